"""Exact error rates of a constellation in Gaussian noise.

The cost of a decision, in symbols or in bits, changes only at an edge between two Voronoi cells. So
its mean is a sum over the edges: the change, times the chance that the noise carries the sent point
across. That chance is Craig's integral (1991) over the angle that the edge fills, which is a
difference of two values of Owen's T function.
"""

import math

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline
from scipy.spatial import Voronoi

from stbc._common.errors import InputError
from stbc._common.types import FloatArray, IntArray
from stbc._constellations.constellation import Constellation

MAX_TERMS = 100_000
_FAR = 1e4  # four points at this distance close the outer cells
_ROWS = 2**20
_LOG_STEP = 0.1
_EXPONENTS = 1e-12, 600  # the range of d²·SNR/4 that is tabulated, for the minimum distance d


class GaussianRates:
    """Symbol or bit error rates of ML decisions, as a function of the SNR as a ratio."""

    def __init__(self, constellation: Constellation, *, bits: bool) -> None:
        distance, tangent, weight = _owens_terms(constellation, bits)
        self._decay = constellation.min_distance**2 / 4
        self._limits = np.log(np.array(_EXPONENTS) / self._decay)
        grid = np.arange(self._limits[0], self._limits[1] + _LOG_STEP, _LOG_STEP)
        rates = [weight @ _owens_t(distance * np.sqrt(2 * snr), tangent) for snr in np.exp(grid)]
        self._smooth_part = CubicSpline(grid, np.log(rates) + self._decay * np.exp(grid))

    def __call__(self, snr: FloatArray) -> FloatArray:
        smooth = self._smooth_part(np.clip(np.log(snr), *self._limits))
        return np.asarray(np.exp(smooth - self._decay * snr))


def _owens_t(h: FloatArray, a: FloatArray) -> FloatArray:
    return np.asarray(np.where(np.isinf(a), special.ndtr(-h) / 2, special.owens_t(h, a)))


def _owens_terms(constellation: Constellation, bits: bool) -> FloatArray:
    """Rows h, a and w, such that the rate is Σ w·T(h/σ, a). Equal terms are joined."""
    points = constellation.points
    sides, normal, offset, ends = _edges(constellation)
    terms = np.zeros((3, 0))
    for sent in np.array_split(np.arange(len(points)), math.ceil(len(points) * len(sides) / _ROWS)):
        seen = points[sent, None] * normal.conj()
        ahead = offset - seen.real  # positive where the sent point is on the edge's first side
        wrong = sent[:, None, None] ^ sides
        if bits:
            cost = np.bitwise_count(wrong) / constellation.bits_per_symbol
        else:
            cost = np.where(wrong > 0, 1.0, 0.0)
        change = (cost[..., 1] - cost[..., 0]) * np.sign(ahead) / len(points)
        crossed = (change != 0) & (np.abs(ahead) > 1e-9)
        distance = np.abs(ahead[crossed])
        for end, sign in zip(ends, (-1, 1), strict=True):
            tangent = (end - seen.imag)[crossed] / distance
            weight = sign * np.sign(tangent) * change[crossed]
            terms = _equal_terms_joined(np.hstack([terms, [distance, np.abs(tangent), weight]]))
        if terms.shape[1] > MAX_TERMS:
            raise InputError(
                f"{constellation.name} has too many points, and they do not lie on a lattice"
            )
    return terms[:, np.abs(terms[2]) > 1e-12]


def _equal_terms_joined(terms: FloatArray) -> FloatArray:
    distance, angle = (np.rint(x * 1e7).astype(np.int64) for x in (terms[0], np.arctan(terms[1])))
    _, first, group = np.unique(distance << 24 | angle, return_index=True, return_inverse=True)
    return np.vstack([terms[:2, first], np.bincount(group, terms[2])])


def _edges(constellation: Constellation) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """Each edge's two points, its normal and offset, and (2, E) where it starts and ends."""
    points = constellation.points
    closed = np.append(points, _FAR * np.exp(0.5j * np.pi * (np.arange(4) + 0.5)))
    cells = Voronoi(np.column_stack([closed.real, closed.imag]))
    inner = np.all(cells.ridge_points < len(points), axis=1)
    sides = cells.ridge_points[inner].astype(np.int64)
    first, second = points[sides.T]
    normal = (second - first) / np.abs(second - first)
    corners = (cells.vertices @ [1, 1j])[np.array(cells.ridge_vertices)[inner].T]
    ends = np.sort((corners * normal.conj()).imag, axis=0)
    ends = np.where(np.abs(ends) > _FAR / 10, np.copysign(np.inf, ends), ends)
    return sides, normal, ((first + second) / 2 * normal.conj()).real, ends
