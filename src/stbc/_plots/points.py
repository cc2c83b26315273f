"""Constellation diagrams, and what the antennas of a code send."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from stbc._analysis.report import Analysis
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import ComplexArray
from stbc._constellations.constellation import Constellation
from stbc._plots.figures import keep_from_latex, literal

MAX_LABELLED, MAX_PANELS = 256, 8
_WORDS = 2**12  # that are drawn, if a code has more
_AXES = {"aspect": "equal", "xlabel": "In phase", "ylabel": "Quadrature"}


def side_for(constellation: Constellation) -> float:
    """In inches, so that the labels do not touch."""
    across = 2 * np.abs(constellation.points.view(np.float64)).max() / constellation.min_distance
    wanted = (across + 2) * 0.075 * constellation.bits_per_symbol + 1
    return float(np.clip(wanted, 4.8, 12)) if len(constellation) <= MAX_LABELLED else 7.0


def draw_constellation(ax: Axes, constellation: Constellation, reach: float = 0) -> None:
    """Draw the labelled points at minimum distance 2, as the paper does, with neighbours joined."""
    points = constellation.points * 2 / constellation.min_distance
    is_labelled = len(points) <= MAX_LABELLED
    ax.scatter(points.real, points.imag, color="black", s=28 if is_labelled else 4, zorder=2)
    ax.scatter([0], [0], color="0.4", marker="+", zorder=2)
    title = f"{literal(constellation.name)}, mean energy {np.mean(np.abs(points) ** 2):.4g}"
    if is_labelled:
        pairs = points[np.argwhere(np.triu(np.isclose(np.abs(points[:, None] - points), 2)))]
        lines = list(np.stack([pairs.real, pairs.imag], axis=-1))
        ax.add_collection(LineCollection(lines, color="0.8", linewidth=0.8, zorder=1))
        for point, bits in zip(points, constellation.labels, strict=True):
            label, place = "".join(map(str, bits)), (point.real, point.imag)
            ax.annotate(label, place, (0, 6), textcoords="offset points", ha="center", fontsize=8)
    if not reach:
        title += " at distance 2" + ("" if is_labelled else ". Too many points for labels")
        reach = float(np.abs(points.view(np.float64)).max()) * 1.05 + 1
    keep_from_latex(ax.set_title(title, wrap=True))
    ax.set(**_AXES, xlim=(-reach, reach), ylim=(-reach, reach))


def size_for(code: SpaceTimeCode | Codebook) -> tuple[float, float]:
    """Of the figure of an analysis, in inches."""
    rows, columns = _panels(code)
    return 2.8 * columns + 4.4, 3 * rows + 0.7


def _panels(code: SpaceTimeCode | Codebook) -> tuple[int, int]:
    count = min(code.num_tx, MAX_PANELS)
    return (1, count) if count <= 3 else (2, (count + 1) // 2)


def draw_analysis(
    figure: Figure,
    analysis: Analysis,
    code: SpaceTimeCode | Codebook,
    constellation: Constellation | None,
    title: str | None,
) -> Axes:
    """The values at each antenna in all slots, and the lowest determinants. It gives their axes."""
    words, is_all = _some_words(code, constellation)
    rows, columns = _panels(code)
    grid = figure.add_gridspec(rows, columns + 1, width_ratios=[2.8] * columns + [4.4])
    reach = 1.1 * np.abs(words).max()
    for antenna in range(min(code.num_tx, MAX_PANELS)):
        values = np.unique(words[:, antenna].round(9))
        size = float(np.clip(3000 / len(values), 0.5, 20))
        ax = figure.add_subplot(grid[divmod(antenna, columns)])
        ax.scatter(values.real, values.imag, size, linewidth=0, rasterized=len(values) > 5000)
        ax.set(**_AXES, xlim=(-reach, reach), ylim=(-reach, reach))
        ax.set_title(f"Antenna {antenna + 1} of {code.num_tx}", fontsize="medium")
    if title is None:
        title = literal(f"{analysis.code} with {analysis.constellation}")
        title += "" if is_all else f". The antennas show {_WORDS:,} random codewords"
    keep_from_latex(figure.suptitle(title, wrap=True))
    _draw_spectrum(ax := figure.add_subplot(grid[:, -1]), analysis)
    return ax


def _some_words(
    code: SpaceTimeCode | Codebook, constellation: Constellation | None
) -> tuple[ComplexArray, bool]:
    """And whether they give every value. Each entry of a code depends on only a few symbols."""
    rng = np.random.default_rng(0)
    if isinstance(code, Codebook):
        return code.words[rng.permutation(len(code))[:_WORDS]], len(code) <= _WORDS
    assert constellation is not None
    labels = rng.integers(len(constellation), size=(_WORDS, code.num_symbols))
    is_used = np.abs(code.dispersion).reshape(code.num_symbols, 2, -1).max(axis=1) > 1e-12
    values = len(constellation) ** int(is_used.sum(axis=0).max())
    return code.encode(constellation.points[labels]), 16 * values <= _WORDS


def _draw_spectrum(ax: Axes, analysis: Analysis) -> None:
    if not analysis.spectrum:
        least = "is" if analysis.exhaustive else "found is"
        text = (
            f"The spectrum was not listed.\nThe least determinant {least} {analysis.min_det:.4g}."
        )
        ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
        ax.set_axis_off()
        return
    places, heights = np.array([(x.determinant, x.neighbours) for x in analysis.spectrum]).T
    ax.vlines(places, 0, heights, linewidth=1)
    ax.plot(places, heights, "o", markersize=4)
    ax.set(ylim=(0, 1.08 * heights.max()), ylabel="Mean number of neighbours")
    ax.set_xlim(left=-0.03 * places.max() or -1)
    ax.set_title(f"The {len(places)} lowest determinants", fontsize="medium")
    keep_from_latex(ax.set_xlabel("det ΔΔ$^H$, with points 1 apart"))
