"""The nearest word of a codebook, by matrix products.

‖Y − HX‖² − ‖Y‖² = ⟨HᴴH, XXᴴ⟩ − 2·Re⟨HᴴY, X⟩ is the product of a row that depends only on what was
received and a column that depends only on the word. One pass in single precision finds the least
metric in each *tile* of words. Only the tiles that could hold the least of all, given a bound on
the rounding, are then computed in double precision. So the answer is that of double precision.
"""

import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbc._codes.codebook import Codebook
from stbc._common.attributes import Fixed
from stbc._common.checks import finite_array, instance
from stbc._common.errors import InputError
from stbc._common.threads import current_flag
from stbc._common.types import ComplexArray, FloatArray, IntArray

_TILE = 256  # words
_KEPT_BYTES = 2**25
_ROWS = 256  # received words at a time, so that a tile's metrics stay in the cache


class CodebookDecoder:
    """Exact ML decisions for a `Codebook`. The time is proportional to the number of words.

    Parameters
    ----------
    codebook : Codebook

    Examples
    --------
    >>> book = stbc.Codebook([[[1], [0]], [[-1], [0]], [[0], [1]], [[0], [-1]]])
    >>> H = np.array([[1, 0.2j], [0.5, -1]])
    >>> stbc.CodebookDecoder(book).decode(H @ book.words[[3, 0]] + 0.1, H)
    array([3, 0])
    """

    codebook = Fixed[Codebook](is_kept=True)

    def __init__(self, codebook: Codebook) -> None:
        instance(codebook, Codebook, "codebook", "get one from stbc.Codebook(words)")
        self.codebook = codebook
        self._starts = range(0, len(codebook), _TILE)
        self._kept: dict[int, FloatArray] = {}

    def decode(self, Y: ArrayLike, H: ArrayLike) -> IntArray:
        """Find the nearest codeword.

        Parameters
        ----------
        Y : (..., Nr, T) complex
        H : (..., Nr, Nt) complex
            The batch axes broadcast against those of Y.

        Returns
        -------
        (...,) int
            The index of the word in `codebook.words`. `codebook.messages` gives its message.

        Examples
        --------
        >>> stbc.CodebookDecoder(stbc.Codebook([[[1]], [[-1]]])).decode([[[0.3]], [[-2]]], [[1]])
        array([0, 1])
        """
        book, received, channel = self.codebook, finite_array(Y, "Y"), finite_array(H, "H")
        num_rx = received.shape[-2] if received.ndim > 1 else 0
        Y_shape, H_shape = (num_rx, book.num_slots), (num_rx, book.num_tx)
        if received.shape[-2:] != Y_shape or channel.shape[-2:] != H_shape:
            raise InputError(
                f"Y and H must have the shapes (..., Nr, {book.num_slots}) and "
                f"(..., Nr, {book.num_tx}) for {book.name}, not {received.shape} and "
                f"{channel.shape}"
            )
        batch = np.broadcast_shapes(received.shape[:-2], channel.shape[:-2])
        received, channel = (
            np.broadcast_to(array, (*batch, *array.shape[-2:])).reshape(-1, *array.shape[-2:])
            for array in (received, channel)
        )
        found, step = np.zeros(len(received), np.int64), 8 * _ROWS
        for start in range(0, len(received), step):
            part = slice(start, start + step)
            found[part] = self._nearest(_received_rows(received[part], channel[part]))
        return found.reshape(batch)

    def _nearest(self, rows: FloatArray) -> IntArray:
        least, found = np.full(len(rows), np.inf), np.zeros(len(rows), np.int64)
        for start, is_open in zip(self._starts, self._open_tiles(rows), strict=True):
            if (at := np.flatnonzero(is_open)).size and not current_flag()[0]:
                metrics = rows[at] @ self._double(start).T
                best = metrics.argmin(axis=1)
                values = metrics[np.arange(len(at)), best]
                better = values < least[at]
                least[at[better]], found[at[better]] = values[better], start + best[better]
        return found

    def _double(self, start: int) -> FloatArray:
        """A tile in double precision. Some are kept."""
        if (tile := self._kept.get(start)) is None:
            tile = _word_rows(self.codebook.words[start : start + _TILE])
            if (len(self._kept) + 1) * tile.nbytes <= _KEPT_BYTES:
                self._kept[start] = tile
        return tile

    def _open_tiles(self, rows: FloatArray) -> NDArray[np.bool_]:
        """(tiles, N): whether a tile may hold the nearest word."""
        if len(self._starts) == 1:
            return np.ones((1, len(rows)), np.bool_)
        tiles, longest = self._single
        minima = np.zeros((len(tiles), len(rows)), np.float32)
        for first in range(0, len(rows), _ROWS):
            if current_flag()[0]:
                break
            columns = rows[first : first + _ROWS].T.astype(np.float32, order="C")
            metrics = np.empty((_TILE, columns.shape[1]), np.float32)
            for tile, out in zip(tiles, minima, strict=True):
                np.matmul(tile, columns, metrics).min(axis=0, out=out[first : first + _ROWS])
        # Each row has unit length, so no metric is further than this from its true value.
        error = (rows.shape[1] + 3) * 2.0**-24 * longest
        return np.asarray(minima <= minima.min(axis=0).astype(np.float64) + 2 * error)

    @functools.cached_property
    def _single(self) -> tuple[NDArray[np.float32], float]:
        """The tiles in single precision, of which the last repeats words, and their longest row."""
        words = self.codebook.words
        tiles = np.empty((len(self._starts), _TILE, _word_rows(words[:1]).shape[1]), np.float32)
        for start, tile in zip(self._starts, tiles, strict=True):
            tile[:] = np.resize(_word_rows(words[start : start + _TILE]), tile.shape)
        return tiles, max(float(np.linalg.norm(tile, axis=1).max()) for tile in tiles)


def _as_rows(hermitian: ComplexArray, other: ComplexArray) -> FloatArray:
    """The real part of a Hermitian matrix is symmetric and its imaginary part is not, so the sum
    of the two keeps its inner products.
    """
    count = len(other)
    squares = (hermitian.real + hermitian.imag).reshape(count, -1)
    return np.hstack([squares, np.ascontiguousarray(other).reshape(count, -1).view(np.float64)])


def _word_rows(words: ComplexArray) -> FloatArray:
    return _as_rows(np.einsum("nat,nbt->nab", words, words.conj()), words)


def _received_rows(Y: NDArray[np.generic], H: NDArray[np.generic]) -> FloatArray:
    """Scaled to unit length, which changes no decision."""
    received, channel = Y.astype(np.complex128), H.astype(np.complex128)
    peak = np.maximum(*(np.abs(a).max(axis=(1, 2), keepdims=True) for a in (received, channel)))
    received, channel = (array / np.maximum(peak, 1e-300) for array in (received, channel))
    matched = channel.conj().mT
    rows = _as_rows(matched @ channel, -2 * matched @ received)
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300))
