"""Declaring options, and those that several commands take. A help text states its default."""

from typing import Annotated, Any

from typer import Argument, Option

from stbc._common.errors import InputError


def option(metavar: str, text: str, panel: str | None = None, names: tuple[str, ...] = ()) -> Any:
    """An option with a value. By default its flag is the name of its parameter."""
    return Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def flag(name: str, text: str, panel: str | None = None) -> Any:
    """An option with no value."""
    return Option(name, help=text, rich_help_panel=panel)


def output(metavar: str, text: str, panel: str | None = None) -> Any:
    """The option `--out`."""
    return option(metavar, text, panel, names=("--out", "-o"))


def points(text: str) -> Any:
    """The option `--constellation`."""
    return option("NAME", text, names=("--constellation", "-c"))


SHOWN = "What is shown"
CONSTELLATION = points("The constellation, such as 16qam, 8psk or 16hex, or a file of points.")
DETECTOR = option(
    "NAME",
    "The detector: sphere (the default, which is exact ML), kbest, cascade, ep, oamp, "
    "pic, sic, lr, mmse, zf or exhaustive. Its options follow a colon, as in "
    "kbest:k=16,mmse=1. For your own detector, write FILE.py:CLASS.",
)
FEC_HELP = (
    "Use an outer code, such as nr-ldpc:k=512,n=1024 (5G), wifi-ldpc:n=648,rate=5/6, "
    "conv:k=1000,rate=3/4, an .alist file, or the trellis code tcm:slots=64. In a simulation, "
    "ideal:k=376,n=512 gives the limit for any outer code."
)
ITERATIONS_HELP = (
    "How many times the detector and the outer decoder run, and exchange LLRs "
    "(default 1, which means no feedback)."
)
INTERLEAVER_HELP = (
    "The order in which the bits of the outer code are sent: random (the default, a fixed "
    "pseudo-random order), nr (as in 5G) or none."
)
RADIO_RATE_HELP = "The rate of the convolutional code: 1/2 (the default), 2/3, 3/4 or 5/6."
WORKERS_HELP = "The number of cores to use (default: all)."

Code = Annotated[
    str, Argument(metavar="CODE", help="A name that `stbc codes` lists, or a code file.")
]
ResultsFiles = Annotated[
    list[str], Argument(metavar="FILE.csv", help="Results files, from `stbc simulate --out`.")
]
Constellation = Annotated[str, CONSTELLATION]
Detector = Annotated[str, DETECTOR]
Fec = Annotated[str | None, option("NAME", FEC_HELP)]
Interleaver = Annotated[str, option("NAME", INTERLEAVER_HELP)]
Workers = Annotated[int | None, option("N", WORKERS_HELP)]
Json = Annotated[bool, flag("--json", "Print JSON instead of a table.")]
Ber = Annotated[
    bool, flag("--ber", "Use the bit error rate instead of the codeword error rate.", SHOWN)
]
Ser = Annotated[
    bool, flag("--ser", "Use the symbol error rate instead of the codeword error rate.", SHOWN)
]
Theory = Annotated[
    bool,
    flag(
        "--theory",
        "Also draw the exact curves of orthogonal designs, and of codes with one transmit antenna.",
        SHOWN,
    ),
]
Published = Annotated[
    list[str] | None,
    option(
        "FILE",
        "Also draw a published curve, from a table of decibels and error rates. To name "
        "its columns, write FILE:snr,ber. You may repeat this option.",
        SHOWN,
    ),
]


def measure(ber: bool, ser: bool) -> str:
    """The error rate that those two flags choose."""
    if ber and ser:
        raise InputError("give either --ber or --ser, and not both")
    if ber:
        return "ber"
    return "ser" if ser else "cer"
