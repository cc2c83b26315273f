"""From differences of metrics to LLRs, in either precision."""

from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    all_lanes,
    lane_count,
    larger,
    lesser,
    magnitude,
    smaller,
    splat_like,
    where,
)
from stbc._compiler.kernels.transposing import from_lanes

# Single precision errs by less than this share of the energies: the most measured is a third of it.
# With many antennas the roundings of the long sums can add up, so the share grows with them.
_ROUNDING, _FEW_ANTENNAS = 1e-6, 4
_ABSOLUTE_ERROR, _RELATIVE_ERROR = 0.02, 1e-4  # that an LLR may have
_RANGE = 1e25  # of the energies, and of their ratio to the noise


class SoftTask(NamedTuple):
    """The soft inputs of N codewords, and where their LLRs go."""

    noise_var: FloatArray  # (N, 1)
    prior: FloatArray  # (N, K·m), or no columns
    clip: float
    llr: FloatArray


@step
def doubts(bits: LaneArray, unit: Lanes, signal: Lanes, received: Lanes, antennas: int) -> Lanes:
    """NaN for the words that rounding, overflow or underflow may have spoilt, and otherwise 0.

    `bits` holds differences of metrics, and `unit` is the metric that one unit of LLR is worth. The
    energies are those of a large codeword as received, and of Y. If one is NaN, so is the answer.
    """
    energy = signal + received
    room = smaller(signal - larger(unit, 1.0) * (1 / _RANGE), smaller(unit, 1.0) * _RANGE - energy)
    marks = where(room > 0.0, splat_like(unit, 0.0), np.nan)
    excess = energy * (_ROUNDING * max(1.0, antennas / _FEW_ANTENNAS)) - unit * _ABSOLUTE_ERROR
    if lane_count(unit) == WIDTH or all_lanes(excess < 0.0):
        return marks
    weakest = splat_like(unit, np.inf)
    for bit in range(len(bits)):
        weakest = smaller(magnitude(bits[bit]), weakest)
    return where(excess < weakest * _RELATIVE_ERROR, marks, np.nan)


@step
def write_llrs(
    soft: SoftTask, rows: IntArray | int, bits: LaneArray, unit: Lanes, marks: Lanes
) -> bool:
    """A word's mark is added to its first LLR. It returns whether all marks are 0."""
    reciprocal = 1.0 / unit
    for bit in range(len(bits)):
        bits[bit] = lesser(larger(bits[bit] * reciprocal, -soft.clip), soft.clip)
    bits[0] = where(marks == 0.0, bits[0], marks)
    from_lanes(soft.llr, rows, bits)
    return bool(all_lanes(marks == 0.0))
