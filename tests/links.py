"""Random links, and metrics computed the plain way."""

import numpy as np

import stbc


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


class TwoRays(stbc.GridChannel):
    subcarriers = 24

    def __init__(self, period=8):
        self.period = period

    def sample_grid(self, rng, count, num_rx, num_tx, subcarrier, symbol):
        first, second = gaussian(rng, 2, count, *[1] * subcarrier.ndim, num_rx, num_tx) / 2**0.5
        return first + second * np.exp(-2j * np.pi * subcarrier / self.period)[..., None, None]


class Repetition(stbc.OuterCode):
    def __init__(self, k, copies):
        self.k, self.n = k, k * copies

    def encode(self, bits):
        return np.tile(bits, self.n // self.k)

    def decode(self, llr):
        return llr.reshape(len(llr), -1, self.k).sum(axis=1) < 0


def transmit(code, constellation, snr_db, count, rx=None, seed=0, H=None):
    """Returns the labels sent, Y, H and the noise variance."""
    rng = np.random.default_rng(seed)
    H = gaussian(rng, count, rx or code.num_tx, code.num_tx) if H is None else np.asarray(H)
    sent = rng.integers(len(constellation), size=(count, code.num_symbols))
    noise_var = code.num_tx / 10 ** (snr_db / 10)
    noise = np.sqrt(noise_var) * gaussian(rng, count, H.shape[-2], code.num_slots)
    return sent, H @ code.encode(constellation.points[sent]) + noise, H, noise_var


def metric(code, Y, H, symbols):
    return np.sum(np.abs(Y - H @ code.encode(symbols)) ** 2, axis=(-2, -1))


def alist_text(H):
    """A parity-check matrix in MacKay's format, padded with zeros."""
    sides = [[np.flatnonzero(line) + 1 for line in side] for side in (H.T, H)]
    widths = [max(map(len, side)) for side in sides]
    rows = [H.shape[::-1], widths, *(map(len, side) for side in sides)]
    for side, width in zip(sides, widths, strict=True):
        rows += [np.pad(line, (0, width - len(line))) for line in side]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
