"""Importance sampling and stratified sampling, in which each trial has a weight."""

from stbc._results.intervals import weighted_interval
from stbc._results.methods.base import Bursts, Method, Rate
from stbc._results.tally import Tally

MIN_EFFECTIVE_ERRORS = 50  # fewer weighted trials than this say too little of their own spread
MOST_UNSEEN = 0.05  # of a stratified estimate: with more out of its reach, it is a lower bound


class _Weighted(Method):
    is_weighted = needs_ml = True

    def word_rate(self, t: Tally) -> Rate:
        errors = Bursts(t.trials, 1, t.errors, t.weight, t.weight_squares, share=1.0)
        rate = self._burst_rate(t, errors)
        return rate._replace(high=min(rate.high, 1.0))

    def _burst_rate(self, t: Tally, bursts: Bursts) -> Rate:
        trials, size = bursts.trials, bursts.size
        too_few = bursts.weight**2 <= MIN_EFFECTIVE_ERRORS * bursts.weight_squares
        if not self._is_known(t) or (trials < t.trials and too_few):
            return Rate()
        unseen = self._typical_weight(t) * size * bursts.share
        low, high = weighted_interval(bursts.weight, bursts.weight_squares, trials, unseen)
        if self.doubt(t):
            return Rate(low=low / size)
        missed = t.unseen + t.unsettled_weight / t.trials
        return Rate(bursts.weight / trials / size, low / size, high / size + missed * bursts.share)

    def _is_known(self, t: Tally) -> bool:
        return t.trials > 0

    def _typical_weight(self, t: Tally) -> float:
        return t.weight_squares / t.weight if t.weight else 1.0


class Importance(_Weighted):
    """Every trial is an error."""

    name = "importance"
    default_errors, least_errors = 2000, 100

    def default_trials(self, symbols: int, errors: int, min_rate: float | None) -> int:
        return 10**6

    def _is_known(self, t: Tally) -> bool:
        return self.precision(t) >= MIN_EFFECTIVE_ERRORS


class Stratified(_Weighted):
    """Bad channels are examined more often than good ones."""

    name, trial = "stratified", "channel"
    default_errors, least_errors = 100, MIN_EFFECTIVE_ERRORS

    def default_trials(self, symbols: int, errors: int, min_rate: float | None) -> int:
        return 2 * 10**8

    def doubt(self, t: Tally) -> str:
        if t.trials and self.precision(t) - t.unsettled < MIN_EFFECTIVE_ERRORS:
            return "too few errors"
        is_unseen = t.unseen * t.trials + t.unsettled_weight > MOST_UNSEEN * t.weight
        return "too many errors are out of its reach" if is_unseen else ""

    def _typical_weight(self, t: Tally) -> float:
        """The weights are skewed, and a run may miss the heaviest."""
        return max(2 * super()._typical_weight(t), t.unmet_weight)

    def advice(self, t: Tally, status: str) -> str:
        if not self.doubt(t):
            return ""
        return (
            "A lower bound means that errors may have been missed, so the true rate may be higher. "
            "The point ran out of trials or of nodes, or some errors come from channels too rare "
            "to sample."
        )


IMPORTANCE, STRATIFIED = Importance(), Stratified()
