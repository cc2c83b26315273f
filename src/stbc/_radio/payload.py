"""Decoding the data of a packet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._detectors.base import Detector, llrs_and_cuts
from stbc._files.arrays.recordings import Recording
from stbc._radio import ofdm, tracking
from stbc._radio.bits import SERVICE, TAIL, decoded, encoded, unscrambled
from stbc._radio.estimating import are_alike
from stbc._radio.frames import has_valid_crcs
from stbc._radio.header import Header
from stbc._radio.modes import Mode
from stbc._radio.preamble import Preamble

_CLIP = 20.0
_HIGHEST_SNR = 300.0  # that the detector is told, because no radio is as exact as its noise is low
_PRIOR_SYMBOLS = 4  # what the training field is worth, beside symbols of data
_MISFIT = 2.5  # times the noise


class Payload(NamedTuple):
    """The bytes of a packet, and what its pilots showed."""

    data: bytes
    fits: bool  # whether they explain the samples
    pilots_fit: bool  # whether the channel explains the first pilots, which need no decoding
    frequency: float
    clock: float


class _Attempt(NamedTuple):
    data: bytes
    scrambler: int
    agreement: FloatArray | None  # the LLRs, positive where they speak for it. None for a valid CRC

    def is_sure(self, rate: float) -> bool:
        """A packet need not end in a CRC. With few corrections, it is almost surely right."""
        return self.agreement is None or bool(np.mean(self.agreement <= 0) < 0.02 * (1 - rate))

    def is_plausible(self, rate: float) -> bool:
        """Whether the LLRs have clearly more information about it than the code's rate needs."""
        if self.agreement is None:
            return True
        doubts = np.logaddexp(0, -np.outer([1, 2, 4, 8], self.agreement)).mean(axis=1) / np.log(2)
        return bool(doubts.min() < 0.7 * (1 - rate))


def read_payload(
    recording: Recording,
    preamble: Preamble,
    mode: Mode,
    detectors: Sequence[Detector],
    places: IntArray,
) -> Payload:
    """Decode with the pilots. If that looks wrong, try again with what the data show.

    The last detector is the best. A linear one before it is tried first, if the channel is good.
    """
    H = preamble.H * ofdm.SHIFTED[:, None, : mode.code.num_tx]
    Y, frequency, clock = _tracked(recording, preamble, H, places)
    pilots = _through(H[ofdm.PILOTS], ofdm.data_pilots(H.shape[2], 1))
    pilots_fit = are_alike(Y[:1, ofdm.PILOTS], pilots)
    least_noise, header = max(1.0, preamble.snr / _HIGHEST_SNR), preamble.header
    if not _suits_a_filter(H, mode):
        detectors = detectors[-1:]
    tries = [(one, least_noise) for one in detectors]
    if least_noise > 1 and not detectors[-1].is_exact:  # a filter may need the true noise
        tries.append((detectors[-1], 1.0))
    for detector, told in tries:
        attempt = _decode(Y, H, np.full(len(H), told), mode, detector, header)
        if attempt.is_sure(float(mode.rate)):
            return Payload(attempt.data, True, pilots_fit, frequency, clock)
    for _ in range(2):
        Y, H, errors = _refined(Y, H, mode.spectra(attempt.data, attempt.scrambler))
        noise_var = (errors.sum(axis=0) + 20 * errors.mean()) / (len(errors) + 20)
        again = _decode(Y, H, np.maximum(noise_var, least_noise), mode, detector, header)
        is_steady, attempt = again.data == attempt.data, again
        if is_steady or attempt.agreement is None:
            break
    fits = attempt.agreement is None or errors.mean() < _MISFIT * least_noise
    fits = fits and attempt.is_plausible(float(mode.rate))
    return Payload(attempt.data, fits, pilots_fit, frequency, clock)


def _suits_a_filter(H: ComplexArray, mode: Mode) -> bool:
    """Whether a symbol has room for its bits after an MMSE filter, on a sample of subcarriers."""
    inverses = np.linalg.inv(H[::4].conj().mT @ H[::4] + np.eye(H.shape[2]))
    errors = inverses.trace(axis1=1, axis2=2).real / H.shape[2]
    return bool(-np.log2(errors).mean() > mode.points.bits_per_symbol + 1)


def _tracked(
    recording: Recording, preamble: Preamble, H: ComplexArray, places: IntArray
) -> tuple[ComplexArray, float, float]:
    """The spectra as they would be with perfect radios, and the offsets of frequency and clock."""
    lock, num_tx, scale = preamble.lock, H.shape[2], np.sqrt(preamble.noise_var)
    expected = _through(H[ofdm.PILOTS], ofdm.data_pilots(num_tx, len(places)))
    times = places - ofdm.training_places(ofdm.training_signs(num_tx).shape[1]).mean()
    Y = lock.spectra(recording, places) / scale
    clock = tracking.clock_offset(np.vecdot(expected, Y[:, ofdm.PILOTS]), times)
    if abs(clock) * times[-1] > 0.5:  # the windows must move too
        Y = lock.spectra(recording, places - clock * times) / scale
    else:
        Y *= ofdm.advanced(-clock * times).T[..., None]
    turns, cycles = _phases(expected, Y[:, ofdm.PILOTS])
    spacing = ofdm.SIZE + (ofdm.SHORT_GUARD if preamble.header.has_short_guard else ofdm.GUARD)
    return Y * turns.conj()[:, None, None], lock.frequency + cycles / spacing, clock


def _through(H: ComplexArray, X: ComplexArray | FloatArray) -> ComplexArray:
    """Map (symbols, subcarriers, Nt) to (symbols, subcarriers, Nr)."""
    return np.asarray(X.swapaxes(0, 1) @ H.mT).swapaxes(0, 1)


def _phases(expected: ComplexArray, received: ComplexArray) -> tuple[ComplexArray, float]:
    energy = max(float(np.vdot(expected, expected).real) / len(expected), 1e-9)
    return tracking.phases(np.vecdot(expected, received).sum(axis=1), energy)


def _decode(
    Y: ComplexArray,
    H: ComplexArray,
    noise_var: FloatArray,
    mode: Mode,
    detector: Detector,
    header: Header,
) -> _Attempt:
    blocks = Y[:, ofdm.DATA].reshape(-1, mode.code.num_slots, len(ofdm.DATA), Y.shape[2])
    words = blocks.transpose(0, 2, 3, 1).reshape(-1, Y.shape[2], mode.code.num_slots)
    own, clip = np.tile(ofdm.DATA, len(blocks)), min(_CLIP, detector.llr_limit)
    found, _ = llrs_and_cuts(detector, words, H[own], noise_var[own], None, clip, per_slot=False)
    llr = np.empty((len(blocks), len(mode.order)))
    llr[:, mode.order] = found.reshape(llr.shape)
    bits = decoded(llr.ravel(), SERVICE + 8 * header.length + TAIL, mode.rate)
    data, scrambler = unscrambled(bits, header.length)
    if has_valid_crcs(data, bool(header.is_aggregate)):
        return _Attempt(data, scrambler, None)
    coded = encoded(bits, mode.rate)[: int(len(bits) / mode.rate)]
    return _Attempt(data, scrambler, llr.ravel()[: len(coded)] * (1 - 2.0 * coded))


def _refined(
    Y: ComplexArray, H: ComplexArray, X: ComplexArray
) -> tuple[ComplexArray, ComplexArray, FloatArray]:
    """Take the decoded symbols for pilots. It also gives (symbols, 56) squared errors."""
    turns, _ = _phases(_through(H, X), Y)
    Y = Y * turns.conj()[:, None, None]
    sent, missed = X.swapaxes(0, 1), (Y - _through(H, X)).swapaxes(0, 1)
    gram = sent.conj().mT @ sent + _PRIOR_SYMBOLS * H.shape[2] * np.eye(H.shape[2])
    H = H + np.linalg.solve(gram, sent.conj().mT @ missed).mT
    return Y, H, np.mean(np.abs(Y - _through(H, X)) ** 2, axis=2)
