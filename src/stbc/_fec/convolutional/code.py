"""The terminated (133, 171) code, with the puncturing of 802.11."""

import functools
from fractions import Fraction

import numpy as np

from stbc._common.errors import InputError
from stbc._common.threads import current_flag
from stbc._common.types import BitArray, BoolArray, FloatArray
from stbc._fec.batched import BatchedCode
from stbc._fec.convolutional.kernels.trellis import (
    MEMORY,
    decode_frames,
    encode_frames,
    new_buffers,
)

MAX_BITS = 2**15  # the longest packet of 802.11a. BCJR keeps 4 kB for each
# Which outputs are sent, those of the generators 133 and 171 in turn.
_PATTERNS = {"1/2": "11", "2/3": "1110", "3/4": "111001", "5/6": "1110011001"}


class ConvolutionalCode(BatchedCode):
    """Six zeros follow the k bits. `decode` is Viterbi's, and `decode_soft` adds max-log BCJR."""

    def __init__(self, k: int, rate: Fraction, threads: int | None) -> None:
        if str(rate) not in _PATTERNS:
            raise InputError(f"conv has the rates {', '.join(_PATTERNS)}, and not {rate}")
        self._steps = k + MEMORY
        pattern = [int(digit) for digit in _PATTERNS[str(rate)]]
        self._kept = np.flatnonzero(np.resize(pattern, 2 * self._steps))
        super().__init__(f"conv:k={k},rate={rate}", k, len(self._kept), threads)

    def _encode(self, bits: BitArray, coded: BitArray) -> None:
        encode_frames(bits, self._kept, np.zeros(2 * self._steps, np.uint8), coded)

    def _are_certain(self, sizes: FloatArray) -> BoolArray:
        return np.asarray((sizes.min(axis=1) > 0) & self._is_one_to_one)

    @functools.cached_property
    def _is_one_to_one(self) -> bool:
        """If two messages had one codeword, at least half of all would come back wrong."""
        bits = np.random.default_rng(0).integers(2, size=(64, self.k), dtype=np.uint8)
        return np.array_equal(self.decode(1 - 2.0 * self.encode(bits)), bits)

    def _decode(
        self, llr: FloatArray, bits: BitArray, extrinsic: FloatArray, is_checked: BoolArray
    ) -> None:
        soft = bool(extrinsic.size)
        buffers = new_buffers(self._steps, soft)
        decode_frames(llr, self._kept, buffers, current_flag(), bits, extrinsic if soft else None)
