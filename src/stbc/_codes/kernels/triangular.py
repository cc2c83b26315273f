"""One codeword at a time as a triangular system: ‖Y − HX‖² is ‖z − R·x‖² plus a constant.

H and Y hold real numbers in pairs. X is a combination of n matrices B with the coefficients x.
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._compiler.jit import step

_SINGULAR = 1e-9  # of the largest entry of a Gram matrix. Below it, rounding could decide
_TINY = 1e-200
_ONE = np.uint64(1)


class Moments(NamedTuple):
    """What pairs with HᴴY and with HᴴH."""

    basis: FloatArray  # (2·Nt·T, n): the real numbers of each B
    products: FloatArray  # (2·Nt·Nt, n·n): those of B_k·B_lᴴ


def moments_of(B: ComplexArray) -> Moments:
    """For (n, Nt, T) matrices."""
    n = len(B)
    tables = B.reshape(n, -1), np.einsum("kit,ljt->klij", B, B.conj()).reshape(n * n, -1)
    return Moments(*(np.ascontiguousarray(rows).view(np.float64).T.copy() for rows in tables))


class Triangle(NamedTuple):
    """Working memory. The levels are the coefficients in the `order`."""

    small: FloatArray  # HᴴH or HᴴY
    gram: FloatArray  # (n·n,)
    R: FloatArray  # (n, n): row l is that of level l, and its columns are the coefficients
    order: IntArray
    inverses: FloatArray  # of the diagonal
    pivots: FloatArray
    matched: FloatArray  # Y after the matched filter
    z: FloatArray


def new_triangle(moments: Moments) -> Triangle:
    """Enough for these."""
    n, small = moments.basis.shape[1], np.zeros(max(map(len, moments)))
    return Triangle(
        small, np.zeros(n * n), np.zeros((n, n)), np.zeros(n, np.int64), *np.zeros((4, n))
    )


@step
def project(
    A: FloatArray, B: FloatArray, table: FloatArray, small: FloatArray, out: FloatArray
) -> None:
    """The real numbers of AᴴB, times a table. Both matrices have real numbers in pairs."""
    place = np.uint64(0)
    for i in range(np.uint64(0), np.uint64(A.shape[1]), np.uint64(2)):
        for j in range(np.uint64(0), np.uint64(B.shape[1]), np.uint64(2)):
            real = imag = 0.0
            for r in range(np.uint64(len(A))):
                real += A[r, i] * B[r, j] + A[r, i + _ONE] * B[r, j + _ONE]
                imag += A[r, i] * B[r, j + _ONE] - A[r, i + _ONE] * B[r, j]
            small[place], small[place + _ONE] = real, imag
            place += np.uint64(2)
    for k in range(np.uint64(table.shape[1])):
        out[k] = 0.0
    for row in range(np.uint64(0), place, np.uint64(2)):
        real, imag = small[row], small[row + _ONE]
        for k in range(np.uint64(table.shape[1])):
            out[k] += real * table[row, k] + imag * table[row + _ONE, k]


@step
def _factorise(work: Triangle, ridge: float) -> bool:
    """Cholesky's method. The weakest coefficient comes first, so that it is searched last."""
    n, R, pivots = np.uint64(len(work.order)), work.R, work.pivots
    largest = 0.0
    for k in range(n):
        pivots[k] = work.gram[k * n + k]
        largest = max(largest, pivots[k])
    floor = ridge * max(largest, _TINY)
    for k in range(n):
        pivots[k] += floor
    for level in range(n):
        best, least = np.uint64(0), np.inf
        for k in range(n):
            best, least = (np.uint64(k), pivots[k]) if pivots[k] < least else (best, least)
        if not ridge and not least > _SINGULAR * largest:
            return False
        least = max(least, floor)
        inverse = 1 / np.sqrt(least)
        work.order[level], work.inverses[level], pivots[best] = best, inverse, np.inf
        for k in range(n):
            entry = work.gram[best * n + k]
            for above in range(level):
                entry -= R[above, best] * R[above, k]
            R[level, k] = entry * inverse
            pivots[k] -= (entry * inverse) ** 2
        R[level, best] = least * inverse
    return True


@step
def _rotate(work: Triangle) -> None:
    for level in range(np.uint64(len(work.order))):
        own = np.uint64(work.order[level])
        entry = work.matched[own]
        for above in range(level):
            entry -= work.R[above, own] * work.z[above]
        work.z[level] = entry * work.inverses[level]


@step
def are_equal(A: FloatArray, B: FloatArray) -> bool:
    """Whether a word has the channel of the one before, whose R then serves again."""
    for r in range(np.uint64(len(A))):
        for k in range(np.uint64(A.shape[1])):
            if A[r, k] != B[r, k]:
                return False
    return True


@step
def set_channel(moments: Moments, H: FloatArray, work: Triangle, ridge: float) -> bool:
    """Find R. It fails for a singular channel, unless a `ridge` adds that share to the diagonal."""
    project(H, H, moments.products, work.small, work.gram)
    return _factorise(work, ridge)


@step
def set_samples(moments: Moments, H: FloatArray, Y: FloatArray, work: Triangle) -> None:
    """Find z."""
    project(H, Y, moments.basis, work.small, work.matched)
    _rotate(work)
