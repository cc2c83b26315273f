"""The exact maximum-likelihood detector."""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.attributes import Setting
from stbc._common.checks import one_of, whole_number
from stbc._common.threads import interruptibly
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector, is_own
from stbc._detectors.batch import Batch, Chunk
from stbc._detectors.model.kernels.decisions import Decisions
from stbc._detectors.problem import Problem
from stbc._detectors.sphere.kernels.search import UNLIMITED
from stbc._detectors.sphere.passes import Search, strategy_for
from stbc._detectors.sphere.soft_output import SoftOutput

PRECISIONS = ("double", "single")


def _in_lower_case(precision: str, name: str) -> str:
    return precision.lower() if str(precision).lower() in PRECISIONS else precision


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
    precision = Setting(_in_lower_case)  # `_plan` checks it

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
        if precision != "double" or not hasattr(self, "precision"):
            self.precision = one_of(precision, "precision", PRECISIONS)
        self._first_plan()

    def _plan(self) -> None:
        self._problem = Problem(self.code, self.constellation)
        self._strategy = strategy_for(self._problem, min(self.max_nodes or UNLIMITED, UNLIMITED))
        self._soft_output = SoftOutput(self._strategy, self.constellation)
        if type(self).__module__.startswith("stbc."):  # a subclass may use the name as it likes
            one_of(self.precision, "precision", PRECISIONS)
        self._has_brief_llrs = bool(self._soft_output.two_streams) and not is_own(type(self))
        self._is_single = str(self.precision) == "single"

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        search = Search(self._strategy, chunk, Decisions(indices, nodes, is_ml))
        if len(items := search.begin()):
            interruptibly(lambda: search.finish(items))

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> BoolArray | None:
        return self._soft_output.fill(chunk, clip, llr)

    def _quick_llrs(
        self, batch: Batch, part: slice, clip: float, llr: FloatArray
    ) -> IntArray | None:
        method = self._soft_output.single if self._is_single else self._soft_output.two_streams
        if method is None or is_own(type(self)):
            return None
        if (chunk := batch.unchecked_chunk(part, llr.dtype)) is None:
            return None
        is_whole = method.llrs(chunk, clip, llr)
        return np.arange(0) if is_whole else np.flatnonzero(np.isnan(llr[:, 0]))

    def _remark(self, label: str, soft: bool) -> str:
        if self._is_single and not soft:
            return "precision has no effect on decisions, only on LLRs."
        return ""
