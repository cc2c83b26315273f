"""The subcarriers, training fields and pilots of 802.11n at 20 MHz (IEEE 802.11-2012, 20.3).

A spectrum has 56 values, for the subcarriers −28 to 28 without 0. A *place* is where the useful 64
samples of an OFDM symbol begin, counted from the start of the packet.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._radio.bits import scrambling_sequence

SIZE, GUARD, SHORT_GUARD = 64, 16, 8  # samples
SYMBOL = SIZE + GUARD
PERIOD = 16  # of the short training field
MAX_TX = 4

SUBCARRIERS = np.r_[-28:0, 1:29]
PILOTS = np.flatnonzero(np.isin(np.abs(SUBCARRIERS), [7, 21]))
DATA = np.setdiff1d(np.arange(len(SUBCARRIERS)), PILOTS)
LEGACY = np.abs(SUBCARRIERS) <= 26
LEGACY_DATA = DATA[LEGACY[DATA]]

# The two symbols of the legacy long training field, L-SIG, and the two symbols of HT-SIG.
LEGACY_PLACES = np.array([192, 256, 336, 416, 496])
SHORT_FIELDS = range(160), range(560, 640)  # the samples of L-STF and of HT-STF
_FIRST_TRAINING = SHORT_FIELDS[1].stop + GUARD


def advanced(samples: Any) -> ComplexArray:
    """(56, ...): what a spectrum is multiplied by when its symbol comes so many samples earlier."""
    step = np.exp(2j * np.pi / SIZE * np.asarray(samples))
    upper = np.broadcast_to(step, (len(SUBCARRIERS) // 2, *step.shape)).cumprod(axis=0)
    return np.concatenate([upper[::-1].conj(), upper])


def _signs(text: str) -> FloatArray:
    return np.array([{"+": 1.0, "-": -1.0}[sign] for sign in text])


LONG_TRAINING = _signs("++" + "++--++-+-++++++--++-+-++++" + "+--++-+-+-----++--+-+-++++" + "--")
SHORT_TRAINING = np.zeros(len(SUBCARRIERS), np.complex128)
SHORT_TRAINING[LEGACY & (SUBCARRIERS % 4 == 0)] = _signs("+-+--+--++++") * (1 + 1j) / np.sqrt(2)

_TRAINING_SIGNS = np.array([_signs(row) for row in ("+-++", "++-+", "+++-", "-+++")])
_PILOT_SIGNS = ("+++-", "++-- +--+", "++-- +-+- -++-", "+++- ++-+ +-++ -+++")  # for each Nt
_POLARITY = 1.0 - 2.0 * scrambling_sequence(127)
HEADER_PILOTS = np.outer(_POLARITY[:3], _signs(_PILOT_SIGNS[0]))  # of L-SIG and HT-SIG
# How many samples earlier each antenna sends its symbols, cyclically, for each Nt.
LEGACY_SHIFTS = ((0,), (0, 4), (0, 2, 4), (0, 1, 2, 3))
SHIFTED = advanced([0, 8, 4, 12])  # the same from HT-STF on, for any Nt


def training_signs(num_tx: int) -> FloatArray:
    """(Nt, symbols): the sign of each antenna in each symbol of HT-LTF. Its rows are orthogonal."""
    return _TRAINING_SIGNS[:num_tx, : 4 if num_tx == 3 else num_tx]


def training_places(count: int) -> IntArray:
    """Of the first symbols of HT-LTF."""
    return _FIRST_TRAINING + SYMBOL * np.arange(count)


@functools.lru_cache(maxsize=16)
def data_pilots(num_tx: int, count: int) -> FloatArray:
    """(symbols, 4, Nt): those of the data. The pattern moves by one pilot in each symbol."""
    signs, n = np.array([_signs(row) for row in _PILOT_SIGNS[num_tx - 1].split()]), np.arange(count)
    return np.asarray(signs.T[(n[:, None] + range(4)) % 4] * _POLARITY[(n + 3) % 127, None, None])


def waveform(spectra: NDArray[Any], before: int) -> ComplexArray:
    """Map (symbols, 56, Nt) to (Nt, samples). Each symbol gets a cyclic prefix of this length.

    If the subcarriers have unit power in the mean, so do the samples.
    """
    bins = np.zeros((spectra.shape[2], len(spectra), SIZE), np.complex128)
    bins[..., SUBCARRIERS] = np.moveaxis(spectra, 2, 0)
    useful = np.fft.ifft(bins) * (SIZE / np.sqrt(len(SUBCARRIERS)))
    return np.reshape(useful[..., np.arange(-before, SIZE) % SIZE], (len(useful), -1))


def spectra_of(windows: NDArray[Any]) -> ComplexArray:
    """Map (Nr, symbols, 64) samples to (symbols, 56, Nr), at the scale of `waveform`."""
    bins = np.fft.fft(windows).transpose(1, 2, 0)
    return np.asarray(bins[:, SUBCARRIERS] * (np.sqrt(len(SUBCARRIERS)) / SIZE))
