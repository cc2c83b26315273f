"""The public `compare`."""

import math

import numpy as np

from stbc._common.arguments import argument
from stbc._common.checks import real_number
from stbc._common.errors import InputError
from stbc._results.crossing import Crossing, crossing
from stbc._results.curves import MEASURES, bits_per_use, check_measure, describe
from stbc._results.fairness import warn_if_unfair
from stbc._results.options import values_of
from stbc._results.point import method_of
from stbc._results.results import Results, split_curves
from stbc._tasks.comparison import Comparison, Comparisons
from stbc._tasks.merging import Sources, merge


def compare(results: Sources, at: float | None = None, *, y: str = "cer") -> Comparisons:
    """Find the SNR at which each curve reaches an error rate, and its gain over the first curve.

    It interpolates between measured points that are at most 10 dB apart, and never extrapolates.

    Parameters
    ----------
    results : Results, or paths of results files
        Runs with different seeds are added together.
    at : float
        The error rate. The default is the lowest power of ten that all curves cross. If there is
        none, it is a rate that as many curves as possible cross.
    y : "cer", "ber" or "ser"
        Whether to compare codeword, bit or symbol errors.

    Returns
    -------
    Comparisons
        One `Comparison` for each curve, with its values in dB.

    Examples
    --------
    >>> results = stbc.simulate("siso", "bpsk", rx=[1, 2], min_rate=1e-2, max_errors=5000)
    >>> [(curve.label, round(curve.gain_db)) for curve in stbc.compare(results, 1e-2)]
    [('1 rx', 0), ('2 rx', 8)]
    """
    check_measure(y)
    if at is not None and not 0 < real_number(at, "the rate to compare at", 0, 1) < 1:
        raise InputError(
            f"the rate to compare at, {argument('at')}, must lie between 0 and 1, such as 1e-3, "
            f"not {at}"
        )
    curves = split_curves(merge(results), keep_empty=True)
    if not any(curve[0].trials for curve in curves):
        raise InputError("there is nothing to compare: no point has been run")
    warn_if_unfair(curve[-1] for curve in curves)
    rate = _common_rate(curves, y) if at is None else float(at)
    crossings = [_crossing(curve, y, rate) for curve in curves]
    first, first_bpcu = crossings[0], bits_per_use(curves[0][0])
    rows = Comparisons()
    for curve, label, found in zip(curves, describe(curves).labels, crossings, strict=True):
        point, bpcu = curve[0], bits_per_use(curve[0])
        gain, gain_low, gain_high = _gain(first, found)
        rows.append(
            Comparison(
                label=label,
                code=point.code,
                constellation=point.constellation,
                rx=point.rx,
                channel=point.channel,
                detector=point.detector,
                fec=point.fec,
                **values_of(point),
                bits=point.bits,
                bpcu=bpcu,
                at=rate,
                snr_db=found.snr_db,
                snr_low=found.low,
                snr_high=found.high,
                gain_db=gain,
                gain_low=gain_low,
                gain_high=gain_high,
                ebn0_db=found.snr_db - 10 * math.log10(bpcu),
                ebn0_gain_db=gain + 10 * math.log10(bpcu / first_bpcu),
                slope=found.slope,
                remark=found.remark,
                y=y,
            )
        )
    return rows


def _crossing(curve: Results, y: str, rate: float) -> Crossing:
    if not curve[0].trials:
        return Crossing(remark="not run")
    if np.isnan(getattr(curve, f"{y}_low")).all():
        return Crossing(remark=f"it has no {MEASURES[y]}")
    rates, lows, highs = (getattr(curve, name) for name in (y, f"{y}_low", f"{y}_high"))
    are_correlated = method_of(curve[0]).shares_trials
    return crossing(curve.snr_db, rates, lows, highs, rate, are_correlated=are_correlated)


def _common_rate(curves: list[Results], y: str) -> float:
    """The lowest power of ten that the most curves pass, or else 3 or 5 times one."""
    rates = np.concatenate([getattr(curve, y) for curve in curves])
    deepest = math.ceil(-math.log10(rates[rates > 0].min(initial=0.1)))
    candidates = [
        float(f"{digit}e-{power}") for digit in (1, 3, 5) for power in range(deepest, 0, -1)
    ]

    def merit(rate: float) -> tuple[int, int]:
        found = [_crossing(curve, y, rate) for curve in curves]
        return sum(math.isfinite(one.snr_db) for one in found), sum(one.is_passed for one in found)

    return max(candidates, key=merit)


def _gain(first: Crossing, other: Crossing) -> tuple[float, float, float]:
    """With its interval, for independent curves. That is cautious for curves that share trials."""
    gain = first.snr_db - other.snr_db
    if other is first:
        return gain, gain, gain
    return (
        gain,
        gain - math.hypot(first.snr_db - first.low, other.high - other.snr_db),
        gain + math.hypot(first.high - first.snr_db, other.snr_db - other.low),
    )
