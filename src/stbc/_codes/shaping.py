"""The lightest points of a lattice's odd coordinates, and their cosets of a sublattice.

Ties are broken in a fixed order. The words come in pairs a and −a, and each pair is represented by
the word whose a₀ is positive. If two pairs have the same energy to nine digits, the one that comes
first in lexicographic order is taken.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stbc._common.errors import InputError, NotApplicableError
from stbc._common.types import FloatArray, IntArray

_MOST_NODES = 2**23
_BLOCK = 2**16
_TIE = 1e-9
_MOST_COSETS = 2**40

Coordinates = NDArray[np.int32]


def all_odd(size: int, levels: int) -> Coordinates:
    """(levels^size, size): every vector of PAM values, in lexicographic order."""
    return np.asarray(2 * np.indices((levels,) * size, np.int32).reshape(size, -1).T + 1 - levels)


def lightest(gram: FloatArray, count: int, levels: int | None) -> Coordinates:
    """The odd vectors a with the least aᵀ·gram·a, from `levels`-PAM if that is given.

    They come in pairs ±a. Ties go to the pair whose member with a₀ > 0 is first in lexicographic
    order. It is Fincke and Pohst's enumeration, breadth first, with a radius that grows.
    """
    size = len(gram)
    # The energy is the sum over i of (factor[i] · a)², and row i has only the coordinates up to i.
    factor = np.asarray(np.linalg.cholesky(gram[::-1, ::-1]).T[::-1, ::-1], np.float64)
    diagonal = np.abs(factor.diagonal())
    ball = size / 2 * math.log(math.pi) - math.lgamma(size / 2 + 1)
    radius = math.exp(2 / size * (math.log(count) + np.log(2 * diagonal).sum() - ball))
    while True:
        points, energies = _points_within(factor, radius, count // 2, levels)
        if len(points) >= count // 2:
            half = points[_by_energy(energies)[: count // 2]]
            return np.stack([half, -half], axis=1).reshape(count, size)
        radius *= 1.5 ** (2 / size)


def _points_within(
    factor: FloatArray, radius: float, wanted: int, levels: int | None
) -> tuple[Coordinates, FloatArray]:
    """Those with a₀ > 0 and an energy up to the radius, in lexicographic order."""
    size, diagonal = len(factor), np.abs(factor.diagonal())
    # A coordinate that no earlier one shifts adds at least its own square, since it is odd.
    is_alone = np.abs(np.tril(factor, -1)).max(axis=1) < _TIE * diagonal
    least = np.cumsum((diagonal**2 * is_alone)[::-1])[::-1]
    points, energies = np.zeros((1, 0), np.int32), np.zeros(1)
    for i in range(size):
        shifts = factor[i, :i] / factor[i, i]
        centres = -np.concatenate(
            [points[k : k + _BLOCK] @ shifts for k in range(0, len(points), _BLOCK)]
        )
        left = radius * (1 + 10 * _TIE) - energies - (least[i + 1] if i + 1 < size else 0)
        reach = np.sqrt(left.clip(0)) / diagonal[i]
        top = np.inf if levels is None else levels - 1
        bottom = 1 if i == 0 else -top
        low = np.ceil((np.maximum(centres - reach, bottom) - 1) / 2)
        counts = (np.floor((np.minimum(centres + reach, top) - 1) / 2) - low + 1).clip(0)
        if counts.sum() * (i + 1) > 16 * _MOST_NODES or counts.sum() > _MOST_NODES:
            raise InputError(
                f"finding the words of least energy takes too many steps in these {size} "
                "dimensions. Use fewer bits, or a code with fewer symbols"
            )
        parents = np.repeat(np.arange(len(points)), counts.astype(np.int64))
        starts = np.cumsum(counts) - counts
        values = 2 * (low[parents] + np.arange(len(parents)) - starts[parents]) + 1
        energies = energies[parents] + (diagonal[i] * (values - centres[parents])) ** 2
        if is_alone[i + 1 :].all() and len(parents) > wanted:  # all have the same best ending
            kept = np.sort(_by_energy(energies)[:wanted])
            parents, values, energies = parents[kept], values[kept], energies[kept]
        points = np.column_stack([points[parents], values.astype(np.int32)])
        if not len(points):
            break
    return points, energies


def _by_energy(energies: FloatArray) -> IntArray:
    """From the least up. Those that agree to nine digits stay in their given order."""
    order = np.argsort(energies)
    shells = np.empty(len(order), np.int64)
    shells[order] = np.cumsum(np.diff(energies[order], prepend=0) > _TIE * energies[order])
    return np.argsort(shells, kind="stable")


def sublattice_matrix(basis: FloatArray, generators: FloatArray) -> IntArray:
    """T with generators = T·basis. A NotApplicableError says why they span no sublattice."""
    if generators.shape != basis.shape:
        raise NotApplicableError(
            f"it has {len(generators)} matrices of {generators.shape[1] // 2} entries, and the "
            f"code has {len(basis)} of {basis.shape[1] // 2}"
        )
    T = np.linalg.lstsq(basis.T, generators.T)[0].T.round()
    misses = np.abs(T @ basis - generators).max(axis=1) > 1e-5 * np.abs(basis).max()
    if misses.any():
        raise NotApplicableError(
            f"its matrix {int(misses.argmax()) + 1} is not an integer combination of the code's "
            "matrices. Both must be on the same scale"
        )
    if np.linalg.matrix_rank(T) < len(T):
        raise NotApplicableError("its matrices are dependent")
    return np.asarray(T, np.int64)


def cosets_of(points: Coordinates, T: IntArray) -> tuple[IntArray, int]:
    """The number of each point's coset, and how many cosets there are.

    a and b share one if (a − b)/2 is a whole combination of T's rows. The adjugate of T maps just
    those to multiples of its determinant.
    """
    index = round(abs(float(np.linalg.det(T))))
    too_many = InputError(f"it has too many cosets: about {index:.3g}")
    if index > _MOST_COSETS:
        raise too_many
    adjugate = np.round(np.linalg.inv(T) * index).astype(np.int64)
    exact_product = adjugate.astype(object) @ T.astype(object)
    if not np.array_equal(exact_product, index * np.eye(len(T), dtype=object)):
        raise too_many
    numbers = np.zeros(len(points), np.int64)
    for column in (adjugate % index).T:
        residues = np.zeros(len(points), np.int64)
        for axis in np.flatnonzero(column):
            residues = (residues + (points[:, axis] >> 1) * column[axis]) % index
        numbers = np.unique(numbers * index + residues, return_inverse=True)[1]
    return numbers, index
