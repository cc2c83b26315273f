"""`stbc show`."""

import stbc
from stbc._cli import options
from stbc._display.console import print_tables
from stbc._display.displayed import tables_in


def show(name: options.Code) -> None:
    """Show what defines a code: its size and its matrices, or its number field.

    Example: `stbc show perfect3`
    """
    from stbc._catalogue import find_entry

    if entry := find_entry(name):
        describe(entry.code, entry.summary)
    elif isinstance(code := stbc.code(name), stbc.Codebook):
        describe(code, "A codebook. For its properties, run `stbc analyze`")
    else:
        describe(code, "For its properties, run `stbc certify` or `stbc analyze`")


def describe(code: "stbc.SpaceTimeCode | stbc.Codebook", summary: str) -> None:
    """Print what defines a code, below a line on what it is."""
    first, *others = tables_in(code)
    print_tables([first._replace(title=f"{code.name}. {summary}"), *others])
