"""Spreading a frame's coded bits over words of a fixed size."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._fec.base import OuterCode, checked_bits


def interleaver(length: int) -> IntArray:
    """A fixed pseudo-random permutation: the order of SplitMix64's first outputs from seed 0.

    Sample files and results depend on it, so it must not change.

    >>> interleaver(8)
    array([2, 4, 6, 5, 1, 7, 0, 3])
    """
    z = np.arange(1, length + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        z = (z ^ (z >> np.uint64(shift))) * np.uint64(factor)
    return np.argsort(z)


def nr_interleaver(length: int, symbol_bits: int) -> IntArray:
    """TS 38.212, 5.4.2.2: the bits fill one row for each bit of a label, and a column is a symbol.

    The standard has only whole symbols. Here the bits that are left over come last, in order.

    >>> nr_interleaver(7, 2)
    array([0, 3, 1, 4, 2, 5, 6])
    """
    whole = length - length % symbol_bits
    return np.append(np.arange(whole).reshape(symbol_bits, -1).T, np.arange(whole, length))


# From the coded bits of a frame and those of a symbol, the coded bit that each place gets.
INTERLEAVERS: dict[str, Callable[[int, int], IntArray]] = {
    "random": lambda length, _: interleaver(length),
    "nr": nr_interleaver,
    "none": lambda length, _: np.arange(length),
}


class Framing:
    """An outer code's bits, interleaved, in as many words as they need. Others fill the last."""

    def __init__(self, fec: OuterCode, word_symbols: int, symbol_bits: int, order: str) -> None:
        self.fec, self.symbol_bits, self.word_bits = fec, symbol_bits, word_symbols * symbol_bits
        self.words = math.ceil(fec.n / self.word_bits)
        self.filling = self.words * self.word_bits - fec.n
        self._order = INTERLEAVERS[order](fec.n, symbol_bits)
        self._places = np.argsort(self._order)
        self.remark = ""
        if order == "nr" and (spare := fec.n % symbol_bits):
            self.remark = (
                f"5G's interleaver is for whole symbols, but {fec.n:,} coded bits are not a "
                f"multiple of {symbol_bits}. The last {spare} are sent after the others, without "
                "interleaving."
            )

    def encode(self, messages: BitArray, filling: BitArray) -> BitArray:
        """Map (N, k) bits to those of their words, (N, words, word_bits)."""
        fec = self.fec
        coded = fec.encode(messages.copy())
        coded = checked_bits(coded, (len(messages), fec.n), f"{fec.label}: encode")
        return self.spread(coded, filling)

    def spread(self, frames: NDArray[Any], filling: BitArray | None = None) -> NDArray[Any]:
        """Map (N, n) bits or LLRs to (N, words, word_bits). The filling is by default 0."""
        spread = frames.take(self._order, axis=1)
        if self.filling:
            if filling is None:
                filling = np.zeros((len(frames), self.filling), frames.dtype)
            spread = np.hstack([spread, filling])
        return spread.reshape(len(frames), self.words, self.word_bits)

    def gather(self, words: FloatArray) -> FloatArray:
        """Undo `spread`, and drop the filling."""
        return words.reshape(len(words), self.words * self.word_bits).take(self._places, axis=1)
