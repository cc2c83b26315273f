"""`stbc export`."""

from typing import Annotated

import stbc
from stbc._cli import options
from stbc._cli.options import output
from stbc._display.console import say


def export(
    name: options.Code,
    out: Annotated[str, output("FILE", "Write to this .json, .npy, .npz or .mat file.")],
) -> None:
    """Write the matrices of a code to a file, for MATLAB, C++ or NumPy.

    Example: `stbc export golden --out golden.mat`
    """
    stbc.save_code(stbc.code(name), out)
    say(f"Saved {out}.")
