"""The exact maximum-likelihood detector."""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._codes.orthogonal import vblast
from stbc._common.attributes import LaterSetting, Setting
from stbc._common.checks import one_of, whole_number
from stbc._common.threads import interruptibly
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector, Soften, is_own
from stbc._detectors.batch import Batch, Chunk
from stbc._detectors.budget import is_small_budget
from stbc._detectors.model.kernels.decisions import Decisions
from stbc._detectors.problem import Problem
from stbc._detectors.sphere.kernels.search import UNLIMITED
from stbc._detectors.sphere.passes import Search, strategy_for
from stbc._detectors.sphere.slots import by_slots, precoders_of
from stbc._detectors.sphere.soft_output import SoftOutput

PRECISIONS = ("double", "single")
_SMALLEST_SINGLE, _LARGEST_SINGLE = 1e-37, 1e38  # so that an LLR keeps its sign, and stays finite


def _checked_precision(precision: str, name: str) -> str:
    return one_of(precision, name, PRECISIONS)


def _checked_budget(nodes: int | None, name: str) -> int | None:
    return None if nodes is None else whole_number(nodes, name)


class SphereDecoder(Detector):
    """Exact ML decisions and exact max-log LLRs, for any code, constellation and antenna count.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    max_nodes : int
        The largest number of tree nodes to visit for one codeword. The default is no limit. If a
        search reaches it, `decode` returns the best codeword found, with `is_ml` false, and `llr`
        warns that its values are approximate. The first descent, to the Babai point, is always
        completed. It takes two nodes for each symbol.
    precision : "double" or "single"
        With "single", `llr` returns `float32`, and computes in single precision where that is
        quicker. At any SNR, a value then differs from that of "double" by at most 0.02 plus 0.01%.
        Decisions are always made in double precision.

    Examples
    --------
    >>> code, qam = stbc.code("golden"), stbc.constellation("16qam")
    >>> H = np.array([[1, 0.5j], [0.2, -1]])
    >>> Y = H @ code.encode(qam.points[[3, 14, 1, 5]]) + 0.05
    >>> found = stbc.SphereDecoder(code, qam).decode(Y, H)
    >>> found.indices, bool(found.is_ml)
    (array([ 3, 14,  1,  5]), True)
    """

    is_exact = True
    max_nodes = Setting(_checked_budget)
    precision = LaterSetting(_checked_precision, "double")

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        threads: int | None = None,
        max_nodes: int | None = None,
        *,
        precision: str = "double",
    ) -> None:
        super().__init__(code, constellation, threads)
        self.max_nodes = max_nodes
        if precision != "double":
            self.precision = _checked_precision(precision, "precision")
        self._first_plan()

    def _plan(self) -> None:
        self._problem = Problem(self.code, self.constellation)
        self._strategy = strategy_for(self._problem, min(self.max_nodes or UNLIMITED, UNLIMITED))
        self._soft_output = SoftOutput(self._strategy, self.constellation)
        self._has_brief_llrs = bool(self._soft_output.two_streams) and not is_own(type(self))
        self._is_single = str(self.precision).lower() == "single"
        self._llr_type = np.float32 if self._is_single else np.float64
        self._precoders, self._of_slot = precoders_of(self.code), None
        if self._precoders is not None and not is_small_budget(self.max_nodes):
            streams = vblast(self._precoders.shape[2])
            self._of_slot = SphereDecoder(streams, self.constellation, 1, self.max_nodes)

    def _by_slots(self, chunk: Chunk) -> "tuple[SphereDecoder, Chunk] | None":
        if self._of_slot is None or self._precoders is None:
            return None
        return self._of_slot, by_slots(chunk, self._precoders, self._of_slot.code)

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        if slots := self._by_slots(chunk):
            (decoder, each), shape = slots, (len(indices), self.code.num_slots)
            visited, are_ml = np.zeros(len(each.Y), np.int64), np.zeros(len(each.Y), np.bool_)
            decoder._decide(each, indices.reshape(len(each.Y), -1), visited, are_ml)
            nodes[:], is_ml[:] = (
                visited.reshape(shape).sum(axis=1),
                are_ml.reshape(shape).all(axis=1),
            )
            return
        search = Search(self._strategy, chunk, Decisions(indices, nodes, is_ml))
        if len(items := search.begin()):
            interruptibly(lambda: search.finish(items))

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> BoolArray | None:
        if not (slots := self._by_slots(chunk)):
            return self._soft_output.fill(chunk, clip, llr)
        decoder, each = slots
        batch = Batch(decoder.code, decoder._label_bits, each.Y, each.H, each.noise_var, each.prior)
        is_cut, soften = (
            np.zeros(len(each.Y), np.bool_),
            lambda some, out: decoder._llrs(some, clip, out),
        )
        decoder._fill_llrs(
            batch, slice(0, len(each.Y)), clip, soften, llr.reshape(len(each.Y), -1), is_cut
        )
        return np.asarray(is_cut.reshape(len(llr), -1).any(axis=1))

    def _fill_llrs(
        self,
        batch: Batch,
        part: slice,
        clip: float,
        soften: Soften,
        llr: FloatArray,
        is_cut: BoolArray,
    ) -> None:
        """The quickest kernels take unchecked samples, and leave any word that they doubt."""
        method = self._soft_output.single if self._is_single else self._soft_output.two_streams
        method = None if self._of_slot else method
        rows = np.arange(len(llr))
        if method and not is_own(type(self)) and (raw := batch.unchecked_chunk(part, llr.dtype)):
            if method.llrs(raw, min(clip, _LARGEST_SINGLE) if self._is_single else clip, llr):
                return
            rows = np.flatnonzero(np.isnan(llr[:, 0]))
        elif not self._is_single:
            super()._fill_llrs(batch, part, clip, soften, llr, is_cut)
            return
        exact = np.empty((len(rows), llr.shape[1]))
        if (cut := soften(batch.chunk(part).some(rows), exact)) is not None:
            is_cut[rows] = cut
        if self._is_single:
            sizes = np.clip(np.abs(exact), min(_SMALLEST_SINGLE, clip), _LARGEST_SINGLE)
            exact = np.sign(exact) * sizes
        llr[rows] = exact

    def _remark(self, label: str, soft: bool) -> str:
        if self._is_single and not soft:
            return "precision has no effect on decisions, only on LLRs."
        return ""
