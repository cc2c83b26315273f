"""`stbc reproduce`."""

from typing import Annotated

import stbc
from stbc._cli import options
from stbc._cli.options import flag, output
from stbc._common.errors import InputError
from stbc._display.console import say


def reproduce(
    out: Annotated[
        str, output("FOLDER", "Write the report, its CSV files and its figures to this folder.")
    ],
    full: Annotated[
        bool,
        flag(
            "--full",
            "Follow the large codes to error rates below 1e-9. This takes over half an hour.",
        ),
    ] = False,
    quick: Annotated[bool, flag("--quick", "Count few errors, for a first look.")] = False,
    workers: options.Workers = None,
) -> None:
    """Compute the tables and figures of the paper again.

    If it is interrupted, the same command continues.

    Example: `stbc reproduce --out paper`
    """
    if full and quick:
        raise InputError("give either --full or --quick")
    depth = "quick" if quick else "default"
    if full:
        depth = "full"
    report = stbc.reproduce(out, depth=depth, workers=workers, progress=True)
    say(f"Saved {report}.")
