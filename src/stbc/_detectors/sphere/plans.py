"""Orders of search that follow from the entries of G that are zero for every channel.

Once some coordinates are *conditioned* on, the rest may fall into independent groups. An orthogonal
design needs none for that, and a fast-decodable code needs half its symbols. The cost of a search
is then exponential only in the conditioned coordinates plus the largest group.
"""

import itertools

import numpy as np

from stbc._common.types import BoolArray, IntArray
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension
from stbc._detectors.model.structure import free_plan, plan_of

_MAX_COORDINATES = 32  # of a code in which conditioning is tried


def pinned_plans(model: Model, alphabet: Alphabet) -> tuple[IntArray, IntArray]:
    """The free plan, then one that starts with each coordinate or symbol, stacked row on row."""
    n = dimension(model.size)
    width = 1 if alphabet.rows is None else alphabet.axes
    plans = [free_plan(model)]
    for first in range(0, n, width):
        pinned = list(range(first, first + width))
        plans.append(plan_of(pinned, [[i for i in range(n) if i not in pinned]]))
    return np.array([plan.stages for plan in plans]), np.array([plan.edges for plan in plans])


def structured_plan(model: Model, alphabet: Alphabet) -> Plan:
    """The plan with the least worst-case cost."""
    n, coupled = dimension(model.size), coupling(model)
    if not alphabet.box and alphabet.axes == 2:
        by_symbol = coupled.reshape(n // 2, 2, n // 2, 2).any(axis=(1, 3))
        coupled = by_symbol.repeat(2, axis=0).repeat(2, axis=1)
    options = [(list(one), components(coupled, one)) for one in conditioning_sets(coupled)]
    conditioned, groups = min(options, key=lambda option: len(option[0]) + max(map(len, option[1])))
    # Fixing the order has its own cost, so a slight saving is not worth it.
    worthwhile = not conditioned or len(conditioned) + max(map(len, groups)) <= 0.75 * n
    return plan_of(conditioned, groups) if worthwhile else free_plan(model)


def coupling(model: Model) -> BoolArray:
    """(n, n): the entries of G that are not zero for every channel."""
    n = dimension(model.size)
    coupled = np.eye(n, dtype=bool)
    coupled[np.tril_indices(n)] |= np.diff(model.starts)[: n * (n + 1) // 2] > 0
    return coupled | coupled.T


def conditioning_sets(coupled: BoolArray) -> list[tuple[int, ...]]:
    """The empty set, and for each uncoupled pair the coordinates that are coupled to both."""
    sets: set[tuple[int, ...]] = {()}
    if len(coupled) <= _MAX_COORDINATES:
        for a, b in itertools.combinations(range(len(coupled)), 2):
            if not coupled[a, b]:
                sets.add(tuple(np.flatnonzero(coupled[a] & coupled[b]).tolist()))
    return sorted(sets)


def components(coupled: BoolArray, conditioned: tuple[int, ...]) -> list[list[int]]:
    """The independent groups that are left, given the conditioned coordinates."""
    left, groups = set(range(len(coupled))) - set(conditioned), []
    while left:
        group = [min(left)]
        left.remove(group[0])
        for member in group:
            joined = sorted(left.intersection(np.flatnonzero(coupled[member]).tolist()))
            left.difference_update(joined)
            group += joined
        groups.append(group)
    return groups
