"""Exact arithmetic, constructions and certificates."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stbc
from stbc._algebra import real_fields
from stbc._algebra.parsing import parse_polynomial
from stbc.algebra import AlgebraicCode, BaseNumber, CyclicAlgebra

pari = pytest.importorskip("cypari", reason="cypari has no wheel for this Python or system").pari
PERFECT3 = stbc.code("perfect3")
SYMBOLS = st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5)), min_size=9, max_size=9)


def float_determinant(code, symbols):
    w = 1j if code.ring == "Z[i]" else np.exp(2j * np.pi / 3)
    return abs(np.linalg.det(code.encode(np.array(symbols, float) @ [1, w]))) ** 2


@pytest.mark.slow
@given(SYMBOLS, SYMBOLS)
def test_elements_behave_as_their_matrices(first, second):
    x, y = PERFECT3.element(first), PERFECT3.element(second)
    X, Y, product = (
        np.array([[complex(e) for e in row] for row in z.matrix()]) for z in (x, y, x * y)
    )
    np.testing.assert_allclose(product, X @ Y, atol=1e-8)
    assert complex(x.reduced_norm()) == pytest.approx(np.linalg.det(X), abs=1e-6)
    assert complex(x.reduced_trace()) == pytest.approx(np.trace(X))
    assert float(x.reduced_norm().norm() / 7**3) == pytest.approx(
        float_determinant(PERFECT3, first)
    )
    if x != 0:
        assert x * x.inverse() == 1 == x.inverse() * x


def test_a_zero_divisor_has_no_inverse():
    with pytest.raises(ZeroDivisionError):
        stbc.code("golden-17").element([(1, 0), (0, 0), (1, 1), (1, -1)]).inverse()


@pytest.mark.parametrize(
    ("name", "inverse"),
    [
        ("golden", 5),
        ("golden-13", 13),
        ("golden-37", 37),
        ("golden-997", 997),
        ("perfect3", 49),
        ("perfect4", 1125),
        ("perfect5", 55**4),
        ("perfect6", 1075648),
    ],
)
def test_minimum_determinants_are_proven_and_attained(name, inverse):
    code = stbc.code(name)
    proof = stbc.certify(code)
    assert proof.perfect
    assert proof.min_det_lower == proof.min_det_upper == Fraction(1, inverse)
    assert float_determinant(code, proof.witness) == pytest.approx(1 / inverse, rel=1e-6, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "inverse"), [("perfect7", 145**6), ("perfect8", 8**8 * 5**7)])
def test_larger_codes_have_bounds(name, inverse, monkeypatch):
    monkeypatch.setattr("stbc._codes.sparse_search._WORK", 10**7)  # any witness will do
    code = stbc.code(name)
    proof = stbc.certify(code)
    assert proof.perfect
    assert proof.min_det_lower == Fraction(1, inverse) <= proof.min_det_upper
    assert float_determinant(code, proof.witness) == pytest.approx(
        float(proof.min_det_upper), rel=1e-6, abs=0
    )


def test_the_catalogue_tells_the_truth_of_the_2x2_family():
    for p in (p for p in range(5, 300, 4) if pari(p).isprime()):
        entry = stbc._catalogue.find_entry(f"golden-{p}")
        proof = stbc.certify(entry.code)
        assert proof.shaping
        assert proof.perfect == (p % 8 == 5) == entry.summary.startswith("Perfect")
        assert proof.min_det_upper == (Fraction(1, p) if proof.perfect else 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "gamma"),
    [
        ("golden-17", "i"),
        ("golden-1000000009", "i"),
        ("perfect3", "-1"),
        ("perfect4", "-1"),
        ("perfect6", "j"),
    ],
)
def test_an_algebra_that_does_not_divide_gives_a_singular_codeword(name, gamma):
    known = stbc.code(name)
    code = AlgebraicCode(CyclicAlgebra(known.algebra.field, gamma), known.basis)
    proof = stbc.certify(code)
    assert not proof.perfect
    assert not proof.division_algebra
    assert any(map(any, proof.witness))
    assert code.element(proof.witness).reduced_norm() == 0


@pytest.mark.slow
@pytest.mark.parametrize(("degree", "conductor", "gamma"), [(3, 19, "j"), (4, 41, "i")])
def test_singular_codewords_from_a_norm_equation(degree, conductor, gamma):
    field = real_fields.compositum(
        f"Z[{gamma}]", real_fields.polynomials_of_conductor(degree, conductor)[0]
    )
    proof = stbc.certify(
        AlgebraicCode(CyclicAlgebra(field, gamma), [field.theta**k * 7**k for k in range(degree)])
    )
    assert (proof.division_algebra, proof.min_det_upper) == (False, 0)


def test_each_condition_can_fail_alone():
    golden = stbc.code("golden")
    algebra, (a, b) = golden.algebra, golden.basis
    skewed = stbc.certify(AlgebraicCode(algebra, [a, a + b]))
    assert skewed.full_rate
    assert skewed.non_vanishing_determinant
    assert skewed.shaping is False
    assert not stbc.certify(AlgebraicCode(algebra, [a, a * 2])).full_rate
    assert not stbc.certify(
        AlgebraicCode(CyclicAlgebra(algebra.field, "1+2i"), [a, b])
    ).uniform_energy
    assert not stbc.certify(stbc.code("alamouti")).perfect
    with pytest.raises(ValueError, match="not built from a number field"):
        stbc.certify(stbc.code("silver"))


@pytest.mark.parametrize("ring", ["Z[i]", "Z[j]"])
def test_the_order_of_gamma_agrees_with_paris_norm_solver(ring):
    base = pari("y^2+1" if ring == "Z[i]" else "y^2+y+1")
    quadratic = [(2, conductor) for conductor in (5, 8, 12, 21, 28, 40)]
    for degree, conductor in [*quadratic, (3, 7), (3, 9), (4, 15), (4, 16)]:
        (polynomial,) = real_fields.polynomials_of_conductor(degree, conductor)
        assert real_fields.conductor_of(polynomial) == conductor
        field = real_fields.compositum(ring, polynomial)
        solver = base.rnfisnorminit(pari.Polrev(polynomial))
        for a, b, d in [(0, 1, 1), (-1, 0, 1), (3, 4, 5), (5, 8, 7), (2, 1, 1), (6, 3, 2)]:
            gamma = pari(f"({a}+{b}*y)/{d}").Mod(base)
            order = next(t for t in range(1, 5) if pari.rnfisnorm(solver, gamma**t)[1] == 1)
            assert CyclicAlgebra(field, BaseNumber(ring, a, b) / d).index() == order


def same_up_to_units(first, second, ring):
    """Whether two unitary generators give one lattice: the change of basis is then integral."""
    change = first.conj().T @ second
    units = np.exp(2j * np.pi * np.arange(12) / (4 if ring == "Z[i]" else 6))
    return np.abs(change[..., None] - [0, *units]).min(axis=-1).max() < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "conductor"), [("golden", 5), ("perfect3", 7), ("perfect4", 15), ("perfect6", 28)]
)
def test_the_field_alone_gives_the_papers_code(name, conductor):
    paper = stbc.code(name)
    n, built = paper.num_tx, stbc.construct(paper.num_tx, conductor=conductor)
    assert np.array_equal(stbc.construct(n).dispersion, built.dispersion), "the paper's is the best"
    ours, theirs = stbc.certify(built), stbc.certify(paper)
    assert ours.perfect
    assert (ours.discriminant, ours.min_det_upper) == (theirs.discriminant, theirs.min_det_upper)
    # The lattices agree once the embedding and the generator of the Galois group are matched.
    orders = [(a * np.arange(n) + b) % n for a, b in itertools.product(range(1, n), range(n))]
    R = built.generator
    assert any(
        same_up_to_units(paper.generator, S[rows], paper.ring)
        for rows in orders
        for S in (R, R.conj())
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "base"),
    [
        (2, "hex"),
        (3, "qam"),
        (4, "hex"),
        (5, None),
        (7, None),
        (8, None),
        (9, None),
        (10, None),
        (11, None),
        (12, None),
    ],
)
def test_other_sizes_and_bases(n, base):
    code = stbc.construct(n, base=base, conductor=112 if n == 12 else None)
    np.testing.assert_allclose(code.generator @ code.generator.conj().T, np.eye(n), atol=1e-14)
    assert code.algebra.index() == n
    assert code.algebra.gamma.norm() == 1


@pytest.mark.slow
def test_the_ranking_agrees_with_the_certificates():
    for n in (2, 3):
        ranked = stbc.rank_conductors(n, count=6)
        bounds = [found.min_det_lower for found in ranked]
        assert bounds == sorted(bounds, reverse=True)
        assert bounds == [stbc.certify(found.code).min_det_upper for found in ranked]


def test_a_polynomial_and_a_gamma_may_be_given():
    assert stbc.certify(stbc.construct(polynomial="x^2 - 13")).min_det_upper == Fraction(1, 13)
    assert stbc.certify(
        stbc.construct(2, conductor=17, gamma="(2+i)/(2-i)")
    ).min_det_lower == Fraction(1, 85)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"antennas": 2, "conductor": 17}, "norm step fails"),
        ({"antennas": 2, "conductor": 5, "gamma": "-1"}, "order 1 modulo norms"),
        ({"antennas": 2, "conductor": 60}, "ideal step fails"),
        ({"antennas": 4, "conductor": 20}, "lattice step fails"),
        ({"antennas": 2, "gamma": "1+i"}, "modulus 1"),
        ({"antennas": 3, "conductor": 11}, "conductors that fit this degree are 7, 9, 13"),
        ({"antennas": 17}, "at most 16"),
        ({"polynomial": "x^4 - 10x^2 + 1"}, "not cyclic"),
        ({"polynomial": "x^3 - 4x + 1"}, "not even Galois"),
        ({"polynomial": "x^2 + 7"}, "totally real"),
        ({"polynomial": "x^2 - 4"}, "has factors"),
        ({"polynomial": "x^2 - 5", "antennas": 3}, "degree 2"),
        ({"polynomial": 'system("true")'}, "unexpected 'system'"),
        ({"polynomial": "((9^64)^64)^64"}, "too large"),
        ({"polynomial": "x^99999999"}, "exponent"),
    ],
)
def test_what_fails_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        stbc.construct(**arguments)


@given(st.text("0123456789xi+-*/^() .", max_size=25))
def test_the_parser_gives_a_polynomial_or_a_value_error(text):
    try:
        coefficients = parse_polynomial(text, "Z[i]")
    except ValueError as error:
        if "cannot read" not in str(error):
            raise
    else:
        assert coefficients
