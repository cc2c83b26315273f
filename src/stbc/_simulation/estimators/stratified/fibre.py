"""The plan of a run in a fibre, where all channels have the same gains and so one stratum.

Plain draws can go wrong there in two ways, and neither shows in their own spread.

- Some differences weigh about the same on every channel. The run then soon looks precise, and
  stops before it meets the rare channels that hide another difference in the weak modes.
- At a high SNR, Klein's sampler keeps to the shortest vectors of the lattice. If those lead out of
  the constellation, it never draws the longer ones that cause the errors.

So a survey collects differences at lower SNRs, where they are easily met, and draws the channels
on which they cause errors at the real SNR. Those *pairs* show how long the run must last, and what
it will miss. This is a diagnostic and no bound: a kind of difference that it never met is missed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from stbc._common.types import BoolArray, ComplexArray, FloatArray
from stbc._results.methods.weighted import MIN_EFFECTIVE_ERRORS, MOST_UNSEEN
from stbc._simulation.estimators.stratified.alignment import draw_aligned, rough_log_mass
from stbc._simulation.estimators.stratified.design import ERRORS, Design
from stbc._simulation.estimators.stratified.rivals import RivalSampler
from stbc._simulation.setup import LinearSetup

# These are part of the results format: a change would alter the counts of a seed.
_STEP_DB, _LOWEST_DB = 3, -9
_COLLECTED = 768  # differences at each SNR
_PROBED = 32  # channels, which show whether an SNR is worth collecting at
_WORTH_COLLECTING = (1e-9, 3.0)  # union bounds
_KEPT, _CHANNELS = 128, 24  # differences of a collection, and channels for each
_PAIRS = 256
_PLAIN = 512  # channels that are drawn as a run draws them
_SURE_HITS = 8  # a difference is out of the sampler's reach if it misses this many expected draws
_MOST_DRAWS = 128
_ENOUGH_MET = 1.5  # rare channels that a run must expect to meet before it stops
_LARGE_MISS = 0.4  # of the estimate: more than the interval of the shortest run allows for
_AFFORDABLE = 2e7  # trials, times the squared dimension: about ten seconds
_PATIENCE, _PATIENCE_IF_EARLY = 100, 4  # times as many, beyond which a lower bound must do


class _Differences(NamedTuple):
    """Differences that were drawn in proportion to their errors at a lower SNR."""

    differences: ComplexArray
    unions: FloatArray  # the union bound of the channel on which each was drawn
    overlaps: FloatArray  # the chance that each leads from a random codeword to another
    noise_var: float


class _Pairs(NamedTuple):
    """Differences and channels, drawn in proportion to their errors at the real SNR."""

    differences: ComplexArray
    H: ComplexArray
    terms: FloatArray  # what Δ and −Δ add to the union bound of their channel
    union: float  # the mean union bound over all channels


class FibreSurvey:
    """For one setup. It keeps the differences that it has collected, for a curve's later points."""

    def __init__(self, setup: LinearSetup, sampler: RivalSampler) -> None:
        self._setup, self._sampler = setup, sampler
        H = setup.fading.matrices(np.random.default_rng(0), 1)[0]
        self._gains = np.linalg.svd(H, compute_uv=False) ** 2
        self._collections: dict[int, _Differences | None] = {}

    def revised(self, plan: Design, snr_db: float, noise_var: float) -> Design:
        """The plan, with a least length of the run, and with the errors that it will miss."""
        rng = np.random.default_rng(0)
        found = [self._pairs(rng, one, noise_var) for one in self._collections_below(snr_db)]
        pairs = max(found, key=lambda pairs: pairs.union, default=None)
        if pairs is None or not pairs.union:
            return plan
        plain = self._rivals(rng, self._setup.fading.matrices(rng, _PLAIN), noise_var)[0]
        unions, is_missed = self._try_sampler(rng, pairs, noise_var)
        law = _law_of_weights(plain, unions, pairs.union)
        affordable = _AFFORDABLE / max(self._sampler.dimension, 8) ** 2
        unseen, needed = pairs.union * float(is_missed.mean()), law.trials_needed()[-1]
        least_trials = _trials_past_early_stops(law)
        if least_trials:  # its own spread is then no guide to when it has enough
            least_trials = max(least_trials, needed / 2)
        # A run that is only slow may go on for longer than one that must also be held back.
        patience = _PATIENCE_IF_EARLY if least_trials else _PATIENCE
        if max(needed, least_trials) > patience * affordable:
            unseen = max(unseen, law.mean)
        if unseen <= 2 * MOST_UNSEEN * law.mean:
            return plan._replace(
                unseen=unseen, unmet_weight=least_trials * law.mean / math.sqrt(ERRORS)
            )
        # It will be a lower bound. It stays one if its weights are cut, and it then ends soon.
        heaviest = law.heaviest_for(affordable / 4)
        return plan._replace(unseen=unseen, unmet_weight=heaviest, heaviest=heaviest)

    def _rivals(
        self, rng: np.random.Generator, H: ComplexArray, noise_var: float
    ) -> tuple[FloatArray, ComplexArray, FloatArray]:
        """For each channel: its union bound up to 1, a difference, and that one's overlap."""
        seeds = rng.integers(2**64, size=len(H), dtype=np.uint64)
        found = self._sampler.draw(H, noise_var, seeds, math.inf)
        points = self._setup.constellation.points
        differences = self._setup.code.encode(points[found.rival] - points[found.sent])
        return found.union.clip(max=_WORTH_COLLECTING[1]), differences, found.overlap

    def _collections_below(self, snr_db: float) -> Iterator[_Differences]:
        for lower_db in range(_LOWEST_DB, math.ceil(snr_db), _STEP_DB):
            if lower_db not in self._collections:
                self._collections[lower_db] = self._collect(lower_db)
            if collection := self._collections[lower_db]:
                yield collection

    def _collect(self, snr_db: float) -> _Differences | None:
        rng, noise_var = np.random.default_rng(0), self._setup.noise_variance(snr_db)
        H = self._setup.fading.matrices(rng, _COLLECTED)
        least, most = _WORTH_COLLECTING
        if not least < self._rivals(rng, H[:_PROBED], noise_var)[0].mean() < 0.9 * most:
            return None
        unions, differences, overlaps = self._rivals(rng, H, noise_var)
        met = (unions > 0) & (overlaps > 0)
        return _Differences(differences[met], unions[met], overlaps[met], noise_var)

    def _pairs(
        self, rng: np.random.Generator, collection: _Differences, noise_var: float
    ) -> _Pairs:
        then = collection.differences / math.sqrt(4 * collection.noise_var)
        now = collection.differences / math.sqrt(4 * noise_var)
        log_weights = np.log(collection.unions / _COLLECTED)
        guesses = log_weights + rough_log_mass(self._gains, now) - rough_log_mass(self._gains, then)
        # By the square root of the guess, so that a poor one loses no difference.
        log_chances = special.log_softmax(guesses / 2)
        kept = rng.choice(len(now), _KEPT, p=np.exp(log_chances))
        each = kept.repeat(_CHANNELS)
        _, log_errors, log_densities = self._aligned(rng, then[each])
        log_masses_then = special.logsumexp((log_errors + log_densities).reshape(_KEPT, -1), axis=1)
        H, log_errors, log_densities = self._aligned(rng, now[each])
        log_scales = (log_weights - log_chances)[kept] - log_masses_then - math.log(_KEPT)
        log_masses = log_scales.repeat(_CHANNELS) + log_errors + log_densities
        picks = rng.choice(len(each), _PAIRS, p=special.softmax(log_masses))
        return _Pairs(
            differences=collection.differences[each[picks]],
            H=H[picks],
            terms=2 * collection.overlaps[each[picks]] * np.exp(log_errors[picks]),
            union=float(np.exp(special.logsumexp(log_masses))),
        )

    def _aligned(
        self, rng: np.random.Generator, scaled: ComplexArray
    ) -> tuple[ComplexArray, FloatArray, FloatArray]:
        """A channel for each Δ, with the logs of its pairwise error probability and its weight."""
        H, log_weights = draw_aligned(rng, self._gains, scaled)
        lengths = np.linalg.norm(H @ scaled, axis=(1, 2))
        return H, special.log_ndtr(-math.sqrt(2) * lengths), log_weights

    def _try_sampler(
        self, rng: np.random.Generator, pairs: _Pairs, noise_var: float
    ) -> tuple[FloatArray, BoolArray]:
        """The weight that a trial has on each pair's channel, and whether its Δ is out of reach."""
        unions = np.maximum(self._rivals(rng, pairs.H, noise_var)[0], pairs.terms)
        draws = _SURE_HITS * unions / np.maximum(pairs.terms, 1e-300)
        is_missed = draws <= _MOST_DRAWS  # the others are too small a part of their union to tell
        for done in range(_MOST_DRAWS):
            if not len(at := np.flatnonzero(is_missed & (draws > done))):
                break
            drawn = self._rivals(rng, pairs.H[at], noise_var)[1]
            for sign in (1, -1):
                gaps = np.abs(drawn - sign * pairs.differences[at]).max(axis=(1, 2))
                is_missed[at] &= gaps > 1e-5
        return unions, is_missed


class _Law(NamedTuple):
    """The weights that trials have, in rising order, and the chance of each."""

    weights: FloatArray
    chances: FloatArray

    @property
    def mean(self) -> float:
        return float(self.weights @ self.chances)

    def trials_needed(self) -> FloatArray:
        """For `ERRORS` effective errors, if no trial is heavier than each weight."""
        relative = self.weights / self.mean
        first, second = np.cumsum(self.chances * relative), np.cumsum(self.chances * relative**2)
        return np.asarray(ERRORS * second / np.maximum(first**2, 1e-300))

    def heaviest_for(self, trials: float) -> float:
        """The largest weight to cut the others to, if so many trials must give `ERRORS` errors."""
        cut = np.minimum(self.weights[:, None], self.weights) / self.weights[:, None]
        needed = ERRORS * (cut**2 @ self.chances) / (cut @ self.chances) ** 2
        return float(self.weights[needed <= trials].max(initial=self.weights[0]))


def _law_of_weights(plain: FloatArray, aligned: FloatArray, union: float) -> _Law:
    """From both samples, by the balance heuristic. The second was drawn in proportion to weight."""
    weights = np.sort(np.concatenate([plain, aligned]))
    weights = weights[weights > 1e-100 * weights[-1]]
    return _Law(weights, 1 / (len(plain) + len(aligned) * weights / union))


def _trials_past_early_stops(law: _Law) -> float:
    """The trials that rule out too early a stop. It is 0 if a run will not stop too early.

    That happens if it has met no trial above some weight, and its interval is narrower than the
    part of the error rate that those trials carry.
    """
    masses = law.weights * law.chances
    above, chances_above = (np.cumsum(terms[::-1])[::-1] - terms for terms in (masses, law.chances))
    missed = above / np.cumsum(masses)
    stops = np.maximum(law.trials_needed(), ERRORS)
    widths = 2 * np.sqrt(1 / ERRORS - 1 / stops) + 3 / ERRORS
    is_early = (missed > widths) & (stops * chances_above < _ENOUGH_MET)
    # A user may also ask for fewer errors than we plan for.
    sooner = stops * MIN_EFFECTIVE_ERRORS / ERRORS
    is_early |= (missed > _LARGE_MISS) & (sooner * chances_above < _ENOUGH_MET)
    return float((2 * _ENOUGH_MET / chances_above[is_early]).max(initial=0))
