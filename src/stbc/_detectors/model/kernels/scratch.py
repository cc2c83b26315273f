"""The kernels' scratch space. It is cut from one block, so the compiler can see what overlaps."""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import WIDTH, lane_zeros
from stbc._compiler.kernels.memory import cutter, given, vectors, vectors_in
from stbc._detectors.model.kernels.tables import Model, dimension

Level: TypeAlias = Any  # one record of _LEVEL

_LEVEL = np.dtype(
    [
        ("coordinate", np.int64),
        ("partner", np.int64),  # the earlier level of the same symbol, or −1
        ("back", np.int64),  # the nearest earlier level with a child still to visit
        ("weight", np.float64),
        ("multiplier", np.float64),
        ("top", np.float64),
        ("gain", np.float64),  # the cost is least at centre·gain + bias
        ("bias", np.float64),
        ("first", np.float64),  # the positions allowed
        ("last", np.float64),
        ("below", np.float64),  # and the range of those taken so far
        ("above", np.float64),
        ("partial", np.float64),  # the partial metric of the levels before this one
        ("position", np.float64),  # on the current path
        ("waiting", np.float64),  # the next child, and its metric
        ("waiting_metric", np.float64),
        ("found", np.float64),  # on the best path of this stage
        ("best", np.float64),  # in the best word
    ]
)


class Scratch(NamedTuple):
    """The memory that a kernel is given."""

    memory: FloatArray  # the block
    levels: NDArray[Any]
    labels: IntArray  # (K,): one word
    items: IntArray
    channels: IntArray
    num_rx: int


class Tree:
    """The state of one codeword's search. Rows are padded to whole vectors."""

    levels: NDArray[Any] = given()  # (n + 1,)
    factor = vectors("n", "blocks")
    centres = vectors("levels", "blocks")  # every later level's centre, on reaching a level
    positions = vectors("blocks")  # a word, by coordinate


class Work:
    """The state of WIDTH codewords, one in each lane of the last axis.

    `b = a` is another use of the memory of `a`, so writing to either spoils the other. Sharing
    keeps the block small enough for the nearest cache.
    """

    matched = vectors("n")  # b
    multiplier = vectors("n")  # λ of each coordinate
    estimate = vectors("n")  # the x that minimises the regularised metric

    centre = vectors("n")  # the same, given the coordinates decided so far
    babai_point = centre  # its x, once a descent has decided them all
    relaxed_point = centre  # the t of least squares over the box
    best_word = centre  # K-best: the t of the best path
    matched_with_sites = centre  # K-best: b plus the pulls of the sites
    second_column = centre  # SIC: the column of P for a part's second coordinate

    variance = vectors("n")  # P's diagonal, given the coordinates decided. Negative for those
    step_size = variance  # of the coordinate descent to `relaxed_point`
    diagonal = variance  # the screen: D
    energy = variance  # SIC: G's diagonal
    noise_var = variance  # MMSE: in [0], scaled as H is

    column = vectors("n")  # of P, while it is eliminated
    right_side = column  # of the regularised normal equations
    residual = column  # b − G·t, at `relaxed_point`
    slope = column  # G·t − b, at the best word
    scaled_row = column  # the screen: one row of L·D
    solved = column  # the screen: L⁻¹ times the right side
    babai_places = column  # of each symbol of the Babai point, in `Alphabet.lookup`
    labels = column  # of the symbols that are decided

    pivot = vectors("n")  # each level's coordinate
    is_open = pivot  # SIC: 1 at the first coordinate of each symbol that is still to be decided

    pivot_variance = vectors("n")  # of each level's coordinate
    reciprocal = pivot_variance  # the screen: 1/D

    scale = vectors(1)  # the factor on H and Y that brings H's largest part to 1
    babai_metric = vectors(1)
    unit = babai_metric  # a listing: the metric that one unit of LLR is worth, or that of a tie
    others_bound = vectors(1)  # no word but the Babai point has a lower metric
    gram = vectors("n", "n")  # G
    covariance = vectors("n", "n")  # P = (G + diag λ)⁻¹
    columns = vectors("n", "n")  # [level, coordinate]: how a decision moves each centre

    factor = vectors("n", "n")  # [level, later level]: the same, in the order of the search
    lower_factor = factor  # the screen: L

    moments = vectors("moments")  # HᴴH, then HᴴY
    channel = vectors("num_rx", "num_tx", 2)  # H, as real numbers
    received = vectors("num_rx", "num_slots", 2)  # Y
    items: IntArray = given()  # (WIDTH,): the codeword in each lane
    channels: IntArray = given()  # (WIDTH,): and its row of `Samples.channels`


class _Sizes(NamedTuple):
    n: int
    levels: int
    blocks: int  # the vectors that hold n numbers
    moments: int
    num_rx: int
    num_tx: int
    num_slots: int


def _sizes(model: Model, num_rx: int) -> _Sizes:
    n, num_tx, num_slots = dimension(model.size), model.num_tx, model.num_slots
    blocks, moments = (n + WIDTH - 1) // WIDTH, 2 * num_tx * (num_tx + num_slots)
    return _Sizes(n, n + 1, blocks, moments, num_rx, num_tx, num_slots)


_compiled_sizes, _cut_tree, _cut_work = step(_sizes), cutter(Tree), cutter(Work)


@functools.lru_cache
def _block_length(sizes: _Sizes) -> int:
    return vectors_in(Tree, sizes) + vectors_in(Work, sizes)


def new_scratch(model: Model, num_symbols: int, num_rx: int) -> Scratch:
    """Enough for `lay_out`, in the precision of the model."""
    sizes = _sizes(model, num_rx)
    memory = lane_zeros(_block_length(sizes)).view(model.weights.dtype)
    levels, width = np.zeros(sizes.levels, _LEVEL), memory.shape[1]
    items, channels = np.zeros(width, np.int64), np.zeros(width, np.int64)
    return Scratch(memory, levels, np.zeros(num_symbols, np.int64), items, channels, num_rx)


@step
def lay_out(model: Model, scratch: Scratch) -> tuple[Work, Tree]:
    """Cut the memory into its parts."""
    sizes = _compiled_sizes(model, scratch.num_rx)
    tree, used = _cut_tree(scratch.memory, 0, sizes, scratch)
    work, _ = _cut_work(scratch.memory, used, sizes, scratch)
    return work, tree
