"""`stbc encode`."""

from typing import Annotated

from typer import Option

import stbc
from stbc._cli import options
from stbc._cli.console import say


def encode(
    name: options.Code,
    constellation: options.Constellation,
    bits: Annotated[
        str,
        Option(
            metavar="FILE",
            help="Zeros and ones in .npy, .npz, .mat, .txt or .csv. Any other file is raw bytes.",
        ),
    ],
    out: Annotated[
        str,
        Option("--out", "-o", metavar="FILE", help="A .npy, .npz, .mat, .csv or .sigmf-meta file."),
    ],
    re_im: Annotated[
        bool, Option("--re-im", help="In text, write real and imaginary parts as two columns.")
    ] = False,
    fec: options.Fec = None,
    interleaver: options.Interleaver = "random",
) -> None:
    """Turn bits into antenna samples."""
    count = stbc.encode_file(
        name, constellation, bits, out, re_im=re_im, fec=fec, interleaver=interleaver
    )
    say(f"Encoded {count:,} bits into {out}.")
