"""The link of the limit: a frame fails if its channels carry too few bits with Gaussian symbols.

With the SNRs g of the real eigenchannels, they carry C = ½ Σ ln(1+g), and their dispersion is
V = ½ Σ (1 − (1+g)⁻²). The normal approximation (Polyanskiy, Poor and Verdú, 2010) for N channel
uses adds Z·√V + ½ ln N, where Z is a Gaussian.
"""

import math

import numpy as np

from stbc._common.types import ComplexArray, FloatArray
from stbc._fec.ideal import Ideal
from stbc._results.tally import Events
from stbc._simulation.setup import LinearSetup

_ENTRIES = 2**20  # of the equivalent channels that are held at once


class IdealLink:
    """Nothing is sent, so there are no bit errors."""

    def __init__(self, setup: LinearSetup, ideal: Ideal) -> None:
        self._setup, self._ideal, code = setup, ideal, setup.code
        # A unitary code that fills its space only rotates the slots, which can then be taken alone.
        rows = code.dispersion.reshape(len(code.dispersion), -1).view(np.float64)
        is_square = rows.shape[0] == rows.shape[1]
        self._is_rotation = is_square and np.allclose(
            rows @ rows.T, np.eye(len(rows)), rtol=0, atol=1e-12
        )

    def run(self, rng: np.random.Generator, noise_var: float, size: int, part: slice) -> Events:
        """Draw `size` trials, and judge part of them. The order of the draws must not change."""
        setup, Z = self._setup, rng.standard_normal((size, 1))[part, 0]
        H = setup.fading.draw(rng, size, noise_var).H[part]
        if (H[:, :1] == H).all():
            H = H[:, :1]
        words = H.reshape(-1, *H.shape[2:])
        step = max(1, _ENTRIES // (setup.size * setup.rx * setup.code.num_slots))
        sums = [self._sums(words[at : at + step], noise_var) for at in range(0, len(words), step)]
        nats, dispersion = setup.words * np.hstack(sums).reshape(2, len(H), -1).mean(axis=2)
        if self._ideal.is_finite:
            nats += Z * np.sqrt(dispersion) + math.log(setup.words * setup.code.num_slots) / 2
        rows = np.flatnonzero(nats < self._ideal.k * math.log(2))
        return Events(rows, 0 * rows, None, np.zeros(len(rows), np.bool_), np.ones(len(rows)))

    def _sums(self, H: ComplexArray, noise_var: float) -> FloatArray:
        """(2, N): C and V of each codeword."""
        setup, code = self._setup, self._setup.faded_code
        if self._is_rotation:
            gains, count = _eigenvalues(H), 2 if setup.fading.per_slot else 2 * code.num_slots
        else:
            H = H.swapaxes(1, 2).reshape(len(H), setup.rx, -1) if setup.fading.per_slot else H
            Y = np.zeros((setup.rx, code.num_slots))
            gains, count = _eigenvalues(code.real_model(Y, H)[1]), 1
        g = gains.reshape(len(H), -1) / noise_var
        return np.asarray(count / 2 * np.sum([np.log1p(g), 1 - (1 + g) ** -2], axis=2))


def _eigenvalues(G: ComplexArray | FloatArray) -> FloatArray:
    """Those of GᴴG or of GGᴴ, whichever is smaller. The other has only more zeros."""
    G = G if G.shape[-1] <= G.shape[-2] else G.mT
    if G.shape[-1] != 2:
        return np.asarray(np.linalg.eigvalsh(G.conj().mT @ G).clip(0))
    first, second = G[..., 0], G[..., 1]
    a, b, cross = (
        np.einsum("...r,...r", u.conj(), v)
        for u, v in ((first, first), (second, second), (first, second))
    )
    mean, gap = (a + b).real / 2, np.hypot((a - b).real / 2, np.abs(cross))
    return np.stack([mean + gap, (mean - gap).clip(0)], axis=-1)
