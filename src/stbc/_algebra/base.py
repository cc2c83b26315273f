"""Exact numbers of the base field, Q(i) or Q(j)."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from stbc._codes.linear import Ring
from stbc._common.errors import InputError, InputTypeError
from stbc._common.types import ComplexArray, IntArray

# The generator w satisfies w² = trace·w − 1, where trace is w plus its conjugate.
_TRACE = {"Z[i]": 0, "Z[j]": -1}
LETTERS = {"Z[i]": "i", "Z[j]": "j"}


class BaseNumber:
    """An exact number a + b·w of the base field, where a and b are rational.

    Parameters
    ----------
    ring : "Z[i]" or "Z[j]"
        Whether w is i, or j = exp(2πi/3).
    a, b : int or Fraction

    Examples
    --------
    >>> stbc.algebra.BaseNumber("Z[i]", 2, 1) / stbc.algebra.BaseNumber("Z[i]", 2, -1)
    (3+4i)/5
    >>> stbc.algebra.BaseNumber("Z[j]", 2, 3).norm()
    Fraction(7, 1)
    """

    __slots__ = ("_a", "_b", "_denominator", "ring")

    def __init__(self, ring: Ring, a: int | Fraction = 0, b: int | Fraction = 0) -> None:
        if ring not in _TRACE:
            raise InputError(f"ring must be 'Z[i]' or 'Z[j]', not {ring!r}")
        if not (hasattr(a, "denominator") and hasattr(b, "denominator")):
            raise InputTypeError(
                f"exact numbers are made of integers or fractions, not {a!r}, {b!r}"
            )
        self.ring = ring
        self._denominator = math.lcm(a.denominator, b.denominator)
        self._a = int(a.numerator) * (self._denominator // int(a.denominator))
        self._b = int(b.numerator) * (self._denominator // int(b.denominator))

    @property
    def a(self) -> Fraction:
        """The coefficient of 1."""
        return Fraction(self._a, self._denominator)

    @property
    def b(self) -> Fraction:
        """The coefficient of i or j."""
        return Fraction(self._b, self._denominator)

    @property
    def denominator(self) -> int:
        """The least positive integer whose product with this number lies in the ring."""
        return self._denominator

    def conjugate(self) -> BaseNumber:
        """The complex conjugate.

        Examples
        --------
        >>> stbc.algebra.BaseNumber("Z[i]", 2, 1).conjugate()
        2-i
        """
        return self._new(self._a + _TRACE[self.ring] * self._b, -self._b, self._denominator)

    def norm(self) -> Fraction:
        """The squared modulus.

        Examples
        --------
        >>> stbc.algebra.BaseNumber("Z[i]", 2, 1).norm()
        Fraction(5, 1)
        """
        return (self * self.conjugate()).a

    def _new(self, a: int, b: int, denominator: int) -> BaseNumber:
        common = math.gcd(denominator, a, b)
        new = object.__new__(BaseNumber)
        new.ring, new._denominator = self.ring, denominator // common
        new._a, new._b = a // common, b // common
        return new

    def _coerce(self, other: Scalar) -> BaseNumber:
        if not isinstance(other, BaseNumber):
            return BaseNumber(self.ring, other)
        if other.ring != self.ring:
            raise InputError(f"cannot mix numbers over {self.ring} and {other.ring}")
        return other

    def __add__(self, other: Scalar) -> BaseNumber:
        if not isinstance(other, Scalar):
            return NotImplemented
        y = self._coerce(other)
        d, e = self._denominator, y._denominator
        return self._new(self._a * e + y._a * d, self._b * e + y._b * d, d * e)

    def __mul__(self, other: Scalar) -> BaseNumber:
        if not isinstance(other, Scalar):
            return NotImplemented
        y = self._coerce(other)
        top = self._b * y._b
        b = self._a * y._b + self._b * y._a + _TRACE[self.ring] * top
        return self._new(self._a * y._a - top, b, self._denominator * y._denominator)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> BaseNumber:
        return self._new(-self._a, -self._b, self._denominator)

    def __sub__(self, other: Scalar) -> BaseNumber:
        return self + -other

    def __rsub__(self, other: Scalar) -> BaseNumber:
        return -self + other

    def __truediv__(self, other: Scalar) -> BaseNumber:
        if not isinstance(other, Scalar):
            return NotImplemented
        y = self._coerce(other)
        if not y:
            raise ZeroDivisionError("division by zero")
        return self * y.conjugate() * (1 / y.norm())

    def __rtruediv__(self, other: Scalar) -> BaseNumber:
        return self._coerce(other) / self

    def __pow__(self, exponent: int) -> BaseNumber:
        factor = self if exponent >= 0 else 1 / self
        return math.prod([factor] * abs(exponent), start=BaseNumber(self.ring, 1))

    def __bool__(self) -> bool:
        return bool(self._a or self._b)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, BaseNumber):
            is_comparable = self.ring == other.ring or not self._b  # both rings hold the rationals
            return is_comparable and (self.a, self.b) == (other.a, other.b)
        if isinstance(other, Scalar):
            return not self._b and self.a == other
        return NotImplemented

    def __hash__(self) -> int:
        return hash((self.a, self.b) if self._b else self.a)

    def __complex__(self) -> complex:
        trace = _TRACE[self.ring]
        return complex(self.a + self.b * trace / 2, self.b * math.sqrt(1 - trace**2 / 4))

    def __repr__(self) -> str:
        letter = LETTERS[self.ring]
        imaginary = {0: "", 1: f"+{letter}", -1: f"-{letter}"}.get(self._b, f"{self._b:+}{letter}")
        text = f"{self._a or ''}{imaginary}".removeprefix("+") or "0"
        if self._denominator == 1:
            return text
        if self._a and self._b:
            text = f"({text})"
        return f"{text}/{self._denominator}"


Scalar = BaseNumber | Fraction | int


def ring_generator(ring: Ring) -> BaseNumber:
    """w, which is i or j."""
    return BaseNumber(ring, a=0, b=1)


def units(ring: Ring) -> list[BaseNumber]:
    """The roots of unity of the ring, as the powers of i or of −j."""
    w = ring_generator(ring)
    root, order = (w, 4) if ring == "Z[i]" else (-w, 6)
    return [root**k for k in range(order)]


def nearest_integer(x: BaseNumber) -> BaseNumber:
    """An element of the ring as near to `x` as any."""
    a, b = math.floor(x.a), math.floor(x.b)
    corners = (BaseNumber(x.ring, a + da, b + db) for da in (0, 1) for db in (0, 1))
    return min(corners, key=lambda corner: (x - corner).norm())


def nearest_coordinates(numbers: ComplexArray, ring: Ring) -> IntArray:
    """(..., 2): whole a and b with a + b·w equal to each number, if it is in the ring."""
    w = complex(ring_generator(ring))
    b = numbers.imag / w.imag
    return np.stack([numbers.real - b * w.real, b], axis=-1).round().astype(np.int64)


def gcd(x: BaseNumber, y: BaseNumber) -> BaseNumber:
    """A generator of the fractional ideal (x, y), by Euclid's algorithm."""
    while y:
        x, y = y, x - nearest_integer(x / y) * y
    return x


def denominator_norm(x: BaseNumber) -> int:
    """|β|², where x = α/β in lowest terms over the ring."""
    return int(1 / gcd(x, BaseNumber(x.ring, 1)).norm())


def determinant_cost(gamma: BaseNumber, n: int) -> int:
    """The factor |β|^(2(n−1)) by which γ = α/β lowers the bound on the minimum determinant."""
    return int(denominator_norm(gamma) ** (n - 1))
