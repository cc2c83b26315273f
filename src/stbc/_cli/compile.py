"""`stbc compile`."""

from typing import Annotated

from typer import Argument

import stbc
from stbc._cli import options
from stbc._display.console import say


def compile(
    codes: Annotated[
        list[str] | None,
        Argument(
            metavar="CODE",
            help="Compile only what these codes need (default: what any code needs).",
        ),
    ] = None,
    constellation: Annotated[
        list[str] | None,
        options.points("Compile only what this constellation needs. You may repeat it."),
    ] = None,
) -> None:
    """Compile the kernels ahead of time, for a cluster or a container.

    Example: `stbc compile golden --constellation 16qam`
    """
    folder = stbc.compile_kernels(codes, constellation, progress=True)
    say(f"The kernels are in {folder}.")
