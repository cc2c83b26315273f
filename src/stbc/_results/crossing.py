"""The SNR at which a measured curve reaches a rate.

A straight line between two points of log(rate) misses a bent curve by more than good counts are
uncertain. Curves are straighter in the probit Q⁻¹(rate), with fading, without it and with an outer
code. So a polynomial is fitted to that, at the points around the crossing and each by its
precision, with a prior on its bending. What the points leave open of that widens the interval.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from stbc._common.types import FloatArray

_Z = 1.959964
_WINDOW = math.log(5)  # points within this factor of the rate are fitted, and the next beyond
# The prior spread of the probit's second to fourth derivatives in dB, over its first. With no
# fading they are 0.115, 0.013 and 0.0015, and with fading the second is negative.
_BENDS = np.array([0.12, 0.02, 0.004])
_WIDEST_GAP = 10.0  # dB. In fading, the fit errs by 0.35 dB across this, and by 1.4 dB across 20
_SHARED = 0.9  # of the variance of correlated points. Their own part is not reduced for it
_FACTORIALS = np.array([1, 1, 2, 6, 24])


class Crossing(NamedTuple):
    """Where a curve reaches the rate, with a 95% interval, or NaN and the reason."""

    snr_db: float = math.nan
    low: float = math.nan
    high: float = math.nan
    slope: float = math.nan  # decades of the rate for 10 dB
    remark: str = ""
    is_passed: bool = False  # whether there are points on both sides of the rate


def crossing(
    snr_db: FloatArray,
    rate: FloatArray,
    low: FloatArray,
    high: FloatArray,
    target: float,
    *,
    are_correlated: bool = False,
) -> Crossing:
    """For a curve's points in rising order of SNR, with their intervals.

    Points that share their trials `are_correlated`: they are too high or too low together.
    """
    known = (rate > 0) & (low < high)
    x, y = snr_db[known], np.log(rate[known] / target)
    falls = np.flatnonzero((y[:-1] >= 0) & (y[1:] <= 0) & (y[:-1] > y[1:]))
    if not falls.size:
        return Crossing(remark=_why_not(snr_db, rate, high, target))
    pair = int(falls[len(falls) // 2])
    too_far = Crossing(
        remark=f"the points at {x[pair]:g} and {x[pair + 1]:g} dB are too far apart: run more SNRs",
        is_passed=True,
    )
    if x[pair + 1] - x[pair] > _WIDEST_GAP + 1e-9:
        return too_far
    near, goal = _window(y, pair), _probit(np.array(target))
    z, z_low, z_high = (_probit(values[known]) - goal for values in (rate, high, low))
    # The wider side of an interval counts, since unsettled trials widen only one.
    spread = np.maximum(z - z_low, z_high - z) / _Z
    centre = float(np.interp(0, z[pair : pair + 2], x[pair : pair + 2]))
    found = _fit(x[near] - centre, z[near], np.maximum(spread[near], 1e-9), are_correlated)
    if found is None:
        are_precise = z[pair + 1] - z[pair] > 2 * _Z * spread[pair : pair + 2].sum()
        too_few = Crossing(remark="too few errors to find the crossing", is_passed=True)
        return too_far if are_precise else too_few
    root, first, last, rise = found
    per_probit = math.exp(-(goal**2) / 2) / math.sqrt(2 * math.pi) / target  # of −log(rate)
    slope = rise * per_probit * 10 / math.log(10)
    return Crossing(centre + root, centre + first, centre + last, slope, is_passed=True)


def _probit(rate: FloatArray) -> FloatArray:
    return np.asarray(-special.ndtri(np.clip(rate, 1e-300, 1 - 1e-9)))


def _why_not(snr_db: FloatArray, rate: FloatArray, high: FloatArray, target: float) -> str:
    above, below = snr_db[rate > target], snr_db[(rate < target) | (high < target)]
    if above.size and (later := below[below > above[-1]]).size:
        return f"between {above[-1]:g} and {later[0]:g} dB, where no error was seen"
    if above.size:
        return f"still above that rate at {above[-1]:g} dB"
    if below.size:
        return f"already below that rate at {below[0]:g} dB"
    return "too few points have a known error rate"


def _window(y: FloatArray, pair: int) -> slice:
    first, last = max(pair - 1, 0), min(pair + 2, len(y) - 1)
    while first > 0 and y[first] < _WINDOW:
        first -= 1
    while last < len(y) - 1 and y[last] > -_WINDOW:
        last += 1
    return slice(first, last + 1)


def _fit(
    x: FloatArray, z: FloatArray, spread: FloatArray, are_correlated: bool
) -> tuple[float, ...] | None:
    """Where z rises through 0 near x = 0, the two ends of its interval, and the slope there."""
    scale = np.polyfit(x, z, 1, w=1 / np.maximum(spread, 0.1))[0]
    if scale <= 0:
        return None
    rows = np.vstack([_terms(x) / spread[:, None], np.eye(5)[2:] / (scale * _BENDS[:, None])])
    wanted, inverse = np.append(z / spread, np.zeros(3)), np.linalg.pinv(rows)
    derivatives = inverse @ wanted
    roots = polynomial.polyroots(derivatives / _FACTORIALS)
    root = float(np.clip(roots[np.argmin(np.abs(roots))].real, x[0], x[-1]))
    terms = _terms(np.array([root]))[0]
    level_and_slope = np.array([terms, np.append(0, terms[:-1])])
    slope, errors = float(level_and_slope[1] @ derivatives), level_and_slope @ inverse
    # A curve that bends more than the prior allows, as near a floor, gets a wider interval.
    misfit = max(1, np.sum((rows @ derivatives - wanted) ** 2) / max(len(x) - 2, 1))
    covariance = misfit * errors @ errors.T
    if are_correlated:  # the mean of such points is no more precise than one of them
        together = errors[:, : len(x)].sum(axis=1)
        covariance += _SHARED * np.outer(together, together)
    steps = _fieller(slope, covariance)
    return None if steps is None else (root, root + steps[0], root + steps[1], slope)


def _terms(u: FloatArray) -> FloatArray:
    return np.asarray(u[:, None] ** np.arange(5) / _FACTORIALS)


def _fieller(slope: float, covariance: FloatArray) -> tuple[float, float] | None:
    """How far either way a line could meet 0, given the covariance of its level and its slope."""
    (level, mixed), (_, tilt) = _Z**2 * covariance
    margin = slope**2 - tilt
    if slope <= 0 or margin <= 0:
        return None
    reach = math.sqrt(mixed**2 + margin * level)
    return (mixed - reach) / margin, (mixed + reach) / margin
