"""The K-best detector: near ML, at a bounded cost."""

import copy
import math

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.attributes import Setting, switch
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.threads import current_flag, interruptibly
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._compiler.kernels.lanes import padded_rows
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.batch import Chunk
from stbc._detectors.kbest.kernels.beam import beam_search
from stbc._detectors.kbest.kernels.lattice_llrs import MAX_POSITIONS, lattice_llrs, new_wide_beam
from stbc._detectors.kbest.kernels.propagation import new_sites
from stbc._detectors.kbest.kernels.survivors import new_beam
from stbc._detectors.kbest.kernels.symbolwise import symbolwise_search
from stbc._detectors.model.kernels.decisions import Decisions, new_decisions
from stbc._detectors.problem import Problem, samples_of

MAX_K = 65536
_BRIEF = 2**20  # candidates for a word, which take some milliseconds
_STRENGTH = 0.06  # close to MMSE regularisation at the SNR where errors begin


def checked_paths(k: int, name: str) -> int:
    """The check of a number of paths."""
    return whole_number(k, name, most=MAX_K)


class KBest(Detector):
    """A tree search that keeps the k best paths at each level, so its cost is bounded at any SNR.

    `is_ml` is true if no dropped path could have led to a closer codeword. The LLRs are max-log
    values over the k surviving codewords and the neighbours of the best one. Some are therefore too
    large, so give `clip`.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    k : int
        The number of paths, up to 65,536.
    threads : int
        The default is all cores. The results do not depend on it.
    mmse : bool
        Rank the paths with an MMSE estimate of the remaining symbols, refined by expectation
        propagation. This needs `noise_var`. On large codes with HEX it makes far fewer errors. With
        square QAM it gains little.

    Examples
    --------
    >>> code, hexagonal = stbc.code("perfect3"), stbc.constellation("16hex")
    >>> X = code.encode(hexagonal.points[:9])
    >>> stbc.KBest(code, hexagonal, k=16).decode(X, np.eye(3)).indices
    array([0, 1, 2, 3, 4, 5, 6, 7, 8])
    """

    k = Setting(checked_paths)
    mmse = Setting(switch)
    llr_limit = 8.0  # a bit on which its whole list agrees gets too large an LLR

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        k: int = 64,
        threads: int | None = None,
        *,
        mmse: bool = False,
    ) -> None:
        super().__init__(code, constellation, threads)
        self.k, self.mmse = k, mmse
        self._first_plan()

    def _plan(self) -> None:
        self._needs_noise = self.mmse
        self._problem = Problem(self.code, self.constellation)

    def _with_paths(self, k: int) -> "KBest":
        """The same with another k, which needs no new plan."""
        twin = copy.copy(self)
        vars(twin)["k"] = k
        return twin

    def _check_antennas(self, num_rx: int) -> None:
        # With no equation for a coordinate, paths cannot be ranked: all must be kept.
        symbols = math.ceil(self._problem.undetermined(num_rx) / self._problem.alphabet.axes)
        if (paths := len(self.constellation) ** symbols) > self.k:
            cure = f"k = {paths}, or the sphere decoder" if paths <= MAX_K else "the sphere decoder"
            raise InputError(
                f"KBest with k = {self.k} needs {self._problem.antennas_needed()} for "
                f"{self.code.name}, not {num_rx}: use {cure}"
            )

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        self._search(chunk, Decisions(indices, nodes, is_ml), np.zeros((0, 0)))

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> None:
        self._search(chunk, new_decisions(np.zeros((0, 0), np.int64)), llr)
        np.clip(llr, -clip, clip, out=llr)

    def _search(self, chunk: Chunk, out: Decisions, llr: FloatArray) -> None:
        """Of `out` and `llr`, the one that is not wanted has no rows."""
        if self.k * self._problem.n * len(self.constellation) > _BRIEF:
            interruptibly(lambda: self._run_kernel(chunk, out, llr))
        else:
            self._run_kernel(chunk, out, llr)

    def _run_kernel(self, chunk: Chunk, out: Decisions, llr: FloatArray) -> None:
        problem, points, flag = self._problem, self.constellation, current_flag()
        model, alphabet, n = problem.model, problem.alphabet, problem.n
        samples, scratch = samples_of(chunk), problem.scratch(chunk)
        soft, plan = problem.soft(chunk, math.inf, wanted=bool(len(llr))), problem.free_plan
        is_small_lattice = alphabet.values is None and alphabet.spans.max() < MAX_POSITIONS
        if soft.wanted and not self.mmse and is_small_lattice:
            wide = new_wide_beam(self.k, n, alphabet)
            lattice_llrs(model, alphabet, plan, samples, scratch, soft, wide, _STRENGTH, flag, llr)
            if (is_tied := np.isinf(llr[:, 0])).any():
                beam, again = new_beam(self.k, n, len(points)), np.empty_like(llr)
                beam_search(
                    model, alphabet, plan, samples, scratch, soft, beam, _STRENGTH, flag, out, again
                )
                llr[is_tied] = again[is_tied]
            return
        beam = new_beam(self.k, n, len(points))
        if self.mmse:
            sites = new_sites(alphabet.points, self.code.num_symbols, points.min_distance)
            P, vector = padded_rows(n + 2, n), padded_rows(1)
            symbolwise_search(
                model, alphabet, samples, scratch, soft, sites, beam, P, vector, flag, out, llr
            )
        else:
            beam_search(
                model, alphabet, plan, samples, scratch, soft, beam, _STRENGTH, flag, out, llr
            )
