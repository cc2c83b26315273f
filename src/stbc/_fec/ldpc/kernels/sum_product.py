"""The textbook decoder: sum-product with a flooding schedule, with a frame in each lane.

Beliefs and messages are likelihood ratios P(0)/P(1), so an iteration needs no logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, BoolArray, FloatArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import (
    WIDTH,
    Lanes,
    lane_bits,
    lane_zeros,
    lanes,
    larger,
    smaller,
    splat,
    where,
)
from stbc._compiler.kernels.scalars import is_raised
from stbc._fec.ldpc.kernels.graph import Graph

_LARGEST_LLR = 20.0  # of an input
_SUREST = math.tanh(_LARGEST_LLR / 2)  # and the same for a message


class FloodingBuffers(NamedTuple):
    """Working memory."""

    channel: FloatArray
    beliefs: FloatArray
    messages: FloatArray
    means: FloatArray  # P(0) − P(1) of each input to the current check


def new_buffers(graph: Graph, degree: int) -> FloodingBuffers:
    """Enough for a graph whose checks have up to this degree."""
    sizes = graph.num_variables, graph.num_variables, len(graph.variables), degree
    return FloodingBuffers._make(map(lane_zeros, sizes))


@step
def _limited(llr: float) -> float:
    return min(max(llr, -_LARGEST_LLR), _LARGEST_LLR)


@step
def _in_range(ratio: Lanes) -> Lanes:
    return smaller(larger(ratio, 1e-290), 1e290)


@step
def _update_checks(graph: Graph, buffers: FloodingBuffers) -> None:
    beliefs, messages, means = lanes(buffers.beliefs), lanes(buffers.messages), lanes(buffers.means)
    for check in range(len(graph.starts) - 1):
        first, last = int(graph.starts[check]), int(graph.starts[check + 1])
        product = splat(_SUREST)
        for edge in range(first, last):
            belief, message = beliefs[graph.variables[edge]], messages[edge]
            means[edge - first] = (belief - message) / (belief + message)
            messages[edge], product = product, product * means[edge - first]
        product = splat(1.0)
        for edge in range(last - 1, first - 1, -1):
            mean, product = messages[edge] * product, product * means[edge - first]
            messages[edge] = (1.0 + mean) / (1.0 - mean)


@step
def _update_variables(graph: Graph, buffers: FloodingBuffers) -> None:
    beliefs = lanes(buffers.beliefs)
    for variable in range(len(beliefs)):
        beliefs[variable] = lanes(buffers.channel)[variable]
    for edge, variable in enumerate(graph.variables):
        beliefs[variable] = _in_range(beliefs[variable] * lanes(buffers.messages)[edge])


@step
def _unsolved(graph: Graph, buffers: FloodingBuffers) -> int:
    """The lanes that fail a check, or have an information bit with no belief."""
    beliefs, lowest = lanes(buffers.beliefs), splat(1.0)
    for check in range(len(graph.starts) - 1):
        parity = splat(1.0)
        for edge in range(graph.starts[check], graph.starts[check + 1]):
            parity = where(beliefs[graph.variables[edge]] < 1.0, 0.0 - parity, parity)
        lowest = smaller(parity, lowest)
    for variable in graph.information:
        lowest = where(beliefs[variable] == 1.0, -1.0, lowest)
    return int(np.int64(lane_bits(lowest < 0.0)))


@step
def _start_frames(graph: Graph, llr: FloatArray, buffers: FloodingBuffers) -> None:
    for variable in range(len(buffers.channel)):
        lanes(buffers.channel)[variable] = splat(1.0)
    for lane in range(len(llr)):
        for place, variable in enumerate(graph.sent):
            ratio = buffers.channel[variable, lane] * math.exp(_limited(llr[lane, place]))
            buffers.channel[variable, lane] = min(max(ratio, 1e-100), 1e100)
    for edge in range(len(buffers.messages)):
        lanes(buffers.messages)[edge] = splat(1.0)
    _update_variables(graph, buffers)


@kernel
def decode_flooding(
    graph: Graph,
    llr: FloatArray,
    most_iterations: int,
    buffers: FloodingBuffers,
    flag: BitArray,
    bits: BitArray,
    extrinsic: FloatArray,
    is_checked: BoolArray,
) -> None:
    """Decode every frame. Each is read out at its first zero syndrome."""
    for start in range(0, len(llr), WIDTH):
        frames = llr[start : start + WIDTH]
        busy, iterations = (1 << len(frames)) - 1, 0
        _start_frames(graph, frames, buffers)
        while busy and not is_raised(flag):
            _update_checks(graph, buffers)
            _update_variables(graph, buffers)
            unsolved, iterations = _unsolved(graph, buffers), iterations + 1
            for lane in range(len(frames)):
                is_solved, frame = not (unsolved >> lane) & 1, start + lane
                if (busy >> lane) & 1 and (is_solved or iterations == most_iterations):
                    is_checked[frame], busy = is_solved, busy ^ (1 << lane)
                    for place, variable in enumerate(graph.information):
                        bits[frame, place] = buffers.beliefs[variable, lane] < 1
                    for place in range(extrinsic.shape[1]):
                        belief = math.log(buffers.beliefs[graph.sent[place], lane])
                        extrinsic[frame, place] = belief - _limited(llr[frame, place])
        if busy:
            return
