"""A trellis on a code and its points: which bits are sent, and as which labels."""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._codes.orthogonal import is_orthogonal
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.notes import counted
from stbc._common.types import BitArray, IntArray
from stbc._constellations.constellation import Constellation, label_bits, packed_labels
from stbc._fec.base import MAX_FRAME
from stbc._fec.trellis.design import COORDINATES, Design, independent, syndromes_of
from stbc._fec.trellis.kernels.encoding import Encoder, complete_frames

MAX_POINTS = 256  # unless the code is an orthogonal design


class TrellisFrames:
    """A symbol's bits say whether its two coordinates are odd, and then its rank in that coset.

    The order of a frame's bits is part of the results format, and of every encoded file.

    Attributes
    ----------
    grid : (levels, levels) int
        Those bits as a number for each point, from the lowest levels up. It is −1 between points.
    """

    def __init__(self, design: Design, code: SpaceTimeCode, constellation: Constellation) -> None:
        self.design, self.label = design, design.label
        self.symbol_bits = m = constellation.bits_per_symbol
        self.sections = _sections(design, code, constellation)
        self.words, self.n = self.sections * 4 // code.num_symbols, self.sections * 4 * m
        if self.n > MAX_FRAME:
            raise InputError(
                f"{self.label} has {self.n:,} coded bits, past the limit of {MAX_FRAME:,}"
            )
        levels = _levels(constellation)
        self._labels = np.argsort(levels % 2 @ [2, 1], kind="stable")
        places = tuple((levels - levels.min(axis=0))[self._labels].T)
        self.grid = np.full(np.ptp(levels, axis=0) + 1, -1)
        self.grid[places] = np.arange(len(constellation))
        self.spacing = constellation.min_distance
        self._encoder = _encoder(design, self.sections, m)
        is_information = np.ones((self.sections, 4 * m), np.bool_)
        is_information[:, self._encoder.places] = self._encoder.free >> np.arange(COORDINATES) & 1
        is_information.flat[self._encoder.ending] = False
        self._information = np.flatnonzero(is_information)
        self.k = len(self._information)
        if not self.k:
            raise InputError(f"{self.label} is too short to carry a bit: give it more slots")

    def identity(self) -> str:
        """For the hash of a curve."""
        return fingerprint(self.label, *self.design.checks)

    def encode(self, bits: BitArray) -> IntArray:
        """Map (N, k) bits to the labels of their symbols, (N, symbols)."""
        return np.asarray(self._labels[self.numbers_of(bits)])

    def numbers_of(self, bits: BitArray) -> IntArray:
        """The same as the numbers of the `grid`."""
        frames = np.zeros((len(bits), self.n), np.uint8)
        frames[:, self._information] = bits
        complete_frames(self._encoder, frames.reshape(-1, self.sections, 4 * self.symbol_bits))
        return packed_labels(frames.reshape(-1, 4 * self.sections, self.symbol_bits))

    def bits_of(self, numbers: IntArray) -> BitArray:
        """The information in such numbers."""
        bits = label_bits(self.symbol_bits).astype(np.uint8).take(numbers, axis=0)
        return bits.reshape(-1, self.n).take(self._information, axis=1)


def _sections(design: Design, code: SpaceTimeCode, constellation: Constellation) -> int:
    if code.num_symbols not in (1, 2, 4):
        raise InputError(
            f"a trellis code needs codewords of 1, 2 or 4 symbols, and {code.name} has "
            f"{code.num_symbols}"
        )
    if len(constellation) > MAX_POINTS and not is_orthogonal(code):
        raise InputError(
            f"a trellis code takes up to {MAX_POINTS} points with {code.name}, and more only with "
            "an orthogonal design"
        )
    each = 4 // code.num_symbols * code.num_slots
    if design.slots % each:
        raise InputError(
            f"four symbols of {code.name} take {counted(each, 'slot')}, so the slots of a trellis "
            f"code must be a multiple of that, and not {design.slots:,}"
        )
    return design.slots // each


def _levels(constellation: Constellation) -> IntArray:
    """(points, 2): the level of each coordinate. Level 0 is the least positive one."""
    points = constellation.points / constellation.min_distance
    exact = np.column_stack([points.real, points.imag]) - 0.5
    levels = exact.round().astype(np.int64)
    cosets = np.bincount(levels % 2 @ [2, 1], minlength=4)
    is_centred = np.array_equal(levels.min(axis=0), -1 - levels.max(axis=0))
    if np.abs(exact - levels).max() > 1e-4 or np.ptp(cosets) or not is_centred or levels.max() > 63:
        raise InputError(
            f"a trellis code needs QAM, such as 16qam, and {constellation.name} is not that to "
            "five digits"
        )
    return levels


def _encoder(design: Design, sections: int, symbol_bits: int) -> Encoder:
    syndromes, low = syndromes_of(design.checks), 2**design.parity
    fixed = independent(check % low for check in design.checks)
    fixing = syndromes_of([1 << k for k in fixed])
    fixes = fixing[np.argsort(syndromes[fixing] % low)]
    places = np.arange(COORDINATES) // 2 * symbol_bits + np.arange(COORDINATES) % 2
    free = [k for k in range(COORDINATES) if k not in fixed]

    def after_section(states: IntArray) -> IntArray:
        return np.asarray((states ^ syndromes[fixes[states % low]]) >> design.parity)

    # What each free bit adds to the last state. The last sections that can do so end the frame.
    memory, states = design.states.bit_length() - 1, np.array(design.checks)[free]
    effects, candidates = [], []
    for section in reversed(range(sections)[-memory:]):
        states = after_section(states)
        effects += states.tolist()
        candidates += (4 * symbol_bits * section + places[free]).tolist()
    if len(chosen := independent(effects)) < memory:
        cause = (
            "give it more slots" if sections < memory else "choose other checks, or fewer states"
        )
        raise InputError(f"{design.label} does not reach all its {design.states} states: {cause}")
    endings = np.argsort(syndromes_of([effects[k] for k in chosen]))
    mask = sum(1 << k for k in free)
    return Encoder(
        syndromes, design.parity, places, mask, fixes, np.array(candidates)[chosen], endings
    )
