"""Detectors that refine a Gaussian stand-in for each symbol."""

from stbc._codes.linear import SpaceTimeCode
from stbc._common.attributes import Setting, switch
from stbc._common.threads import current_flag
from stbc._common.types import FloatArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Chunk
from stbc._detectors.filters.kernels.demapping import Parts
from stbc._detectors.filters.kernels.gaussian import iterated_llrs, new_gaussians
from stbc._detectors.filters.parts import parts_of, soft_words
from stbc._detectors.filters.symbolwise import (
    Symbolwise,
    checked_damping,
    checked_rounds,
    plan_filter,
    unless_strict,
    widely_linear,
)
from stbc._detectors.problem import Problem, samples_of


class _Iterative(Symbolwise):
    rounds = Setting(checked_rounds)
    _problem: Problem
    _parts: Parts

    @property
    def _damping(self) -> float:
        """With 0, the kernel runs MMSE-PIC."""
        return 0.0

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> None:
        problem, parts = self._problem, self._parts
        samples, scratch, flag = samples_of(chunk), problem.scratch(chunk), current_flag()
        soft, sites = soft_words(parts, chunk, clip, llr), new_gaussians(problem.n)
        iterated_llrs(
            problem.model, parts, samples, scratch, soft, sites, self.rounds, self._damping, flag
        )


class PIC(_Iterative):
    """MMSE with parallel interference cancellation (Studer, Fateh and Seethaler).

    The priors give each symbol a mean and a variance. The means of the other symbols are subtracted
    from Y, and an MMSE filter suppresses the interference that remains. With no priors and one
    round, it equals `MMSE`. It needs `noise_var`, and accepts any number of receive antennas.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    rounds : int
        The number of rounds, up to 100. Each round takes its means and variances from the last.
    strict : bool
        Treat the symbols as circular complex numbers, as textbooks do: see `MMSE`.

    Examples
    --------
    >>> detector = stbc.PIC(stbc.code("vblast-2"), stbc.constellation("bpsk"))
    >>> detector.llr([[0.5]], [[1, 1]], noise_var=0.5, prior=[0, 30]).round(2)
    array([-4. , 30.8])
    """

    strict = Setting(switch)

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        threads: int | None = None,
        *,
        rounds: int = 1,
        strict: bool = False,
    ) -> None:
        super().__init__(code, constellation, threads)
        self.rounds, self.strict = rounds, strict
        self._first_plan()

    def _plan(self) -> None:
        link = self.code, self.constellation
        self._problem, self._parts = plan_filter(*link, circular=self.strict)

    def _remark(self, label: str, soft: bool) -> str:
        return "" if self.strict else unless_strict(label, self.constellation, uses_noise=True)


class EP(_Iterative):
    """Expectation propagation (Céspedes, Olmos, Sánchez-Fernández and Pérez-Cruz).

    It starts from the MMSE estimate. In each round, it approximates the distribution of every
    symbol by a Gaussian with the same mean and variance, and estimates the symbols again. With QAM,
    I and Q each have their own Gaussian. It needs `noise_var`, and accepts any number of receive
    antennas.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    rounds : int
        The number of rounds, up to 100.
    damping : float
        From 0.001 to 1. After a round, the estimate is `damping` × the new one + (1 − `damping`) ×
        the old one.

    Examples
    --------
    >>> code, qam = stbc.code("vblast-4"), stbc.constellation("16qam")
    >>> H = np.eye(4) + 0.5
    >>> stbc.EP(code, qam).decode(H @ code.encode(qam.points[:4]), H, noise_var=0.05).indices
    array([0, 1, 2, 3])
    """

    damping = Setting(checked_damping)

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        threads: int | None = None,
        *,
        rounds: int = 10,
        damping: float = 0.15,
    ) -> None:
        super().__init__(code, constellation, threads)
        self.rounds, self.damping = rounds, damping
        self._first_plan()

    def _remark(self, label: str, soft: bool) -> str:
        return widely_linear(label, self.constellation, uses_noise=True)

    @property
    def _damping(self) -> float:
        return self.damping

    def _plan(self) -> None:
        self._problem = Problem(self.code, self.constellation)
        alphabet = self._problem.alphabet
        self._parts = parts_of(alphabet.points, alphabet.labels, may_split=True)
