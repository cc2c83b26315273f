"""Splitting. A trial is one population, whose weight is its own estimate."""

import math

from scipy import special

from stbc._common.arguments import argument
from stbc._common.notes import counted
from stbc._results.intervals import binomial_interval, weighted_interval
from stbc._results.methods.base import Bursts, Method, Rate
from stbc._results.tally import Tally

LEAST_POPULATIONS = 20
_LEAST_EVEN = 12  # populations, after allowing for how unequal they are
_MOST_DRIFT = 0.2  # of the estimate, between half of the moves and all of them
_STILL_TO_COME = 4  # times the drift. A short frame with feedback, which is slow to mix, has 3.7
_MISSED = 2  # errors of one kind that are expected among the first plain trials
_BY_CHANCE = 1e-3
_CONFIRMING = 50  # errors among the plain trials, which are then a check of the estimate


class Splitting(Method):
    """One population gives an estimate at every SNR of a curve."""

    name, trial = "splitting", "population"
    default_errors = 100
    shares_trials = True

    def default_trials(self, symbols: int, errors: int, min_rate: float | None) -> int:
        return max(200, 2 * errors)

    def precision(self, t: Tally) -> float:
        if not _has_enough_populations(t):
            return 0.0
        variance = _variance(t, t.weight, t.weight_squares)
        return t.weight**2 / variance if variance else math.inf

    def is_mostly_unsettled(self, t: Tally) -> bool:
        """A population counts as unsettled if even one of its members is."""
        return super().is_mostly_unsettled(t) and 2 * t.unsettled_weight > t.weight

    def doubt(self, t: Tally) -> str:
        return _doubt(t) if t.trials else ""

    def word_rate(self, t: Tally) -> Rate:
        return _rate(t, t.weight, t.weight_squares, 1) if t.trials else Rate()

    def _burst_rate(self, t: Tally, bursts: Bursts) -> Rate:
        return _rate(t, bursts.weight, bursts.weight_squares, bursts.size)

    def remarks(self, t: Tally, has_stopped: bool) -> list[str]:
        remarks = [f"lower bound: {self.doubt(t)}"] if has_stopped and self.doubt(t) else []
        if t.unsettled:
            remarks.append(f"{t.unsettled_weight / t.weight:.1%} of the errors unsettled")
        if t.cut:
            remarks.append(f"searches cut in {counted(t.cut, self.trial)}")
        return remarks

    def advice(self, t: Tally, status: str) -> str:
        if not self.doubt(t):
            return ""
        return (
            "A lower bound from splitting means that the true rate may be much higher. With too "
            f"few populations, a larger {argument('max_trials')} may help. Otherwise there may be "
            "errors that splitting cannot find, such as the floor of an LDPC code. Only counting "
            "is sure to."
        )

    def progress(self, t: Tally) -> str:
        """How far a point is from stopping, in words."""
        if precision := self.precision(t):
            return f"as precise as {min(precision, 1e9):,.0f} counted errors"
        if t.trials < LEAST_POPULATIONS:
            return f"{t.trials} of at least {LEAST_POPULATIONS} populations"
        return "a few populations carry most of the estimate"


SPLITTING = Splitting()


def _has_enough_populations(t: Tally) -> bool:
    """Whether their spread can be trusted. The more unequal they are, the more it takes.

    With a relative variance v, it takes 12·(1 + v)². Skewed weights need about that many for
    their mean to be nearly Gaussian.
    """
    if t.trials < LEAST_POPULATIONS or not t.weight_squares:
        return False
    return (t.weight**2 / t.weight_squares) ** 2 >= _LEAST_EVEN * t.trials


def _variance(t: Tally, total: float, squares: float) -> float:
    """Of a sum over the populations, widened as Student's distribution says for so many."""
    if t.trials < 2:
        return total**2
    widening = float(special.stdtrit(t.trials - 1, 0.975) / special.ndtri(0.975)) ** 2
    return max(squares * t.trials - total**2, 0.0) / (t.trials - 1) * widening


def _doubt(t: Tally) -> str:
    if t.weight and _are_too_many(t, t.fresh_errors):
        return "plain trials had more errors"
    if t.unrepeated:
        return "its trials do not repeat"
    if not _has_enough_populations(t):
        return "too few populations"
    # Errors that grow with the SNR begin as rare ones, which no population holds.
    if t.fresh_errors < _CONFIRMING and _are_too_many(t, t.later_errors):
        return "it gets worse at a higher SNR"
    if _drift(t) > _MOST_DRIFT:
        return "errors of a new kind"
    return "a floor could be hidden" if _hidden_floor(t) > t.weight / t.trials else ""


def _rate(t: Tally, total: float, squares: float, size: float) -> Rate:
    """Of the share of wrong items, with `size` in a trial. `total` is the sum of their weights."""
    low, high = _spread(t, total, squares)
    unsettled = t.unsettled_weight / t.trials
    low = max(low - unsettled * size, 0.0)  # they may all have been right, or wrong in every bit
    high = high * (1 + _STILL_TO_COME * _drift(t)) + unsettled * (size - 1)
    high += _hidden_floor(t) * (total / t.weight if t.weight else size)
    if _doubt(t):
        plain = binomial_interval(t.fresh_errors, t.fresh_errors, t.trials * t.members)[0]
        return Rate(low=(max(low, plain) if t.fresh_errors > 1 else low) / size)
    return Rate(min(total / t.trials / size, 1.0), low / size, min(high / size, 1.0))


def _spread(t: Tally, total: float, squares: float) -> tuple[float, float]:
    """Weights are skewed, so the upper end allows for one more population, which is heavy.

    Its weight follows from the spread. With log-normal weights, 93% to 98% of the intervals cover.
    """
    if not total:
        return 0.0, 0.0
    mean = total / t.trials
    # If all members fail in all populations, there is no spread, and yet the rate may be below 1.
    variance = max(_variance(t, total, squares), (2 * mean / t.members) ** 2)
    relative = max(squares / total / mean - 1, 0.0)  # the variance of one weight, over mean²
    heavy = 3 * mean * (relative + relative**0.5)
    return weighted_interval(total, variance + total * mean, t.trials, heavy)


def _are_too_many(t: Tally, errors: int) -> bool:
    """Whether so many errors among the plain trials refute the estimate."""
    expected = _spread(t, t.weight, t.weight_squares)[1] * t.trials * t.members
    return errors > 0 and bool(special.pdtrc(errors - 1, expected) < _BY_CHANCE)


def _hidden_floor(t: Tally) -> float:
    """The rate of a kind of error that the first plain trials could well have missed.

    It is taken to fall as the tail of one Gaussian does, like the errors of a light codeword. That
    is far quicker than a curve falls in fading, but slower than the waterfall of an outer code.
    """
    if not t.base_trials:
        return 0.0
    distance = special.ndtri(min(_MISSED / t.base_trials, 0.5))
    return float(special.ndtr(distance * 10 ** (min(t.rise_db, 400) / 20)))


def _drift(t: Tally) -> float:
    return max(1 - t.early_weight / t.weight, 0.0) if t.weight else 0.0
