"""A code and a constellation, in the form that the kernels take."""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from stbc._channels.noise import complex_normal
from stbc._codes.linear import SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.types import BoolArray, ComplexArray, FloatArray
from stbc._compiler.kernels.lanes import WIDTH
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Chunk
from stbc._detectors.model.alphabet import alphabet_of
from stbc._detectors.model.kernels.group import Samples
from stbc._detectors.model.kernels.scratch import Scratch, new_scratch
from stbc._detectors.model.kernels.tables import Alphabet, Plan
from stbc._detectors.model.structure import free_plan, model_of, plan_of
from stbc._detectors.reduction.grid import grid_of, ring_unit
from stbc._detectors.tree.kernels.maxlog import Soft

Table = TypeVar("Table", bound=NamedTuple)

_UNROLLED = (8, 32)  # the full-rate 2×2 and 4×4 codes, with QAM, get kernels of their own size
_RANK_TOLERANCE = 1e-9
_WHITE = 1e-13


def is_white(H: ComplexArray) -> BoolArray:
    """Whether each of (N, Nr, Nt) channels has HᴴH ∝ I, as one without fading does."""
    unit = H / np.maximum(np.abs(H).max(axis=(1, 2), keepdims=True), 1e-300)
    gram = unit.conj().mT @ unit
    level = gram[:, :1, :1].real
    return np.asarray(
        np.all(np.abs(gram - level * np.eye(H.shape[2])) <= _WHITE * level, axis=(1, 2))
    )


def samples_of(chunk: Chunk, *, may_share: bool = False) -> Samples:
    """The chunk as real numbers, grouped by channel if that is allowed and worthwhile."""
    count, channel_of, real = len(chunk.Y), chunk.channel_of, chunk.Y.real.dtype
    shared = may_share and count >= 2 * WIDTH * len(chunk.H)
    items = np.argsort(channel_of, kind="stable") if shared else np.arange(count)
    Y, H = chunk.Y.reshape(count, -1), chunk.H.reshape(len(chunk.H), -1)
    return Samples(Y.view(real), H.view(real), channel_of, items, shared)


def as_single(table: Table) -> Table:
    """A kernel's named tuple, with its arrays of floats in single precision."""
    arrays = {name: value for name, value in table._asdict().items() if hasattr(value, "astype")}
    floats = {name: array for name, array in arrays.items() if array.dtype == np.float64}
    return table._replace(**{name: array.astype(np.float32) for name, array in floats.items()})


class Problem:
    """The tables for one code and constellation, and the arguments that kernels need per chunk."""

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        coordinates: Callable[[Constellation], tuple[Alphabet, ComplexArray]] = alphabet_of,
    ) -> None:
        self.code = code
        self.alphabet, self.basis = coordinates(constellation)
        self.model = self.unrolled_model = model_of(code, self.alphabet, self.basis)
        self.n = len(self.model.top)
        if self.n in _UNROLLED and self.alphabet.rows is None:
            self.unrolled_model = self.model._replace(size=(None,) * self.n)
        self.free_plan = free_plan(self.model)
        self.grid, self.ring_unit = grid_of(self.alphabet), ring_unit(code, self.basis)
        self._ranks: dict[int, int] = {}
        turn = self.basis[-1] / self.basis[0]
        # The cosine between the two axes.
        self.skew = float(turn.real / abs(turn)) if len(self.basis) == 2 else 0.0

    def scratch(self, chunk: Chunk) -> Scratch:
        """Fresh working memory."""
        return new_scratch(self.model, self.code.num_symbols, chunk.Y.shape[1])

    def soft(self, chunk: Chunk, clip: float, *, wanted: bool = True) -> Soft:
        """The soft inputs of a chunk, and working memory for its LLRs."""
        alphabet, num_bits = self.alphabet, self.code.num_symbols * self.alphabet.labels.shape[1]
        noise_var, prior = chunk.noise_or_zeros(), chunk.prior_or_empty(num_bits)
        width = int(alphabet.spans.max()) + 1 if alphabet.rows is None else len(alphabet.labels)
        tables, hypotheses = np.zeros((WIDTH, self.n, width)), np.zeros((WIDTH, num_bits, 2))
        return Soft(wanted, noise_var, prior, clip, np.zeros_like(hypotheses), tables, hypotheses)

    def _columns(self, H: ComplexArray) -> FloatArray:
        """What each coordinate adds to the received word, as a real row."""
        words = self.code.encode(np.kron(np.eye(self.code.num_symbols), self.basis[:, None]))
        return (H @ words).reshape(self.n, -1).view(np.float64)

    @functools.cached_property
    def symbol_plan(self) -> Plan | None:
        """For a unitary code, the plan that decides each symbol alone. It is right if HᴴH ∝ I."""
        columns = self._columns(np.eye(self.code.num_tx, dtype=np.complex128))
        symbols, gram = np.arange(self.n) // self.alphabet.axes, np.abs(columns @ columns.T)
        if np.any(gram[symbols[:, None] != symbols] > _WHITE * gram.max()):
            return None
        return plan_of([], np.arange(self.n).reshape(-1, self.alphabet.axes).tolist())

    def undetermined(self, num_rx: int) -> int:
        """How many coordinates exceed the equations that a typical channel gives for them."""
        if num_rx not in self._ranks:
            shape = (min(num_rx, self.code.num_tx), self.code.num_tx)
            columns = self._columns(complex_normal(np.random.default_rng(0), shape))
            self._ranks[num_rx] = int(np.linalg.matrix_rank(columns, rtol=_RANK_TOLERANCE))
        return self.n - self._ranks[num_rx]

    def check_determined(self, who: str, num_rx: int) -> None:
        """Raise an InputError if there are more coordinates than equations."""
        if self.undetermined(num_rx):
            raise InputError(
                f"{who} needs {self.antennas_needed()} for {self.code.name}, not {num_rx}: the "
                "sphere decoder works with any number"
            )

    def antennas_needed(self) -> str:
        """The cure for a problem with undetermined coordinates, to put in a message."""
        enough = (rx for rx in range(1, self.code.num_tx + 1) if not self.undetermined(rx))
        least = next(enough, None)
        return f"at least {least} receive antennas" if least else "a code with independent matrices"
