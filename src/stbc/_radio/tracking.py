"""What changes during a packet: the drift of the sample clock, and the phase of the carrier.

Both start from *products*: what was received times the conjugate of what was expected, summed over
antennas whose noise has unit variance.
"""

import numpy as np
import scipy.fft

from stbc._common.types import ComplexArray, FloatArray
from stbc._radio import ofdm

MAX_CLOCK = 150e-6
_USUAL_CLOCK = 40e-6
_OUTER = int(ofdm.SUBCARRIERS[ofdm.PILOTS[-1]])  # the inner pilots are at a third of it
_WANDERING = np.geomspace(1e-6, 1, 13)[:, None]  # variances of the phase's step in one symbol


def clock_offset(products: ComplexArray, times: FloatArray) -> float:
    """By what share symbols come early. It takes the (symbols, 4) products of the pilots.

    `times` counts the samples since the channel was estimated.
    """
    slopes = 2 * np.pi / ofdm.SIZE * _OUTER * times
    offsets = np.linspace(-MAX_CLOCK, MAX_CLOCK, 9 + 2 * int(MAX_CLOCK * slopes[-1] / 0.3))
    inner = np.exp(np.outer(offsets, slopes / 3j))
    outer, (a, b, c, d) = inner * inner * inner, products.T
    sums = a * outer.conj() + b * inner.conj() + c * inner + d * outer
    scores = 2 * np.abs(sums).sum(axis=1) - (offsets / _USUAL_CLOCK) ** 2 / 2
    best = int(np.clip(scores.argmax(), 1, len(offsets) - 2))
    before, top, after = scores[best - 1 : best + 2]
    between = (after - before) / 2 / max(2 * top - before - after, abs(after - before) / 2, 1e-300)
    return float(offsets[best] + between * (offsets[1] - offsets[0]))


def phases(products: ComplexArray, energy: float) -> tuple[ComplexArray, float]:
    """A smooth turn for each symbol, and its steady part in cycles per symbol.

    Each symbol has one product, which would be `energy` without noise or offsets. The filter is
    Wiener's for a random walk, whose size is the one that is most likely.
    """
    values = np.concatenate([[1], products / energy])  # the phase was 0 in the training field
    cycles = np.fft.fftfreq(16 << max(len(values).bit_length(), 5))
    spread = 0.1 / energy + 1e-3  # the variance of what the preamble leaves, in radians per symbol
    scores = 2 * energy * np.abs(np.fft.fft(values, len(cycles)))
    steady = float(cycles[(scores - (2 * np.pi * cycles) ** 2 / (2 * spread)).argmax()])
    line = np.exp(2j * np.pi * steady * np.arange(len(values)))
    waves = scipy.fft.dct(values / line, norm="ortho")
    walks = _WANDERING / (2 - 2 * np.cos(np.pi * np.arange(1, len(values)) / len(values)))
    variances = walks + 1 / energy
    best = (np.log(variances) + np.abs(waves[1:]) ** 2 / variances).sum(axis=1).argmin()
    waves[1:] *= walks[best] / variances[best]
    return (line * np.exp(1j * np.angle(scipy.fft.idct(waves, norm="ortho"))))[1:], steady
