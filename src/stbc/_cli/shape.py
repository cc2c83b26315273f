"""`stbc shape`."""

from typing import Annotated

from typer import Option

import stbc
from stbc._cli import options
from stbc._cli.console import say


def shape(
    name: options.Code,
    out: Annotated[str, Option("--out", "-o", metavar="FILE", help="A .npz or .mat file.")],
    bits: Annotated[
        int | None, Option(metavar="B", help="Take the 2^B words of least energy, up to B = 20.")
    ] = None,
    pam: Annotated[
        int | None,
        Option(
            metavar="Q",
            help="Take each coordinate from Q-PAM. Without --bits, take all such words.",
        ),
    ] = None,
    cosets: Annotated[
        str | None,
        Option(metavar="FILE", help="The matrices of a sublattice. A word's message is its coset."),
    ] = None,
) -> None:
    """Make a spherically shaped or a coset codebook from a linear code."""
    codebook = stbc.shape(name, bits=bits, pam=pam, cosets=cosets, out=out)
    say(f"Saved {len(codebook):,} words to {out}.")
