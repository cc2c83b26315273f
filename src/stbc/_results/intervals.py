"""95% confidence intervals."""

import math

from scipy import special

_TAIL = 0.025


def binomial_interval(fewest: int, most: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's interval, for a count known to lie from `fewest` to `most`."""
    low = special.betaincinv(fewest, trials - fewest + 1, _TAIL) if fewest else 0.0
    high = special.betaincinv(most + 1, trials - most, 1 - _TAIL) if most < trials else 1.0
    return float(low), float(high)


def weighted_interval(
    total: float, squares: float, trials: int, unseen: float
) -> tuple[float, float]:
    """An interval for the mean of trials that mostly add nothing, and sometimes a varying amount.

    It is Fay and Feuer's gamma interval, from the variance between trials. The upper end allows
    for one more event of size `unseen`, which keeps it honest when few have been seen.
    """
    variance = max(squares - total / trials * total, 1e-12 * squares)
    low = _gamma_quantile(total, variance, _TAIL) if total and variance else 0.0
    return low / trials, _gamma_quantile(total + unseen, variance + unseen**2, 1 - _TAIL) / trials


def _gamma_quantile(mean: float, variance: float, probability: float) -> float:
    if not (mean and variance):  # the squares of tiny weights have underflowed
        return math.nan
    return float(special.gammaincinv(mean / variance * mean, probability)) * variance / mean
