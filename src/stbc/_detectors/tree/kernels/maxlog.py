"""Max-log LLRs from the words that a search meets.

The *hypotheses* hold, for each bit and each of its values, the least metric of any word recorded
so far. One is the ML word's, the other is its counter-hypothesis, and the LLR is their difference
(Studer and Bölcskei, arXiv:0811.4354). A metric here includes the priors, in the same units.
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.scalars import is_none
from stbc._detectors.model.kernels.scratch import Work
from stbc._detectors.model.kernels.tables import Alphabet, Model, dimension
from stbc._detectors.tree.kernels.levels import coordinate_of, label_at, metric_of

ALL_AXES = -1  # see `penalty_of`


class Soft(NamedTuple):
    """The soft inputs of N codewords, and working memory for each lane."""

    wanted: bool  # False where a kernel is asked for hard decisions only
    noise_var: FloatArray  # (N,)
    prior: FloatArray  # (N, K·m), or no rows
    clip: float
    penalties: FloatArray  # (WIDTH, K·m, 2): what the prior adds for each value of each bit
    tables: FloatArray  # (WIDTH, n, ...): see `tabulate_priors`
    hypotheses: FloatArray  # (WIDTH, K·m, 2)


@step
def metric_unit(soft: Soft, work: Work, lane: int, item: int) -> float:
    """The change of metric that is worth one unit of LLR: the noise variance, as scaled."""
    scale = work.scale[0, lane]
    return float(min(max(soft.noise_var[item] * scale * scale, 1e-300), 1e100))


@step
def reset_hypotheses(soft: Soft, work: Work, lane: int, item: int) -> None:
    """Empty a lane's hypotheses, and charge each prior to the value that it speaks against."""
    for bit in range(soft.hypotheses.shape[1]):
        soft.hypotheses[lane, bit, 0] = soft.hypotheses[lane, bit, 1] = np.inf
        if len(soft.prior):
            prior = min(max(soft.prior[item, bit], -1e100), 1e100)
            charge = prior * metric_unit(soft, work, lane, item)
            soft.penalties[lane, bit, 0] = max(-charge, 0.0)
            soft.penalties[lane, bit, 1] = max(charge, 0.0)


@step
def penalty_of(
    alphabet: Alphabet, soft: Soft, lane: int, symbol: int, label: int, axis: int
) -> float:
    """The priors' cost for a symbol's label: for its bits on one axis, or on ALL_AXES."""
    if not len(soft.prior):
        return 0.0
    m, total = alphabet.labels.shape[1], 0.0
    for bit in range(m):
        if axis == ALL_AXES or alphabet.bit_axes[bit] == axis:
            total += soft.penalties[lane, symbol * m + bit, alphabet.labels[label, bit]]
    return total


@step
def label_along(alphabet: Alphabet, axis: int, position: float) -> int:
    """Some label with this position on one axis of a separable alphabet."""
    if axis:
        return label_at(alphabet, 0.0, position)
    return label_at(alphabet, position, position if alphabet.axes == 1 else 0.0)


@step
def tabulate_priors(model: Model, alphabet: Alphabet, soft: Soft, lane: int) -> None:
    """Tabulate the priors: by coordinate and position if separable, else by symbol and label."""
    if not len(soft.prior):
        return
    table, shift = soft.tables[lane], alphabet.axes - 1
    for i in range(dimension(model.size)):
        symbol, axis = i >> shift, i & shift
        if is_none(alphabet.rows):
            for position in range(int(model.top[i]) + 1):
                label = label_along(alphabet, axis, float(position))
                table[i, position] = penalty_of(alphabet, soft, lane, symbol, label, axis)
        elif axis == 0:
            for label in range(len(alphabet.labels)):
                table[symbol, label] = penalty_of(alphabet, soft, lane, symbol, label, ALL_AXES)


@step
def soft_metric(
    model: Model, alphabet: Alphabet, soft: Soft, work: Work, lane: int, labels: IntArray
) -> float:
    """A word's metric with its priors."""
    total = metric_of(model, alphabet, work, lane, labels)
    for symbol in range(len(labels)):
        total += penalty_of(alphabet, soft, lane, symbol, labels[symbol], ALL_AXES)
    return total


@step
def record_symbol(
    alphabet: Alphabet, hypotheses: FloatArray, symbol: int, label: int, metric: float
) -> None:
    """Record a metric under each bit of one symbol."""
    m = alphabet.labels.shape[1]
    for bit in range(m):
        place, value = np.uint64(symbol * m + bit), alphabet.labels[np.uint64(label), bit]
        hypotheses[place, value] = min(hypotheses[place, value], metric)


@step
def record_word(
    alphabet: Alphabet, hypotheses: FloatArray, labels: IntArray, metric: float
) -> None:
    """Record a word."""
    for symbol in range(len(labels)):
        record_symbol(alphabet, hypotheses, symbol, labels[symbol], metric)


@step
def record_neighbours(
    alphabet: Alphabet, soft: Soft, work: Work, lane: int, labels: IntArray, metric: float
) -> None:
    """Record the words that differ from this one in one bit. `work.slope` must be its own."""
    axes, points = alphabet.axes, alphabet.points
    for symbol in range(len(labels)):
        old = labels[symbol]
        for bit in range(alphabet.labels.shape[1]):
            new = old ^ (1 << bit)
            change = penalty_of(alphabet, soft, lane, symbol, new, ALL_AXES)
            change -= penalty_of(alphabet, soft, lane, symbol, old, ALL_AXES)
            for a in range(axes):
                row = 2 * work.slope[axes * symbol + a, lane]
                for b in range(axes):
                    move = points[new, b] - points[old, b]
                    row += work.gram[axes * symbol + a, axes * symbol + b, lane] * move
                change += row * (points[new, a] - points[old, a])
            record_symbol(alphabet, soft.hypotheses[lane], symbol, new, metric + change)


@step
def record_with_neighbours(
    model: Model,
    alphabet: Alphabet,
    soft: Soft,
    work: Work,
    lane: int,
    labels: IntArray,
    metric: float,
) -> None:
    """Record the best word, and those that differ from it in one bit. No entry is then infinite."""
    record_word(alphabet, soft.hypotheses[lane], labels, metric)
    for i in range(dimension(model.size)):
        slope = -work.matched[i, lane]
        for j in range(dimension(model.size)):
            slope += work.gram[i, j, lane] * coordinate_of(alphabet, labels, j)
        work.slope[i, lane] = slope
    record_neighbours(alphabet, soft, work, lane, labels, metric)


@step
def write_llrs(soft: Soft, work: Work, lane: int, item: int, llr: FloatArray) -> None:
    """Write a lane's LLRs."""
    unit = metric_unit(soft, work, lane, item)
    for bit in range(llr.shape[1]):
        llr[item, bit] = (soft.hypotheses[lane, bit, 1] - soft.hypotheses[lane, bit, 0]) / unit
