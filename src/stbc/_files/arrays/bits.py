"""Reading a user's bits: an array or text of zeros and ones, or the bytes of any other file."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._common.types import BitArray
from stbc._files.arrays.axes import label
from stbc._files.arrays.opening import ARRAY_SUFFIXES, TEXT_SUFFIXES, open_array
from stbc._files.arrays.scratch import scratch_folder
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.tables import TextTable
from stbc._files.reference import Reference
from stbc._files.text.rows import Row


@dataclass(frozen=True)
class Bits:
    """`read(start, stop)` gives a range of them, where `start` is a multiple of 8."""

    count: int
    read: Callable[[int, int], BitArray]


@contextlib.contextmanager
def open_bits(reference: Reference, word_length: int) -> Iterator[Bits]:
    """The bits of a file. Those of a table run along its rows."""
    path = reference.path
    is_table = reference.suffix in TEXT_SUFFIXES
    if reference.suffix in ARRAY_SUFFIXES or (is_table and reference.options):
        with open_array(reference, ["bits"]) as stored:
            yield _from_array(stored, word_length)
        return
    reference.check_plain("bytes")
    if is_table:
        with scratch_folder() as folder:
            scratch = folder.new_path()
            _transcribe(TextTable(path), scratch)
            yield Bits(scratch.stat().st_size, lambda a, b: _bytes(scratch, a, b) & np.uint8(1))
    elif size := path.stat().st_size:
        note(f"Reading {path} as raw bytes, most significant bit first.")
        yield Bits(8 * size, functools.partial(_unpacked, path))
    else:
        raise InputError(f"{path} is empty")


def _bytes(path: Path, start: int, stop: int) -> BitArray:
    return np.fromfile(path, np.uint8, stop - start, offset=start)


def _unpacked(path: Path, start: int, stop: int) -> BitArray:
    return np.unpackbits(_bytes(path, start // 8, (stop + 7) // 8))[: stop - start]


def _even_rows(table: TextTable) -> Iterator[Row]:
    """In a spreadsheet's file only the last row may be short, or a lost cell would pass."""
    width = previous = 0
    is_sheet = table.path.suffix.lower() != ".txt"
    for row in table.rows():
        if is_sheet and width and (len(row.cells) > width or previous < width):
            raise InputError(f"{table.path}, near row {row.line}: the rows differ in length")
        previous = len(row.cells)
        width = width or previous
        yield row


def _transcribe(table: TextTable, scratch: Path) -> None:
    """Write one ASCII digit for each bit. A cell may be a run of them, or a number such as 1.0."""
    counters = None
    with scratch.open("w", encoding="ascii") as file:
        for row in _even_rows(table):
            if counters is None:
                counters = table.counters(len(row.cells))
            for column, cell in enumerate(row.cells):
                if column in counters:
                    continue
                if cell and not cell.strip("01"):
                    file.write(cell)
                elif (value := table.number(row, column)) in (0, 1):
                    file.write("1" if value else "0")
                else:
                    raise InputError(f"{table.path}, {row.cite(column)} is not made of 0 and 1")


def _from_array(stored: Stored, word_length: int) -> Bits:
    count, shape, order = math.prod(stored.shape), stored.shape, stored.long_end
    if stored.named_axes:
        text = stored.named_axes
    elif order or count in shape or stored.form != "matlab":
        text = "n," * (len(shape) - 1) + ("time" if order == "last" else "n")
    elif len(shape) == 2 and shape.count(word_length) == 1:
        text, line = ("n,time", "column") if shape[0] == word_length else ("n,n", "row")
        note(f"Read {stored.name} with a codeword to each {line}.")
    else:
        raise InputError(
            f"{stored.name} is a matrix, so the order of its bits is not clear. Write "
            f"{stored.name}:first to go row by row, or {stored.name}:last to go column by column"
        )
    array = label(stored, text, {})
    if array.size("n") * array.size("time") != count:
        raise InputError(
            "the axes of bits may be named n, or time for the axis that changes most slowly, and "
            f"not {text}"
        )

    def read(start: int, stop: int) -> BitArray:
        block = array.read(["time", "n"], [], start, stop)
        if (wrong := np.flatnonzero((block != 0) & (block != 1))).size:
            raise InputError(
                f"{stored.name} must hold only 0 and 1, but bit {start + wrong[0]:,} is "
                f"{block[wrong[0]]}"
            )
        return np.asarray(block == 1).view(np.uint8)

    return Bits(count, read)
