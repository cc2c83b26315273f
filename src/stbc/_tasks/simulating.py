"""The public `simulate`: checking what was asked for, running it, and saving it as it goes."""

import contextlib
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stbc._channels.base import Channel
from stbc._channels.noise import decibels
from stbc._common.checks import real_number, whole_number
from stbc._common.notes import note
from stbc._common.threads import thread_count
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import warn_of_cut_searches
from stbc._detectors.named import DetectorLike, is_small_budget
from stbc._display.screens import reporting
from stbc._fec.base import OuterCode
from stbc._results.fairness import warn_if_unfair
from stbc._results.point import METHODS
from stbc._results.rates import MIN_EFFECTIVE_ERRORS
from stbc._results.results import Results
from stbc._results.tally import Budget, Tally
from stbc._simulation.estimators.methods import settle_method
from stbc._simulation.running.cluster import cluster_workers
from stbc._simulation.running.curve import CurveRun
from stbc._simulation.running.ranging import DEFAULT_MIN_RATE, explore, first_snr
from stbc._simulation.running.workers import Threads, Workers
from stbc._simulation.setup import Setup
from stbc._tasks import budgets as defaults
from stbc._tasks.lookup import Several
from stbc._tasks.pairing import CodeChoice, pairs_of
from stbc._tasks.progress import Progress, RateTable
from stbc._tasks.recording import Record
from stbc._tasks.sweeping import setups_of

MAX_SNRS = 1000
MAX_SEED = 2**63 - 1
MAX_TRIALS = 2**62
_LEAST_ERRORS = {"count": 1, "importance": 100, "stratified": MIN_EFFECTIVE_ERRORS}


def simulate(
    code: Several[CodeChoice],
    constellation: Several[Constellation | PathLike] | None = None,
    snr_db: ArrayLike | None = None,
    *,
    ebn0_db: ArrayLike | None = None,
    bpcu: Several[float] | None = None,
    rx: Several[int] | None = None,
    channel: Several[Channel | PathLike] = "rayleigh",
    unit_power: bool = False,
    pilots: Several[int] | None = None,
    csi_error: Several[float] | None = None,
    detector: Several[DetectorLike] = "sphere",
    fec: Several[OuterCode | PathLike | None] = None,
    iterations: Several[int] = 1,
    coherence: Several[int | str] = 1,
    mapping: Several[str] = "time",
    interleaver: Several[str] = "random",
    method: str = "count",
    max_errors: int | None = None,
    max_trials: int | None = None,
    max_nodes: int | None = None,
    min_rate: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    progress: Progress = None,
) -> Results:
    """Measure codeword, bit and symbol error rates.

    `code`, `constellation`, `bpcu`, `rx`, `channel`, and each argument from `pilots` to
    `interleaver` may be a list. Every combination is then one curve.

    Parameters
    ----------
    code, constellation
        Objects, names or files. To give a code its own constellation, write "golden@16qam", or put
        a pair (code, constellation) in a list. A `Codebook` needs no constellation.
    snr_db, ebn0_db : float or list of floats
        The points, as SNR or as Eb/N0 at each receive antenna, in dB. Give one of the two, with up
        to 1,000 values. If you give neither, each curve finds its own range.
    bpcu : float
        Coded bits per channel use, in place of `constellation`. Each code gets the QAM or HEX
        constellation that gives it this rate.
    rx : int
        The number of receive antennas. The default is that of the channel, if it has one, and
        otherwise the largest Nt among the codes.
    channel : Channel or str
        For the names, see `stbc.channel`. The default is Rayleigh fading.
    unit_power : bool
        Scale each channel of a file to unit power, and leave out those that are zero.
    pilots : int
        The receiver estimates the channel from this many pilot slots: see `Estimated`.
    csi_error : float
        The receiver's channel has an error of this variance in each entry.
    detector : str, or a subclass of Detector
        For the names, see `stbc.detector`. You may also give a detector that you have built, or a
        function of (code, constellation) that builds one.
    fec : OuterCode or str
        The outer code: see `stbc.fec`. A trial is then a frame, and the rates count frames and
        information bits.
    iterations : int
        How many times the detector and the outer decoder run. They pass extrinsic LLRs to each
        other.
    coherence : int or str
        How long a flat channel stays the same: a number of codewords, a number of channel uses such
        as "128slots", or "frame". Use channel uses to treat different codes equally.
    mapping : "time" or "frequency"
        On an OFDM grid, whether the slots of a codeword are consecutive symbols or consecutive
        subcarriers.
    interleaver : "random", "nr" or "none"
        A fixed pseudo-random interleaver, that of 5G, or none.
    method : "count", "importance" or "stratified"
        The last two estimate ML error rates that are too small to count. Importance sampling is for
        small codes in Rayleigh fading. Where it does not apply, stratified sampling is used.
    max_errors : int
        Stop each point after this many codeword errors. The default is 500. The other two methods
        stop at the precision that this many counted errors would give. Their defaults are 2,000 for
        importance sampling (±5%), and 100 for stratified sampling (about ±20%).
    max_trials : int
        Stop each point after this many trials. When counting, the default is 10⁷ for codes of up to
        4 symbols, 10⁶ for up to 16 symbols, and otherwise 10⁵. With an outer code it is 10⁶ frames
        for up to 4 symbols and otherwise 10⁵, but at most 2 × `max_errors` / `min_rate`. It is 10⁶
        for importance sampling, and 2·10⁸ for stratified sampling.
    max_nodes : int
        The largest number of tree nodes that the sphere decoder visits for one codeword. In an
        uncoded link, a trial that needs more is counted as unsettled. The default is 10⁸. With the
        default, a point also stops as "too hard" once it has ten unsettled trials and these are
        most of its errors.
    min_rate : float
        End a curve after the first point whose codeword error rate is below this. If you give no
        SNRs, the default is 1e-4.
    seed : int
        Random seed. The same seed gives the same results with any number of workers, and after an
        interruption.
    workers : int
        The number of threads. The default is all cores.
    scheduler : str or distributed.Client
        Run the trials on this Dask cluster.
    out : path
        A results file. The run saves to it as it goes, and continues from what it already holds.
    progress : bool or function
        True shows a live table, in a terminal or a notebook. A function is called with the `Result`
        of the current point, several times a second and when the point ends.

    Returns
    -------
    Results
        One `Result` for each point, curve by curve, from the lowest SNR up.

    Examples
    --------
    >>> results = stbc.simulate("golden", "4qam", snr_db=[6, 14], max_errors=2000, seed=1)
    >>> results.errors, [float(f"{rate:.1g}") for rate in results.cer]
    (array([2000, 2000]), [0.3, 0.01])
    """
    with contextlib.ExitStack() as stack:
        report = stack.enter_context(reporting(progress, RateTable))
        if method not in METHODS:
            raise ValueError(
                f"method must be 'count', 'importance' or 'stratified', not {method!r}"
            )
        if scheduler is not None and workers is not None:
            raise ValueError(
                "workers is the number of local threads, so give either workers or a scheduler"
            )
        seed = whole_number(seed, "seed", least=0, most=MAX_SEED)
        has_range = snr_db is not None or ebn0_db is not None
        threads = thread_count(workers, "workers")
        min_rate = _min_rate(min_rate, has_range)
        pairs = pairs_of(code, constellation, bpcu)
        curves = []
        options = {
            "iterations": iterations,
            "coherence": coherence,
            "mapping": mapping,
            "interleaver": interleaver,
        }
        for asked in setups_of(
            pairs,
            rx,
            channel,
            unit_power,
            pilots,
            csi_error,
            detector,
            method,
            max_nodes,
            fec,
            options,
        ):
            snrs = _snrs(asked, snr_db, ebn0_db) if has_range else [first_snr(asked)]
            budgets = _budgets(asked, max_errors, max_trials, min_rate)
            curves.append((settle_method(asked, max(snrs), budgets[method]), snrs, budgets))
        planned = [
            setup.result(snr, seed, Tally(), "not run", setup.method)
            for setup, snrs, _ in curves
            for snr in snrs
        ]
        setups = [setup for setup, _, _ in curves]
        if any(s.method == "importance" and is_small_budget(s.facts.max_nodes) for s in setups):
            note(
                "--max-nodes has no effect on the points that importance sampling runs. It applies "
                "only to those that are counted or stratified instead."
            )
        warn_if_unfair(planned)
        pool: Workers = (
            Threads(threads)
            if scheduler is None
            else stack.enter_context(cluster_workers(scheduler))
        )
        record = Record(setups, planned, out, report)
        stack.callback(record.finish)
        for setup, snrs, budgets in curves:
            curve = CurveRun(setup, seed, budgets, record.stored, pool, record.update)
            if has_range:
                curve.run_all(snrs, min_rate)
            else:
                explore(snrs[0], min_rate, curve.run)
    results = record.results()
    if any(result.cut_frames > 0 for result in results):
        warn_of_cut_searches()
    return results


def _min_rate(given: float | None, has_range: bool) -> float:
    if given is None:
        return 0.0 if has_range else DEFAULT_MIN_RATE
    if not 0 < (rate := real_number(given, "min_rate", 0, 1)) < 1 and not has_range:
        raise ValueError(
            f"with no SNRs given, min_rate ends each curve, so it must lie between 0 and 1, "
            f"not {rate:g}"
        )
    return rate


def _snrs(setup: Setup, snr_db: ArrayLike | None, ebn0_db: ArrayLike | None) -> list[float]:
    if snr_db is not None and ebn0_db is None:
        values = decibels(snr_db, "snr_db")
    elif ebn0_db is not None and snr_db is None:
        values = decibels(ebn0_db, "ebn0_db") + 10 * math.log10(setup.rate)
    else:
        raise ValueError("give either snr_db or ebn0_db, and not both")
    if not 1 <= values.size <= MAX_SNRS:
        raise ValueError(f"give from 1 to {MAX_SNRS:,} SNRs, not {values.size:,}")
    return sorted({round(float(value), 6) + 0.0 for value in np.ravel(values)})


def _budgets(
    setup: Setup,
    max_errors: int | None,
    max_trials: int | None,
    min_rate: float,
) -> dict[str, Budget]:
    """One for each method, since importance sampling may count a point, or stratify it."""
    errors = defaults.ERRORS | {"count": defaults.ERRORS[setup.method]}
    if max_errors is not None:
        least = _LEAST_ERRORS[setup.method]
        errors = dict.fromkeys(
            errors, whole_number(max_errors, "max_errors", least=least, most=MAX_TRIALS)
        )
    frames = None if setup.fec is None else errors["count"] / max(min_rate, 1e-9)
    trials = defaults.default_trials(setup.size, frames)
    if max_trials is not None:
        trials = dict.fromkeys(trials, whole_number(max_trials, "max_trials", most=MAX_TRIALS))
    unsettled = math.inf if setup.detection.is_budget_given else defaults.UNSETTLED
    return {method: Budget(errors[method], limit, unsettled) for method, limit in trials.items()}
