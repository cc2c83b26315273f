"""Ways to draw the difference Δ between the sent codeword and one that beats it.

The *mass* of Δ is the chance that it leads to a codeword, over det(I + ρ·ΔΔᴴ)^Nr with ρ = 1/4N0.
A proposal draws pairs (Δ, z) such that the mean of z·f(Δ) is the sum of mass·f over all Δ.
"""

from typing import Protocol

import numpy as np
from scipy import special

from stbc._analysis.differences import Listing, Steps
from stbc._analysis.kernels.invariants import chernoff_masses
from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import FloatArray, IntArray

# These are part of the results format: a change would alter the counts of a seed.
_TILTS = np.array([0.2, 0.5, 0.9, 1.4, 2.0, 2.8, 3.8])
_CANDIDATES = 256
_PRESAMPLE_DRAWS = 4096


class Proposal(Protocol):
    """See the module's description."""

    total: float  # the sum of all masses, or an estimate of it

    def draw(self, rng: np.random.Generator, count: int) -> tuple[IntArray, FloatArray]:
        """Each Δ, as (count, K) indices of steps, and its z."""


def _pick(masses: FloatArray, fractions: FloatArray | float) -> IntArray:
    cumulative = np.cumsum(masses)
    return np.asarray(np.searchsorted(cumulative, fractions * cumulative[-1], side="right"))


class Listed:
    """Draws Δ exactly in proportion to its mass, so every z is the total: weights are bounded."""

    def __init__(self, listing: Listing, rho: float, num_rx: int) -> None:
        self._listing, self._rho, self._num_rx = listing, rho, num_rx
        heads = listing.scan(np.arange(listing.num_heads))
        self._head_masses = np.array(
            [weight * self._masses(*tails).sum() for weight, *tails in heads]
        )
        self.total = float(self._head_masses.sum())

    def _masses(self, weights: FloatArray, invariants: FloatArray) -> FloatArray:
        masses = np.empty_like(weights)
        chernoff_masses(invariants, weights, self._rho, self._num_rx, masses)
        return masses.ravel()

    def draw(self, rng: np.random.Generator, count: int) -> tuple[IntArray, FloatArray]:
        """See `Proposal.draw`."""
        heads, fractions = _pick(self._head_masses, rng.random(count)), rng.random(count)
        scanned = zip(self._listing.scan(heads), fractions, strict=True)
        tails = [_pick(self._masses(weights, e), fraction) for (_, weights, e), fraction in scanned]
        picks = self._listing.picks(heads, np.array(tails))
        negated = len(self._listing.steps.values) - 1 - picks
        return np.where(rng.random((count, 1)) < 0.5, picks, negated), np.full(count, self.total)


class Resampled:
    """For differences too many to list: draws candidates symbol by symbol, and keeps one by mass.

    Candidates come from a mixture of tilts towards short steps. Their weights have no useful bound,
    so `effective_presample`, the effective size of a large sample, says how far to trust them.
    """

    def __init__(self, code: SpaceTimeCode, steps: Steps, rho: float, num_rx: int) -> None:
        self._code, self._steps, self._rho, self._num_rx = code, steps, rho, num_rx
        squares = np.abs(steps.values) ** 2
        self._lengths = squares / squares[squares > 0].min()
        tilted = steps.weights * np.exp(-np.outer(_TILTS, self._lengths))
        self._log_norms = code.num_symbols * np.log(tilted.sum(axis=1))
        self._chances = tilted / tilted.sum(axis=1, keepdims=True)
        rng = np.random.default_rng(0)
        weights = np.concatenate(
            [self._candidates(rng, 128)[1] for _ in range(_PRESAMPLE_DRAWS // 128)]
        )
        self.total = float(weights.mean())
        self.effective_presample = (
            float(weights.size / np.mean((weights / self.total) ** 2)) if self.total else 0.0
        )

    def _candidates(self, rng: np.random.Generator, count: int) -> tuple[IntArray, FloatArray]:
        """Their steps, (count, C, K), and their masses over their chances, (count, C)."""
        shape = (count, _CANDIDATES // len(_TILTS), self._code.num_symbols)
        picks = np.concatenate(
            [_pick(chances, rng.random(shape)) for chances in self._chances], axis=1
        )
        X = self._code.encode(self._steps.values[picks])
        log_determinants = np.linalg.slogdet(
            np.eye(self._code.num_tx) + self._rho * X @ X.conj().mT
        )[1]
        lengths = self._lengths[picks].sum(axis=2)
        log_chances = special.logsumexp(
            -lengths[..., None] * _TILTS - self._log_norms, axis=2, b=1 / len(_TILTS)
        )
        return picks, np.where(
            lengths > 0, np.exp(-self._num_rx * log_determinants - log_chances), 0
        )

    def draw(self, rng: np.random.Generator, count: int) -> tuple[IntArray, FloatArray]:
        """See `Proposal.draw`."""
        picks, weights = self._candidates(rng, count)
        kept = np.argmax(weights / rng.exponential(size=weights.shape), axis=1)
        return picks[np.arange(count), kept], weights.mean(axis=1)
