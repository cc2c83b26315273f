"""How much of the error rate lies in strata so high that sampling channels would never show it.

A difference Δ that is nearly singular causes errors on channels with much information, but only on
the rare ones that are aligned with it. At a lower SNR the same Δ causes errors on usual channels,
and is easily met. So we collect differences at several lower SNRs. Given Δ, the mass of its
errors at the real SNR has a closed form, and their channels are Gaussian and can be drawn.

This is a diagnostic and no bound: a kind of difference that none of the samples met is missed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from stbc._channels.noise import complex_normal
from stbc._common.types import ComplexArray, FloatArray
from stbc._simulation.estimators.stratified.candidates import Tilted, information_of
from stbc._simulation.estimators.stratified.presample import STRATA, draw_presample, stratum_of
from stbc._simulation.estimators.stratified.rivals import RivalSampler
from stbc._simulation.setup import LinearSetup

# These are part of the results format: a change would alter the counts of a seed.
_STEP_DB, _LOWEST_DB = 4, -8
_SURVEY_CANDIDATES = 2**15
_SURVEY_SIZE = 160  # channels for each stratum
_TIGHT = 0.1  # strata with a larger union bound hold mostly differences that harm only there
_KEPT = 400  # differences of a collection, drawn by their mass at the real SNR
_CHANNELS = 40  # for each of those


class Tail(NamedTuple):
    """For each stratum, its part of the union bound and of that bound's second moment."""

    first: FloatArray
    second: FloatArray


class _Collection(NamedTuple):
    """Differences whose weighted sum is that over all which cause errors at some SNR."""

    differences: ComplexArray
    log_weights: FloatArray
    overlaps: FloatArray  # the chance that each leads from a random codeword to another


class _Gaussian:
    """The Gaussian channel mean + R^½·G·C^½ with the moments of a model.

    It is the model itself for Rayleigh, Rician and Kronecker fading, and a stand-in for others.
    """

    def __init__(self, H: ComplexArray) -> None:
        scattered = H - H.mean(axis=0)
        rows = np.einsum("nat,nbt->ab", scattered, scattered.conj()) / len(H)
        columns = np.einsum("nra,nrb->ab", scattered.conj(), scattered) / len(H)
        powers, turn = np.linalg.eigh(rows)
        self._turn = turn.conj().T  # of the receive antennas, which changes no error
        self._mean = self._turn @ H.mean(axis=0)
        self._rows = np.sqrt(powers.clip(0) / max(powers.sum(), 1e-300))[:, None]
        powers, turn = np.linalg.eigh(columns)
        self._columns = turn * np.sqrt(powers.clip(0)) @ turn.conj().T

    def _parts(self, scaled: ComplexArray) -> tuple[ComplexArray, FloatArray, ComplexArray]:
        """In suitable bases, each entry of H·Δ is its own `offset + gain·g`, with g ~ CN(0, 1)."""
        num_tx, num_slots = scaled.shape[1:]
        scaled = np.pad(scaled, [(0, 0), (0, 0), (0, max(num_tx - num_slots, 0))])
        left, values, right = np.linalg.svd(self._columns @ scaled)
        gains = self._rows * np.pad(values, [(0, 0), (0, max(num_slots - num_tx, 0))])[:, None]
        return self._mean @ scaled @ right.conj().mT, gains, left

    def log_mass(self, scaled: ComplexArray) -> FloatArray:
        """log E exp(−‖H·Δ‖²) for each Δ."""
        offsets, gains, _ = self._parts(scaled)
        terms = np.abs(offsets) ** 2 / (1 + gains**2) + np.log1p(gains**2)
        return np.asarray(-terms.sum(axis=(1, 2)))

    def draw(
        self, rng: np.random.Generator, scaled: ComplexArray, count: int
    ) -> Iterator[ComplexArray]:
        """Some rounds of a channel for each Δ, from the density tilted by exp(−‖H·Δ‖²)."""
        offsets, gains, left = self._parts(scaled)
        offsets, gains = offsets[:, :, : len(self._columns)], gains[:, :, : len(self._columns)]
        spread, mixing = 1 / (1 + gains**2), left.conj().mT @ self._columns
        for _ in range(count):
            # Turning the draws makes them independent of the phases that LAPACK gives the bases.
            white = self._turn @ complex_normal(rng, offsets.shape) @ left
            G = np.sqrt(spread) * white - gains * spread * offsets
            yield self._mean + self._rows * G @ mixing


class Survey:
    """For one setup. It keeps the differences that it has collected, for a curve's later points."""

    def __init__(self, setup: LinearSetup, sampler: RivalSampler) -> None:
        self._setup, self._sampler = setup, sampler
        draws = max(1024, 2**19 // (setup.rx * setup.code.num_tx))
        self._channel = _Gaussian(setup.fading.matrices(np.random.default_rng(0), draws))
        self._collections: dict[int, _Collection | None] = {}

    def tail(self, snr_db: float, noise_var: float) -> Tail:
        """A collection has only some of the differences, so a stratum takes the most of any."""
        found = [
            self._from_collection(collection, noise_var)
            for collection in self._collections_below(snr_db)
        ]
        return Tail(*np.max([np.zeros((2, STRATA)), *found], axis=0))

    def _collections_below(self, snr_db: float) -> Iterator[_Collection]:
        for number in range(math.floor(snr_db / _STEP_DB), _LOWEST_DB // _STEP_DB - 1, -1):
            if number not in self._collections:
                self._collections[number] = self._collect(number * _STEP_DB)
            if (collection := self._collections[number]) is None:
                return
            yield collection

    def _collect(self, snr_db: float) -> _Collection | None:
        """From Rayleigh fading, whatever the real channel: it favours no difference."""
        setup = self._setup
        noise_var = setup.noise_variance(snr_db)
        source = Tilted(setup.rx, setup.code.num_tx, noise_var, setup.rate)
        presample = draw_presample(
            setup, source, self._sampler, noise_var, _SURVEY_CANDIDATES, _SURVEY_SIZE
        )
        parts = []
        for sample in presample.samples:
            if sample.unions.mean() < _TIGHT and (met := sample.unions > 0).any():
                scaled = sample.differences[met] / math.sqrt(4 * noise_var)
                log_masses = -setup.rx * np.log1p(np.linalg.svd(scaled, compute_uv=False) ** 2)
                weights = sample.unions[met] / _over_chernoff(_exponents(sample.H[met], scaled))
                log_weights = np.log(weights) + math.log(sample.mass / _SURVEY_SIZE)
                log_weights -= log_masses.sum(axis=1)
                parts.append((sample.differences[met], log_weights, sample.overlaps[met]))
        return _Collection(*map(np.concatenate, zip(*parts, strict=True))) if parts else None

    def _from_collection(self, collection: _Collection, noise_var: float) -> FloatArray:
        rng, scaled = np.random.default_rng(0), collection.differences / math.sqrt(4 * noise_var)
        log_masses = collection.log_weights + self._channel.log_mass(scaled)
        # By the square root of the mass, so that light differences with high channels are kept too.
        log_chances = special.log_softmax(log_masses / 2)
        kept = rng.choice(len(scaled), _KEPT, p=np.exp(log_chances))
        weights = np.exp(log_masses - log_chances)[kept] / (_KEPT * _CHANNELS)
        moments = np.zeros((2, STRATA))
        for H in self._channel.draw(rng, scaled[kept], _CHANNELS):
            strata = stratum_of(self._setup, information_of(H, noise_var))
            exponents = _exponents(H, scaled[kept])
            first = weights * _over_chernoff(exponents)
            moments[0] += np.bincount(strata, first, STRATA)
            second = first * special.erfc(np.sqrt(exponents)) * collection.overlaps[kept]
            moments[1] += np.bincount(strata, second, STRATA)
        return moments


def _exponents(H: ComplexArray, scaled: ComplexArray) -> FloatArray:
    return np.asarray(np.sum(np.abs(H @ scaled) ** 2, axis=(1, 2)))


def _over_chernoff(exponents: FloatArray) -> FloatArray:
    """A pairwise error probability, over its bound exp(−exponent)."""
    return np.asarray(special.erfcx(np.sqrt(exponents)) / 2)
