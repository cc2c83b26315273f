"""`stbc certify`."""

import stbc
from stbc._cli import options
from stbc._display.console import print_json, print_tables
from stbc._display.displayed import tables_in


def certify(name: options.Code, as_json: options.Json = False) -> None:
    """Prove in exact arithmetic that a code is perfect, or that it is not.

    Example: `stbc certify perfect4`
    """
    from stbc._tasks.lookup import linear_code

    proof = stbc.certify(linear_code(name, "a certificate"))
    if as_json:
        print_json(proof.to_dict())
    else:
        print_tables(tables_in(proof))
