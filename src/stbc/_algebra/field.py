"""Exact arithmetic in K = F(θ), the compositum of the base field F with a real cyclic field."""

from __future__ import annotations

import decimal
import functools
import math
from collections.abc import Sequence
from fractions import Fraction

from stbc._algebra.base import LETTERS, BaseNumber, Scalar
from stbc._algebra.parsing import parse_polynomial, polynomial_product
from stbc._codes.linear import Ring
from stbc._common.errors import InputError

MAX_DEGREE = 16


class NumberField:
    """A cyclic extension K = F(θ) of F = Q(i) or Q(j), with θ real. Call it to make an element.

    Parameters
    ----------
    ring : "Z[i]" or "Z[j]"
        The integers of F.
    polynomial : n + 1 integers
        The monic minimal polynomial of θ, starting with the constant term. n is from 2 to 16.
    sigma : fractions
        σ(θ) as a polynomial in θ, starting with the constant term. σ must generate the Galois
        group.
    root : float
        The approximate value of θ. It chooses among the roots of the polynomial.

    Examples
    --------
    >>> K = stbc.algebra.NumberField("Z[i]", [-1, -1, 1], [1, -1], 1.618)
    >>> alpha = K("1 + i - i*x")
    >>> alpha.norm(), alpha.trace(), alpha.sigma()
    (2+i, 2+i, 1 + iθ)
    """

    def __init__(
        self, ring: Ring, polynomial: Sequence[int], sigma: Sequence[Fraction | int], root: float
    ) -> None:
        self.ring = ring
        self.polynomial = tuple(polynomial)
        self.degree = len(polynomial) - 1
        if not 2 <= self.degree <= MAX_DEGREE or polynomial[-1] != 1:
            raise InputError(f"the polynomial must be monic, of degree 2 to {MAX_DEGREE}")
        self.root = float(root)
        self.theta = self([0, 1])
        self.sigma = tuple(c.a for c in self(sigma).coefficients)
        self._sigma_powers = [self(1)]
        for _ in range(self.degree):
            self._sigma_powers.append(self._sigma_powers[-1] * self(sigma))
        self._check_galois()

    def __call__(self, value: str | Scalar | Sequence[Scalar] | FieldElement) -> FieldElement:
        """An element, from a number, a polynomial in x as text, or coefficients of 1, θ, θ², ..."""
        if isinstance(value, FieldElement):
            if value.field != self:
                raise InputError("cannot mix elements of different fields")
            return value
        given = parse_polynomial(value, self.ring) if isinstance(value, str) else value
        zero = BaseNumber(self.ring)
        terms = [zero + c for c in (given if isinstance(given, Sequence) else [given])]
        terms += [zero] * (self.degree - len(terms))
        while len(terms) > self.degree:
            if top := terms.pop():
                for k, coefficient in enumerate(self.polynomial[:-1], len(terms) - self.degree):
                    terms[k] -= top * coefficient
        return FieldElement(self, tuple(terms))

    def _check_galois(self) -> None:
        if linear_combination(self.polynomial, self._sigma_powers):
            raise InputError("sigma is not an automorphism: σ(θ) is not a root of the polynomial")
        orbit = self.theta.conjugates()
        if orbit[-1].sigma() != self.theta or len(set(orbit)) < self.degree:
            raise InputError(f"sigma does not have order {self.degree}, so the field is not cyclic")

    @functools.cached_property
    def _power_traces(self) -> list[int]:
        """Tr θ^k for k < 2n, by Newton's identities."""
        falling = [*self.polynomial[::-1], *[0] * self.degree]
        traces = [self.degree]
        for k in range(1, 2 * self.degree):
            traces.append(-k * falling[k] - sum(falling[m] * traces[k - m] for m in range(1, k)))
        return traces

    @functools.cache  # noqa: B019 - a field is small, and few are made
    def _precise_root(self, digits: int) -> Fraction:
        """θ to so many digits, by Newton's method from `root`."""
        with decimal.localcontext(decimal.Context(prec=2 * digits, traps=[])):
            x = decimal.Decimal(self.root)
            for _ in range(200):
                value = slope = decimal.Decimal(0)
                for coefficient in reversed(self.polynomial):
                    value, slope = value * x + coefficient, slope * x + value
                change = value / slope
                x -= change
                if abs(change) < decimal.Decimal(10) ** -digits:
                    if math.isclose(x, self.root, rel_tol=1e-3):
                        return Fraction(x)
                    break
        raise InputError(f"{self.root} is not near a real root of the polynomial")

    def _key(self) -> tuple[object, ...]:
        return self.ring, self.polynomial, self.sigma, self.root

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, NumberField) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self.polynomial)

    def __repr__(self) -> str:
        polynomial = polynomial_text(self.polynomial, falling=True)
        return f"Q({LETTERS[self.ring]}, θ), where {polynomial} = 0"


class FieldElement:
    """An element of a `NumberField`. Call the field to make one.

    Attributes
    ----------
    coefficients : n BaseNumbers
        They multiply 1, θ, θ², …

    Examples
    --------
    >>> K = stbc.code("golden").algebra.field
    >>> K.theta * K.theta
    1 + θ
    """

    __slots__ = ("coefficients", "field")

    def __init__(self, field: NumberField, coefficients: tuple[BaseNumber, ...]) -> None:
        self.field = field
        self.coefficients = coefficients

    def sigma(self) -> FieldElement:
        """The image under σ.

        Examples
        --------
        >>> stbc.code("golden").algebra.field.theta.sigma()
        1 - θ
        """
        return linear_combination(self.coefficients, self.field._sigma_powers)

    def conjugates(self) -> list[FieldElement]:
        """The images under σ⁰, σ¹, ..., σⁿ⁻¹.

        Examples
        --------
        >>> stbc.code("golden").algebra.field.theta.conjugates()
        [θ, 1 - θ]
        """
        images = [self]
        while len(images) < self.field.degree:
            images.append(images[-1].sigma())
        return images

    def conjugate(self) -> FieldElement:
        """The complex conjugate.

        Examples
        --------
        >>> stbc.code("golden").algebra.field("1 + i*x").conjugate()
        1 - iθ
        """
        return FieldElement(self.field, tuple(c.conjugate() for c in self.coefficients))

    def trace(self) -> BaseNumber:
        """The sum of the conjugates over F.

        Examples
        --------
        >>> stbc.code("golden").algebra.field.theta.trace()
        1
        """
        return self._trace_times_power(0)

    def _trace_times_power(self, k: int) -> BaseNumber:
        """Tr(self · θ^k), for k < n."""
        pairs = zip(self.coefficients, self.field._power_traces[k:], strict=False)
        return sum((c * t for c, t in pairs), BaseNumber(self.field.ring))

    def norm(self) -> BaseNumber:
        """The product of the conjugates over F.

        Examples
        --------
        >>> stbc.code("golden").algebra.field.theta.norm()
        -1
        """
        return math.prod(self.conjugates(), start=self.field(1)).coefficients[0]

    def inverse(self) -> FieldElement:
        """The multiplicative inverse.

        Examples
        --------
        >>> stbc.code("golden").algebra.field.theta.inverse()
        -1 + θ
        """
        others = math.prod(self.conjugates()[1:], start=self.field(1))
        return others * (1 / (self * others).coefficients[0])

    def __add__(self, other: Operand) -> FieldElement:
        if not isinstance(other, Operand):
            return NotImplemented
        pairs = zip(self.coefficients, self.field(other).coefficients, strict=True)
        return FieldElement(self.field, tuple(a + b for a, b in pairs))

    def __mul__(self, other: Operand) -> FieldElement:
        if isinstance(other, Scalar):
            return FieldElement(self.field, tuple(c * other for c in self.coefficients))
        if not isinstance(other, FieldElement):
            return NotImplemented
        return self.field(
            polynomial_product([*self.coefficients], [*self.field(other).coefficients])
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> FieldElement:
        return self * -1

    def __sub__(self, other: Operand) -> FieldElement:
        return self + -other

    def __rsub__(self, other: Operand) -> FieldElement:
        return -self + other

    def __truediv__(self, other: Operand) -> FieldElement:
        return self * self.field(other).inverse()

    def __pow__(self, exponent: int) -> FieldElement:
        factor = self if exponent >= 0 else self.inverse()
        return math.prod([factor] * abs(exponent), start=self.field(1))

    def __bool__(self) -> bool:
        return any(self.coefficients)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Scalar):
            return self.coefficients[0] == other and not any(self.coefficients[1:])
        if not isinstance(other, FieldElement):
            return NotImplemented
        return self.field == other.field and self.coefficients == other.coefficients

    def __hash__(self) -> int:
        return hash(self.coefficients if any(self.coefficients[1:]) else self.coefficients[0])

    def __complex__(self) -> complex:
        """The value at full precision: the sum is exact, with θ to more digits than can cancel."""
        largest = max(abs(c.a) + abs(c.b) + 1 for c in self.coefficients)
        digits_per_power = math.log10(2 + abs(self.field.root))
        cancelling = math.log10(int(largest)) + self.field.degree * digits_per_power
        theta = self.field._precise_root(40 * (2 + int(cancelling) // 20))
        value = BaseNumber(self.field.ring)
        for coefficient in reversed(self.coefficients):
            value = value * theta + coefficient
        return complex(value)

    def __repr__(self) -> str:
        return polynomial_text(self.coefficients)


Operand = FieldElement | BaseNumber | Fraction | int


def linear_combination(weights: Sequence[Scalar], elements: Sequence[FieldElement]) -> FieldElement:
    """Σ weights[k] · elements[k]. Elements beyond the last weight are left out."""
    terms = (element * weight for weight, element in zip(weights, elements, strict=False) if weight)
    return sum(terms, elements[0].field(0))


def polynomial_text(coefficients: Sequence[Scalar], *, falling: bool = False) -> str:
    """A polynomial in θ, given from the constant up. With `falling`, the top term is shown first.

    >>> polynomial_text([-1, -1, 1], falling=True)
    'θ^2 - θ - 1'
    """
    terms = [_term_text(c, exponent) for exponent, c in enumerate(coefficients) if c]
    if falling:
        terms.reverse()
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _term_text(coefficient: Scalar, exponent: int) -> str:
    factor = str(coefficient)
    if exponent == 0:
        return factor
    power = "θ" if exponent == 1 else f"θ^{exponent}"
    if coefficient in (1, -1):
        return power if coefficient == 1 else f"-{power}"
    needs_brackets = any(sign in factor[1:] for sign in "+-/")
    return f"({factor}){power}" if needs_brackets else f"{factor}{power}"
