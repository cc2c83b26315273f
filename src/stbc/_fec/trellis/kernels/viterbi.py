"""Viterbi's algorithm on the cosets, with a frame in each lane."""

from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import (
    WIDTH,
    LaneArray,
    lane_zeros,
    lanes,
    lesser,
    splat,
    splat_like,
)
from stbc._compiler.kernels.scalars import is_raised

_COSETS = 256
_KEPT = 2**19  # metrics of states, in each lane. A longer frame is gone through twice, in spans


class Branches(NamedTuple):
    """A coset leads from the state (s << parity) ^ syndrome to s, where that is a state."""

    cosets: IntArray  # sorted by the bits of their syndromes above those of a state
    syndromes: IntArray  # in the same order
    starts: IntArray  # of each value of those bits
    parity: int
    memory: int  # log₂ of the states


def branches_of(syndromes: IntArray, states: int, parity: int) -> Branches:
    """For the syndrome of each coset."""
    cosets = np.argsort(syndromes // states, kind="stable")
    starts = np.searchsorted(syndromes[cosets] // states, np.arange(2**parity + 1))
    return Branches(cosets, syndromes[cosets], starts, parity, states.bit_length() - 1)


class Paths(NamedTuple):
    """Working memory."""

    costs: FloatArray  # of each branch in the current section
    history: FloatArray  # the least metric of each state, before each section of a span
    marks: FloatArray  # the same before each span
    states: IntArray  # of each lane, on the way back


def new_paths(sections: int, states: int) -> Paths:
    """Enough for such frames."""
    span = min(sections, _KEPT // states)
    marks = lane_zeros(-(-sections // span), states)
    return Paths(
        lane_zeros(_COSETS), lane_zeros(span + 1, states), marks, np.zeros(WIDTH, np.int64)
    )


@step
def _cost(metrics: FloatArray, coset: int) -> float:
    """`metrics` has a row for each codeword of the section."""
    total, bits = 0.0, 8 // len(metrics)
    for word in range(len(metrics)):
        total += metrics[word, (coset >> (bits * word)) & (metrics.shape[1] - 1)]
    return total


@step
def advance(branches: Branches, costs: LaneArray, now: LaneArray, then: LaneArray) -> None:
    """One section, in either precision. Four states go together if they have the same branches."""
    together = 4 if branches.memory >= branches.parity + 2 else 1
    apart, one = np.uint64(together // 4 << branches.parity), np.uint64(together // 4)
    for state in range(np.uint64(0), np.uint64(len(now)), np.uint64(together)):
        shifted = state << np.uint64(branches.parity)
        top, a = int(shifted) >> branches.memory, splat_like(now, np.inf)
        b = c = d = a
        for k in range(np.uint64(branches.starts[top]), np.uint64(branches.starts[top + 1])):
            origin, cost = shifted ^ np.uint64(branches.syndromes[k]), costs[k]
            a, b = lesser(a, now[origin] + cost), lesser(b, now[origin ^ apart] + cost)
            origin ^= apart + apart
            c, d = lesser(c, now[origin] + cost), lesser(d, now[origin ^ apart] + cost)
        then[state], then[state + one] = a, b
        then[state + one + one], then[state + one + one + one] = c, d


@step
def _go_forward(
    branches: Branches, metrics: FloatArray, frames: IntArray, first: int, stop: int, paths: Paths
) -> None:
    costs = lanes(paths.costs)
    for section in range(first, stop):
        for lane in range(len(frames)):
            own = metrics[frames[lane], section]
            for k in range(np.uint64(_COSETS)):
                coset = np.uint64(branches.cosets[k])
                paths.costs[k, lane] = own[0, coset] if len(own) == 1 else _cost(own, int(coset))
        history = lanes(paths.history)
        advance(branches, costs, history[section - first], history[section - first + 1])


@step
def _step_back(
    branches: Branches, metrics: FloatArray, before: FloatArray, lane: int, state: int
) -> tuple[int, int]:
    shifted, least, best = state << branches.parity, np.inf, 0
    top = shifted >> branches.memory
    for k in range(branches.starts[top], branches.starts[top + 1]):
        metric = before[shifted ^ branches.syndromes[k], lane] + _cost(metrics, branches.cosets[k])
        if metric < least:
            least, best = metric, k
    return branches.cosets[best], shifted ^ branches.syndromes[best]


@step
def _copy(source: FloatArray, target: FloatArray) -> None:
    for state in range(len(source)):
        lanes(target)[state] = lanes(source)[state]


@kernel
def best_paths(
    branches: Branches,
    metrics: FloatArray,
    frames: IntArray,
    paths: Paths,
    flag: BitArray,
    cosets: IntArray,
) -> None:
    """Fill in the cosets of these frames. `metrics` are (frames, sections, codewords, cosets)."""
    sections, span = metrics.shape[1], len(paths.history) - 1
    for start in range(0, len(frames), WIDTH):
        group = frames[start : start + WIDTH]
        for state in range(paths.history.shape[1]):
            lanes(paths.history)[span, state] = splat(np.inf if state else 0.0)
        for number in range(len(paths.marks)):
            if is_raised(flag):
                return
            _copy(paths.history[span], paths.marks[number])
            _copy(paths.marks[number], paths.history[0])
            first = number * span
            _go_forward(branches, metrics, group, first, min(first + span, sections), paths)
        for lane in range(WIDTH):
            paths.states[lane] = 0
        for section in range(sections - 1, -1, -1):
            if section % span == span - 1 and section < sections - 1:
                _copy(paths.marks[section // span], paths.history[0])
                _go_forward(branches, metrics, group, section + 1 - span, section + 1, paths)
            for lane in range(len(group)):
                own, before = metrics[group[lane], section], paths.history[section % span]
                coset, state = _step_back(branches, own, before, lane, paths.states[lane])
                cosets[group[lane], section], paths.states[lane] = coset, state
