"""Lattice reduction over Z, Z[i] or Z[j], from a Gram matrix.

It is LLL (Lenstra, Lenstra and Lovász, 1982) in the complex form of Gan, Ling and Mow (IEEE
Transactions on Signal Processing, 2009), with Schnorr and Euchner's deep insertions. Rounding can
spoil only the quality of the basis: the change of basis stays unimodular whatever happens.
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import blocks, padded_rows, splat

_LOVASZ = 0.99
# A code's symmetries give values of μ that are exactly halfway. Rounding must not settle those, or
# the basis would differ between machines.
_REDUCED = 0.2501  # |μ|²
_OFF_TIES = 1e-7 + 2.3e-7j
_STEPS_PER_ENTRY = 60  # a bound on the work, which only a degenerate basis meets


class Basis(NamedTuple):
    """m vectors, as their Gram–Schmidt data and their change of basis U from the first ones."""

    # (2, m, 2m and padding): the real and imaginary parts of each vector's μ, then its row of U
    rows: FloatArray
    norms: FloatArray  # (m,): the squared lengths of the Gram–Schmidt vectors
    unit: complex  # the ring is Z[unit], or Z where all entries are real


def new_basis(n: int, unit: complex | None = None) -> Basis:
    """Working memory for a lattice of n real dimensions, over Z[unit] or else over Z."""
    m = n if unit is None else n // 2
    return Basis(padded_rows(2, m, 2 * m), np.zeros(m), unit or 1j)


@step
def entry(basis: Basis, k: int, j: int) -> complex:
    """Place j of row k."""
    row, place = np.uint64(k), np.uint64(j)
    return complex(basis.rows[0, row, place], basis.rows[1, row, place])


@step
def set_entry(basis: Basis, k: int, j: int, value: complex) -> None:
    """Set place j of row k."""
    row, place = np.uint64(k), np.uint64(j)
    basis.rows[0, row, place], basis.rows[1, row, place] = value.real, value.imag


@step
def _squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@step
def clear(basis: Basis) -> None:
    """Empty the rows, to take the lower triangle of a Gram matrix and a first U."""
    rows = blocks(basis.rows)
    for k in range(len(basis.norms)):
        for block in range(rows.shape[2]):
            rows[0, k, block] = rows[1, k, block] = splat(0.0)


@step
def orthogonalise(basis: Basis) -> None:
    """Replace the lower triangle of a Gram matrix by the μ and the norms of its LDLᴴ form."""
    for k in range(len(basis.norms)):
        for j in range(1, k):
            total = entry(basis, k, j)
            for i in range(j):
                total -= entry(basis, k, i) * entry(basis, j, i).conjugate()
            set_entry(basis, k, j, total)
        norm = entry(basis, k, k).real
        for j in range(k):
            mu = entry(basis, k, j) * (1.0 / basis.norms[j])
            norm -= _squared(mu) * basis.norms[j]
            set_entry(basis, k, j, mu)
        basis.norms[k] = norm
        set_entry(basis, k, k, 1.0 + 0j)


@step
def _nearest(z: complex, unit: complex) -> complex:
    """The nearest element of the ring."""
    below = np.floor(z.imag / unit.imag) * unit
    above = below + unit
    below, above = below + np.rint(z.real - below.real), above + np.rint(z.real - above.real)
    return complex(above if _squared(z - above) < _squared(z - below) else below)


@step
def _size_reduce(basis: Basis, k: int, j: int) -> None:
    """Take from vector k the multiple of vector j that leaves μ[k, j] least."""
    rows, mu = blocks(basis.rows), entry(basis, k, j)
    if _squared(mu) > _REDUCED:
        q = _nearest(mu + _OFF_TIES, basis.unit)
        for block in range(rows.shape[2]):
            real, imag = rows[0, j, block], rows[1, j, block]
            rows[0, k, block] -= q.real * real - q.imag * imag
            rows[1, k, block] -= q.real * imag + q.imag * real


@step
def _swap(basis: Basis, k: int) -> None:
    """Exchange vectors k − 1 and k."""
    rows, norms, mu = blocks(basis.rows), basis.norms, entry(basis, k, k - 1)
    first = norms[k] + _squared(mu) * norms[k - 1]
    ratio = norms[k - 1] / first
    new_mu = mu.conjugate() * ratio
    norms[k - 1], norms[k] = first, norms[k] * ratio
    for part in range(2):
        for block in range(rows.shape[2]):
            upper, lower = rows[part, k - 1, block], rows[part, k, block]
            rows[part, k - 1, block], rows[part, k, block] = lower, upper
    set_entry(basis, k - 1, k - 1, 1.0 + 0j)
    set_entry(basis, k - 1, k, 0j)
    set_entry(basis, k, k - 1, new_mu)
    set_entry(basis, k, k, 1.0 + 0j)
    for i in range(k + 1, len(norms)):
        old = entry(basis, i, k)
        new = entry(basis, i, k - 1) - mu * old
        set_entry(basis, i, k, new)
        set_entry(basis, i, k - 1, old + new_mu * new)


@step
def reduce_basis(basis: Basis, depth: int) -> None:
    """Reduce the basis. A vector may move `depth` places forward at once: 1 is plain LLL."""
    m, k = len(basis.norms), 1
    for _ in range(_STEPS_PER_ENTRY * m * m):
        if k >= m:
            return
        target, projected = k, basis.norms[k]
        for j in range(k - 1, -1, -1):
            _size_reduce(basis, k, j)
            projected += _squared(entry(basis, k, j)) * basis.norms[j]
            if j >= k - depth and projected < _LOVASZ * basis.norms[j]:
                target = j
            if j == k - depth and target < k:
                break  # it will be size-reduced in its new place
        for j in range(k, target, -1):
            _swap(basis, j)
        k = k + 1 if target == k else max(target, 1)
