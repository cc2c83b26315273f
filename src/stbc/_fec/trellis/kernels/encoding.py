"""Filling in the bits of a frame that its trellis decides."""

from typing import NamedTuple

from stbc._common.types import BitArray, IntArray
from stbc._compiler.jit import kernel, step


class Encoder(NamedTuple):
    """A frame's bits are systematic, apart from `parity` in each section and the `ending`."""

    syndromes: IntArray  # of each coset
    parity: int
    places: IntArray  # of the eight coordinates, among the bits of a section
    free: int  # a mask of the coordinates that carry information
    fixes: IntArray  # for the low bits of a state, the other coordinates that clear them
    ending: IntArray  # the places of the bits that bring the frame to state 0
    endings: IntArray  # for each last state, a mask of those that do


@step
def _last_state(encoder: Encoder, sections: BitArray) -> int:
    state = 0
    for section in range(len(sections)):
        bits = sections[section]
        coset = 0
        for k in range(8):
            coset |= int(bits[encoder.places[k]]) << k
        coset &= encoder.free
        coset |= encoder.fixes[(state ^ encoder.syndromes[coset]) & (len(encoder.fixes) - 1)]
        for k in range(8):
            bits[encoder.places[k]] = (coset >> k) & 1
        state = (state ^ encoder.syndromes[coset]) >> encoder.parity
    return state


@kernel
def complete_frames(encoder: Encoder, frames: BitArray) -> None:
    """They are (frames, sections, bits), with zeros in the bits of the ending."""
    for frame in range(len(frames)):
        sections, width = frames[frame], frames.shape[2]
        ending = encoder.endings[_last_state(encoder, sections)]
        for k in range(len(encoder.ending)):
            sections[encoder.ending[k] // width, encoder.ending[k] % width] = (ending >> k) & 1
        _last_state(encoder, sections)
