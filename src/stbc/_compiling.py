"""The public `compile_kernels`."""

import contextlib
import functools
import itertools
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from stbc._analysis.differences import Listing, Steps
from stbc._analysis.report import analyze
from stbc._analysis.union import union_bound
from stbc._channels.noise import complex_normal
from stbc._codes.linear import SpaceTimeCode
from stbc._common.errors import InputError, NotApplicableError
from stbc._common.notes import silenced
from stbc._common.threads import thread_count
from stbc._common.types import PathLike
from stbc._compiler.cache_folders import cache_folders
from stbc._compiler.kernel_cache import unsaved_reason
from stbc._compiler.team import Job, helped_by
from stbc._constellations.constellation import Constellation
from stbc._detectors.sphere.detector import PRECISIONS, SphereDecoder
from stbc._detectors.sphere.genie import GenieDecoder
from stbc._display.screens import Screen, reporting
from stbc._simulation.estimators.proposals import Listed
from stbc._simulation.estimators.stratified.candidates import information_of
from stbc._simulation.estimators.stratified.rivals import RivalSampler
from stbc._sionna.whitening import whitened
from stbc._tasks import lookup
from stbc._tasks.simulating import simulate

# Kernels differ by the kind of constellation, and with QAM for 4 and 16 symbols by the size too.
_CODES = ("golden", "perfect3", "perfect4")
_CONSTELLATIONS = ("16qam", "16hex", "8psk")
# Two streams have a kernel for each small QAM. Other points are sliced, or else listed.
_SMALL = ("4qam", "16qam", "64qam", "256qam", "1024qam", "8psk")
_INEXACT = ("kbest", "kbest:mmse=1", "mmse", "sic", "lr", "ep", "oamp")
_NODES = 10**5  # enough for a hard word to reach every search


def compile_kernels(
    codes: Iterable[SpaceTimeCode | PathLike] | None = None,
    constellations: Iterable[Constellation | PathLike] | None = None,
    *,
    progress: Callable[[str], None] | bool | None = None,
) -> Path:
    """Compile the numerical kernels ahead of time, and store them in the disk cache.

    They are compiled for this kind of processor.

    Parameters
    ----------
    codes, constellations : lists of objects, names or files
        Compile only what these need. By default all kernels are compiled, which takes minutes.
    progress : bool or function
        True prints the name of each step. A function is called with that name.

    Returns
    -------
    Path
        The folder of the cache. It is under `NUMBA_CACHE_DIR` if that variable is set.

    Examples
    --------
    >>> stbc.compile_kernels(["golden"], ["16qam"], progress=True)  # doctest: +SKIP
    """
    codes, constellations = lookup.several(codes or _CODES), constellations or _CONSTELLATIONS
    links = itertools.product(
        [lookup.linear_code(code, "compiling") for code in codes],
        [lookup.constellation(points) for points in lookup.several(constellations)],
    )
    with warnings.catch_warnings(action="ignore"):
        _, folder, refusal = cache_folders()
    if refusal:
        raise InputError(refusal)
    if folder is None:
        raise InputError(
            "no folder for the kernel cache can be written: set NUMBA_CACHE_DIR to one"
        )
    jobs: list[tuple[str, Job]] = [
        (f"{c.name} with {p.name}", functools.partial(_use_detectors, c, p)) for c, p in links
    ]
    rest: list[Job] = [
        _use_the_analysis,
        _use_the_links,
        *(functools.partial(_use_two_streams, n) for n in _SMALL),
    ]
    with (
        reporting(progress, _announcer) as report,
        helped_by([job for _, job in jobs] + rest, thread_count(None, "threads")),
    ):
        for name, job in jobs + [("", job) for job in rest]:
            if report and name:
                report(name)
            with silenced():
                job()
    if reason := unsaved_reason():
        raise InputError(f"the kernel cache in {folder} could not be filled: {reason}")
    return folder


def _announcer(screen: Screen) -> Callable[[str], None]:
    return lambda job: screen.note(f"{job} ...")


def _use_detectors(code: SpaceTimeCode, points: Constellation) -> None:
    """On words that are hard, as they have one receive antenna, and on others that are easy."""
    rng, n = np.random.default_rng(0), code.num_tx
    X = code.encode(points.points[rng.integers(len(points), size=(32, code.num_symbols))])
    hard, easy = complex_normal(rng, (32, 1, n)), complex_normal(rng, (n, n))
    sphere = GenieDecoder(code, points, threads=1, max_nodes=_NODES)
    sphere.decode(hard @ X + complex_normal(rng, (32, 1, code.num_slots), 1e-4), hard)
    sphere.decode(easy @ X, easy)
    # With so small a budget, the decoder searches and does not list.
    SphereDecoder(code, points, threads=1, max_nodes=1).llr(easy @ X[:1], easy, 1.0)
    H, sent = easy[None].copy(), np.zeros((1, code.num_symbols), np.int64)
    Y = H @ code.encode(points.points[sent])
    if code.is_independent:
        sphere.count_closer(Y, H, sent, np.zeros(1, np.int64))
    for name in _INEXACT:
        with contextlib.suppress(InputError):  # one that does not suit the code, or has no LLRs
            detector = lookup.detector(name, code, points)
            detector.decode(Y, H, 1.0)
            detector.llr(Y, H, 1.0)
    with contextlib.suppress(NotApplicableError):
        RivalSampler(code, points).draw(H, 1.0, np.zeros(1, np.uint64), 1.0)


def _use_the_analysis() -> None:
    information_of(np.ones((1, 1, 1), np.complex128), 1.0)
    whitened([[1]], [[1]], fault="")
    for name in ("golden", "vblast-3"):
        code, points = lookup.linear_code(name, "compiling"), lookup.constellation("bpsk")
        analyze(code, points)
        union_bound(code, points, 10)
        Listed(Listing(code, Steps(points)), 1.0, 1)


def _use_two_streams(name: str) -> None:
    for precision in PRECISIONS:
        link = lookup.code("vblast-2"), lookup.constellation(name)
        decoder = SphereDecoder(*link, precision=precision)
        for rx in (1, 2):
            decoder.llr(np.ones((rx, 1)), np.eye(rx, 2), 1.0)
        decoder.decode([[1], [1]], np.eye(2))


def _use_the_links() -> None:
    for name in ("alamouti", "vblast-2"):  # a unitary code has a filter of its own
        lookup.detector("mmse", name, "4qam").llr(
            np.ones((2, lookup.code(name).num_slots)), np.eye(2), 1.0
        )
    for name in ("conv:k=1", "nr-ldpc:k=8,n=16", "nr-ldpc:k=8,n=16,sum_product=1"):
        outer = lookup.fec(name)
        llr = 2.0 - 4 * outer.encode(np.zeros(outer.k))
        outer.decode(llr)
        outer.decode_soft(llr)
    simulate("vblast-1", "bpsk", 0, detector="exhaustive", max_trials=1, workers=1)
    simulate("vblast-1", "bpsk", 0, fec="conv:k=1", max_trials=1, workers=1)
    simulate("vblast-1", "bpsk", 0, fec="nr-ldpc:k=8,n=16", max_trials=1, workers=1)
    for name in ("vblast-1", "golden"):
        simulate(name, "4qam", -9, fec="tcm:slots=64", max_trials=16, workers=1)
    simulate("hopping", "4qam", 0, max_trials=1, workers=1)
