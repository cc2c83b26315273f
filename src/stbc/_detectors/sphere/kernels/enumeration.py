"""Listing the lattice points inside an ellipsoid, with no box (Fincke and Pohst, 1985).

The walk is depth-first over blocks of nodes, and breadth-first inside a block. The intervals of 64
nodes' children are then found in vector arithmetic and without a branch, which makes a node several
times cheaper than in a search of one path at a time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import (
    WIDTH,
    blocks,
    lane_bits,
    padded_rows,
    rounded_down,
    square_root,
)
from stbc._compiler.kernels.scalars import is_raised, lowest_bit
from stbc._detectors.reduction.kernels.lattice import Lattice

_GROUP = 64  # nodes that are expanded together: the bits of one mask
_BLOCK = 100  # a level takes no more children once it has this many
_ROOM = _BLOCK + _GROUP + WIDTH
_ONE, _WIDTH = np.uint64(1), np.uint64(WIDTH)
_COUNT, _CURSOR, _TURN = range(3)


class NodeStack(NamedTuple):
    """The nodes on the way down. Those of level j have decided the coordinates from j up."""

    rows: FloatArray  # (n + 1, capacity·n): each node's first j centres, padded to whole vectors
    centres: FloatArray  # (n + 1, capacity): the last of those, where its children lie
    partials: FloatArray  # (n + 1, capacity): its partial metric
    values: FloatArray  # its coordinate j
    parents: NDArray[np.uint32]  # and its parent's place in level j + 1
    intervals: FloatArray  # (2, _GROUP): the lowest child of each node, and how many more it has
    state: IntArray  # (n + 1, 3): a level's nodes, the first of the group in hand, and its turn
    bounds: FloatArray  # (n,): the largest partial metric at each level


def new_stack(n: int) -> NodeStack:
    """Working memory for n coordinates."""
    rows = padded_rows(n + 1, _ROOM, n, allocate=np.empty).reshape(n + 1, -1)
    centres, partials, values = padded_rows(3, n + 1, _ROOM)
    parents, state = np.zeros((n + 1, _ROOM), np.uint32), np.zeros((n + 1, 3), np.int64)
    return NodeStack(
        rows, centres, partials, values, parents, padded_rows(2, _GROUP), state, np.zeros(n)
    )


@step
def expected_nodes(lattice: Lattice, radius: float) -> float:
    """The size of the tree by the Gaussian heuristic: each level's ball over its cell's volume."""
    n, total, scale = len(lattice.weights), 0.0, 1.0
    ball, earlier_ball = 2.0, 1.0
    for k in range(1, n + 1):
        scale *= math.sqrt(radius / lattice.weights[n - k])
        total += max(ball * scale, 1.0)
        ball, earlier_ball = earlier_ball * (2 * math.pi / (k + 1)), ball
    return total


@step
def start_walk(stack: NodeStack, radius: float, headroom: float) -> None:
    """Start from the root, whose row the caller has set.

    The first k of n levels may use the share k/n + `headroom` of the radius. With a headroom below
    1 that is linear pruning (Gama, Nguyen and Regev, Eurocrypt 2010), which may miss points.
    """
    n = len(stack.bounds)
    for j in range(n + 1):
        stack.state[j, _COUNT] = stack.state[j, _CURSOR] = stack.state[j, _TURN] = 0
    stack.state[n, _COUNT] = 1
    for j in range(n):
        stack.bounds[j] = radius * min((n - j) / n + headroom, 1.0)
    stack.centres[n, 0] = stack.rows[n, n - 1]


@step
def shrink(stack: NodeStack, radius: float) -> None:
    """Look no further than this from now on. A group that is half done keeps its intervals."""
    for j in range(len(stack.bounds)):
        if not stack.state[j + 1, _TURN]:
            stack.bounds[j] = min(stack.bounds[j], radius)


@step
def _vectors(count: np.uint64) -> np.uint64:
    return (count + (_WIDTH - _ONE)) // _WIDTH


@step
def _find_intervals(
    stack: NodeStack, level: np.uint64, first: np.uint64, size: np.uint64, weight: float
) -> None:
    """The values that keep each node of a group inside the bound."""
    centres, partials = blocks(stack.centres)[level], blocks(stack.partials)[level]
    intervals, bound = blocks(stack.intervals), stack.bounds[level - _ONE]
    for i in range(_vectors(size)):
        place = first // _WIDTH + i
        reach = square_root((bound - partials[place]) * (1.0 / weight))
        lowest = 0.0 - rounded_down(reach - centres[place])
        intervals[0, i], intervals[1, i] = lowest, rounded_down(centres[place] + reach) - lowest


@step
def _having_child(stack: NodeStack, size: np.uint64, turn: int) -> np.uint64:
    """A mask of the nodes of a group that have a child for this turn."""
    mask = np.uint64(0)
    for i in range(_vectors(size)):
        mask |= lane_bits(blocks(stack.intervals)[1, i] > turn - 0.5) << (i * _WIDTH)
    return mask & (~np.uint64(0) >> (np.uint64(_GROUP) - size))


@step
def _expand(lattice: Lattice, stack: NodeStack, level: np.uint64) -> np.uint64:
    """Fill the level below with children of a level's next nodes. Returns how many."""
    j, count, state = level - _ONE, np.uint64(0), stack.state[level]
    weight, turn, first = lattice.weights[j], state[_TURN], np.uint64(state[_CURSOR])
    centres, partials, end = stack.centres[level], stack.partials[level], np.uint64(state[_COUNT])
    while first < end and count < np.uint64(_BLOCK):
        size = min(end - first, np.uint64(_GROUP))
        _find_intervals(stack, level, first, size, weight)
        mask = _having_child(stack, size, turn)
        while mask and count < np.uint64(_BLOCK):
            while mask:
                place, mask = lowest_bit(mask), mask & (mask - _ONE)
                value, parent = stack.intervals[0, place] + turn, first + place
                error = value - centres[parent]
                stack.partials[j, count] = partials[parent] + weight * error * error
                stack.values[j, count], stack.parents[j, count] = value, parent
                count += _ONE
            turn += 1
            mask = _having_child(stack, size, turn)
        if not mask:
            first, turn = first + size, 0
    state[_CURSOR], state[_TURN] = first, turn
    stack.state[j, _COUNT], stack.state[j, _CURSOR] = count, 0
    return count


@step
def _move_centres(lattice: Lattice, stack: NodeStack, level: np.uint64, count: np.uint64) -> None:
    """Give the new nodes of a level their rows and centres."""
    values, parents, factor = stack.values[level], stack.parents[level], blocks(lattice.factor)
    old, new = blocks(stack.rows)[level + _ONE], blocks(stack.rows)[level]
    stride, length = _vectors(level + _ONE), _vectors(level)
    for block in range(length):
        column = factor[level, block]
        for i in range(count):
            new[i * length + block] = old[parents[i] * stride + block] - column * values[i]
    for i in range(count):
        stack.centres[level, i] = stack.rows[level, i * length * _WIDTH + (level - _ONE)]


@step
def next_leaves(
    lattice: Lattice, stack: NodeStack, allowance: int, flag: BitArray
) -> tuple[int, int]:
    """Walk on until level 0 holds new leaves. Returns how many, and the nodes still allowed.

    No leaves means that the walk is over, or if the allowance is −1, that it had to give up.
    """
    level = _ONE
    while level <= np.uint64(len(lattice.weights)):
        if stack.state[level, _CURSOR] == stack.state[level, _COUNT]:
            level += _ONE
            continue
        count = _expand(lattice, stack, level)
        allowance -= int(np.int64(count))
        if allowance < 0 or is_raised(flag):
            return 0, -1
        if count:
            level -= _ONE
            if not level:
                return int(np.int64(count)), allowance
            _move_centres(lattice, stack, level, count)
    return 0, allowance


@step
def read_leaf(stack: NodeStack, leaf: int, z: FloatArray) -> None:
    """Write a leaf's coordinates in the reduced basis."""
    place = np.uint32(leaf)
    for j in range(len(stack.bounds)):
        z[j], place = stack.values[j, place], stack.parents[j, place]
