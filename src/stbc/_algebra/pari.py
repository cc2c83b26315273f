"""The interface to PARI. It is given only numbers, and never a user's text."""

import functools
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from stbc._algebra.signals import keeping_handlers
from stbc._common.errors import InputError
from stbc._common.extras import require

_MAX_STACK = 2**30
_TRIAL_DIVISION = 10**6
_MAX_COFACTOR = 10**45


@functools.cache
def pari() -> Any:
    """The PARI instance."""
    with keeping_handlers():
        instance = require("cypari", extra="algebra", purpose="Computing in number fields").pari
    instance.default("debugmem", 0)
    if instance.stacksizemax() < _MAX_STACK:
        instance.allocatemem(max(2**25, instance.stacksize()), _MAX_STACK, silent=True)
    return instance


def to_polynomial(coefficients: Iterable[int | Fraction], variable: str = "x") -> Any:
    """PARI's polynomial with these coefficients, from the constant up."""
    return pari().Polrev(list(map(to_rational, coefficients)), variable)


def from_polynomial(polynomial: Any) -> list[Fraction]:
    """The rational coefficients of PARI's polynomial, from the constant up."""
    return [to_fraction(c) for c in pari().Vecrev(pari().lift(polynomial))]


def to_rational(number: int | Fraction) -> Any:
    """Python's rational number as PARI's."""
    return pari()(number.numerator) / number.denominator


def to_fraction(number: Any) -> Fraction:
    """PARI's rational number as Python's."""
    return Fraction(int(number.numerator()), int(number.denominator()))


def prime_factors(number: int) -> list[int]:
    """The primes that divide a nonzero integer, unless finding them would take too long."""
    primes: set[int] = set()
    for factor in pari().factor(abs(number), _TRIAL_DIVISION)[0]:
        if factor > _MAX_COFACTOR and not factor.ispseudoprime():
            raise InputError(
                "the field's discriminant or γ has factors too large to find: "
                "use a polynomial and a γ with smaller coefficients"
            )
        primes.update(int(p) for p in factor.factor()[0])
    return sorted(primes)
