"""An exact verdict on the paper's four conditions, recomputed from the field data."""

import dataclasses
from fractions import Fraction

from stbc._algebra import real_fields
from stbc._algebra.absolute import AbsoluteField
from stbc._algebra.base import determinant_cost
from stbc._algebra.certificate import Certificate
from stbc._algebra.certifying_others import certify_blocks, certify_order
from stbc._algebra.code import AlgebraicCode, BlockCode
from stbc._algebra.lll import gram_matrix, is_scalar
from stbc._algebra.local import global_order
from stbc._algebra.matrices import determinant
from stbc._algebra.order_code import OrderCode
from stbc._algebra.witness import find_witness, find_witness_in_layers
from stbc._codes.linear import SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.notes import silenced


def certify(code: SpaceTimeCode) -> Certificate:
    """Whether the code is perfect, with the proof."""
    if isinstance(code, BlockCode):
        return certify_blocks(code, certify(code.single))
    if isinstance(code, OrderCode):
        return certify_order(code)
    if isinstance(code, AlgebraicCode):
        is_whole = code.layers == code.num_tx
        return _certify_algebraic(code) if is_whole else _certify_layers(code)
    if code.num_tx * code.num_blocks == code.num_slots and code.rate == code.num_tx:
        raise InputError(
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
    lower *= code.power_scale**n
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
    """Its words are among those of the code with all layers, apart from their scale."""
    with silenced():
        all_layers = AlgebraicCode(code.algebra, code.basis, code.name)
    whole = _certify_algebraic(all_layers)
    assert whole.min_det_lower is not None
    assert whole.ideal_norm is not None
    n = code.num_tx
    lower = whole.min_det_lower / all_layers.power_scale**n
    if code.layers == 1 and whole.full_rate:  # a determinant is then a norm, and has no γ in it
        lower = whole.ideal_norm / code.normaliser**n
    lower *= code.power_scale**n
    witness, upper = find_witness_in_layers(code, whole.witness or (), lower)
    non_vanishing = None  # unknown, unless the bound or a singular codeword settles it
    if lower > 0:
        non_vanishing = True
    elif upper == 0:
        non_vanishing = False
    return dataclasses.replace(
        whole,
        full_rate=False,
        non_vanishing_determinant=non_vanishing,
        uniform_energy=False,  # some entries are always 0
        gamma_cost=1 if code.layers == 1 else whole.gamma_cost,
        min_det_lower=lower,
        min_det_upper=upper,
        witness=witness,
    )
