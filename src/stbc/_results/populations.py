"""The rates of splitting. A trial is one population, whose weight is its own estimate."""

from scipy import special

from stbc._results.intervals import binomial_interval, weighted_interval
from stbc._results.tally import Tally

_MOST_DRIFT = 0.2  # of the estimate, between half of the moves and all of them
_STILL_TO_COME = 4  # times the drift. A short frame with feedback, which is slow to mix, has 3.7
_MISSED = 2  # errors of one kind that are expected among the first plain trials
_BY_CHANCE = 1e-3
_CONFIRMING = 50  # errors among the plain trials, which are then a check of the estimate


def doubt_of(t: Tally) -> str:
    """Why the estimate is only a lower bound, or "" if it is not."""
    if t.weight and _are_too_many(t, t.fresh_errors):
        return "plain trials had more errors"
    if t.unrepeated:
        return "its trials do not repeat"
    if not t.has_enough_populations:
        return "too few populations"
    # Errors that grow with the SNR begin as rare ones, which no population holds.
    if t.fresh_errors < _CONFIRMING and _are_too_many(t, t.later_errors):
        return "it gets worse at a higher SNR"
    if _drift(t) > _MOST_DRIFT:
        return "errors of a new kind"
    return "a floor could be hidden" if _hidden_floor(t) > t.weight / t.trials else ""


def interval_of(t: Tally, total: float, squares: float, size: float) -> tuple[float, float]:
    """Of the share of wrong items, with `size` in a trial. `total` is the sum of their weights."""
    low, high = _spread(t, total, squares)
    unsettled = t.unsettled_weight / t.trials
    low = max(low - unsettled * size, 0.0)  # they may all have been right, or wrong in every bit
    high = high * (1 + _STILL_TO_COME * _drift(t)) + unsettled * (size - 1)
    high += _hidden_floor(t) * (total / t.weight if t.weight else size)
    if doubt_of(t):
        counted = binomial_interval(t.fresh_errors, t.fresh_errors, t.trials * t.members)[0]
        low = max(low, counted) if t.fresh_errors > 1 else low
    return low / size, min(high / size, 1.0)


def _spread(t: Tally, total: float, squares: float) -> tuple[float, float]:
    """Weights are skewed, so the upper end allows for one more population, which is heavy.

    Its weight follows from the spread. With log-normal weights, 93% to 98% of the intervals cover.
    """
    if not total:
        return 0.0, 0.0
    mean = total / t.trials
    # If all members fail in all populations, there is no spread, and yet the rate may be below 1.
    variance = max(t.variance_of(total, squares), (2 * mean / t.members) ** 2)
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
