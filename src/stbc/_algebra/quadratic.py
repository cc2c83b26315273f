"""The 2×2 family over Q(i, √p). It needs no PARI."""

import itertools
import math

from stbc._algebra.base import BaseNumber, gcd
from stbc._algebra.code import AlgebraicCode
from stbc._algebra.cyclic import CyclicAlgebra
from stbc._algebra.field import NumberField
from stbc._algebra.lll import lll_reduced
from stbc._common.errors import InputError

MAX_PRIME = 10**12


def golden_family(p: int) -> AlgebraicCode:
    """The code `golden-p`. It is perfect for p ≡ 5 mod 8, and not for p ≡ 1 mod 8."""
    if p > MAX_PRIME:
        raise InputError(f"golden-P takes primes up to {MAX_PRIME:,}, not {p:,}")
    if p < 5 or p % 4 != 1 or any(p % d == 0 for d in range(3, math.isqrt(p) + 1, 2)):
        raise InputError(f"golden-P needs a prime P ≡ 1 mod 4, such as 5, 13, 17 or 29, not {p}")
    field = NumberField("Z[i]", [(1 - p) // 4, -1, 1], [1, -1], (1 + math.sqrt(p)) / 2)
    quarter_powers = (pow(a, (p - 1) // 4, p) for a in itertools.count(2))
    root_of_minus_one = next(r for r in quarter_powers if r * r % p == p - 1)
    prime = gcd(BaseNumber("Z[i]", p), BaseNumber("Z[i]", root_of_minus_one, 1))
    # The ideal (prime, √p) has norm p, and θ ≡ (p + 1)/2 modulo it.
    basis = lll_reduced([field(prime), field.theta - (p + 1) // 2])
    return AlgebraicCode(CyclicAlgebra(field, "i"), basis, f"golden-{p}")
