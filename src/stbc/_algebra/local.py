"""The norm condition: the order of γ modulo norms, one prime at a time.

By Hasse's theorem, an element is a norm from a cyclic extension just when it is one at every prime.
"""

import functools
import itertools
import math
from dataclasses import dataclass

from stbc._algebra.base import BaseNumber, gcd, units
from stbc._algebra.pari import pari, prime_factors, to_polynomial, to_rational
from stbc._algebra.real_fields import Polynomial, base_polynomial, conductor_of
from stbc._codes.linear import Ring


@dataclass(frozen=True)
class LocalOrder:
    """The order of γ modulo the local norms at one prime.

    Attributes
    ----------
    prime : BaseNumber
        A prime of the base field.
    p : int
        The rational prime that it divides.
    order : int

    Examples
    --------
    >>> local = stbc.code("golden").algebra.local_orders()[0]
    >>> local.prime, local.p, local.order
    (2-i, 5, 2)
    """

    p: int
    prime: BaseNumber
    order: int


def local_orders(polynomial: Polynomial, gamma: BaseNumber) -> list[LocalOrder]:
    """The order of γ at the primes that ramify or occur in γ. It is 1 at all others."""
    conductor = conductor_of(polynomial)
    support = conductor * gamma.denominator * gamma.norm().numerator
    return [
        LocalOrder(
            p, prime, _galois_order(polynomial, _norm_residue_symbol(gamma, p, prime, conductor))
        )
        for p in prime_factors(support)
        for prime in primes_above(gamma.ring, p)
    ]


def global_order(orders: list[LocalOrder]) -> int:
    """The order of γ modulo norms, from its local orders."""
    return math.lcm(*(local.order for local in orders))


def primes_above(ring: Ring, p: int) -> list[BaseNumber]:
    """Generators of the primes of Z[i] or Z[j] that divide p."""
    roots = base_polynomial(ring).polrootsmod(p)
    primes = [gcd(BaseNumber(ring, p), BaseNumber(ring, -int(r.lift()), 1)) for r in roots]
    tidy = [max((prime * u for u in units(ring)), key=lambda x: (x.a, x.b)) for prime in primes]
    return tidy or [BaseNumber(ring, p)]


def _norm_residue_symbol(gamma: BaseNumber, p: int, prime: BaseNumber, conductor: int) -> int:
    """The norm residue symbol of γ at `prime`, as the power to which it raises ζ_conductor.

    With the local norm of γ written p^v·u, the symbol acts as p^v on the roots of unity of order
    prime to p, and as 1/u on those of p-power order.
    """
    depth = int(pari().valuation(conductor, p))
    wild, tame = p**depth, conductor // p**depth
    local_norm = to_rational(gamma.norm())
    if prime.norm() == p and (prime / prime.conjugate()).denominator > 1:
        # p splits, so the completion is Q_p itself, where `prime` fixes the value of i or j.
        whole = gamma * gamma.denominator
        digits = depth + 1 + int(pari().valuation(int(whole.norm()), p))
        power = prime**digits
        w = -int(power.a) * pow(int(power.b), -1, p**digits)
        local_norm = pari()(int(whole.a + whole.b * w) % p**digits) / gamma.denominator
    v = int(local_norm.valuation(p))
    unit = local_norm / pari()(p) ** v
    return int(pari().chinese(pari().Mod(pow(p, v, tame), tame), pari().Mod(1 / unit, wild)).lift())


@functools.lru_cache(maxsize=4096)
def _galois_order(polynomial: Polynomial, residue: int) -> int:
    """The order of ζ → ζ^residue on the field: the degree of Frobenius at a prime of that class."""
    f = to_polynomial(polynomial)
    bad = f.poldisc()
    candidates = map(pari(), itertools.count(residue, conductor_of(polynomial)))
    prime = next(q for q in candidates if q.isprime() and bad % q)
    factors = f.factormod(prime)[0]  # all have one degree, since the field is Galois
    return int(factors[0].poldegree())
