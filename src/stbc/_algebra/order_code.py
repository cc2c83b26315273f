"""A code from an order of any cyclic algebra. It needs no PARI."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stbc._algebra.base import LETTERS, BaseNumber, nearest_coordinates
from stbc._algebra.code import ExactCode
from stbc._algebra.field import polynomial_text
from stbc._algebra.parsing import Coefficients
from stbc._codes.display import Rows
from stbc._codes.linear import Ring
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray

MAX_ORDER_DEGREE, MAX_COEFFICIENT = 4, 1000
_UNIT = 2**256  # roots are kept to one part in this

Element = list[BaseNumber]  # entry l·n + k multiplies θᵏ·eˡ


class Algebra(NamedTuple):
    """(F(θ)/F, σ, γ), as in `CyclicAlgebra`. But θ need not be real."""

    polynomial: Coefficients  # of θ
    sigma: Coefficients  # σ(θ)
    root: complex  # near θ
    gamma: BaseNumber

    @property
    def ring(self) -> Ring:
        """The integers of F."""
        return self.gamma.ring

    @property
    def degree(self) -> int:
        """n."""
        return len(self.polynomial) - 1

    def matrices(self, elements: Sequence[Element]) -> ComplexArray:
        """(N, n, n), with σʳ(x_l) at [r, (r+l) % n], times γ where r + l ≥ n."""
        n, powers = self.degree, [[z**k for k in range(self.degree)] for z in self._roots()]
        matrices = np.zeros((len(elements), n, n), np.complex128)
        for number, r, layer in np.ndindex(matrices.shape):
            terms = zip(elements[number][layer * n :], powers[r], strict=False)
            entry = sum((c * power for c, power in terms if c), BaseNumber(self.ring))
            matrices[number, r, (r + layer) % n] = entry * (self.gamma if r + layer >= n else 1)
        return matrices

    def _roots(self) -> list[BaseNumber]:
        """σʳ(θ) for each r, so precisely that no sum of their powers loses its digits."""

        def at(coefficients: Coefficients, z: BaseNumber) -> BaseNumber:
            value = sum((c * z**k for k, c in enumerate(coefficients)), BaseNumber(self.ring))
            return BaseNumber(self.ring, round(value.a * _UNIT), round(value.b * _UNIT)) / _UNIT

        a, b = nearest_coordinates(np.array(self.root * 2**40), self.ring).tolist()
        z, slope = (
            BaseNumber(self.ring, a, b) / 2**40,
            [k * c for k, c in enumerate(self.polynomial)],
        )
        for _ in range(8):
            z = at([z - at(self.polynomial, z) / at(slope[1:], z)], z)
        roots = [z]
        for _ in range(self.degree):
            roots.append(at(self.sigma, roots[-1]))
        misses = [roots[-1] - z, *(at(self.polynomial, root) for root in roots)]
        gap = min(abs(complex(root - z)) for root in roots[1:-1])
        if max(abs(complex(miss)) for miss in misses) > 1e-40 or gap < 1e-20:
            raise InputError("sigma does not go once through the roots of the polynomial")
        return roots[:-1]


def combination(factors: Sequence[BaseNumber], basis: Sequence[Element]) -> Element:
    """Σ factors[k] · basis[k]."""
    terms = [[f * c for c in x] for f, x in zip(factors, basis, strict=True)]
    return [sum(column[1:], column[0]) for column in zip(*terms, strict=True)]


def check_size(polynomial: Coefficients, gamma: BaseNumber) -> None:
    """Of an algebra that a user gives."""
    if not 2 <= (n := len(polynomial) - 1) <= MAX_ORDER_DEGREE:
        raise InputError(f"the polynomial's degree must be from 2 to {MAX_ORDER_DEGREE}, not {n}")
    if polynomial[-1] != 1 or any(c.denominator > 1 for c in polynomial):
        raise InputError(
            f"the polynomial must have coefficients in {gamma.ring}, and its leading one must be 1"
        )
    if not gamma or gamma.denominator > 1:
        raise InputError(f"γ must be a number of {gamma.ring} other than 0, and not {gamma}")
    if max(c.norm() for c in [*polynomial, gamma]) > MAX_COEFFICIENT**2:
        raise InputError(f"γ and the coefficients may have a modulus up to {MAX_COEFFICIENT:,}")


class OrderCode(ExactCode):
    """Symbol k multiplies `left` · M(`basis`[k]) · `right`. The two sides only save energy.

    Attributes
    ----------
    unit_determinant : Fraction
        |det X|² for a reduced norm of 1. The code's scale is irrational, so this has 12 digits.
    """

    def __init__(
        self, algebra: Algebra, basis: Sequence[Element], sides: ComplexArray, name: str
    ) -> None:
        check_size(algebra.polynomial, algebra.gamma)
        n = algebra.degree
        if {len(basis), *map(len, basis)} != {n * n} or sides.shape != (2, n, n):
            raise InputError(f"the basis must be {n * n}×{n * n}, and each of two sides {n}×{n}")
        if not np.linalg.cond(sides).max() < 1e7 or not 1e-50 < np.abs(sides).max() < 1e50:
            raise InputError("the two sides of the basis must be far from singular")
        self.algebra, self.basis, self.sides = algebra, basis, sides
        matrices = sides[0] @ algebra.matrices(basis) @ sides[1]
        scale = n / (float(np.linalg.norm(matrices)) or math.inf)
        determinant = np.abs(np.linalg.det(sides).prod() * scale**n) ** 2
        self.unit_determinant = Fraction(f"{determinant:.12g}")
        pairs = np.stack([matrices, 1j * matrices], axis=1).reshape(-1, n, n)
        super().__init__(pairs * scale, name, algebra.ring)

    def _definition(self) -> Rows:
        algebra, n = self.algebra, self.num_tx
        polynomial = polynomial_text(algebra.polynomial, falling=True)

        def text(x: Element) -> str:
            layers = [polynomial_text(x[start : start + n]) for start in range(0, n * n, n)]
            powers = zip(layers, ["", "e", "e^2", "e^3"], strict=False)
            return " + ".join(f"({own}){e}" for own, e in powers if own != "0")

        rows: Rows = [
            ("Field", f"Q({LETTERS[self.ring]}, θ), where {polynomial} = 0"),
            ("σ(θ)", polynomial_text(algebra.sigma)),
            ("γ", algebra.gamma),
        ]
        if n == 2:
            rows.append(("Basis", "\n".join(map(text, self.basis))))
        return [*rows, ("Matrices", "`stbc export` writes them")]
