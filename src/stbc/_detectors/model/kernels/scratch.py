"""The kernels' scratch space. It is cut from one block, so the compiler can see what overlaps."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import WIDTH, carve, lane_zeros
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

    memory: FloatArray
    levels: NDArray[Any]
    labels: IntArray
    rows: IntArray
    num_rx: int


class Work(NamedTuple):
    """The state of WIDTH codewords, one in each lane of the last axis."""

    matched: FloatArray  # b
    multiplier: FloatArray  # λ of each coordinate
    estimate: FloatArray  # the x that minimises the regularised metric
    centre: FloatArray  # the same, given the coordinates decided so far
    variance: FloatArray  # P's diagonal, given those. Negative once decided
    column: FloatArray
    pivot: FloatArray  # each level's coordinate
    spread: FloatArray  # and its variance
    scale: FloatArray  # the factor on H and Y that brings H's largest part to 1
    babai: FloatArray  # the Babai point's metric, and a lower bound on every other word's
    gram: FloatArray  # G
    covariance: FloatArray  # P = (G + diag λ)⁻¹
    columns: FloatArray  # [level, coordinate]: how a decision moves each centre
    factor: FloatArray  # [level, later level]: the same, in the order of the search
    moments: FloatArray  # HᴴH, then HᴴY
    channel: FloatArray  # H, as real numbers
    received: FloatArray  # Y
    rows: IntArray  # (2, WIDTH): each lane's item, and its channel


class Tree(NamedTuple):
    """The state of one codeword's search. Rows are padded to whole vectors."""

    levels: NDArray[Any]  # (n + 1,)
    factor: FloatArray  # (n, blocks, WIDTH)
    centres: FloatArray  # (n + 1, blocks, WIDTH): every later level's centre, on reaching a level
    positions: FloatArray  # (blocks, WIDTH): a word, by coordinate


def new_scratch(model: Model, num_symbols: int, num_rx: int) -> Scratch:
    """Enough for `lay_out`."""
    n, samples = (
        dimension(model.size),
        2 * (model.num_tx + num_rx) * (model.num_tx + model.num_slots),
    )
    memory = lane_zeros((2 * n + 2) * -(-n // WIDTH) + 8 * n + 3 + 4 * n * n + samples)
    labels, rows = np.zeros(num_symbols, np.int64), np.zeros((2, WIDTH), np.int64)
    return Scratch(memory, np.zeros(n + 1, _LEVEL), labels, rows, num_rx)


@step
def lay_out(model: Model, scratch: Scratch) -> tuple[Work, Tree]:
    """Cut the memory into its parts."""
    n, memory = dimension(model.size), scratch.memory
    blocks = (n + WIDTH - 1) // WIDTH
    tree = Tree(
        scratch.levels,
        carve(memory, 0, (n, blocks)),
        carve(memory, n * blocks, (n + 1, blocks)),
        carve(memory, (2 * n + 1) * blocks, (blocks,)),
    )
    vectors = (2 * n + 2) * blocks
    matrices = vectors + 8 * n + 3
    moments = matrices + 4 * n * n
    channel = moments + 2 * model.num_tx * (model.num_tx + model.num_slots)
    received = channel + 2 * scratch.num_rx * model.num_tx
    work = Work(
        carve(memory, vectors, (n,)),
        carve(memory, vectors + n, (n,)),
        carve(memory, vectors + 2 * n, (n,)),
        carve(memory, vectors + 3 * n, (n,)),
        carve(memory, vectors + 4 * n, (n,)),
        carve(memory, vectors + 5 * n, (n,)),
        carve(memory, vectors + 6 * n, (n,)),
        carve(memory, vectors + 7 * n, (n,)),
        carve(memory, vectors + 8 * n, (1,)),
        carve(memory, vectors + 8 * n + 1, (2,)),
        carve(memory, matrices, (n, n)),
        carve(memory, matrices + n * n, (n, n)),
        carve(memory, matrices + 2 * n * n, (n, n)),
        carve(memory, matrices + 3 * n * n, (n, n)),
        carve(memory, moments, (channel - moments,)),
        carve(memory, channel, (scratch.num_rx, model.num_tx, 2)),
        carve(memory, received, (scratch.num_rx, model.num_slots, 2)),
        scratch.rows,
    )
    return work, tree
