"""Listing two layers, each of which falls into two groups when the other is given."""

import numpy as np

from stbc._common.types import FloatArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import (
    LaneArray,
    Lanes,
    lanes,
    larger,
    lesser,
    magnitude,
    rounded,
    smaller,
    splat_like,
    where,
)
from stbc._detectors.model.kernels.scratch import Work
from stbc._detectors.model.kernels.tables import Model
from stbc._detectors.sphere.kernels.lists import ListingBuffers, Lists, cross_terms

_ONE, _ENTRIES = np.uint64(1), np.uint64(16)


@step
def _add_sliced(
    model: Model, lists: Lists, k: int, outer: int, work: Work, buffers: ListingBuffers
) -> None:
    """Add to each of `pairs` the metric of the nearest value of list k's one coordinate."""
    G, pairs, values = lanes(work.gram), lanes(buffers.pairs), lists.values
    i = lists.coordinates[k, 0]
    first, second = lists.spans[outer], lists.spans[outer + 1]
    by_first, by_second = (G[i, lists.coordinates[outer, 0]], G[i, lists.coordinates[outer + 1, 0]])
    weight, low, top, place = G[i, i], model.low[i], model.top[i], np.uint64(0)
    reciprocal = where(weight > 1e-200, 1.0 / weight, 0.0)
    for u in range(first.start, first.stop):
        rest = lanes(work.matched)[i] - by_first * values[u, 0]
        for v in range(second.start, second.stop):
            pull = rest - by_second * values[v, 0]
            t = smaller(larger(rounded(pull * reciprocal - low), 0.0), top) + low
            pairs[place] += (weight * t - 2 * pull) * t
            place += _ONE


@step
def _tabulate_cross(
    lists: Lists, k: int, other: int, work: Work, own: LaneArray, table: LaneArray, share: float
) -> None:
    """For each entry of list `other`, a row of its cross terms with list k, plus part of `own`."""
    span, values, place = lists.spans[k], lists.values, np.uint64(0)
    i, j = lists.coordinates[k, 0], lists.coordinates[k, 1]
    for v in range(lists.spans[other].start, lists.spans[other].stop):
        by_i, by_j = cross_terms(lists, other, lanes(work.gram), v, i, j)
        for w in range(span.start, span.stop):
            table[place] = by_i * values[w, 0] + by_j * values[w, 1] + own[w] * share
            place += _ONE


@step
def _add_listed(
    lists: Lists, k: int, outer: int, work: Work, buffers: ListingBuffers, cross: LaneArray
) -> None:
    """Add to each of `pairs` the metric of the best entry of list k.

    That is a matrix product with sums for products and minima for sums, in blocks of 2×2.
    """
    pairs, two = lanes(buffers.pairs), np.uint64(2)
    for side in range(len(cross)):
        _tabulate_cross(lists, k, outer + side, work, lanes(buffers.own), cross[side], side)
    left, right, length = cross[0], cross[1], lists.spans[k].stop - lists.spans[k].start
    rows = lists.spans[outer].stop - lists.spans[outer].start
    columns = lists.spans[outer + 1].stop - lists.spans[outer + 1].start
    for u in range(np.uint64(0), rows, two):
        for v in range(np.uint64(0), columns, two):
            a = b = c = d = splat_like(pairs, np.inf)
            for w in range(length):
                upper, lower = left[u * length + w], left[u * length + length + w]
                column = right[v * length + w]
                a, c = smaller(upper + column, a), smaller(lower + column, c)
                column = right[v * length + length + w]
                b, d = smaller(upper + column, b), smaller(lower + column, d)
            place = u * columns + v
            pairs[place] += a
            pairs[place + _ONE] += b
            pairs[place + columns] += c
            pairs[place + columns + _ONE] += d


@step
def _add_four_levels(
    lists: Lists, k: int, outer: int, work: Work, buffers: ListingBuffers, cross: LaneArray
) -> None:
    """As `_add_listed`, less a constant, and in a third fewer instructions.

    Of the two coordinates s and t, only s is listed. The least of g·t² + d·t is always
    g/4 + min(|d|, 2g) − 3|d|/2.
    """
    G, b, pairs = lanes(work.gram), lanes(work.matched), lanes(buffers.pairs)
    i, j = lists.coordinates[k, 0], lists.coordinates[k, 1]
    first, second, place = lists.spans[outer], lists.spans[outer + 1], np.uint64(0)
    outer_cost, mixed, bend = 2 * G[i, i], 2 * G[i, j], 2 * G[j, j]
    for v in range(_ENTRIES):
        cross[0, v], cross[1, v] = cross_terms(lists, outer + 1, G, second.start + v, i, j)
    for u in range(first.start, first.stop):
        by_s, by_t = cross_terms(lists, outer, G, u, i, j)
        by_s, by_t = by_s - 2 * b[i], by_t - 2 * b[j]
        for v in range(_ENTRIES):
            terms = by_s + cross[0, v], by_t + cross[1, v], mixed, bend
            inner = smaller(_best_given(-0.5, terms), _best_given(0.5, terms))
            edge = smaller(_best_given(-1.5, terms), _best_given(1.5, terms))
            pairs[place] += smaller(inner, edge + outer_cost)
            place += _ONE


@step
def _best_given(s: float, terms: tuple[Lanes, Lanes, Lanes, Lanes]) -> Lanes:
    by_s, by_t, mixed, bend = terms
    slope = magnitude(by_t + mixed * s)
    return smaller(slope, bend) - slope * 1.5 + by_s * s


@step
def list_layers(
    model: Model, lists: Lists, work: Work, buffers: ListingBuffers, cross: FloatArray | None
) -> None:
    """Fill in `least`, given each layer in turn. The layers are lists 0 and 1, and 2 and 3."""
    own, pairs, least = lanes(buffers.own), lanes(buffers.pairs), lanes(buffers.least)
    for outer in range(0, len(lists.spans), 2):
        first, second, place = lists.spans[outer], lists.spans[outer + 1], np.uint64(0)
        for u in range(first.start, first.stop):
            for v in range(second.start, second.stop):
                pairs[place], place = own[u] + own[v], place + _ONE
        for k in range(2 - outer, len(lists.spans) - outer):  # the lists of the other layer
            if cross is None:
                _add_sliced(model, lists, k, outer, work, buffers)
            elif lists.has_four_levels:
                _add_four_levels(lists, k, outer, work, buffers, lanes(cross))
            else:
                _add_listed(lists, k, outer, work, buffers, lanes(cross))
        place = np.uint64(0)
        for u in range(first.start, first.stop):
            lowest = splat_like(own, np.inf)
            for v in range(second.start, second.stop):
                metric, place = pairs[place], place + _ONE
                lowest, least[v] = smaller(metric, lowest), lesser(metric, least[v])
            least[u] = lowest
