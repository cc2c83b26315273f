"""One codeword's regularised quadratic, factorised in a reduced basis.

The constellation lies in some *slabs* |v·t − middle| ≤ half, and each slab of each symbol has a
multiplier λ ≥ 0. The form is A = G + Σ λ·v·vᵀ. With the reduced vectors as the rows of U, and
U·A·Uᵀ = L·D·Lᵀ, the point Uᵀz is at the squared distance `Σ D[j]·(z[j] − centre[j])²`. Coordinates
are decided from the last to the first, and deciding z[j] moves the earlier centres by −z[j]·L[j].
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import WIDTH, blocks, padded_rows, splat
from stbc._detectors.reduction.kernels import lll

MAX_DIMENSION = 128
_LARGEST_CHANGE = 1e6  # larger entries of U could have been rounded to the wrong integer


class PointGrid(NamedTuple):
    """A constellation as part of a lattice. On a line, the second coordinate is always 0."""

    axes: int
    positions: IntArray  # (M, 2): x of each label
    labels: IntArray  # the label at each x, or −1
    points: FloatArray  # (M, axes): t of each label
    normals: FloatArray  # (slabs, 2): v
    middles: FloatArray  # (slabs,)
    halves: FloatArray  # (slabs,)
    slacks: FloatArray  # (M, slabs): half² − (v·t − middle)², which is never negative


class Lattice(NamedTuple):
    """Working memory. Rows are padded to whole vectors."""

    multipliers: FloatArray  # (K, slabs): λ
    form: FloatArray  # (n, n): A
    change: FloatArray  # (n, n): U
    reduced: FloatArray  # (n, n): U·A·Uᵀ, until `factorise` overwrites it
    factor: FloatArray  # (n, n): L, less the identity
    weights: FloatArray  # (n,): D


def new_lattice(grid: PointGrid, num_symbols: int) -> Lattice:
    """Working memory."""
    n = grid.axes * num_symbols
    form, change, reduced, factor = padded_rows(4, n, n)
    multipliers = np.zeros((num_symbols, len(grid.halves)))
    return Lattice(multipliers, form, change, reduced, factor, np.zeros(n))


@step
def load_form(grid: PointGrid, gram: FloatArray, lane: int, lattice: Lattice) -> None:
    """Compute A from a lane's G."""
    A, axes = lattice.form, grid.axes
    for i in range(len(A)):
        for j in range(len(A)):
            A[i, j] = gram[i, j, lane]
    for k in range(len(lattice.multipliers)):
        for slab in range(len(grid.halves)):
            for a in range(axes):
                pull = lattice.multipliers[k, slab] * grid.normals[slab, a]
                for b in range(axes):
                    A[axes * k + a, axes * k + b] += pull * grid.normals[slab, b]


@step
def across(grid: PointGrid, vector: FloatArray, symbol: int, slab: int) -> float:
    """v·t, for one symbol's part t of a vector."""
    first, last = vector[grid.axes * symbol], vector[grid.axes * (symbol + 1) - 1]
    return float(grid.normals[slab, 0] * first + grid.normals[slab, 1] * last)


@step
def regulariser_of(grid: PointGrid, multipliers: FloatArray, vector: FloatArray) -> float:
    """What a vector's squared length under A has beyond that under G."""
    total = 0.0
    for k in range(len(multipliers)):
        for slab in range(len(grid.halves)):
            total += multipliers[k, slab] * across(grid, vector, k, slab) ** 2
    return total


@step
def combine_rows(factors: FloatArray, matrix: FloatArray, out: FloatArray) -> None:
    """out = factors · matrix."""
    rows, n = blocks(matrix), len(matrix)
    for block in range(rows.shape[1]):
        even, odd = splat(0.0), rows[n - 1, block] * (factors[n - 1] if n % 2 else 0.0)
        for pair in range(np.uint64(n // 2)):
            j = np.uint64(2) * pair
            even += rows[j, block] * factors[j]
            odd += rows[j + np.uint64(1), block] * factors[j + np.uint64(1)]
        blocks(out)[block] = even + odd


@step
def _reset_change(lattice: Lattice) -> None:
    """Go back to the code's own basis."""
    for i in range(len(lattice.form)):
        for j in range(len(lattice.form)):
            lattice.change[i, j], lattice.reduced[i, j] = i == j, lattice.form[i, j]


@step
def _apply_change(lattice: Lattice) -> None:
    """Compute U·A·Uᵀ afresh, so that no rounding in the reduction reaches it."""
    n = len(lattice.form)
    for side in range(2):  # U·A, and then U times its transpose
        if side:
            for i in range(n):
                for j in range(n):
                    lattice.factor[j, i] = lattice.reduced[i, j]
        for i in range(n):
            right = lattice.factor if side else lattice.form
            combine_rows(lattice.change[i], right, lattice.reduced[i])


@step
def _load_basis(lattice: Lattice, basis: lll.Basis) -> None:
    """Start a reduction from the present basis.

    A basis of n/2 vectors is over the ring Z[w]: rows 2k and 2k + 1 of U are then a vector and w
    times it. It sees the nearest Hermitian form, as A need not treat those two alike.
    """
    B, U, m, w = lattice.reduced, lattice.change, len(basis.norms), basis.unit
    lll.clear(basis)
    for k in range(m):
        for j in range(m):
            if m == len(U):
                product, change = complex(B[k, j], 0.0), complex(U[k, j], 0.0)
            else:
                upper, lower = B[2 * k, 2 * j + 1], B[2 * k + 1, 2 * j]
                real = B[2 * k, 2 * j] + B[2 * k + 1, 2 * j + 1] - w.real * (upper + lower)
                product = complex(real * (1.0 / w.imag), upper - lower) * (0.5 / w.imag)
                change = U[2 * k, 2 * j] + w * U[2 * k, 2 * j + 1]
            lll.set_entry(basis, k, j, product if j <= k else 0j)
            lll.set_entry(basis, k, m + j, change)
    lll.orthogonalise(basis)


@step
def _read_basis(basis: lll.Basis, lattice: Lattice) -> bool:
    """Take U from a reduction. Returns whether its entries are small enough to be exact."""
    U, m, w, small = lattice.change, len(basis.norms), basis.unit, True
    for i in range(len(U)):
        for j in range(m):
            z = lll.entry(basis, i if m == len(U) else i // 2, m + j)
            small &= abs(z.real) + abs(z.imag) < _LARGEST_CHANGE
            if m == len(U):
                U[i, j] = z.real
            else:
                z = z * w if i % 2 else z
                U[i, 2 * j + 1] = np.rint(z.imag * (1.0 / w.imag))
                U[i, 2 * j] = np.rint(z.real - U[i, 2 * j + 1] * w.real)
    return small


@step
def reduce_form(lattice: Lattice, basis: lll.Basis, depth: int, afresh: bool) -> bool:
    """Compute U and U·A·Uᵀ, from the last U or afresh. Returns whether U is exact."""
    exact = True
    for turn in range(2):  # a loop, so that the large `_apply_change` is compiled in only once
        if afresh and turn == 0:
            _reset_change(lattice)
        else:
            _apply_change(lattice)
        if turn == 0:
            _load_basis(lattice, basis)
            lll.reduce_basis(basis, depth)
            exact = _read_basis(basis, lattice)
    return exact


@step
def factorise(lattice: Lattice) -> bool:
    """Compute L and D. Returns whether rounding has left every weight positive."""
    rows, n, positive = blocks(lattice.reduced), len(lattice.weights), True
    for j in range(n):
        weight = lattice.weights[j] = lattice.reduced[j, j]
        positive &= weight > 0
        lattice.factor[j, j] = 0.0
        for k in range(j + 1, n):
            mu = lattice.factor[k, j] = lattice.reduced[j, k] * (1.0 / weight)
            lattice.factor[j, k] = 0.0
            for block in range(k // WIDTH, rows.shape[1]):
                rows[k, block] -= rows[j, block] * mu
    return positive
