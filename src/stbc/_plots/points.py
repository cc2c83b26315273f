"""Constellation diagrams."""

import numpy as np
from matplotlib.axes import Axes

from stbc._constellations.constellation import Constellation
from stbc._plots.figures import keep_from_latex, literal


def draw_constellation(ax: Axes, constellation: Constellation) -> None:
    """Draw the labelled points at minimum distance 2, as the paper does, with neighbours joined."""
    points = constellation.points * 2 / constellation.min_distance
    for a, b in np.argwhere(np.triu(np.isclose(np.abs(points[:, None] - points), 2))):
        ax.plot(points[[a, b]].real, points[[a, b]].imag, color="0.8", linewidth=0.8, zorder=1)
    ax.scatter(points.real, points.imag, color="black", s=28, zorder=2)
    ax.scatter([0], [0], color="0.4", marker="+", zorder=2)
    for point, bits in zip(points, constellation.labels, strict=True):
        label, place = "".join(map(str, bits)), (point.real, point.imag)
        ax.annotate(label, place, (0, 6), textcoords="offset points", ha="center", fontsize=8)
    title = f"{literal(constellation.name)}, mean energy {np.mean(np.abs(points) ** 2):.4g}"
    keep_from_latex(ax.set_title(title))
    limits = (-4.5, 4.5)
    ax.set(aspect="equal", xlabel="In phase", ylabel="Quadrature", xlim=limits, ylim=limits)
