"""The exponential function in vector lanes, to about seven digits."""

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import WIDTH, Lanes, larger

LOG2_E = 1.4426950408889634
_LOWEST = -200.0  # a chance this small is as good as 0, and its square is still a normal number
# Adding this rounds to an integer, and leaves that integer's biased exponent in the lowest bits.
_ROUNDER = 1.5 * 2**52 + 1023
# 2^f from f = −1/2 to 1/2, interpolated at Chebyshev's nodes.
_C0, _C1, _C2, _C3, _C4, _C5 = (
    1.0000000755,
    0.69314718803,
    0.24022107485,
    0.055503571142,
    0.0096760319183,
    0.0013390863364,
)


@intrinsic
def _into_exponent(typing: Any, vector: Any) -> Any:
    """Shift each lane's lowest bits up to where a float has its exponent."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), WIDTH)
        shifted = builder.shl(builder.bitcast(values[0], integers), integers([52] * WIDTH))
        return builder.bitcast(shifted, values[0].type)

    return vector(vector), generate


@step
def power_of_two(exponent: Lanes) -> Lanes:
    """2 to an exponent that is at most 0. NaN counts as very negative."""
    x = larger(exponent, _LOWEST)
    shifted = x + _ROUNDER
    f = x - (shifted - _ROUNDER)
    fraction = _C0 + f * (_C1 + f * (_C2 + f * (_C3 + f * (_C4 + f * _C5))))
    return fraction * _into_exponent(shifted)
