"""The data that kernels work on.

A codeword is n real coordinates t, one or two for each symbol. Its metric is `tᵀGt − 2bᵀt`, which
is ‖Y − HX‖² less a constant. Searches count each coordinate from its lowest value, as x = t − low,
so that it runs from 0 to `top`: in steps of 1 if the constellation lies on a lattice.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload
from numpy.typing import NDArray

from stbc._common.types import BitArray, FloatArray, IntArray


class Alphabet(NamedTuple):
    """A constellation as coordinates. A *position* numbers one value of a coordinate."""

    axes: int  # coordinates in a symbol: 1 if the points lie on a line
    box: bool  # on a lattice, and every combination of positions is a point
    values: FloatArray | None  # x at each position, or None on a lattice, where x is the position
    spans: FloatArray  # (axes, 2): the first and last position of each axis
    # (axes, positions, 2): the other axis's span, once this one is decided. None where the axes
    # are separable: in a box whose every label bit depends on one axis.
    rows: FloatArray | None
    stride: int  # on a lattice, the label at positions (p, q) is lookup[p·stride + q]
    lookup: IntArray  # off a lattice, it is lookup[p] for the position decided second
    points: FloatArray  # (M, axes): t of each label
    labels: BitArray  # (M, m)
    bit_axes: IntArray  # (m,): the axis of each bit, if separable


class Model(NamedTuple):
    """A code as a sparse linear map from HᴴH and HᴴY to G's lower triangle and b."""

    size: int | tuple[None, ...]  # n, as the length of a tuple where loops are to be unrolled
    starts: NDArray[np.uint32]  # where each entry's terms begin
    moments: NDArray[np.uint32]  # each term's place in `Work.moments`
    weights: FloatArray  # and its factor
    num_tx: int
    num_slots: int
    together: int  # the columns of H that act in one slot: all, unless each slot has its own
    low: FloatArray  # (n,)
    top: FloatArray  # (n,)
    resting: FloatArray  # (n,): t of label 0, the answer for a coordinate that is not received
    orthogonal: bool  # G is diagonal for every channel


class Plan(NamedTuple):
    """The order of a search, in stages. Given stage 0, the others are independent of each other."""

    stages: IntArray  # (n,): the stage of each coordinate
    edges: IntArray  # stage s takes the levels from edges[s] up to edges[s + 1]


def dimension(size: int | tuple[None, ...]) -> int:
    """n, from `Model.size`. A tuple's length is part of its type, so the compiler knows it."""
    return len(size) if isinstance(size, tuple) else size


@overload(dimension, jit_options={"forceinline": True})
def _compiled_dimension(size: Any) -> Any:
    def length(size: Any) -> Any:
        return len(size)

    def itself(size: Any) -> Any:
        return size

    return length if isinstance(size, types.BaseTuple) else itself
