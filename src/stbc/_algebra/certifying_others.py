"""Certificates for codes of several blocks, and for codes from an order."""

import dataclasses
import math
from fractions import Fraction

import numpy as np

from stbc._algebra import orders
from stbc._algebra.absolute import AbsoluteField
from stbc._algebra.base import BaseNumber, ring_generator
from stbc._algebra.certificate import Certificate
from stbc._algebra.code import BlockCode
from stbc._algebra.local import LocalOrder, global_order, primes_above
from stbc._algebra.matrices import determinant
from stbc._algebra.order_code import OrderCode, combination
from stbc._algebra.pari import pari
from stbc._algebra.witness import Symbols, sparse_witness
from stbc._codes.linear import on_diagonal
from stbc._common.errors import InputError


def certify_blocks(code: BlockCode, single: Certificate) -> Certificate:
    """From the certificate of one block.

    The algebra's centre is now L = F(ζ). The blocks' determinants are the conjugates of a multiple
    of the ideal's norm in the integers of L, so their product is bounded as that of one block is.
    """
    assert single.ideal_norm is not None
    own, n, B = code.single, code.num_tx, code.num_blocks
    local = [
        LocalOrder(p, prime, _local_order(code, p, e))
        for p, e in (single.ramification or {}).items()
        for prime in primes_above(code.ring, p)
    ]
    divides, unit = global_order(local) == n, (own.power_scale / own.normaliser / B) ** (n * B)
    is_bounded = divides and bool(determinant([x.conjugates() for x in own.basis]))
    lower = single.ideal_norm**B * unit if is_bounded else Fraction(0)
    lifted = tuple(pair for first in single.witness or () for pair in [first, *[(0, 0)] * (B - 1)])
    found = {lifted: _norm_of_determinant(code, lifted) * unit}
    if found[lifted] > lower and n * B <= 8:
        searched = sparse_witness(on_diagonal(code), lower, effort=1.0)
        found[searched] = _norm_of_determinant(code, searched) * unit
    witness, upper = min(found.items(), key=lambda pair: pair[1])
    is_open = own.layers < n and upper > 0  # the singular words may need the missing layers
    return dataclasses.replace(
        single,
        name=code.name,
        blocks=B,
        non_vanishing_determinant=is_bounded or (None if is_open else False),
        division_algebra=divides,
        gamma_order=global_order(local),
        local_orders=local,
        min_det_lower=lower,
        min_det_upper=upper,
        witness=witness,
    )


def _local_order(code: BlockCode, p: int, ramification: int) -> int:
    """That of ±ζ modulo norms, at the primes of L over p.

    By class field theory it is the order of its norm to Q_p, in the inertia group of the real
    field. That norm is a root of unity, so only the tame part of the group counts. Where p is 2 or
    divides the order of ζ, it has no effect.
    """
    period = (4 if code.ring == "Z[i]" else 3) * code.num_blocks
    if period % p == 0 or p == 2:
        return 1
    period *= 2 if code.sign < 0 else 1
    degree = next(f for f in range(1, period + 1) if (p**f - 1) % period == 0)
    order = period // math.gcd(period, (p**degree - 1) // (p - 1))
    tame = math.gcd(ramification, p - 1)
    return tame // math.gcd(tame, (p - 1) // order)


def _norm_of_determinant(code: BlockCode, symbols: Symbols) -> Fraction:
    """|Π det|² over the blocks, before scaling. For z it takes a matrix with all z_b as roots."""
    own, n, B = code.single, code.num_tx, code.num_blocks
    K = AbsoluteField(own.algebra.field)
    w = K.to_pari(K.field(ring_generator(code.ring)))
    z = pari().matrix(B, B, [(w if r < c else 1) * ((r - c) % B == 1) for r, c in np.ndindex(B, B)])
    layers = [own.element(symbols[j::B]).coefficients for j in range(B)]
    entries = [
        sum(K.to_pari(layers[j][c - r].conjugates()[r]) * z**j for j in range(B))
        * (code.sign * z if c < r else 1)
        for r, c in np.ndindex(n, n)
    ]
    product = pari().matconcat(pari().matrix(n, n, entries)).matdet()
    return K.from_pari(product).coefficients[0].norm() if product else Fraction(0)


def certify_order(code: OrderCode) -> Certificate:
    """The elements of an order have whole reduced norms, which are not 0 in a division algebra."""
    algebra, n = code.algebra, code.num_tx
    sigma = [*algebra.sigma, *[algebra.gamma * 0] * n][: max(n, len(algebra.sigma))]
    if sigma not in orders.galois_generators(algebra.polynomial):
        raise InputError(f"the σ of {code.name} does not generate the group of its field")
    if not orders.is_order(algebra, code.basis):
        raise InputError(f"the basis of {code.name} does not span an order, so nothing is proven")
    _, local = orders.order_of(algebra, is_maximal=False)
    divides = global_order(local) == n
    lower = code.unit_determinant * divides
    witness = sparse_witness(code, lower, effort=1.0)
    element = combination([BaseNumber(code.ring, *pair) for pair in witness], code.basis)
    # The matrices are known only in floating point, which can refute these two but not prove them.
    rows, energies = code.dispersion[::2].reshape(n * n, -1), np.sum(abs(code.dispersion) ** 2, 0)
    return Certificate(
        name=code.name,
        ring=code.ring,
        full_rate=True,
        non_vanishing_determinant=divides,
        shaping=None if np.allclose(rows @ rows.conj().T, np.eye(n * n), atol=1e-5) else False,
        uniform_energy=None if np.allclose(energies, 2, atol=1e-5) else False,
        division_algebra=divides,
        gamma=algebra.gamma,
        gamma_order=global_order(local),
        local_orders=local,
        min_det_lower=lower,
        min_det_upper=code.unit_determinant * orders.reduced_norm(algebra, element).norm(),
        witness=witness,
    )
