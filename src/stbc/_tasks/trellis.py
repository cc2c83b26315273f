"""The public `TrellisCode`."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.attributes import Fixed
from stbc._common.checks import binary_array
from stbc._common.errors import InputError
from stbc._common.threads import for_each, thread_count
from stbc._common.types import BitArray, ComplexArray, PathLike
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Batch
from stbc._fec.trellis.decoder import TrellisDecoder
from stbc._fec.trellis.design import design_of
from stbc._fec.trellis.frames import TrellisFrames
from stbc._tasks import lookup

_CHUNK_WORDS = 2**11
_WORDS_AT_ONCE = 2**15  # on all threads, which limits the memory for very long frames


class TrellisCode:
    """Coded modulation: a trellis code on the cosets of a space-time code, with exact ML decoding.

    A *section* is four symbols. Each of its eight real coordinates has a check. The checks of the
    coordinates at odd levels of the QAM are XORed into the state. Its lowest `parity` bits must
    then be 0, and are shifted out. A frame starts and ends in state 0. Its other bits are uncoded.

    Parameters
    ----------
    code : name, path or SpaceTimeCode
        With 1, 2 or 4 symbols.
    constellation : name, path or Constellation
        QAM with 4 to 256 points, or more for an orthogonal design.
    slots : int
        The channel uses of a frame, which may have up to 131,072 coded bits.
    states : int
        A power of two, from 4 to 4,096.
    parity : int
        The bits that each section gives up, from 1 to 4.
    checks : 8 ints
        For Re s0, Im s0, Re s1 and so on. The defaults were chosen for the Golden code.
    threads : int
        The default is all cores. The results do not depend on it.

    Attributes
    ----------
    k, n : int
        The information bits of a frame, and the bits of all its labels.
    codewords : int
        In a frame.
    label : str
        The same code as the `fec` of `simulate`, which also takes this object.

    Examples
    --------
    >>> tcm = stbc.TrellisCode("golden", "16qam", slots=64)
    >>> bits, H = np.arange(tcm.k) % 2, np.array([[1, 0.5j], [0.2, -1]])
    >>> X = tcm.encode(bits)
    >>> tcm.k, X.shape, np.array_equal(tcm.decode(H @ X + 0.2, H), bits)
    (376, (32, 2, 2), True)
    """

    code, constellation = Fixed[SpaceTimeCode](is_kept=True), Fixed[Constellation](is_kept=True)
    slots, states, parity, k, n, codewords = (Fixed[int](is_kept=True) for _ in range(6))
    checks, label = Fixed[tuple[int, ...]](is_kept=True), Fixed[str](is_kept=True)

    def __init__(
        self,
        code: SpaceTimeCode | PathLike,
        constellation: Constellation | PathLike,
        slots: int,
        states: int = 256,
        parity: int = 4,
        checks: Iterable[int] | None = None,
        threads: int | None = None,
    ) -> None:
        self.code = lookup.linear_code(code, "a trellis code")
        self.constellation = lookup.constellation(constellation)
        self._design = design = design_of(slots, states, parity, checks)
        self.slots, self.states, self.parity = design.slots, design.states, design.parity
        self._frames = frames = TrellisFrames(design, self.code, self.constellation)
        self.k, self.n, self.codewords = frames.k, frames.n, frames.words
        self.checks, self.label = design.checks, design.label
        self.threads = thread_count(threads, "threads")

    def encode(self, bits: ArrayLike) -> ComplexArray:
        """Map (..., k) zeros and ones to codewords, of shape (..., codewords, Nt, T).

        Examples
        --------
        >>> tcm = stbc.TrellisCode("alamouti", "4qam", slots=16, states=16)
        >>> tcm.encode(np.ones((5, tcm.k), int)).shape
        (5, 8, 2, 2)
        """
        given = binary_array(bits, "bits")
        if given.shape[-1:] != (self.k,):
            raise InputError(
                f"bits must have shape (..., {self.k}) for {self.label}, not {given.shape}"
            )
        symbols = self.constellation.points[self._frames.encode(given.reshape(-1, self.k))]
        return self.code.encode(
            symbols.reshape(*given.shape[:-1], self.codewords, self.code.num_symbols)
        )

    def decode(self, Y: ArrayLike, H: ArrayLike, *, per_slot: bool = False) -> BitArray:
        """Find the bits of the most likely frame.

        Parameters
        ----------
        Y : (..., codewords, Nr, T) complex
        H : (..., Nr, Nt) complex
            Its batch axes broadcast against (..., codewords). So for one channel in each of N
            frames, give the shape (N, 1, Nr, Nt).
        per_slot : bool
            Whether the channel changes within a codeword. H then has the shape (..., T, Nr, Nt).

        Returns
        -------
        (..., k) zeros and ones

        Examples
        --------
        >>> tcm = stbc.TrellisCode("siso", "4qam", slots=8, states=4, parity=2)
        >>> tcm.decode(2j * tcm.encode([1, 0] * 5), [[2j]])
        array([1, 0, 1, 0, 1, 0, 1, 0, 1, 0], dtype=uint8)
        """
        batch, words = Batch(self.code, 0, Y, H, None, per_slot=per_slot), self.codewords
        if np.shape(Y)[-3:-2] != (words,):
            raise InputError(
                f"Y must have shape (..., {words}, Nr, {self.code.num_slots}) for {self.label}, "
                f"not {np.shape(Y)}"
            )
        decoder = TrellisDecoder(self._frames, SlotBySlot(self.code) if per_slot else self.code)
        bits, step = (
            np.empty((batch.size // words, self.k), np.uint8),
            math.ceil(_CHUNK_WORDS / words),
        )

        def decode(start: int) -> None:
            chunk = batch.chunk(slice(start * words, min((start + step) * words, batch.size)))
            y, h = (a.reshape(-1, words, *a.shape[1:]) for a in (chunk.Y, chunk.own_channels()))
            peaks = np.maximum(*(np.abs(a).max(axis=(1, 2, 3), keepdims=True) for a in (y, h)))
            scale = np.ldexp(1.0, -np.frexp(peaks)[1].clip(-1000))  # so that no square overflows
            bits[start : start + step] = decoder.decode(y * scale, h * scale)

        starts = range(0, len(bits), step)
        for_each(decode, starts, min(self.threads, len(starts), max(_WORDS_AT_ONCE // words, 1)))
        return bits.reshape(*batch.shape[:-1], self.k)

    def __repr__(self) -> str:
        link = f"{self.code.name}, {self.constellation.name}"
        return f"<TrellisCode {self.label!r}: {link}, {self.k:,} bits>"
