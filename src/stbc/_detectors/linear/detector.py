"""The linear detectors."""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.attributes import Setting, switch
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.batch import Chunk
from stbc._detectors.filters.kernels.gaussian import linear_llrs, new_gaussians
from stbc._detectors.filters.kernels.unitary import new_filter
from stbc._detectors.filters.parts import soft_words
from stbc._detectors.filters.symbolwise import plan_filter, unless_strict
from stbc._detectors.filters.unitary import unitary_of
from stbc._detectors.linear.kernels.equaliser import equalise_words
from stbc._detectors.linear.kernels.threaded import threaded_llrs
from stbc._detectors.model.kernels.scratch import new_scratch
from stbc._detectors.problem import samples_of


class _Linear(Detector):
    strict = Setting(switch)
    _uses_noise: bool

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        threads: int | None = None,
        *,
        strict: bool = False,
    ) -> None:
        super().__init__(code, constellation, threads)
        self.strict = strict
        self._first_plan()

    @property
    def _strength(self) -> float:
        """The weight of the symbols' own Gaussian in the filter."""
        return 1.0 if self._uses_noise else 0.0

    def _plan(self) -> None:
        link = self.code, self.constellation
        self._problem, self._parts = plan_filter(*link, circular=self.strict)
        points = self._problem.alphabet.points
        covariance = np.eye(2) / 2 if self.strict else points.T @ points / len(points)
        self._precision = np.linalg.inv(covariance) / 2 * self._strength
        unitary = unitary_of(self.code, self.constellation)
        is_circular = self.strict or abs(np.mean(self.constellation.points**2)) < 1e-12
        self._threaded = unitary if unitary and unitary.is_threaded and is_circular else None

    def _check_antennas(self, num_rx: int) -> None:
        self._problem.check_determined(type(self).__name__, num_rx)

    def _remark(self, label: str, soft: bool) -> str:
        return "" if self.strict else unless_strict(label, self.constellation, self._uses_noise)

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        problem = self._problem
        model, points, scratch = problem.model, problem.alphabet.points, problem.scratch(chunk)
        samples, noise_var = samples_of(chunk), chunk.noise_or_zeros()
        equalise_words(model, points, self._precision, samples, noise_var, scratch, indices)
        nodes[:] = problem.n

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> None:
        problem, samples, K = self._problem, samples_of(chunk), self.code.num_symbols
        if (code := self._threaded) is not None:
            scratch = new_scratch(code.model, K, chunk.Y.shape[1])
            soft, f = soft_words(code.parts, chunk, clip, llr), new_filter(K, code.model.together)
            threaded_llrs(code, samples, scratch, soft, f, self._strength)
        else:
            scratch = problem.scratch(chunk)
            soft, sites = soft_words(self._parts, chunk, clip, llr), new_gaussians(problem.n)
            linear_llrs(problem.model, self._parts, samples, scratch, soft, sites, self._strength)


class MMSE(_Linear):
    """The unbiased linear minimum mean square error (MMSE) detector.

    It estimates each symbol, and takes the nearest point. It needs `noise_var`, and enough receive
    antennas to determine the symbols. Its LLRs treat the other symbols as Gaussian noise, so a
    prior affects only the bits of its own symbol. `is_ml` is always false.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    strict : bool
        Treat the symbols as circular complex numbers, as textbooks do. By default the filter is
        widely linear, which makes fewer errors with real points such as BPSK.

    Examples
    --------
    >>> detector = stbc.MMSE(stbc.code("vblast-1"), stbc.constellation("4qam"))
    >>> detector.llr([[0.3 + 0.1j]], [[1]], noise_var=0.5).round(4)
    array([1.6971, 0.5657])
    """

    _uses_noise = _needs_noise = True


class ZeroForcing(_Linear):
    """The zero-forcing (ZF) detector, which inverts the channel.

    It takes the least-squares estimate of each symbol, and then the most likely point. It needs
    enough receive antennas to determine the symbols. A prior affects only the bits of its own
    symbol. `is_ml` is always false.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    strict : bool
        Solve for complex symbols, as textbooks do, even if the points are real.

    Examples
    --------
    >>> detector = stbc.ZeroForcing(stbc.code("vblast-2"), stbc.constellation("bpsk"))
    >>> detector.decode([[0.5], [-1]], [[1, 0.5], [0, 1]]).bits
    array([0, 1], dtype=uint8)
    """

    _uses_noise = False
