"""`stbc shape`."""

from typing import Annotated

import stbc
from stbc._cli import options
from stbc._cli.options import option, output
from stbc._display.console import say


def shape(
    name: options.Code,
    out: Annotated[str, output("FILE", "Write the codebook to this .npz or .mat file.")],
    bits: Annotated[
        int | None, option("B", "Take the 2^B codewords of least energy. B may be up to 20.")
    ] = None,
    pam: Annotated[
        int | None,
        option(
            "Q", "Take each real coordinate from Q-PAM. Without --bits, take all such codewords."
        ),
    ] = None,
    cosets: Annotated[
        str | None,
        option(
            "FILE",
            "A code file with the matrices of a sublattice. The message of a codeword is then "
            "its coset.",
        ),
    ] = None,
) -> None:
    """Make a spherically shaped code or a coset code from a linear code.

    Example: `stbc shape golden --bits 16 --out sphere.npz`
    """
    codebook = stbc.shape(name, bits=bits, pam=pam, cosets=cosets, out=out)
    say(f"Saved {len(codebook):,} words to {out}.")
