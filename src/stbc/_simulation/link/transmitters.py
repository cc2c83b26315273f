"""From random messages to the labels of their codewords."""

import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import IntArray
from stbc._constellations.constellation import Constellation, packed_labels
from stbc._fec.framing import Framing
from stbc._fec.trellis.frames import TrellisFrames


class WordTransmitter:
    """A message is one codeword."""

    def __init__(self, code: SpaceTimeCode, constellation: Constellation) -> None:
        self._num_symbols, self._num_points = code.num_symbols, len(constellation)

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[Any]:
        """A row of random numbers for each message."""
        return _integers(rng, self._num_points, (count, self._num_symbols), np.int64)

    def send(self, drawn: NDArray[Any]) -> tuple[NDArray[Any], IntArray]:
        """The messages, and the labels of their symbols."""
        return drawn, drawn


class FrameTransmitter:
    """A message is encoded and interleaved, and random bits fill its last codeword."""

    def __init__(self, framing: Framing) -> None:
        self._framing, self._k = framing, framing.fec.k

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[Any]:
        """A row of random numbers for each message."""
        return _integers(rng, 2, (count, self._k + self._framing.filling), np.uint8)

    def send(self, drawn: NDArray[Any]) -> tuple[NDArray[Any], IntArray]:
        """The messages, and the labels of their symbols."""
        messages, filling = np.split(drawn, [self._k], axis=1)
        bits = self._framing.encode(messages, filling).reshape(-1, self._framing.symbol_bits)
        return messages, packed_labels(bits)


class TrellisTransmitter:
    """A message is the bits of a trellis code's frame."""

    def __init__(self, frames: TrellisFrames) -> None:
        self._frames = frames

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[Any]:
        """A row of random numbers for each message."""
        return _integers(rng, 2, (count, self._frames.k), np.uint8)

    def send(self, drawn: NDArray[Any]) -> tuple[NDArray[Any], IntArray]:
        """The messages, and the labels of their symbols."""
        return drawn, self._frames.encode(drawn)


Transmitter: TypeAlias = WordTransmitter | FrameTransmitter | TrellisTransmitter


def _integers(
    rng: np.random.Generator, stop: int, shape: tuple[int, int], dtype: Any
) -> NDArray[Any]:
    """The very numbers of `rng.integers`, for a power of two. It takes them one at a time.

    They are the top bits of each byte of the generator's words, or for `int64` of each half.
    """
    piece = np.dtype(np.uint8 if dtype is np.uint8 else np.uint32)
    words, rest = divmod(shape[0] * shape[1] * piece.itemsize, 8)
    is_plain = type(rng) is np.random.Generator and type(rng.bit_generator) is np.random.SFC64
    if not is_plain or rest or rng.bit_generator.state["has_uint32"] or sys.byteorder == "big":
        return np.asarray(rng.integers(stop, size=shape, dtype=dtype))
    pieces = rng.bit_generator.random_raw(words).view(piece).reshape(shape)
    pieces >>= 8 * piece.itemsize - (stop.bit_length() - 1)
    return pieces.astype(dtype, copy=False)
