"""Proven lower bounds on how far apart two codewords are. They come from the matrices alone."""

import itertools
from typing import NamedTuple

import numpy as np

from stbc._analysis.differences import Steps
from stbc._codes.linear import SpaceTimeCode
from stbc._codes.orthogonal import is_orthogonal
from stbc._common.types import ComplexArray
from stbc._constellations.constellation import Constellation

_MOST_POINTS = 64
_MOST_PAIRED, _MOST_SEPARATE = 2500, 60_000  # differences in half of the symbols
_ROUNDING = 1e-7  # `Steps` joins differences that agree to nine digits
_MOST_KNOWN = 64
_known: dict[tuple[object, ...], "Distances"] = {}


class Distances(NamedTuple):
    """For every difference Δ of two codewords. Each is 0 where nothing is proven."""

    eigenvalue: float = 0.0  # the least of ΔΔᴴ
    norm: float = 0.0  # ‖Δ‖², if there are two antennas
    determinant: float = 0.0  # of ΔΔᴴ, if Δ is 2×2


def distances_of(code: SpaceTimeCode, constellation: Constellation) -> Distances:
    """They take a tenth of a second at most, and are kept."""
    key = code.dispersion.shape, code.dispersion.tobytes(), constellation.points.tobytes()
    if (found := _known.get(key)) is None:
        if len(_known) >= _MOST_KNOWN:
            _known.clear()
        found = _known[key] = _distances(code, constellation)
    return found


def _distances(code: SpaceTimeCode, constellation: Constellation) -> Distances:
    step = constellation.min_distance**2
    if is_orthogonal(code):
        return Distances(step / code.rate, step / code.rate * 2 if code.num_tx == 2 else 0.0)
    if code.num_tx != 2 or not code.is_independent:
        return Distances()
    rows = code.dispersion.reshape(len(code.dispersion), -1).view(np.float64)
    norm = step * max(float(np.linalg.svd(rows, compute_uv=False)[-1]) - _ROUNDING, 0.0) ** 2
    if code.num_slots != 2 or code.num_symbols < 2 or len(constellation) > _MOST_POINTS:
        return Distances(norm=norm)
    least = _least_determinant(code, Steps(constellation).values)
    return Distances(norm=norm, determinant=max(least - _ROUNDING, 0.0) ** 2)


def _least_determinant(code: SpaceTimeCode, steps: ComplexArray) -> float:
    """Of all |det(A + B)|, where A is a difference in the first symbols and B in the others.

    It is det A + det B + a term that is linear in both. It gives 0 if there are too many.
    """
    K = code.num_symbols
    if (count := len(steps) ** (K - K // 2)) > _MOST_SEPARATE:
        return 0.0
    A, B = _differences(code, steps, range(K // 2)), _differences(code, steps, range(K // 2, K))
    first, second = (X[:, 0] * X[:, 3] - X[:, 1] * X[:, 2] for X in (A, B))
    cofactors = B[:, ::-1] * [1, -1, -1, 1]
    least = float(np.abs(second[1:]).min())  # with A = 0
    if count <= _MOST_PAIRED:
        for rows in np.array_split(np.arange(1, len(A)), len(A) // 16 + 1):
            least = np.abs(A[rows] @ cofactors.T + second + first[rows, None]).min(initial=least)
        return float(least)
    if np.any(A.any(axis=0) & cofactors.any(axis=0)):
        return 0.0
    from scipy.spatial import KDTree  # with two layers there is no linear term

    sums = KDTree(np.unique(second.round(9))[:, None].view(np.float64))
    return min(least, float(np.min(sums.query(-first[1:, None].view(np.float64))[0])))


def _differences(code: SpaceTimeCode, steps: ComplexArray, symbols: range) -> ComplexArray:
    """(N, 4): all those in these symbols. The first is 0."""
    by_size = steps[np.argsort(np.abs(steps))]
    values = np.zeros((len(steps) ** len(symbols), code.num_symbols), np.complex128)
    values[:, symbols] = list(itertools.product(by_size, repeat=len(symbols)))
    return code.encode(values).reshape(-1, 4)
