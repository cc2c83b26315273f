"""The shaping step: an ideal of the right norm, and an orthonormal basis of it."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from stbc._algebra.absolute import AbsoluteField
from stbc._algebra.base import ring_generator, units
from stbc._algebra.field import FieldElement, linear_combination
from stbc._algebra.lll import gram_matrix, is_scalar, lll_reduced, ring_basis
from stbc._algebra.pari import pari
from stbc._common.errors import NotApplicableError

_MAX_IDEALS = 64


def orthonormal_basis(K: AbsoluteField) -> list[FieldElement]:
    """A basis of an ideal with Tr(ν_k · conj(ν_l)) = c·δ_kl."""
    most, tried = 0, 0
    for c, ideal in itertools.islice(_unimodular_ideals(K), _MAX_IDEALS):
        basis = lll_reduced(ring_basis(K.short_basis(ideal)))
        # LLL can stop short of an orthonormal basis. Listing the unit vectors settles the matter.
        found = basis if is_scalar(gram_matrix(basis)) else _unit_vectors(basis, c)
        if len(found) == len(basis):
            return found
        most, tried = max(most, len(found)), tried + 1
    n, ring = K.field.degree, K.field.ring
    raise NotApplicableError(
        f"the lattice step fails: each of the {tried} ideals of the right norm that were tried "
        f"gives a unimodular lattice other than {ring}^{n}, with at most {most} of the {n} "
        "orthonormal vectors needed"
    )


def _unimodular_ideals(K: AbsoluteField) -> Iterator[tuple[int, Any]]:
    """Pairs (c, I) with I · conj(I) · different = (c), so that I/√c is a unimodular lattice."""
    choices = [_local_choices(K, p) for p in K.ramified_primes()]
    for picks in itertools.product(*choices):
        c, ideal = 1, K.nf.idealhnf(1)
        for factor, powers in picks:
            c *= factor
            for prime, exponent in powers:
                ideal = K.nf.idealmul(ideal, K.nf.idealpow(prime, exponent))
        yield c, ideal


def _local_choices(K: AbsoluteField, p: int) -> list[tuple[int, list[tuple[Any, int]]]]:
    """The powers of p that c may hold, each with the part of I above p. Least norms come first."""
    primes = list(K.nf.idealprimedec(p))
    e = int(primes[0][2])  # the ramification index
    different = int(K.nf.idealval(K.relative_different(), primes[0]))
    pairs: list[tuple[Any, Any]] = []
    for prime in primes:
        if not any(K.nf.idealhnf(prime) == conjugate for _, conjugate in pairs):
            pairs.append((K.nf.idealhnf(prime), K.conjugate_prime(prime)))
    self_conjugate = pairs[0][0] == pairs[0][1]
    choices = []
    least = math.ceil(different / e)
    for power in (least, least + 1):
        missing = power * e - different
        if missing % 2 == 0:
            choices.append((p**power, [(prime, missing // 2) for prime in primes]))
        if missing and not self_conjugate and power == least:
            sides = itertools.islice(itertools.product(*pairs), _MAX_IDEALS)
            choices += [(p**power, [(prime, missing) for prime in side]) for side in sides]
    if not choices:
        raise NotApplicableError(
            f"the ideal step fails: no ideal has the right norm, since the primes above {p} equal "
            f"their complex conjugates and divide the different to the odd power {different}"
        )
    return choices


def _unit_vectors(basis: list[FieldElement], c: int) -> list[FieldElement]:
    """The vectors with Tr |x|² = c, up to units. In an integral lattice they are orthogonal."""
    ring = basis[0].field.ring
    real_basis = [*basis, *(x * ring_generator(ring) for x in basis)]
    form = [int((g + g.conjugate()).a / c) for row in gram_matrix(real_basis) for g in row]
    found: list[FieldElement] = []
    for column in pari().matrix(len(real_basis), len(real_basis), form).qfminim(2)[2]:
        x = linear_combination([int(entry) for entry in column], real_basis)
        if not any(x * unit in found for unit in units(ring)):
            found.append(x)
    return found
