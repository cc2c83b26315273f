"""The trellis of the (133, 171) code: encoding, Viterbi and max-log BCJR, a frame in each lane.

A state holds the last six bits, the latest in its top bit. Both generators tap the newest and the
oldest bit, so states 2j and 2j + 1 lead to j and j + 32 with just two outputs, which are each
other's complement. A path's cost is the sum of the sizes of the LLRs that speak against it.
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import (
    WIDTH,
    LaneArray,
    lane_bits,
    lane_zeros,
    lanes,
    larger,
    lesser,
    smaller,
    splat,
)
from stbc._compiler.kernels.scalars import is_raised

MEMORY = 6
STATES = 2**MEMORY
_HALF = STATES // 2
_LARGEST = 1e100
# The two output bits, as a number, of each value of the register: the new bit, then the state.
_OUTPUTS = np.array(
    [2 * ((r & 0o133).bit_count() % 2) + (r & 0o171).bit_count() % 2 for r in range(2 * STATES)],
    np.uint8,
)


class TrellisBuffers(NamedTuple):
    """Working memory."""

    llr: FloatArray  # (2·steps,), with 0 where a bit is punctured
    branches: FloatArray  # (4,): the cost of each output at the current step
    joint: FloatArray  # (4,): the least cost of a whole path with it
    forward: FloatArray  # the least cost of reaching each state: for two steps, or for BCJR all
    backward: FloatArray  # and of going on from it, for two steps
    choices: BitArray  # (steps, STATES): a bit for each lane, set if it came from the odd state


def new_buffers(steps: int, soft: bool) -> TrellisBuffers:
    """Enough for Viterbi, or with `soft` for BCJR too."""
    return TrellisBuffers(
        lane_zeros(2 * steps),
        lane_zeros(4),
        lane_zeros(4),
        lane_zeros(steps + 1 if soft else 2, STATES),
        lane_zeros(2, STATES),
        np.zeros((steps, STATES), np.uint8),
    )


@kernel
def encode_frames(bits: BitArray, kept: IntArray, outputs: BitArray, coded: BitArray) -> None:
    """Write the coded bits, which are those `kept` of the two `outputs` of each step."""
    for frame in range(len(bits)):
        register = 0
        for t in range(len(outputs) // 2):
            bit = t < bits.shape[1] and bits[frame, t] > 0  # zeros follow, to end in state 0
            register = (register >> 1) | (bit << MEMORY)
            outputs[2 * t], outputs[2 * t + 1] = _OUTPUTS[register] >> 1, _OUTPUTS[register] & 1
        for place in range(len(kept)):
            coded[frame, place] = outputs[kept[place]]


@step
def _cost_branches(buffers: TrellisBuffers, t: int) -> None:
    first, second = lanes(buffers.llr)[2 * t], lanes(buffers.llr)[2 * t + 1]
    costs = lanes(buffers.branches)
    for output in range(4):
        first_sign, second_sign = 2 * (output >> 1) - 1, 2 * (output & 1) - 1  # +1 for a bit of 1
        costs[output] = larger(first * first_sign, 0.0) + larger(second * second_sign, 0.0)


@step
def _start_at_zero(metrics: LaneArray) -> None:
    for state in range(STATES):
        metrics[state] = splat(1e200 if state else 0.0)


@step
def _go_forward(buffers: TrellisBuffers) -> None:
    forward = lanes(buffers.forward)
    _start_at_zero(forward[0])
    for t in range(len(buffers.choices)):
        now, then = forward[t % len(forward)], forward[(t + 1) % len(forward)]
        costs, choices = lanes(buffers.branches), buffers.choices[t]
        _cost_branches(buffers, t)
        for j in range(_HALF):
            even, odd, output = now[2 * j], now[2 * j + 1], _OUTPUTS[2 * j]
            same, opposite = costs[output], costs[np.uint8(3 - output)]
            choices[j] = lane_bits(odd + opposite < even + same)
            then[j] = lesser(even + same, odd + opposite)
            choices[j + _HALF] = lane_bits(odd + same < even + opposite)
            then[j + _HALF] = lesser(even + opposite, odd + same)


@step
def _trace_back(choices: BitArray, lane: int, bits: BitArray) -> None:
    state = 0
    for t in range(len(choices) - 1, -1, -1):
        if t < len(bits):
            bits[t] = state // _HALF
        is_odd = ((choices[t, state] >> lane) & 1) > 0
        state = 2 * (state % _HALF) + is_odd


@step
def _go_backward(buffers: TrellisBuffers) -> None:
    """Replace each LLR by its extrinsic value."""
    backward, joint, llr = lanes(buffers.backward), lanes(buffers.joint), lanes(buffers.llr)
    _start_at_zero(backward[len(buffers.choices) % 2])
    for t in range(len(buffers.choices) - 1, -1, -1):
        before, now, then = lanes(buffers.forward)[t], backward[t % 2], backward[(t + 1) % 2]
        costs = lanes(buffers.branches)
        _cost_branches(buffers, t)
        for output in range(4):
            joint[output] = splat(np.inf)
        for j in range(_HALF):
            low, high, even, odd = then[j], then[j + _HALF], before[2 * j], before[2 * j + 1]
            same, opposite = _OUTPUTS[2 * j], np.uint8(3 - _OUTPUTS[2 * j])
            now[2 * j] = lesser(low + costs[same], high + costs[opposite])
            now[2 * j + 1] = lesser(low + costs[opposite], high + costs[same])
            joint[same] = lesser(joint[same], lesser(even + low, odd + high))
            joint[opposite] = lesser(joint[opposite], lesser(even + high, odd + low))
        first, second = llr[2 * t], llr[2 * t + 1]
        # `own` is the output in which only this bit is 1, and `its` that with only the other bit.
        for place, other, own, its in ((2 * t, second, 2, 1), (2 * t + 1, first, 1, 2)):
            for_zero, for_one = larger(0.0 - other, 0.0), larger(other, 0.0)
            one = smaller(joint[own] + for_zero, joint[3] + for_one)
            llr[place] = smaller(one - smaller(joint[0] + for_zero, joint[its] + for_one), _LARGEST)


@kernel
def decode_frames(
    llr: FloatArray,
    kept: IntArray,
    buffers: TrellisBuffers,
    flag: BitArray,
    bits: BitArray,
    extrinsic: FloatArray | None,
) -> None:
    """Write the most likely information bits, and any extrinsic LLRs that are asked for."""
    for start in range(0, len(llr), WIDTH):
        if is_raised(flag):
            return
        count = min(WIDTH, len(llr) - start)
        for place in range(len(buffers.llr)):
            lanes(buffers.llr)[place] = splat(0.0)
        for lane in range(count):
            for place in range(len(kept)):
                limited = min(max(llr[start + lane, place], -_LARGEST), _LARGEST)
                buffers.llr[kept[place], lane] = limited
        _go_forward(buffers)
        for lane in range(count):
            _trace_back(buffers.choices, lane, bits[start + lane])
        if extrinsic is not None:
            _go_backward(buffers)
            for lane in range(count):
                for place in range(len(kept)):
                    extrinsic[start + lane, place] = buffers.llr[kept[place], lane]
