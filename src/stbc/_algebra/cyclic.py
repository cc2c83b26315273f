"""Cyclic algebras and their elements."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from stbc._algebra import matrices
from stbc._algebra.base import BaseNumber, Scalar
from stbc._algebra.field import FieldElement, NumberField, Operand
from stbc._algebra.local import LocalOrder, global_order, local_orders
from stbc._algebra.parsing import as_number
from stbc._common.errors import InputError


class CyclicAlgebra:
    """The algebra (K/F, σ, γ) of the sums x₀ + x₁e + … + xₙ₋₁eⁿ⁻¹, with e·x = σ(x)·e and eⁿ = γ.

    Call it with the n coefficients to make an element. The paper writes e on the left, and
    transposes its matrices to get codewords. Here e is on the right, so the matrix is the codeword.

    Parameters
    ----------
    field : NumberField
        K, with its automorphism σ.
    gamma : BaseNumber or str
        γ, such as "i".

    Examples
    --------
    >>> K = stbc.algebra.NumberField("Z[i]", [-1, -1, 1], [1, -1], 1.618)
    >>> A = stbc.algebra.CyclicAlgebra(K, "i")
    >>> x = A(["x", 1])
    >>> x.matrix(), x.reduced_norm()
    ([[θ, 1], [i, 1 - θ]], -1-i)
    >>> x * x.inverse() == 1
    True
    """

    def __init__(self, field: NumberField, gamma: Scalar | str) -> None:
        self.field = field
        self.degree = field.degree
        self.gamma = as_number(gamma, field.ring)
        if not self.gamma:
            raise InputError("γ must not be zero")

    def __call__(self, coefficients: Sequence[Operand | str]) -> AlgebraElement:
        """The element with these coefficients of 1, e, e², ... Those left out are zero."""
        if isinstance(coefficients, str) or len(coefficients) > self.degree:
            raise InputError(f"an element is a list of up to {self.degree} coefficients")
        padded = [*coefficients, *[0] * (self.degree - len(coefficients))]
        return AlgebraElement(self, tuple(map(self.field, padded)))

    @property
    def e(self) -> AlgebraElement:
        """The generator e."""
        return self([0, 1])

    def local_orders(self) -> list[LocalOrder]:
        """The order of γ modulo local norms, at each prime where it may exceed 1.

        It needs the `algebra` extra, and returns a list of `LocalOrder`.

        Examples
        --------
        >>> [local.order for local in stbc.code("golden").algebra.local_orders()]
        [2, 2]
        """
        return local_orders(self.field.polynomial, self.gamma)

    def index(self) -> int:
        """The order of γ modulo norms. It equals the degree n only in a division algebra.

        Examples
        --------
        >>> stbc.code("golden").algebra.index(), stbc.code("golden-17").algebra.index()
        (2, 1)
        """
        return global_order(self.local_orders())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CyclicAlgebra):
            return False
        return self.field == other.field and self.gamma == other.gamma

    def __hash__(self) -> int:
        return hash((self.field, self.gamma))

    def __repr__(self) -> str:
        return f"<CyclicAlgebra of degree {self.degree} with γ = {self.gamma} over {self.field}>"


@dataclass(frozen=True, eq=False, repr=False)
class AlgebraElement:
    """An element x₀ + x₁e + … + xₙ₋₁eⁿ⁻¹ of a `CyclicAlgebra`. Call the algebra to make one.

    Attributes
    ----------
    coefficients : n FieldElements
        x₀ to xₙ₋₁.

    Examples
    --------
    >>> A = stbc.code("golden").algebra
    >>> A(["x", 1]) * A.e == A(["i", "x"])  # (θ + e)·e = i + θ·e
    True
    """

    algebra: CyclicAlgebra
    coefficients: tuple[FieldElement, ...]

    def matrix(self) -> list[list[FieldElement]]:
        """The n×n matrix with σʳ(x_l) at [r, (r+l) % n], times γ where r + l ≥ n.

        Examples
        --------
        >>> stbc.code("golden").algebra(["x", 1]).matrix()
        [[θ, 1], [i, 1 - θ]]
        """
        n, gamma = self.algebra.degree, self.algebra.gamma
        images = [x.conjugates() for x in self.coefficients]
        return [[images[c - r][r] * (gamma if c < r else 1) for c in range(n)] for r in range(n)]

    def reduced_norm(self) -> BaseNumber:
        """The determinant of its matrix, as a `BaseNumber`.

        Examples
        --------
        >>> stbc.code("golden").algebra(["x", 1]).reduced_norm()
        -1-i
        """
        return matrices.determinant(self.matrix()).coefficients[0]

    def reduced_trace(self) -> BaseNumber:
        """The trace of its matrix, as a `BaseNumber`.

        Examples
        --------
        >>> stbc.code("golden").algebra(["x", 1]).reduced_trace()
        1
        """
        return self.coefficients[0].trace()

    def inverse(self) -> AlgebraElement:
        """The inverse. Zero and zero divisors raise ZeroDivisionError.

        Examples
        --------
        >>> e = stbc.code("golden").algebra.e
        >>> e * e.inverse() == 1
        True
        """
        columns = list(zip(*self.matrix(), strict=True))
        return self.algebra(matrices.solve(columns, self.algebra([1]).coefficients))

    def _coerce(self, other: AlgebraElement | Operand) -> AlgebraElement:
        if not isinstance(other, AlgebraElement):
            return self.algebra([other])
        if other.algebra != self.algebra:
            raise InputError("cannot mix elements of different algebras")
        return other

    def __add__(self, other: AlgebraElement | Operand) -> AlgebraElement:
        pairs = zip(self.coefficients, self._coerce(other).coefficients, strict=True)
        return self.algebra([a + b for a, b in pairs])

    __radd__ = __add__

    def __mul__(self, other: AlgebraElement | Operand) -> AlgebraElement:
        # An element's coefficients are the first row of its matrix.
        columns = zip(*self._coerce(other).matrix(), strict=True)
        products = ([a * b for a, b in zip(self.coefficients, c, strict=True)] for c in columns)
        return self.algebra([sum(terms) for terms in products])

    def __rmul__(self, other: Operand) -> AlgebraElement:
        return self._coerce(other) * self

    def __neg__(self) -> AlgebraElement:
        return self.algebra([-x for x in self.coefficients])

    def __sub__(self, other: AlgebraElement | Operand) -> AlgebraElement:
        return self + -other

    def __rsub__(self, other: Operand) -> AlgebraElement:
        return -self + other

    def __pow__(self, exponent: int) -> AlgebraElement:
        factor = self if exponent >= 0 else self.inverse()
        return math.prod([factor] * abs(exponent), start=self.algebra([1]))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Operand):
            return self.coefficients[0] == other and not any(self.coefficients[1:])
        if not isinstance(other, AlgebraElement):
            return NotImplemented
        return (self.algebra, self.coefficients) == (other.algebra, other.coefficients)

    def __hash__(self) -> int:
        return hash(self.coefficients if any(self.coefficients[1:]) else self.coefficients[0])

    def __repr__(self) -> str:
        powers = ["", "e", *(f"e^{k}" for k in range(2, self.algebra.degree))]
        terms = [f"({x}){e}" for x, e in zip(self.coefficients, powers, strict=True) if x]
        return " + ".join(terms) or "0"
