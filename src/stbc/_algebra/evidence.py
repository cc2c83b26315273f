"""A certificate, as tables."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from stbc._algebra.base import BaseNumber
from stbc._display.tables import Table, matrix_text

if TYPE_CHECKING:
    from stbc._algebra.certificate import Certificate


def evidence_of(proof: Certificate) -> list[Table]:
    """The four conditions, and then the figures."""
    title = f"{proof.name} is {'perfect' if proof.perfect else 'not perfect'}."
    if proof.gram is None:
        reason = "A perfect code for n antennas has n² symbols in n slots."
        return [Table(title, [("Full rate", "no", reason)])]
    n = len(proof.gram)
    shaped = (
        f"The Gram matrix Tr(νk·conj(νl)) is {proof.gram[0][0]}·I."
        if proof.shaping
        else f"The Gram matrix is\n{matrix_text(proof.gram)}"
    )
    symbols = len(proof.witness or ())
    is_partial = symbols < n * n
    modulus = f"|γ|² = {proof.gamma.norm() if proof.gamma else 0}"
    conditions = [
        (
            "Full rate",
            proof.full_rate,
            f"It has {symbols} symbols, and not {n * n}."
            if is_partial
            else f"{n * n} symbols over {proof.ring}, on "
            f"{'an independent' if proof.full_rate else 'a dependent'} basis.",
        ),
        ("Non-vanishing det", proof.non_vanishing_determinant, _norm_evidence(proof, n)),
        ("Shaping", proof.shaping, f"{modulus}. {shaped}"),
        (
            "Uniform energy",
            proof.uniform_energy,
            "The entries of the missing layers are always 0."
            if is_partial
            else f"{modulus}, and row r has energy in proportion to σʳ(Σ|νk|²) = "
            f"σʳ({proof.row_energy}).",
        ),
    ]
    words = {True: "yes", False: "no", None: "unknown"}
    rows = [(name, words[holds], evidence) for name, holds, evidence in conditions]
    return [Table(title, rows), Table(rows=_figures(proof, n))]


def _norm_evidence(proof: Certificate, n: int) -> str:
    if len(proof.witness or ()) == n > 1:
        return "With one layer, a determinant is the norm of a number of the field."
    orders = [
        f"{local.order} at the prime {local.prime} over {local.p}"
        for local in proof.local_orders or []
        if local.order > 1
    ]
    where = f": {', '.join(orders)}" if orders else ": it is a norm at every prime"
    verdict = (
        "is a division algebra"
        if proof.division_algebra
        else f"is not a division algebra, which needs the order {n}"
    )
    return (
        f"γ = {proof.gamma} has order {proof.gamma_order} modulo norms{where}. So the algebra "
        f"{verdict}."
    )


def _figures(proof: Certificate, n: int) -> list[tuple[str, object]]:
    lower, upper = proof.min_det_lower, proof.min_det_upper
    ramified = ", ".join(f"{p} (e = {e})" for p, e in (proof.ramification or {}).items())
    symbols = [BaseNumber(proof.ring, *pair) for pair in proof.witness or ()]
    rows: list[tuple[str, object]] = [
        (
            "Real field",
            f"conductor {proof.conductor}, discriminant {proof.discriminant}, ramified at "
            f"{ramified}",
        ),
        ("Ideal", f"norm {proof.ideal_norm}"),
        (
            "Minimum determinant",
            f"exactly {lower}" if lower == upper else f"from {lower} to {upper}",
        ),
    ]
    if (cost := proof.gamma_cost or 1) > 1:
        rows.append(
            (
                "Cost of γ",
                f"it is not integral, which divides the lower bound by {cost:,}: "
                f"{10 * math.log10(cost) / n:.2f} dB of coding gain",
            )
        )
    title = (
        "Singular codeword"
        if upper == 0
        else "Attained by"
        if lower == upper
        else "Upper bound attained by"
    )
    return [
        *rows,
        (
            title,
            "these symbols, with one layer in each row:\n"
            + matrix_text(symbols[k : k + n] for k in range(0, len(symbols), n)),
        ),
    ]
