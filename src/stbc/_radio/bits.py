"""From bytes to coded bits and back: the scrambler, the convolutional code, and the CRC."""

import functools
import math
import zlib
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import BitArray, FloatArray
from stbc._fec.base import OuterCode
from stbc._tasks import lookup

SERVICE, TAIL = 16, 6  # zeros before and after the bytes
CRC_BYTES = 4
_STEP = 30  # bits. Every pattern of puncturing repeats after them
_MARGIN = 180  # bits, after which a wrong state at the edge of a window has no effect
_AT_ONCE, _LONGEST = 8, 3000  # windows that the decoder takes in one pass, and their bits
_CERTAIN = 1e3  # the LLR of a known zero


@functools.cache
def scrambling_sequence(state: int) -> BitArray:
    """One period of x⁷ + x⁴ + 1. The highest bit of the state is the oldest, x⁷."""
    bits = [state >> (6 - k) & 1 for k in range(7)]
    for k in range(127):
        bits.append(bits[k] ^ bits[k + 3])
    return np.array(bits[7:], np.uint8)


def scrambled(data: bytes, count: int, state: int) -> BitArray:
    """The `count` bits that go into the encoder. Zeros fill them, and the tail is not scrambled."""
    bits, end = np.resize(scrambling_sequence(state), count), SERVICE + 8 * len(data)
    bits[SERVICE:end] ^= np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    bits[end : end + TAIL] = 0
    return bits


def unscrambled(bits: BitArray, length: int) -> tuple[bytes, int]:
    """The bytes, and the first state of the scrambler."""
    # The first seven bits were zeros, so they are its state after seven steps of its 127.
    state = _number(scrambling_sequence(_number(bits[:7]))[-14:-7])
    plain = bits ^ np.resize(scrambling_sequence(state), len(bits))
    return np.packbits(plain[SERVICE:][: 8 * length], bitorder="little").tobytes(), state


def _number(seven_bits: BitArray) -> int:
    return int(np.packbits(seven_bits)[0]) >> 1


def with_crc(data: bytes) -> bytes:
    """The bytes, followed by their CRC-32."""
    return data + zlib.crc32(data).to_bytes(CRC_BYTES, "little")


def ends_in_crc(data: bytes) -> bool:
    """Whether the last four bytes are the CRC-32 of the others."""
    return len(data) >= CRC_BYTES and with_crc(data[:-CRC_BYTES]) == data


@functools.lru_cache(maxsize=256)
def convolutional(k: int, rate: Fraction) -> OuterCode:
    """The code of 802.11, for k bits and their tail."""
    return lookup.fec(f"conv:k={k},rate={rate}", threads=1)


def encoded(bits: BitArray, rate: Fraction) -> BitArray:
    """For any number of bits. It may give a few coded bits more than they need."""
    core = _core(len(bits))
    windows = _windows(bits, core, _MARGIN, 0)[:, :-TAIL]
    coded = convolutional(windows.shape[1], rate).encode(windows)
    return coded[:, int(_MARGIN / rate) : int((_MARGIN + core) / rate)].ravel()


def decoded(llr: FloatArray, count: int, rate: Fraction) -> BitArray:
    """The first `count` bits, which end in the tail.

    It decodes overlapping windows side by side. That is several times as quick as one long frame,
    and has no limit on the length.
    """
    core = _core(count)
    windows = _windows(llr[: math.ceil(count / rate)], core / rate, _MARGIN / rate, _CERTAIN)
    bits = convolutional(core + 2 * _MARGIN - TAIL, rate).decode(windows)
    return bits[:, _MARGIN : _MARGIN + core].ravel()[:count]


def _core(count: int) -> int:
    """How many bits each window is there for."""
    return min(_STEP * math.ceil(count / (_STEP * _AT_ONCE)), _LONGEST)


def _windows(
    values: NDArray[Any], core: int | Fraction, margin: int | Fraction, outside: float
) -> NDArray[Any]:
    core, margin = int(core), int(margin)
    padded = np.full(math.ceil(len(values) / core) * core + 2 * margin, outside, values.dtype)
    padded[margin : margin + len(values)] = values
    return np.array([padded[k : k + core + 2 * margin] for k in range(0, len(values), core)])
