"""An array in a file, which can be read a piece at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from stbc._common.errors import InputError

Index = tuple[slice, ...]
Form = Literal["numpy", "matlab", "text", "recording"]
ORDERS = ("first", "last")
FACTS = ("num_bits", "num_tx", "num_blocks", "channels_version")
_MOST_MAPPED = 2**26  # bytes at a time, because a cluster may limit the address space


@dataclass
class Stored:
    """`read` takes one slice for each axis.

    Attributes
    ----------
    name : str
        What a user types to get it.
    variable : str
        Its name in a file of several.
    axes : str or None
        The axes as the user named them, or "first" or "last".
    order : str or None
        "first" or "last", if the file shows at which end time, or the many matrices, are.
    columns : str or None
        What a table's header says that its columns are: "rx", "tx", or as "rx=3+tx=2" both.
    facts : dict
        Whole numbers that are stored beside the array, such as `num_bits`.
    sample_rate : float
        In samples a second, or 0 if the file does not say.
    cut : str
        The fault in words, if the file ends inside a sample. The array ends before that sample.
    """

    name: str
    form: Form
    shape: tuple[int, ...]
    read: Callable[[Index], NDArray[Any]]
    is_complex: bool = True
    variable: str = ""
    axes: str | None = None
    order: str | None = None
    columns: str | None = None
    facts: dict[str, int] = field(default_factory=dict)
    sample_rate: float = 0
    cut: str = ""

    @property
    def named_axes(self) -> str | None:
        """The axes, if the user named every one."""
        return None if self.axes in ORDERS else self.axes

    @property
    def long_end(self) -> str | None:
        """At which end the long axis is, if the user or the file has said."""
        return self.axes if self.axes in ORDERS else self.order

    def block(self, index: Index) -> NDArray[Any]:
        """A part of it, after checking that it is finite."""
        block = self.read(index)
        if not (finite := np.isfinite(block)).all():
            place = np.argwhere(~finite)[0] + [part.start or 0 for part in index]
            raise InputError(
                f"{self.name} holds {block[~finite][0]} at index {place.tolist()}, counting from "
                "0: NaN and infinity are not allowed"
            )
        return block

    def check_size(self, limit: int) -> None:
        """Raise an InputError if it has more than `limit` entries."""
        if math.prod(self.shape) > limit:
            raise InputError(
                f"{self.name} has shape {self.shape}, past the limit of {limit:,} entries"
            )

    def whole(self, limit: int) -> NDArray[Any]:
        """All of it, if it has at most `limit` entries."""
        self.check_size(limit)
        return self.block((slice(None),) * len(self.shape))


def mapped(
    path: Path,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    offset: int = 0,
    order: Literal["C", "F"] = "C",
) -> Callable[[Index], NDArray[Any]]:
    """A reader of raw data. It maps only the part of the file that is asked for, and frees it."""
    faster = [shape[k + 1 :] if order == "C" else shape[:k] for k in range(len(shape))]
    strides = [dtype.itemsize * math.prod(sizes) for sizes in faster]

    def fill(block: NDArray[Any], first: int, steps: list[int]) -> None:
        reaches = [(size - 1) * step for size, step in zip(block.shape, steps, strict=True)]
        if sum(reaches) < _MOST_MAPPED:
            window = np.memmap(path, np.uint8, "r", first, sum(reaches) + dtype.itemsize)
            block[...] = np.ndarray(block.shape, dtype, window, strides=steps)
            return
        axis = reaches.index(max(reaches))
        for half in np.array_split(block, 2, axis):
            fill(half, first, steps)
            first += half.shape[axis] * steps[axis]

    def read(index: Index) -> NDArray[Any]:
        parts = (*index, *[slice(None)] * (len(shape) - len(index)))
        spans = [range(size)[part] for size, part in zip(shape, parts, strict=True)]
        block = np.empty([len(span) for span in spans], dtype, order)
        if block.size:
            axes = list(zip(spans, strides, strict=True))
            first = offset + sum(span.start * stride for span, stride in axes)
            fill(block, first, [span.step * stride for span, stride in axes])
        return block

    return read


def whole_fact(stored: Stored) -> int | None:
    """The value of an array that is one positive whole number. Any other is no fact of ours."""
    if math.prod(stored.shape) != 1 or stored.is_complex:
        return None
    value = float(stored.read((slice(None),) * len(stored.shape)).item())
    return int(value) if value >= 1 and value.is_integer() else None
