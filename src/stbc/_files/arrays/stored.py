"""An array in a file, which can be read a piece at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Index = tuple[slice, ...]
Form = Literal["numpy", "matlab", "text", "recording"]
ORDERS = ("first", "last")
FACTS = ("num_bits", "num_tx", "channels_version")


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
            raise ValueError(
                f"{self.name} holds {block[~finite][0]} at index {place.tolist()}, counting from "
                "0: NaN and infinity are not allowed"
            )
        return block

    def check_size(self, limit: int) -> None:
        """Raise a ValueError if it has more than `limit` entries."""
        if math.prod(self.shape) > limit:
            raise ValueError(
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
    """A reader of raw data. It maps the file afresh each time, which frees the pages read."""
    return lambda index: np.array(np.memmap(path, dtype, "r", offset, shape, order)[index])


def whole_fact(stored: Stored) -> int | None:
    """The value of an array that is one positive whole number. Any other is no fact of ours."""
    if math.prod(stored.shape) != 1 or stored.is_complex:
        return None
    value = float(stored.read((slice(None),) * len(stored.shape)).item())
    return int(value) if value >= 1 and value.is_integer() else None
