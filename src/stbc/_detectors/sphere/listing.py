"""Planning a listing from the structure of the matrices, and running it."""

import copy
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stbc._common.threads import current_flag
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._detectors.batch import Chunk
from stbc._detectors.model.kernels.decisions import Decisions
from stbc._detectors.model.kernels.group import Samples
from stbc._detectors.model.kernels.scratch import Scratch, new_scratch
from stbc._detectors.model.kernels.tables import Alphabet
from stbc._detectors.problem import Problem, as_single, samples_of
from stbc._detectors.sphere.kernels.listing import list_words
from stbc._detectors.sphere.kernels.lists import (
    LIST,
    Lists,
    new_buffers,
    new_cross,
)
from stbc._detectors.sphere.kernels.writing import SoftTask
from stbc._detectors.sphere.plans import components, conditioning_sets, coupling

# Costs count entries of a group's list, each of which takes about a quarter of a nanosecond.
_MOST_COST = 40_000  # beyond it, a tree search is the quicker for LLRs
_FOUR_LEVELS = [[s - 1.5, t - 1.5] for s in range(4) for t in range(4)]


class _Part(NamedTuple):
    """Some coordinates that no bit reaches beyond, and their values in the order of those bits."""

    coordinates: list[int]
    places: list[int]
    values: FloatArray


def soft_task(chunk: Chunk, clip: float, llr: FloatArray) -> SoftTask:
    """The soft inputs of a chunk, in its own precision."""
    assert chunk.noise_var is not None
    noise_var = chunk.noise_var[:, None]
    return SoftTask(noise_var, noise_var[:0, :0] if chunk.prior is None else chunk.prior, clip, llr)


class WordListing:
    """The lists of a problem's words, and what going through them costs."""

    def __init__(self, problem: Problem, lists: Lists, cost: float, sliced: bool) -> None:
        self._model, self._lists, self.cost, self.nodes = problem.model, lists, cost, lists.nodes
        self._label_bits = problem.code.num_symbols * problem.alphabet.labels.shape[1]
        self._sliced = sliced

    def in_single_precision(self) -> "WordListing":
        """A copy for samples of that precision. It gives only LLRs, and takes no priors."""
        single = copy.copy(self)
        single._model, single._lists = as_single(self._model), as_single(self._lists)
        return single

    def llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> bool:
        """Fill in the LLRs, within ±clip. If it returns False, some words begin with NaN."""
        scratch = new_scratch(self._model, 0, chunk.Y.shape[1])
        return self._run(samples_of(chunk), scratch, soft_task(chunk, clip, llr), None)

    def decide(self, samples: Samples, scratch: Scratch, out: Decisions) -> None:
        """Decide the items whose best word ties with no other."""
        self._run(samples, scratch, None, out)

    def _run(
        self, samples: Samples, scratch: Scratch, soft: SoftTask | None, out: Decisions | None
    ) -> bool:
        lists = self._lists
        buffers = new_buffers(lists, self._label_bits)
        cross = None if self._sliced else new_cross(lists)
        flag = current_flag()
        return list_words(self._model, lists, samples, scratch, buffers, cross, flag, soft, out)


def plan_listing(problem: Problem, *, with_priors: bool) -> WordListing | None:
    """The cheapest listing, unless even that is too long."""
    parts, coupled = _parts(problem)
    plans = []
    may_slice = len(parts) == problem.n == 4 and problem.alphabet.rows is None and not with_priors
    for conditioned, groups in _options(parts, coupled):
        plans.append((_cost(parts, conditioned, groups), [conditioned, *groups], False))
        rest = tuple(k for group in groups for k in group)
        layers = [_in_two(parts, components(coupled, rest)), _in_two(parts, groups)]
        if all(layers):
            plans.append((_layered_cost(parts, layers, may_slice), [*layers[0], *layers[1]], True))
    cost, members, layered = min(plans)
    if cost > _MOST_COST:
        return None
    lists = _lists(parts, members, layered, may_slice, with_priors)
    return WordListing(problem, lists, cost, sliced=layered and may_slice)


def _parts(problem: Problem) -> tuple[list[_Part], BoolArray]:
    """Coordinates if the axes are separable and otherwise symbols, and which are coupled."""
    alphabet, m = problem.alphabet, problem.alphabet.labels.shape[1]
    kinds = list(_parts_of_symbol(alphabet))
    parts = [
        _Part([k * alphabet.axes + a for a in axes], [k * m + bit for bit in bits], values)
        for k in range(problem.code.num_symbols)
        for axes, bits, values in kinds
    ]
    width = problem.n // len(parts)
    coupled = coupling(problem.model).reshape(len(parts), width, len(parts), width)
    return parts, np.asarray(coupled.any(axis=(1, 3)))


def _parts_of_symbol(alphabet: Alphabet) -> Iterator[_Part]:
    if alphabet.rows is not None:
        yield _Part([*range(alphabet.axes)], [*range(alphabet.labels.shape[1])], alphabet.points)
        return
    for axis in range(alphabet.axes):
        is_own = alphabet.bit_axes == axis
        along = ~alphabet.labels[:, ~is_own].any(axis=1)
        yield _Part([axis], np.flatnonzero(is_own).tolist(), alphabet.points[along, axis, None])


def _options(parts: list[_Part], coupled: BoolArray) -> Iterator[tuple[list[int], list[list[int]]]]:
    """Conditioned sets with their groups. A group that is too large gives the set some parts."""
    yield [], components(coupled, ())
    kept_parts = {1, 2 // len(parts[0].coordinates)}  # a group may keep up to two coordinates
    for conditioned, kept in itertools.product(conditioning_sets(coupled), kept_parts):
        spare = [k for group in components(coupled, conditioned) for k in sorted(group)[:-kept]]
        larger = tuple(sorted([*conditioned, *spare]))
        yield list(larger), components(coupled, larger)


def _in_two(parts: list[_Part], groups: list[list[int]]) -> list[list[int]]:
    """The groups as two of at most two coordinates each, or else none."""
    if len(groups) == 4:
        groups = [groups[0] + groups[1], groups[2] + groups[3]]
    return groups if len(groups) == 2 and all(_size(parts, one) <= 2 for one in groups) else []


def _entries(parts: list[_Part], members: list[int]) -> float:
    return float(2 ** min(sum(len(parts[k].places) for k in members), 99))


def _size(parts: list[_Part], members: list[int]) -> int:
    return sum(len(parts[k].coordinates) for k in members)


def _cost(parts: list[_Part], conditioned: list[int], groups: list[list[int]]) -> float:
    lists = [conditioned, *groups]
    alone = sum(_entries(parts, one) * (1 + _size(parts, one) ** 2 / 3) for one in lists)
    given = sum(_entries(parts, group) + _size(parts, conditioned) for group in groups)
    return alone + _entries(parts, conditioned) * given if conditioned else alone


def _layered_cost(parts: list[_Part], layers: list[list[list[int]]], may_slice: bool) -> float:
    return sum(
        _entries(parts, given[0] + given[1]) * (2 if may_slice else 2 + _entries(parts, one) / 5)
        for given, groups in (layers, layers[::-1])
        for one in groups
    )


def _lists(
    parts: list[_Part], members: list[list[int]], layered: bool, may_slice: bool, with_priors: bool
) -> Lists:
    joined = [_joined([parts[k] for k in one]) for one in members]
    stops = np.cumsum([len(part.values) for part in joined])
    rows = [
        (stop - len(part.values), stop, len(part.coordinates), len(part.places))
        for part, stop in zip(joined, stops, strict=True)
    ]
    width = max(2, *(len(part.coordinates) for part in joined))
    values = [np.pad(p.values, ((0, 0), (0, width - len(p.coordinates)))) for p in joined]
    counts = [len(part.values) for part in joined]
    nodes = counts[0] * sum(counts[1:])
    if layered:
        tried = [1] * 4 if may_slice else counts
        nodes = counts[0] * counts[1] * sum(tried[2:]) + counts[2] * counts[3] * sum(tried[:2])
    return Lists(
        np.array(rows, LIST),
        _padded([part.coordinates for part in joined]),
        _padded([part.places for part in joined]),
        np.ascontiguousarray(np.concatenate(values)),
        layered,
        not with_priors
        and all(sorted(part.values.round(13).tolist()) == _FOUR_LEVELS for part in joined),
        max(counts),
        nodes,
    )


def _joined(parts: list[_Part]) -> _Part:
    values = np.zeros((1, 0))
    for part in parts:
        count = len(part.values)
        values = np.hstack([values.repeat(count, axis=0), np.tile(part.values, (len(values), 1))])
    coordinates = [i for part in parts for i in part.coordinates]
    return _Part(coordinates, [place for part in parts for place in part.places], values)


def _padded(rows: list[list[int]]) -> IntArray:
    width = max(2, *map(len, rows))
    return np.array([row + [0] * (width - len(row)) for row in rows], np.uint64)
