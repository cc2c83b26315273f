"""Error-rate curves."""

import itertools
import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from stbc._common.types import FloatArray
from stbc._plots.figures import keep_from_latex, literal
from stbc._results.curves import measure_name
from stbc._results.point import facts_of
from stbc._results.results import Results

X_LABELS = {"snr": "SNR per receive antenna (dB)", "ebn0": r"$E_b/N_0$ per receive antenna (dB)"}

# Markers and dashes tell curves apart in grey. The counts are coprime, so no style soon repeats.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = ("o", "s", "^", "D", "X", "P", "<", "*")
_DASHES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (3, 1)))
_PUBLISHED_MARKERS = ("x", "+", "1", ".", "2")
_OVERLAY_DASHES = {"exact": "-", "bound": ":", "outage": (0, (8, 3)), "published": "-"}
_UNLABELLED = re.compile(r"_child[0-9]+|_nolegend_")  # the labels that Matplotlib gives
_SHADE = 0.16
_WIDTH = 60  # characters of a legend
_ARROW = {"markersize": 9, "linestyle": "none"}
_ERROR_BARS: dict[str, Any] = {"fmt": "none", "elinewidth": 0.9, "capsize": 2, "zorder": 3}
_KEYS: dict[str, dict[str, Any]] = {
    "exact": {"label": "exact, for ML decoding", "linewidth": 1.1},
    "upper": {"label": "no error seen: 95% upper bound", "marker": r"$\downarrow$", **_ARROW},
    "lower": {"label": "errors may be missed: lower bound", "marker": r"$\uparrow$", **_ARROW},
    "bracket": {"label": "where the ML rate lies", "linewidth": 8, "alpha": 1.5 * _SHADE},
}


class Overlay(NamedTuple):
    """A curve that was not measured here."""

    kind: str  # "exact", "bound", "outage" or "published"
    label: str
    owner: int | None  # the measured curve whose colour it takes
    places: FloatArray
    rates: FloatArray


def draw(
    ax: Axes,
    curves: Sequence[Results],
    labels: Sequence[str],
    overlays: Sequence[Overlay],
    x: str,
    y: str,
    title: str,
) -> None:
    """Draw a whole plot. A curve with an exact one is shown by its markers alone."""
    exact = {overlay.owner for overlay in overlays if overlay.kind == "exact"}
    marks = {"exact"} if exact else set()
    for k, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        style = _style_of(k)
        if k in exact:
            style["linestyle"] = "none"
        marks |= _draw_curve(ax, curve, x, y, style, literal(label))
    markers = itertools.cycle(_PUBLISHED_MARKERS)
    for overlay in overlays:
        _draw_overlay(ax, overlay, next(markers) if overlay.kind == "published" else "")
    measure = measure_name(y, (facts_of(curve[0]).is_coded for curve in curves))
    _finish(ax, x, measure, literal(title), marks)


def _style_of(number: int) -> dict[str, Any]:
    """The colour, marker and dashes of a curve."""
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number % len(_DASHES)],
    }


def _draw_curve(
    ax: Axes, curve: Results, x: str, y: str, style: dict[str, Any], label: str
) -> set[str]:
    """Draw the rates with their intervals. Returns the kinds of mark that need a key."""
    place, rate = getattr(curve, f"{x}_db"), getattr(curve, y)
    low, high = getattr(curve, f"{y}_low"), getattr(curve, f"{y}_high")
    seen, colour = np.isfinite(rate), style["color"]
    hollow: dict[str, Any] = {"markersize": 5.5, "markerfacecolor": "white"}
    ax.plot(place[seen], rate[seen], label=label, linewidth=1.3, **hollow, **style)
    spread = np.maximum([rate - low, high - rate], 0)[:, seen]
    ax.errorbar(place[seen], rate[seen], spread, ecolor=colour, **_ERROR_BARS)
    marks = set()
    for kind, ends, reach in (("upper", high, -17), ("lower", low, 17)):
        bounds = ~seen & (ends > 0)
        if bounds.any():
            marks.add(kind)
            unjoined: dict[str, Any] = style | {"linestyle": "none"}
            ax.plot(place[bounds], ends[bounds], **hollow, **unjoined)
        for point in zip(place[bounds], ends[bounds], strict=True):
            arrow = {"arrowstyle": "<-", "color": colour}
            ax.annotate("", point, (0, reach), textcoords="offset points", arrowprops=arrow)
    if y == "cer" and (curve.ml_high > 0).any():
        _draw_bracket(ax, place, curve.ml_low, curve.ml_high, colour)
        marks.add("bracket")
    return marks


def _draw_bracket(
    ax: Axes, place: FloatArray, low: FloatArray, high: FloatArray, colour: str
) -> None:
    """Shade where the ML rate lies. With no lower end, the shade runs off the foot of the plot."""
    known = high > 0
    place, low, high = place[known], low[known], high[known]
    ax.plot(place[low > 0], low[low > 0], "_", color=colour, markersize=7, alpha=0.6)
    limits, low = ax.dataLim.frozen(), np.where(low > 0, low, high.min() * 1e-6)
    depth = 0.4 / (1 + np.log(high / low).mean())  # EPS is opaque, so a wide shade lies behind
    if len(place) > 1:
        ax.fill_between(place, low, high, color=colour, alpha=_SHADE, linewidth=0, zorder=depth)
    else:
        ax.vlines(place, low, high, color=colour, alpha=_SHADE, linewidth=7, zorder=depth)
    ax.dataLim.set(limits)


def _draw_overlay(ax: Axes, overlay: Overlay, marker: str) -> None:
    """Thinner than the measured curves, and only where it is a probability."""
    shown = (overlay.rates > 0) & (overlay.rates <= 1)
    is_function = bool(np.all(np.diff(overlay.places) > 0))
    limits = ax.dataLim.frozen()
    ax.plot(
        overlay.places[shown],
        overlay.rates[shown],
        color="0.35" if overlay.owner is None else _style_of(overlay.owner)["color"],
        linestyle=_OVERLAY_DASHES[overlay.kind] if is_function else "none",
        linewidth=0.7 if marker else 1.1,
        marker=marker,
        label=literal(overlay.label) or "_nolegend_",
        zorder=1,
    )
    if overlay.kind == "exact":  # where no error was seen, it may lie far below the rest
        ax.dataLim.set(limits)


def _in_lines(label: str) -> str:
    """So that a long one leaves room for the axes. A break must not split an escaped $."""
    return textwrap.fill(label, _WIDTH, break_long_words="$" not in label, break_on_hyphens=False)


def _finish(ax: Axes, x: str, measure: str, title: str, marks: set[str]) -> None:
    """Add the scale, labels, grid and legend."""
    ax.set(yscale="log", xlabel=X_LABELS[x], ylabel=measure.capitalize())
    keep_from_latex(ax.set_title(title, fontsize="medium", wrap=True))
    bottom, top = ax.get_ylim()
    if "upper" in marks:  # make room for the arrows
        bottom /= 2.5
    if "lower" in marks:
        top *= 2.5
    ax.set_ylim(bottom, min(top, 1.3), auto=None)  # so that what is drawn here later is not cut off
    ax.grid(which="major", color="0.82", linewidth=0.6)
    ax.grid(which="minor", color="0.93", linewidth=0.4)
    ax.set_axisbelow(True)
    lines = [line for line in ax.get_lines() if not _UNLABELLED.fullmatch(str(line.get_label()))]
    lines += [Line2D([], [], color="0.3", **key) for kind, key in _KEYS.items() if kind in marks]
    legend = ax.legend(
        lines, ["-"] * len(lines), fontsize="small", handlelength=3.2, framealpha=0.9
    )
    for text, line in zip(legend.get_texts(), lines, strict=True):
        # It is set afterwards, or a name that starts with _ is dropped.
        text.set_text(_in_lines(str(line.get_label())))
    keep_from_latex(*legend.get_texts())
