"""The nearest codeword of each coset, for the cosets within a *slack* of the nearest of all."""

from typing import NamedTuple

import numpy as np

from stbc._codes.kernels.triangular import Moments, Triangle, are_equal, set_channel, set_samples
from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.scalars import is_raised

LEVEL_BITS = 7  # a word is stored as the levels of its coordinates, side by side
_RIDGE = 1e-13  # so that a singular channel has a triangle too. It is below the rounding of a sum
_ONE = np.uint64(1)


class Walk(NamedTuple):
    """Working memory, for each level of the tree."""

    R: FloatArray  # with its columns in that order too, and each row over its diagonal entry
    weights: FloatArray  # the squares of the diagonal
    values: FloatArray  # 0 is the lowest level of a coordinate
    centres: FloatArray
    below: FloatArray  # the next values to try
    above: FloatArray
    partial: FloatArray  # the metric of the levels above
    tops: FloatArray
    targets: FloatArray
    words: IntArray  # of the levels above
    cosets: IntArray


def new_walk(n: int) -> Walk:
    """For n coordinates."""
    return Walk(np.zeros((n, n)), *np.zeros((8, n + 1)), *np.zeros((2, n + 1), np.int64))


@step
def _arrange(system: Triangle, grid: IntArray, walk: Walk) -> None:
    for level in range(len(system.order)):
        walk.tops[level] = grid.shape[system.order[level] & 1] - 1
        walk.weights[level] = 1 / system.inverses[level] ** 2
        for other in range(len(system.order)):
            walk.R[level, other] = system.R[level, system.order[other]] * system.inverses[level]


@step
def _aim(system: Triangle, walk: Walk) -> None:
    """The targets are z, for values that count from the lowest level and not from the middle."""
    for level in range(np.uint64(len(walk.R))):
        target = system.z[level] * system.inverses[level]
        for other in range(level, np.uint64(len(walk.R))):
            target += walk.R[level, other] * walk.tops[other] / 2
        walk.targets[level] = target


@step
def _enter(walk: Walk, level: np.uint64) -> None:
    centre = walk.targets[level]
    for other in range(level + _ONE, np.uint64(len(walk.R))):
        centre -= walk.R[level, other] * walk.values[other]
    below = min(max(np.floor(centre), -1.0), walk.tops[level])
    walk.centres[level], walk.below[level], walk.above[level] = centre, below, below + 1


@step
def _is_codeword(grid: IntArray, word: int, symbols: int) -> bool:
    """A cross of points has no corners."""
    for k in range(symbols):
        pair = word >> (2 * LEVEL_BITS * k)
        if grid[pair % 2**LEVEL_BITS, (pair >> LEVEL_BITS) % 2**LEVEL_BITS] < 0:
            return False
    return True


@step
def _search(
    system: Triangle,
    grid: IntArray,
    is_full: bool,
    slack: float,
    walk: Walk,
    metrics: FloatArray,
    words: IntArray,
) -> tuple[float, float]:
    """Schnorr and Euchner's search. It gives the least metric, and the radius that it ended with.

    No point within that radius is left out, so an entry within it is the least of its coset.
    """
    n, mask = np.uint64(len(walk.R)), len(metrics) - 1
    _aim(system, walk)
    for other in range(np.uint64(len(metrics))):
        metrics[other] = np.inf
    best = worst = radius = np.inf
    level: np.uint64 = n - _ONE
    empty = len(metrics)
    _enter(walk, level)
    while level < n:
        below, above, centre = walk.below[level], walk.above[level], walk.centres[level]
        down = centre - below if below >= 0 else np.inf
        up = above - centre if above <= walk.tops[level] else np.inf
        metric = walk.partial[level + _ONE] + walk.weights[level] * min(down, up) ** 2
        if not metric < radius:
            level += _ONE
            continue
        value = below if down <= up else above
        walk.below[level], walk.above[level] = below - (down <= up), above + (down > up)
        own = system.order[level]
        word = walk.words[level + _ONE] | int(value) << (LEVEL_BITS * own)
        is_odd = int(value - (walk.tops[level] + 1) / 2) & 1  # counted from the least positive
        coset = walk.cosets[level + _ONE] | is_odd << own
        if level > 0:
            walk.values[level], walk.partial[level] = value, metric
            walk.words[level], walk.cosets[level] = word, coset
            level -= _ONE
            _enter(walk, level)
            continue
        entry = np.uint64(coset & mask)
        former = metrics[entry]
        if metric < former and (is_full or _is_codeword(grid, word, len(walk.R) // 2)):
            metrics[entry], words[entry], best = metric, word, min(best, metric)
            empty -= former == np.inf
            if not empty and former >= worst:  # every coset has a word, so only better ones count
                worst = 0.0
                for other in range(np.uint64(len(metrics))):
                    worst = max(worst, metrics[other])
            radius = min(best + slack, worst)
    return best, radius


@kernel
def list_cosets(
    moments: Moments,
    grid: IntArray,
    is_full: bool,
    H: FloatArray,
    Y: FloatArray,
    slacks: FloatArray,
    system: Triangle,
    walk: Walk,
    flag: BitArray,
    metrics: FloatArray,
    words: IntArray,
    residuals: FloatArray,
) -> None:
    """For each codeword whose slack is not NaN, and each coset: its word and its excess metric.

    A coset beyond the slack gets the word −1, and the slack as a lower bound. With room for only
    one coset, it gets the nearest word of all. `residuals` get the least ‖Y − HX‖².
    """
    known = -1  # the codeword whose channel is in the triangle
    for item in range(len(Y)):
        if not slacks[item] >= 0 or is_raised(flag):
            continue
        if known < 0 or not are_equal(H[item], H[known]):
            set_channel(moments, H[item], system, _RIDGE)
            _arrange(system, grid, walk)
            known = item
        set_samples(moments, H[item], Y[item], system)
        best, radius = _search(
            system, grid, is_full, slacks[item], walk, metrics[item], words[item]
        )
        for coset in range(np.uint64(metrics.shape[1])):
            metric = metrics[item, coset]
            words[item, coset] = words[item, coset] if metric <= radius else -1
            metrics[item, coset] = min(metric, radius) - best
        for level in range(len(system.z)):
            best -= system.z[level] ** 2
        for row in range(Y.shape[1]):
            for column in range(Y.shape[2]):
                best += Y[item, row, column] ** 2
        residuals[item] = best
