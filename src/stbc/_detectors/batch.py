"""Checking a detector's arguments, and cutting them into chunks of bounded size."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbc._codes.linear import SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.checks import finite_array, numeric_array
from stbc._common.errors import InputError
from stbc._common.threads import for_each, is_worker
from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._compiler.kernels.lanes import WIDTH

_CHUNK_WORK = 2**18
_SHARES = 8  # a small batch is cut into about this many chunks, for threads to take


@dataclass(frozen=True)
class Chunk:
    """Consecutive codewords of a batch, as contiguous read-only arrays."""

    Y: ComplexArray  # (N, Nr, T)
    H: ComplexArray  # (C, Nr, Nt): each distinct channel once, with those of its slots side by side
    channel_numbers: IntArray | None  # (N,), or None if each codeword has its own
    noise_var: FloatArray | None  # (N,)
    prior: FloatArray | None  # (N, K·m)

    @property
    def channel_of(self) -> IntArray:
        """(N,): the row of H for each codeword."""
        return np.arange(len(self.Y)) if self.channel_numbers is None else self.channel_numbers

    def own_channels(self) -> ComplexArray:
        """(N, Nr, Nt): one for each codeword."""
        return self.H if self.channel_numbers is None else _taken(self.H, self.channel_numbers)

    def some(self, rows: IntArray) -> "Chunk":
        """These of its codewords."""
        Y = _taken(self.Y, rows)
        noise_var = None if self.noise_var is None else _taken(self.noise_var, rows)
        prior = None if self.prior is None else _taken(self.prior, rows)
        return Chunk(Y, self.H, self.channel_of[rows], noise_var, prior)

    def noise_or_zeros(self) -> FloatArray:
        """A copy, so that a kernel sees one type of array whether or not it was given."""
        return np.zeros(len(self.Y)) if self.noise_var is None else self.noise_var.copy()

    def prior_or_empty(self, num_bits: int) -> FloatArray:
        """Likewise a copy. Without priors, it has no rows."""
        return np.zeros((0, num_bits)) if self.prior is None else self.prior.copy()


class Batch:
    """Y, H, noise_var and prior, broadcast against each other without being copied."""

    def __init__(
        self,
        code: SpaceTimeCode,
        num_bits: int,
        Y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None,
        prior: ArrayLike | None = None,
        *,
        per_slot: bool = False,
    ) -> None:
        self._Y, self._H = numeric_array(Y, "Y"), numeric_array(H, "H")
        self._noise = (
            None if noise_var is None else numeric_array(noise_var, "noise_var", real=True)
        )
        self._prior = None if prior is None else numeric_array(prior, "prior", real=True)
        self.num_rx = _check_shapes(code, self._Y.shape, self._H.shape, per_slot)
        self.per_slot = per_slot
        self._H_core = 3 if per_slot else 2  # the axes that are not batch axes
        shapes = {"Y": self._Y.shape[:-2], "H": self._H.shape[: -self._H_core]}
        if self._noise is not None:
            shapes["noise_var"] = self._noise.shape
        if self._prior is not None:
            if self._prior.shape[-1:] != (num_bits,):
                raise InputError(
                    f"prior must have shape (..., {num_bits}), not {self._prior.shape}"
                )
            shapes["prior"] = self._prior.shape[:-1]
        self.shape = batch_shape(shapes)
        self.size = math.prod(self.shape)

    def check_noise(self, *, allow_zero: bool) -> None:
        """Raise an InputError unless every noise variance is positive, or zero if allowed."""
        if self._noise is not None and self._noise.size:
            least = self._noise.min() if self._noise.ndim else self._noise.item()
            if least < 0 or (least == 0 and not allow_zero):
                raise InputError(f"{argument('noise_var')} must be positive, not {least}")

    def in_chunks(
        self,
        function: Callable[[slice], None],
        num_symbols: int,
        threads: int,
        least_chunk: int,
        *,
        is_brief: bool = False,
    ) -> None:
        """Call the function with the slice of each chunk, on several threads.

        Even one thread is a new one, so that Ctrl-C can stop it, unless every chunk `is_brief`.
        """
        if 0 < self.size <= WIDTH:  # a thread would cost more than most of these do
            function(slice(0, self.size))
            return
        # The cut does not depend on the threads, so neither does any answer.
        width = num_symbols * max(num_symbols, self.num_rx)
        # A worker's batch stays whole: long chunks take the GIL less often, and others need it.
        shares = 1 if threads == 1 and is_worker() else _SHARES
        wanted = max(8 * _CHUNK_WORK // width**2, self.size // shares)
        length = max(least_chunk, min(wanted, _CHUNK_WORK // width))
        starts = range(0, self.size, length)
        parts = (slice(start, min(start + length, self.size)) for start in starts)
        if is_brief and min(threads, len(starts)) == 1 and not is_worker():
            for part in parts:
                function(part)
        else:
            for_each(function, parts, min(threads, len(starts)))

    def chunk(self, part: slice) -> Chunk:
        """The codewords in a slice of the flattened batch."""
        H, channel_of = self._side_by_side(part)
        return Chunk(
            _prepared(self._rows(self._Y, 2, part), self._Y, "Y", np.complex128),
            _prepared(H, self._H, "H", np.complex128),
            channel_of,
            self._real_rows(self._noise, 0, part, "noise_var"),
            self._real_rows(self._prior, 1, part, "prior"),
        )

    def unchecked_chunk(self, part: slice, precision: np.dtype[Any]) -> Chunk | None:
        """The same in either precision, but Y and H may be infinite or NaN.

        It is None if there are priors, or if a noise variance is extreme.
        """
        assert self._noise is not None
        noise = self._noise if self._noise.ndim == 0 else self._rows(self._noise, 0, part)
        if self._prior is not None or not 1e-30 < float(noise.min()) <= float(noise.max()) < 1e30:
            return None
        H, channel_of = self._side_by_side(part)
        samples = np.promote_types(precision, np.complex64).type
        with np.errstate(over="ignore"):
            Y, H = (_for_kernels(a, samples) for a in (self._rows(self._Y, 2, part), H))
        noise_var = _for_kernels(np.full(len(Y), noise, precision), precision.type)
        return Chunk(Y, H, channel_of, noise_var, None)

    def _side_by_side(self, part: slice) -> tuple[NDArray[Any], IntArray | None]:
        H, channel_of = self._channels(part)
        return H.swapaxes(1, 2).reshape(len(H), self.num_rx, -1) if self.per_slot else H, channel_of

    def _real_rows(
        self, array: NDArray[Any] | None, core: int, part: slice, name: str
    ) -> FloatArray | None:
        if array is None:
            return None
        return _prepared(self._rows(array, core, part), array, name, np.float64)

    def _rows(self, array: NDArray[Any], core: int, part: slice) -> NDArray[Any]:
        inner = array.shape[array.ndim - core :]
        if array.ndim == core:
            return array[None].repeat(part.stop - part.start, axis=0)
        shape = self.shape + inner
        whole = array if array.shape == shape else np.broadcast_to(array, shape)
        if len(self.shape) <= 1 or whole.flags.c_contiguous:
            return whole.reshape(-1, *inner)[part]
        return whole[np.unravel_index(np.arange(part.start, part.stop), self.shape)]

    def _channels(self, part: slice) -> tuple[NDArray[Any], IntArray | None]:
        """Each channel of these codewords once, and which of them each codeword has."""
        core, count = self._H_core, part.stop - part.start
        if self._H.ndim == core:
            return self._H[None], np.zeros(count, np.int64)
        whole = np.broadcast_to(self._H, self.shape + self._H.shape[-core:])
        # An axis with no stride only repeats one channel.
        distinct = whole[tuple(slice(None if stride else 1) for stride in whole.strides[:-core])]
        if distinct.shape == whole.shape:
            return self._rows(self._H, core, part), None
        if math.prod(shape := distinct.shape[:-core]) == 1:
            return distinct.reshape(1, *whole.shape[-core:]), np.zeros(count, np.int64)
        places = np.unravel_index(np.arange(part.start, part.stop), self.shape)
        flat = np.ravel_multi_index(places, shape, mode="clip")
        used, channel_of = np.unique(flat, return_inverse=True)
        return distinct[np.unravel_index(used, shape)], channel_of


def as_chunk(
    code: SpaceTimeCode,
    Y: ComplexArray,
    H: ComplexArray,
    noise_var: FloatArray | None = None,
    prior: FloatArray | None = None,
    num_bits: int = 0,
) -> Chunk:
    """All of some (N, ...) arrays. A prior must have `num_bits` columns."""
    return Batch(code, num_bits, Y, H, noise_var, prior).chunk(slice(0, len(Y)))


def _check_shapes(
    code: SpaceTimeCode, Y: tuple[int, ...], H: tuple[int, ...], per_slot: bool
) -> int:
    """The number of receive antennas."""
    if len(Y) < 2 or Y[-1] != code.num_slots or Y[-2] == 0:
        raise InputError(
            f"Y must have shape (..., Nr, T) = (..., Nr, {code.num_slots}) for {code.name}, not {Y}"
        )
    matrix = (Y[-2], code.num_tx)
    expected, names = ((code.num_slots, *matrix), "T, Nr, Nt") if per_slot else (matrix, "Nr, Nt")
    if H[-len(expected) :] != expected:
        is_transposed = H[-2:] != matrix and H[-2:] == matrix[::-1]
        hint = ". It looks transposed" if is_transposed else ""
        raise InputError(
            f"H must end in the shape ({names}) = {expected} for {code.name} and "
            f"Y of shape {Y}, but its shape is {H}{hint}"
        )
    return Y[-2]


def _taken(array: NDArray[Any], rows: IntArray) -> NDArray[Any]:
    return _for_kernels(array.take(rows, axis=0), array.dtype.type)


def _prepared(rows: NDArray[Any], whole: NDArray[Any], name: str, dtype: type) -> NDArray[Any]:
    array = _for_kernels(rows, dtype)
    flat = array.ravel().view(np.float64)
    if np.count_nonzero(np.isfinite(flat)) < flat.size:
        finite_array(whole, name)
        raise InputError(f"{name} holds numbers too large for double precision")
    return array


def _for_kernels(rows: NDArray[Any], dtype: type) -> NDArray[Any]:
    """The rows in the one kind of array that kernels are compiled for."""
    array: NDArray[Any] = np.ascontiguousarray(rows, dtype)
    array = array.view() if array.flags.aligned else array.copy()
    array.setflags(write=False)
    return array


def batch_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The shape to which the batch axes of these arguments broadcast."""
    distinct = set(shapes.values()) - {()}
    if len(distinct) <= 1:  # the usual case, for which NumPy's function is slow
        return next(iter(distinct), ())
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        listed = ", ".join(f"{name} has {shape}" for name, shape in shapes.items())
        raise InputError(f"the batch axes do not broadcast: {listed}") from None
