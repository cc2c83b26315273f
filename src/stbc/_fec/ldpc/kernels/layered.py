"""Layered belief propagation in 16-bit integers, with a frame in each lane.

Checks are updated in turn, each from the latest beliefs, which takes half the iterations of
flooding. A check uses the approximate min* rule: the least reliable variable gets the exact
combination of the others, and all the rest share the combination of all. A lane takes its next
frame as soon as its syndrome is zero, so no frame waits for a slow one. Lanes never meet, and the
arithmetic is exact, so an answer depends neither on the batch nor on the processor.
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, BoolArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.scalars import is_raised
from stbc._compiler.kernels.shorts import (
    SHORTS,
    ShortArray,
    Shorts,
    add,
    bit_and,
    bit_or,
    bit_xor,
    excess,
    filled,
    if_equal,
    least,
    load,
    most,
    shift_right,
    short_zeros,
    sign_bits,
    store,
    subtract,
)
from stbc._fec.ldpc.kernels.graph import Graph

_UNIT = 32  # an LLR of 1
_LARGEST = 31 * _UNIT  # of an input or a message, so that 32 of them add up without saturating
_CORRECTION = 20  # log(1 + exp(−x)) is taken as this less x/4, or 0
_CERTAIN = 16_000
_ONE = np.uint64(1)


class LayeredBuffers(NamedTuple):
    """Working memory."""

    beliefs: ShortArray  # each variable's LLR
    messages: ShortArray  # from its check along each edge
    inputs: ShortArray  # to the current check
    is_old: ShortArray  # all ones in the lanes whose messages belong to their frame
    quantised: ShortArray  # (n,)
    frames: IntArray  # of each lane, or −1
    iterations: IntArray  # that it has had


def new_buffers(graph: Graph, degree: int) -> LayeredBuffers:
    """Enough for a graph whose checks have up to this degree."""
    sizes = graph.num_variables, len(graph.variables), degree, 1
    beliefs, messages, inputs, is_old = map(short_zeros, sizes)
    frames, iterations = np.full(SHORTS, -1), np.zeros(SHORTS, np.int64)
    return LayeredBuffers(
        beliefs, messages, inputs, is_old, np.zeros(len(graph.sent), np.int16), frames, iterations
    )


@step
def _combine(a: Shorts, b: Shorts) -> Shorts:
    """The reliability of the sum of two bits with these reliabilities."""
    low = least(a, b)
    loss = excess(_CORRECTION, shift_right(subtract(most(a, b), low), 2))
    return excess(add(low, excess(_CORRECTION, shift_right(add(a, b), 2))), loss)


@step
def _update_check(graph: Graph, check: int, buffers: LayeredBuffers, is_old: Shorts) -> None:
    first, last = graph.starts[check], graph.starts[check + _ONE]
    signs, weakest, others = filled(0), filled(_CERTAIN), filled(_CERTAIN)
    for edge in range(first, last):
        belief = load(buffers.beliefs, graph.variables[edge])
        value = subtract(belief, bit_and(load(buffers.messages, edge), is_old))
        store(buffers.inputs, edge - first, value)
        size, signs = most(value, subtract(0, value)), bit_xor(signs, value)
        others, weakest = _combine(others, most(size, weakest)), least(size, weakest)
    everyone, others = least(_combine(others, weakest), _LARGEST), least(others, _LARGEST)
    for edge in range(first, last):
        value = load(buffers.inputs, edge - first)
        size = if_equal(most(value, subtract(0, value)), weakest, others, everyone)
        flip = shift_right(bit_xor(signs, value), 15)
        message = subtract(bit_xor(size, flip), flip)
        store(buffers.messages, edge, message)
        store(buffers.beliefs, graph.variables[edge], add(value, message))


@step
def _unsolved(graph: Graph, beliefs: ShortArray, busy: int) -> int:
    """Those of the busy lanes that fail a check, or have an information bit with no belief."""
    failed = filled(0)
    for check in range(np.uint64(len(graph.starts) - 1)):
        parity = filled(0)
        for edge in range(graph.starts[check], graph.starts[check + _ONE]):
            parity = bit_xor(parity, load(beliefs, graph.variables[edge]))
        failed = bit_or(failed, parity)
        if (sign_bits(failed) & busy) == busy:
            return busy
    for variable in graph.information:
        failed = if_equal(load(beliefs, variable), 0, -1, failed)
    return int(sign_bits(failed) & busy)


@step
def _quantise(llr: FloatArray, quantised: ShortArray) -> None:
    for place in range(np.uint64(len(llr))):
        value = llr[place] * _UNIT
        value = value if value > -_LARGEST else -_LARGEST
        quantised[place] = np.int32(np.rint(value if value < _LARGEST else _LARGEST))


@step
def _start_frame(graph: Graph, llr: FloatArray, buffers: LayeredBuffers, lane: np.uint64) -> None:
    _quantise(llr, buffers.quantised)
    once = np.uint64(graph.distinct)
    for place in range(once):
        buffers.beliefs[graph.sent[place], lane] = buffers.quantised[place]
    for place in range(once, np.uint64(len(llr))):
        total = buffers.beliefs[graph.sent[place], lane] + buffers.quantised[place]
        buffers.beliefs[graph.sent[place], lane] = min(max(total, -_CERTAIN), _CERTAIN)
    buffers.iterations[lane] = 0


@step
def _end_frame(
    graph: Graph,
    llr: FloatArray,
    buffers: LayeredBuffers,
    lane: np.uint64,
    bits: BitArray,
    extrinsic: FloatArray,
) -> None:
    for place in range(np.uint64(len(bits))):
        bits[place] = buffers.beliefs[graph.information[place], lane] < 0
    if len(extrinsic):
        _quantise(llr, buffers.quantised)
    for place in range(np.uint64(len(extrinsic))):
        belief = buffers.beliefs[graph.sent[place], lane]
        extrinsic[place] = (belief - buffers.quantised[place]) / _UNIT


@kernel
def decode_layered(
    graph: Graph,
    llr: FloatArray,
    most_iterations: int,
    buffers: LayeredBuffers,
    flag: BitArray,
    bits: BitArray,
    extrinsic: FloatArray,
    is_checked: BoolArray,
) -> None:
    """Decode every frame."""
    waiting, busy = 0, 0  # the next frame, and a bit for each lane that has one
    while (busy or waiting < len(llr)) and not is_raised(flag):
        is_old = load(buffers.is_old, 0)
        if busy != 2**SHORTS - 1 and waiting < len(llr):
            for variable in range(len(buffers.beliefs)):
                store(buffers.beliefs, variable, bit_and(load(buffers.beliefs, variable), is_old))
        for lane in range(SHORTS):
            if not (busy >> lane) & 1 and waiting < len(llr):
                _start_frame(graph, llr[waiting], buffers, np.uint64(lane))
                buffers.frames[lane], waiting, busy = waiting, waiting + 1, busy | (1 << lane)
        for check in range(np.uint64(len(graph.starts) - 1)):
            _update_check(graph, check, buffers, is_old)
        unsolved = _unsolved(graph, buffers.beliefs, busy)
        for lane in range(SHORTS):
            frame, is_solved = buffers.frames[lane], not (unsolved >> lane) & 1
            buffers.iterations[lane] += 1
            if (busy >> lane) & 1 and (is_solved or buffers.iterations[lane] == most_iterations):
                _end_frame(
                    graph, llr[frame], buffers, np.uint64(lane), bits[frame], extrinsic[frame]
                )
                is_checked[frame], busy = is_solved, busy ^ (1 << lane)
            buffers.is_old[0, lane] = -((busy >> lane) & 1)  # −1 is all ones
