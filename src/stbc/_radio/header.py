"""The two headers of a packet: the legacy L-SIG, and HT-SIG (IEEE 802.11-2012, 20.3.9)."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, ComplexArray
from stbc._radio import ofdm
from stbc._radio.bits import TAIL, convolutional

MAX_LENGTH = 2**16 - 1  # bytes
_LEGACY_BITS, _HT_BITS, _CHECKED_BITS = 18, 42, 34  # without the tails
_SIX_MBIT = 0b1011  # the rate in L-SIG, with its reserved bit
_BEFORE_DURATION = 400  # samples, up to the end of L-SIG
MAX_DURATION = _BEFORE_DURATION + (4095 + 3) // 3 * ofdm.SYMBOL
_CODE = convolutional(
    _LEGACY_BITS + TAIL + _HT_BITS, Fraction(1, 2)
)  # for both, one after the other
_PLACES = ofdm.LEGACY_DATA[np.arange(48) % 16 * 3 + np.arange(48) // 16]  # of a symbol's coded bits
_TURNS = np.array([[1], [1j], [1j]])  # a receiver knows HT-SIG by its turned points
_WIDTHS = {
    "mcs": 7,
    "is_wide": 1,
    "length": 16,
    "hints": 3,
    "is_aggregate": 1,
    "stbc": 2,
    "is_ldpc": 1,
    "has_short_guard": 1,
    "extra_streams": 2,
}


class Header(NamedTuple):
    """The fields of HT-SIG, and the duration from L-SIG."""

    mcs: int
    length: int  # of the data, in bytes
    duration: int = 0  # of the packet, in samples. It is rounded up, and may be too long on purpose
    stbc: int = 0  # how many more antennas there are than streams
    has_short_guard: int = 0
    is_wide: int = 0  # 40 MHz
    is_aggregate: int = 0
    is_ldpc: int = 0
    extra_streams: int = 0  # that only have training symbols
    hints: int = 0b111  # the channel may be smoothed, this is no sounding packet, and a reserved 1


def header_bits(header: Header) -> BitArray:
    """Those of L-SIG and then of HT-SIG, without their tails."""
    symbols = math.ceil((header.duration - _BEFORE_DURATION) / ofdm.SYMBOL)
    legacy = _bits(_SIX_MBIT, 5) + _bits(3 * symbols - 3, 12)
    fields = [bit for name, n in _WIDTHS.items() for bit in _bits(getattr(header, name), n)]
    return np.array([*legacy, sum(legacy) % 2, *fields, *crc8(fields)], np.uint8)


def parse_header(bits: BitArray) -> Header | None:
    """None unless the rate, the parity and the CRC are right. Its lengths are not yet checked."""
    legacy, fields = bits[:_LEGACY_BITS].tolist(), bits[_LEGACY_BITS:][:_CHECKED_BITS].tolist()
    if _number(legacy[:5]) != _SIX_MBIT or sum(legacy) % 2:
        return None
    if bits[_LEGACY_BITS + _CHECKED_BITS :].tolist() != crc8(fields):
        return None
    values, symbols = {}, math.ceil((_number(legacy[5:17]) + 3) / 3)
    for name, width in _WIDTHS.items():
        values[name], fields = _number(fields[:width]), fields[width:]
    return Header(**values, duration=_BEFORE_DURATION + symbols * ofdm.SYMBOL)


def legacy_spectra(bits: BitArray) -> ComplexArray:
    """(5, 56): the symbols at `LEGACY_PLACES`. Each subcarrier in use has unit power."""
    coded = _CODE.encode(np.concatenate([bits[:_LEGACY_BITS], [0] * TAIL, bits[_LEGACY_BITS:]]))
    spectra = np.zeros((5, len(ofdm.SUBCARRIERS)), np.complex128)
    spectra[:2] = ofdm.LONG_TRAINING * ofdm.LEGACY
    spectra[2:, _PLACES] = (2.0 * coded.reshape(3, -1) - 1) * _TURNS
    spectra[2:, ofdm.PILOTS] = ofdm.HEADER_PILOTS
    return spectra


def decode_header(matched: ComplexArray) -> BitArray | None:
    """The bits, from the (3, 56) equalised symbols. None if HT-SIG's points are not turned."""
    points = matched[:, _PLACES] / _TURNS
    squares = (points**2).sum(axis=1, keepdims=True)  # their phase is twice that of the symbol
    if np.any(squares[1:].real <= 0):
        return None
    bits = _CODE.decode(-(points * np.exp(-0.5j * np.angle(squares))).real.ravel())
    return np.concatenate([bits[:_LEGACY_BITS], bits[_LEGACY_BITS + TAIL :]])


def _bits(number: int, count: int) -> list[int]:
    return [number >> k & 1 for k in range(count)]


def _number(bits: list[int]) -> int:
    return sum(bit << k for k, bit in enumerate(bits))


def crc8(bits: list[int]) -> list[int]:
    """Of x⁸ + x² + x + 1, with its highest bit first."""
    register = 0xFF
    for bit in bits:
        register = (register << 1 & 0xFF) ^ (0x07 if register >> 7 != bit else 0)
    return _bits(register ^ 0xFF, 8)[::-1]
