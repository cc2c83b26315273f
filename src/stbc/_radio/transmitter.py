"""The public `transmit`."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import whole_number
from stbc._common.errors import InputError, InputTypeError
from stbc._common.types import ComplexArray, PathLike
from stbc._constellations.constellation import Constellation
from stbc._radio import ofdm
from stbc._radio.header import Header, header_bits, legacy_spectra
from stbc._radio.modes import Mode, mode_for


def transmit(
    data: bytes,
    code: SpaceTimeCode | PathLike,
    constellation: Constellation | PathLike,
    rate: str | Fraction = "1/2",
    *,
    scrambler: int = 93,
    short_guard: bool = False,
) -> NDArray[np.complex64]:
    """Make the samples of one packet that holds exactly these bytes.

    `siso`, `wifi-stbc` and `vblast-2` give the packets of 802.11n, if the standard has this pair
    of constellation and rate. Any other code gets the same preamble and pilots.

    Parameters
    ----------
    data : bytes
        From 1 to 65,535 bytes, and no more than fit into 109,680 samples. No CRC is added. For one,
        append `zlib.crc32(data).to_bytes(4, "little")`.
    code, constellation
        Objects, names or files. The code may have up to four antennas.
    rate : "1/2", "2/3", "3/4" or "5/6"
        The rate of the convolutional code.
    scrambler : int
        The first state of the scrambler, from 1 to 127, as in MATLAB's WLAN Toolbox. The receiver
        finds it by itself.
    short_guard : bool
        Give the data a guard interval of 8 samples, in place of 16.

    Returns
    -------
    (Nt, samples) complex64
        The mean power over the antennas is 1. Multiply by 0.2 for a radio whose full scale is 1.

    Examples
    --------
    >>> stbc.radio.transmit(b"Hello", "golden", "16qam", rate="3/4").shape
    (2, 960)
    """
    mode, data = mode_for(code, constellation, rate), _checked_bytes(data)
    most = mode.most_bytes(bool(short_guard))
    if not 1 <= len(data) <= most:
        raise InputError(
            f"a packet of {mode} holds from 1 to {most:,} bytes, and not {len(data):,}"
        )
    state = whole_number(scrambler, "scrambler", most=127)
    return packet_samples(data, mode, state, bool(short_guard)).astype(np.complex64)


def packet_samples(data: bytes, mode: Mode, scrambler: int, short_guard: bool) -> ComplexArray:
    """(Nt, samples), for arguments that have been checked."""
    num_tx, header = mode.code.num_tx, header_for(len(data), mode, short_guard)
    legacy = _with_unit_power(legacy_spectra(header_bits(header)))[..., None]
    short = _with_unit_power(ofdm.SHORT_TRAINING)[None, :, None]
    early, late = ofdm.advanced(ofdm.LEGACY_SHIFTS[num_tx - 1]), ofdm.SHIFTED[:, :num_tx]
    training = ofdm.training_signs(num_tx).T[:, None] * ofdm.LONG_TRAINING[:, None]
    fields = [
        (short * early, 2 * ofdm.SYMBOL - ofdm.SIZE),
        (legacy[:1] * early, 2 * ofdm.SYMBOL - ofdm.SIZE),
        (legacy[2:] * early, ofdm.GUARD),
        (short * late, ofdm.GUARD),
        (training * late, ofdm.GUARD),
        (mode.spectra(data, scrambler) * late, ofdm.SHORT_GUARD if short_guard else ofdm.GUARD),
    ]
    return np.concatenate([ofdm.waveform(*field) for field in fields], axis=1)


def header_for(length: int, mode: Mode, short_guard: bool) -> Header:
    """With the exact duration of the packet."""
    header = Header(mode.mcs, length, stbc=mode.stbc, has_short_guard=short_guard)
    return header._replace(duration=int(mode.places(header)[-1]) + ofdm.SIZE)


def _with_unit_power(spectra: ComplexArray) -> ComplexArray:
    return np.asarray(spectra / np.sqrt(np.mean(np.abs(spectra) ** 2)))


def _checked_bytes(data: object) -> bytes:
    is_array = isinstance(data, np.ndarray) and data.dtype == np.uint8 and data.ndim == 1
    if not is_array and not isinstance(data, bytes | bytearray | memoryview):
        raise InputTypeError(
            f"data must be bytes or a vector of uint8, not {type(data).__name__}. For text use "
            "text.encode(), and for bits numpy.packbits"
        )
    return bytes(data)  # type: ignore[call-overload, no-any-return]
