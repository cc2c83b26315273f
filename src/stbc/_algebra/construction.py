"""The paper's method: from a real cyclic field to a perfect code."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from stbc._algebra import real_fields
from stbc._algebra.absolute import AbsoluteField
from stbc._algebra.base import BaseNumber, determinant_cost
from stbc._algebra.code import AlgebraicCode
from stbc._algebra.cyclic import CyclicAlgebra
from stbc._algebra.field import MAX_DEGREE
from stbc._algebra.gamma import choose_gamma
from stbc._algebra.parsing import as_number, parse_polynomial
from stbc._algebra.real_fields import Polynomial
from stbc._algebra.shaping import orthonormal_basis
from stbc._codes.linear import Ring
from stbc._common.arguments import argument
from stbc._common.checks import whole_number
from stbc._common.errors import InputError, NotApplicableError

SEARCH_CONDUCTOR = 200
MAX_SEARCH_CONDUCTOR = 2000
_RINGS: dict[str, Ring] = {"qam": "Z[i]", "hex": "Z[j]"}


class NoPerfectCodeError(InputError):
    """A field gives no perfect code. The message names the step that fails, and why.

    Examples
    --------
    >>> try:
    ...     stbc.construct(2, conductor=17)
    ... except stbc.NoPerfectCodeError:
    ...     print("no perfect code")
    no perfect code
    """


@dataclass(frozen=True)
class RankedCode:
    """A perfect code that `rank_conductors` found.

    Attributes
    ----------
    code : AlgebraicCode
    conductor : int
        The conductor of its field.
    min_det_lower : Fraction
        The proven lower bound on its minimum determinant.

    Examples
    --------
    >>> best = stbc.rank_conductors(2, count=1)[0]
    >>> best.conductor, best.min_det_lower
    (5, Fraction(1, 5))
    """

    conductor: int
    min_det_lower: Fraction
    code: AlgebraicCode


def construct(
    antennas: int | None = None,
    *,
    base: str | None = None,
    conductor: int | None = None,
    polynomial: str | Sequence[int] | None = None,
    gamma: str | BaseNumber | None = None,
    name: str | None = None,
) -> AlgebraicCode:
    """Build a perfect code from a real cyclic number field. It needs the `algebra` extra.

    Parameters
    ----------
    antennas : int
        The number of antennas n, from 2 to 16, which is also the degree of the field. You may leave
        it out if you give `polynomial`.
    base : "qam" or "hex"
        The base field, Q(i) or Q(j). The default is "hex" for 3 and 6 antennas, and otherwise
        "qam".
    conductor : int
        The conductor of the field, up to 1,000,000. If you give neither this nor `polynomial`, the
        best field with a conductor up to 200 is used.
    polynomial : str or integers
        The monic polynomial of the field. Give text such as "x^3 + x^2 - 2x - 1", or the
        coefficients, starting with the constant term.
    gamma : str
        A number of modulus 1, such as "i", "-j" or "(2+i)/(2-i)". The default is a root of unity of
        order n if the base field has one. Otherwise it is the fraction that loses the least coding
        gain.
    name : str
        The code's name in tables and plots.

    Returns
    -------
    AlgebraicCode
        A code with n antennas, n slots and n² symbols.

    Raises
    ------
    NoPerfectCodeError
        If the field gives no perfect code.

    Examples
    --------
    >>> stbc.construct(3).algebra.field
    Q(j, θ), where θ^3 + θ^2 - 2θ - 1 = 0
    """
    fields = _candidate_fields(antennas, conductor, polynomial)
    ring = base_ring(base, len(fields[0]) - 1)
    failures: list[str] = []
    best = next(_ranked(ring, fields, _checked_gamma(gamma, ring), failures), None)
    if best is None:
        where = f"any conductor up to {SEARCH_CONDUCTOR}"
        if conductor or polynomial:
            where = "this field"
        reasons = ". For another field, ".join(list(dict.fromkeys(failures))[:2])
        raise NoPerfectCodeError(f"no perfect code over {ring} from {where}: {reasons}")
    if name is not None:
        best.code.name = str(name)
    return best.code


def rank_conductors(
    antennas: int,
    *,
    base: str | None = None,
    gamma: str | BaseNumber | None = None,
    max_conductor: int = SEARCH_CONDUCTOR,
    count: int = 10,
) -> list[RankedCode]:
    """Find the perfect codes with the largest minimum determinants. It needs the `algebra` extra.

    Parameters
    ----------
    antennas, base, gamma
        As for `construct`.
    max_conductor : int
        The largest conductor to try, up to 2,000. The default is 200.
    count : int
        The number of codes to return.

    Returns
    -------
    list of RankedCode
        The best code comes first.

    Examples
    --------
    >>> [(found.conductor, str(found.min_det_lower)) for found in stbc.rank_conductors(2, count=3)]
    [(5, '1/5'), (13, '1/13'), (40, '1/20')]
    """
    n = whole_number(antennas, argument("antennas"), least=2, most=MAX_DEGREE)
    limit = whole_number(max_conductor, argument("max_conductor"), most=MAX_SEARCH_CONDUCTOR)
    ring = base_ring(base, n)
    ranked = _ranked(ring, _fields_up_to(n, limit), _checked_gamma(gamma, ring), failures=[])
    return [found for _, found in zip(range(whole_number(count, "count")), ranked, strict=False)]


def _ranked(
    ring: Ring, fields: list[Polynomial], given: BaseNumber | None, failures: list[str]
) -> Iterator[RankedCode]:
    """The fields' perfect codes, best first. The bound is known before the costly lattice step."""
    candidates = []
    for polynomial in fields:
        try:
            gamma = choose_gamma(ring, polynomial, given)
        except NotApplicableError as failure:
            failures.append(str(failure))
            continue
        cost = determinant_cost(gamma, len(polynomial) - 1)
        inverse_bound = real_fields.relative_discriminant(ring, polynomial) * cost
        candidates.append((inverse_bound, polynomial, gamma))
    for inverse_bound, polynomial, gamma in sorted(candidates, key=lambda c: c[:2]):
        field = real_fields.compositum(ring, polynomial)
        try:
            basis = orthonormal_basis(AbsoluteField(field))
        except NotApplicableError as failure:
            failures.insert(0, str(failure))
            continue
        conductor = real_fields.conductor_of(polynomial)
        name = f"perfect{field.degree}-{'qam' if ring == 'Z[i]' else 'hex'}-{conductor}"
        code = AlgebraicCode(CyclicAlgebra(field, gamma), basis, name)
        yield RankedCode(conductor, Fraction(1, inverse_bound), code)


def _candidate_fields(
    antennas: int | None, conductor: int | None, polynomial: str | Sequence[int] | None
) -> list[Polynomial]:
    """The fields that the arguments allow. There is at least one."""
    if polynomial is not None:
        given = _integer_polynomial(polynomial)
        if antennas is not None and antennas != len(given) - 1:
            raise InputError(
                f"the polynomial has degree {len(given) - 1}, but {argument('antennas')} is "
                f"{antennas}"
            )
        real_fields.compositum("Z[i]", given)  # refuses a field that is not real and cyclic
        if conductor is not None and conductor != (actual := real_fields.conductor_of(given)):
            raise InputError(f"the polynomial's field has conductor {actual}, not {conductor}")
        return [given]
    if antennas is None:
        raise InputError("give the number of antennas, or a polynomial")
    n = whole_number(antennas, argument("antennas"), least=2, most=MAX_DEGREE)
    if conductor is None:
        return _fields_up_to(n, SEARCH_CONDUCTOR)
    m = whole_number(conductor, argument("conductor"), most=real_fields.MAX_CONDUCTOR)
    if fields := real_fields.polynomials_of_conductor(n, m):
        return fields
    fitting = [k for k in range(SEARCH_CONDUCTOR) if real_fields.polynomials_of_conductor(n, k)]
    raise InputError(
        f"no real cyclic field has degree {n} and conductor {m}. "
        f"The first conductors that fit this degree are {', '.join(map(str, fitting[:6]))}"
    )


def _fields_up_to(n: int, limit: int) -> list[Polynomial]:
    return [f for m in range(limit + 1) for f in real_fields.polynomials_of_conductor(n, m)]


def _integer_polynomial(polynomial: str | Sequence[int]) -> Polynomial:
    if isinstance(polynomial, str):
        numbers = parse_polynomial(polynomial, "Z[i]")
    else:
        numbers = [BaseNumber("Z[i]", c) for c in polynomial]
    if not 2 <= len(numbers) - 1 <= MAX_DEGREE:
        raise InputError(
            f"the polynomial's degree must be from 2 to {MAX_DEGREE}, not {len(numbers) - 1}"
        )
    if numbers[-1] != 1 or any(c.b or c.denominator > 1 for c in numbers):
        raise InputError(
            "the polynomial must have integer coefficients, and its leading coefficient must be 1"
        )
    return tuple(int(c.a) for c in numbers)


def base_ring(base: str | None, n: int) -> Ring:
    """The one that a user has named, or the usual one for n antennas."""
    if base is None:
        return "Z[j]" if n in (3, 6) else "Z[i]"
    if str(base).lower() not in _RINGS:
        raise InputError(f"{argument('base')} must be 'qam' or 'hex', not {base!r}")
    return _RINGS[base.lower()]


def _checked_gamma(gamma: str | BaseNumber | None, ring: Ring) -> BaseNumber | None:
    if gamma is None:
        return None
    number = as_number(gamma, ring)
    if number.norm() != 1:
        raise NoPerfectCodeError(
            f"γ = {number} has |γ|² = {number.norm()}, but uniform energy needs modulus 1"
        )
    return number
