"""Exact max-log LLRs for two streams of square QAM, each of which has an antenna of its own.

Every value of one symbol is tried, with the best value of the other. Then the two change roles.
`list_words` can do that too. Here the sizes are constants, so the sums stay in registers.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from stbc._common.types import FloatArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import (
    LaneArray,
    Lanes,
    first_lanes,
    lane_count,
    larger,
    magnitude,
    on_stack,
    rounded,
    smaller,
    splat_like,
)
from stbc._compiler.kernels.transposing import to_lanes
from stbc._detectors.model.kernels.tables import dimension
from stbc._detectors.sphere.kernels.writing import SoftTask, doubts, write_llrs

MOST_LEVELS = 16
_WEAKEST = 1e-37  # an energy whose inverse is finite in single precision

_Sums: TypeAlias = tuple[Lanes, Lanes, Lanes]  # of one stream: ‖h‖², and the two parts of hᴴy


class Streams(NamedTuple):
    """A point is `spacing`·(x + iy), where x and y are ±1/2, ±3/2 and so on."""

    bits: tuple[None, ...]  # of one axis. A tuple's length is known to the compiler
    spacing: float
    values: FloatArray  # (2, levels): x and y, in the order of their bits
    places: np.ndarray  # (2, bits) uint64: each bit's place in the label


@step
def _plus_best(streams: Streams, total: Lanes, centre: Lanes) -> Lanes:
    """Add the least of t²/2 − centre·t over the values t of an axis, less a constant."""
    half = 2 ** len(streams.bits) // 2
    if half == 2:  # t is ±1/2 or ±3/2, and this takes fewer instructions than rounding
        return total + (smaller(1.0, magnitude(centre)) - magnitude(centre) * 1.5)
    t = smaller(larger(rounded(centre), -half), half - 1)
    return total + (t * 0.5 - centre) * t


@step
def _compare_bits(streams: Streams, axis: int, least: LaneArray, out: LaneArray) -> None:
    """For each bit, the least metric with a 1 less that with a 0. The list is folded in half."""
    for bit in range(len(streams.bits)):
        half = 2 ** len(streams.bits) >> (bit + 1)
        zero, one = least[0], least[half]
        for v in range(1, half):
            zero, one = smaller(least[v], zero), smaller(least[v + half], one)
        for v in range(half):
            least[v] = smaller(least[v], least[v + half])
        out[streams.places[axis, bit]] = one - zero


@step
def _one_stream(
    streams: Streams,
    own: _Sums,
    other: _Sums,
    cross: tuple[Lanes, Lanes],
    out: LaneArray,
) -> None:
    """The differences of metrics for its bits. `cross` is the other's hᴴ times its own h."""
    (energy, pull_x, pull_y), levels = own, 2 ** len(streams.bits)
    by_x, by_y, alone = on_stack(energy), on_stack(energy), on_stack(energy)
    # For rounding, the other symbol is t + 1/2 on each axis. The halves join the own metric.
    weight, shift = larger(other[0], _WEAKEST), 0.0 if levels == 4 else 0.5
    reciprocal = 1.0 / weight
    pull_x, pull_y = pull_x - (cross[0] + cross[1]) * shift, pull_y - (cross[0] - cross[1]) * shift
    along, across = cross[0] * reciprocal, cross[1] * reciprocal
    centre_x, centre_y = other[1] * reciprocal - shift, other[2] * reciprocal - shift
    for v in range(levels):
        y = streams.values[1, v]
        alone[v] = (energy * 0.5 * y - pull_y) * y
    for u in range(levels):
        x = streams.values[0, u]
        half_metric = (energy * 0.5 * x - pull_x) * x
        real, imag = centre_x - along * x, centre_y - across * x
        for v in range(levels):
            y = streams.values[1, v]
            best = _plus_best(streams, splat_like(real, -0.0), real + across * y)
            total = half_metric + alone[v] + _plus_best(streams, best, imag - along * y) * weight
            by_x[u] = smaller(total, by_x[u]) if v else total
            by_y[v] = smaller(total, by_y[v]) if u else total
    _compare_bits(streams, 0, by_x, out)
    _compare_bits(streams, 1, by_y, out)


@step
def _correlated(sums: _Sums, a: Lanes, b: Lanes, y: Lanes, z: Lanes) -> _Sums:
    """Add one antenna, whose channel is a + ib and whose sample is y + iz."""
    return sums[0] + a * a + b * b, sums[1] + a * y + b * z, sums[2] + a * z - b * y


@kernel
def two_stream_llrs(
    streams: Streams,
    num_rx: int | tuple[None, ...],
    received: FloatArray,
    channels: FloatArray,
    memory: FloatArray,
    soft: SoftTask,
) -> bool:
    """Write the LLRs, and return whether no word has `doubts`. Nothing is rescaled.

    Each word has a row of real numbers in Y and in H, and there are enough words to fill a vector.
    `memory` holds 6·Nr vectors.
    """
    antennas, width, m = dimension(num_rx), lane_count(memory), 2 * len(streams.bits)
    Y, H = first_lanes(memory, 2 * antennas), first_lanes(memory[2 * antennas :], 4 * antennas)
    bits, is_sure = first_lanes(on_stack(Y), 2 * m), True
    spacing, square = streams.spacing, streams.spacing * streams.spacing
    for place in range(0, len(received), width):
        start = min(place, len(received) - width)  # the last words overlap those before
        to_lanes(received, start, Y)
        to_lanes(channels, start, H)
        zero = energy = splat_like(Y, 0.0)
        first = second = (zero, zero, zero)
        real = imag = zero
        for r in range(antennas):
            a, b, c, d = H[4 * r], H[4 * r + 1], H[4 * r + 2], H[4 * r + 3]
            y, z = Y[2 * r], Y[2 * r + 1]
            first, second = _correlated(first, a, b, y, z), _correlated(second, c, d, y, z)
            real, imag, energy = real + c * a + d * b, imag + c * b - d * a, energy + y * y + z * z
        first = first[0] * square, first[1] * spacing, first[2] * spacing
        second = second[0] * square, second[1] * spacing, second[2] * spacing
        _one_stream(streams, first, second, (real * square, imag * square), bits)
        _one_stream(streams, second, first, (real * square, imag * -square), bits[m:])
        signal = (first[0] + second[0]) * ((2 ** len(streams.bits) - 1) ** 2 / 4)
        unit = first_lanes(soft.noise_var[start:], 1)[0] * 0.5  # these metrics are halves
        marks = doubts(bits, unit, signal, energy * 0.5, antennas)
        is_sure &= write_llrs(soft, start, bits, unit, marks)
    return is_sure
