"""Structs, cells and groups, flattened to variables."""

import dataclasses
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stbc._files.arrays.stored import Index, Stored
from stbc._files.arrays.usual_axes import FEW
from stbc._files.arrays.variables import Variable

MAX_DEPTH = 16


class NonNumeric(NamedTuple):
    """Something that is not read as numbers."""

    what: str
    is_text: bool = False


class Cells(NamedTuple):
    """A cell array, or an array of structs. The items are in the order of NumPy's `ravel`."""

    shape: tuple[int, ...]
    items: list["Node"]


Node: TypeAlias = Stored | NonNumeric | Cells | dict[str, "Node"]

EMPTY = NonNumeric("empty", is_text=True)
TEXT = NonNumeric("text", is_text=True)
FUNCTION = NonNumeric("a function handle", is_text=True)
SPARSE = NonNumeric("a sparse matrix, so save full() of it")
TOO_DEEP = NonNumeric(f"nested past the limit of {MAX_DEPTH} levels")


def matlab_object(kind: str) -> NonNumeric:
    """An instance of a class, which only MATLAB can read."""
    return NonNumeric(f"a MATLAB {kind}", is_text=kind in ("string", "datetime", "categorical"))


def variables_in(path: Path, name: str, node: Node, separator: str = ".") -> Iterator[Variable]:
    """All that is in one of a file's top-level things."""
    nested = not isinstance(node, Stored | NonNumeric)
    for suffix, leaf, remark in _leaves(node, separator):
        own = name + suffix
        if isinstance(leaf, NonNumeric):
            yield Variable(own, what=leaf.what, is_text=leaf.is_text, nested=nested)
        else:
            stored = dataclasses.replace(leaf, name=f"{path}:{own}", variable=own)
            yield Variable(own, stored, what=remark, nested=nested)


def _leaves(node: Node, separator: str) -> Iterator[tuple[str, Stored | NonNumeric, str]]:
    """The end of each one's name, itself, and any remark on it."""
    if isinstance(node, dict):
        for field, inner in node.items():
            for suffix, leaf, remark in _leaves(inner, separator):
                yield separator + field + suffix, leaf, remark
        if not node:
            yield "", EMPTY, ""
    elif isinstance(node, Cells) and len(node.items) == 1:
        yield from _leaves(node.items[0], separator)
    elif isinstance(node, Cells):
        fields: dict[str, list[Stored | NonNumeric]] = {}
        for item in node.items:
            for suffix, leaf, _ in _leaves(item, separator):
                fields.setdefault(suffix, []).append(leaf)
        for suffix, leaves in fields.items():
            yield from _by_size(node, suffix, leaves)
        if not fields:
            yield "", EMPTY, ""
    else:
        yield "", node, ""


def _by_size(
    cells: Cells, suffix: str, leaves: list[Stored | NonNumeric]
) -> Iterator[tuple[str, Stored | NonNumeric, str]]:
    sizes: dict[tuple[int, ...], list[Stored]] = {}
    for leaf in leaves:
        if isinstance(leaf, Stored) and all(leaf.shape):
            sizes.setdefault(leaf.shape, []).append(leaf)
    if not sizes:
        other = next((leaf for leaf in leaves if isinstance(leaf, NonNumeric)), EMPTY)
        yield suffix, other, ""
    for shape, members in sizes.items():
        whole = len(members) == len(cells.items)
        grid = tuple(size for size in cells.shape if size > 1) if whole else (len(members),)
        remark = "" if whole else f"from {len(members):,} of {len(cells.items):,} cells"
        tag = f"@{'x'.join(map(str, shape))}" if len(sizes) > 1 else ""
        yield suffix + tag, _stacked(grid, members), remark


def _stacked(grid: tuple[int, ...], members: list[Stored]) -> Stored:
    """Arrays of one shape, with the cells' axes first. A long vector keeps only its length."""
    own = members[0].shape
    is_vector = max(own) == np.prod(own) and not 1 < max(own) <= FEW
    kept = [k for k, size in enumerate(own) if size > 1 or not is_vector]

    def read(index: Index) -> NDArray[Any]:
        inner = [slice(None)] * len(own)
        for k, span in zip(kept, index[len(grid) :], strict=True):
            inner[k] = span
        spans = [range(size)[span] for size, span in zip(grid, index, strict=False)]
        places = (np.ravel_multi_index(place, grid) for place in itertools.product(*spans))
        block = np.array([members[place].read(tuple(inner)) for place in places])
        return block.reshape(*map(len, spans), *(block.shape[1 + k] for k in kept))

    order = "first" if len(grid) == 1 and not is_vector else None
    is_complex = any(member.is_complex for member in members)
    return Stored("", "matlab", (*grid, *(own[k] for k in kept)), read, is_complex, order=order)
