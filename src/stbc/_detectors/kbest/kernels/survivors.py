"""The paths that a K-best search keeps, and choosing them."""

from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import padded_rows

_BISECTIONS = 64


class Beam(NamedTuple):
    """The paths that survive a level, and the candidates for the next."""

    rows: FloatArray  # (2, k, n), padded: the positions decided, and the centres of the rest
    partials: FloatArray  # (k,)
    metrics: FloatArray  # of each candidate
    parents: IntArray
    positions: FloatArray


def new_beam(k: int, n: int, num_points: int) -> Beam:
    """Working memory for k paths."""
    capacity = 4 * k + num_points
    rows = padded_rows(2, k, n)
    return Beam(
        rows, np.zeros(k), np.zeros(capacity), np.zeros(capacity, np.int64), np.zeros(capacity)
    )


@step
def keep_best(beam: Beam, count: int, bound: float) -> tuple[int, float]:
    """Cut the candidates to k. Returns how many are left, and a lower bound on those dropped."""
    k, metrics = len(beam.partials), beam.metrics
    if count <= k:
        return count, bound
    # Bisect on the threshold: counting has no branches, unlike sorting or partitioning.
    low, high, below_low = 0.0, 0.0, 0
    for i in range(count):
        high = max(high, metrics[i])
    for _ in range(_BISECTIONS):
        middle, below = (low + high) / 2, 0
        for i in range(count):
            below += metrics[i] < middle
        if below > k:
            high = middle
        else:
            low, below_low = middle, below
            if below == k:
                break
    kept, ties = 0, k - below_low
    # Every candidate is copied down, and only one that stays moves `kept` on: again no branches.
    for i in range(count):
        metric, parent, position = metrics[i], beam.parents[i], beam.positions[i]
        metrics[kept], beam.parents[kept], beam.positions[kept] = metric, parent, position
        tied = (ties > 0) & (low <= metric) & (metric <= high)
        kept, ties = kept + ((metric < low) | tied), ties - tied
    return kept, low


@step
def best_path(partials: FloatArray, paths: int) -> int:
    """The first of the paths with the least metric."""
    best = 0
    for path in range(paths):
        best = path if partials[path] < partials[best] else best
    return best
