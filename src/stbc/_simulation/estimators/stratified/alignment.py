"""The channels of a fibre on which a given difference of codewords is hard to see.

‖HΔ‖² is least where the mixing V puts the large singular values of Δ into the weak modes. Such a V
is very rare among uniform ones. Here its rows are drawn one at a time, from the strongest mode
down, each from an angular central Gaussian law that avoids what is left of Δ. The density of that
law is known, so the draws can be weighted back to uniform ones.
"""

import numpy as np

from stbc._channels.noise import complex_normal
from stbc._common.types import ComplexArray, FloatArray


def draw_aligned(
    rng: np.random.Generator, gains: FloatArray, scaled: ComplexArray
) -> tuple[ComplexArray, FloatArray]:
    """A channel for each Δ, roughly in proportion to exp(−‖HΔ‖²), and the log of its weight.

    `gains` are the powers of the modes, in falling order. The mixing at the receiver is left out,
    since it changes no error.
    """
    count, modes, _ = scaled.shape
    V, log_weights = np.empty((count, modes, modes), np.complex128), np.zeros(count)
    free = np.broadcast_to(np.eye(modes, dtype=np.complex128), V.shape)  # spans the rows to come
    for mode in range(modes):
        seen = free @ scaled
        values, axes = np.linalg.eigh(seen @ seen.conj().mT)
        # Turning this row towards an axis exchanges its mode with the one that belongs there.
        costs = (gains[mode] - gains[mode:]) * (values - values[:, :1])
        precisions = 1 + costs / np.sum(1 / (1 + costs), axis=1, keepdims=True)
        drawn = complex_normal(rng, precisions.shape) / np.sqrt(precisions)
        drawn /= np.linalg.norm(drawn, axis=1, keepdims=True)
        log_weights += (modes - mode) * np.log(np.sum(precisions * np.abs(drawn) ** 2, axis=1))
        log_weights -= np.log(precisions).sum(axis=1)
        turn = np.linalg.qr(drawn[..., None], "complete").Q.mT  # its first row is `drawn`
        rows = turn @ axes.conj().mT @ free
        V[:, mode], free = rows[:, 0], rows[:, 1:]
    return np.sqrt(gains)[:, None] * V, log_weights


def rough_log_mass(gains: FloatArray, scaled: ComplexArray) -> FloatArray:
    """About log E exp(−‖HΔ‖²) for each Δ: its value at the worst V, and how rare such a V is."""
    values = np.linalg.eigvalsh(scaled @ scaled.conj().mT)
    first, second = np.triu_indices(len(gains), 1)
    costs = (gains[first] - gains[second]) * (values[:, second] - values[:, first])
    return np.asarray(-values @ gains - np.log1p(costs / (second - first + 1)).sum(axis=1))
