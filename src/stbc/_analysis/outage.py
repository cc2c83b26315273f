"""The outage probability of a Rayleigh channel."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from stbc._channels.noise import MAX_RX, decibels
from stbc._common.checks import real_number, whole_number
from stbc._common.types import FloatArray

MAX_STREAMS = 16
_CELLS, _MAX_BLOCKS = 2048, 64


def outage_probability(
    bits_per_channel_use: float, snr_db: ArrayLike, num_tx: int, num_rx: int, blocks: int = 1
) -> FloatArray:
    """The probability that a Rayleigh channel cannot carry a rate, whatever the code.

    This is P(log₂ det(I + SNR/Nt · HHᴴ) < rate). It is computed numerically, to about three digits
    however small it is. It is the error rate of an ideal long code. At low SNR, a short code may
    have a lower error rate.

    Parameters
    ----------
    bits_per_channel_use : float
        The rate.
    snr_db : (...,) float
        The SNR at each receive antenna, in dB.
    num_tx, num_rx : int
        Nt and Nr. The smaller of the two may be up to 16.
    blocks : int
        The channel uses are shared equally among this many independent matrices, up to 64.

    Returns
    -------
    (...,) float

    Examples
    --------
    >>> stbc.outage_probability(1, [10, 20], 1, 1).round(5)
    array([0.09516, 0.00995])
    """
    nats = real_number(bits_per_channel_use, "bits_per_channel_use", 1e-6, 1000) * math.log(2)
    tx = whole_number(num_tx, "num_tx", most=MAX_RX)
    rx = whole_number(num_rx, "num_rx", most=MAX_RX)
    few, many = min(tx, rx), max(tx, rx)
    whole_number(few, "the smaller of num_tx and num_rx", most=MAX_STREAMS)
    gains = 10 ** (decibels(snr_db, "snr_db") / 10) / num_tx
    blocks = whole_number(blocks, "blocks", most=_MAX_BLOCKS)
    if few == blocks == 1:
        return np.asarray(special.gammainc(many, math.expm1(nats) / gains))
    chances = [_outage(blocks * nats, gain, few, many, blocks) for gain in gains.flat]
    return np.reshape(chances, gains.shape)


def _outage(nats: float, gain: float, few: int, many: int, blocks: int) -> float:
    """The chance that Σ u < nats, where u = log(1 + gain·λ) for each eigenvalue λ of HHᴴ.

    By Andréief's identity, the Fourier transform of the sum's density is a determinant of the
    transforms of single eigenvalues. A tilt exp(−c·u) brings the threshold to the bulk of that
    density, so that a tiny probability keeps its digits.
    """
    span = min(nats, math.log1p(gain * ((math.sqrt(few) + math.sqrt(many)) ** 2 + 60)))
    if blocks * few * span <= nats:
        return 1.0
    width = span / _CELLS
    u = (np.arange(_CELLS) + 0.5) * width
    eigenvalue = np.expm1(u) / gain
    log_weight = (many - few) * np.log(eigenvalue) - eigenvalue + u + math.log(width / gain)
    log_total = sum(math.lgamma(k + 1) + math.lgamma(k + 1 + many - few) for k in range(few))

    def log_chernoff(tilt: float) -> float:
        _, log_determinant = orthonormal(eigenvalue, log_weight - tilt * u, few)
        return blocks * (log_determinant - log_total) + tilt * nats

    most_tilt = many * (1 + few / min(nats / blocks, 1) * 2)
    tilt = optimize.minimize_scalar(log_chernoff, bounds=(0, most_tilt), method="bounded").x
    basis, _ = orthonormal(eigenvalue, log_weight - tilt * u, few)
    transforms = np.fft.rfft(basis[:, :, None] * basis[:, None], blocks * few * _CELLS, axis=0)
    density = np.fft.irfft(np.linalg.det(transforms) ** blocks, blocks * few * _CELLS)
    gap = nats - (np.arange(len(density)) + blocks * few / 2) * width
    inside = np.clip(gap / width + 0.5, 0, 1) * np.exp(-tilt * np.maximum(gap, -width))
    return min(1.0, math.exp(log_chernoff(tilt)) * max(0.0, float(density @ inside)))


def orthonormal(x: FloatArray, log_weight: FloatArray, count: int) -> tuple[FloatArray, float]:
    """Orthonormal polynomials times √weight, and the log determinant of the weight's moments."""
    basis = np.zeros((len(x), count))
    column = np.exp((log_weight - log_weight.max()) / 2)
    log_norm = log_weight.max() / 2
    log_determinant = 0.0
    for k in range(count):
        for _ in range(2):
            column = column - basis @ (basis.T @ column)
        norm = max(float(np.linalg.norm(column)), 1e-300)
        log_norm += math.log(norm)
        log_determinant += 2 * log_norm
        basis[:, k] = column / norm
        column = x * basis[:, k]
    return basis, log_determinant
