"""Hard decisions: where they go, and reading them from the lanes."""

from typing import NamedTuple

import numpy as np

from stbc._common.types import BoolArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import lanes, larger, rounded, smaller
from stbc._compiler.kernels.scalars import is_none
from stbc._detectors.model.kernels.scratch import Work
from stbc._detectors.model.kernels.tables import Alphabet


class Decisions(NamedTuple):
    """Where a kernel writes its answers. `nodes` starts at zero, and passes add to it."""

    indices: IntArray  # (N, K)
    nodes: IntArray  # (N,)
    is_ml: BoolArray  # (N,)


def new_decisions(indices: IntArray) -> Decisions:
    """Around these (N, K) labels, with no nodes counted and nothing proven."""
    return Decisions(indices, np.zeros(len(indices), np.int64), np.zeros(len(indices), np.bool_))


@step
def number_babai_points(alphabet: Alphabet, work: Work, num_symbols: int) -> None:
    """Compute `babai_places` from `babai_point`."""
    x, last_place = lanes(work.babai_point), len(alphabet.lookup) - 1
    for k in range(num_symbols):
        first, second = x[alphabet.axes * k], x[alphabet.axes * (k + 1) - 1]
        place = rounded(first) * alphabet.stride + rounded(second)
        lanes(work.babai_places)[k] = smaller(larger(place, 0.0), last_place)


@step
def read_babai_point(alphabet: Alphabet, work: Work, lane: int, labels: IntArray) -> float:
    """Write the labels of the Babai point and return its metric, or infinity if it is no word."""
    least = 0 if is_none(alphabet.values) else -1  # a label of −1 is no point
    for k in range(len(labels)):
        labels[k] = alphabet.lookup[np.uint32(work.babai_places[k, lane])]
        least = min(least, labels[k])
    return float(work.babai_metric[0, lane]) if least == 0 else np.inf
