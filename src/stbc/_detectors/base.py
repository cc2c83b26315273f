"""What all detectors share: the two methods, their checks, batching and threads."""

import abc
import copy
import functools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.checks import instance, real_number
from stbc._common.kernels.lanes import WIDTH
from stbc._common.threads import for_each, is_worker, thread_count
from stbc._common.types import BitArray, BoolArray, ComplexArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Batch, Chunk

_LARGEST_LLR = 1e300
_CHUNK_WORK = 2**18
_SHARES = 8  # a small batch is cut into about this many chunks, for threads to take


@dataclass(frozen=True, eq=False)
class Detection:
    """A detector's decisions.

    Attributes
    ----------
    indices : (..., K) int
        The label of each symbol.
    nodes : (...,) int
        The work done on each codeword: candidates whose metric was computed.
    is_ml : (...,) bool
        Whether the answer is proven to be a maximum-likelihood one.
    """

    indices: IntArray
    nodes: IntArray
    is_ml: BoolArray
    constellation: Constellation = field(repr=False)

    @functools.cached_property
    def symbols(self) -> ComplexArray:
        """(..., K) complex: the points."""
        return np.take(self.constellation.points, self.indices)

    @functools.cached_property
    def bits(self) -> BitArray:
        """(..., K·m) uint8: the labels' bits, in order."""
        bits = np.take(self.constellation.labels, self.indices, axis=0)
        return bits.reshape(*bits.shape[:-2], math.prod(bits.shape[-2:]))


class Detector(abc.ABC):
    """The type of every detector, for `Y = H X + W` with W of variance `noise_var` per entry.

    A detector keeps no state between calls, so threads may share one.
    """

    def __init__(
        self, code: SpaceTimeCode, constellation: Constellation, threads: int | None = None
    ) -> None:
        instance(code, SpaceTimeCode, "code", "get one from stbc.code(name)")
        instance(
            constellation, Constellation, "constellation", "get one from stbc.constellation(name)"
        )
        self.code = code
        self.constellation = constellation
        self.threads = thread_count(threads, "threads")
        self._num_bits = code.num_symbols * constellation.bits_per_symbol

    def decode(
        self,
        Y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None = None,
        *,
        per_slot: bool = False,
    ) -> Detection:
        """Decide the symbols.

        Parameters
        ----------
        Y : (..., Nr, T) complex
        H : (..., Nr, Nt) complex
            Batch axes broadcast. A channel that many codewords share is factorised once.
        noise_var : (...,) float
            Only `MMSE`, and `KBest` with `mmse`, need it. It changes no other detector's answers.
        per_slot : bool
            The channel changes within a codeword, and H has shape (..., T, Nr, Nt).
        """
        batch = Batch(self.code, self._num_bits, Y, H, noise_var, per_slot=per_slot)
        batch.check_noise(allow_zero=True)
        detector = self._for(batch)
        indices = np.empty((batch.size, self.code.num_symbols), dtype=np.int64)
        nodes, is_ml = np.zeros(batch.size, dtype=np.int64), np.zeros(batch.size, dtype=np.bool_)
        detector._in_chunks(
            batch,
            lambda part: detector._decide(
                batch.chunk(part), indices[part], nodes[part], is_ml[part]
            ),
        )
        return Detection(
            indices.reshape(*batch.shape, self.code.num_symbols),
            nodes.reshape(batch.shape),
            is_ml.reshape(batch.shape),
            self.constellation,
        )

    def llr(
        self,
        Y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike,
        prior: ArrayLike | None = None,
        clip: float | None = None,
        *,
        per_slot: bool = False,
    ) -> FloatArray:
        """The a posteriori log P(bit = 0) / P(bit = 1) of each bit, of shape (..., K·m).

        Parameters
        ----------
        Y, H, per_slot
            As for `decode`.
        noise_var : (...,) float
            Positive.
        prior : (..., K·m) float
            A priori LLRs. Subtract them from the result to get extrinsic values.
        clip : float
            Limit the result to ±clip.
        """
        llr, is_cut = llrs_and_cuts(self, Y, H, noise_var, prior, clip, per_slot=per_slot)
        if is_cut.any():
            message = "max_nodes cut some searches short, so their LLRs are approximate"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return llr

    def _for(self, batch: Batch) -> Self:
        """The detector that suits the batch's channels, if it has antennas enough."""
        detector = self._slot_by_slot if batch.per_slot else self
        detector._check_antennas(batch.num_rx)
        return detector

    @functools.cached_property
    def _slot_by_slot(self) -> Self:
        """It plans afresh from other matrices, so it takes no path that needs a constant H."""
        twin = copy.copy(self)
        twin.code = SlotBySlot(self.code)
        twin._plan()
        return twin

    def _in_chunks(self, batch: Batch, function: Callable[[slice], None]) -> None:
        if 0 < batch.size <= WIDTH:  # a thread would cost more than most of these do
            function(slice(0, batch.size))
            return
        # The cut does not depend on the threads, so neither does any answer.
        width = self.code.num_symbols * max(self.code.num_symbols, batch.num_rx)
        # A worker's batch stays whole: long chunks take the GIL less often, and others need it.
        shares = 1 if self.threads == 1 and is_worker() else _SHARES
        length = max(
            16,
            min(_CHUNK_WORK // width, max(8 * _CHUNK_WORK // width**2, batch.size // shares)),
        )
        starts = range(0, batch.size, length)
        parts = (slice(start, min(start + length, batch.size)) for start in starts)
        for_each(function, parts, min(self.threads, len(starts)))

    def _check_antennas(self, num_rx: int) -> None:  # noqa: B027 - most detectors take any number
        """Raise a ValueError if this detector needs more receive antennas."""

    @abc.abstractmethod
    def _plan(self) -> None:
        """Prepare all that depends on the code."""

    @abc.abstractmethod
    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        """Fill in the decisions for a chunk. A kernel that may run long goes `interruptibly`."""

    @abc.abstractmethod
    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> BoolArray | None:
        """Fill in the LLRs for a chunk, within ±clip. A search returns which words were cut."""


def llrs_and_cuts(
    detector: Detector,
    Y: ArrayLike,
    H: ArrayLike,
    noise_var: ArrayLike,
    prior: ArrayLike | None,
    clip: float | None,
    *,
    per_slot: bool,
) -> tuple[FloatArray, BoolArray]:
    """What `Detector.llr` gives, and for each word whether a budget cut its search short."""
    if noise_var is None:
        raise TypeError("LLRs need noise_var, the variance of each entry of the noise")
    limit = _LARGEST_LLR if clip is None or clip == math.inf else real_number(clip, "clip", 1e-300)
    num_bits = detector._num_bits
    batch = Batch(detector.code, num_bits, Y, H, noise_var, prior, per_slot=per_slot)
    batch.check_noise(allow_zero=False)
    detector = detector._for(batch)
    llr, is_cut = np.empty((batch.size, num_bits)), np.zeros(batch.size, np.bool_)

    def fill(part: slice) -> None:
        if (cut := detector._llrs(batch.chunk(part), limit, llr[part])) is not None:
            is_cut[part] = cut

    detector._in_chunks(batch, fill)
    return llr.reshape(*batch.shape, num_bits), is_cut.reshape(batch.shape)
