"""Links that are made to mislead the estimators of rare errors."""

import numpy as np
from scipy import special

import stbc


class Blocked(stbc.Channel):
    """A perfect channel, which is now and then lost."""

    def __init__(self, chance):
        self.chance = chance

    def sample(self, rng, count, num_rx, num_tx):
        return (rng.random((count, 1, 1)) > self.chance) * np.eye(num_rx, num_tx) * num_tx**0.5


class Weakened(stbc.OuterCode):
    """A good LDPC code, beside one more bit that is only repeated. That bit is an error floor."""

    def __init__(self, copies, good="nr-ldpc:k=256,n=512"):
        self.good, self.copies = stbc.fec(good), copies
        self.k, self.n = self.good.k + 1, self.good.n + copies

    def encode(self, bits):
        return np.hstack([self.good.encode(bits[:, 1:]), np.repeat(bits[:, :1], self.copies, 1)])

    def decode(self, llr):
        weak = llr[:, self.good.n :].sum(axis=1, keepdims=True) < 0
        return np.hstack([weak, self.good.decode(llr[:, : self.good.n])])

    def floor(self, snr_db):
        """With BPSK and no fading."""
        return special.ndtr(-np.sqrt(2 * self.copies * 10 ** (np.asarray(snr_db) / 10)))


class Overloaded(stbc.Detector):
    """For one antenna and BPSK. It is exact, but errs where the signal is far above the noise."""

    def detect(self, Y, H, noise_var):
        matched = np.sum(H.conj() * Y, axis=(1, 2))
        is_overloaded = np.sum(np.abs(H) ** 2, axis=(1, 2)) > 1e4 * noise_var
        return self.constellation.nearest(np.where(is_overloaded, -matched, matched)[:, None])

    @staticmethod
    def least_rate(snr_db, rx):
        """In Rayleigh fading."""
        return special.gammaincc(rx, 1e4 / 10 ** (np.asarray(snr_db) / 10))
