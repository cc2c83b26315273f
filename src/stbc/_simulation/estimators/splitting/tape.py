"""A random generator that replays given numbers, so that a trial can be changed and run again."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stbc._channels.grid import GroupedDraws
from stbc._common.errors import NotApplicableError
from stbc._common.types import FloatArray, IntArray

_MOST_CHOICES = 2**24  # the Gaussians are in single precision, which cannot tell more apart
_NONE = np.zeros(0)


class ReplayError(NotApplicableError):
    """Draws cannot be replayed, for the reason given."""


class Draw(NamedTuple):
    """An array (outer, trials, inner), which one call takes in any shape, or several in turn."""

    outer: int
    inner: int

    @property
    def size(self) -> int:
        """The numbers that belong to one trial."""
        return self.outer * self.inner


class _FromGaussians(np.random.Generator):
    """Each number is a rising function of one Gaussian. A small change of that changes little."""

    def __init__(self) -> None:
        super().__init__(np.random.PCG64(0))

    def _gaussians(self, shape: tuple[int, ...], is_integer: bool) -> FloatArray:
        raise NotImplementedError

    def _next(self, size: Any, *parameters: Any, is_integer: bool = False) -> FloatArray:
        shape = np.broadcast_shapes(*map(np.shape, parameters)) if size is None else size
        return self._gaussians(tuple(shape) if np.iterable(shape) else (shape,), is_integer)

    def standard_normal(self, size: Any = None, dtype: Any = np.float64) -> Any:  # type: ignore[override]
        return self._next(size).astype(dtype, copy=False)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + scale * self._next(size, loc, scale)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return np.exp(self.normal(mean, sigma, size))

    def random(self, size: Any = None, dtype: Any = np.float64) -> Any:  # type: ignore[override]
        return self.uniform(size=size).astype(dtype, copy=False)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return low + np.subtract(high, low) * special.ndtr(self._next(size, low, high))

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return -special.log_ndtr(-self._next(size, scale)) * scale

    def rayleigh(self, scale: Any = 1.0, size: Any = None) -> Any:
        return np.sqrt(self.exponential(2 * np.square(scale), size))

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return special.gammaincinv(shape, special.ndtr(self._next(size, shape, scale))) * scale

    def standard_exponential(  # type: ignore[override]
        self, size: Any = None, dtype: Any = np.float64, method: str = "zig"
    ) -> Any:
        return np.asarray(self.exponential(size=size), dtype)

    def standard_gamma(self, shape: Any, size: Any = None, dtype: Any = np.float64) -> Any:  # type: ignore[override]
        return np.asarray(self.gamma(shape, size=size), dtype)

    def chisquare(self, df: Any, size: Any = None) -> Any:
        return self.gamma(np.divide(df, 2), 2.0, size)

    def weibull(self, a: Any, size: Any = None) -> Any:
        return self.exponential(np.ones_like(a, np.float64), size) ** np.divide(1, a)

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: bool = False,
    ) -> Any:
        low, high = (0, low) if high is None else (low, high)
        choices = np.asarray(high, np.float64) - low + endpoint
        if choices.max() > _MOST_CHOICES:
            raise ReplayError(f"it draws an integer from more than {_MOST_CHOICES:,} values")
        z = self._next(size, choices, is_integer=True)
        is_bit = choices.ndim == 0 and choices == 2
        picks = z > 0 if is_bit else np.minimum(special.ndtr(z) * choices, choices - 1)
        return picks.astype(dtype) + np.asarray(low, dtype)

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:  # type: ignore[override]
        if not replace:
            raise ReplayError("it calls rng.choice without replacement")
        values = np.arange(a) if np.ndim(a) == 0 else np.asarray(a)
        if p is None:
            return values[self.integers(len(values), size=size)]
        return values[np.searchsorted(np.cumsum(p)[:-1], self.random(size), side="right")]


def _refusal(name: str) -> Callable[..., NoReturn]:
    def refuse(*arguments: Any, **options: Any) -> NoReturn:
        known = ", ".join(_REPLAYED)
        raise ReplayError(f"it calls rng.{name}. These can be replayed: {known}")

    return refuse


_REPLAYED = [name for name in vars(_FromGaussians) if not name.startswith("_")]
for _name in dir(np.random.Generator):
    if not _name.startswith("_") and _name not in (*_REPLAYED, "bit_generator"):
        setattr(_FromGaussians, _name, _refusal(_name))


class Recorder(_FromGaussians):
    """It notes the shape of each draw. Its integers are alike, so all trials are in one group."""

    def __init__(self) -> None:
        super().__init__()
        self.shapes: list[tuple[int, ...]] = []
        self._rng = np.random.default_rng(0)

    def _gaussians(self, shape: tuple[int, ...], is_integer: bool) -> FloatArray:
        if math.prod(shape):
            self.shapes.append(shape)
        return np.zeros(shape) if is_integer else self._rng.standard_normal(shape)


class Tape(_FromGaussians, GroupedDraws):
    """It gives the numbers of some trials: one array (trials, size) for each draw."""

    def __init__(self, script: Sequence[Draw]) -> None:
        super().__init__()
        self._script = script

    def play(self, numbers: Sequence[NDArray[Any]], function: Callable[["Tape"], Any]) -> Any:
        """Call a function, which must make exactly the draws of the script."""
        self._numbers, self._position, self._left = numbers, 0, _NONE
        try:
            value = function(self)
        finally:
            self._numbers = ()
        if self._position != len(self._script) or self._left.size:
            raise ReplayError("the sizes of its draws depend on what it has drawn")
        return value

    def each_group(self, groups: IntArray, values: IntArray) -> Iterator[int]:
        numbers, position = self._numbers, self._position
        if len(groups) != len(numbers[0]):
            raise ReplayError("it draws on a grid several times for one trial")
        for value in values:
            rows = np.flatnonzero(groups == value)
            self._numbers, self._position = [array[rows] for array in numbers], position
            yield len(rows)
        self._numbers = numbers

    def _gaussians(self, shape: tuple[int, ...], is_integer: bool) -> FloatArray:
        size, position = math.prod(shape), self._position
        if size and not self._left.size and position < len(self._script):
            numbers = self._numbers[position].reshape(-1, *self._script[position]).swapaxes(0, 1)
            self._left, self._position = numbers.astype(np.float64, order="C").ravel(), position + 1
        if size > self._left.size:
            raise ReplayError("the sizes of its draws depend on what it has drawn")
        taken, self._left = (
            self._left[:size],
            self._left[size:] if size < self._left.size else _NONE,
        )
        return taken.reshape(shape)
