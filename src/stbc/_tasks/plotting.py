"""The public `plot`."""

import math
from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stbc._analysis.report import Analysis, link_of
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.notes import note, silenced
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._files.published.reading import read_published
from stbc._plots import points
from stbc._plots.curves import X_LABELS, Overlay, draw
from stbc._plots.figures import check_figure_path, keep_from_latex, literal, new_figure, save_figure
from stbc._results.curves import MEASURES, bits_per_use, check_measure, describe, remark_on_antennas
from stbc._results.fairness import warn_if_unfair
from stbc._results.results import split_curves
from stbc._tasks import lookup, overlays
from stbc._tasks.lookup import Several
from stbc._tasks.merging import Sources, merge
from stbc._tasks.pairing import Pair, bits_per_use_of


def plot(
    results: Sources | Constellation | Analysis,
    ax: Axes | None = None,
    *,
    out: PathLike | None = None,
    x: str = "snr",
    y: str = "cer",
    title: str | None = None,
    union_bound: bool = False,
    outage: bool = False,
    theory: bool = False,
    reference: Several[PathLike] = (),
    codes: Iterable[SpaceTimeCode | Codebook | PathLike] = (),
    constellations: Iterable[Constellation | PathLike] = (),
) -> Axes:
    """Plot error rates against the SNR in dB, with their 95% intervals.

    An arrow marks a point of which only a bound is known. The curve of an inexact detector has a
    shaded band, which contains the error rate of ML decoding.

    Parameters
    ----------
    results : Results, or paths of results files
        Runs with different seeds are added together. For a `Constellation`, it draws the points,
        with labels if there are up to 256. For an `Analysis`, it draws what each of the first 8
        antennas sends, beside the lowest determinants. Both take only `out` and `title`, and a
        constellation `ax` too.
    ax : matplotlib Axes
        Where to draw. If you give neither `ax` nor `out`, a new pyplot figure is made.
    out : path
        Save the figure as .png, .pdf, .svg or .eps.
    x : "snr" or "ebn0"
    y : "cer", "ber" or "ser"
        Whether to show codeword, bit or symbol errors.
    title : str
        The default names what all the curves have in common.
    union_bound, outage : bool
        Also draw the union bound or the outage probability. Both are for codeword errors in
        Rayleigh fading.
    theory : bool
        Also draw the exact curve, where one is known: see `exact_error_rate`.
    reference : path, or list of paths
        Also draw published curves, from tables of SNR or Eb/N0 against an error rate. Write
        `FILE[:NAME]:COLUMNS` to name the columns.
    codes, constellations : lists of objects or files
        Your own codes and constellations, if `union_bound` or `theory` needs them.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> results = stbc.simulate("alamouti", "4qam", [0, 4, 8], max_errors=50)
    >>> stbc.plot(results, out="run.png", y="ber").get_ylabel()
    'Bit error rate'
    """
    if isinstance(results, Constellation | Analysis):
        if (x, y) != ("snr", "cer") or any(
            (union_bound, outage, theory, reference, codes, constellations)
        ):
            raise InputError("the plot of points or of an analysis takes no options of error rates")
        return _picture(results, ax, out, title)
    if x not in X_LABELS:
        raise InputError(f"x must be 'snr' or 'ebn0', not {x!r}")
    check_measure(y)
    if out is not None:
        check_figure_path(out)
    if not (curves := split_curves(merge(results))):
        raise InputError("there is nothing to plot: no point has been run")
    is_plain = all(overlays.is_plain(curve[0]) for curve in curves)
    if (union_bound or outage) and (y != "cer" or not is_plain):
        raise InputError(
            "the union bound and the outage probability are for codeword errors in Rayleigh "
            "fading, known exactly and with no outer code"
        )
    if all(math.isnan(low) for curve in curves for low in getattr(curve, f"{y}_low")):
        raise InputError(f"there is nothing to plot: no point has a {MEASURES[y]}")
    names = describe(curves).labels
    for curve, name in zip(curves, names, strict=True):
        if y != "cer" and all(map(math.isnan, getattr(curve, f"{y}_low"))):
            note(f"{name} has no {MEASURES[y]}, so it is not drawn.")
    warn_if_unfair(curve[-1] for curve in curves)
    if x == "ebn0" and (remark := remark_on_antennas(curve[0].rx for curve in curves)):
        note(remark)
    shared, labels = describe(curves, with_rates=x == "snr")
    finder = overlays.CodeFinder(codes, constellations)
    tables = [table for path in lookup.several(reference) for table in read_published(path, x, y)]
    beside: list[Overlay] = []
    if theory:
        beside += overlays.exact_curves(curves, names, x, y, finder)
    if union_bound:
        beside += overlays.union_bounds(curves, names, x, finder)
    if outage:
        beside += overlays.outages(curves, x, finder)
    beside += overlays.published(tables, [bits_per_use(curve[0]) for curve in curves], x)
    ax = ax or _new_figure(out is None).subplots()
    draw(ax, curves, labels, beside, x, y, shared if title is None else title)
    if out is not None and (figure := ax.get_figure(root=True)):
        save_figure(figure, out)
    return ax


def _picture(
    given: Constellation | Analysis, ax: Axes | None, out: PathLike | None, title: str | None
) -> Axes:
    if out is not None:
        check_figure_path(out)
    if isinstance(given, Constellation):
        ax = ax or _new_figure(out is None, *[points.side_for(given)] * 2).subplots()
        points.draw_constellation(ax, given)
        if title is not None:
            keep_from_latex(ax.set_title(literal(title)))
    elif ax is None:
        code, constellation = link_of(given)
        new = _new_figure(out is None, *points.size_for(code))
        ax = points.draw_analysis(new, given, code, constellation, title and literal(title))
    else:
        raise InputError("an analysis has several panels, so it cannot be drawn into ax")
    if out is not None and (figure := ax.get_figure(root=True)):
        save_figure(figure, out)
    return ax


def check_plot(
    out: PathLike,
    references: Iterable[PathLike],
    pairs: Iterable[Pair],
    x: str,
    y: str,
) -> None:
    """Fail before a run, and not after it, if its plot could not be made."""
    check_figure_path(out)
    with silenced():
        tables = [table for path in references for table in read_published(path, x, y)]
        list(overlays.published(tables, list(map(bits_per_use_of, pairs)), x))


def _new_figure(is_managed: bool, *size: float) -> Figure:
    if not is_managed:
        return new_figure(*size)
    from matplotlib import pyplot

    return pyplot.figure(figsize=size or None, layout="constrained")
