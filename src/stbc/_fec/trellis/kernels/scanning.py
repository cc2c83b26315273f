"""ML frames in single precision, with a frame in each lane, for codes like the Golden code.

Once four *outer* coordinates are fixed, the others form two pairs that do not disturb each other.
So few steps give the metric xᵀGx − 2mᵀx of all 256 cosets. A frame is *sure* if every rival is
further away than rounding could explain. Any other is left to the search in double precision.
"""

from typing import NamedTuple

import numpy as np

from stbc._codes.kernels.triangular import Moments, Triangle, are_equal, project
from stbc._common.types import BitArray, BoolArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    lane_zeros,
    lanes,
    larger,
    lesser,
    magnitude,
    on_stack,
    splat_like,
    where,
)
from stbc._compiler.kernels.scalars import is_raised
from stbc._fec.trellis.kernels.cosets import LEVEL_BITS
from stbc._fec.trellis.kernels.viterbi import Branches, advance

LANES = 2 * WIDTH
_ROUNDING = 2.0**-24
_DEPTH = 12  # no term of a metric goes through more roundings
_TINY = 1e-30


class Scan(NamedTuple):
    """Words to go through. Each coordinate gives a bit to a word's class, the first the highest."""

    outer: FloatArray  # (count, 4)
    outer_classes: IntArray  # without the four bits of the pairs
    # Each pair has four classes with four entries: two values, and infinity if that one is unused.
    pairs: FloatArray  # (32, 3)


class Scans(NamedTuple):
    """The same for a code and its points."""

    moments: Moments
    order: IntArray  # of the coordinates
    levels: IntArray  # of each, which is 2 or 4
    classes: IntArray  # of each coset
    cosets: Scan  # all words
    members: Scan  # those of one coset, around its middle. Each has its own class


class Work(NamedTuple):
    """Working memory, in single precision."""

    systems: FloatArray  # of each section: G, and m as a ninth row
    costs: FloatArray  # of each section and branch
    history: FloatArray  # the least metric of each state, before each section
    table: FloatArray  # the least metric of each class
    squares: FloatArray  # the part of a metric that depends only on a pair
    scratch: FloatArray
    margins: FloatArray  # the least lead of a rival, and the most that rounding can explain


def new_work(sections: int, states: int) -> Work:
    """Enough for such frames."""
    shapes = (sections, 9, 8), (sections, 256), (sections + 1, states), (256,), (32,), (8,), (2,)
    return Work._make(lane_zeros(*shape).view(np.float32) for shape in shapes)


@step
def _least_of(pairs: FloatArray, squares: LaneArray, own: int, u: Lanes, v: Lanes) -> Lanes:
    """Over a class of a pair, whose values have the factors u and v."""
    least = squares[4 * own] + u * pairs[4 * own, 0] + v * pairs[4 * own, 1]
    for k in range(1, 4):
        entry = 4 * own + k
        least = lesser(least, squares[entry] + u * pairs[entry, 0] + v * pairs[entry, 1])
    return least


@step
def _scan(scan: Scan, G: LaneArray, work: Work) -> None:
    table, squares, least, pairs = lanes(work.table), lanes(work.squares), on_stack(G), scan.pairs
    for entry in range(256):
        table[entry] = splat_like(G, np.inf)
    for k in range(32):
        i, u, v = 4 + 2 * (k // 16), pairs[k, 0], pairs[k, 1]
        own = (G[i, i] * u + G[i, i + 1] * (2 * v) - G[8, i] * 2) * u + pairs[k, 2]
        squares[k] = own + (G[i + 1, i + 1] * v - G[8, i + 1] * 2) * v
    for outer in range(np.uint64(len(scan.outer))):
        x, row = scan.outer[outer], np.uint64(scan.outer_classes[outer] << 4)
        a, b, c, d = x[0] + x[0], x[1] + x[1], x[2] + x[2], x[3] + x[3]
        base = (G[0, 0] * x[0] + G[0, 1] * b + G[0, 2] * c + G[0, 3] * d - G[8, 0] * 2) * x[0]
        base += (G[1, 1] * x[1] + G[1, 2] * c + G[1, 3] * d - G[8, 1] * 2) * x[1]
        base += (G[2, 2] * x[2] + G[2, 3] * d - G[8, 2] * 2) * x[2]
        base += (G[3, 3] * x[3] - G[8, 3] * 2) * x[3]
        first = G[4, 0] * a + G[4, 1] * b + G[4, 2] * c + G[4, 3] * d
        second = G[5, 0] * a + G[5, 1] * b + G[5, 2] * c + G[5, 3] * d
        for one in range(4):
            least[one] = base + _least_of(pairs, squares, one, first, second)
        first = G[6, 0] * a + G[6, 1] * b + G[6, 2] * c + G[6, 3] * d
        second = G[7, 0] * a + G[7, 1] * b + G[7, 2] * c + G[7, 3] * d
        for other in range(4):
            own = _least_of(pairs, squares, 4 + other, first, second)
            for one in range(4):
                place = row + np.uint64(4 * one + other)
                table[place] = lesser(table[place], least[one] + own)


@step
def _two_least(table: LaneArray) -> tuple[Lanes, Lanes, Lanes]:
    """And the place of the first."""
    least, second, place = table[0], splat_like(table, np.inf), splat_like(table, 0)
    for entry in range(1, 256):
        second = lesser(second, larger(least, table[entry]))
        least, place = lesser(least, table[entry]), where(table[entry] < least, entry, place)
    return least, second, place


@step
def _set_systems(scans: Scans, H: FloatArray, Y: FloatArray, own: Triangle, work: Work) -> None:
    """Spare lanes keep earlier frames."""
    for lane in range(len(H)):
        for section in range(H.shape[1]):
            h, system = H[lane, section], work.systems[section]
            if section == 0 or not are_equal(h, H[lane, section - 1]):
                project(h, h, scans.moments.products, own.small, own.gram)
            project(h, Y[lane, section], scans.moments.basis, own.small, own.matched)
            for i in range(np.uint64(8)):
                system[8, i, lane] = own.matched[i]
                for j in range(np.uint64(8)):
                    system[i, j, lane] = own.gram[np.uint64(8) * i + j]


@step
def _go_forward(scans: Scans, branches: Branches, work: Work) -> None:
    history, table = lanes(work.history), lanes(work.table)
    for state in range(history.shape[1]):
        history[0, state] = splat_like(table, np.inf if state else 0.0)
    sizes = splat_like(table, _TINY)  # of all terms of all metrics
    for section in range(len(work.systems)):
        G, costs = lanes(work.systems)[section], lanes(work.costs)[section]
        for i in range(9):
            for j in range(8):
                sizes += magnitude(G[i, j]) * (3 if i == 8 else 2.25)
        _scan(scans.cosets, G, work)
        least, _, _ = _two_least(table)
        for k in range(256):
            costs[k] = table[scans.classes[branches.cosets[k]]] - least
        advance(branches, costs, history[section], history[section + 1])
    lanes(work.margins)[0] = splat_like(table, np.inf)
    error = sizes * _DEPTH + history[len(work.systems), 0] * len(work.systems)
    lanes(work.margins)[1] = error * (2 * _ROUNDING)


@step
def _go_back(branches: Branches, work: Work, lane: int, cosets: IntArray) -> None:
    state = 0
    for section in range(len(cosets) - 1, -1, -1):
        shifted, least, second = state << branches.parity, np.float32(np.inf), np.float32(np.inf)
        top = shifted >> branches.memory
        best = branches.starts[top]
        for k in range(branches.starts[top], branches.starts[top + 1]):
            before = work.history[section, shifted ^ branches.syndromes[k], lane]
            metric = before + work.costs[section, k, lane]
            second = min(second, max(least, metric))
            least, best = min(least, metric), k if metric < least else best
        work.margins[0, lane] = min(work.margins[0, lane], second - least)
        cosets[section], state = branches.cosets[best], shifted ^ branches.syndromes[best]


@step
def _choose_words(scans: Scans, work: Work, section: int, words: IntArray) -> None:
    """Replace the coset of each lane by its nearest word."""
    G, middles, margins = lanes(work.systems)[section], lanes(work.scratch), lanes(work.margins)
    for i in range(8):
        for lane in range(len(words)):
            lowest = ((words[lane, section] >> scans.order[i]) + scans.levels[i] // 2) & 1
            work.scratch[i, lane] = lowest - 0.5
    for i in range(8):
        for j in range(8):
            G[8, i] -= G[i, j] * middles[j]
    _scan(scans.members, G, work)
    least, second, lanes(work.table)[0] = _two_least(lanes(work.table))
    margins[0] = lesser(margins[0], second - least)
    for lane in range(len(words)):
        word, member = 0, int(work.table[0, lane])
        for i in range(8):
            level = (work.scratch[i, lane] > 0) + 2 * ((member >> (7 - i)) & 1)
            word |= level << (LEVEL_BITS * scans.order[i])
        words[lane, section] = word


@kernel
def scan_frames(
    scans: Scans,
    branches: Branches,
    H: FloatArray,
    Y: FloatArray,
    own: Triangle,
    work: Work,
    flag: BitArray,
    words: IntArray,
    is_sure: BoolArray,
) -> None:
    """Fill in the words of each frame, as `list_cosets` writes them."""
    for start in range(0, len(Y), LANES):
        if is_raised(flag):
            return
        group = words[start : start + LANES]
        _set_systems(scans, H[start : start + LANES], Y[start : start + LANES], own, work)
        _go_forward(scans, branches, work)
        for lane in range(len(group)):
            _go_back(branches, work, lane, group[lane])
        for section in range(words.shape[1]):
            _choose_words(scans, work, section, group)
        for lane in range(len(group)):
            is_sure[start + lane] = work.margins[0, lane] > work.margins[1, lane]
