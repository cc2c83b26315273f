"""Arguments that several commands take."""

from typing import Annotated

from typer import Argument, Option

Code = Annotated[str, Argument(metavar="CODE", help="A name from `stbc codes`, or a code file.")]
CONSTELLATION = Option(
    "--constellation",
    "-c",
    metavar="NAME",
    help="Such as 16qam, 8psk or 16hex, or a file of points.",
)
DETECTOR = Option(
    metavar="NAME",
    help="sphere (the default), kbest, cascade, ep, oamp, pic, sic, lr, mmse, zf or exhaustive. "
    "Options follow a colon, as in kbest:k=16,mmse=1. For your own, write FILE.py:CLASS.",
    show_default=False,
)
Constellation = Annotated[str, CONSTELLATION]
Detector = Annotated[str, DETECTOR]
SHOWN = "What is shown"
Ber = Annotated[
    bool, Option("--ber", help="Bit errors, and not codeword errors.", rich_help_panel=SHOWN)
]
Ser = Annotated[
    bool, Option("--ser", help="Symbol errors, and not codeword errors.", rich_help_panel=SHOWN)
]
Theory = Annotated[
    bool,
    Option(
        "--theory",
        help="Overlay the exact curves of orthogonal designs and single antennas.",
        rich_help_panel=SHOWN,
    ),
]
Published = Annotated[
    list[str] | None,
    Option(
        metavar="FILE",
        help="Overlay a published curve, from a table of decibels and error rates.",
        rich_help_panel=SHOWN,
    ),
]
FEC_HELP = (
    "An outer code: nr-ldpc:k=512,n=1024, wifi-ldpc:n=648,rate=5/6, conv:k=1000,rate=3/4, or an "
    ".alist file."
)
ITERATIONS_HELP = "Rounds of detector and outer decoder. By default 1, which is no feedback."
Fec = Annotated[str | None, Option(metavar="NAME", help=FEC_HELP)]
INTERLEAVER_HELP = (
    "The order of an outer code's bits: random (the default, a fixed permutation), nr (as in 5G) "
    "or none."
)
Interleaver = Annotated[str, Option(metavar="NAME", help=INTERLEAVER_HELP, show_default=False)]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
ResultsFiles = Annotated[list[str], Argument(metavar="FILE.csv", help="Results files.")]


def measure(ber: bool, ser: bool) -> str:
    """The error rate that those two flags choose."""
    if ber and ser:
        raise ValueError("give either --ber or --ser, and not both")
    return "ber" if ber else "ser" if ser else "cer"
