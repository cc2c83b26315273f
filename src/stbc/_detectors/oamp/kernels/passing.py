"""Orthogonal approximate message passing (Ma and Ping, IEEE Access, 2017), WIDTH words at a time.

It is expectation propagation with one variance τ for all symbols. The linear step of a unitary code
is then the filter of `filters/kernels/unitary.py`, with ρ = noise_var/τ.
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, FloatArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import Lanes, lanes, larger, smaller, splat, square_root, where
from stbc._compiler.kernels.scalars import is_raised
from stbc._detectors.filters.kernels.demapping import (
    Parts,
    SoftWords,
    fold_costs,
    load_soft,
    moments,
    store_llrs,
    weigh_circular,
)
from stbc._detectors.filters.kernels.gaussian import LEAST_VARIANCE, RIDGE
from stbc._detectors.filters.kernels.unitary import Filter, Unitary, filter_entries, multiply
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import UNRECEIVED
from stbc._detectors.model.kernels.scratch import Scratch, Work, lay_out

_LEAST_SHARE, _MOST_SHARE = 0.1, 0.95  # of the cavity's variance, that the points may leave
_LEAST_RHO = 100 * RIDGE  # over the channel's energy, so that the filter's ridge stays negligible


class Messages(NamedTuple):
    """Working memory: (K, 2) complex numbers each."""

    means: FloatArray  # s, the means that the linear step starts from
    pulls: FloatArray  # the cavity's mean times its precision
    posteriors: FloatArray  # the means of the weighed points


@step
def _filter(
    code: Unitary, work: Work, rho: Lanes, is_received: Lanes, f: Filter, m: Messages
) -> Lanes:
    """The linear step. It leaves the cavity's pulls, and returns its precision."""
    pulls, means, total = lanes(m.pulls), lanes(m.means), splat(0.0)
    multiply(code.forth, means, lanes(f.entries))
    filter_entries(code.model, work, rho, f)
    multiply(code.back, lanes(f.filtered), pulls)
    for k in range(np.uint64(len(pulls))):
        total += lanes(f.variances)[k]
    whole, own = is_received * len(pulls) / total, is_received * rho
    for k in range(np.uint64(len(pulls))):
        for axis in range(2):
            pulls[k, axis] = pulls[k, axis] * whole - own * means[k, axis]
    return larger(whole - own, 0.0)


@step
def _denoise(parts: Parts, soft: SoftWords, precision: Lanes, unit: Lanes, m: Messages) -> Lanes:
    """Weigh every symbol's points. It leaves their means, and returns their mean variance."""
    pulls, posteriors, total, per_unit = lanes(m.pulls), lanes(m.posteriors), splat(0.0), 1.0 / unit
    for k in range(len(pulls)):
        for part in range(len(parts.counts)):
            weigh_circular(parts, soft, k, part, precision, pulls[k, part], pulls[k, 1])
            u, v, variance = moments(parts, part, lanes(soft.costs), per_unit)
            posteriors[k, 1], posteriors[k, part], total = v, u, total + variance
    return total / (len(pulls) * len(parts.counts))


@step
def _update(
    variance: Lanes, precision: Lanes, unit: Lanes, rho: Lanes, damping: float, m: Messages
) -> Lanes:
    """Take the cavity out of the weighed points, and move s and √τ towards that. Returns ρ."""
    means, pulls, posteriors = lanes(m.means), lanes(m.pulls), lanes(m.posteriors)
    sharpest = larger(precision, unit) * (1 / _LEAST_SHARE)
    whole = larger(
        smaller(unit / larger(variance, 1e-100), sharpest), precision * (1 / _MOST_SHARE)
    )
    per_rho = 1.0 / (whole - precision)
    for k in range(np.uint64(len(means))):
        for axis in range(2):
            mean = (whole * posteriors[k, axis] - pulls[k, axis]) * per_rho
            means[k, axis] += damping * (mean - means[k, axis])
    root = (1 - damping) / square_root(rho) + damping * square_root(per_rho)
    return 1.0 / (root * root)


@kernel
def pass_messages(
    code: Unitary,
    samples: Samples,
    scratch: Scratch,
    soft: SoftWords,
    f: Filter,
    m: Messages,
    rounds: int,
    damping: float,
    flag: BitArray,
) -> None:
    """Write every item's LLRs."""
    work, _ = lay_out(code.model, scratch)
    start, parts, zero = 0, code.parts, splat(0.0)
    means, pulls, posteriors = lanes(m.means), lanes(m.pulls), lanes(m.posteriors)
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(code.model, samples, start, work)
        unit, energy = load_soft(soft, work), zero
        for a in range(code.model.num_tx):
            energy += lanes(work.moments)[2 * a * (code.model.num_tx + 1)]
        is_received, rho, precision = where(energy > 0.0, 1.0, 0.0), unit, zero
        for k in range(len(means)):
            means[k, 0] = means[k, 1] = pulls[k, 0] = pulls[k, 1] = zero
        for turn in range(rounds):
            if turn or len(soft.prior):
                variance = _denoise(parts, soft, precision, unit, m)
                if turn:
                    rho = _update(variance, precision, unit, rho, damping, m)
                else:  # the points were weighed by their priors alone
                    rho = unit / larger(variance, LEAST_VARIANCE)
                    for k in range(len(means)):
                        means[k, 0], means[k, 1] = posteriors[k, 0], posteriors[k, 1]
            rho = larger(rho, energy * _LEAST_RHO + UNRECEIVED)
            precision = _filter(code, work, rho, is_received, f, m)
        for k in range(len(means)):
            for part in range(len(parts.counts)):
                weigh_circular(parts, soft, k, part, precision, pulls[k, part], pulls[k, 1])
                fold_costs(parts, part, lanes(soft.costs), lanes(soft.llrs), k * parts.symbol_bits)
        store_llrs(soft, work, unit)
        start += count
