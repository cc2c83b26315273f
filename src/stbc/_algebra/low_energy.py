"""A seeded search for a basis of a lattice of matrices that has little energy.

A·X·C has the determinants and the volume of X if det A = det C = 1, and may have less energy. So
the search reduces the basis and chooses A and C in turns, from random starts.
"""

import numpy as np

from stbc._algebra.base import BaseNumber, nearest_coordinates, ring_generator
from stbc._algebra.order_code import Algebra, Element, combination
from stbc._common.types import ComplexArray

_STARTS, _TURNS, _BALANCING = 30, 6, 20
_MOST_SWAPS = 5000  # so that rounding cannot keep a reduction going
_TIE = 1e-7


def low_energy(algebra: Algebra, basis: list[Element]) -> tuple[list[Element], ComplexArray]:
    """The new basis, and A and C."""
    n, rng = algebra.degree, np.random.default_rng(0)
    w, sides = complex(ring_generator(algebra.ring)), np.array([np.eye(n, dtype=np.complex128)] * 2)
    for _ in range(3):  # a long basis loses digits while it is reduced, so it is computed again
        change, sides = _descend(algebra.matrices(basis), sides, w)
        basis = _changed(basis, change)
    matrices, best = algebra.matrices(basis), (np.inf, change, sides)
    for _ in range(_STARTS):
        start = np.array([rng.normal(size=(n, n, 2)) @ [1, 1j] @ sides[0], sides[1]])
        change, own = _descend(matrices, start, w)
        energy = np.linalg.norm(own[0] @ np.tensordot(change, matrices, 1) @ own[1])
        if energy < best[0] * (1 - _TIE):
            best = float(energy), change, own
    return _changed(basis, best[1]), best[2]


def _changed(basis: list[Element], change: ComplexArray) -> list[Element]:
    ring = basis[0][0].ring
    rows = nearest_coordinates(change, ring).tolist()
    factors = [[BaseNumber(ring, a, b) for a, b in row] for row in rows]
    return [combination(row, basis) for row in factors]


def _descend(
    matrices: ComplexArray, sides: ComplexArray, w: complex
) -> tuple[ComplexArray, ComplexArray]:
    left, right = (side / np.abs(np.linalg.det(side)) ** (1 / len(side)) for side in sides)
    change = np.eye(len(matrices), dtype=np.complex128)
    for _ in range(_TURNS):
        step = _reduction((left @ matrices @ right).reshape(len(matrices), -1), w)
        change, matrices = step @ change, np.tensordot(step, matrices, 1)
        for _ in range(_BALANCING):
            left = _whitening(left @ matrices @ right) @ left
            right = right @ _whitening((left @ matrices @ right).mT).T
    return change, np.array([left, right])


def _whitening(matrices: ComplexArray) -> ComplexArray:
    """Of their rows, with the determinant 1."""
    values, vectors = np.linalg.eigh((matrices @ matrices.conj().mT).sum(axis=0))
    values = values.clip(values[-1] * 1e-14)
    return np.asarray(vectors * np.sqrt(np.exp(np.log(values).mean()) / values) @ vectors.conj().T)


def _nearest(z: complex, w: complex) -> complex:
    """A number of the ring. A tie always goes the same way, whatever the rounding of z."""
    z += _TIE * (1 + 0.3j)
    b = round(z.imag / w.imag)
    return round(z.real - b * w.real) + b * w


def _triangle(columns: ComplexArray) -> ComplexArray:
    return np.asarray(np.linalg.qr(columns, mode="r"))


def _reduction(rows: ComplexArray, w: complex) -> ComplexArray:
    """The change of basis that LLL makes, followed by any sums of two rows that are shorter."""
    change, R = np.eye(len(rows), dtype=np.complex128), _triangle(rows.T)
    k, swaps = 1, 0
    while k < len(rows) and swaps < _MOST_SWAPS:
        for j in reversed(range(k)):
            if times := _nearest(complex(R[j, k] / R[j, j]), w):
                R[:, k] -= times * R[:, j]
                change[k] -= times * change[j]
        if np.linalg.norm(R[k - 1 : k + 1, k]) < 0.995 * abs(R[k - 1, k - 1]):
            change[[k - 1, k]], R[:, [k - 1, k]] = change[[k, k - 1]], R[:, [k, k - 1]]
            R, k, swaps = _triangle(R), max(k - 1, 1), swaps + 1
        else:
            k += 1
    steps = np.array([1, -1, w, -w, *([1 + w, -1 - w] if w.real else [])])[:, None, None]
    for _ in range(_MOST_SWAPS):
        gram = R.T @ R.conj()
        gains = (2 * (steps.conj() * gram).real - gram.diagonal().real) / gram.trace().real
        gains *= 1 - np.eye(len(rows))
        unit, k, j = np.argwhere(gains > gains.max() - _TIE)[0].tolist()
        if gains.max() < 2 * _TIE:
            break
        R[:, k] -= steps[unit, 0, 0] * R[:, j]
        change[k] -= steps[unit, 0, 0] * change[j]
    return change
