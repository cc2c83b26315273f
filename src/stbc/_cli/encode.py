"""`stbc encode`."""

from typing import Annotated

import stbc
from stbc._cli import options
from stbc._cli.options import flag, option, output
from stbc._display.console import say


def encode(
    name: options.Code,
    constellation: options.Constellation,
    bits: Annotated[
        str,
        option(
            "FILE",
            "Zeros and ones in a .npy, .npz, .mat, HDF5, .txt, .csv or .tsv file. Any other file "
            "is read as raw bytes.",
        ),
    ],
    out: Annotated[
        str, output("FILE", "Write the samples to this .npy, .npz, .mat, .csv or .sigmf-meta file.")
    ],
    re_im: Annotated[
        bool,
        flag("--re-im", "In a text file, write the real and the imaginary part in two columns."),
    ] = False,
    fec: options.Fec = None,
    interleaver: options.Interleaver = "random",
) -> None:
    """Turn bits into the samples that each antenna sends.

    Example: `stbc encode golden -c 16qam --bits bits.txt --out x.npy`
    """
    count = stbc.encode_file(
        name, constellation, bits, out, re_im=re_im, fec=fec, interleaver=interleaver
    )
    say(f"Encoded {count:,} bits into {out}.")
