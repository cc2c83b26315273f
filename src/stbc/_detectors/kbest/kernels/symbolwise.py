"""K-best search a symbol at a time, ranking each path by its posterior probability.

The symbols that a path has not decided count as their Gaussian sites, and those that it has as
points. So a whole path has its true metric, up to a constant, and no step of it is negative.
"""

from typing import TypeAlias

import numpy as np

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import WIDTH, blocks, lane_bits, smaller, splat
from stbc._compiler.kernels.scalars import is_raised, lowest_bit
from stbc._detectors.kbest.kernels.propagation import (
    Sites,
    block_inverse,
    quadratic,
    site_at,
    solve_with_sites,
    start_sites,
    update_site,
)
from stbc._detectors.kbest.kernels.survivors import Beam, best_path, keep_best
from stbc._detectors.model.kernels.decisions import Decisions
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.scratch import Scratch, lay_out
from stbc._detectors.model.kernels.tables import Alphabet, Model, dimension
from stbc._detectors.tree.kernels.maxlog import (
    ALL_AXES,
    Soft,
    metric_unit,
    penalty_of,
    record_with_neighbours,
    record_word,
    reset_hypotheses,
    soft_metric,
    write_llrs,
)

_ROUNDS = 3  # of expectation propagation
_Form: TypeAlias = tuple[float, float, float]  # the a, b and c of `quadratic`


@step
def _most_reliable(axes: int, P: FloatArray, decided: IntArray) -> int:
    """The open symbol with the least variance, as in V-BLAST."""
    best, least = -1, np.inf
    for k in range(len(decided)):
        i, j = axes * k, axes * (k + 1) - 1
        variance = P[i, i] if axes == 1 else P[i, i] * P[j, j] - P[i, j] * P[i, j]
        if not decided[k] and (best < 0 or variance < least):
            best, least = k, variance
    return best


@step
def _tabulate_costs(alphabet: Alphabet, soft: Soft, sites: Sites, lane: int, symbol: int) -> None:
    """What deciding each label costs, beyond the quadratic: its prior, less its site."""
    most, M = -np.inf, len(alphabet.labels)
    for label in range(len(sites.costs)):
        sites.costs[label] = site_at(sites, lane, symbol, label) if label < M else -np.inf
        most = max(most, sites.costs[label])
    for label in range(len(sites.costs)):
        prior = penalty_of(alphabet, soft, lane, symbol, min(label, M - 1), ALL_AXES)
        sites.costs[label] = most - sites.costs[label] + prior


@step
def _worst_first_child(
    sites: Sites, beam: Beam, rows: FloatArray, i: int, j: int, form: _Form, vector: FloatArray
) -> float:
    """The largest metric that the best child of a path has, in a full beam."""
    points, costs, (a, b, c), worst = blocks(sites.points), blocks(sites.costs), form, 0.0
    for path in range(len(beam.partials)):
        least = splat(np.inf)
        for block in range(len(costs)):
            u, v = points[0, block] - rows[path, i], points[1, block] - rows[path, j]
            least = smaller(quadratic(a, b, c, u, v) + costs[block] + beam.partials[path], least)
        blocks(vector)[0], best_child = least, np.inf
        for place in range(WIDTH):
            best_child = min(best_child, vector[place])
        worst = max(worst, best_child)
    return worst


@step
def _expand(
    sites: Sites,
    beam: Beam,
    rows: FloatArray,
    paths: int,
    i: int,
    j: int,
    form: _Form,
    vector: FloatArray,
) -> tuple[int, float]:
    """List the best children at coordinates i, j. Returns their count and a bound on the rest."""
    points, costs, (a, b, c) = blocks(sites.points), blocks(sites.costs), form
    count, bound = 0, np.inf
    if paths == len(beam.partials):
        # Each path has a best child, so nothing worse than all of those can survive.
        bound = _worst_first_child(sites, beam, rows, i, j, form, vector) * (1 + 1e-12) + 1e-300
    for path in range(paths):
        if count > 4 * len(beam.partials):
            count, bound = keep_best(beam, count, bound)
        for block in range(len(costs)):
            u, v = points[0, block] - rows[path, i], points[1, block] - rows[path, j]
            metrics = quadratic(a, b, c, u, v) + costs[block] + beam.partials[path]
            blocks(vector)[0], mask = metrics, lane_bits(metrics < bound)
            while mask:
                place, mask = int(np.int64(lowest_bit(mask))), mask & (mask - np.uint64(1))
                beam.metrics[count], beam.parents[count] = vector[place], path
                beam.positions[count], count = block * WIDTH + place, count + 1
    return keep_best(beam, count, bound)


@step
def _condition(axes: int, P: FloatArray, symbol: int, form: _Form, decided: IntArray) -> None:
    """Put in P's two spare rows how a symbol's errors move the centres, and take it out of P."""
    n, rows, (a, b, c) = len(P) - 2, blocks(P), form
    i, j, decided[symbol] = axes * symbol, axes * (symbol + 1) - 1, 1
    for k in range(n):
        is_open = not decided[k >> (axes - 1)]
        P[n, k] = a * P[i, k] + b * P[j, k] if is_open else 0.0
        P[n + 1, k] = b * P[i, k] + c * P[j, k] if is_open else 0.0
    for k in range(n):
        if not decided[k >> (axes - 1)]:
            for block in range(rows.shape[1]):
                rows[k, block] -= rows[n, block] * P[i, k] + rows[n + 1, block] * P[j, k]


@step
def _search(
    alphabet: Alphabet,
    soft: Soft,
    sites: Sites,
    beam: Beam,
    P: FloatArray,
    vector: FloatArray,
    lane: int,
    decided: IntArray,
    flag: BitArray,
) -> tuple[int, float, int]:
    """Returns how many words survive, a lower bound on the metrics of all others, and the nodes."""
    axes, n, paths, least_dropped, nodes = alphabet.axes, len(P) - 2, 1, np.inf, 0
    beam.partials[0] = 0.0
    for k in range(len(decided)):
        decided[k] = 0
    for level in range(len(decided)):
        old, new = beam.rows[level % 2], beam.rows[1 - level % 2]
        symbol = _most_reliable(axes, P, decided)
        i, j = axes * symbol, axes * (symbol + 1) - 1
        form = block_inverse(axes, P[i, i], P[i, j], P[j, j])
        nodes += paths * len(alphabet.labels)
        _tabulate_costs(alphabet, soft, sites, lane, symbol)
        if is_raised(flag):
            paths = 0
        paths, bound = _expand(sites, beam, old, paths, i, j, form, vector)
        _condition(axes, P, symbol, form, decided)
        least_dropped = min(least_dropped, bound)
        for path in range(paths):
            parent, label = beam.parents[path], int(beam.positions[path])
            u, v = sites.points[0, label] - old[parent, i], sites.points[1, label] - old[parent, j]
            for block in range(blocks(P).shape[1]):
                moved = blocks(P)[n, block] * u + blocks(P)[n + 1, block] * v
                blocks(new)[path, block] = blocks(old)[parent, block] + moved
            new[path, i], beam.partials[path] = label, beam.metrics[path]
    return paths, least_dropped, nodes


@step
def _read_path(axes: int, beam: Beam, path: int, labels: IntArray) -> None:
    for k in range(len(labels)):
        labels[k] = int(beam.rows[len(labels) % 2, path, axes * k])


@kernel
def symbolwise_search(
    model: Model,
    alphabet: Alphabet,
    samples: Samples,
    scratch: Scratch,
    soft: Soft,
    sites: Sites,
    beam: Beam,
    P: FloatArray,
    vector: FloatArray,
    flag: BitArray,
    out: Decisions,
    llr: FloatArray,
) -> None:
    """Write every item's decision, or if they are wanted its LLRs.

    P, of shape (n + 2, n), and `vector` are working memory.
    """
    work, _ = lay_out(model, scratch)
    labels, start = scratch.labels, 0
    n, axes = dimension(model.size), alphabet.axes
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        for turn in range(_ROUNDS + 1):
            for lane in range(WIDTH):
                item = start + min(lane, count - 1)
                unit = metric_unit(soft, work, lane, item)
                if turn == 0:
                    reset_hypotheses(soft, work, lane, item)
                    start_sites(axes, work, lane, unit, sites)
                elif lane < count:
                    for symbol in range(len(labels)):
                        update_site(alphabet, soft, work, lane, symbol, unit, sites)
            solve_with_sites(model, axes, work, sites)
        for lane in range(count):
            item = start + lane
            for i in range(n):
                beam.rows[0, 0, i] = work.estimate[i, lane]
                for j in range(n):
                    P[i, j] = work.covariance[i, j, lane]
            paths, least_dropped, nodes = _search(
                alphabet, soft, sites, beam, P, vector, lane, labels, flag
            )
            best = best_path(beam.partials, paths)
            word = labels if soft.wanted else out.indices[item]
            if paths:
                _read_path(axes, beam, best, word)
            else:  # every metric has overflowed
                word[:] = 0
            if not soft.wanted:
                out.nodes[item] = nodes
                out.is_ml[item] = paths > 0 and beam.partials[best] <= least_dropped
                continue
            metric = soft_metric(model, alphabet, soft, work, lane, labels)
            record_with_neighbours(model, alphabet, soft, work, lane, labels, metric)
            for path in range(paths):
                _read_path(axes, beam, path, labels)
                excess = beam.partials[path] - beam.partials[best]
                record_word(alphabet, soft.hypotheses[lane], labels, metric + excess)
            write_llrs(soft, work, lane, item, llr)
        start += count
