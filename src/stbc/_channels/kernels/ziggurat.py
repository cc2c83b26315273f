"""NumPy's own stream of Gaussians from an SFC64 generator, about three times as fast.

It is the ziggurat method (Marsaglia and Tsang, 2000) with NumPy's tables. The speed comes from
keeping the generator's state in registers, and from taking the sign without a branch.
"""

import math
from typing import TypeAlias

import numpy as np
from numba.np.random import _constants
from numpy.typing import NDArray

from stbc._common.types import FloatArray
from stbc._compiler.jit import kernel, step

_State: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

# By the lowest nine bits of a draw: its layer, and its sign.
WIDTHS = np.concatenate([_constants.wi_double, -_constants.wi_double])
LIMITS = np.array(_constants.ki_double, np.uint64)
HEIGHTS = np.array(_constants.fi_double)
_EDGE, _PER_EDGE = float(_constants.ziggurat_nor_r), float(_constants.ziggurat_nor_inv_r)
_U = np.uint64


@step
def _next(state: _State) -> tuple[np.uint64, _State]:
    a, b, c, counter = state
    word = a + b + counter
    rotated = (c << _U(24)) | (c >> _U(40))
    return word, (b ^ (b >> _U(11)), c + (c << _U(3)), rotated + word, counter + _U(1))


@step
def _uniform(word: np.uint64) -> float:
    return float(np.int64(word >> _U(11))) * 2.0**-53


@step
def _tail(state: _State) -> tuple[float, _State]:
    """How far a draw lies past the last layer."""
    while True:
        first, state = _next(state)
        second, state = _next(state)
        beyond = -_PER_EDGE * math.log1p(-_uniform(first))
        if -2 * math.log1p(-_uniform(second)) > beyond * beyond:
            return beyond, state


@kernel
def fill_gaussians(
    stored: NDArray[np.uint64],
    widths: FloatArray,
    limits: NDArray[np.uint64],
    heights: FloatArray,
    scale: float,
    out: FloatArray,
) -> None:
    """Fill `out` with standard Gaussians times `scale`, and advance the stored state."""
    state, place, count = (stored[0], stored[1], stored[2], stored[3]), _U(0), _U(len(out))
    while place < count:
        layer, size, x = _U(0), _U(0), 0.0
        while place < count:  # a loop with no call in it, which 99% of the draws never leave
            word, state = _next(state)
            layer, size = word & _U(255), (word >> _U(9)) & _U(2**52 - 1)
            x = np.int64(size) * widths[word & _U(511)]
            if size >= limits[layer]:
                break
            out[place], place = x * scale, place + _U(1)
        if place == count:
            break
        if layer:  # in a wedge, which is taken where it lies under the curve
            word, state = _next(state)
            height = (heights[layer - _U(1)] - heights[layer]) * _uniform(word) + heights[layer]
            out[place] = x * scale
            place += _U(height < math.exp(-0.5 * x * x))  # or else the next draw overwrites it
        else:
            beyond, state = _tail(state)
            x = -(_EDGE + beyond) if (size >> _U(8)) & _U(1) else _EDGE + beyond
            out[place], place = x * scale, place + _U(1)
    stored[0], stored[1], stored[2], stored[3] = state
