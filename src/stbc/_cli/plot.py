"""`stbc plot`."""

from typing import Annotated

import stbc
from stbc._cli import options
from stbc._cli.options import flag, option, output
from stbc._display.console import say


def plot(
    files: options.ResultsFiles,
    out: Annotated[str, output("FILE", "Write the plot to this .png, .pdf, .svg or .eps file.")],
    ebn0: Annotated[
        bool, flag("--ebn0", "Plot against Eb/N0 instead of the SNR.", options.SHOWN)
    ] = False,
    ber: options.Ber = False,
    ser: options.Ser = False,
    title: Annotated[
        str | None,
        option("TEXT", "The title of the plot. The default names what all curves have in common."),
    ] = None,
    theory: options.Theory = False,
    reference: options.Published = None,
    union_bound: Annotated[
        bool, flag("--union-bound", "Also draw the union bound of each curve.", options.SHOWN)
    ] = False,
    outage: Annotated[
        bool, flag("--outage", "Also draw the outage probability.", options.SHOWN)
    ] = False,
    code: Annotated[
        list[str] | None,
        option(
            "FILE", "The file of your own code, if --theory or --union-bound needs its matrices."
        ),
    ] = None,
    constellation: Annotated[
        list[str] | None,
        option(
            "FILE",
            "The file of your own constellation, if --theory or --union-bound needs its points.",
        ),
    ] = None,
) -> None:
    """Draw error-rate curves from results files.

    Example: `stbc plot run.csv --ber --ebn0 --out run.pdf`
    """
    stbc.plot(
        files,
        out=out,
        x="ebn0" if ebn0 else "snr",
        y=options.measure(ber, ser),
        title=title,
        union_bound=union_bound,
        outage=outage,
        theory=theory,
        reference=reference or (),
        codes=code or (),
        constellations=constellation or (),
    )
    say(f"Saved {out}.")
