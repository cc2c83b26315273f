"""One codeword's search tree: its levels, and their children in Schnorr–Euchner order.

That is the order of growing branch metric, a zigzag about the centre (Schnorr and Euchner,
Mathematical Programming, 1994).
"""

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import WIDTH, lanes
from stbc._compiler.kernels.scalars import choose, is_none
from stbc._detectors.model.kernels.scratch import Level, Tree, Work
from stbc._detectors.model.kernels.tables import Alphabet, Model, dimension
from stbc._detectors.tree.kernels.ordering import FLATTEST


@step
def load_tree(model: Model, alphabet: Alphabet, work: Work, lane: int, tree: Tree) -> None:
    """Copy one lane's factorisation into the tree."""
    n = dimension(model.size)
    for k in range(n):
        level, coordinate = tree.levels[k], int(work.pivot[k, lane])
        level.coordinate, level.top = coordinate, model.top[coordinate]
        level.weight = 1 / work.pivot_variance[k, lane]
        level.multiplier = work.multiplier[coordinate, lane]
        curvature = max(level.weight - level.multiplier, level.weight * FLATTEST)
        level.gain = level.weight / curvature
        level.bias = -0.5 * level.multiplier * level.top / curvature
        axis = coordinate & (alphabet.axes - 1)
        level.first, level.last = alphabet.spans[axis, 0], alphabet.spans[axis, 1]
        level.partner = -1
        if not is_none(alphabet.rows) and alphabet.axes == 2:
            for earlier in range(k):
                if tree.levels[earlier].coordinate == coordinate ^ 1:
                    level.partner = earlier
        tree.centres[0, k // WIDTH, k % WIDTH] = work.estimate[coordinate, lane]
        for later in range(k + 1, n):
            tree.factor[k, later // WIDTH, later % WIDTH] = work.factor[k, later, lane]
    tree.levels[0].partial = 0.0


@step
def value_at(values: FloatArray | None, position: float) -> float:
    """x at a position."""
    return position if values is None else values[int(position)]


@step
def _nearest(values: FloatArray | None, aim: float, first: float, last: float) -> float:
    if values is None:
        position = np.rint(aim)
        position = position if position > first else first  # also for NaN
        return position if position < last else last
    low, high = int(first), int(last)
    while low < high:
        middle = (low + high) // 2
        is_above = values[middle] + values[middle + 1] < 2 * aim
        low, high = (middle + 1, high) if is_above else (low, middle)
    return float(low)


@step
def _narrow(rows: FloatArray | None, level: Level, partner_position: float) -> None:
    if rows is not None and level.partner >= 0:
        axis, row = 1 - (level.coordinate & 1), int(partner_position)
        level.first, level.last = rows[axis, row, 0], rows[axis, row, 1]


@step
def first_child(alphabet: Alphabet, level: Level, centre: float, partner_position: float) -> float:
    """The cheapest position at a level, among those that complete a point of the constellation."""
    _narrow(alphabet.rows, level, partner_position)
    position = _nearest(alphabet.values, centre * level.gain + level.bias, level.first, level.last)
    level.below = level.above = position
    return position


@step
def next_child(alphabet: Alphabet, level: Level, centre: float) -> tuple[float, float]:
    """The next cheapest position and its cost, which is infinite once none is left."""
    below, above = level.below - 1, level.above + 1
    falling = branch_metric(level, value_at(alphabet.values, below), centre)
    rising = branch_metric(level, value_at(alphabet.values, above), centre)
    falling = choose(below < level.first, np.inf, falling)
    rising = choose(above > level.last, np.inf, rising)
    rise = np.float64(rising < falling)  # as arithmetic, since a branch here is a coin toss
    level.below, level.above = below + rise, above + (rise - 1)
    return below + rise * (above - below), choose(rising < falling, rising, falling)


@step
def branch_metric(level: Level, x: float, centre: float) -> float:
    """What the value x at this level adds to the metric. It is never negative."""
    return float(level.weight * (x - centre) ** 2 + level.multiplier * x * (level.top - x))


@step
def centre_at(tree: Tree, k: int) -> float:
    """The centre of level k, given the levels above it."""
    place = np.uint64(k)
    return float(tree.centres[place, place // np.uint64(WIDTH), place % np.uint64(WIDTH)])


@step
def move_centres(model: Model, tree: Tree, k: int, error: float) -> None:
    """Pass the centres down from level k, whose decision missed its own centre by `error`."""
    centres, factor = lanes(tree.centres), lanes(tree.factor)
    blocks = (dimension(model.size) + WIDTH - 1) // WIDTH
    here, below = np.uint64(k), np.uint64(k + 1)
    first = 0 if blocks <= 4 else (k + 1) // WIDTH  # a short loop is quicker at a fixed length
    for block in range(first, blocks):
        place = np.uint64(block)
        centres[below, place] = centres[here, place] + factor[here, place] * error


@step
def label_at(alphabet: Alphabet, first: float, second: float) -> int:
    """The label of a symbol with these positions on its two axes."""
    if is_none(alphabet.values):
        return int(alphabet.lookup[int(first) * alphabet.stride + int(second)])
    return int(max(alphabet.lookup[int(first)], alphabet.lookup[int(second)]))


@step
def prior_cost(
    alphabet: Alphabet,
    priors: FloatArray | None,
    level: Level,
    position: float,
    partner_position: float,
) -> float:
    """The cost of the bits that this position decides: see `maxlog.tabulate_priors`."""
    if priors is None:
        return 0.0
    if is_none(alphabet.rows):
        return float(priors[level.coordinate, int(position)])
    if alphabet.axes == 1:
        return float(priors[level.coordinate, label_at(alphabet, position, position)])
    if level.partner < 0:
        return 0.0
    pair = (partner_position, position) if level.coordinate & 1 else (position, partner_position)
    return float(priors[level.coordinate >> 1, label_at(alphabet, pair[0], pair[1])])


@step
def read_word(model: Model, alphabet: Alphabet, tree: Tree, labels: IntArray) -> None:
    """Write the labels of the levels' `best` positions."""
    positions = tree.positions
    for k in range(dimension(model.size)):
        coordinate = tree.levels[k].coordinate
        positions[coordinate // WIDTH, coordinate % WIDTH] = tree.levels[k].best
    for k in range(len(labels)):
        i, j = alphabet.axes * k, alphabet.axes * (k + 1) - 1
        labels[k] = label_at(
            alphabet, positions[i // WIDTH, i % WIDTH], positions[j // WIDTH, j % WIDTH]
        )


@step
def coordinate_of(alphabet: Alphabet, labels: IntArray, i: int) -> float:
    """t of coordinate i in a word."""
    shift = alphabet.axes - 1
    return float(alphabet.points[labels[i >> shift], i & shift])


@step
def metric_of(model: Model, alphabet: Alphabet, work: Work, lane: int, labels: IntArray) -> float:
    """A word's metric, straight from G and b, so that it depends on no regularisation."""
    total = 0.0
    for i in range(dimension(model.size)):
        t = coordinate_of(alphabet, labels, i)
        row = 0.5 * work.gram[i, i, lane] * t - work.matched[i, lane]
        for j in range(i):
            row += work.gram[i, j, lane] * coordinate_of(alphabet, labels, j)
        total += 2 * t * row
    return total
