"""`stbc simulate`."""

from typing import Annotated

from typer import Argument

import stbc
from stbc._cli import options, values
from stbc._cli.compare import summarise
from stbc._cli.options import flag, option, output
from stbc._common.errors import InputError
from stbc._display.console import say
from stbc._display.screens import screen

_LINK = "The link"
_FRAMES = "Coded links and OFDM"
_BUDGET = "When to stop"
_RUN = "Running and saving"

ERRORS_HELP = (
    "Stop each SNR point after this many codeword or frame errors (default 500). The other methods "
    "stop at the precision that this many errors would give (default 2000 for importance, and 100 "
    "for stratified and splitting)."
)
TRIALS_HELP = (
    "Stop each SNR point after this many trials. The default is 1e7 for a code of up to 4 symbols, "
    "1e6 for up to 16, and 1e5 for more. With --fec it is 1e6 frames for up to 4 symbols and 1e5 "
    "for more, but at most 2 × --max-errors / --min-rate. It is 1e6 for the method importance, and "
    "2e8 for stratified. In splitting a trial is a population, and the default is 200, or 2 × "
    "--max-errors if that is more."
)


def simulate(
    codes: Annotated[
        list[str],
        Argument(
            metavar="CODE",
            help="Names that `stbc codes` lists, code files or codebook files. To give one code "
            "its own constellation, write golden@16qam.",
        ),
    ],
    constellation: Annotated[list[str] | None, options.CONSTELLATION] = None,
    bpcu: Annotated[
        list[float] | None,
        option(
            "BITS",
            "Give each code the constellation with which it sends this many coded bits per "
            "channel use. Use this instead of --constellation.",
        ),
    ] = None,
    snr: Annotated[
        str | None,
        option(
            "RANGE",
            "The SNRs in dB, as start:step:stop (10:2:26) or as a list (10,14,18). By default "
            "each curve finds its own range.",
        ),
    ] = None,
    ebn0: Annotated[
        str | None,
        option(
            "RANGE", "The points as Eb/N0 in dB, written like --snr. Use this instead of --snr."
        ),
    ] = None,
    detector: Annotated[list[str] | None, options.DETECTOR] = None,
    method: Annotated[
        str,
        option(
            "NAME",
            "How error rates are estimated: count (the default), or auto for rates that are too "
            "small to count. auto picks importance, stratified or splitting, which you can also "
            "name. Splitting works for any link, and the other two for uncoded ML decoding.",
        ),
    ] = "count",
    rx: Annotated[
        list[int] | None,
        option(
            "N",
            "The number of receive antennas. The default is that of the channel file, or else "
            "the largest number of transmit antennas.",
            _LINK,
        ),
    ] = None,
    channel: Annotated[
        list[str] | None,
        option(
            "NAME",
            "The channel: rayleigh (the default), rician:k=3, kronecker:tx=0.5,rx=0.2, none, "
            "pdl:db=6 or mdl:db=10. The OFDM models are bands:n=2, and tdl-a to tdl-e, as in "
            "tdl-c:delay=100e-9,doppler=50, and tdl-a30, tdl-b100 and tdl-c300, as in "
            "tdl-a30:correlation=medium. For your own matrices, write FILE or FILE:NAME:AXES, "
            "as in h.npy:n,freq,rx,tx. For your own model, write FILE.py:CLASS, which runs that "
            "file.",
            _LINK,
        ),
    ] = None,
    unit_power: Annotated[
        bool,
        flag(
            "--unit-power",
            "Scale each channel of a file to unit power, and leave out those that are zero.",
            _LINK,
        ),
    ] = False,
    pilots: Annotated[
        list[int] | None,
        option(
            "P",
            "The receiver estimates the channel from this many pilot slots. By default it "
            "knows the channel exactly.",
            _LINK,
        ),
    ] = None,
    csi_error: Annotated[
        list[float] | None,
        option(
            "V",
            "The receiver knows the channel with an error of this variance. Use this instead "
            "of --pilots.",
            _LINK,
        ),
    ] = None,
    fec: Annotated[list[str] | None, option("NAME", options.FEC_HELP, _FRAMES)] = None,
    iterations: Annotated[list[int] | None, option("I", options.ITERATIONS_HELP, _FRAMES)] = None,
    coherence: Annotated[
        list[str] | None,
        option(
            "N",
            "How long a flat channel stays the same: N codewords (default 1), a number of "
            "slots such as 128slots, or frame.",
            _FRAMES,
        ),
    ] = None,
    mapping: Annotated[
        list[str] | None,
        option(
            "NAME",
            "Where the slots of a codeword lie on an OFDM grid: next to each other in time "
            "(the default) or in frequency.",
            _FRAMES,
        ),
    ] = None,
    interleaver: Annotated[
        list[str] | None, option("NAME", options.INTERLEAVER_HELP, _FRAMES)
    ] = None,
    max_errors: Annotated[str | None, option("N", ERRORS_HELP, _BUDGET)] = None,
    max_trials: Annotated[str | None, option("N", TRIALS_HELP, _BUDGET)] = None,
    max_nodes: Annotated[
        str | None,
        option(
            "N",
            "Stop the sphere decoder's search for one codeword after this many nodes (default "
            "1e8). Without --fec, the trial then counts as an error, and is reported as unsettled.",
            _BUDGET,
        ),
    ] = None,
    min_rate: Annotated[
        float | None,
        option(
            "RATE",
            "End a curve after the first point whose codeword or frame error rate is below "
            "this. The default is 1e-4, or no limit if you give --snr or --ebn0.",
            _BUDGET,
        ),
    ] = None,
    seed: Annotated[
        int,
        option(
            "N",
            "Random seed (default 0). The same seed gives the same results with any number of "
            "workers.",
            _RUN,
        ),
    ] = 0,
    workers: Annotated[int | None, option("N", options.WORKERS_HELP, _RUN)] = None,
    scheduler: Annotated[
        str | None,
        option("ADDRESS", "Run on the Dask cluster that has its scheduler at this address.", _RUN),
    ] = None,
    out: Annotated[
        str | None,
        output(
            "FILE.csv",
            "Save the results here during the run. If the file has results of the same run, "
            "continue from them.",
            _RUN,
        ),
    ] = None,
    plot: Annotated[
        str | None,
        option("FILE", "Draw the curves in this .png, .pdf, .svg or .eps file.", options.SHOWN),
    ] = None,
    ber: options.Ber = False,
    ser: options.Ser = False,
    theory: options.Theory = False,
    reference: options.Published = None,
) -> None:
    """Measure error rates, and compare the curves.

    You may repeat --constellation, --bpcu, --detector and each option with a value under "The link"
    and "Coded links and OFDM". Every combination is then one curve.

    Example: `stbc simulate golden alamouti --bpcu 8 --plot run.png`
    """
    from stbc._results.display import advice_on
    from stbc._tasks.pairing import pairs_of
    from stbc._tasks.progress import RateTable

    if snr is not None and ebn0 is not None:
        raise InputError("give either --snr or --ebn0, and not both")
    snr_db, ebn0_db = values.sweep(snr, "--snr"), values.sweep(ebn0, "--ebn0")
    x = "snr" if ebn0 is None else "ebn0"
    y = options.measure(ber, ser)
    if plot is None and (theory or reference):
        raise InputError("--theory and --reference are drawn on a plot, so give --plot too")
    if ser and any(name.lower() != "none" for name in fec or ()):
        raise InputError("a frame has no symbol errors, so --ser cannot be used with --fec")
    # The files among these are read once, for the run and for its plot.
    pairs = pairs_of(codes, constellation or None, bpcu or None)
    if plot is not None:
        from stbc._tasks.plotting import check_plot

        check_plot(plot, reference or [], pairs, x, y)
    try:
        with screen() as target:
            results = stbc.simulate(
                pairs,
                snr_db=snr_db,
                ebn0_db=ebn0_db,
                rx=rx or None,
                channel=channel or "rayleigh",
                unit_power=unit_power,
                pilots=pilots or None,
                csi_error=csi_error or None,
                detector=detector or "sphere",
                fec=fec or None,
                iterations=iterations or 1,
                coherence=coherence or 1,
                mapping=mapping or "time",
                interleaver=interleaver or "random",
                method=method,
                max_errors=values.count(max_errors, "--max-errors"),
                max_trials=values.count(max_trials, "--max-trials"),
                max_nodes=values.count(max_nodes, "--max-nodes"),
                min_rate=min_rate,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                out=out,
                progress=RateTable(target, symbols=ser),
            )
    except KeyboardInterrupt:
        say(
            f"Interrupted. {out} has the counts so far. Run the same command again to continue."
            if out
            else "Interrupted. To be able to continue a run later, give --out."
        )
        raise
    summarise(results, y, min_rate)
    for advice in advice_on(results):
        say(advice)
    if plot is not None:
        linear = [pair for pair in pairs if isinstance(pair, tuple)]
        stbc.plot(
            results,
            out=plot,
            x=x,
            y=y,
            theory=theory,
            reference=reference or (),
            codes=[code for code, _ in linear],
            constellations=[points for _, points in linear],
        )
    if saved := " and ".join(filter(None, (out, plot))):
        say(f"Saved {saved}.")
