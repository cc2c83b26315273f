"""Codewords that attain a small determinant, or none at all."""

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from stbc._algebra.absolute import AbsoluteField
from stbc._algebra.base import BaseNumber, gcd, nearest_coordinates, ring_generator, units
from stbc._algebra.code import AlgebraicCode
from stbc._algebra.cyclic import AlgebraElement, CyclicAlgebra
from stbc._algebra.field import FieldElement
from stbc._algebra.lll import gram_matrix
from stbc._algebra.matrices import solve
from stbc._algebra.pari import pari, to_fraction
from stbc._codes.linear import SpaceTimeCode
from stbc._codes.sparse_search import find_smallest

_MAX_SYMBOL = 10**200

Symbols = tuple[tuple[int, int], ...]


def find_witness(
    code: AlgebraicCode, K: AbsoluteField, lower: Fraction
) -> tuple[Symbols, Fraction]:
    """The symbols with the least exact |det X|² that we can find. It stops on reaching `lower`."""
    found = {}
    for symbols in _proposed_witnesses(code, K, lower):
        found[symbols] = _determinant(code, symbols)
        if found[symbols] == lower:
            break
    return min(found.items(), key=lambda pair: pair[1])


def find_witness_in_layers(
    code: AlgebraicCode, whole: Symbols, lower: Fraction
) -> tuple[Symbols, Fraction]:
    """The same for a code with fewer layers. The witness of the whole code may lie in those."""
    found = {}
    inherited = whole[: code.num_symbols]
    if any(a or b for a, b in inherited):
        found[inherited] = _determinant(code, inherited)
    if not found or found[inherited] > lower:
        searched = sparse_witness(code, lower, effort=1.0)
        found[searched] = _determinant(code, searched)
    return min(found.items(), key=lambda pair: pair[1])


def _determinant(code: AlgebraicCode, symbols: Symbols) -> Fraction:
    scale = (code.normaliser / code.power_scale) ** code.num_tx
    return Fraction(code.element(symbols).reduced_norm().norm() / scale)


def _proposed_witnesses(
    code: AlgebraicCode, K: AbsoluteField, lower: Fraction
) -> Iterator[Symbols]:
    """Floating point only proposes these: the caller computes each determinant exactly."""
    yield sparse_witness(code, lower, effort=0.2)
    if code.num_tx == 2 and (symbols := _match_norms(code, singular=not lower)):
        yield symbols
    for element in _constructed(code, K, lower):
        symbols = _symbols_of(code, element)
        if symbols and max(abs(part) for pair in symbols for part in pair) < _MAX_SYMBOL:
            yield symbols
    yield sparse_witness(code, lower, effort=2.0)


def sparse_witness(code: SpaceTimeCode, lower: Fraction, effort: float) -> Symbols:
    """A proposal, from the codewords with few symbols."""
    floor = (code.num_tx, float(lower)) if lower else (code.num_tx - 1, 0.0)
    values = np.array([complex(unit) for unit in units(code.ring)])
    symbols = find_smallest(code, values, floor, effort).symbols
    return tuple((int(a), int(b)) for a, b in nearest_coordinates(symbols, code.ring))


def _match_norms(code: AlgebraicCode, singular: bool) -> Symbols:
    """For 2×2 codes, meet in the middle: det X is N(x₀) − γ·N(x₁), so list one layer's norms."""
    first, second = code.basis
    form = [first.norm(), (first * second.sigma()).trace(), second.norm()]
    content = functools.reduce(gcd, form)
    beta = 1 / gcd(code.algebra.gamma, BaseNumber(code.ring, 1))
    A, B, C = (complex(coefficient * beta / content) for coefficient in form)
    if max(abs(A), abs(B), abs(C)) > 1e6:
        return ()
    for reach in (1, 2, 4, 8, 15):
        parts = np.indices((2 * reach + 1,) * 4).reshape(4, -1).T - reach
        parts = parts[np.argsort(np.sum(parts**2, axis=1), kind="stable")[1:]]
        u, v = (parts.reshape(-1, 2, 2) @ [1, complex(ring_generator(code.ring))]).T
        norms = A * u * u + B * u * v + C * v * v
        for target in [0] if singular else map(complex, units(code.ring)):
            ours, theirs = (
                nearest_coordinates(z, code.ring) @ [1 << 32, 1]  # one key for both coordinates
                for z in (norms - target, norms * code.gamma)
            )
            _, left, right = np.intersect1d(ours, theirs, return_indices=True)
            if left.size:
                best = np.argmin(np.maximum(left, right))
                pairs = parts[[left[best], right[best]]].reshape(4, 2)
                return tuple((int(a), int(b)) for a, b in pairs)
    return ()


def _constructed(
    code: AlgebraicCode, K: AbsoluteField, lower: Fraction
) -> Iterator[AlgebraElement]:
    """A generator of the ideal where the algebra divides, and zero divisors where it does not."""
    algebra, n = code.algebra, code.num_tx
    if not lower and n == 2 and (x := _solve_conic(algebra)):
        yield algebra.e - x
    if not K.has_class_group:
        return
    if lower:
        if generator := K.generator(K.ideal(code.basis)):
            yield algebra([generator])
        return
    for step in range(1, n):
        # If x has norm γ down to the field of σ^step, then z = e^step / x has z^(n/step) = 1.
        if n % step == 0 and (x := K.solve_norm(algebra.gamma, step)):
            yield algebra.e**step - x


def _solve_conic(algebra: CyclicAlgebra) -> FieldElement | None:
    """An x of norm γ in a quadratic field, from a rational conic. It needs no class group.

    For |γ| = 1 and u = 1 + γ, γ = u² / |u|². So a real element of norm |u|² will do.
    """
    u, root = 1 + algebra.gamma, algebra.field.theta - algebra.field.theta.sigma()
    if not u or algebra.gamma.norm() != 1:
        return None
    u *= u.denominator
    point = pari().matdiagonal([1, int(root.norm().a), -int(u.norm())]).qfsolve()
    if point.type() != "t_COL":
        return None
    a, b, c = map(to_fraction, point)
    return (a + root * b) * (u / (u.norm() * c))


def _symbols_of(code: AlgebraicCode, element: AlgebraElement) -> Symbols:
    """The symbols of a whole multiple of the element, or none if the basis is dependent."""
    field = code.algebra.field
    gram = [[field(entry.conjugate()) for entry in row] for row in gram_matrix(code.basis)]
    try:
        layers = [
            solve(gram, [field((x * nu.conjugate()).trace()) for nu in code.basis])
            for x in element.coefficients
        ]
    except ZeroDivisionError:
        return ()
    symbols = [entry.coefficients[0] for layer in layers for entry in layer]
    multiple = math.lcm(*(s.denominator for s in symbols))
    whole = [(int(s.a * multiple), int(s.b * multiple)) for s in symbols]
    common = math.gcd(*(part for pair in whole for part in pair))
    return tuple((a // common, b // common) for a, b in whole)
