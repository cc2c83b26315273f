"""Reading a packet up to its data: the header, the noise and the channel."""

from typing import NamedTuple

import numpy as np

from stbc._common.types import ComplexArray, FloatArray
from stbc._files.arrays.recordings import Recording
from stbc._radio import ofdm
from stbc._radio.estimating import (
    DELAYS,
    TAPS,
    are_alike,
    delay_profile,
    first_path,
    noise_of,
    smoothed,
    tap_powers,
)
from stbc._radio.header import Header, decode_header, legacy_spectra, parse_header
from stbc._radio.modes import antennas_in
from stbc._radio.synchronising import Lock, best_window

_PLACES = np.concatenate([ofdm.LEGACY_PLACES, ofdm.training_places(ofdm.MAX_TX)])
_SENT = ofdm.LONG_TRAINING[:, None, None] * ofdm.SHIFTED[:, None]
# How the headers' symbols may have turned since the long field, by an error in the frequency.
_DRIFTS = np.exp(1j * np.outer(np.linspace(-1, 1, 41), [0.6, 1.05, 1.5]))
_SURE_SNR = 30  # above it, a header needs no smoothing
_SCATTERED = 0.25  # a larger share of the power so far from the window cannot be paths
_HARMLESS = 0.5  # the power of paths near or beyond the edge of the guard interval, over the noise


class Preamble(NamedTuple):
    """What is known of a packet before its data."""

    lock: Lock
    header: Header
    start: int
    noise_var: FloatArray  # (Nr,)
    snr: float
    H: ComplexArray  # (56, Nr, Nt), for noise of unit variance and without the cyclic shifts
    legacy_snr: float  # from the legacy fields alone
    fields_agree: bool  # if not, HT-LTF is damaged, or the packet has beamforming

    def without_training(self) -> "Preamble":
        """Only what the legacy fields show."""
        return self._replace(start=self.lock.origin, snr=self.legacy_snr, H=self.H[..., :0])


def read_preamble(recording: Recording, lock: Lock) -> Preamble | None:
    """None if no valid header of an HT-mixed packet follows the legacy training fields."""
    legacy, training = _fields(recording, lock)
    if not legacy[:2].any() or (bits := decode_header(_equalised(legacy))) is None:
        return None
    if (header := parse_header(bits)) is None:
        return None
    known = legacy_spectra(bits).conj()[..., None]
    noise_var, start = noise_of(legacy * known), lock.origin
    signs = ofdm.training_signs(antennas_in(header) or 1)
    end = start + ofdm.training_places(signs.shape[1])[-1] + lock.window + ofdm.SIZE
    if not antennas_in(header) or end > recording.length:
        snr, H = _legacy_snr(legacy, noise_var), legacy.transpose(1, 2, 0)[..., :0]
        return Preamble(lock, header, start, noise_var, snr, H, snr, fields_agree=True)

    # Only now can the paths be told from the cyclic shifts, so the window may have to move.
    H, error_var = _least_squares(training, signs, noise_var), 1 / signs.shape[1]
    profile = delay_profile(H, error_var)
    guard = ofdm.SHORT_GUARD if header.has_short_guard else ofdm.GUARD
    window, off_centre = lock.window, np.abs(DELAYS - lock.window - ofdm.GUARD / 2)
    if profile[off_centre > ofdm.GUARD].sum() > _SCATTERED * profile.sum():
        window += (ofdm.GUARD - guard) // 2  # beamforming hides the paths, so the old timing stays
    else:
        start += round(first_path(profile, error_var))
        if profile[np.abs(DELAYS - window - guard / 2) > guard / 2 - 1].sum() > _HARMLESS:
            window = best_window(TAPS, tap_powers(H, profile, error_var), guard)
    if window != lock.window:
        lock = lock._replace(window=window)
        legacy, training = _fields(recording, lock)
        noise_var = noise_of(legacy * known)
        H = _least_squares(training, signs, noise_var)
        profile = delay_profile(H, error_var)
    snr = len(signs) * (np.vdot(H, H).real / H.size - error_var)
    agree = _explains(H, error_var, legacy[-1] * known[-1] / np.sqrt(noise_var))
    H, legacy_snr = smoothed(H, profile, error_var), _legacy_snr(legacy, noise_var)
    return Preamble(lock, header, start, noise_var, snr, H, legacy_snr, agree)


def _legacy_snr(legacy: ComplexArray, noise_var: FloatArray) -> float:
    power = np.mean(np.abs(legacy[:, ofdm.LEGACY]) ** 2 / noise_var)
    return float((power - 1) * ofdm.LEGACY.mean())  # these fields have fewer subcarriers


def _explains(H: ComplexArray, error_var: float, legacy: ComplexArray) -> bool:
    """Whether H fits a legacy symbol, in which all antennas send the same with other shifts."""
    num_tx, seen, share = H.shape[2], legacy[ofdm.LEGACY], ofdm.LEGACY.mean()
    shifts = ofdm.advanced(ofdm.LEGACY_SHIFTS[num_tx - 1]) / np.sqrt(share)
    expected = (H @ shifts[..., None])[ofdm.LEGACY, :, 0]
    noise = (1 + num_tx * error_var / share) * (seen.size + 8 * np.sqrt(seen.size))
    return are_alike(seen, expected, noise)


def _fields(recording: Recording, lock: Lock) -> tuple[ComplexArray, ComplexArray]:
    """The spectra of the legacy symbols, and of as many training symbols as a packet may have."""
    spectra = lock.spectra(recording, _PLACES)
    return spectra[: len(ofdm.LEGACY_PLACES)], spectra[len(ofdm.LEGACY_PLACES) :]


def _equalised(legacy: ComplexArray) -> ComplexArray:
    """(3, 56): the headers' symbols, with the antennas combined and the pilots' phase removed."""
    training = legacy[:2] * (ofdm.LONG_TRAINING * ofdm.LEGACY)[:, None]
    scale = np.sqrt(noise_of(training))
    H = (training[0] + training[1]) / (2 * scale)
    if np.vdot(H, H).real < _SURE_SNR * len(H):
        H[ofdm.LEGACY] = smoothed(H[ofdm.LEGACY], delay_profile(H, 1 / 2), 1 / 2)
    matched = np.vecdot(H, legacy[2:] / scale)
    turns = np.vecdot(ofdm.HEADER_PILOTS, matched[:, ofdm.PILOTS])
    return np.asarray(matched * _DRIFTS[(_DRIFTS @ turns).real.argmax(), :, None])


def _least_squares(
    training: ComplexArray, signs: FloatArray, noise_var: FloatArray
) -> ComplexArray:
    num_tx, count = signs.shape
    H = np.tensordot(training[:count], signs / count, (0, 1))
    return np.asarray(H * _SENT[..., :num_tx].conj() / np.sqrt(noise_var)[:, None])
