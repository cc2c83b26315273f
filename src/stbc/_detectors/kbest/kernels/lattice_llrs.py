"""K-best LLRs for points on a lattice, with the paths of one word side by side in vector lanes.

A search for LLRs has no radius to prune with, so its beam is always full. It is then quickest to
give every path every child, and to choose among all of those at once. The paths that survive are
those of `beam.py`. Where paths tie, as on a singular channel, the two would keep different ones. So
such words are left to `beam.py`, which defines the counts of a seed.
"""

import math
from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.counting import count_below
from stbc._compiler.kernels.lanes import (
    WIDTH,
    blocks,
    lane_bits,
    lane_zeros,
    lanes,
    padded_rows,
    splat,
    where,
)
from stbc._compiler.kernels.scalars import choose, is_none, is_raised, lowest_bit
from stbc._detectors.kbest.kernels.survivors import best_path
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import prepare_inverse, solve
from stbc._detectors.model.kernels.scratch import Level, Scratch, Tree, Work, lay_out
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan
from stbc._detectors.tree.kernels.levels import coordinate_of, label_at, load_tree, prior_cost
from stbc._detectors.tree.kernels.maxlog import (
    Soft,
    record_neighbours,
    record_symbol,
    record_word,
    reset_hypotheses,
    tabulate_priors,
    write_llrs,
)
from stbc._detectors.tree.kernels.ordering import order_and_descend

_MOST_TURNS = 1200  # of a search for a threshold, which is enough to reach any float
_TIE = 1e-10  # metrics that agree so closely may differ by rounding alone
_BYTES = 8 * WIDTH  # in a vector
MAX_POSITIONS = 64  # of a coordinate. With more, listing every child would be slow


class WideBeam(NamedTuple):
    """Working memory for k paths. Rows are padded to whole vectors."""

    k: int
    centres: FloatArray  # (2, blocks, k, WIDTH): of every later level, for each path
    words: FloatArray  # (2, blocks, k, WIDTH): the same memory as `positions`, to copy it whole
    positions: BitArray  # (2, blocks, k, _BYTES): those that each path has decided, by level
    partials: FloatArray  # (k,): infinite past the last path
    next_centres: FloatArray  # (k,): of the level at hand
    partners: FloatArray  # (k,): the position of the same symbol's other coordinate
    errors: FloatArray  # (k,): of each new path's decision
    metrics: FloatArray  # of the children, position after position
    parents: IntArray  # (k,): of the children that survive
    decided: BitArray  # (k,): their positions
    least: FloatArray  # the least metric of each point of one symbol, by its place in the lookup
    levels: IntArray  # (n,): of each coordinate
    labels: IntArray  # (WIDTH, K): each lane's best word


def new_wide_beam(k: int, n: int, alphabet: Alphabet) -> WideBeam:
    """Working memory."""
    partials, next_centres, partners, errors = padded_rows(4, k)
    words = lane_zeros(2, -(-n // _BYTES), k)
    return WideBeam(
        k,
        lane_zeros(2, -(-n // WIDTH), k),
        words,
        words.view(np.uint8),
        partials,
        next_centres,
        partners,
        errors,
        padded_rows(len(partials) * (int(alphabet.spans.max()) + 1)),
        np.zeros(k, np.int64),
        np.zeros(k, np.uint8),
        np.zeros(len(alphabet.lookup)),
        np.zeros(n, np.int64),
        np.zeros((WIDTH, n // alphabet.axes), np.int64),
    )


@step
def _position(beam: WideBeam, side: int, path: int, level: int) -> int:
    block, place = divmod(np.uint64(level), np.uint64(_BYTES))
    return int(np.int64(beam.positions[np.uint64(side), block, np.uint64(path), place]))


@step
def _partner_span(rows: FloatArray | None, level: Level, position: int) -> tuple[float, float]:
    """The positions of the other coordinate with which this one makes a point."""
    if rows is None or level.partner < 0:
        return -np.inf, np.inf
    return rows[level.coordinate & 1, position, 0], rows[level.coordinate & 1, position, 1]


@step
def _list_children(
    alphabet: Alphabet,
    level: Level,
    priors: FloatArray,
    has_priors: bool,
    beam: WideBeam,
    used: int,
) -> int:
    """For the paths in the first `used` vectors. Returns how many vectors the children fill."""
    metrics, partials = blocks(beam.metrics), blocks(beam.partials)
    centres, partners, filled = blocks(beam.next_centres), blocks(beam.partners), np.uint64(0)
    is_paired = not is_none(alphabet.rows) and level.partner >= 0
    for position in range(int(level.top) + 1):
        x, (first, last) = float(position), _partner_span(alphabet.rows, level, position)
        own = level.multiplier * x * (level.top - x)
        if has_priors and not is_paired:
            own += prior_cost(alphabet, priors, level, x, 0.0)
        for block in range(np.uint64(used)):
            error = centres[block] - x
            metric = partials[block] + (error * error * level.weight + own)
            if is_paired:
                metric = where(partners[block] > last, np.inf, metric)
                metric = where(partners[block] < first, np.inf, metric)
                if has_priors:
                    for other in range(int(first), int(last) + 1):
                        cost = prior_cost(alphabet, priors, level, x, float(other))
                        metric += where(partners[block] == other, cost, 0.0)
            metrics[filled], filled = metric, filled + np.uint64(1)
    return int(filled)


@step
def _threshold(beam: WideBeam, filled: int, guess: float) -> float:
    """The k best children lie below it. It is −1 if some tie for the last place.

    The count grows smoothly with the threshold, so a guess and interpolation find it quickly.
    """
    low, high, below_low, below_high, middle = 0.0, np.inf, 0, 0, guess
    for turn in range(_MOST_TURNS):
        below = count_below(beam.metrics, filled, middle)
        if below == beam.k:
            return middle
        if below > beam.k:
            high, below_high = middle, below
        else:
            low, below_low = middle, below
        if high < np.inf:
            share = 0.5  # bisection, once interpolation has had its turns
            if turn < 6:
                share = (beam.k - below_low) / (below_high - below_low)
                if not low:  # the count is then taken to grow as the threshold's fourth power
                    share = math.sqrt(math.sqrt(share))
            middle = low + (high - low) * share
        elif turn == 1 and count_below(beam.metrics, filled, np.inf) <= beam.k:
            return np.inf
        else:
            middle = low * (1 + 0.5 * (beam.k - below) / beam.k + 0.05 * turn**4) + 1e-300
        if not low < middle < high or low > high * (1 - _TIE):
            break
    return -1.0


@step
def _choose(beam: WideBeam, filled: int, used: int, threshold: float) -> int:
    """Make the children that survive the new paths. Returns how many."""
    metrics, count = blocks(beam.metrics), np.uint64(0)
    for position in range(filled // max(used, 1)):
        for first in range(0, used, 64 // WIDTH):
            mask, start = np.uint64(0), np.uint64(position * used + first)
            for block in range(np.uint64(min(64 // WIDTH, used - first))):
                mask |= lane_bits(metrics[start + block] < threshold) << (np.uint64(WIDTH) * block)
            while mask:
                offset, mask = lowest_bit(mask), mask & (mask - np.uint64(1))
                parent = np.uint64(first * WIDTH) + offset
                beam.parents[count], beam.decided[count] = parent, position
                beam.errors[count] = position - beam.next_centres[parent]
                beam.partials[count] = beam.metrics[start * np.uint64(WIDTH) + offset]
                count += np.uint64(1)
    for path in range(count, min(np.uint64(len(beam.partials)), count + np.uint64(WIDTH))):
        beam.partials[path] = np.inf
    return int(np.int64(count))


@step
def _extend(tree: Tree, beam: WideBeam, k: int, paths: int) -> None:
    """Make the chosen children the paths, and set out what the next level needs of them."""
    side, count = 1 - (k & 1), np.uint64(paths)
    for block in range(k // _BYTES + 1):
        old, new = lanes(beam.words)[1 - side, block], lanes(beam.words)[side, block]
        for path in range(count):
            new[path] = old[np.uint64(beam.parents[path])]
    own, place = beam.positions[side, k // _BYTES], np.uint64(k % _BYTES)
    for path in range(count):
        own[path, place] = beam.decided[path]
    if k + 1 == len(beam.levels):
        return
    for block in range((k + 1) // WIDTH, beam.centres.shape[1]):
        old, new = lanes(beam.centres)[1 - side, block], lanes(beam.centres)[side, block]
        factor = lanes(tree.factor)[k, block]
        for path in range(count):
            new[path] = old[np.uint64(beam.parents[path])] + factor * beam.errors[path]
    centres, lane = beam.centres[side, (k + 1) // WIDTH], np.uint64((k + 1) % WIDTH)
    for path in range(count):
        beam.next_centres[path] = centres[path, lane]
    partner = tree.levels[k + 1].partner
    if partner >= 0:
        for path in range(paths):
            beam.partners[np.uint64(path)] = _position(beam, side, path, partner)


@step
def _search(
    alphabet: Alphabet,
    tree: Tree,
    priors: FloatArray,
    has_priors: bool,
    beam: WideBeam,
    flag: BitArray,
) -> int:
    """Returns how many words survive: none, after a tie."""
    for block in range(tree.factor.shape[1]):
        lanes(beam.centres)[0, block, 0] = lanes(tree.centres)[0, block]
    blocks(beam.partials)[0], paths, guess = splat(np.inf), 1, 1.0
    beam.partials[0], beam.next_centres[0] = 0.0, tree.centres[0, 0, 0]
    for k in range(len(beam.levels)):
        if is_raised(flag):
            paths = 0
        level, used = tree.levels[k], (paths + WIDTH - 1) // WIDTH
        beam.levels[level.coordinate] = k
        filled = _list_children(alphabet, level, priors, has_priors, beam, used)
        threshold = _threshold(beam, filled, guess)
        paths = _choose(beam, filled, used, threshold)
        guess = threshold if 0 < threshold < np.inf else guess
        _extend(tree, beam, k, paths)
    return paths


@step
def _record_paths(
    alphabet: Alphabet, beam: WideBeam, paths: int, best: int, hypotheses: FloatArray
) -> None:
    """Record each label of each symbol once, with the least metric of the paths that have it."""
    side, axes, least = len(beam.levels) & 1, alphabet.axes, beam.least
    for symbol in range(len(beam.levels) // axes):
        first, second = beam.levels[axes * symbol], beam.levels[axes * (symbol + 1) - 1]
        for place in range(len(least)):
            least[place] = np.inf
        for path in range(paths):
            u, v = _position(beam, side, path, first), _position(beam, side, path, second)
            own, metric = np.uint64(u * alphabet.stride + v), beam.partials[np.uint64(path)]
            least[own] = choose(metric < least[own], metric, least[own])
        for place in range(len(least)):
            if least[place] < np.inf:
                excess = least[place] - beam.partials[best]
                record_symbol(alphabet, hypotheses, symbol, alphabet.lookup[place], excess)


@step
def _slopes(work: Work) -> None:
    """Compute `slope` at `best_word`."""
    G, t = lanes(work.gram), lanes(work.best_word)
    for i in range(len(t)):
        slope = 0.0 - lanes(work.matched)[i]
        for j in range(np.uint64(len(t))):
            slope += G[i, j] * t[j]
        lanes(work.slope)[i] = slope


@kernel
def lattice_llrs(
    model: Model,
    alphabet: Alphabet,
    plan: Plan,
    samples: Samples,
    scratch: Scratch,
    soft: Soft,
    beam: WideBeam,
    strength: float,
    flag: BitArray,
    llr: FloatArray,
) -> None:
    """Write every item's LLRs. Where paths tie, the first is infinite."""
    work, tree = lay_out(model, scratch)
    start, axes = 0, alphabet.axes
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        prepare_inverse(model, work, strength, sweeps=0)
        solve(model, work)
        order_and_descend(model, alphabet, work, plan, use_received=True)
        for lane in range(count):
            reset_hypotheses(soft, work, lane, start + lane)
            tabulate_priors(model, alphabet, soft, lane)
            load_tree(model, alphabet, work, lane, tree)
            paths = _search(alphabet, tree, soft.tables[lane], len(soft.prior) > 0, beam, flag)
            best = best_path(beam.partials, paths)
            limit = beam.partials[best] * (1 + _TIE)
            is_tied = count_below(beam.partials, (paths + WIDTH - 1) // WIDTH, limit) != 1
            llr[start + lane, 0] = np.inf if is_tied else 0.0
            labels = beam.labels[lane]
            for k in range(len(labels)):
                u = _position(beam, len(beam.levels) & 1, best, beam.levels[axes * k])
                v = _position(beam, len(beam.levels) & 1, best, beam.levels[axes * (k + 1) - 1])
                labels[k] = label_at(alphabet, u, v) if paths else 0
            for i in range(len(beam.levels)):
                work.best_word[i, lane] = coordinate_of(alphabet, labels, i)
            # Metrics are counted from the best word's, since an LLR is a difference of two.
            record_word(alphabet, soft.hypotheses[lane], labels, 0.0)
            _record_paths(alphabet, beam, paths, best, soft.hypotheses[lane])
        _slopes(work)
        for lane in range(count):
            if llr[start + lane, 0] == 0:
                record_neighbours(alphabet, soft, work, lane, beam.labels[lane], 0.0)
                write_llrs(soft, work, lane, start + lane, llr)
        start += count
