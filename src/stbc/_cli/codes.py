"""`stbc codes`."""

import stbc
from stbc._display.console import print_tables
from stbc._display.displayed import tables_in


def codes() -> None:
    """List the codes that have a name.

    Example: `stbc codes`
    """
    print_tables(tables_in(stbc.catalogue()))
