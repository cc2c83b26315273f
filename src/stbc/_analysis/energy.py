"""How a code spends its energy."""

import math

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from stbc._channels.noise import entry_energies
from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import ComplexArray
from stbc._constellations.constellation import Constellation


def shaping_loss_db(code: SpaceTimeCode) -> float:
    """The energy spent beyond that of a unitary code with the same lattice volume."""
    if not code.is_independent:
        return math.inf
    basis = code.dispersion.reshape(len(code.dispersion), -1).view(np.float64)
    squares = np.linalg.svd(basis, compute_uv=False) ** 2
    return _rounded_db(np.log10(squares.mean()) - np.log10(squares).mean())


def peak_to_average_db(code: SpaceTimeCode, constellation: Constellation) -> float:
    """The worst antenna's peak power, over all codewords and slots, against its mean power."""
    corners = _corners(constellation.points)
    pairs = code.dispersion.reshape(-1, 2, code.num_tx, code.num_slots).transpose(2, 3, 1, 0)
    peaks = np.array([max(_peak(corners, *pair) for pair in antenna) for antenna in pairs])
    means = entry_energies(code, constellation).mean(axis=1)
    used = means > 1e-12 * means.max()
    return _rounded_db(np.log10(np.max(peaks[used] ** 2 / means[used])))


def _rounded_db(bels: float) -> float:
    return round(float(10 * bels), 12) + 0.0  # adding 0.0 turns -0.0 into 0.0


def _corners(points: ComplexArray) -> ComplexArray:
    """The convex hull, anticlockwise."""
    try:
        return np.array(points[ConvexHull(np.column_stack([points.real, points.imag])).vertices])
    except QhullError:
        along = (points / points[np.argmax(np.abs(points))]).real
        return points[[along.argmin(), along.argmax()]]


def _peak(corners: ComplexArray, real: ComplexArray, imag: ComplexArray) -> float:
    """The largest |Σ real[k]·Re s_k + imag[k]·Im s_k|, at a corner of a sum of convex polygons.

    The sum's edges are those of its terms, sorted by direction.
    """
    polygons = np.outer(real, corners.real) + np.outer(imag, corners.imag)
    mirrored = np.where((real.conj() * imag).imag < 0, -1, 1)[:, None]
    edges = ((np.roll(polygons, -1, axis=1) - polygons) * mirrored).ravel()
    outline = np.cumsum(edges[np.argsort(np.angle(edges))])
    right, top = polygons.real.max(axis=1).sum(), polygons.imag.max(axis=1).sum()
    shift = complex(right - outline.real.max(), top - outline.imag.max())
    return float(np.abs(outline + shift).max())
