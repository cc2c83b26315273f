"""The detectors that decide one symbol at a time, and cancel it."""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.attributes import Setting, switch
from stbc._common.errors import InputError
from stbc._common.threads import current_flag
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._compiler.kernels.lanes import lane_zeros
from stbc._constellations.constellation import Constellation
from stbc._constellations.rounding import unrounded
from stbc._detectors.base import Detector
from stbc._detectors.batch import Chunk
from stbc._detectors.filters.parts import soft_words
from stbc._detectors.filters.symbolwise import Symbolwise, plan_filter, unless_strict
from stbc._detectors.model.alphabet import alphabet_of, planar_alphabet
from stbc._detectors.problem import Problem, samples_of
from stbc._detectors.reduction.kernels.lattice import MAX_DIMENSION, new_lattice
from stbc._detectors.reduction.kernels.lll import new_basis
from stbc._detectors.successive.kernels.cancelling import cancel_words
from stbc._detectors.successive.kernels.reduced import cancel_in_reduced_basis


class _Successive(Detector):
    zf = Setting(switch)
    strict = Setting(switch)
    _problem: Problem

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        threads: int | None = None,
        *,
        zf: bool = False,
        strict: bool = False,
    ) -> None:
        super().__init__(code, constellation, threads)
        self.zf, self.strict = zf, strict
        self._first_plan()

    def _check_antennas(self, num_rx: int) -> None:
        self._problem.check_determined(type(self).__name__, num_rx)

    def _remark(self, label: str, soft: bool) -> str:
        return "" if self.strict else unless_strict(label, self.constellation, not self.zf)


class SIC(_Successive, Symbolwise):
    """Ordered successive interference cancellation, as in V-BLAST.

    Each stage takes the symbol with the best SINR, estimates it with an unbiased MMSE filter,
    decides it, and subtracts it from Y. The LLRs of a stage assume that the earlier decisions are
    right, so they are too large after a wrong decision. It needs enough receive antennas to
    determine the symbols.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    zf : bool
        Use zero-forcing filters. Decisions then need no `noise_var`.
    strict : bool
        Treat the symbols as circular complex numbers, as textbooks do: see `MMSE`.

    Examples
    --------
    >>> detector = stbc.SIC(stbc.code("vblast-2"), stbc.constellation("4qam"), zf=True)
    >>> detector.decode([[1.1 + 0.4j], [0.7 - 0.7j]], [[1, 0.5], [0, 1]]).indices
    array([0, 1])
    """

    llr_limit = 6.0

    def _plan(self) -> None:
        self._needs_noise = not self.zf
        link = self.code, self.constellation
        self._problem, self._parts = plan_filter(*link, circular=self.strict)

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> None:
        problem, parts = self._problem, self._parts
        samples, scratch = samples_of(chunk), problem.scratch(chunk)
        soft, stage = soft_words(parts, chunk, clip, llr), lane_zeros(2 * parts.symbol_bits + 1)
        strength = 0.0 if self.zf else 1.0
        cancel_words(problem.model, parts, samples, scratch, soft, stage, strength)


class LatticeReduction(_Successive):
    """Successive cancellation in an LLL-reduced basis, with MMSE filters.

    Unlike `SIC`, it reaches the diversity order of ML decoding. It needs a constellation on a
    lattice, such as QAM or HEX, up to 64 symbols, and enough receive antennas to determine them. It
    gives no LLRs.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    zf : bool
        Use zero-forcing filters. The detector then needs no `noise_var`.
    strict : bool
        Treat the symbols as circular complex numbers, as textbooks do: see `MMSE`.

    Examples
    --------
    >>> code, qam = stbc.code("vblast-2"), stbc.constellation("16qam")
    >>> H = np.array([[1, 0.9], [1, 1.2]])
    >>> Y = H @ code.encode(qam.points[[3, 9]])
    >>> stbc.LatticeReduction(code, qam).decode(Y, H, noise_var=1e-3).indices
    array([3, 9])
    """

    has_soft_output = False

    def _plan(self) -> None:
        self._needs_noise = not self.zf
        coordinates = planar_alphabet if self.strict else alphabet_of
        problem = self._problem = Problem(self.code, unrounded(self.constellation), coordinates)
        if problem.grid is None:
            raise InputError(
                f"lattice reduction needs points on a lattice, such as QAM or HEX, and not "
                f"{self.constellation.name}"
            )
        if problem.n > MAX_DIMENSION:
            raise InputError(
                f"lattice reduction takes up to {MAX_DIMENSION // 2} symbols, but {self.code.name} "
                f"has {self.code.num_symbols}"
            )
        self._grid, points = problem.grid, problem.alphabet.points
        if self.strict:  # a circular symbol is weighed by its energy
            self._regulariser = np.outer(problem.basis, problem.basis.conj()).real.copy()
        else:
            self._regulariser = np.linalg.inv(points.T @ points / len(points)) / 2

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        problem, n = self._problem, self._problem.n
        cancel_in_reduced_basis(
            problem.model,
            self._grid,
            samples_of(chunk),
            problem.scratch(chunk),
            np.zeros(len(indices)) if self.zf else chunk.noise_or_zeros(),
            self._regulariser,
            problem.skew,
            new_lattice(self._grid, indices.shape[1]),
            new_basis(n, problem.ring_unit),
            np.zeros((2, n)),
            current_flag(),
            indices,
        )
        nodes[:] = n
