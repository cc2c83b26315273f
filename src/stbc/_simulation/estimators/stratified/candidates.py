"""Drawing channels cheaply, each with its mutual information log₂ det(I + HHᴴ/N0).

Few of these candidates are examined, so a matrix is formed only for those that are.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from stbc._analysis.outage import orthonormal
from stbc._channels.noise import complex_normal
from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._simulation.estimators.stratified.kernels.information import log_determinants
from stbc._simulation.setup import LinearSetup

# These are part of the results format: a change would alter the counts of a seed.
MAX_TILTED = 8  # eigenvalues: the share of useful draws falls as n!/nⁿ
_CELLS = 1024
_SMALLEST = 1e-6  # eigenvalue, over the noise variance
_OVERLAP = 1.5  # standard deviations of the information from one tilt to the next
_RANGE = (-2, 24)  # of the tilts' mean information, in bits from the rate


class Candidates(NamedTuple):
    """Channels whose weighted mean is the mean over the model."""

    information: FloatArray
    weights: FloatArray
    matrices: Callable[[np.random.Generator, IntArray], ComplexArray]  # of some of them


class CandidateSource(Protocol):
    """A way to draw candidates."""

    unmet_weight: float  # the weight of a channel in outage that no draw has met so far

    def draw(self, rng: np.random.Generator, count: int) -> Candidates:
        """Independent candidates."""


def source_for(setup: LinearSetup, noise_var: float) -> CandidateSource:
    """The best way to draw from a setup's channel."""
    if setup.nature.is_rayleigh:
        return Tilted(setup.rx, setup.code.num_tx, noise_var, setup.rate)
    return Plain(setup, noise_var)


def information_of(H: ComplexArray, noise_var: float) -> FloatArray:
    """The mutual information of (N, Nr, Nt) channels, in bits."""
    information, workspace = np.empty(len(H)), np.empty((H.shape[2],) * 2, np.complex128)
    log_determinants(
        np.require(H, np.complex128, ["C", "W"]), 1 / noise_var, workspace, information
    )
    return information


class Plain:
    """Any model, drawn as it is. Nothing is known of channels rarer than one in all the draws."""

    def __init__(self, setup: LinearSetup, noise_var: float) -> None:
        self.unmet_weight = 0.0 if setup.nature.has_fixed_gains else 1.0
        self._setup, self._noise_var = setup, noise_var

    def draw(self, rng: np.random.Generator, count: int) -> Candidates:
        H = self._setup.fading.matrices(rng, count)
        return Candidates(information_of(H, self._noise_var), np.ones(count), lambda _, at: H[at])


class Tilted:
    """Rayleigh fading, from its eigenvalues, with deep fades as common as usual channels.

    A tilt multiplies the Wishart density by a negative power of det(I + HHᴴ/N0). Each candidate
    takes one of a ladder of tilts, and independent eigenvalues from that tilt's marginal. By
    Hadamard's inequality, its weight is then at most a constant times what the tilt undoes.
    """

    unmet_weight = 0.0

    def __init__(self, num_rx: int, num_tx: int, noise_var: float, rate: float) -> None:
        self._num_tx, self._noise_var = num_tx, noise_var
        self._few, self._many = few, many = sorted([num_rx, num_tx])
        largest = (math.sqrt(few) + math.sqrt(many)) ** 2 + 60
        self._lowest = math.log(_SMALLEST * min(noise_var, 1))
        self._width = (math.log(largest) - self._lowest) / _CELLS
        self._chances = self._ladder(rate)  # (cells, tilts)
        self._cumulative = np.cumsum(self._chances.T) / self._chances.shape[1]
        self._log_total = math.lgamma(few + 1) + sum(
            math.lgamma(k + 1) + math.lgamma(k + 1 + many - few) for k in range(few)
        )

    def _log_weight(self, logarithms: FloatArray) -> FloatArray:
        """Each eigenvalue's own factor in the density of their logarithms."""
        return np.asarray((self._many - self._few + 1) * logarithms - np.exp(logarithms))

    def _ladder(self, rate: float) -> FloatArray:
        logarithms = self._lowest + (np.arange(_CELLS) + 0.5) * self._width
        bits = np.log2(1 + np.exp(logarithms) / self._noise_var)
        marginals: list[FloatArray] = []
        tilt, mean = 0.0, math.inf
        while mean > max(rate + _RANGE[0], rate / 2):
            log_weight = self._log_weight(logarithms) - tilt * bits
            basis, _ = orthonormal(np.exp(logarithms), log_weight, self._few)
            marginal, products = np.sum(basis**2, axis=1), basis.T * bits @ basis
            mean, variance = marginal @ bits, marginal @ bits**2 - np.sum(products**2)
            if not marginals or mean < rate + _RANGE[1]:
                marginals.append(marginal / marginal.sum())
            tilt += min(_OVERLAP / math.sqrt(max(variance, 1e-12)), 0.3 + tilt / 4)
        return np.array(marginals).T

    def draw(self, rng: np.random.Generator, count: int) -> Candidates:
        tilts = self._chances.shape[1]
        fractions = (rng.integers(tilts, size=count) + rng.random((self._few, count))) / tilts
        cells = np.searchsorted(self._cumulative, fractions * self._cumulative[-1]) % _CELLS
        logarithms = self._lowest + (cells + rng.random(cells.shape)) * self._width
        values, chances = np.exp(logarithms), np.ones((count, tilts))
        log_density = self._log_weight(logarithms).sum(axis=0) - self._log_total
        repulsion = np.ones(count)
        for k in range(self._few):
            chances *= self._chances[cells[k]]
            repulsion *= np.prod((values[:k] - values[k]) ** 2, axis=0) * self._width
        weights = np.exp(log_density) * repulsion / np.maximum(chances.mean(axis=1), 1e-300)

        def matrices(rng: np.random.Generator, at: IntArray) -> ComplexArray:
            """More rows than Nt would tell a receiver no more, so they are left out."""
            unitary = np.linalg.qr(complex_normal(rng, (len(at), self._num_tx, self._few)))[0]
            return np.ascontiguousarray(np.sqrt(values.T[at, :, None]) * unitary.mT)

        return Candidates(np.log2(1 + values / self._noise_var).sum(axis=0), weights, matrices)
