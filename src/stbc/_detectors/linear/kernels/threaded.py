"""The LLRs of MMSE and ZF for a unitary code in which a symbol has at most one entry in a slot.

The errors in different slots are independent, so a symbol's variance is a weighted mean of its
entries' variances.
"""

import numpy as np

from stbc._compiler.jit import kernel
from stbc._compiler.kernels.lanes import lanes, splat, where
from stbc._detectors.filters.kernels.demapping import (
    SoftWords,
    fold_costs,
    load_soft,
    store_llrs,
    weigh_circular,
)
from stbc._detectors.filters.kernels.gaussian import RIDGE
from stbc._detectors.filters.kernels.unitary import Filter, Unitary, filter_entries, multiply
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.scratch import Scratch, lay_out


@kernel
def threaded_llrs(
    code: Unitary, samples: Samples, scratch: Scratch, soft: SoftWords, f: Filter, strength: float
) -> None:
    """The LLRs of MMSE for a strength of 1, and those of ZF for 0."""
    work, _ = lay_out(code.model, scratch)
    start, parts, back = 0, code.parts, code.back
    estimates = lanes(f.entries)
    while start < len(samples.items):
        count, _ = load_group(code.model, samples, start, work)
        unit = load_soft(soft, work)
        for k in range(len(estimates)):
            estimates[k, 0] = estimates[k, 1] = splat(0.0)
        filter_entries(code.model, work, unit * strength, f)
        multiply(back, lanes(f.filtered), estimates)
        for k in range(len(estimates)):
            variance = gain = splat(0.0)
            for term in range(back.columns.shape[1]):
                entry = np.uint64(back.columns[k, term])
                share = back.values[k, term, 0] ** 2 + back.values[k, term, 1] ** 2
                variance += lanes(f.variances)[entry] * share
                gain += lanes(f.gains)[entry] * share
            # Taking the symbol's own Gaussian out removes the bias of the estimate.
            whole = where(gain > 0.0, 1.0 / variance, 0.0)
            precision = where(gain > 0.0, whole - unit * strength - gain * RIDGE, 0.0)
            for part in range(len(parts.counts)):
                u, v = estimates[k, part] * whole, estimates[k, 1] * whole
                weigh_circular(parts, soft, k, part, precision, u, v)
                fold_costs(parts, part, lanes(soft.costs), lanes(soft.llrs), k * parts.symbol_bits)
        store_llrs(soft, work, unit)
        start += count
