"""The norm step: a γ of modulus 1 whose order modulo norms is the degree."""

import functools
import math

from stbc._algebra.base import BaseNumber, denominator_norm, determinant_cost, units
from stbc._algebra.local import global_order, local_orders
from stbc._algebra.real_fields import Polynomial
from stbc._codes.linear import Ring
from stbc._common.errors import NotApplicableError

_MAX_DENOMINATOR_NORM = 200


def choose_gamma(ring: Ring, polynomial: Polynomial, given: BaseNumber | None) -> BaseNumber:
    """The user's γ, checked, or else the one that costs the least coding gain.

    Where the ring has a root of unity of order n, only the paper's choice, a unit, will do.
    """
    n = len(polynomial) - 1
    if given is not None:
        if (order := _order_modulo_norms(polynomial, given)) != n:
            raise NotApplicableError(
                f"the norm step fails: γ = {given} has order {order} modulo norms, not {n}, "
                "so some codewords are singular"
            )
        return given
    best = next(
        (
            gamma
            for gamma in _numbers_of_modulus_one(ring)
            if _order_modulo_norms(polynomial, gamma) == n
        ),
        None,
    )
    if best is None:
        raise NotApplicableError(
            f"the norm step fails: no γ = α/β of modulus 1 with |β|² ≤ {_MAX_DENOMINATOR_NORM} "
            f"has order {n} modulo norms"
        )
    if len(units(ring)) % n == 0 and best.denominator > 1:
        order = max(_order_modulo_norms(polynomial, unit) for unit in units(ring))
        raise NotApplicableError(
            f"the norm step fails: the units of {ring} have order at most {order} modulo norms, "
            f"not {n}, so some codewords would be singular. Giving γ = {best} works instead, "
            f"and divides the minimum determinant by {determinant_cost(best, n):,}"
        )
    return best


def _order_modulo_norms(polynomial: Polynomial, gamma: BaseNumber) -> int:
    return global_order(local_orders(polynomial, gamma))


@functools.cache
def _numbers_of_modulus_one(ring: Ring) -> list[BaseNumber]:
    """The numbers of modulus 1, by the size of their denominator. Each is a unit times β̄/β."""
    reach = range(1, math.isqrt(2 * _MAX_DENOMINATOR_NORM))
    betas = (BaseNumber(ring, a, -b) for a in reach for b in reach)
    ratios = [b.conjugate() / b for b in betas if b.norm() <= _MAX_DENOMINATOR_NORM]
    papers_first = sorted(units(ring), key=lambda unit: (unit.a != 0, -unit.b))
    others = {ratio * unit for unit in units(ring) for ratio in ratios if ratio.denominator > 1}
    return [*papers_first, *sorted(others, key=lambda x: (denominator_norm(x), -x.b, -x.a))]
