"""What the built-in codes share: checks, batches and threads."""

import abc
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbc._common.attributes import Fixed
from stbc._common.checks import binary_array, finite_array, numeric_array
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.notes import warn
from stbc._common.threads import for_each, is_worker, thread_count
from stbc._common.types import BitArray, BoolArray, FloatArray
from stbc._fec.base import OuterCode

_CHUNK_BITS = 2**20
_GROUP = 16  # frames, which fill a vector's lanes


class BatchedCode(OuterCode):
    """A code whose kernels take a chunk of frames. Answers do not depend on the threads."""

    k, n = Fixed[int](is_kept=True), Fixed[int](is_kept=True)
    # The options of its name
    rate, iterations, sum_product, bg, rv, puncture, transpose = (Fixed[float]() for _ in range(7))

    def __init__(self, label: str, k: int, n: int, threads: int | None) -> None:
        self._label, self.k, self.n = label, k, n
        self.threads = thread_count(threads, "threads")

    @property
    def label(self) -> str:
        return self._label

    def identity(self) -> str:
        return fingerprint(self.label)

    def encode(self, bits: ArrayLike) -> BitArray:
        """Map (..., k) zeros and ones to (..., n)."""
        given = self._frames(binary_array(bits, "bits"), "bits", self.k)
        frames = given.reshape(-1, self.k)
        coded = np.empty((len(frames), self.n), np.uint8)
        self._in_chunks(len(coded), lambda part: self._encode(frames[part].copy(), coded[part]))
        return coded.reshape(*given.shape[:-1], self.n)

    def decode(self, llr: ArrayLike) -> BitArray:
        """Map (..., n) LLRs, which are positive for 0 and may be infinite, to (..., k) bits."""
        return self._decoded(llr, soft=False)[0]

    def decode_soft(self, llr: ArrayLike) -> tuple[BitArray, FloatArray, BoolArray]:
        return self._decoded(llr, soft=True)

    def _decoded(self, llr: ArrayLike, soft: bool) -> tuple[BitArray, FloatArray, BoolArray]:
        given = self._frames(numeric_array(llr, "llr", real=True), "llr", self.n)
        frames, batch = given.reshape(-1, self.n), given.shape[:-1]
        if _are_bits(given):
            warn(
                "These LLRs are all 0 or 1, so they look like bits, and will be decoded wrongly. "
                "An LLR is positive for the bit 0, and negative for 1. For hard decisions, pass "
                "1 - 2.0 * bits."
            )
        bits = np.empty((len(frames), self.k), np.uint8)
        is_checked = np.zeros(len(frames), np.bool_)
        columns = self.n if soft else 0
        extrinsic = np.empty((len(frames), columns))

        def decode(part: slice) -> None:
            values = np.require(frames[part], np.float64, ["C", "A", "W"])
            if np.isnan(values.max()):
                # This raises an error that names the place of the NaN.
                finite_array(np.where(np.isinf(given), 0, given), "llr")
            self._decode(values, bits[part], extrinsic[part], is_checked[part])

        self._in_chunks(len(frames), decode)
        bits, extrinsic = bits.reshape(*batch, self.k), extrinsic.reshape(*batch, columns)
        return bits, extrinsic, is_checked.reshape(batch)

    def _frames(self, array: NDArray[Any], name: str, length: int) -> NDArray[Any]:
        if array.shape[-1:] != (length,):
            raise InputError(
                f"{name} must have shape (..., {length}) for {self.label}, not {array.shape}"
            )
        return array

    def _in_chunks(self, count: int, function: Callable[[slice], None]) -> None:
        threads = 1 if is_worker() else self.threads  # the other workers have the other cores
        length = _GROUP * math.ceil(min(_CHUNK_BITS / self.n, max(count, 1) / threads) / _GROUP)
        parts = [slice(start, start + length) for start in range(0, count, length)]
        for_each(function, parts, min(threads, len(parts)))

    @abc.abstractmethod
    def _encode(self, bits: BitArray, coded: BitArray) -> None:
        """Fill in a chunk's coded bits."""

    @abc.abstractmethod
    def _decode(
        self, llr: FloatArray, bits: BitArray, extrinsic: FloatArray, is_checked: BoolArray
    ) -> None:
        """Fill in a chunk's answers. `extrinsic` has no columns if it is not wanted."""

    @abc.abstractmethod
    def _are_certain(self, sizes: FloatArray) -> BoolArray:
        """Whether all LLRs with the right signs and at least these (N, n) sizes decode rightly."""

    def __repr__(self) -> str:
        return f"<OuterCode {self.label!r}: {self.k:,} bits in {self.n:,}>"


def _are_bits(values: NDArray[Any]) -> bool:
    """The first few values settle it for real LLRs. Zeros alone are LLRs too: they are erasures."""
    for part in (values.flat[:16], values):
        if ((part != 0) & (part != 1)).any():
            return False
    return values.dtype.kind == "b" or bool(values.any())
