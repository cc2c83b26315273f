"""The paper's printed values, each beside the one we compute."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stbc._algebra import real_fields
from stbc._algebra.absolute import AbsoluteField
from stbc._algebra.base import BaseNumber
from stbc._algebra.certifying import certify
from stbc._algebra.code import AlgebraicCode
from stbc._algebra.field import FieldElement
from stbc._algebra.known import known_code
from stbc._algebra.lll import gram_matrix, is_scalar
from stbc._algebra.quadratic import golden_family
from stbc._common.types import ComplexArray
from stbc._constellations.named import constellation
from stbc._reproduction import printed

AGREES, ERRATUM, SHARPENED = "agrees", "erratum", "agrees, and is sharpened"
_PRINTED_DIGITS = 1.1e-4


class Value(NamedTuple):
    """A row of the table."""

    item: str
    printed: str
    computed: str
    verdict: str


class MatrixValue(Value):
    """A row whose two values are matrices."""


def energy(name: str) -> float:
    """A constellation's mean energy at minimum distance 2."""
    return round(4 / constellation(name).min_distance ** 2, 9)


def check_values() -> list[Value]:
    """The whole table."""
    codes = {2: known_code("golden")} | {n: known_code(f"perfect{n}") for n in (3, 4, 6)}
    return [
        *_generators(codes),
        *_bases(codes),
        *_field_values(codes),
        *_family(codes[2]),
        *_automorphisms(codes),
        *_witnesses(),
        *_energies(),
    ]


def _compare(item: str, stated: object, computed: object) -> Value:
    return Value(item, str(stated), str(computed), AGREES if stated == computed else ERRATUM)


def _compare_matrix(
    item: str,
    entries: ArrayLike,
    computed: ComplexArray,
    mend: str = "",
    mended: ComplexArray | None = None,
) -> Value:
    """Compare with a printed matrix, and if it differs, with a rearrangement of ours."""
    stated = np.asarray(entries, dtype=np.complex128)
    miss = np.abs(stated - computed).max()
    found = f"Differs by up to {miss:.1e}"
    if miss > _PRINTED_DIGITS and mended is not None:
        found += f", but by {np.abs(stated - mended).max():.1e}\n{mend}"
    verdict = AGREES if miss <= _PRINTED_DIGITS else ERRATUM
    return MatrixValue(item, _matrix_text(stated), f"{_matrix_text(computed)}\n{found}", verdict)


def _matrix_text(matrix: ComplexArray) -> str:
    rows = (" ".join(f"{z.real:z7.4f}{z.imag:+z.4f}i" for z in row) for row in matrix.tolist())
    return "\n".join(rows)


def _generators(codes: dict[int, AlgebraicCode]) -> Iterator[Value]:
    theta = (1 + np.array([1, -1]) * math.sqrt(5)) / 2
    alpha = (1 + 1j - 1j * theta) / math.sqrt(5)
    R2, R3, R4, R6 = (codes[n].generator for n in (2, 3, 4, 6))
    formula = np.column_stack([alpha, alpha * theta])
    yield _compare_matrix("2×2: the matrix R, from its formula", formula, R2)
    yield _compare_matrix("3×3: the matrix R", printed.R3, R3, "when transposed", R3.T)
    reordered = "with its rows in the order σ¹, σ⁰, σ³, σ²"
    yield _compare_matrix("4×4: the matrix R", printed.R4, R4, reordered, R4[[1, 0, 3, 2]])
    yield _compare_matrix(
        "6×6: the matrix R", np.array(printed.R6_TIMES_ROOT_14) / math.sqrt(14), R6
    )


def _changed(change: Sequence[Sequence[str]], basis: Sequence[FieldElement]) -> list[FieldElement]:
    field = basis[0].field
    return [
        sum((field(entry) * x for entry, x in zip(row, basis, strict=True)), field(0))
        for row in change
    ]


def _gram_text(basis: Sequence[FieldElement]) -> str:
    gram = gram_matrix(basis)
    if is_scalar(gram):
        return f"{gram[0][0]}·I"
    return f"diagonal {', '.join(str(gram[k][k]) for k in range(len(gram)))}"


def _bases(codes: dict[int, AlgebraicCode]) -> Iterator[Value]:
    for n, c in {3: 7, 4: 15}.items():
        yield _compare(
            f"{n}×{n}: Gram matrix of the stated basis", f"{c}·I", _gram_text(codes[n].basis)
        )
    for n, c, change in ((3, 7, printed.CHANGE3), (4, 15, printed.CHANGE4)):
        start = [codes[n].basis[0] * codes[n].algebra.field.theta ** k for k in range(n)]
        item = f"{n}×{n}: Gram matrix after the change of basis"
        yield _compare(item, f"{c}·I", _gram_text(_changed(change, start)))
    field = codes[6].algebra.field
    basis = _changed(printed.CHANGE6, [field("1 + 3j"), *(field.theta**k for k in range(1, 6))])
    if tuple(basis) == codes[6].basis:
        gives = "R"
    elif tuple(x.conjugate() for x in basis) == codes[6].basis:
        gives = "the conjugate of R"
    else:
        gives = "another matrix"
    yield _compare("6×6: what the change of basis makes of {1+3j, θ, …, θ⁵}", "R", gives)
    for n, stated in {3: "(7 A₂)^3", 6: "(√14 A₂)^3"}.items():
        yield _compare(
            f"{n}×{n}: the lattice", stated, f"(√{codes[n].normaliser} A₂)^{len(codes[n].basis)}"
        )


def _field_values(codes: dict[int, AlgebraicCode]) -> Iterator[Value]:
    for n, discriminant, ideal_norm in ((2, 5, 5), (3, 49, 7), (4, 1125, 45), (6, 2**6 * 7**5, 7)):
        proof, size = certify(codes[n]), f"{n}×{n}"
        yield _compare(f"{size}: discriminant of Q(θ)", discriminant, proof.discriminant)
        yield _compare(f"{size}: norm of the ideal", ideal_norm, proof.ideal_norm)
        yield _compare(f"{size}: order of γ = {proof.gamma} modulo norms", n, proof.gamma_order)
        exact = proof.min_det_upper if proof.min_det_lower == proof.min_det_upper else None
        if n < 6:
            yield _compare(f"{size}: minimum determinant", Fraction(1, discriminant), exact)
            continue
        low, high = Fraction(1, 2**6 * 7**5), Fraction(1, 2**6 * 7**4)
        verdict = SHARPENED if exact and low <= exact <= high else ERRATUM
        yield Value("6×6: minimum determinant", f"{low} to {high}", str(exact), verdict)
    for n, stated in {3: -(3**3) * 7**4, 6: 2**12 * 3**6 * 7**10}.items():
        item = f"{n}×{n}: discriminant of K"
        yield _compare(item, stated, AbsoluteField(codes[n].algebra.field).discriminant)
    for n, traces in {3: [-1, 5], 4: [1, 9, 1, 29]}.items():
        theta = codes[n].algebra.field.theta
        item = f"{n}×{n}: traces of θ, θ², …"
        yield _compare(item, traces, [(theta ** (k + 1)).trace() for k in range(len(traces))])


def _family(golden: AlgebraicCode) -> Iterator[Value]:
    for p in (13, 29, 37, 53):
        proof = certify(golden_family(p))
        item = f"2×2, p = {p}: minimum determinant"
        yield _compare(item, Fraction(1, p), proof.min_det_upper if proof.perfect else 0)
    algebra = known_code("golden-17").algebra
    x = algebra.field("3(i-1)/4 - (i-1)(2x-1)/4")
    yield _compare("2×2, p = 17: norm of the example x", "i", str(x.norm()))
    yield _compare("2×2, p = 17: a division algebra", False, algebra.index() == 2)
    K, alpha = AbsoluteField(golden.algebra.field), golden.basis[0]
    roots = [
        K.is_square(K.field(BaseNumber("Z[i]", u, v)))
        for u, v in ((2, 1), (1, 2), (2, -1), (1, -2))
    ]
    yield _compare("2×2, p = 5: α = √(u + iv) lies in K", True, any(roots))
    item = "2×2: ᾱ = 1 + i − iθ̄ is the complex conjugate of α, and not σ(α)"
    yield _compare(item, True, alpha.conjugate() == alpha.sigma())
    item = "2×2: the rank of O_K over Z, if it is Z[θ] and not Z[i][θ]"
    yield _compare(item, 2, len(K.short_basis(K.ideal([K.field(1)]))))


def _automorphisms(codes: dict[int, AlgebraicCode]) -> Iterator[Value]:
    algebra = codes[4].algebra
    images = [algebra.gamma * image for image in algebra.field.theta.conjugates()]
    entry = algebra([0, 0, 0, algebra.field.theta]).matrix()[3][2]
    power = images.index(entry)
    item = "Matrix of multiplication, n = 4: the last column's entry in x₃"
    yield _compare(item, "γσ^2(x₃)", f"γσ^{power}(x₃)")
    field = codes[6].algebra.field
    image = complex(field.theta.sigma()).real
    exponent = min(range(1, 14), key=lambda k: abs(2 * math.cos(2 * math.pi * k / 28) - image))
    item = "6×6: σ behind the rows of R. ζ → ζ^2 is not an automorphism"
    yield _compare(item, "ζ → ζ^2", f"ζ → ζ^{exponent}")
    cubic = (field.theta**2).conjugates()
    yield _compare("6×6: what fixes the cubic subfield", "σ^2", f"σ^{cubic.index(cubic[0], 1)}")
    item = "6×6: the modulus at 2 that the norm proof needs"
    yield _compare(item, 2, math.gcd(real_fields.conductor_of(field.polynomial), 2**8))


def _witnesses() -> Iterator[Value]:
    for y, norm in (
        (BaseNumber("Z[j]", 7, -3), 79),
        (BaseNumber("Z[j]", -9, 5), 151),
        (BaseNumber("Z[i]", -25, 12), 769),
        (BaseNumber("Z[j]", 3, -8), 97),
    ):
        yield _compare(f"Appendices: norm of y = {y}", norm, y.norm())


def _energies() -> Iterator[Value]:
    square = {"4qam": 2, "8qam": 6, "16qam": 10, "64qam": 42}
    hexagonal = {"4hex": 2, "8hex": 4.5, "16hex": 8.75}
    for name, stated in (square | hexagonal).items():
        yield _compare(f"Energy of {name}", float(stated), energy(name))
    item = "Least energy of an 8-point HEX set that is known to stbc"
    yield _compare(item, 4.5, min(energy("8hex"), energy("8hex-min")))
