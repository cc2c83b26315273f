"""`stbc inspect`."""

from typing import Annotated

from typer import Argument

import stbc
from stbc._cli import options
from stbc._cli.options import option
from stbc._display.console import print_json, print_tables
from stbc._display.displayed import tables_in


def inspect(
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="The file. To choose a variable and name its axes, write FILE:NAME:AXES, as in "
            "csi.mat:csi:tx,rx,n.",
        ),
    ],
    code: Annotated[
        str | None,
        option(
            "NAME",
            "The code that you will use with this file. Its size may show which axis is which.",
        ),
    ] = None,
    rx: Annotated[
        int | None, option("N", "The number of receive antennas that you will use.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show what a file holds, and how stbc would read it.

    Example: `stbc inspect h.npy:n,freq,rx,tx`
    """
    found = stbc.inspect(file, code, rx)
    if as_json:
        print_json(found.to_dict())
    else:
        print_tables(tables_in(found))
