"""Real cyclic fields: by degree and conductor, or by a polynomial."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from stbc._algebra.field import NumberField
from stbc._algebra.pari import from_polynomial, pari, prime_factors, to_polynomial
from stbc._codes.linear import Ring
from stbc._common.errors import InputError

MAX_CONDUCTOR = 10**6

Polynomial = tuple[int, ...]


def polynomials_of_conductor(degree: int, conductor: int) -> list[Polynomial]:
    """One polynomial for each real cyclic field of this degree and exactly this conductor."""
    if conductor < 5 or conductor % 4 == 2 or pari().eulerphi(conductor) % (2 * degree):
        return []
    group = pari().znstar(conductor, 1)
    found = []
    for subgroup in pari().subgrouplist(group.getattr("cyc"), [degree]):
        cyclic = sum(order > 1 for order in subgroup.matsnf()) == 1
        if not cyclic or pari().galoissubcyclo(group, subgroup, 1) != conductor:
            continue
        polynomial = pari().galoissubcyclo(group, subgroup)
        if polynomial.polsturm() == degree:
            found.append(tuple(map(int, from_polynomial(polynomial))))
    return sorted(found)


@functools.lru_cache(maxsize=256)
def conductor_of(polynomial: Polynomial) -> int:
    """The least m with the field inside Q(ζ_m). The polynomial must define a cyclic field."""
    degree = len(polynomial) - 1
    conductor = 1
    for p, e in ramification(polynomial).items():
        # Tame ramification costs one factor p, and each factor p in e costs one more.
        conductor *= p * math.gcd(e, p**degree)
    if conductor % 2 == 0 and pari().valuation(discriminant(polynomial), 2) > degree:
        conductor *= 2  # At 2 it costs another, unless the field ramifies just as Q(i) does.
    return conductor


@functools.lru_cache(maxsize=256)
def ramification(polynomial: Polynomial) -> dict[int, int]:
    """The ramification index of each prime that ramifies in a Galois field."""
    f = to_polynomial(polynomial)
    primes = prime_factors(int(f.poldisc()))
    field = pari().nfinit([f, primes])
    indices = {p: int(field.idealprimedec(p)[0][2]) for p in primes}
    return {p: e for p, e in indices.items() if e > 1}


def discriminant(polynomial: Polynomial) -> int:
    """The discriminant of the field."""
    f = to_polynomial(polynomial)
    return int(pari().nfdisc([f, prime_factors(int(f.poldisc()))]))


def relative_discriminant(ring: Ring, polynomial: Polynomial) -> int:
    """The modulus of the discriminant of K over F: that of Q(θ), if it is prime to that of F."""
    n, base = len(polynomial) - 1, 4 if ring == "Z[i]" else 3
    if math.gcd(conductor_of(polynomial), base) == 1:
        return discriminant(polynomial)
    absolute = to_polynomial(polynomial).polcompositum(base_polynomial(ring))[0]
    primes = list(ramification(polynomial))
    whole = int(pari().nfdisc([absolute, primes]))
    ramified_part = math.prod(p ** int(pari().valuation(whole, p)) for p in primes)
    return math.isqrt(ramified_part // base**n)


def base_polynomial(ring: Ring) -> Any:
    """PARI's minimal polynomial of i or j."""
    return to_polynomial([1, 0, 1] if ring == "Z[i]" else [1, 1, 1])


def check_irreducible(polynomial: Sequence[int]) -> None:
    """Raise an InputError unless the polynomial defines a field."""
    if not to_polynomial(polynomial).polisirreducible():
        raise InputError("the polynomial has factors over Q, so it defines no field")


def compositum(ring: Ring, polynomial: Polynomial) -> NumberField:
    """K = F(θ), with the largest root as θ, after checking that Q(θ) is real and cyclic."""
    check_irreducible(polynomial)
    f, degree = to_polynomial(polynomial), len(polynomial) - 1
    if f.polsturm() != degree:
        raise InputError("the polynomial has complex roots, but the field must be totally real")
    automorphisms = [from_polynomial(image) for image in f.nfgaloisconj()]
    if len(automorphisms) != degree:
        raise InputError("the field is not cyclic: it is not even Galois over Q")
    root = float(f.polrootsreal()[degree - 1])
    for sigma in sorted(automorphisms, key=_height):
        if _automorphism_order(sigma, polynomial) == degree:
            return NumberField(ring, polynomial, sigma, root)
    raise InputError(f"the field is not cyclic: no automorphism has order {degree}")


def _height(coefficients: list[Fraction]) -> tuple[int, Fraction]:
    return len(coefficients), sum(map(abs, coefficients), Fraction(0))


def _automorphism_order(sigma: list[Fraction], polynomial: Polynomial) -> int:
    theta = pari().Mod(to_polynomial([0, 1]), to_polynomial(polynomial))
    image, order = to_polynomial(sigma).subst("x", theta), 1
    while image != theta:
        image, order = to_polynomial(sigma).subst("x", image), order + 1
    return order
