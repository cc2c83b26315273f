"""Two imperfect radios and the room between them, in plain NumPy and SciPy."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
import scipy.signal
from links import gaussian

SUBCARRIERS = np.r_[-28:0, 1:29]


def room(rng, num_rx, num_tx, spread=2.0, length=13):
    """(paths, Nr, Nt): Rayleigh paths one sample apart. The power falls by e in each `spread`."""
    powers = np.exp(-np.arange(length) / spread)
    return gaussian(rng, length, num_rx, num_tx) * np.sqrt(powers / powers.sum())[:, None, None]


def response(paths):
    """(56, Nr, Nt)."""
    return np.fft.fft(paths, 64, axis=0)[SUBCARRIERS]


def through(paths, x):
    y = np.zeros((paths.shape[1], x.shape[1] + len(paths) - 1), complex)
    for delay, matrix in enumerate(paths):
        y[:, delay : delay + x.shape[1]] += matrix @ x
    return y


def noise_for(snr_db, num_tx):
    """The variance in a sample, for an SNR on the 56 of 64 subcarriers that are in use."""
    return num_tx * 64 / 56 / 10 ** (snr_db / 10)


@dataclass
class Radios:
    snr_db: float = 30.0
    start: float = 300.0  # in samples
    frequency: float = 0.0  # in subcarriers
    ppm: float = 0.0  # by which the transmitter's clock is faster
    phase_step: float = 0.0  # the deviation of a random walk, in radians in each sample
    dc: complex = 0.0  # beside a signal whose RMS is 1
    leak: complex = 0.0  # of the transmitter's carrier
    bits: int = 0  # of the converter, whose full scale is 12 dB above the RMS of the signal

    def record(self, rng, paths, x):
        y = np.pad(through(paths, x + self.leak), [(0, 0), (int(self.start), 300)])
        times = np.arange(y.shape[1])
        if self.ppm or self.start % 1:
            y = _sampled_at(y, int(self.start) + (times - self.start) * (1 + self.ppm * 1e-6))
        walk = np.cumsum(rng.normal(0, self.phase_step, len(times)))
        y = y * np.exp(1j * (2 * np.pi * self.frequency / 64 * times + walk))
        y += np.sqrt(noise_for(self.snr_db, len(x))) * gaussian(rng, *y.shape)
        level = np.sqrt(np.mean(np.abs(y[:, int(self.start) : -300]) ** 2))
        y += self.dc * level
        if self.bits:
            top = 2 ** (self.bits - 1)
            parts = np.clip(np.round(y.view(float) * top / (4 * level)), -top, top - 1)
            y = parts.view(complex) * (4 * level / top)
        return y


def bad_radios(rng, snr_db):
    """Every fault at once. The phase moves by 2° in an OFDM symbol, and the DC is 10 dB down."""
    return Radios(
        snr_db,
        start=rng.uniform(100, 500),
        frequency=rng.uniform(-1.5, 1.5),
        ppm=rng.choice([-40, 40]),
        phase_step=0.004,
        dc=0.3 * np.exp(2j * np.pi * rng.random()),
        bits=8,
    )


def _sampled_at(y, times):
    length = scipy.fft.next_fast_len(y.shape[1])
    fine = scipy.signal.resample(np.pad(y, [(0, 0), (0, length - y.shape[1])]), 16 * length, axis=1)
    return np.array([np.interp(16 * times, np.arange(len(row)), row) for row in fine])
