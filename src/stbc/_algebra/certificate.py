"""An exact verdict on the paper's four conditions, recomputed from the field data."""

import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from stbc._algebra import real_fields
from stbc._algebra.absolute import AbsoluteField
from stbc._algebra.base import BaseNumber, determinant_cost
from stbc._algebra.code import AlgebraicCode
from stbc._algebra.evidence import evidence_of
from stbc._algebra.field import FieldElement
from stbc._algebra.lll import Gram, gram_matrix, is_scalar
from stbc._algebra.local import LocalOrder, global_order
from stbc._algebra.matrices import determinant
from stbc._algebra.witness import Symbols, find_witness, find_witness_in_layers
from stbc._codes.codebook import require_linear
from stbc._codes.linear import Ring, SpaceTimeCode
from stbc._display.displayed import Printed
from stbc._display.tables import Table


@dataclass(frozen=True, kw_only=True)
class Certificate(Printed):
    """Whether a code is perfect, with the evidence. `certify` returns it.

    For a code that was not built from a number field, only `full_rate` can be checked, and the
    other attributes are None. A code with only some layers of an algebraic code is not of full
    rate, but its determinant does not vanish either.

    Attributes
    ----------
    full_rate, non_vanishing_determinant, shaping, uniform_energy : bool
        The four conditions of a perfect code.
    division_algebra : bool
        Whether `gamma_order`, the least common multiple of `local_orders`, equals the degree n.
    gram : (n, n) exact numbers
        Tr(ν_k · conj(ν_l)). The shaping condition says that it is a multiple of the identity.
    row_energy : exact number
        Σ |ν_k|². The energy is uniform if this is rational and |γ| = 1.
    min_det_lower, min_det_upper : Fraction
        Proven bounds on the minimum determinant.
    witness : n² pairs (a, b)
        The symbols a + b·i, or a + b·j, of a codeword whose determinant is `min_det_upper`.
    gamma_cost : int
        The factor by which a fractional γ lowers `min_det_lower`. It is 1 if γ is a unit.

    Examples
    --------
    >>> certificate = stbc.certify(stbc.code("golden-17"))
    >>> certificate.perfect, certificate.shaping, certificate.division_algebra
    (False, True, False)
    """

    name: str
    ring: Ring
    full_rate: bool
    non_vanishing_determinant: bool | None = None
    shaping: bool | None = None
    uniform_energy: bool | None = None
    division_algebra: bool | None = None
    conductor: int | None = None
    discriminant: int | None = None
    ramification: dict[int, int] | None = None
    ideal_norm: Fraction | None = None
    gamma: BaseNumber | None = None
    gamma_order: int | None = None
    gamma_cost: int | None = None
    local_orders: list[LocalOrder] | None = None
    gram: Gram | None = None
    row_energy: FieldElement | None = None
    min_det_lower: Fraction | None = None
    min_det_upper: Fraction | None = None
    witness: Symbols | None = None

    @property
    def perfect(self) -> bool:
        """Whether all four conditions hold."""
        return all(
            (self.full_rate, self.non_vanishing_determinant, self.shaping, self.uniform_energy)
        )

    def to_dict(self) -> dict[str, Any]:
        """The attributes as a dictionary for JSON. Exact numbers become strings.

        Examples
        --------
        >>> stbc.certify(stbc.code("golden")).to_dict()["min_det_lower"]
        '1/5'
        """
        return {"perfect": self.perfect} | {key: _plain(value) for key, value in vars(self).items()}

    def _tables(self) -> list[Table]:
        return evidence_of(self)


def certify(code: SpaceTimeCode) -> Certificate:
    """Prove in exact arithmetic whether a code is perfect. It needs the `algebra` extra.

    Parameters
    ----------
    code : SpaceTimeCode

    Returns
    -------
    Certificate

    Examples
    --------
    >>> certificate = stbc.certify(stbc.code("perfect3"))
    >>> certificate.perfect, certificate.min_det_lower, certificate.min_det_upper
    (True, Fraction(1, 49), Fraction(1, 49))
    """
    require_linear(code, "a certificate")
    if isinstance(code, AlgebraicCode):
        is_whole = code.layers == code.num_tx
        return _certify_algebraic(code) if is_whole else _certify_layers(code)
    if code.num_tx == code.num_slots and code.num_symbols == code.num_tx**2:
        raise ValueError(
            f"{code.name} was not built from a number field, so it cannot be certified. Use `stbc "
            "analyze` to measure it with one constellation"
        )
    return Certificate(name=code.name, ring=code.ring, full_rate=False)


def _certify_algebraic(code: AlgebraicCode) -> Certificate:
    n, field, gamma = code.num_tx, code.algebra.field, code.algebra.gamma
    real_fields.check_irreducible(field.polynomial)
    K = AbsoluteField(field)
    gram = gram_matrix(code.basis)
    full_rate = bool(determinant([[field(entry) for entry in row] for row in gram]))
    orders = code.algebra.local_orders()
    gamma_order = global_order(orders)

    # Each term of a determinant has one entry from each conjugate of the ideal, and up to n − 1
    # factors γ. So a nonzero determinant is a multiple of the ideal's relative norm over βⁿ⁻¹.
    non_vanishing = full_rate and gamma_order == n
    ideal_norm, cost = K.ideal_norm(K.ideal(code.basis)), determinant_cost(gamma, n)
    lower = ideal_norm / (cost * code.normaliser**n) if non_vanishing else Fraction(0)
    witness, upper = find_witness(code, K, lower)

    # Row r of R has energy σʳ(Σ |ν_k|²) / c, the same for all r just when that sum is rational.
    row_energy = sum((x * x.conjugate() for x in code.basis), field(0))
    return Certificate(
        name=code.name,
        ring=code.ring,
        full_rate=full_rate,
        non_vanishing_determinant=non_vanishing,
        shaping=is_scalar(gram) and gamma.norm() == 1,
        uniform_energy=row_energy == code.normaliser and gamma.norm() == 1,
        division_algebra=gamma_order == n,
        conductor=real_fields.conductor_of(field.polynomial),
        discriminant=real_fields.discriminant(field.polynomial),
        ramification=dict(real_fields.ramification(field.polynomial)),
        ideal_norm=ideal_norm,
        gamma=gamma,
        gamma_order=gamma_order,
        gamma_cost=cost,
        local_orders=orders,
        gram=gram,
        row_energy=row_energy,
        min_det_lower=lower,
        min_det_upper=upper,
        witness=witness,
    )


def _certify_layers(code: AlgebraicCode) -> Certificate:
    """Its words are among those of the code with all layers, and are √(n/L) times as large."""
    whole = _certify_algebraic(AlgebraicCode(code.algebra, code.basis, code.name))
    assert whole.min_det_lower is not None
    assert whole.ideal_norm is not None
    n, lower = code.num_tx, whole.min_det_lower
    if code.layers == 1 and whole.full_rate:  # a determinant is then a norm, and has no γ in it
        lower = whole.ideal_norm / code.normaliser**n
    lower *= Fraction(n, code.layers) ** n
    witness, upper = find_witness_in_layers(code, whole.witness or (), lower)
    return dataclasses.replace(
        whole,
        full_rate=False,
        non_vanishing_determinant=True if lower else False if not upper else None,
        uniform_energy=False,  # some entries are always 0
        gamma_cost=1 if code.layers == 1 else whole.gamma_cost,
        min_det_lower=lower,
        min_det_upper=upper,
        witness=witness,
    )


def _plain(value: object) -> object:
    if isinstance(value, Fraction | BaseNumber | FieldElement):
        return str(value)
    if isinstance(value, LocalOrder):
        return _plain(vars(value))
    if isinstance(value, dict):
        return {str(key): _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple) else value
