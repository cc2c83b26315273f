"""The differences between points, and between codewords."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._analysis.kernels.invariants import MAX_RANK, invariants_2x2, invariants_any
from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._compiler.kernels.lanes import WIDTH, lane_zeros
from stbc._constellations.constellation import Constellation

_MAX_STEPS = 70_000
_MAX_2X2 = 5e9
_MAX_PRODUCTS = 1.2e10
_MAX_HEADS = 1e6
_MAX_TAIL_ENTRIES = 4e6


class Steps:
    """The distinct differences of two points, zero included, so that `values[::-1]` is `-values`.

    `weights` is the chance that a random point plus each is a point. If there are too many, only
    the shortest are kept, and `complete` is false.
    """

    def __init__(self, constellation: Constellation) -> None:
        points, self.complete = constellation.points, True
        values: ComplexArray = np.zeros(0, np.complex128)
        counts: NDArray[Any] = np.zeros(0)
        reach = np.inf
        for some in np.array_split(points, math.ceil(len(points) / 64)):
            new = (points - some[:, None]).ravel()
            new = new[np.abs(new) < reach]
            both = np.concatenate([values, new])
            _, first, which = np.unique(both.round(9), return_index=True, return_inverse=True)
            values = both[first]
            counts = np.bincount(which, np.concatenate([counts, np.ones(len(new))]))
            if len(values) > _MAX_STEPS:
                reach, self.complete = np.sort(np.abs(values))[_MAX_STEPS // 2], False
                values, counts = values[np.abs(values) < reach], counts[np.abs(values) < reach]
        self.values: ComplexArray = values
        self.weights: FloatArray = counts / len(points)

    def shortest(self, count: int) -> ComplexArray:
        """About `count` of the shortest nonzero steps, with their negatives."""
        lengths = np.abs(self.values)
        longest = np.sort(lengths)[: count + 1][-1] * (1 + 1e-9)
        return self.values.compress((lengths > 0) & (lengths <= longest))


class Listing:
    """All differences between codewords, as a *head* from the first symbols plus a *tail*.

    Of the heads ±h only one is listed, and it counts twice.
    """

    def __init__(self, code: SpaceTimeCode, steps: Steps) -> None:
        self.code, self.steps = code, steps
        self.rank = min(code.num_tx, code.num_slots)
        tail_length, size = _tail_length(code), len(steps.values)
        self._head_shape = (size,) * (code.num_symbols - tail_length)
        self._tail_shape = (size,) * tail_length
        self.num_heads, self.num_tails = size ** len(self._head_shape) // 2 + 1, size**tail_length
        picks = self.picks(np.full(self.num_tails, self.num_heads - 1), np.arange(self.num_tails))
        self._tails = _in_lanes(self._matrices(picks))
        self._tail_weights = _in_lanes(steps.weights[picks].prod(axis=1))
        self._last_weights = self._tail_weights.copy()
        self._last_weights.flat[self.num_tails // 2] = 0  # the zero difference

    @staticmethod
    def is_feasible(code: SpaceTimeCode, steps: Steps) -> bool:
        """Whether one pass takes seconds, and not minutes."""
        size = len(steps.values)
        entries, rank = code.num_tx * code.num_slots, min(code.num_tx, code.num_slots)
        is_2x2 = code.num_tx == code.num_slots == 2
        limit = _MAX_2X2 if is_2x2 else _MAX_PRODUCTS / max(entries * rank, 8)
        tails, total = size ** _tail_length(code), size**code.num_symbols
        fits_in_memory = total // tails <= _MAX_HEADS and tails * entries <= _MAX_TAIL_ENTRIES
        return steps.complete and rank <= MAX_RANK and total <= limit and fits_in_memory

    def picks(self, heads: IntArray, tails: IntArray) -> IntArray:
        """(N, K): the step of each symbol, as an index into `steps.values`."""
        first = np.unravel_index(heads, self._head_shape) if self._head_shape else ()
        return np.stack([*first, *np.unravel_index(tails, self._tail_shape)], axis=1)

    def _matrices(self, picks: IntArray) -> FloatArray:
        X = self.code.encode(self.steps.values[picks])
        X = np.ascontiguousarray(X if self.code.num_tx <= self.code.num_slots else X.mT)
        return X.view(np.float64).reshape(*X.shape, 2)

    def scan(self, heads: IntArray) -> Iterator[tuple[float, FloatArray, FloatArray]]:
        """For each head: its weight, and its tails' weights and invariants, padded to whole lanes.

        The array of invariants, (rank, blocks, WIDTH), is overwritten at each step.
        """
        out, work = lane_zeros(self.rank, len(self._tails)), lane_zeros(3, *self._tails.shape[1:-1])
        compute = invariants_2x2 if self.code.num_tx == self.code.num_slots == 2 else invariants_any
        for some in np.array_split(heads, math.ceil(len(heads) / 1024)):
            picks = self.picks(some, np.full(len(some), self.num_tails // 2))
            weights = self.steps.weights[picks].prod(axis=1)
            for head, matrix, weight in zip(some, self._matrices(picks), weights, strict=True):
                compute(matrix, self._tails, work, out)
                if head == self.num_heads - 1:  # the zero head, which is its own negative
                    yield weight, self._last_weights, out
                else:
                    yield 2 * weight, self._tail_weights, out


def _tail_length(code: SpaceTimeCode) -> int:
    return max(1, code.num_symbols // 2)


def _in_lanes(array: FloatArray) -> FloatArray:
    """(N, ...) as (blocks, ..., WIDTH), padded with zeros."""
    padded = np.concatenate([array, np.zeros((-len(array) % WIDTH, *array.shape[1:]))])
    result = lane_zeros(len(padded) // WIDTH, *array.shape[1:])
    result[:] = np.moveaxis(padded.reshape(-1, WIDTH, *array.shape[1:]), 1, -1)
    return result
