"""The names of an array's axes, and reading an array by them.

The text `n,rx+tx,ri` names three axes. The second runs over two things, the last of them fastest.
"""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.checks import suggestion
from stbc._common.errors import InputError
from stbc._files.arrays.stored import ORDERS, Stored

GRID = ("freq", "symbol")  # of channels. Where no frame lies on them, they count as n
NAMES = ("n", "rx", "tx", "time", "ri", *GRID)
_PART = re.compile(r"([a-z]+)(?:=([1-9][0-9]{0,17}))?")
_MOST_AXES = 32


class Part(NamedTuple):
    """One thing that an axis runs over."""

    name: str
    size: int | None


def is_axes(text: str) -> bool:
    """Whether text is meant as axes, rightly or not."""
    return "," in text or re.split(r"[+=]", text.lower().strip())[0] in (*NAMES, *ORDERS)


def parse_axes(text: str) -> list[list[Part]]:
    """The parts of each axis.

    >>> parse_axes("n, RX=3+tx")[1]
    [Part(name='rx', size=3), Part(name='tx', size=None)]
    """
    axes = [axis.split("+") for axis in "".join(text.lower().split()).split(",")]
    words = [word for axis in axes for word in axis]
    if len(words) > _MOST_AXES:
        raise InputError(f"{len(words):,} axes are past the limit of {_MOST_AXES}")
    parts = {}
    for word in words:
        if not (match := _PART.fullmatch(word)) or match[1] not in NAMES:
            raise InputError(
                f"{word[:40]!r} in the axes {text[:80]!r} is not the name of an axis: choose from "
                f"{', '.join(NAMES)}.{suggestion(word[:40], NAMES)}"
            )
        parts[word] = Part(match[1], int(match[2]) if match[2] else None)
    for name in NAMES[1:]:
        if sum(parts[word].name == name for word in words) > 1:
            raise InputError(f"the axes {text!r} name {name} twice: only n may be repeated")
    return [[parts[word] for word in axis] for axis in axes]


@dataclass(frozen=True)
class Labelled:
    """A stored array whose every axis has a meaning."""

    stored: Stored
    text: str
    parts: list[list[tuple[str, int]]]  # for each stored axis, the name and size of its parts

    @property
    def names(self) -> list[str]:
        """Of all the parts."""
        return [name for axis in self.parts for name, _ in axis]

    def without_grid(self) -> "Labelled":
        """The same with `freq` and `symbol` called n."""
        parts = [[("n" if own in GRID else own, size) for own, size in axis] for axis in self.parts]
        return Labelled(self.stored, self.text, parts)

    def size(self, name: str) -> int:
        """The product of the sizes of the parts with a name, which is 1 if there are none."""
        return math.prod(size for axis in self.parts for own, size in axis if own == name)

    def read(
        self, along: Sequence[str], across: Sequence[str], start: int, stop: int
    ) -> NDArray[Any]:
        """A range of the parts named `along`, flattened in that order, by the parts `across`."""
        names, sizes = self.names, [size for axis in self.parts for _, size in axis]
        running = [k for name in along for k, own in enumerate(names) if own == name]
        order = running + [names.index(name) for name in (*across, "ri") if name in names]
        order = [k for k in range(len(names)) if k not in order] + order  # those have one entry
        shape, pieces = [-1, *map(self.size, across)], []
        for box in _boxes([sizes[k] for k in running], start, stop):
            index = [slice(0, size) for size in sizes]
            for k, span in zip(running, box, strict=True):
                index[k] = span
            block = self._block(index).transpose(order)
            if "ri" in names:
                block = block[..., 0] + 1j * block[..., 1]
            pieces.append(block.reshape(shape))
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def _block(self, index: list[slice]) -> NDArray[Any]:
        """Read by a slice of each part, as ranges of the stored axes that hold nothing else."""
        ranges, done = [], 0
        for axis in self.parts:
            start, length = 0, 1
            for k, (_, size) in enumerate(axis, done):
                span = index[k]
                if length > 1 and span != slice(0, size):  # there are gaps, so split an outer part
                    outer = next(j for j in range(done, k) if index[j].stop - index[j].start > 1)
                    pieces = [
                        self._block([*index[:outer], slice(i, i + 1), *index[outer + 1 :]])
                        for i in range(index[outer].start, index[outer].stop)
                    ]
                    return np.concatenate(pieces, axis=outer)
                start, length = start * size + span.start, length * (span.stop - span.start)
            ranges.append(slice(start, start + length))
            done += len(axis)
        block = self.stored.block(tuple(ranges[: len(self.stored.shape)]))
        return block.reshape([span.stop - span.start for span in index])


def _boxes(shape: Sequence[int], start: int, stop: int) -> Iterator[list[slice]]:
    """A few blocks of an array that, in turn, make up a range of its flattened entries."""
    if not shape:
        yield []
        return
    width, stop = math.prod(shape[1:]), min(stop, math.prod(shape))
    while start < stop:
        row, place = divmod(start, width)
        rows = (stop - start) // width
        if rows and place == 0:
            yield [slice(row, row + rows), *(slice(0, size) for size in shape[1:])]
            start += rows * width
        else:
            end = min(stop - row * width, width)
            yield from ([slice(row, row + 1), *box] for box in _boxes(shape[1:], place, end))
            start = row * width + end


def label(
    stored: Stored, text: str, known: Mapping[str, int | None], *, grid: bool = False
) -> Labelled:
    """Name the axes. `known` has sizes from elsewhere, for axes that run over several things."""
    axes, shape = parse_axes(text), stored.shape
    if not grid and any(part.name in GRID for axis in axes for part in axis):
        raise InputError(
            "the axes freq and symbol are for the channels of a simulation. Here, name them n, "
            "or time for an axis with one entry for each slot"
        )
    if len(axes) == sum(size > 1 for size in shape) < len(shape):  # a MATLAB vector has two
        named = iter(axes)
        axes = [next(named) if size > 1 else [Part("n", 1)] for size in shape]
    if stored.form == "matlab":  # which drops the last axes where their size is 1
        shape += (1,) * (len(axes) - len(shape))
    if len(axes) != len(shape):
        raise InputError(
            f"{stored.name} has {len(shape)} axes, of sizes {shape}, but {text!r} names {len(axes)}"
        )
    parts = [_sized(stored, *pair, known) for pair in zip(axes, shape, strict=True)]
    labelled = Labelled(stored, text, parts)
    if "ri" in labelled.names and (labelled.size("ri") != 2 or stored.is_complex):
        fault = "is complex already" if stored.is_complex else f"has {labelled.size('ri')} there"
        raise InputError(f"the axis ri is a real and an imaginary part, but {stored.name} {fault}")
    return labelled


def _sized(
    stored: Stored, axis: list[Part], length: int, known: Mapping[str, int | None]
) -> list[tuple[str, int]]:
    sizes = [part.size or (2 if part.name == "ri" and len(axis) > 1 else None) for part in axis]
    for name, k in itertools.product(known, range(len(axis))):
        if sizes.count(None) > 1 and axis[k] == Part(name, None):
            sizes[k] = known[name]
    text = "+".join(part.name for part in axis)
    if sizes.count(None) > 1:
        unsized = (part.name for part, size in zip(axis, sizes, strict=True) if size is None)
        name = next((name for name in unsized if name != "n"), "n")
        raise InputError(f"give a size in the axis {text} of {stored.name}, as in {name}=2")
    rest, spare = divmod(length, math.prod(filter(None, sizes)))
    if spare or (None not in sizes and rest != 1):
        given = " × ".join(str(size or part.name) for part, size in zip(axis, sizes, strict=True))
        raise InputError(
            f"the axis {text} of {stored.name} has {length:,} entries, and not {given}"
        )
    return [(part.name, size or rest) for part, size in zip(axis, sizes, strict=True)]
