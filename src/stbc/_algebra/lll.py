"""Lattice bases over Z[i] and Z[j], in exact arithmetic."""

import operator
from collections.abc import Sequence
from fractions import Fraction

from stbc._algebra.base import BaseNumber, nearest_integer
from stbc._algebra.field import FieldElement, linear_combination

_LOVASZ = Fraction(99, 100)

Gram = list[list[BaseNumber]]
_Rows = list[list[BaseNumber]]  # of any other matrix


def gram_matrix(basis: Sequence[FieldElement]) -> Gram:
    """The Hermitian matrix of Tr(ν_k · conj(ν_l))."""
    forms = [[y._trace_times_power(k).conjugate() for k in range(y.field.degree)] for y in basis]
    zero = BaseNumber(basis[0].field.ring)
    return [[sum(map(operator.mul, x.coefficients, form), zero) for form in forms] for x in basis]


def is_scalar(gram: Gram) -> bool:
    """Whether a Gram matrix is a nonzero multiple of the identity."""
    c = gram[0][0]
    return bool(c) and all(
        entry == (c if i == k else 0) for i, row in enumerate(gram) for k, entry in enumerate(row)
    )


def ring_basis(generators: Sequence[FieldElement]) -> list[FieldElement]:
    """A basis of the module that the elements span over the ring, by Euclid on each coordinate.

    Coordinates refer to the first independent generators. If those are short they nearly span the
    module already, so the numbers stay small.
    """
    independent, rest = _coordinates(generators)
    basis = []
    for k in range(len(independent)):
        while True:
            pivot, *others = sorted((x for x in rest if x[k]), key=lambda x: x[k].norm())
            if not others:
                break
            for x in others:
                multiple = nearest_integer(x[k] / pivot[k])
                x[:] = [a - multiple * b for a, b in zip(x, pivot, strict=True)]
        rest.remove(pivot)
        basis.append(linear_combination(pivot, independent))
    return basis


def _coordinates(generators: Sequence[FieldElement]) -> tuple[list[FieldElement], _Rows]:
    """The first independent generators, and every generator's coordinates in terms of them."""
    rows = [list(row) for row in zip(*(x.coefficients for x in generators), strict=True)]
    independent: list[FieldElement] = []
    for column, x in enumerate(generators):
        k = len(independent)
        if (pivot := next((row for row in rows[k:] if row[column]), None)) is not None:
            rows.remove(pivot)
            pivot = [entry / pivot[column] for entry in pivot]
            rows = [[a - row[column] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
            rows.insert(k, pivot)
            independent.append(x)
    return independent, [list(column) for column in zip(*rows, strict=True)]


def lll_reduced(basis: Sequence[FieldElement]) -> list[FieldElement]:
    """An LLL-reduced basis of the same lattice, from its Hermitian Gram matrix."""
    n, ring = len(basis), basis[0].field.ring
    mu, lengths = _orthogonalise(gram_matrix(basis))
    change = [[BaseNumber(ring, int(i == k)) for k in range(n)] for i in range(n)]
    k = 1
    while k < n:
        for i in reversed(range(k)):
            if multiple := nearest_integer(mu[k][i]):
                change[k] = [a - multiple * b for a, b in zip(change[k], change[i], strict=True)]
                mu[k] = [a - multiple * b for a, b in zip(mu[k], mu[i], strict=True)]
        if lengths[k] >= (_LOVASZ - mu[k][k - 1].norm()) * lengths[k - 1]:
            k += 1
        else:
            change[k - 1], change[k] = change[k], change[k - 1]
            _swap(mu, lengths, k)
            k = max(k - 1, 1)
    return [linear_combination(row, basis) for row in change]


def _orthogonalise(gram: Gram) -> tuple[_Rows, list[Fraction]]:
    """The unit lower triangular μ and the squared lengths d with gram = μ · diag(d) · μᴴ."""
    mu = [[entry * 0 for entry in row] for row in gram]
    lengths: list[Fraction] = []
    for i, row in enumerate(gram):
        for k in range(i + 1):
            rest = row[k] - sum(mu[i][m] * mu[k][m].conjugate() * lengths[m] for m in range(k))
            if k == i:
                lengths.append(rest.a)
            mu[i][k] = rest / lengths[k]
    return mu, lengths


def _swap(mu: _Rows, lengths: list[Fraction], k: int) -> None:
    """Update the orthogonalisation for an exchange of vectors k − 1 and k."""
    old = mu[k][k - 1]
    first = lengths[k] + old.norm() * lengths[k - 1]
    new = old.conjugate() * (lengths[k - 1] / first)
    lengths[k - 1], lengths[k] = first, lengths[k - 1] * lengths[k] / first
    mu[k - 1][: k - 1], mu[k][: k - 1] = mu[k][: k - 1], mu[k - 1][: k - 1]
    mu[k][k - 1] = new
    for row in mu[k + 1 :]:
        remainder = row[k - 1] - old * row[k]
        row[k - 1], row[k] = row[k] + new * remainder, remainder
