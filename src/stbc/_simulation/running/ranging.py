"""Choosing the SNRs of a curve as it runs.

They follow from the counts alone, so a run repeats and resumes. Every even decibel of the range is
among them, so that runs with other seeds or budgets pool with it.

1. It starts where errors are common: just below the SNR at which the channel's mean mutual
   information equals the rate.
2. It goes up in steps of 2 dB. The step is 1 dB where the curve is steep or about to end.
3. It ends when the error rate is below `--min-rate`. It also ends, and tells you why, at a point
   with no errors, at 100 dB, or at an error floor. A floor is an error rate that has not halved in
   20 dB.
4. If the last point has no errors, or the last step is too steep, the run adds points inside that
   step. Too steep means that the error rate falls by more than a factor of 100, or of 10 with an
   outer code. `compare` can then find the crossing of `--min-rate` to about 0.1 dB.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from stbc._common.arguments import argument
from stbc._common.notes import note_and_warn
from stbc._results.methods.counting import COUNTING
from stbc._results.point import facts_of, method_of
from stbc._results.results import Result
from stbc._simulation.estimators.rivalry import MAX_SNR_DB
from stbc._simulation.setup import Setup

# These choose the SNRs of a run, and so which stored points it continues.
DEFAULT_MIN_RATE = 1e-4
_LOWEST_DB = -60
_DRAWN_ENTRIES = 2**19
_STEEP = 10  # a fall of the rate in one step, past which the steps are made smaller
_FINEST_DB = 0.015
_FLOOR_SPAN = 20  # dB. A rate that has not halved over it has met a floor


def first_snr(setup: Setup) -> float:
    """The even SNR just below that at which the link's mean mutual information is its bits.

    Errors are common there, yet a search does not take as long as it would further down.
    """
    matrices = setup.principal_axes()
    entries = len(matrices) * max(len(matrices), setup.rx * setup.code.num_slots)
    count = max(1, min(256, _DRAWN_ENTRIES // entries))
    H = setup.fading.matrices(np.random.default_rng(0), count)
    columns = (H[:, None] @ matrices).reshape(len(H), len(matrices), -1).view(np.float64)
    gains = 2 * np.linalg.svd(columns, compute_uv=False) ** 2
    for snr_db in range(_LOWEST_DB, MAX_SNR_DB, 2):
        noise_var = setup.noise_variance(snr_db + 2)
        if np.log2(1 + gains / noise_var).sum() / 2 > setup.bits / setup.words * len(H):
            break
    return float(snr_db)


def rate_reached(result: Result) -> float:
    """The codeword error rate by which a curve ends."""
    if not result.errors:
        return 0.0
    return result.cer_low if result.is_lower_bound else result.cer


def explore(start: float, min_rate: float, run: Callable[[float], Result]) -> None:
    """Run points until one is above `min_rate` and the last is below, or say why that fails."""
    points = [run(start)]
    while points[0].errors and rate_reached(points[0]) < min_rate and start > _LOWEST_DB:
        start -= 2
        points.insert(0, run(start))
    while rate_reached(points[-1]) >= min_rate:
        if is_stuck([(point.snr_db, rate_reached(point)) for point in points]):
            break
        points.append(run(points[-1].snr_db + _step(points, min_rate)))
    if warn_of_shortfall(points[-1], min_rate):
        return
    if len(points) > 1 and rate_reached(points[-2]) >= min_rate:
        _step_back(points[-2], points[-1], min_rate, run)


def _step_back(
    above: Result, below: Result, min_rate: float, run: Callable[[float], Result]
) -> None:
    """Halve the last step until the curve can be interpolated across it."""
    while below.snr_db - above.snr_db > _FINEST_DB and _is_waterfall(above, below, min_rate):
        middle = run(round((above.snr_db + below.snr_db) / 2, 2) + 0.0)
        above, below = (middle, below) if rate_reached(middle) >= min_rate else (above, middle)


def _is_waterfall(above: Result, below: Result, min_rate: float) -> bool:
    if not below.errors:
        return below.cer_high < min_rate
    # An uncoded curve bends gently, so it can be interpolated across a larger fall.
    fall = _STEEP if facts_of(below).is_coded else _STEEP**2
    return method_of(below) is COUNTING and above.cer > fall * below.cer


def _step(points: list[Result], min_rate: float) -> int:
    """2 dB, or 1 where the curve is steep or will end. The last point costs the most."""
    if facts_of(points[-1]).is_coded and (len(points) < 2 or rate_reached(points[-1]) > 0.2):
        return 1  # the curve may be about to fall off a cliff
    if len(points) < 2:
        return 2
    before, last = points[-2:]
    fall = (rate_reached(before) / rate_reached(last)) ** (1 / (last.snr_db - before.snr_db))
    will_end = rate_reached(last) / fall < 0.9 * min_rate
    is_odd = last.snr_db % 2 != 0
    return 1 if is_odd or fall**2 > _STEEP or will_end else 2


def is_stuck(points: Sequence[tuple[float, float]]) -> bool:
    """Whether a curve of these SNRs and rates has met a floor, or the highest SNR."""
    last_db, last_rate = points[-1]
    span = _FLOOR_SPAN * (2 if last_rate > 0.9 else 1)
    earlier = [rate for snr_db, rate in points if snr_db <= last_db - span]
    is_flat = bool(earlier) and last_rate > earlier[-1] / 2
    return is_flat or last_db >= MAX_SNR_DB


def warn_of_shortfall(last: Result, min_rate: float, cause: str | None = None) -> bool:
    """If the last point of a curve is not below `min_rate`, say why, and return True."""
    if reason := _shortfall(last, min_rate, cause):
        note_and_warn(f"The curve of {last.code} ends at {last.snr_db:g} dB: {reason}.")
    return bool(reason)


def _shortfall(last: Result, min_rate: float, cause: str | None) -> str | None:
    rate = rate_reached(last)
    if method_of(last).shares_trials and last.is_lower_bound:
        return f"its error rate there is only a lower bound, so it may not reach {min_rate:g}"
    if rate >= min_rate:
        if last.snr_db >= MAX_SNR_DB:
            cause = "that is the highest SNR of an automatic range"
        return f"{cause or 'it has reached an error floor'}, with an error rate near {rate:.1e}"
    if math.isnan(rate) or (not last.errors and not last.cer_high < min_rate):
        return f"it has too few trials to reach {min_rate:g}. Raise {argument('max_trials')}"
    return None
