"""Exact max-log LLRs by listing, where the structure leaves few choices. It has no tree.

The coordinates fall into a *conditioned* set and some *groups*, which are independent of each other
once that set is fixed. Each has a list of its values, in the order of their bits. For each value of
the conditioned set, the best word takes the best value of each group, and the best word with some
other value in one group keeps the best in all the others. So one pass finds the least metric of
every entry of every list. Where each of two *layers* falls into groups given the other, two passes
that seek only the best of each group are quicker, and a lone coordinate is simply sliced. Each lane
holds a codeword.
"""

import numpy as np

from stbc._common.types import BitArray, FloatArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    all_lanes,
    lane_count,
    lanes,
    larger,
    lesser,
    magnitude,
    smaller,
    splat,
    splat_like,
    where,
)
from stbc._compiler.kernels.scalars import is_raised
from stbc._compiler.kernels.transposing import to_lanes
from stbc._detectors.model.kernels.decisions import Decisions
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.scratch import Scratch, Work, lay_out
from stbc._detectors.model.kernels.tables import Model, dimension
from stbc._detectors.sphere.kernels.layers import list_layers
from stbc._detectors.sphere.kernels.lists import ListingBuffers, Lists, cross_terms
from stbc._detectors.sphere.kernels.writing import SoftTask, doubts, write_llrs

_TIE = 1e-11  # of the metric's range: a narrower lead is left to the search, which breaks ties
_ONE = np.uint64(1)


@step
def _load_soft(soft: SoftTask, work: Work, buffers: ListingBuffers) -> None:
    to_lanes(soft.noise_var, work.items, work.unit)
    to_lanes(soft.prior, work.items, buffers.bits)
    unit, scale, bits = lanes(work.unit), lanes(work.scale)[0], lanes(buffers.bits)
    unit[0] = smaller(larger(unit[0] * scale * scale, 1e-300), 1e100)
    for bit in range(soft.prior.shape[1]):
        bits[bit] = smaller(larger(bits[bit], -1e100), 1e100) * unit[0]


@step
def _narrowest_lead(model: Model, work: Work) -> Lanes:
    """The difference of metrics below which two words count as tied."""
    G, b, tie = lanes(work.gram), lanes(work.matched), splat_like(work.gram, 0.0)
    for i in range(dimension(model.size)):
        tie += (G[i, i] * model.top[i] + magnitude(b[i])) * (model.top[i] * _TIE)
    return tie


@step
def _energies(model: Model, work: Work) -> tuple[Lanes, Lanes]:
    """Of a word of the largest points as received, and of Y.

    The antennas' signals may cancel, but their rounding errors do not. So no term is subtracted.
    """
    moments, Y, H = lanes(work.moments), lanes(work.received), lanes(work.channel)
    signal = received = splat_like(H, 0.0)
    for i in range(dimension(model.size)):
        entry, square = i * (i + 3) // 2, model.top[i] * model.top[i] / 4  # of G's diagonal
        for term in range(model.starts[entry], model.starts[entry + 1]):
            signal += magnitude(moments[model.moments[term]] * model.weights[term]) * square
    for r in range(len(Y)):
        for t in range(Y.shape[1]):
            received = received + Y[r, t, 0] * Y[r, t, 0] + Y[r, t, 1] * Y[r, t, 1]
        for a in range(H.shape[1]):  # this adds only a NaN, also of an antenna that is not used
            received += (H[r, a, 0] + H[r, a, 1]) * 0.0
    return signal, received


@step
def _tabulate(lists: Lists, k: int, work: Work, own: LaneArray) -> None:
    """The metric of each entry of list k, on its own."""
    span, G, b, values = lists.spans[k], lanes(work.gram), lanes(work.matched), lists.values
    i, j = lists.coordinates[k, 0], lists.coordinates[k, 1]
    first, second, mixed, pull, push = G[i, i], G[j, j], 2 * G[i, j], 2 * b[i], 2 * b[j]
    if span.size == 1:
        for v in range(span.start, span.stop):
            own[v] = (first * values[v, 0] - pull) * values[v, 0]
        return
    for v in range(span.start, span.stop):
        s, t = values[v, 0], values[v, 1]
        own[v] = (first * s - pull) * s + (second * t + mixed * s - push) * t
    for a in range(np.uint64(2), span.size):
        i = lists.coordinates[k, a]
        for v in range(span.start, span.stop):
            row = 0.5 * values[v, a] * G[i, i] - b[i]
            for c in range(a):
                row += G[i, lists.coordinates[k, c]] * values[v, c]
            own[v] += row * (2 * values[v, a])


@step
def _charge_priors(lists: Lists, k: int, buffers: ListingBuffers) -> None:
    """Add to each entry the priors that speak against its bits."""
    span, charges, own = lists.spans[k], lanes(buffers.given), lanes(buffers.own)
    charges[span.start], filled = splat_like(own, 0.0), np.uint64(1)
    for bit in range(span.bits):
        prior = lanes(buffers.bits)[lists.places[k, span.bits - bit - _ONE]]
        for_zero, for_one = larger(0.0 - prior, 0.0), larger(prior, 0.0)
        for v in range(span.start, span.start + filled):
            charges[v + filled] = charges[v] + for_one
            charges[v] += for_zero
        filled += filled
    for v in range(span.start, span.stop):
        own[v] += charges[v]


@step
def _list_groups(lists: Lists, work: Work, buffers: ListingBuffers, reach: Lanes) -> None:
    """Fill in `least`. A metric that is more than `reach` above the best may be left too high."""
    own, given = lanes(buffers.own), lanes(buffers.given)
    least, best = lanes(buffers.least), lanes(buffers.best)
    conditioned, values, record = lists.spans[0], lists.values, splat_like(own, np.inf)
    for entry in range(conditioned.stop):
        total = own[entry]
        for k in range(1, len(lists.spans)):
            i, j = lists.coordinates[k, 0], lists.coordinates[k, 1]
            first, second = cross_terms(lists, 0, lanes(work.gram), entry, i, j)
            lowest = splat_like(own, np.inf)
            for v in range(lists.spans[k].start, lists.spans[k].stop):
                given[v] = metric = own[v] + first * values[v, 0] + second * values[v, 1]
                lowest = smaller(metric, lowest)
            best[k], total = lowest, total + lowest
        least[entry], record = total, smaller(total, record)
        if all_lanes(total > record + reach):
            continue
        for k in range(1, len(lists.spans)):
            others = total - best[k]
            for v in range(lists.spans[k].start, lists.spans[k].stop):
                least[v] = lesser(others + given[v], least[v])


@step
def _compare_bits(lists: Lists, k: int, least: LaneArray, bits: LaneArray) -> None:
    """For each bit, the least metric with a 1 less that with a 0. The list is folded in half."""
    span = lists.spans[k]
    half = span.stop - span.start
    for bit in range(span.bits):
        half >>= _ONE
        zero = one = splat_like(least, np.inf)
        for v in range(span.start, span.start + half):
            lower, upper = least[v], least[v + half]
            zero, one, least[v] = smaller(lower, zero), smaller(upper, one), lesser(lower, upper)
        bits[lists.places[k, bit]] = one - zero


@step
def _write_decisions(
    lists: Lists, work: Work, buffers: ListingBuffers, count: int, out: Decisions
) -> None:
    """The signs of the LLRs are the ML word, if none is as good as 0."""
    bits, labels, num_symbols = lanes(buffers.bits), lanes(work.labels), out.indices.shape[1]
    m, lead = len(bits) // num_symbols, splat(np.inf)
    for k in range(num_symbols):
        label = splat(0.0)
        for bit in range(np.uint64(k * m), np.uint64(k * m + m)):
            label = 2 * label + where(bits[bit] < 0.0, 1.0, 0.0)
            lead = smaller(magnitude(bits[bit]), lead)
        labels[k] = label
    lanes(work.unit)[0] = lead - lanes(work.unit)[0]
    for lane in range(count):
        if work.unit[0, lane] > 0:
            item = np.uint64(work.items[lane])
            out.is_ml[item], out.nodes[item] = True, out.nodes[item] + lists.nodes
            for k in range(num_symbols):
                out.indices[item, k] = np.int64(work.labels[k, lane])


@kernel
def list_words(
    model: Model,
    lists: Lists,
    samples: Samples,
    scratch: Scratch,
    buffers: ListingBuffers,
    cross: FloatArray | None,
    flag: BitArray,
    soft: SoftTask | None,
    out: Decisions | None,
) -> bool:
    """Write the items' LLRs, or with no `soft` the decisions that do not tie.

    With no `cross`, layers are sliced. What a None rules out is not compiled. It returns whether
    no word has `doubts`, which only single precision has.
    """
    work, _ = lay_out(model, scratch)
    start, unit, is_sure = 0, lanes(work.unit), True
    is_joint = lists.spans[0].size > 0
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        if soft is None:
            unit[0] = reach = _narrowest_lead(model, work)
        else:
            _load_soft(soft, work, buffers)
            reach = unit[0] * soft.clip
        for k in range(len(lists.spans)):
            _tabulate(lists, k, work, lanes(buffers.own))
            if soft is not None and cross is not None and soft.prior.shape[1]:
                _charge_priors(lists, k, buffers)
        if is_joint:
            for v in range(len(buffers.least)):
                lanes(buffers.least)[v] = splat_like(reach, np.inf)
        if lists.layered:
            list_layers(model, lists, work, buffers, cross)
        elif cross is not None and is_joint:
            _list_groups(lists, work, buffers, reach)
        for k in range(len(lists.spans)):
            least = lanes(buffers.least if is_joint else buffers.own)
            _compare_bits(lists, k, least, lanes(buffers.bits))
        if soft is not None:
            bits, marks = lanes(buffers.bits), splat_like(reach, 0.0)
            if lane_count(marks) > WIDTH:
                signal, received = _energies(model, work)
                marks = doubts(bits, unit[0], signal, received, len(work.received))
            is_sure &= write_llrs(soft, work.items, bits, unit[0], marks)
        if out is not None:
            _write_decisions(lists, work, buffers, count, out)
        start += count
    return is_sure
