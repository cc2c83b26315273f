"""Whether a code is perfect, and the evidence as tables."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from stbc._algebra.base import BaseNumber
from stbc._algebra.field import FieldElement
from stbc._algebra.lll import Gram
from stbc._algebra.local import LocalOrder
from stbc._algebra.witness import Symbols
from stbc._codes.display import Rows
from stbc._codes.linear import Ring
from stbc._display.displayed import Printed
from stbc._display.tables import Table, matrix_text

_WORDS = {True: "yes", False: "no", None: "unknown"}


@dataclass(frozen=True, kw_only=True)
class Certificate(Printed):
    """Whether a code is perfect, with the evidence. `certify` returns it.

    For a code that was not built from a number field, only `full_rate` can be checked, and the
    other attributes are None. A code with only some layers of an algebraic code is not of full
    rate, but its determinant does not vanish either. A code from `from_algebra` has no `gram`, and
    its bounds have the 12 digits of its scale. Its `shaping` and `uniform_energy` are False, or
    None where they hold in floating point.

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
    blocks : int
        With several, a determinant is the product of theirs, and the orders are those of a root
        of unity that takes the place of `gamma`.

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
    blocks: int = 1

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
        return {"perfect": self.perfect} | {
            key: _for_json(value) for key, value in vars(self).items()
        }

    def _tables(self) -> list[Table]:
        title = f"{self.name} is {'perfect' if self.perfect else 'not perfect'}."
        if self.gram is None and self.witness:
            return _of_order(self, math.isqrt(len(self.witness)))
        if self.gram is None:
            reason = "A perfect code for n antennas has n² symbols in n slots."
            return [Table(title, [("Full rate", "no", reason)])]
        figures = _figures(self, len(self.gram))
        return [Table(title, _conditions(self, self.gram)), Table(rows=figures)]


def _of_order(proof: Certificate, n: int) -> list[Table]:
    def in_floating_point(holds: bool | None, claim: str) -> tuple[str, str]:
        return _WORDS[holds], f"In floating point, {claim.format('' if holds is None else 'not ')}."

    conditions = [
        ("Full rate", "yes", f"{n * n} symbols over {proof.ring}, on the basis of an order."),
        ("Non-vanishing det", _WORDS[proof.division_algebra], _norm_evidence(proof, n)),
        ("Shaping", *in_floating_point(proof.shaping, "the code is {}unitary")),
        ("Uniform energy", *in_floating_point(proof.uniform_energy, "the energies are {}equal")),
    ]
    lower, upper = (f"{float(x or 0):.12g}" for x in (proof.min_det_lower, proof.min_det_upper))
    bounds = f"from {lower} to {upper}"
    if lower == upper:
        bounds = lower + ", where the reduced norm is a unit" * (upper != "0")
    is_open = proof.division_algebra and False not in (proof.shaping, proof.uniform_energy)
    title = f"{proof.name} is {'not proven to be' if is_open else 'not'} perfect."
    if proof.division_algebra:
        title = f"{proof.name} comes from a division algebra. It{title.removeprefix(proof.name)}"
    figures: Rows = [("Minimum determinant", bounds), _witness_row(proof, n, "in this order")]
    return [Table(title, conditions), Table(rows=figures)]


def _for_json(value: object) -> object:
    if isinstance(value, Fraction | BaseNumber | FieldElement):
        return str(value)
    if isinstance(value, LocalOrder):
        return _for_json(vars(value))
    if isinstance(value, dict):
        return {str(key): _for_json(entry) for key, entry in value.items()}
    return [_for_json(entry) for entry in value] if isinstance(value, list | tuple) else value


def _conditions(proof: Certificate, gram: Gram) -> list[tuple[str, str, str]]:
    """Each of the four conditions, whether it holds, and why."""
    n, num_symbols = len(gram), len(proof.witness or ()) // proof.blocks
    modulus = f"|γ|² = {proof.gamma.norm() if proof.gamma else 0}"
    if num_symbols < n * n:
        rate = f"It has {num_symbols} symbols, and not {n * n}."
        energy = "The entries of the missing layers are always 0."
    else:
        basis = "an independent" if proof.full_rate else "a dependent"
        rate = f"{n * n} symbols over {proof.ring}, on {basis} basis."
        rate = rate if proof.blocks == 1 else f"Each of {proof.blocks} blocks has {rate}"
        energy = f"{modulus}, and row r has energy in proportion to σʳ(Σ|νk|²) = "
        energy += f"σʳ({proof.row_energy})."
    if proof.shaping:
        shaping = f"The Gram matrix Tr(νk·conj(νl)) is {gram[0][0]}·I."
    else:
        shaping = f"The Gram matrix is\n{matrix_text(gram)}"
    if num_symbols == n and proof.blocks == 1:
        norms = "With one layer, a determinant is the norm of a number of the field."
    else:
        norms = _norm_evidence(proof, n)
    return [
        ("Full rate", _WORDS[proof.full_rate], rate),
        ("Non-vanishing det", _WORDS[proof.non_vanishing_determinant], norms),
        ("Shaping", _WORDS[proof.shaping], f"{modulus}. {shaping}"),
        ("Uniform energy", _WORDS[proof.uniform_energy], energy),
    ]


def _norm_evidence(proof: Certificate, n: int) -> str:
    orders = [
        f"{local.order} at the prime {local.prime} over {local.p}"
        for local in proof.local_orders or []
        if local.order > 1
    ]
    where = ", ".join(orders) or "it is a norm at every prime"
    gamma = f"γ = {proof.gamma}" if proof.blocks == 1 else "The blocks' root of unity"
    found = f"{gamma} has order {proof.gamma_order} modulo norms: {where}."
    if proof.division_algebra:
        return f"{found} So the algebra is a division algebra."
    return f"{found} So the algebra is not a division algebra, which needs the order {n}."


def _figures(proof: Certificate, n: int) -> Rows:
    """The field, the ideal, the bounds on the minimum determinant, and the witness."""
    lower, upper = proof.min_det_lower, proof.min_det_upper
    ramified = ", ".join(f"{p} (e = {e})" for p, e in (proof.ramification or {}).items())
    field = f"conductor {proof.conductor}, discriminant {proof.discriminant}"
    bounds = f"exactly {lower}" if lower == upper else f"from {lower} to {upper}"
    rows: Rows = [
        ("Real field", f"{field}, ramified at {ramified}"),
        ("Ideal", f"norm {proof.ideal_norm}"),
        ("Minimum determinant", bounds),
    ]
    if (cost := proof.gamma_cost or 1) > 1:
        loss = f"{cost:,}: {10 * math.log10(cost) / n:.2f} dB of coding gain"
        rows.append(("Cost of γ", f"it is not integral, which divides the lower bound by {loss}"))
    return [*rows, _witness_row(proof, n * proof.blocks, "with one layer in each row")]


def _witness_row(proof: Certificate, n: int, arrangement: str) -> tuple[str, str]:
    lower, upper = proof.min_det_lower, proof.min_det_upper
    if upper == 0:
        title = "Singular codeword"
    elif lower == upper:
        title = "Attained by"
    else:
        title = "Upper bound attained by"
    symbols = [BaseNumber(proof.ring, *pair) for pair in proof.witness or ()]
    layers = matrix_text(symbols[k : k + n] for k in range(0, len(symbols), n))
    return title, f"these symbols, {arrangement}:\n{layers}"
