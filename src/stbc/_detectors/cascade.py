"""The cascade: near ML for large codes, at little more than the cost of its first stage."""

import numpy as np
from scipy import special

from stbc._codes.linear import SpaceTimeCode
from stbc._common.attributes import Setting
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.batch import Chunk
from stbc._detectors.filters.unitary import unitary_of
from stbc._detectors.iterative import EP
from stbc._detectors.kbest.detector import KBest, checked_paths
from stbc._detectors.model.kernels.decisions import new_decisions
from stbc._detectors.oamp.detector import OAMP

_STAGES = (64, 256)  # the paths of the searches before the last
_GOOD_FIT = 0.99  # the share of right words whose distance from Y passes
_SURE = 4.0  # a word with a smaller LLR is doubted


class Cascade(Detector):
    """Near-ML decisions for large codes: a fast detector first, and slower ones where it is unsure.

    The first stage is `OAMP`, or `EP` for a code that `OAMP` does not accept. Its decision is
    doubtful if some LLR is below 4, or if the codeword is further from Y than the noise would put
    it in 99% of cases. A doubtful word goes on to `KBest` with `mmse=True` and 64 paths. If that
    stage disagrees, or its word is still too far from Y, the search is repeated with 256 paths, and
    then with k. The result is the closest codeword found. This detector needs `noise_var`, and
    gives no LLRs. On `vblast`, plain `KBest` is faster, and makes about as few errors.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    k : int
        The number of paths in the last stage, up to 65,536.

    Examples
    --------
    >>> code, qam = stbc.code("perfect4"), stbc.constellation("16qam")
    >>> H = np.eye(4) + 0.4j
    >>> stbc.Cascade(code, qam).decode(H @ code.encode(qam.points), H, 0.05).indices[:5]
    array([0, 1, 2, 3, 4])
    """

    k = Setting(checked_paths)
    has_soft_output, _needs_noise = False, True

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        threads: int | None = None,
        *,
        k: int = 1024,
    ) -> None:
        super().__init__(code, constellation, threads)
        self.k = k
        self._first_plan()

    def _plan(self) -> None:
        link = self.code, self.constellation
        self._first = EP(*link) if unitary_of(*link) is None else OAMP(*link)
        last = KBest(*link, self.k, mmse=True)
        self._searches = [*(last._with_paths(k) for k in _STAGES if k < self.k), last]

    def _check_antennas(self, num_rx: int) -> None:
        self._searches[-1]._check_antennas(num_rx)

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        assert chunk.noise_var is not None
        llr = self._first._decide_by_signs(chunk, indices, nodes)
        distances = self._distances(chunk, indices)
        limits = special.gammaincinv(chunk.Y[0].size, _GOOD_FIT) * chunk.noise_var
        rows = np.flatnonzero((distances > limits) | (np.abs(llr).min(axis=1) < _SURE))
        for search in self._searches:
            if not len(rows):
                return
            part, out = chunk.some(rows), new_decisions(np.empty_like(indices[rows]))
            search._decide(part, *out)
            found = out.indices.clip(0, len(self.constellation) - 1)  # needed only after Ctrl-C
            disagrees, theirs = np.any(found != indices[rows], axis=1), self._distances(part, found)
            closer = theirs < distances[rows]
            indices[rows[closer]], distances[rows[closer]] = found[closer], theirs[closer]
            nodes[rows], is_ml[rows] = nodes[rows] + out.nodes, out.is_ml
            rows = rows[~out.is_ml & (disagrees | (distances[rows] > limits[rows]))]

    def _distances(self, chunk: Chunk, labels: IntArray) -> FloatArray:
        """‖Y − HX‖² for each word."""
        X = self.code.encode(self.constellation.points[labels])
        errors = (chunk.Y - chunk.own_channels() @ X).reshape(len(X), -1).view(np.float64)
        with np.errstate(over="ignore"):
            return np.asarray(np.einsum("ni,ni->n", errors, errors))
