"""Choosing what share of each stratum's channels to examine: Neyman's allocation, with costs.

Any shares give an unbiased estimate of the strata that are examined. So the rough models here
decide only the speed, and how high a run can reach. Costs are in units of one candidate's draw.
"""

import math
from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray
from stbc._results.methods.weighted import MOST_UNSEEN
from stbc._simulation.estimators.stratified.presample import STRATA, Presample
from stbc._simulation.estimators.stratified.survey import Tail

# These are part of the results format: a change would alter the counts of a seed.
COMMON_UNION = 0.5  # with a larger union bound, counting is more precise than drawing rivals
ERRORS = 100  # the precision that costs are reckoned for
_AFFORDABLE = 1.5e5  # for each entry of the Gram matrix: two minutes of a core for a 4×4 code
_DEEPEST_PLAIN = 1e-8  # the rate to plan for, if plain draws show a lower one or none
_RARE = 1e-3
_NEGLIGIBLE_TAIL = 0.004
_SYMMETRIES = 4  # differences such as Δ and iΔ are near at once, which adds to the second moment
_CAUTION = 12  # more of that in the shares, as a run that met no such channel would stop too low
_STEEPEST = 16  # the most that a share falls from one stratum to the next
_SCALES = 2.0 ** np.arange(-40, 21)


class Design(NamedTuple):
    """A candidate is examined with the probability `min(1, weight · shares[stratum])`."""

    shares: FloatArray
    typical: float  # the weight of a usual error
    unseen: float  # the error rate that the survey puts in the strata with no share
    unmet_weight: float  # the weight that a trial of a kind not yet met could have
    heaviest: float = math.inf  # a heavier trial is cut to this weight. It is then a lower bound


def design(presample: Presample, tail: Tail, dimension: int, unmet_weight: float) -> Design:
    """The quickest design that reaches all the strata that matter, or all that it can afford."""
    masses = np.bincount(presample.strata, presample.weights, STRATA) / len(presample.strata)
    rates, squares, costs = _moments(presample, dimension)
    lowest = presample.samples[0].stratum
    # Where errors are rare the union bound is tight, and the survey sees the most of it.
    rare = np.maximum.accumulate(rates[::-1])[::-1] < _RARE
    rates = np.maximum(rates * masses, tail.first * rare * (masses > 0))
    aligned = rare * np.divide(tail.second, masses, np.zeros(STRATA), where=masses > 0)
    squares += _SYMMETRIES * aligned
    squares[:lowest] = 1  # met by no candidate yet, and perhaps in outage
    shape = _smoothed(np.sqrt((squares + _CAUTION * aligned) / costs))
    from_each_up = np.cumsum(np.maximum(tail.first, rates)[::-1])[::-1]
    above = np.append(from_each_up[1:], 0)  # the error rate of the strata above each
    # With plain draws the survey's channel may be a stand-in, which can have far more errors.
    negligible = _NEGLIGIBLE_TAIL * rates.sum() / (20 if unmet_weight else 1)
    needed = max(lowest, int(np.argmax(above <= negligible)))
    for top in range(needed, lowest - 1, -1):
        reached = np.arange(STRATA) <= top
        rate = max(rates[reached].sum(), _DEEPEST_PLAIN * unmet_weight, 1e-150)
        shares, variance, cost = _best_scale(
            presample, shape * reached, squares, costs, rate, unmet_weight
        )
        affordable = _AFFORDABLE * max(dimension, 8) ** 2
        if above[top] > 2 * MOST_UNSEEN * rate:  # it will be a lower bound, which is worth less
            affordable /= 8
        if cost < affordable + 2 * _least_candidates(rate, unmet_weight):
            break
    return Design(shares, variance / rate, float(above[top]), unmet_weight)


def _moments(presample: Presample, dimension: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For a channel of each stratum: its error rate, its estimate's mean square, and its cost."""
    rates, squares, searches = np.zeros((3, STRATA))
    for sample in presample.samples:
        union = sample.unions.clip(max=1e4)
        rate = union / (1 + dimension / 2 * np.sqrt(union) + union)
        rates[sample.stratum] = rate.mean()
        squares[sample.stratum] = 2 * np.mean(rate * union.clip(max=COMMON_UNION))
        searches[sample.stratum] = np.mean(union**0.25)
    size = dimension / 32
    return rates, squares, (12 + 220 * size**3) * (1 + 10 * size**2 * searches)


def _smoothed(shape: FloatArray) -> FloatArray:
    """Falling, but not too steeply, so that an unlucky presample starves no stratum."""
    steps = float(_STEEPEST) ** np.arange(STRATA)
    falling = np.maximum.accumulate(shape[::-1])[::-1]
    return np.asarray(np.maximum.accumulate(falling * steps) / steps)


def _least_candidates(rate: float, unmet_weight: float) -> float:
    """The candidates that it takes to rule out an unmet channel that would matter."""
    return float(ERRORS**0.5 * unmet_weight / rate)


def _best_scale(
    presample: Presample,
    shape: FloatArray,
    squares: FloatArray,
    costs: FloatArray,
    rate: float,
    unmet_weight: float,
) -> tuple[FloatArray, float, float]:
    """The multiple of `shape` that costs least, with its variance for each trial and that cost."""
    strata, weights = presample.strata[::8], presample.weights[::8]
    inside = (shape[strata] > 0) & (weights > 0)
    count, strata, weights = len(strata), strata[inside], weights[inside]
    options = []
    for scale in _SCALES * count / max(np.sum(weights * shape[strata]), 1e-300):
        chances = np.minimum(scale * weights * shape[strata], 1)
        variance = np.sum(weights**2 * squares[strata] / chances) / count
        trials = ERRORS * variance / rate**2 + _least_candidates(rate, unmet_weight)
        options.append((trials * (1 + chances @ costs[strata] / count), variance, scale))
    cost, variance, scale = min(options)
    return shape * scale, float(variance), float(cost)
