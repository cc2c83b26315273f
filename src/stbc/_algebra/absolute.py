"""K as an extension of Q, where PARI knows its ideals and solves its norm equations."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from stbc._algebra.base import BaseNumber, ring_generator
from stbc._algebra.field import FieldElement, NumberField, linear_combination
from stbc._algebra.pari import (
    from_polynomial,
    pari,
    prime_factors,
    to_fraction,
    to_polynomial,
    to_rational,
)
from stbc._algebra.real_fields import base_polynomial, ramification

# Class groups cost too much beyond this root discriminant, by the degree of K over F.
_CLASS_GROUP_REACH = {2: 3000, 3: 300, 4: 100, 5: 40, 6: 40, 7: 36, 8: 20}


class AbsoluteField:
    """K = Q(ξ), with ξ = θ + w for w = i or j, and the maps to and from our elements."""

    def __init__(self, field: NumberField) -> None:
        self.field = field
        self._w = field(ring_generator(field.ring))
        xi = field.theta + self._w
        self._xi_powers = [field(1)]
        for _ in range(2 * field.degree):
            self._xi_powers.append(self._xi_powers[-1] * xi)
        *columns, top = map(_rational_column, self._xi_powers)
        self._to_xi = pari().matconcat(columns) ** -1
        self.polynomial = to_polynomial([0, 1]) ** len(columns) - (self._to_xi * top).Polrev()
        self.nf = pari().nfinit([self.polynomial, self._maximal_order()])

    def _maximal_order(self) -> Any:
        """An integral basis of K, found without factoring the large discriminant of ξ."""
        f = to_polynomial(self.field.polynomial)
        real = f.nfbasis(fa=prime_factors(int(f.poldisc())))
        # The product of the two rings of integers is maximal, but for the ramified prime of F.
        integers = [self.field(from_polynomial(x)) for x in real]
        product = [self.to_pari(x * u) for x in integers for u in (1, self._w)]
        local = self.polynomial.nfbasis(fa=[2 if self.field.ring == "Z[i]" else 3])
        columns = pari().matconcat(
            [pari().Colrev(x.lift(), len(product)) for x in [*product, *local]]
        )
        scale = columns.content()
        return [column.Polrev() for column in (columns / scale).mathnf() * scale]

    def to_pari(self, x: FieldElement) -> Any:
        """Our element as PARI's."""
        return pari().Mod((self._to_xi * _rational_column(x)).Polrev(), self.polynomial)

    def from_pari(self, x: Any) -> FieldElement:
        """PARI's element, in any of its forms, as ours."""
        return linear_combination(from_polynomial(self.nf.nfbasistoalg(x)), self._xi_powers)

    def ideal(self, generators: Sequence[FieldElement]) -> Any:
        """The fractional ideal that the elements generate."""
        return functools.reduce(
            self.nf.idealadd, (self.nf.idealhnf(self.to_pari(x)) for x in generators)
        )

    def ideal_norm(self, ideal: Any) -> Fraction:
        """The absolute norm of a fractional ideal."""
        return to_fraction(self.nf.idealnorm(ideal))

    def short_basis(self, ideal: Any) -> list[FieldElement]:
        """A Z-basis of an ideal, of short vectors so that exact arithmetic on it stays quick."""
        rounded_embedding = self.nf[4][2]
        return [self.from_pari(column) for column in ideal * (rounded_embedding * ideal).qflll()]

    def conjugate_prime(self, prime: Any) -> Any:
        """The complex conjugate of a prime ideal, in Hermite form."""
        return self.nf.idealhnf(prime[0], self.to_pari(self.from_pari(prime[1]).conjugate()))

    def relative_different(self) -> Any:
        """The different of K over F: that of K, over that of F, which is (w − conj(w))."""
        of_base = self.to_pari(self._w - self._w.conjugate())
        return self.nf.idealdiv(self.nf.getattr("diff"), of_base)

    def ramified_primes(self) -> list[int]:
        """The primes that ramify in Q(θ)."""
        return list(ramification(self.field.polynomial))

    def is_square(self, x: FieldElement) -> bool:
        """Whether an element has a square root in K."""
        y = to_polynomial([0, 1], "y")
        field = pari().nfinit(self.polynomial.lift().subst("x", y))
        square = self.to_pari(x).lift().subst("x", y)
        return len(field.nfroots(to_polynomial([0, 0, 1]) - square)) > 0

    @property
    def discriminant(self) -> int:
        """The discriminant of K."""
        return int(self.nf.getattr("disc"))

    @property
    def has_class_group(self) -> bool:
        """Whether the class group and the units take no more than a few seconds to compute."""
        n = self.field.degree
        return bool(abs(self.discriminant) <= _CLASS_GROUP_REACH.get(n, 0) ** (2 * n))

    def generator(self, ideal: Any) -> FieldElement | None:
        """A generator of the ideal, or None if it is not principal. Needs `has_class_group`."""
        ideal_class, generator = pari().bnfinit(self.nf, 1).bnfisprincipal(ideal, 3)
        return None if any(ideal_class) else self.from_pari(generator)

    def solve_norm(self, gamma: BaseNumber, step: int) -> FieldElement | None:
        """An x with norm γ down to the field that σ^step fixes, if there is one."""
        powers = (self.field.theta**k for k in range(1, 2 * self.field.degree))
        fixed = (self.to_pari(self._w + sum(power.conjugates()[::step])) for power in powers)
        primitive = next(beta for beta in fixed if beta.minpoly().poldegree() == 2 * step)
        base = pari().nfinit(primitive.minpoly("y"))
        xi = self.to_pari(self._xi_powers[1])

        def in_k(polynomial: Any) -> Any:
            return polynomial.liftall().substvec(["x", "y"], [xi, primitive])

        relative = next(f for f in base.nffactor(self.polynomial)[0] if in_k(f) == 0)
        roots = base.nfroots(base_polynomial(self.field.ring))
        w_below = next(root for root in roots if in_k(root) == self.to_pari(self._w))
        whole = gamma * gamma.denominator
        target = (int(whole.a) + int(whole.b) * w_below) / gamma.denominator
        extension = base.getattr("pol").rnfisnorminit(relative, 1)
        solution, obstruction = pari().rnfisnorm(extension, target)
        return self.from_pari(in_k(solution)) if obstruction == 1 else None


def _rational_column(x: FieldElement) -> Any:
    parts = [part for c in x.coefficients for part in (c.a, c.b)]
    return pari().Col(list(map(to_rational, parts)))
