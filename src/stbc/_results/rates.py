"""Error rates and their intervals, from a tally and the method that made it."""

import math
from typing import NamedTuple

from stbc._results import populations
from stbc._results.intervals import binomial_interval, weighted_interval
from stbc._results.tally import Tally

MIN_EFFECTIVE_ERRORS = 50  # fewer weighted trials than this say too little of their own spread
MOST_UNSEEN = 0.05  # of a stratified estimate: with more out of its reach, it is a lower bound


class Rate(NamedTuple):
    """An estimate with its 95% interval. What is not known is NaN."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


class _Bursts(NamedTuple):
    """Errors of bits or of symbols, which come several to a trial."""

    trials: int
    size: float  # how many a trial has
    errors: int
    weight: float
    weight_squares: float


def is_lower_bound(t: Tally, method: str) -> bool:
    """Whether stratified sampling or splitting may have missed errors."""
    if method == "splitting" and t.trials:
        return bool(populations.doubt_of(t))
    if method != "stratified" or not t.trials:
        return False
    too_few = t.effective_errors - t.unsettled < MIN_EFFECTIVE_ERRORS
    return too_few or t.unseen * t.trials + t.unsettled_weight > MOST_UNSEEN * t.weight


def word_rate(t: Tally, method: str) -> Rate:
    """The share of trials with an error."""
    if not _is_known(t, method):
        return Rate()
    if method == "count":
        low, high = binomial_interval(t.errors - t.unsettled, t.errors, t.trials)
        return Rate(t.errors / t.trials if t.errors else math.nan, low, high)
    if method == "splitting":
        return _split_rate(t, t.weight, t.weight_squares, 1)
    low, high = weighted_interval(t.weight, t.weight_squares, t.trials, _typical_weight(t, method))
    if is_lower_bound(t, method):
        return Rate(low=low)
    return Rate(t.weight / t.trials, low, min(high + _missed(t), 1.0))


def bit_rate(t: Tally, method: str, bits: float) -> Rate:
    """The share of wrong bits, with `bits` in a trial."""
    if t.unlabelled:
        return Rate()
    bursts = _Bursts(t.trials, bits, t.bit_errors, t.bit_weight, t.bit_weight_squares)
    return _burst_rate(t, method, bursts, share=0.5)


def symbol_rate(t: Tally, method: str) -> Rate:
    """The share of wrong symbols, in those trials that counted them."""
    bursts = _Bursts(
        t.symbol_trials, t.symbols, t.symbol_errors, t.symbol_weight, t.symbol_weight_squares
    )
    too_few = bursts.weight**2 <= MIN_EFFECTIVE_ERRORS * bursts.weight_squares
    if not bursts.trials or (method != "count" and bursts.trials < t.trials and too_few):
        return Rate()
    return _burst_rate(t, method, bursts, share=1.0)


def _burst_rate(t: Tally, method: str, bursts: _Bursts, share: float) -> Rate:
    """The unit of the interval is the trial, of which an unseen one may have this share wrong."""
    if not _is_known(t, method):
        return Rate()
    trials, size = bursts.trials, bursts.size
    if method == "splitting":
        return _split_rate(t, bursts.weight, bursts.weight_squares, size)
    unseen = _typical_weight(t, method) * size * share
    low, high = weighted_interval(bursts.weight, bursts.weight_squares, trials, unseen)
    if is_lower_bound(t, method):
        return Rate(low=low / size)
    if method != "count":
        return Rate(bursts.weight / trials / size, low / size, high / size + _missed(t) * share)
    if not bursts.errors:
        return Rate(math.nan, 0.0, binomial_interval(0, 0, trials)[1])
    doubt = binomial_interval(0, t.unsettled, t.trials)[1] if t.unsettled else 0.0
    most = word_rate(t, method).high if trials == t.trials else 1.0
    return Rate(bursts.errors / trials / size, low / size, min(high / size + doubt, most))


def _split_rate(t: Tally, total: float, squares: float, size: float) -> Rate:
    low, high = populations.interval_of(t, total, squares, size)
    if populations.doubt_of(t):
        return Rate(low=low)
    return Rate(min(total / t.trials / size, 1.0), low, high)


def _is_known(t: Tally, method: str) -> bool:
    too_few = method == "importance" and t.effective_errors < MIN_EFFECTIVE_ERRORS
    return t.trials > 0 and not too_few


def _typical_weight(t: Tally, method: str) -> float:
    typical = t.weight_squares / t.weight if t.weight else 1.0
    # Stratified weights are skewed, and a run may miss the heaviest.
    return max(2 * typical, t.unmet_weight) if method == "stratified" else typical


def _missed(t: Tally) -> float:
    return t.unseen + t.unsettled_weight / t.trials
