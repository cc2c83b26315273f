"""Cholesky factors of many small complex matrices, and forward substitution with them."""

import math

from stbc._common.types import ComplexArray, IntArray
from stbc._compiler.jit import kernel


@kernel
def factorise_covariances(S: ComplexArray) -> bool:
    """Replace the lower triangles of (N, M, M) by L, where S = L·Lᴴ. The diagonal gets 1 / L[i, i].

    Returns whether all are finite and positive definite.
    """
    for item in range(len(S)):
        L = S[item]
        for i in range(len(L)):
            pivot = L[i, i].real
            for j in range(i):
                total = L[i, j]
                for k in range(j):
                    total -= L[i, k] * L[j, k].conjugate()
                L[i, j] = entry = total * L[j, j].real
                pivot -= entry.real**2 + entry.imag**2
            if not 0 < pivot < math.inf:
                return False
            L[i, i] = 1 / math.sqrt(pivot)
    return True


@kernel
def substitute(factors: ComplexArray, rows: IntArray, B: ComplexArray) -> None:
    """Replace each (M, K) matrix B[n] by L⁻¹·B[n], where L is `factors[rows[n]]`."""
    for item in range(len(B)):
        L, X = factors[rows[item]], B[item]
        for i in range(len(L)):
            for column in range(X.shape[1]):
                total = X[i, column]
                for k in range(i):
                    total -= L[i, k] * X[k, column]
                X[i, column] = total * L[i, i].real
