"""Ordered successive cancellation, WIDTH words at a time (Wolniansky, Foschini, Golden and
Valenzuela, 1998).

P is the covariance of the errors of the open symbols' estimates. Each stage takes the symbol with
the least, decides it, and conditions the rest on that decision. That is the same as subtracting the
symbol from Y and forming the filter afresh (Hassibi, 2000). Lanes take their symbols in different
orders, so no rows are exchanged.
"""

import numpy as np

from stbc._common.types import FloatArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import WIDTH, Lanes, gather, lanes, splat, where
from stbc._detectors.filters.kernels.demapping import (
    Parts,
    Quadratic,
    SoftWords,
    add_priors,
    best_point,
    fold_costs,
    list_costs,
    load_soft,
    precision_of,
    store_llrs,
)
from stbc._detectors.filters.kernels.gaussian import RIDGE
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import UNRECEIVED, invert_and_filter
from stbc._detectors.model.kernels.scratch import Scratch, Work, lay_out
from stbc._detectors.model.kernels.tables import Model

_TIE = 1 - 1e-7  # the symbols of a layer tie, and rounding must not choose among them


@step
def _filter(model: Model, parts: Parts, work: Work, strength: Lanes) -> None:
    """Compute P and the estimates. `multiplier` keeps what was added to the diagonal of G."""
    G, P, n = lanes(work.gram), lanes(work.covariance), len(work.gram)
    for i in range(n):
        for j in range(i + 1):
            P[i, j] = G[i, j]
        is_second = parts.width == 2 and i & 1
        shape = parts.shapes[0, 2] if is_second else parts.shapes[i & (len(parts.counts) - 1), 0]
        own = lanes(work.multiplier)[i] = strength * shape + G[i, i] * RIDGE + UNRECEIVED
        P[i, i] += own
        if is_second:
            P[i, i - 1] += strength * parts.shapes[0, 1]
        lanes(work.is_open)[i], lanes(work.energy)[i] = splat(1.0), G[i, i]  # all are open
    invert_and_filter(model, work, work.matched)


@step
def _next_symbol(work: Work, axes: int) -> Lanes:
    """The first coordinate of the open symbol whose errors have the least determinant."""
    P, least, chosen = lanes(work.covariance), splat(np.inf), splat(-1.0)
    for i in range(0, len(P), axes):
        size = P[i, i] if axes == 1 else P[i, i] * P[i + 1, i + 1] - P[i, i + 1] * P[i, i + 1]
        is_open = lanes(work.is_open)[i]
        is_smaller = where(size < least * _TIE, is_open, 0.0)
        is_better = where(chosen < 0.0, is_open, is_smaller) > 0.0  # or the first that is open
        chosen, least = where(is_better, i, chosen), where(is_better, size, least)
    for i in range(0, len(P), axes):
        lanes(work.is_open)[i] = where(chosen == i, 0.0, lanes(work.is_open)[i])
    return chosen


@step
def _cancel(
    work: Work, at: Lanes, width: int, inverse: tuple[Lanes, Lanes, Lanes], u: Lanes, v: Lanes
) -> None:
    """Condition on a part whose decision lies (u, v) from its estimate."""
    P, n = lanes(work.covariance), len(work.gram)
    first, second = lanes(work.column), lanes(work.second_column)
    a, b, c = inverse
    for i in range(n):
        first[i], second[i] = gather(P, at, i * n), gather(P, at, i * n + width - 1)
    for i in range(n):
        gain_u, gain_v = a * first[i] + b * second[i], b * first[i] + c * second[i]
        lanes(work.estimate)[i] += gain_u * u + gain_v * v
        for j in range(np.uint64(n)):
            P[i, j] -= gain_u * first[j] + gain_v * second[j]


@step
def _stage(
    parts: Parts,
    soft: SoftWords,
    work: Work,
    stage: FloatArray,
    at: Lanes,
    part: int,
    strength: Lanes,
) -> None:
    """Demap one part, whose first coordinate is `at`, and cancel it."""
    P, n, last, costs = lanes(work.covariance), len(work.gram), parts.width - 1, lanes(soft.costs)
    corner, estimate = at * (n + 1), lanes(work.estimate)
    block = gather(P, corner, 0), gather(P, corner, last), gather(P, corner, last * (n + 1))
    a, b, c = precision_of(parts.width, block[0], block[1], block[2])
    u, v = gather(estimate, at, 0), gather(estimate, at, last)
    energy = gather(lanes(work.energy), at, 0) + gather(lanes(work.energy), at, last)
    is_received = where(energy > 0.0, 1.0, 0.0)
    # Taking the part's own Gaussian out removes the bias of the estimate.
    likelihood: Quadratic = (
        is_received * (a - gather(lanes(work.multiplier), at, 0)),
        is_received * 2.0 * (b - strength * parts.shapes[0, 1]),
        is_received * (c - gather(lanes(work.multiplier), at, last)),
        is_received * -2.0 * (a * u + b * v),
        is_received * -2.0 * (b * u + c * v),
    )
    list_costs(parts, part, likelihood, costs)
    if len(soft.prior):
        add_priors(parts, part, lanes(stage), 0, costs)
    point_u, point_v = best_point(parts, part, costs)
    fold_costs(parts, part, costs, lanes(stage), parts.symbol_bits)
    _cancel(work, at, parts.width, (a, b, c), point_u - u, point_v - v)


@kernel
def cancel_words(
    model: Model,
    parts: Parts,
    samples: Samples,
    scratch: Scratch,
    soft: SoftWords,
    stage: FloatArray,
    strength: float,
) -> None:
    """Write the LLRs of every stage: with MMSE filters for a strength of 1, and with ZF for 0.

    `stage`, of shape (2m + 1, WIDTH), holds one symbol's priors, its LLRs, and its first bit.
    """
    work, _ = lay_out(model, scratch)
    start, m = 0, parts.symbol_bits
    axes = parts.width * len(parts.counts)
    while start < len(samples.items):
        count, _ = load_group(model, samples, start, work)
        unit = load_soft(soft, work)
        _filter(model, parts, work, unit * strength)
        for _symbol in range(len(scratch.labels)):
            at = _next_symbol(work, axes)
            first_bit = lanes(stage)[2 * m] = at * (m / axes)
            if len(soft.prior):
                for bit in range(m):
                    lanes(stage)[bit] = gather(lanes(soft.priors), first_bit, bit)
            for part in range(len(parts.counts)):
                _stage(parts, soft, work, stage, at + part, part, unit * strength)
            for lane in range(WIDTH):
                for bit in range(m):
                    soft.llrs[int(stage[2 * m, lane]) + bit, lane] = stage[m + bit, lane]
        store_llrs(soft, work, unit)
        start += count
