"""From random messages to the labels of their codewords."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import IntArray
from stbc._constellations.constellation import Constellation, packed_labels
from stbc._fec.framing import Framing


class WordTransmitter:
    """A message is one codeword."""

    def __init__(self, code: SpaceTimeCode, constellation: Constellation) -> None:
        self._num_symbols, self._num_points = code.num_symbols, len(constellation)

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[Any]:
        """A row of random numbers for each message."""
        return rng.integers(self._num_points, size=(count, self._num_symbols))

    def send(self, drawn: NDArray[Any]) -> tuple[NDArray[Any], IntArray]:
        """The messages, and the labels of their symbols."""
        return drawn, drawn


class FrameTransmitter:
    """A message is encoded and interleaved, and random bits fill its last codeword."""

    def __init__(self, framing: Framing) -> None:
        self._framing, self._k = framing, framing.fec.k

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[Any]:
        """A row of random numbers for each message."""
        shape = count, self._k + self._framing.filling
        if type(rng) is not np.random.Generator:
            return rng.integers(2, size=shape, dtype=np.uint8)
        # NumPy's `integers` takes these same top bits, but one at a time.
        return np.frombuffer(rng.bytes(count * shape[1]), np.uint8).reshape(shape) >> 7

    def send(self, drawn: NDArray[Any]) -> tuple[NDArray[Any], IntArray]:
        """The messages, and the labels of their symbols."""
        messages, filling = np.split(drawn, [self._k], axis=1)
        bits = self._framing.encode(messages, filling).reshape(-1, self._framing.symbol_bits)
        return messages, packed_labels(bits)
