"""Depth-first search of the tree: Schnorr–Euchner enumeration, within the constellation.

See Damen, El Gamal and Caire, IEEE Transactions on Information Theory, 2003.
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, FloatArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import lanes
from stbc._compiler.kernels.scalars import choose, is_raised
from stbc._detectors.model.kernels.scratch import Tree
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension
from stbc._detectors.tree.kernels.levels import (
    branch_metric,
    centre_at,
    first_child,
    move_centres,
    next_child,
    prior_cost,
    value_at,
)

UNLIMITED = 2**52  # nodes
_FIRST_FRACTION = 0.35
_GROWTH = 1.7


class Effort(NamedTuple):
    """How hard one pass tries."""

    strength: float  # see `choose_multipliers`
    sweeps: int  # see `prepare_inverse`
    patience: int  # see `closest`
    max_nodes: int  # for a codeword, with those of earlier passes


@step
def next_leaf(
    model: Model,
    alphabet: Alphabet,
    tree: Tree,
    priors: FloatArray | None,
    first: int,
    last: int,
    fresh: bool,
    radius: float,
    allowance: int,
    flag: BitArray,
) -> tuple[bool, int]:
    """Advance to the next path through the levels from `first` up to `last` within the radius.

    Returns whether there is one, and how many more nodes may be visited: −1 if it had to give up.
    The path is in the levels' `position`, and its metric is level `last`'s `partial`.
    """
    levels = tree.levels
    if fresh:
        levels[first].back = -1
    k = first if fresh else levels[last].back
    while k >= 0:
        level, centre = levels[np.uint64(k)], centre_at(tree, k)
        if allowance <= 0 or is_raised(flag):
            return False, -1
        partner_position = levels[level.partner].position
        if fresh:
            position = first_child(alphabet, level, centre, partner_position)
            x = value_at(alphabet.values, position)
            metric = level.partial + branch_metric(level, x, centre)
        else:
            position, metric = level.waiting, level.waiting_metric
        allowance -= 1
        # Later siblings cost no less and deeper levels only add, so none of them can be inside.
        if not metric < radius:
            k, fresh = level.back, False
            continue
        # Looking at the next sibling now lets a dead end jump straight to a level worth resuming.
        level.position, below = position, levels[np.uint64(k + 1)]
        move_centres(model, tree, k, value_at(alphabet.values, position) - centre)
        level.waiting, cost = next_child(alphabet, level, centre)
        level.waiting_metric = level.partial + cost
        below.back = choose(level.waiting_metric < radius, k, level.back)
        below.partial = metric + prior_cost(alphabet, priors, level, position, partner_position)
        if not below.partial < radius:
            k, fresh = below.back, False
        elif k == last - 1:
            return True, allowance
        else:
            k, fresh = k + 1, True
    return False, allowance


@step
def _minimise(
    model: Model,
    alphabet: Alphabet,
    tree: Tree,
    priors: FloatArray | None,
    first: int,
    last: int,
    radius: float,
    allowance: int,
    flag: BitArray,
) -> tuple[float, int]:
    """Shrink the radius to the best path through some levels, and leave that path in `found`."""
    if first == last:
        return min(radius, tree.levels[first].partial), allowance
    fresh = True
    while True:
        inside, allowance = next_leaf(
            model, alphabet, tree, priors, first, last, fresh, radius, allowance, flag
        )
        if not inside:
            return radius, allowance
        fresh, radius = False, tree.levels[last].partial
        for k in range(first, last):
            tree.levels[k].found = tree.levels[k].position


@step
def _complete(
    model: Model,
    alphabet: Alphabet,
    tree: Tree,
    priors: FloatArray | None,
    plan: Plan,
    radius: float,
    allowance: int,
    flag: BitArray,
) -> tuple[float, int]:
    """The best word that extends the current path through stage 0, if any is inside the radius.

    The later stages are independent, so each is minimised on its own and their costs add.
    """
    conditioned, centres = plan.edges[1], lanes(tree.centres)
    metric = tree.levels[conditioned].partial
    for stage in range(1, len(plan.edges) - 1):
        first, last = plan.edges[stage], plan.edges[stage + 1]
        tree.levels[first].partial = metric
        for block in range(centres.shape[1]):
            centres[first, block] = centres[conditioned, block]
        metric, allowance = _minimise(
            model, alphabet, tree, priors, first, last, radius, allowance, flag
        )
        if not metric < radius:
            return radius, allowance
    for k in range(dimension(model.size)):
        tree.levels[k].best = tree.levels[k].position if k < conditioned else tree.levels[k].found
    return metric, allowance


@step
def _sweep(
    model: Model,
    alphabet: Alphabet,
    tree: Tree,
    priors: FloatArray | None,
    plan: Plan,
    pinned: bool,
    radius: float,
    allowance: int,
    flag: BitArray,
) -> tuple[float, int]:
    """One pass over the tree, or if `pinned` over the part below the current path of stage 0."""
    conditioned, fresh = plan.edges[1], True
    only_one = pinned or conditioned == 0
    while True:
        if not only_one:
            inside, allowance = next_leaf(
                model, alphabet, tree, None, 0, conditioned, fresh, radius, allowance, flag
            )
            if not inside:
                break
        back = tree.levels[conditioned].back
        radius, allowance = _complete(model, alphabet, tree, priors, plan, radius, allowance, flag)
        tree.levels[conditioned].back = back
        if only_one or allowance < 0:
            break
        fresh = False
    return radius, allowance


@step
def closest(
    model: Model,
    alphabet: Alphabet,
    tree: Tree,
    priors: FloatArray | None,
    plan: Plan,
    pinned: bool,
    radius: float,
    patience: int,
    allowance: int,
    flag: BitArray,
) -> tuple[float, int]:
    """Leave in the levels' `best` the best word inside the radius, if there is one.

    Returns the radius, shrunk to that word's metric, and the allowance of nodes that is left, or
    −1 if the search was cut. A poor first word makes a depth-first search slow. So after
    `patience` nodes it starts again from a small radius, which grows until it holds a word.
    """
    partial = tree.levels[plan.edges[1] if pinned else 0].partial
    trial, granted, growing = radius, min(patience, allowance), False
    while True:
        metric, left = _sweep(model, alphabet, tree, priors, plan, pinned, trial, granted, flag)
        allowance -= granted - max(left, 0)
        finished = left >= 0 and (metric < trial or not trial < radius)
        if metric < trial:
            radius = metric
        if finished:
            return radius, allowance
        if left < 0 and (growing or allowance == 0):
            return radius, -1
        reach = (trial - partial) * _GROWTH if growing else (radius - partial) * _FIRST_FRACTION
        wider = partial + reach
        trial = wider if partial < wider < radius and wider != trial else radius
        granted, growing = allowance, True
