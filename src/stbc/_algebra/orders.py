"""What PARI does for any cyclic algebra. The programs here are fixed, and get only numbers.

In them y is i or j, and x is θ.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from stbc._algebra.base import LETTERS, BaseNumber, gcd, nearest_integer, units
from stbc._algebra.local import LocalOrder
from stbc._algebra.order_code import Algebra, Element
from stbc._algebra.pari import from_polynomial, pari, to_polynomial
from stbc._algebra.parsing import Coefficients
from stbc._algebra.real_fields import base_polynomial
from stbc._codes.linear import Ring
from stbc._common.errors import InputError

# The automorphisms of the field over F that have the order n. It gives 0 if there is no field.
_GENERATORS = """(w, f) -> my(nf = nfinit(w), n = poldegree(f), K, g, back, theta, base, all = []);
    if (poldisc(f) == 0 || matsize(nffactor(nf, f))[1] > 1, return(0));
    K = rnfinit(nf, f); [g, back] = polredbest(K.polabs, 1);
    my(at(a, b) = subst(lift(a), x, b));
    [theta, base] = [at(rnfeltreltoabs(K, a), back) | a <- [Mod(x, f), Mod(y, w)]];
    foreach(Mod(nfgaloisconj(g), g), s, if (at(base, s) == base && if (n == 4, at(s, s), s) != x,
        all = concat(all, lift(rnfeltabstorel(K, at(at(theta, s), modreverse(back)))))));
    all"""
_ALGEBRA = "(w, f, s, g, maximal) -> alginit(rnfinit(nfinit(w), f), [s, g], , maximal)"
_BASIS = """A -> [concat([Vecrev(lift(c), algdegree(A)) | c <- algbasistoalg(A, b)])
    | b <- Vec(matid(algdim(A, 1)))]"""
_INVARIANTS = """A -> my([primes, h] = alghassef(A), n = algdegree(A), nf = algcenter(A));
    vector(#h, k, [primes[k].p, nfbasistoalg(nf, primes[k].gen[2]), n / gcd(n, h[k])])"""
_MATRIX = """(f, s, g, v) -> my(n = poldegree(f), images = [Mod(x, f)]);
    for (r = 2, n, images = concat(images, subst(lift(images[r - 1]), x, Mod(s, f))));
    matrix(n, n, r, c,
        sum(k = 1, n, v[(c - r) % n * n + k] * images[r]^(k - 1)) * if (c < r, g, 1))"""
_IS_ORDER = """(B, M) -> my(n = #M[1], inverse); if (matdet(B) == 0, return(0)); inverse = B^-1;
    foreach(M, a, foreach(M, b, my(row = concat([Vecrev(lift(c), n) | c <- a[1, ] * b]));
        if (denominator(content(liftall(row * inverse)), 1) != 1, return(0)))); 1"""


def galois_generators(polynomial: Coefficients) -> list[Coefficients]:
    """σ(θ) for each σ that generates the group, in a fixed order."""
    ring, n = polynomial[0].ring, len(polynomial) - 1
    with _seeded():
        found = _run(_GENERATORS, _base(ring), _polynomial(polynomial))
    field = f"Q({LETTERS[ring]})"
    if found.type() == "t_INT":
        raise InputError(f"the polynomial has factors over {field}, so it gives no field")
    if not len(found):
        raise InputError(f"the field of this polynomial is not a cyclic extension of {field}")
    images = [[_from_pari(c, ring) for c in pari().Vecrev(image, n)] for image in found]
    return sorted(images, key=lambda image: [(-c.b, -c.a) for c in reversed(image)])


def order_of(algebra: Algebra, *, is_maximal: bool) -> tuple[list[Element], list[LocalOrder]]:
    """A basis over Z[i] or Z[j] of a maximal order or of the natural one, and the local indices."""
    ring, parts = algebra.ring, _parts(algebra)
    with _seeded():
        own = _run(_ALGEBRA, _base(ring), *parts, int(is_maximal))
    basis = [[_from_pari(c, ring) for c in row] for row in _run(_BASIS, own)]
    indices = []
    for p, second, order in _run(_INVARIANTS, own):
        prime = gcd(BaseNumber(ring, int(p)), _from_pari(second, ring))
        tidy = max((prime * unit for unit in units(ring)), key=lambda x: (x.a, x.b))
        indices.append(LocalOrder(int(p), tidy, int(order)))
    return _echelon(basis), indices


def is_order(algebra: Algebra, basis: Sequence[Element]) -> bool:
    """Whether it is independent, and its products are whole combinations of it."""
    rows = pari().matrix(len(basis), len(basis), [_to_pari(c) for x in basis for c in x])
    return bool(_run(_IS_ORDER, rows, [_matrix(algebra, x) for x in basis]))


def reduced_norm(algebra: Algebra, element: Element) -> BaseNumber:
    """The determinant of its matrix."""
    determinant = _matrix(algebra, element).matdet().lift()
    return _from_pari(pari().Vecrev(determinant, 1)[0], algebra.ring)


def _echelon(rows: list[Element]) -> list[Element]:
    """A basis of their whole combinations, by Euclid's algorithm."""
    basis: list[Element] = []
    for k in reversed(range(len(rows[0]))):
        while len(live := [row for row in rows if row[k]]) > 1:
            pivot = min(live, key=lambda row: row[k].norm())
            rows = [row if row is pivot else _reduced(row, pivot, k) for row in rows]
        basis = [*(_reduced(row, live[0], k) for row in basis), live[0]]
        rows = [row for row in rows if not row[k]]
    return basis[::-1]


def _reduced(row: Element, pivot: Element, k: int) -> Element:
    times = nearest_integer(row[k] / pivot[k])
    return [a - times * b for a, b in zip(row, pivot, strict=True)] if times else row


@contextlib.contextmanager
def _seeded() -> Iterator[None]:
    """PARI draws random numbers, and an algebra has many maximal orders."""
    state = pari().getrand()
    pari().setrand(1)
    try:
        yield
    finally:
        pari().setrand(state)


def _run(program: str, *numbers: Any) -> Any:
    return pari()(" ".join(program.split()))(*numbers)


def _matrix(algebra: Algebra, element: Element) -> Any:
    return _run(_MATRIX, *_parts(algebra), list(map(_to_pari, element)))


def _parts(algebra: Algebra) -> tuple[Any, Any, Any]:
    return _polynomial(algebra.polynomial), _polynomial(algebra.sigma), _to_pari(algebra.gamma)


def _base(ring: Ring) -> Any:
    return base_polynomial(ring).subst("x", to_polynomial([0, 1], "y"))


def _polynomial(coefficients: Coefficients) -> Any:
    return pari().Polrev(list(map(_to_pari, coefficients)), "x")


def _to_pari(number: BaseNumber) -> Any:
    return pari().Mod(to_polynomial([number.a, number.b], "y"), _base(number.ring))


def _from_pari(number: Any, ring: Ring) -> BaseNumber:
    return BaseNumber(ring, *from_polynomial(number))
