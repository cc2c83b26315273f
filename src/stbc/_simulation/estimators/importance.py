"""Importance sampling of the ML error rate in Rayleigh fading: every trial is an error.

A trial draws a rival codeword, and then H and the noise given that the rival is closer to Y than
the sent word. An outcome in which S codewords are closer can be drawn in S ways, so dividing its
likelihood ratio by S gives an unbiased estimate of the chance that any is.

The rival comes from the list of all differences of codewords, for any 2×2 code with up to 64
points, 3×3 codes with 4 points, and the orthogonal designs. The weights are then bounded, so the
interval is reliable. A point with fewer than 50 effective errors gets no estimate.

For other algebraic codes up to 4×4, with the kind of constellation that they are made for, it comes
from a sample of the differences. `--max-errors` and `--max-trials` must then be at least 2,000. The
run first draws a million rivals, and continues only if their effective sample size is at least 500.
This check is not a proof.
"""

import functools

import numpy as np
from scipy.spatial import KDTree

from stbc._algebra.code import AlgebraicCode
from stbc._analysis.differences import Listing, Steps
from stbc._analysis.ring import is_on_ring
from stbc._channels.noise import complex_normal, noise_variance
from stbc._codes.sparse_search import find_smallest
from stbc._common.arguments import argument
from stbc._common.errors import NotApplicableError
from stbc._common.notes import note
from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._detectors.sphere.genie import GenieDecoder
from stbc._results.methods.base import Budget
from stbc._results.methods.weighted import IMPORTANCE
from stbc._results.tally import Events, count_errors
from stbc._simulation.estimators.counting import Counting
from stbc._simulation.estimators.proposals import Listed, Proposal, Resampled
from stbc._simulation.estimators.rivalry import MAX_SNR_DB, noise_beyond
from stbc._simulation.estimators.trials import Trials
from stbc._simulation.setup import LinearSetup

# These are part of the results format: a change would alter the counts of a seed.
MAX_POINTS = 256
MAX_RESAMPLED_ANTENNAS = 4
MIN_EFFECTIVE_PRESAMPLE = 500
MIN_RESAMPLED_BUDGET = 2000  # so that a run meets the rare differences that its presample met
_COUNTABLE = 0.3  # where the masses sum to more, errors are common and counting is quicker
_SMALLEST_TOTAL = 1e-120  # squares of weights must not underflow
_ROULETTE = 200


def check_importance(setup: LinearSetup, highest_snr_db: float, budget: Budget) -> None:
    """Raise a NotApplicableError if the method does not apply."""
    code, points = setup.code, setup.constellation
    if not setup.nature.is_rayleigh:
        raise NotApplicableError(
            f"it needs Rayleigh fading that the receiver knows exactly, not {setup.channel.label}"
        )
    if not setup.detection.is_ml:
        raise NotApplicableError(
            f"it estimates the error rate of ML decoding, not of {setup.detection.label}"
        )
    if highest_snr_db > MAX_SNR_DB or len(points) > MAX_POINTS:
        raise NotApplicableError(
            f"its limits are an SNR of {MAX_SNR_DB} dB and {MAX_POINTS} points"
        )
    if not code.is_independent:
        raise NotApplicableError(
            f"the matrices of {code.name} are dependent, so codewords may coincide"
        )
    steps = Steps(points)
    if Listing.is_feasible(code, steps):
        return
    unlisted = f"{code.name} with {points.name} has too many differences between codewords to list"
    if not isinstance(code, AlgebraicCode) or code.num_tx > MAX_RESAMPLED_ANTENNAS:
        raise NotApplicableError(
            f"{unlisted}, and sampling them is trusted only for algebraic codes up to 4×4"
        )
    if min(budget.max_errors, budget.max_trials) < MIN_RESAMPLED_BUDGET:
        raise NotApplicableError(
            f"{unlisted}, and sampling them needs {argument('max_errors')} and "
            f"{argument('max_trials')} of at least {MIN_RESAMPLED_BUDGET}"
        )
    shortest = steps.shortest(1) / points.min_distance
    on_ring = is_on_ring(code.ring, points)
    if not on_ring or find_smallest(code, shortest, (code.num_tx - 1, 0), 0.1).rank < code.num_tx:
        raise NotApplicableError(
            f"{unlisted}, and some may be nearly singular, so a sample could miss those that matter"
        )


def importance_trials(setup: LinearSetup, snr_db: float, seed: int) -> Trials:
    """The trials of a point: weighted ones, or plain ones where errors are common."""
    code, steps = setup.code, Steps(setup.constellation)
    rho = 1 / (4 * noise_variance(code, setup.constellation, snr_db))
    proposal: Proposal
    if Listing.is_feasible(code, steps):
        proposal = Listed(Listing(code, steps), rho, setup.rx)
    else:
        proposal = Resampled(code, steps, rho, setup.rx)
    point = f"{code.name} with {setup.constellation.name} at {snr_db:g} dB"
    if proposal.total > _COUNTABLE:
        note(
            f"Counting errors for {point}, because its union bound is too loose for importance "
            "sampling to help."
        )
        return Counting(setup, snr_db, seed)
    if proposal.total < _SMALLEST_TOTAL:
        raise NotApplicableError(f"the error rate of {point} is below {_SMALLEST_TOTAL:g}")
    if isinstance(proposal, Resampled) and proposal.effective_presample < MIN_EFFECTIVE_PRESAMPLE:
        raise NotApplicableError(
            f"for {point}, a few rare differences cause most of the errors. A million samples of "
            f"them gave an effective sample size of {proposal.effective_presample:.0f}, and a "
            f"reliable interval needs {MIN_EFFECTIVE_PRESAMPLE}"
        )
    return _Weighted(setup, snr_db, seed, steps, proposal)


class _Weighted(Trials):
    method = IMPORTANCE
    setup: LinearSetup
    block_size = 128

    def __init__(
        self, setup: LinearSetup, snr_db: float, seed: int, steps: Steps, proposal: Proposal
    ) -> None:
        super().__init__(setup, snr_db, seed)
        self._steps, self._proposal = steps, proposal
        points = setup.constellation.points
        ends = (steps.values[:, None] + points).view(np.float64).reshape(-1, len(points), 2)
        self._may_start = np.asarray(
            KDTree(np.column_stack([points.real, points.imag])).query(ends)[0] < 1e-8
        )

    def _run_block(self, rng: np.random.Generator, part: slice) -> Events:
        code = self.setup.code
        picks, weights = self._proposal.draw(rng, self.block_size)
        sent = self._sent(rng, picks)
        H, noise, ratios = self._error_event(rng, code.encode(self._steps.values[picks]))
        # Russian roulette: a count S above _ROULETTE is finished with chance _ROULETTE / S, and is
        # then weighted up to match. That leaves the mean as it is, and bounds the work.
        most = (_ROULETTE / (1 - rng.random(self.block_size))).astype(np.int64)[part]
        sent, H = sent[part], H[part]
        Y = H @ code.encode(self.setup.constellation.points[sent]) + noise[part]
        counts = self.genie.count_closer(Y, H, sent, most)
        rows = np.flatnonzero(counts <= most)
        errors = count_errors(sent[rows], self.genie.decode(Y[rows], H[rows]).indices)
        weights = (weights * ratios)[part][rows] / np.clip(counts[rows], 1, _ROULETTE)
        return Events(rows, *errors, np.zeros(len(rows), np.bool_), weights)

    @functools.cached_property
    def genie(self) -> GenieDecoder:
        """With no budget: its search is no longer than the count that came before it."""
        return GenieDecoder(self.setup.code, self.setup.constellation, threads=1)

    def _sent(self, rng: np.random.Generator, picks: IntArray) -> IntArray:
        """Uniform labels among those from which each step leads to a point."""
        allowed = self._may_start[picks]
        return np.asarray(np.argmax(allowed * (1 + rng.random(allowed.shape)), axis=2))

    def _error_event(
        self, rng: np.random.Generator, delta: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray, FloatArray]:
        """H and noise that favour the rival, and the chance of that over its Chernoff bound."""
        (count, num_tx, num_slots), N0 = delta.shape, self.noise_var
        root = np.linalg.cholesky(np.eye(num_tx) + delta @ delta.conj().mT / (4 * N0))
        H = complex_normal(rng, (count, self.setup.rx, num_tx)) @ np.linalg.inv(root)
        depths = np.asarray(rng.exponential(size=count))
        noise = complex_normal(rng, (count, self.setup.rx, num_slots), N0)
        return H, *noise_beyond(noise, H @ delta, depths, N0)
