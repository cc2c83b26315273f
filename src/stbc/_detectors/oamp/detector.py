"""The OAMP detector, for large unitary codes."""

from stbc._codes.linear import SpaceTimeCode, tolerance_of
from stbc._common.attributes import Setting
from stbc._common.errors import InputError
from stbc._common.threads import current_flag
from stbc._common.types import FloatArray
from stbc._compiler.kernels.lanes import lane_zeros
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Chunk
from stbc._detectors.filters.kernels.unitary import new_filter
from stbc._detectors.filters.parts import soft_words
from stbc._detectors.filters.symbolwise import Symbolwise, checked_damping, checked_rounds
from stbc._detectors.filters.unitary import UNITARY, unitary_of
from stbc._detectors.model.kernels.scratch import new_scratch
from stbc._detectors.oamp.kernels.passing import Messages, pass_messages
from stbc._detectors.problem import samples_of


class OAMP(Symbolwise):
    """Orthogonal approximate message passing (Ma and Ping), also known as VAMP.

    It is `EP` with one variance for all symbols, which makes it much faster on large codes. Use it
    for large codes that spread each symbol over all antennas, such as `perfect6`. On `perfect4` and
    `vblast-8` it makes more errors than `EP`, and far more than `KBest`. The code must be unitary,
    of full rate, and linear over the complex numbers, as the perfect codes and `vblast` are. It
    needs `noise_var`, and accepts any number of receive antennas.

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
    >>> code, hexagonal = stbc.code("perfect6"), stbc.constellation("16hex")
    >>> sent, H = np.arange(36) % 16, np.eye(6) + 0.3j
    >>> found = stbc.OAMP(code, hexagonal).decode(H @ code.encode(hexagonal.points[sent]), H, 0.05)
    >>> np.array_equal(found.indices, sent)
    True
    """

    rounds = Setting(checked_rounds)
    damping = Setting(checked_damping)
    llr_limit = 8.0  # one variance for all symbols makes the LLRs of a wrong word too large
    _least_chunk = 320  # a word is so cheap that the call for a shorter chunk would show

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        threads: int | None = None,
        *,
        rounds: int = 16,
        damping: float = 0.7,
    ) -> None:
        super().__init__(code, constellation, threads)
        self.rounds, self.damping = rounds, damping
        self._first_plan()

    def _plan(self) -> None:
        unitary = unitary_of(self.code, self.constellation, tolerance_of(self.code, UNITARY))
        if unitary is None:
            raise InputError(
                f"OAMP needs a unitary code of full rate that is linear over the complex numbers, "
                f"and {self.code.name} is not one. Use ep, which takes any code"
            )
        self._unitary = unitary

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> None:
        code, K = self._unitary, self.code.num_symbols
        samples, scratch = samples_of(chunk), new_scratch(code.model, K, chunk.Y.shape[1])
        soft, flag = soft_words(code.parts, chunk, clip, llr), current_flag()
        f, messages = new_filter(K, code.model.together), Messages(*lane_zeros(3, K, 2))
        pass_messages(code, samples, scratch, soft, f, messages, self.rounds, self.damping, flag)
