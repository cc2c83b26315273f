"""The noise and the channel of a packet. A channel is (56, Nr, Nt)."""

import numpy as np
from scipy.linalg.lapack import zposv

from stbc._common.types import ComplexArray, FloatArray
from stbc._radio import ofdm

DELAYS = np.arange(-32, 32, 0.5)  # samples
TAPS = DELAYS[::2]
_PATHS = ofdm.advanced(-DELAYS)
_LEAST_NOISE = 1e-7  # of the signal, for samples that have none
_DISTORTION = 0.05  # of the signal, which a poor radio may add
_LAST = 3  # the symbols of the headers
_LAGS = np.abs(ofdm.SUBCARRIERS[:, None] - ofdm.SUBCARRIERS)
_BY_LAG = np.exp(-2j * np.pi / ofdm.SIZE * np.outer(np.arange(_LAGS.max() + 1), DELAYS))
_TAPER = np.cos(np.pi * ofdm.SUBCARRIERS / 60) ** 2
_CENTRE = len(ofdm.SUBCARRIERS) // 2
# A cubic through its four neighbours fills the gap at DC, which would spread over all delays.
_PROFILE = _PATHS.conj().T * _TAPER
_PROFILE[:, _CENTRE - 2 : _CENTRE + 2] += np.array([-1, 4, 4, -1]) / 6
_PROFILE /= _TAPER.sum() + 1
_PROFILE_NOISE = float(np.sum(np.abs(_PROFILE[0]) ** 2))


def noise_of(repeats: ComplexArray) -> FloatArray:
    """(Nr,): its variance, from legacy spectra that differ only in their noise and phase."""
    used = repeats.transpose(2, 0, 1)[..., ofdm.LEGACY]
    likeness = used @ used.conj().mT / used.shape[2]  # of each pair of symbols
    powers, variances = likeness.trace(axis1=1, axis2=2).real / len(repeats), _variances(likeness)
    if len(repeats) > _LAST:  # the first symbols may be cut off, or the gain may not have settled
        late = _variances(likeness[:, -_LAST:, -_LAST:])
        variances = np.where(variances > 2 * late, late, variances)
    # An antenna that is dead to the last bit gets the noise of the others, and so no weight.
    return np.asarray(np.maximum(variances, _LEAST_NOISE * np.where(powers, powers, powers.max())))


def _variances(likeness: ComplexArray) -> FloatArray:
    """The power that is left when the symbols' phases are aligned and their mean is removed."""
    count, turns = likeness.shape[1], np.exp(1j * np.angle(likeness.sum(axis=2)))
    common = np.vecdot(turns, (likeness @ turns[..., None])[..., 0]).real / count
    return np.asarray((likeness.trace(axis1=1, axis2=2).real - common) / (count - 1))


def are_alike(seen: ComplexArray, expected: ComplexArray, noise: float = 0.0) -> bool:
    """Whether they differ only by a phase, some distortion, and noise of this total energy."""
    power, likeness = np.vdot(seen, seen).real, abs(np.vdot(seen, expected))
    misfit = power + np.vdot(expected, expected).real - 2 * likeness
    return bool(misfit < noise + _DISTORTION * power)


def delay_profile(H: ComplexArray, error_var: float) -> FloatArray:
    """The mean power at each of `DELAYS`, less what errors of this variance would give."""
    columns = H.reshape(len(H), -1)
    paths = _PROFILE @ columns
    powers = np.vecdot(paths, paths).real / columns.shape[1]
    floor = _PROFILE_NOISE * error_var * (1 + 2 / np.sqrt(columns.shape[1]))
    return np.asarray(np.maximum(powers - floor, 1e-9 * powers))


def first_path(profile: FloatArray, error_var: float) -> float:
    """The delay of the earliest peak that is neither far from the highest, nor noise."""
    top = int(profile.argmax())
    least = min(max(0.1 * profile[top], 10 * _PROFILE_NOISE * error_var), profile[top])
    is_peak = profile >= np.maximum(np.roll(profile, -1), least)
    is_peak[: max(top - 2 * ofdm.GUARD - 2, 0)] = False
    return float(DELAYS[is_peak.argmax()])


def tap_powers(H: ComplexArray, profile: FloatArray, error_var: float) -> FloatArray:
    """The power at each of `TAPS`. It is sharper than the profile, which is its prior."""
    prior = np.where(DELAYS % 1, 0, profile)
    taps = prior[:, None] * (_PATHS.conj().T @ _solved(H.reshape(len(H), -1), prior, error_var))
    return np.asarray(np.vecdot(taps[::2], taps[::2]).real)


def smoothed(H: ComplexArray, profile: FloatArray, error_var: float) -> ComplexArray:
    """The Wiener estimate for this profile. H may lack the outer subcarriers."""
    # The taper spreads each path over four of the delays.
    removed = error_var * _solved(H.reshape(len(H), -1), profile / 4, error_var).reshape(H.shape)
    # If it removes more than the noise, the channel is rougher than its profile shows.
    share = min(1.0, error_var / max(np.vdot(removed, removed).real / H.size, 1e-300))
    return np.asarray(H - share * removed)


def _solved(columns: ComplexArray, powers: FloatArray, error_var: float) -> ComplexArray:
    """The inverse of their covariance times the columns, for paths with these powers."""
    by_lag, edge = _BY_LAG @ powers, (len(_LAGS) - len(columns)) // 2
    by_lag[0] += error_var
    inner = slice(edge, len(_LAGS) - edge)
    lower = by_lag[_LAGS[inner, inner]]  # only its lower triangle is right, and only that is read
    return np.asarray(zposv(lower, columns, lower=True)[1])
