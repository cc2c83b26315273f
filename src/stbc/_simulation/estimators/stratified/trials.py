"""The trials of stratified sampling. A trial is one channel, and most are only sorted and dropped.

A channel is examined with a probability that depends on its stratum, and is weighted up to match.
Where its errors are common, one codeword is sent through it. Where they are rare, a rival is drawn
and then the noise, given that the rival beats the sent word. That counts only if the rival is the
ML word, so that each error is counted once (Karp and Luby's estimator of a union, 1983).
"""

import functools
from collections.abc import Callable

import numpy as np

from stbc._channels.noise import complex_normal
from stbc._common.arguments import argument
from stbc._common.errors import InputError, NotApplicableError
from stbc._detectors.sphere.genie import GenieDecoder
from stbc._results.methods.weighted import STRATIFIED
from stbc._results.tally import Events, Tally, count_errors
from stbc._simulation.estimators.rivalry import MAX_SNR_DB, noise_beyond
from stbc._simulation.estimators.stratified.candidates import (
    MAX_TILTED,
    CandidateSource,
    source_for,
)
from stbc._simulation.estimators.stratified.design import COMMON_UNION, Design, design
from stbc._simulation.estimators.stratified.fibre import FibreSurvey
from stbc._simulation.estimators.stratified.presample import (
    STRATA,
    Presample,
    draw_presample,
    stratum_of,
)
from stbc._simulation.estimators.stratified.rivals import RivalSampler
from stbc._simulation.estimators.stratified.survey import Survey, Tail
from stbc._simulation.estimators.trials import Trials
from stbc._simulation.setup import LinearSetup

# These are part of the results format: a change would alter the counts of a seed.
_PRESAMPLE_CANDIDATES = 2**17
_PRESAMPLE_SIZE = 96  # channels for each stratum
_BLOCK_ENTRIES = 2**18
_LARGEST_BLOCK = 2**14
_EXAMINED = 500  # in a block, roughly and at most
_LEAST_RATE = 1e-100  # in a fibre. The squares of smaller weights would soon underflow
_DITHER = 1e-3  # of the noise's amplitude, added to H so that tied codewords are told apart fairly
_ROULETTE = 0.15  # of the typical weight: lighter rivals are checked less often, and weighted up


def check_stratified(setup: LinearSetup, highest_snr_db: float) -> None:
    """Raise a NotApplicableError, with the reason, if the method does not apply."""
    code = setup.code
    if not setup.fading.is_known:
        raise NotApplicableError(
            f"it needs a channel that the receiver knows, not {setup.channel.label}"
        )
    if not setup.detection.is_ml:
        raise NotApplicableError(
            f"it estimates the error rate of ML decoding, not of {setup.detection.label}"
        )
    if highest_snr_db > MAX_SNR_DB or min(setup.rx, code.num_tx) > MAX_TILTED:
        raise NotApplicableError(
            f"its limits are an SNR of {MAX_SNR_DB} dB, and {MAX_TILTED} antennas at one end"
        )
    if not code.is_independent:
        raise NotApplicableError(
            f"the matrices of {code.name} are dependent, so codewords may coincide"
        )
    RivalSampler(code, setup.constellation)


def stratified_trials(setup: LinearSetup, seed: int) -> Callable[[float], Trials]:
    """A function from an SNR to its trials. The points of a curve share their survey."""
    sampler = RivalSampler(setup.code, setup.constellation)
    survey = FibreSurvey(setup, sampler) if setup.nature.has_fixed_gains else Survey(setup, sampler)

    def at(snr_db: float) -> Trials:
        noise_var = setup.noise_variance(snr_db)
        source = source_for(setup, noise_var)
        presample = draw_presample(
            setup, source, sampler, noise_var, _PRESAMPLE_CANDIDATES, _PRESAMPLE_SIZE
        )
        if isinstance(survey, Survey):
            tail = survey.tail(snr_db, noise_var)
            plan = design(presample, tail, sampler.dimension, source.unmet_weight)
        else:
            _check_depth(setup, snr_db, presample)
            plan = design(
                presample, Tail(*np.zeros((2, STRATA))), sampler.dimension, unmet_weight=0.0
            )
            plan = survey.revised(plan, snr_db, noise_var)
        examined = np.minimum(presample.weights * plan.shares[presample.strata], 1).mean()
        return _Stratified(setup, snr_db, seed, source, plan, float(examined))

    return at


def _check_depth(setup: LinearSetup, snr_db: float, presample: Presample) -> None:
    if max(some.unions.max() for some in presample.samples) < _LEAST_RATE:
        raise InputError(
            f"at {snr_db:g} dB the error rate of {setup.code.name} on {setup.channel.label} "
            f"is below {_LEAST_RATE:g} on most of its channels, and that is the limit of "
            f"stratified sampling. End the SNRs sooner, or give {argument('min_rate', ...)} or "
            f"{argument('method', 'splitting')}"
        )


class _Stratified(Trials):
    method = STRATIFIED
    setup: LinearSetup

    def __init__(
        self,
        setup: LinearSetup,
        snr_db: float,
        seed: int,
        source: CandidateSource,
        plan: Design,
        examined: float,
    ) -> None:
        super().__init__(setup, snr_db, seed)
        self._source, self._design = source, plan
        most = min(_LARGEST_BLOCK, _BLOCK_ENTRIES // (setup.rx * setup.code.num_tx))
        self.block_size = 2 ** int(np.log2(min(most, _EXAMINED / max(examined, 1e-9))))

    def start(self, tally: Tally) -> Tally:
        plan = self._design
        return super().start(tally)._replace(unmet_weight=plan.unmet_weight, unseen=plan.unseen)

    @functools.cached_property
    def genie(self) -> GenieDecoder:
        """An ML decoder that may be told what was sent, with the detector's budget."""
        setup = self.setup
        return GenieDecoder(
            setup.code, setup.constellation, threads=1, max_nodes=setup.detection.max_nodes
        )

    @functools.cached_property
    def _sampler(self) -> RivalSampler:
        return RivalSampler(self.setup.code, self.setup.constellation)

    def _run_block(self, rng: np.random.Generator, part: slice) -> Events:
        code, points, N0 = self.setup.code, self.setup.constellation.points, self.noise_var
        candidates = self._source.draw(rng, self.block_size)
        shares = self._design.shares[stratum_of(self.setup, candidates.information)]
        chances = np.minimum(candidates.weights * shares, 1)
        rows = np.flatnonzero(rng.random(self.block_size) < chances)
        H = candidates.matrices(rng, rows)
        drawn = (
            rows,
            H + complex_normal(rng, H.shape, _DITHER**2 * N0),
            rng.integers(len(points), size=(len(rows), code.num_symbols)),
            complex_normal(rng, (*H.shape[:2], code.num_slots), N0),
            rng.exponential(size=len(rows)),
            rng.random(len(rows)),
            rng.integers(2**64, size=len(rows), dtype=np.uint64),
        )
        mine = (part.start <= rows) & (rows < part.stop)
        rows, H, sent, noise, depths, luck, seeds = (array[mine] for array in drawn)

        rivals = self._sampler.draw(H, N0, seeds, COMMON_UNION)
        common, rare = rivals.common, ~rivals.common
        weights = candidates.weights[rows] / chances[rows] * np.where(common, 1, rivals.union)
        weights[rare] = np.minimum(weights[rare], self._design.heaviest)
        least = min(_ROULETTE * self._design.typical, self._design.heaviest)
        rare &= luck * least < weights
        weights[rare] = np.maximum(weights[rare], least)
        sent[rare] = rivals.sent[rare]
        delta = code.encode(points[rivals.rival[rare]] - points[sent[rare]])
        noise[rare] = noise_beyond(noise[rare], H[rare] @ delta, depths[rare], N0)[0]
        Y = H @ code.encode(points[sent]) + noise

        decided, unsettled = sent.copy(), np.zeros(len(rows), np.bool_)
        found = self.genie.decode_from(Y[common], H[common], sent[common])
        decided[common] = found.indices
        unsettled[common] = ~found.is_ml & np.all(found.indices == sent[common], axis=1)
        found = self.genie.decode_from(Y[rare], H[rare], rivals.rival[rare], first_only=True)
        unbeaten = np.all(found.indices == rivals.rival[rare], axis=1)
        decided[rare] = np.where(unbeaten[:, None], found.indices, sent[rare])
        unsettled[rare] = unbeaten & ~found.is_ml

        at = np.flatnonzero(np.any(sent != decided, axis=1) | unsettled)
        errors = count_errors(sent[at], decided[at])
        return Events(rows[at] - part.start, *errors, unsettled[at], weights[at])
