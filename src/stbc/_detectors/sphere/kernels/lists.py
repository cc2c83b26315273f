"""The lists that `list_words` goes through, and its memory."""

import itertools
from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import (
    LaneArray,
    Lanes,
    lane_zeros,
    splat_like,
)

LIST = np.dtype(
    [
        ("start", np.uint64),  # its entries
        ("stop", np.uint64),
        ("size", np.uint64),  # its coordinates. With conditioning, a group has at most two
        ("bits", np.uint64),
    ]
)


class Lists(NamedTuple):
    """The conditioned set, which may be empty, and then the groups."""

    spans: np.ndarray  # of LIST
    coordinates: np.ndarray  # (lists, coordinates) uint64
    places: np.ndarray  # (lists, bits) uint64: each bit's place in the word
    values: FloatArray  # (entries, at least 2): t of each entry
    layered: bool  # whether they are two layers of two groups each, and no conditioned set
    has_four_levels: bool  # whether each holds all pairs of ±1/2 and ±3/2, and gets no priors
    longest: int  # the most entries in a list
    nodes: int  # the metrics computed for a word


class ListingBuffers(NamedTuple):
    """Working memory, with a lane for each codeword."""

    own: FloatArray  # each entry's metric with the other lists at 0, priors included
    given: FloatArray  # the same, given the conditioned set
    least: FloatArray  # the least metric of any word with that entry
    pairs: FloatArray  # for layers, the least metric of each pair of one layer's two lists
    best: FloatArray  # (lists,): the least of `given`
    bits: FloatArray  # (K·m,): each bit's prior, and then its LLR, as a difference of metrics


def new_buffers(lists: Lists, num_bits: int) -> ListingBuffers:
    """Enough for these lists."""
    size, pairs = len(lists.values), (lists.longest**2 if lists.layered else 0)
    lengths = (size, size, size, pairs, len(lists.spans), num_bits)
    memory, stops = lane_zeros(sum(lengths)).view(lists.values.dtype), itertools.accumulate(lengths)
    return ListingBuffers._make(
        memory[stop - n : stop] for n, stop in zip(lengths, stops, strict=True)
    )


def new_cross(lists: Lists) -> FloatArray:
    """Working memory for the cross terms of both lists of a layer."""
    return lane_zeros(2, lists.longest**2 if lists.layered else 0).view(lists.values.dtype)


@step
def cross_terms(lists: Lists, k: int, G: LaneArray, v: int, i: int, j: int) -> tuple[Lanes, Lanes]:
    """What entry v of list k adds to the metric, for each unit of coordinates i and j."""
    first = second = splat_like(G, 0.0)
    for a in range(lists.spans[k].size):
        c, t = lists.coordinates[k, a], 2 * lists.values[v, a]
        first, second = first + G[c, i] * t, second + G[c, j] * t
    return first, second
