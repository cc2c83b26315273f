"""The exact data of the catalogue's algebraic codes. Here x stands for θ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stbc._algebra.code import AlgebraicCode
from stbc._algebra.cyclic import CyclicAlgebra
from stbc._algebra.field import FieldElement, NumberField
from stbc._algebra.order_code import Algebra, OrderCode
from stbc._algebra.parsing import parse_number, parse_polynomial
from stbc._codes.linear import Ring

_Basis = Callable[[NumberField], list[FieldElement]]


@dataclass(frozen=True)
class _Definition:
    ring: Ring
    polynomial: str
    sigma: str
    root: float
    gamma: str
    basis: _Basis


def _elements(*elements: str) -> _Basis:
    return lambda field: [field(element) for element in elements]


def _conjugates_of(element: str) -> _Basis:
    return lambda field: field(element).conjugates()


def _powers_of(element: str) -> _Basis:
    return lambda field: [field(element) ** k for k in range(field.degree)]


def _quadratic(p: int, *basis: str) -> _Definition:
    return _Definition(
        "Z[i]", f"x^2 - x - {p // 4}", "1 - x", (1 + p**0.5) / 2, "i", _elements(*basis)
    )


KNOWN = {
    "golden": _quadratic(5, "1 + i - i x", "x - i"),
    "golden-13": _quadratic(13, "x - 2 - i", "x + 1 + i"),
    "golden-17": _quadratic(17, "x + 2i", "1 + 2i - x"),
    "golden-37": _quadratic(37, "x + 3i", "1 + 3i - x"),
    # θ = 2cos(2π/7)
    "perfect3": _Definition(
        "Z[j]", "x^3 + x^2 - 2x - 1", "x^2 - 2", 1.246979603717467, "j",
        _elements("1 + j + x", "-1 - 2j + j x^2", "-1 - 2j + (1+j)x + (1+j)x^2"),
    ),
    # θ = 2cos(2π/15)
    "perfect4": _Definition(
        "Z[i]", "x^4 - x^3 - 4x^2 + 4x + 1", "x^2 - 2", 1.8270909152852017, "i",
        _elements(
            "1 - 3i + i x^2", "(1-3i)x + i x^3",
            "-i + (-3+4i)x + (1-i)x^3", "-1 + i - 3x + x^2 + x^3",
        ),
    ),
    # θ = 2cos(2π/11)
    "perfect5": _Definition(
        "Z[i]", "x^5 + x^4 - 4x^3 - 3x^2 + 3x + 1", "x^2 - 2", 1.6825070656623624, "(2+i)/(2-i)",
        _conjugates_of("-2x^4 - 4x^3 + 6x^2 + 11x - 4"),
    ),
    # θ = 2cos(2π/28), and σ is ζ → ζ⁵
    "perfect6": _Definition(
        "Z[j]", "x^6 - 7x^4 + 14x^2 - 7", "x^5 - 5x^3 + 5x", 1.9498558243636472, "-j",
        _elements(
            "x", "-3 - j + x^2", "4 - j - 5x^2 + x^4",
            "-3 - j + 4x^2 - x^4", "-3x + x^3", "5x - 5x^3 + x^5",
        ),
    ),
    # θ is the trace of ζ₂₉ down to degree 7, and σ is ζ → ζ²
    "perfect7": _Definition(
        "Z[i]", "x^7 + x^6 - 12x^5 - 7x^4 + 28x^3 + 14x^2 - 9x + 1",
        "(30x^6 + 42x^5 - 350x^4 - 350x^3 + 785x^2 + 700x - 160) / 17",
        0.23952675908499488, "(2+i)/(2-i)",
        _conjugates_of("(-44x^6 - 82x^5 + 502x^4 + 740x^3 - 1106x^2 - 1361x + 42) / 17"),
    ),
    # θ = 2cos(2π/32), σ is ζ → ζ⁵, and the basis is the powers of ζ₃₂
    "perfect8": _Definition(
        "Z[i]", "x^8 - 8x^6 + 20x^4 - 16x^2 + 2", "x^5 - 5x^3 + 5x", 1.9615705608064609,
        "(2+i)/(2-i)", _powers_of("(x + i(x^7 - 7x^5 + 14x^3 - 7x)) / 2"),
    ),
}  # fmt: skip


def known_code(name: str) -> AlgebraicCode:
    """The code of that name in `KNOWN`."""
    data = KNOWN[name]
    polynomial = [int(c.a) for c in parse_polynomial(data.polynomial, data.ring)]
    sigma = [c.a for c in parse_polynomial(data.sigma, data.ring)]
    field = NumberField(data.ring, polynomial, sigma, data.root)
    return AlgebraicCode(CyclicAlgebra(field, data.gamma), data.basis(field), name)


def golden_plus() -> OrderCode:
    """What `from_algebra` finds for x² − (2+i) and γ = i."""
    ring: Ring = "Z[i]"
    polynomial, sigma = (parse_polynomial(text, ring) for text in ("x^2 - 2 - i", "-x"))
    algebra = Algebra(polynomial, sigma, 1.4553466902 + 0.3435607497j, parse_number("i", ring))
    doubled = "-i i 2-i 1", "-1 1 1-2i -i", "-1-2i -i i -i", "1-2i -i i -i"
    basis = [[parse_number(text, ring) / 2 for text in row.split()] for row in doubled]
    sides = [
        [[0.3372245051708833 - 0.209007953658395j, 0.36144085670461135 - 0.08904076866885227j],
         [-0.922632710434777 + 0.98000497916657j, 1.3494554288750662 + 1.1729806609809255j]],
        [[1.022542815029183 + 0.02009727185112688j, -0.15996970057308202 + 0.16460892886687795j],
         [-0.1480083243706504 - 0.15555850213966158j, 1.0257646137558052 - 0.019650927796601395j]],
    ]  # fmt: skip
    return OrderCode(algebra, basis, np.array(sides), "golden-plus")
