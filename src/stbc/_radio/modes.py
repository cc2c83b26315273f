"""How the data of a packet are sent: the code, the points, the rate and the interleaver.

A *block* has one codeword on each of the 52 data subcarriers, over as many OFDM symbols as the code
has slots.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stbc._analysis.ring import note_if_off_ring
from stbc._codes.linear import SpaceTimeCode, check_one_block
from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._common.notes import counted
from stbc._common.types import ComplexArray, IntArray, PathLike
from stbc._constellations.constellation import Constellation, packed_labels
from stbc._radio import ofdm
from stbc._radio.bits import SERVICE, TAIL, encoded, scrambled
from stbc._radio.header import MAX_DURATION, MAX_LENGTH, Header
from stbc._tasks import lookup

RATES = tuple(map(Fraction, ("1/2", "2/3", "3/4", "5/6")))
_SCHEMES = [  # MCS 0 to 7. With two streams they are 8 to 15
    (points, Fraction(rate))
    for points, rates in (
        ("bpsk", "1/2"),
        ("4qam", "1/2 3/4"),
        ("16qam", "1/2 3/4"),
        ("64qam", "2/3 3/4 5/6"),
    )
    for rate in rates.split()
]
_STANDARD_CODES = {(1, 0): "siso", (1, 1): "wifi-stbc", (2, 0): "vblast-2"}  # by streams and `stbc`
_FIRST_OWN = 80  # the standard reserves MCS 77 to 127
_CARRIERS = len(ofdm.DATA)


@dataclass(frozen=True, eq=False)
class Mode:
    """`order` lists a block's coded bits as they are sent: by subcarrier, symbol and bit."""

    code: SpaceTimeCode
    points: Constellation
    rate: Fraction
    order: IntArray
    mcs: int
    stbc: int = 0

    def __str__(self) -> str:
        text = f"{self.code.name} {self.points.name} {self.rate}"
        return text if self.is_own else f"MCS {self.mcs}: {text}"

    @property
    def is_own(self) -> bool:
        """Whether it is not one of the standard's."""
        return self.mcs >= _FIRST_OWN

    def num_blocks(self, length: int) -> int:
        """For so many bytes."""
        return math.ceil((SERVICE + 8 * length + TAIL) / (len(self.order) * self.rate))

    def places(self, header: Header) -> IntArray:
        """Of the OFDM symbols of the data."""
        extra = 4 if header.extra_streams == 3 else header.extra_streams
        training = ofdm.training_signs(self.code.num_tx).shape[1] + extra
        guard = ofdm.SHORT_GUARD if header.has_short_guard else ofdm.GUARD
        count = self.num_blocks(header.length) * self.code.num_slots
        first = ofdm.training_places(training)[-1] + ofdm.SIZE + guard
        return np.asarray(first + (ofdm.SIZE + guard) * np.arange(count))

    def most_bytes(self, short_guard: bool) -> int:
        """In one packet, whose headers limit both its length and its duration."""
        first = int(self.places(Header(0, 0, has_short_guard=short_guard))[0])
        guard = ofdm.SHORT_GUARD if short_guard else ofdm.GUARD
        blocks = (MAX_DURATION - first + guard) // ((ofdm.SIZE + guard) * self.code.num_slots)
        return min((blocks * len(self.order) * self.rate - SERVICE - TAIL) // 8, MAX_LENGTH)

    def spectra(self, data: bytes, scrambler: int) -> ComplexArray:
        """(symbols, 56, Nt): the bytes as codewords, with the pilots between them."""
        code, size, blocks = self.code, len(self.order), self.num_blocks(len(data))
        bits = scrambled(data, math.ceil(blocks * size * self.rate), scrambler)
        coded = encoded(bits, self.rate)[: blocks * size].reshape(blocks, size)[:, self.order]
        labels = packed_labels(coded.reshape(blocks, _CARRIERS, code.num_symbols, -1))
        words = np.moveaxis(code.encode(self.points.points[labels]), 3, 1)
        spectra = np.empty((blocks * code.num_slots, len(ofdm.SUBCARRIERS), code.num_tx), complex)
        spectra[:, ofdm.DATA] = words.reshape(len(spectra), _CARRIERS, -1)
        spectra[:, ofdm.PILOTS] = ofdm.data_pilots(code.num_tx, len(spectra))
        return spectra


def mode_for(
    code: SpaceTimeCode | PathLike, constellation: Constellation | PathLike, rate: str | Fraction
) -> Mode:
    """The standard's mode with these matrices, points and rate, or else one of our own."""
    code, points = lookup.linear_code(code, "the radio"), lookup.constellation(constellation)
    fraction = _checked_rate(rate)
    check_one_block(code, "the radio")
    if code.num_tx > ofdm.MAX_TX:
        raise InputError(
            f"a packet has training fields for up to {ofdm.MAX_TX} antennas, but {code.name} has "
            f"{code.num_tx}"
        )
    if not code.is_independent:
        raise InputError(f"the matrices of {code.name} are dependent, so it cannot carry all bits")
    for (streams, stbc), name in _STANDARD_CODES.items():
        if _are_same(code.dispersion, lookup.linear_code(name, "").dispersion):
            for k, (own, own_rate) in enumerate(_SCHEMES):
                if own_rate == fraction and _are_same(points.points, _named_points(own)):
                    return _standard_mode(8 * (streams - 1) + k, stbc)
    note_if_off_ring(code, points)
    m = points.bits_per_symbol
    mcs = _FIRST_OWN + 12 * (code.num_tx - 1) + 3 * RATES.index(fraction) + m % 3
    return Mode(code, points, fraction, _own_order(code.num_symbols, m), mcs)


def mode_in(header: Header, told: Mode | None) -> Mode | str:
    """The mode of a packet, or why its data cannot be decoded."""
    if header.is_wide or header.is_ldpc:
        return f"{'40 MHz' if header.is_wide else 'the LDPC mode'} is not supported"
    if header.mcs >= _FIRST_OWN:
        if told and told.mcs == header.mcs:
            return told
        rate = RATES[(header.mcs - _FIRST_OWN) % 12 // 3]
        return (
            f"{'check' if told else 'give'} {mode_arguments()}. It was sent with "
            f"{counted(antennas_in(header), 'antenna')} and {argument('rate', str(rate))}"
        )
    if (header.mcs // 8 + 1, header.stbc) not in _STANDARD_CODES:
        return f"MCS {header.mcs}{' with STBC' if header.stbc else ''} is not supported"
    return _standard_mode(header.mcs, header.stbc)


def mode_arguments() -> str:
    """The arguments that tell the receiver a mode."""
    return f"{argument('code')}, {argument('constellation')} and {argument('rate')}"


def antennas_in(header: Header) -> int:
    """How many its training field has, or 0 if that is not known."""
    if header.mcs >= _FIRST_OWN:
        return (header.mcs - _FIRST_OWN) // 12 + 1
    count = header.mcs // 8 + 1 + header.stbc
    return count if count <= ofdm.MAX_TX and not header.is_wide else 0


def _checked_rate(rate: str | Fraction) -> Fraction:
    for known in RATES:
        if str(rate).replace(" ", "") in (str(known), str(float(known))):
            return known
    raise InputError(f"{argument('rate')} must be 1/2, 2/3, 3/4 or 5/6, not {str(rate)[:40]}")


def _are_same(first: ComplexArray, second: ComplexArray) -> bool:
    return first.shape == second.shape and bool(np.abs(first - second).max() < 1e-6)


def _named_points(name: str) -> ComplexArray:
    return lookup.constellation(name).points


@functools.cache
def _standard_mode(mcs: int, stbc: int) -> Mode:
    streams, (name, rate) = mcs // 8 + 1, _SCHEMES[mcs % 8]
    m = lookup.constellation(name).bits_per_symbol
    axis = max(m // 2, 1)  # its bits, which are a Gray code that counts from the lowest value
    levels, ranks = np.empty(2**axis), np.arange(2**axis)
    levels[ranks ^ ranks >> 1] = ranks - ranks.mean()
    values = (levels[:, None] + 1j * levels).ravel() if m > 1 else levels
    points = Constellation(values / np.sqrt(np.mean(np.abs(values) ** 2)), name)
    code = lookup.linear_code(_STANDARD_CODES[streams, stbc], "")
    return Mode(code, points, rate, _standard_order(m, streams, stbc), mcs, stbc)


def _standard_order(m: int, streams: int, stbc: int) -> IntArray:
    """The stream parser and the three steps of the interleaver (20.3.11.8)."""
    size, axis, k = _CARRIERS * m, max(m // 2, 1), np.arange(_CARRIERS * m)
    i = 4 * m * (k % 13) + k // 13
    j = axis * (i // axis) + (i + size - 13 * i // size) % axis
    order = np.empty((streams + stbc, size), np.int64)
    for stream in range(streams):
        order[stream, (j - 22 * m * stream) % size] = (
            k // axis * streams + stream
        ) * axis + k % axis
    if stbc:  # the second symbol of a codeword has the bits of the next OFDM symbol
        order[1] = order[0] + size
    return order.reshape(-1, _CARRIERS, m).swapaxes(0, 1).ravel()


def _own_order(num_symbols: int, m: int) -> IntArray:
    """Neighbouring coded bits go to distant subcarriers, and to other symbols and label bits."""
    width = num_symbols * m
    rounds, turns = np.divmod(np.arange(_CARRIERS * width), _CARRIERS)
    return np.argsort(turns * 19 % _CARRIERS * width + (rounds + turns * (m + 1)) % width)
