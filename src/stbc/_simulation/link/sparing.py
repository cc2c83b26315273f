"""Coded frames whose outcome is certain, and which therefore need not be sent or decoded.

If every rival of every codeword is further from Y by m·`noise_var`, then every exact LLR has the
right sign and at least the size m. Our decoders then pass on only right signs, also with feedback.
But m must be large enough for the punctured bits to get a sign at all, which the code proves.
"""

import contextlib
import functools
import time
from collections.abc import Iterator

import numpy as np

from stbc._codes.kernels.triangular import moments_of, new_triangle
from stbc._codes.linear import SpaceTimeCode
from stbc._common.threads import current_flag
from stbc._common.types import BoolArray, ComplexArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.budget import is_small_budget
from stbc._detectors.model.alphabet import alphabet_of
from stbc._detectors.reduction.grid import grid_of
from stbc._detectors.sphere.detector import SphereDecoder
from stbc._fec.base import OuterCode
from stbc._fec.batched import BatchedCode
from stbc._fec.framing import Framing
from stbc._simulation.link.kernels.margins import Differences, Search, doubtful_frames, new_work
from stbc._simulation.setup import LinearSetup

_SIZES = np.arange(1, 65) / 8  # of the LLRs that are tried on a code
_MOST_SYMBOLS, _MOST_ANTENNAS = 16, 16  # up to these, no LLR of such a frame can reach the budget
_ROUNDING = 0.05  # of an LLR in single precision, and in 16 bits
# These affect only speed.
_FIRST_NODES, _SECOND_NODES = 2, 2000  # for a word with n coordinates, times n²
_JUDGED = 64  # frames, after which a test must have saved more time than it took
_HEADROOM = 1.2  # on the least size, so that a frame can bear a few weaker bits
_PAUSE = 30  # batches, for which it is otherwise left out


class _Account:
    """The time that some work has taken, and the frames that it has dealt with."""

    def __init__(self) -> None:
        self.seconds, self.frames, self.spared, self.pause = 0.0, 0, 0, 0

    @contextlib.contextmanager
    def timing(self, frames: int) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - began
        self.frames += frames


class Sparing:
    """Two tests, each of which may be left out. That never changes a count.

    The link times what it does with the other frames in the account `decoding`.
    """

    def __init__(self, setup: LinearSetup, least_llr: float) -> None:
        self._differences = _differences_of(setup.faded_code, setup.constellation)
        self._least_llr, self._symbol_bits = least_llr, setup.constellation.bits_per_symbol
        self._axes = self._differences.moments.basis.shape[1] // setup.code.num_symbols
        self._before, self._after, self.decoding = _Account(), _Account(), _Account()

    def before_encoding(
        self, H: ComplexArray, noise: ComplexArray, noise_var: float
    ) -> IntArray | None:
        """The frames that may fail, or None for all. H is (frames, words, Nr, antennas)."""
        if not self._pays(self._before):
            return None
        unknown = np.empty((*H.shape[:2], 0), np.int64)
        with self._before.timing(len(H)):
            is_doubtful, _ = self._search(H, noise, unknown, noise_var, _FIRST_NODES)
        return _rows(is_doubtful, self._before)

    def after_encoding(
        self,
        framing: Framing,
        labels: IntArray,
        H: ComplexArray,
        noise: ComplexArray,
        noise_var: float,
    ) -> IntArray | None:
        """The same, from a lower bound on each LLR."""
        if not self._pays(self._after):
            return None
        sent = np.require(labels.reshape(*H.shape[:2], -1), np.int64, ["C", "W"])
        with self._after.timing(len(H)):
            is_doubtful, leads = self._search(H, noise, sent, noise_var, _SECOND_NODES)
            if len(rows := np.flatnonzero(~is_doubtful)):
                sizes = framing.gather(leads[rows]) / noise_var
                is_doubtful[rows] = ~_are_certain(framing.fec, sizes)
        return _rows(is_doubtful, self._after)

    def _pays(self, test: _Account) -> bool:
        if test.frames >= _JUDGED and self.decoding.frames:
            saved = test.spared * self.decoding.seconds / self.decoding.frames
            test.pause = _PAUSE if saved < 2 * test.seconds else 0  # much of decoding is per batch
            test.seconds = test.frames = test.spared = 0
        test.pause -= 1
        return test.pause < 0

    def _search(
        self, H: ComplexArray, noise: ComplexArray, sent: IntArray, noise_var: float, nodes: int
    ) -> tuple[BoolArray, FloatArray]:
        h, w = (np.require(a, np.complex128, ["C", "W"]).view(np.float64) for a in (H, noise))
        nodes *= self._differences.moments.basis.shape[1] ** 2
        search = Search(self._least_llr * noise_var, _ROUNDING * noise_var, nodes, self._axes)
        leads = np.full((*H.shape[:2], sent.shape[2] * self._symbol_bits), search.margin)
        is_doubtful, work = np.zeros(len(H), np.bool_), new_work(self._differences)
        doubtful_frames(
            self._differences,
            h,
            w,
            sent,
            search,
            new_triangle(self._differences.moments),
            work,
            current_flag(),
            leads,
            is_doubtful,
        )
        return is_doubtful, leads


def _rows(is_doubtful: BoolArray, test: _Account) -> IntArray | None:
    rows = np.flatnonzero(is_doubtful)
    test.spared += len(is_doubtful) - len(rows)
    return rows if len(rows) < len(is_doubtful) else None


def _differences_of(code: SpaceTimeCode, constellation: Constellation) -> Differences:
    alphabet, axes = alphabet_of(constellation)
    n, shape = code.num_symbols * len(axes), (code.num_tx, code.num_slots)
    pairs = code.dispersion.reshape(code.num_symbols, 2, *shape)
    B = np.einsum("ap,kpit->kait", np.column_stack([axes.real, axes.imag]), pairs).reshape(
        n, *shape
    )
    grid = grid_of(alphabet)
    assert grid is not None
    return Differences(moments_of(B), grid.positions, grid.labels)


def sparing_for(setup: LinearSetup, detector: Detector, framing: Framing) -> Sparing | None:
    """None unless the LLRs are exact, for the true channel, and the outer decoder is ours."""
    code, traits = setup.faded_code, setup.detection
    if type(detector) is not SphereDecoder or detector.llr_limit < np.inf:
        return None
    if not traits.is_ml or is_small_budget(traits.max_nodes) or not setup.fading.has_no_estimate:
        return None
    is_on_lattice = alphabet_of(setup.constellation)[0].values is None
    if not is_on_lattice or code.num_symbols > _MOST_SYMBOLS or code.num_tx > _MOST_ANTENNAS:
        return None
    least_llr = _least_llr(framing.fec)
    return Sparing(setup, least_llr) if least_llr else None


def sparing_for_trellis(setup: LinearSetup) -> Sparing | None:
    """If each sent codeword is the nearest, then so is their frame."""
    is_small = setup.faded_code.num_tx <= _MOST_ANTENNAS
    return Sparing(setup, _ROUNDING) if is_small and setup.fading.has_no_estimate else None


@functools.lru_cache(maxsize=8)
def _least_llr(fec: OuterCode) -> float:
    """A size from which LLRs with the right signs are always decoded, or 0 if none is known."""
    proven = (size for size in _SIZES if _are_certain(fec, np.full((1, fec.n), size))[0])
    return _HEADROOM * float(next(proven, 0))


def _are_certain(fec: OuterCode, sizes: FloatArray) -> BoolArray:
    if not isinstance(fec, BatchedCode):
        return np.zeros(len(sizes), np.bool_)
    return fec._are_certain(sizes - _ROUNDING)
