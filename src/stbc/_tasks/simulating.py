"""The public `simulate`: it plans its curves, runs them, and saves them as it goes."""

import contextlib
import functools
from typing import Any

from numpy.typing import ArrayLike

from stbc._channels.base import Channel
from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._common.threads import thread_count
from stbc._common.types import PathLike
from stbc._compiler.team import Job, helped_by
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import warn_of_cut_searches
from stbc._detectors.named import DetectorLike
from stbc._display.screens import reporting
from stbc._fec.base import OuterCode
from stbc._files.results.earlier import needs_review
from stbc._results.results import Results
from stbc._simulation.estimators.counting import rehearse
from stbc._simulation.running.cluster import cluster_workers
from stbc._simulation.running.curve import CurvePlan, CurveRun
from stbc._simulation.running.processes import Processes, can_travel
from stbc._simulation.running.shared import SharedRun
from stbc._simulation.running.workers import Workers
from stbc._tasks.lookup import Several
from stbc._tasks.pairing import CodeChoice
from stbc._tasks.planning import plan
from stbc._tasks.progress import Progress, RateTable
from stbc._tasks.recording import Record
from stbc._tasks.request import Request

_MOST_REHEARSED = 16  # curves, whose kernels are compiled side by side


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
        information bits. "tcm:slots=64" is a `TrellisCode`. "ideal:k=376,n=512" is the limit for
        any outer code of that size, and with "finite=1" the normal approximation for its length.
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
    method : "count", "auto", "splitting", "stratified" or "importance"
        All but the first estimate error rates that are too small to count. "auto" uses importance
        sampling where that applies, or else stratified sampling, or else splitting. "importance"
        does the same. Splitting works for any link. The other two are for uncoded ML decoding with
        a known channel.
    max_errors : int
        Stop each point after this many codeword errors. The default is 500. The other methods
        stop at the precision that this many counted errors would give. Their defaults are 2,000 for
        importance sampling (±5%), and 100 for stratified sampling and splitting (about ±20%).
    max_trials : int
        Stop each point after this many trials. When counting, the default is 10⁷ for codes of up to
        4 symbols, 10⁶ for up to 16 symbols, and otherwise 10⁵. With an outer code it is 10⁶ frames
        for up to 4 symbols and otherwise 10⁵, but at most 2 × `max_errors` / `min_rate`. It is 10⁶
        for importance sampling, and 2·10⁸ for stratified sampling. In splitting a trial is a whole
        population, and the default is 200, or 2 × `max_errors` if that is more.
    max_nodes : int
        The largest number of tree nodes that the sphere decoder visits for one codeword. In an
        uncoded link, a trial that needs more is counted as unsettled. The default is 10⁸. With the
        default, a point also stops as "too hard" once it has ten unsettled trials and these are
        most of its errors.
    min_rate : float
        End a curve after the first point whose codeword error rate is below this. If you give no
        SNRs, the default is 1e-4. Splitting chooses its points in advance, so it may have one or
        two more.
    seed : int
        Random seed. The same seed gives the same results with any number of workers, and after an
        interruption.
    workers : int
        The number of cores to use. The default is all of them.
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
    request = Request(
        code=code,
        constellation=constellation,
        snr_db=snr_db,
        ebn0_db=ebn0_db,
        bpcu=bpcu,
        rx=rx,
        channel=channel,
        unit_power=unit_power,
        pilots=pilots,
        csi_error=csi_error,
        detector=detector,
        fec=fec,
        options={
            "iterations": iterations,
            "coherence": coherence,
            "mapping": mapping,
            "interleaver": interleaver,
        },
        method=method,
        max_errors=max_errors,
        max_trials=max_trials,
        max_nodes=max_nodes,
        min_rate=min_rate,
        seed=seed,
    )
    with reporting(progress, RateTable) as report:
        place = _workers(workers, scheduler)
        curves = plan(request)
        with (
            place as pool,
            contextlib.closing(Record(curves, out, report)) as record,
            helped_by(_rehearsals(curves), cores=1 if scheduler else pool.count()),
        ):
            for curve in curves:
                if curve.setup.method.shares_trials:
                    SharedRun(curve, record.stored, pool, record.update, record.keep).run()
                else:
                    is_doubtful = functools.partial(needs_review, curve.setup)
                    CurveRun(curve, record.stored, pool, record.update, is_doubtful).run()
    results = record.results()
    if any(result.cut_frames > 0 for result in results):
        warn_of_cut_searches()
    return results


def _rehearsals(curves: list[CurvePlan]) -> list[Job]:
    ours = [curve for curve in curves[:_MOST_REHEARSED] if can_travel(curve.setup)]
    return [functools.partial(rehearse, curve.setup, curve.snrs[0]) for curve in ours]


def _workers(threads: int | None, scheduler: Any) -> contextlib.AbstractContextManager[Workers]:
    """Checked now. A cluster is contacted only on entering."""
    if scheduler is None:
        return contextlib.nullcontext(Processes(thread_count(threads, "workers")))
    if threads is not None:
        raise InputError(
            f"{argument('workers')} is the number of local cores, so give either it or "
            f"{argument('scheduler')}"
        )
    return cluster_workers(scheduler)
