"""Maximum-likelihood decisions by a search in a reduced basis.

Up to a constant, a word's metric is its squared distance under A, plus the sum of each multiplier
times the word's slack in that slab. No slack is negative, so every word that beats the best one
lies inside the ellipsoid whose radius is that word's metric. The search lists all the lattice
points in there and keeps those that are words, so it is exact.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.scalars import is_raised
from stbc._detectors.model.kernels.decisions import Decisions
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.scratch import Scratch, lay_out
from stbc._detectors.model.kernels.tables import Model
from stbc._detectors.reduction.kernels.lattice import (
    Lattice,
    PointGrid,
    combine_rows,
    factorise,
    load_form,
    reduce_form,
    regulariser_of,
)
from stbc._detectors.reduction.kernels.lll import Basis
from stbc._detectors.sphere.kernels.ellipsoid import (
    Ellipsoid,
    cut_ellipsoid,
    start_ellipsoid,
    start_multipliers,
)
from stbc._detectors.sphere.kernels.enumeration import (
    NodeStack,
    expected_nodes,
    next_leaves,
    read_leaf,
    shrink,
    start_walk,
)

# By the Gaussian heuristic, a ball that holds one lattice point has a squared radius of this times
# n times the geometric mean of A's eigenvalues.
_ONE_POINT = 1 / (2 * math.pi * math.e)
_TIE = 1e-7  # the least part of a basis vector's squared length that the channel must give

# These change the time taken, and no answer.
_SPREAD = 1.3  # the ellipsoid that is fitted, over the ball that holds one point
_FIRST_RADIUS = 0.6  # the same for the first pruned walk
_HEADROOM = 0.13  # see `start_walk`
_PRUNED_SHARE = 0.025  # of the exact walk's cost, past which another pruned one does not pay

DECLINED = -1.0


class Stage(NamedTuple):
    """A word goes through stages of growing effort, until its search seems affordable."""

    cuts: int  # rounds of fitting the multipliers
    over_ring: bool  # whether to reduce over Z[i] or Z[j], where the code allows it
    depth: int  # of the deep insertions
    affordable: float  # nodes


STAGE = np.dtype(list(zip(Stage._fields, ("i8", "?", "i8", "f8"), strict=True)), align=True)


class ReducedBuffers(NamedTuple):
    """Working memory."""

    lattice: Lattice
    ring_basis: Basis
    real_basis: Basis
    ellipsoid: Ellipsoid
    stack: NodeStack
    vectors: FloatArray  # (2, n), padded
    labels: IntArray  # (2, K): the word that the search counts from, and a candidate


@step
def _right_side(
    grid: PointGrid, matched: FloatArray, lane: int, multipliers: FloatArray, out: FloatArray
) -> None:
    """b, with the linear part of the regulariser."""
    for k in range(len(multipliers)):
        for axis in range(grid.axes):
            total = matched[grid.axes * k + axis, lane]
            for slab in range(len(grid.halves)):
                total += multipliers[k, slab] * grid.middles[slab] * grid.normals[slab, axis]
            out[grid.axes * k + axis] = total


@step
def _penalty(grid: PointGrid, multipliers: FloatArray, labels: IntArray) -> float:
    total = 0.0
    for k in range(len(labels)):
        for slab in range(len(grid.halves)):
            total += multipliers[k, slab] * grid.slacks[labels[k], slab]
    return total


@step
def _has_ties(grid: PointGrid, lattice: Lattice) -> bool:
    """Whether the channel maps a basis vector to zero, so that many words have one metric."""
    tied = False
    for i in range(len(lattice.weights)):
        added = regulariser_of(grid, lattice.multipliers, lattice.change[i])
        tied |= not lattice.reduced[i, i] > added * (1 + _TIE)
    return tied


@step
def _set_root(
    grid: PointGrid, lattice: Lattice, origin: IntArray, vectors: FloatArray, centres: FloatArray
) -> float:
    """Solve for the root's centres, counting from a word. Returns that word's squared distance.

    `vectors[0]` holds the right side. Counting from a good word keeps all the numbers small.
    """
    n, distance, slope, solved = len(lattice.weights), 0.0, vectors[0], vectors[1]
    for i in range(n):
        centres[i] = grid.points[origin[i >> (grid.axes - 1)], i & (grid.axes - 1)]
    combine_rows(centres, lattice.form, solved)
    for i in range(len(slope)):
        slope[i], centres[i] = slope[i] - solved[i], 0.0
    for j in range(n):
        total = 0.0
        for i in range(n):
            total += lattice.change[j, i] * slope[i]
        for i in range(j):
            total -= lattice.factor[j, i] * solved[i]
        solved[j], centres[j] = total, total / lattice.weights[j]
        distance += total * centres[j]
    return distance


@step
def _is_new_word(grid: PointGrid, offset: FloatArray, labels: IntArray) -> bool:
    """Whether an offset leads from `labels[0]` to another word, which goes in `labels[1]`."""
    axes, moved = grid.axes, False
    for k in range(labels.shape[1]):
        first = grid.positions[labels[0, k], 0] + int(offset[axes * k])
        second = grid.positions[labels[0, k], 1] + (int(offset[2 * k + 1]) if axes == 2 else 0)
        if not (0 <= first < grid.labels.shape[0] and 0 <= second < grid.labels.shape[1]):
            return False
        labels[1, k] = grid.labels[first, second]
        if labels[1, k] < 0:
            return False
        moved |= labels[1, k] != labels[0, k]
    return moved


@step
def _best_leaf(
    grid: PointGrid,
    lattice: Lattice,
    stack: NodeStack,
    vectors: FloatArray,
    labels: IntArray,
    leaves: int,
    radius: float,
    best: IntArray,
) -> float:
    """Put in `best` the best word among the leaves that beats the radius. Returns its metric."""
    z, offset = vectors[0], vectors[1]
    for leaf in range(leaves):
        if stack.partials[0, leaf] < radius:
            read_leaf(stack, leaf, z)
            combine_rows(z, lattice.change, offset)
            if _is_new_word(grid, offset, labels):
                metric = stack.partials[0, leaf] + _penalty(grid, lattice.multipliers, labels[1])
                if metric < radius:
                    radius = metric
                    for k in range(len(best)):
                        best[k] = labels[1, k]
    return radius


@step
def _search(
    grid: PointGrid,
    buffers: ReducedBuffers,
    radius: float,
    trial: float,
    affordable: float,
    first_only: bool,
    allowance: int,
    flag: BitArray,
    best: IntArray,
) -> tuple[float, float, int]:
    """Returns the best word's metric, the nodes that a proof still needs, and those still allowed.

    The cost rises steeply with the radius, and the first word is often far from the best. So cheap
    pruned walks, from the radius `trial` up, look for a better one before the exact walk.
    """
    lattice, stack, n = buffers.lattice, buffers.stack, len(buffers.lattice.weights)
    start, last_cost, pruning = radius, 2 * n, True
    while True:
        cost, trial = expected_nodes(lattice, radius), min(trial, radius)
        pruning = pruning and last_cost < min(_PRUNED_SHARE * cost, affordable / 6)
        if not (pruning or cost <= affordable):
            return radius, cost, allowance
        start_walk(stack, trial if pruning else radius, _HEADROOM if pruning else 1.0)
        left, leaves = allowance, 1
        while leaves:
            leaves, left = next_leaves(lattice, stack, left, flag)
            radius = _best_leaf(
                grid, lattice, stack, buffers.vectors, buffers.labels, leaves, radius, best
            )
            if first_only and radius < start:
                return radius, 0.0, max(left, 0)
            shrink(stack, radius)
        if left < 0 or not pruning:
            return radius, (cost if left < 0 else 0.0), max(left, 0)
        last_cost, allowance = allowance - left, left
        pruning, trial = trial < radius, trial * (1 + 4 / n)


@kernel
def search_reduced(
    model: Model,
    grid: PointGrid,
    samples: Samples,
    scratch: Scratch,
    buffers: ReducedBuffers,
    stages: NDArray[np.void],
    first_only: bool,
    max_nodes: int,
    flag: BitArray,
    out: Decisions,
    needed: FloatArray,
) -> None:
    """Improve on the word that each item has, and prove the best one ML if that is affordable.

    `needed` gets the nodes that a proof is still expected to take. It is 0 for a finished item,
    which with `first_only` is also one with any better word. It is DECLINED if the item has ties,
    or if rounding has spoilt its basis.
    """
    work, _ = lay_out(model, scratch)
    lattice, start = buffers.lattice, 0
    n, multipliers, right_side = len(lattice.weights), lattice.multipliers, buffers.vectors[0]
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        for lane in range(count):
            item, radius = samples.items[start + lane], 0.0
            best, least = out.indices[item], start_multipliers(grid, work.gram, lane, multipliers)
            load_form(grid, work.gram, lane, lattice)
            _right_side(grid, work.matched, lane, multipliers, right_side)
            log_determinant = start_ellipsoid(lattice, right_side, buffers.ellipsoid)
            for number in range(len(stages)):
                stage, allowance = stages[number], max_nodes - out.nodes[item]
                for _ in range(stage.cuts):
                    ball = _SPREAD * _ONE_POINT * math.exp(log_determinant / n)
                    spread = min(max(radius / n, 0.5 * ball), 3 * ball) if number else ball
                    log_determinant += cut_ellipsoid(
                        grid, multipliers, buffers.ellipsoid, max(spread, least)
                    )
                load_form(grid, work.gram, lane, lattice)
                _right_side(grid, work.matched, lane, multipliers, right_side)
                basis = buffers.ring_basis if stage.over_ring else buffers.real_basis
                exact = reduce_form(lattice, basis, stage.depth, afresh=number == 0)
                if not exact or _has_ties(grid, lattice) or not factorise(lattice):
                    needed[item] = DECLINED
                    break
                for k in range(len(best)):
                    buffers.labels[0, k] = best[k]
                radius = _set_root(grid, lattice, best, buffers.vectors, buffers.stack.rows[n])
                radius, needed[item], left = _search(
                    grid,
                    buffers,
                    radius + _penalty(grid, multipliers, best),
                    _FIRST_RADIUS * _ONE_POINT * n * math.exp(log_determinant / n),
                    min(stage.affordable, allowance),
                    first_only,
                    allowance,
                    flag,
                    best,
                )
                out.nodes[item] += allowance - left
                if not (needed[item] and left) or is_raised(flag):
                    break
        start += count
