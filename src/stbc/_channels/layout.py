"""Where the slots of a trial lie, in time and in frequency."""

import re
from typing import NamedTuple

import numpy as np

from stbc._common.arguments import argument
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.types import IntArray

MAPPINGS = ("time", "frequency")
MAX_COHERENCE = 2**23  # the slots of the longest frame
MAX_ENTRIES = 2**22


class Places(NamedTuple):
    """Two arrays of one shape."""

    subcarrier: IntArray
    symbol: IntArray


class Span(NamedTuple):
    """What decides the diversity that a coded frame gets from its channel.

    A figure is 0 where the channel does not change in that way.
    """

    coherence_slots: int = 0  # the channel uses for which a flat channel stays the same
    frame_subcarriers: int = 0
    frame_symbols: int = 0


class Layout(NamedTuple):
    """A trial has `words` codewords of `slots` slots each, which form `blocks` equal parts."""

    words: int
    slots: int
    num_rx: int
    num_tx: int
    is_coded: bool
    coherence: int | str
    mapping: str
    blocks: int = 1

    @property
    def coherence_slots(self) -> int:
        """The channel uses in a row that share one flat channel."""
        if isinstance(self.coherence, int):
            return self.coherence * self.slots
        if self.coherence == "frame":
            return self.words * self.slots
        return int(self.coherence.removesuffix("slots"))

    @property
    def crosses_subcarriers(self) -> bool:
        """Whether the slots of a codeword lie on several."""
        return self.mapping == "frequency" or self.blocks > 1

    def places(self, subcarriers: int, start: int = 0) -> Places:
        """(words, slots) each, on a grid of this width, with the first slot on subcarrier `start`.

        Each block has its own band of the grid, in which it lies as a whole codeword would.

        >>> [axis.tolist() for axis in Layout(3, 2, 1, 1, True, 1, "time").places(2)]
        [[[0, 0], [1, 1], [0, 0]], [[0, 1], [0, 1], [2, 3]]]
        """
        width, spare = divmod(subcarriers, self.blocks)
        if spare:
            raise InputError(
                f"a code of {self.blocks} blocks needs a multiple of {self.blocks} subcarriers, so "
                f"that they lie equally far apart, but the channel has {subcarriers:,}"
            )
        word, slot = np.indices((self.words, self.slots))
        block, slot = np.divmod(slot, each := self.slots // self.blocks)
        if self.mapping == "time":
            row, subcarrier = np.divmod(start + word, width)
            return Places(block * width + subcarrier, row * each + slot)
        symbol, subcarrier = np.divmod(start + word * each + slot, width)
        return Places(block * width + subcarrier, symbol)

    def entries(self, per_slot: bool) -> int:
        """The size of the largest array of one trial: its samples, or its channels."""
        each = self.num_tx * self.slots if per_slot else max(self.num_tx, self.slots)
        return self.words * self.num_rx * each

    def check_size(self, per_slot: bool) -> None:
        """Raise an InputError if a trial is too large."""
        if (entries := self.entries(per_slot)) > MAX_ENTRIES:
            raise InputError(
                f"a frame of {self.words:,} codewords has {entries:,} samples or channel entries "
                f"here, past the limit of {MAX_ENTRIES:,}"
            )


def read_coherence(given: object) -> int | str:
    """A number of codewords, a number of channel uses such as "128slots", or "frame".

    >>> read_coherence("4"), read_coherence("128 Slots")
    (4, '128slots')
    """
    if not isinstance(given, str):
        return whole_number(given, argument("coherence"), most=MAX_COHERENCE)
    if given.lower() == "frame":
        return "frame"
    if not (match := re.fullmatch(r"([0-9]{1,20}) ?(slots?)?", given.lower())):
        raise InputError(
            "coherence is a number of codewords, a number of channel uses such as 128slots, or "
            f"'frame', not {given[:40]!r}"
        )
    count = whole_number(int(match[1]), argument("coherence"), most=MAX_COHERENCE)
    return f"{count}slots" if match[2] else count
