"""Finding the numbers and the titles of such a table, in text or among the arrays of a file."""

import itertools
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._files.arrays.opening import ARRAY_SUFFIXES, open_array, open_variables
from stbc._files.arrays.scratch import scratch_folder
from stbc._files.arrays.stored import Stored
from stbc._files.published.titles import AXES, kinds_in, titles_of
from stbc._files.reference import Reference
from stbc._files.text.numbers import parse_cell
from stbc._files.text.rows import HEADER_ROWS, Row, decoded, is_text, table_rows

MAX_BYTES = 2**22
MAX_ENTRIES = 2**20  # of arrays
MAX_COLUMNS = 200
_AFF3CT_HEADER = re.compile(r"#[^|]{0,40}(\|[^|]{0,40})?E[bs]/N0\s*\|.*\b[BF]ER\b")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_NEARLY_A_NUMBER = re.compile(r"\W{0,9}\d[\d.,]{0,30}\W{0,9}(dB)?", re.I)
_MISSING = ("", "nan", "na", "n/a", "-")


class CurveTable(NamedTuple):
    """A table of decibels and error rates."""

    titles: list[str]  # one for each column
    above: list[Row]  # the rows above the numbers
    rows: list[Row]
    is_sideways: bool

    @property
    def preamble(self) -> str:
        """All the text above the numbers."""
        return " ".join(cell for row in self.above for cell in row.cells)


def read_table(reference: Reference, sideways: bool | None, named: Collection[str]) -> CurveTable:
    """`sideways` says whether rows are read as columns. `named` has the titles that are wanted."""
    path = reference.path
    lines: list[str] = []  # only where the rows are lines of text
    if reference.suffix in ARRAY_SUFFIXES:
        rows = _array_rows(reference, named)
    else:
        reference.check_plain("a published curve", MAX_BYTES)
        if not is_text(path):
            raise InputError(f"{path} is not text: save the curve as a table, in CSV or in .mat")
        lines = re.split(r"\r\n?|\n", decoded(path.read_bytes()))
        rows = _aff3ct_rows(lines) or list(table_rows(path))
    if sideways is None:
        sideways = _runs_sideways(rows)
    if sideways:
        rows = _transposed([row.cells for row in rows if not row.is_comment])
        lines = []
    start = next((k for k, row in enumerate(rows) if _has_numbers(row)), None)
    if start is None:
        raise InputError(f"{path} holds no rows of numbers")
    while start and _is_damaged_point(rows[start - 1], rows[start]):
        start -= 1
    data = [row for row in rows[start:] if not row.is_comment]
    width = max(len(row.cells) for row in data)
    if not 2 <= width <= MAX_COLUMNS:
        raise InputError(
            f"{path} needs a column of decibels and one of error rates, and at most {MAX_COLUMNS}"
        )
    if odd := next((row for row in data if lines and _has_other_separator(row, width)), None):
        raise InputError(f"{path}, {odd.cite(0)} has another separator than the other rows")
    if start and lines and re.search(r"[,;\t] *$", lines[data[0].line - 1]):  # empty last columns
        width = min(max(width, len(rows[start - 1].cells)), MAX_COLUMNS)
    _check_alignment(path, [(row, lines[row.line - 1]) for row in data if lines], width)
    near = [(row, lines[row.line - 1] if lines else ",") for row in rows[:start][-HEADER_ROWS:]]
    return CurveTable(titles_of(near, width), rows[:start], data, sideways)


def _check_alignment(path: Path, rows: list[tuple[Row, str]], width: int) -> None:
    """Where only spaces separate the cells, a blank one would move the later ones to the left."""
    starts = [[word.start() for word in re.finditer(r"\S+", text)] for _, text in rows]
    full = next((own for own in starts if len(own) == width), None)
    for (row, text), own in zip(rows, starts, strict=True):
        is_short = len(own) == len(row.cells) < width and "  " in text and "\t" not in text
        if full and is_short and 2 * own[-1] > full[len(own) - 1] + full[len(own)]:
            raise InputError(f"{path}, row {row.line}: a cell is blank. Write NaN in it")


def _transposed(lists: list[list[str]]) -> list[Row]:
    if len(lists) > MAX_COLUMNS:
        raise InputError(f"{len(lists):,} columns are past the limit of {MAX_COLUMNS} for curves")
    return [Row(k, [*row]) for k, row in enumerate(itertools.zip_longest(*lists, fillvalue=""), 1)]


def _array_rows(reference: Reference, named: Collection[str]) -> list[Row]:
    """Variables as long as the first vector of decibels are columns. Or one matrix is the table."""
    reference.check()
    with scratch_folder() as scratch, open_variables(reference, scratch) as variables:
        every = [] if reference.options or not variables else variables(deep=True)
        arrays = {v.name: v.stored for v in every if v.stored and len(v.stored.shape) <= 2}
        vectors = {
            name: max(a.shape) for name, a in arrays.items() if math.prod(a.shape) in a.shape
        }
        leads = [name for name in vectors if name.lower() in named]
        leads = leads or [name for name in vectors if kinds_in(name, AXES)]
        if leads:
            length = vectors[leads[0]]
            columns: list[list[str]] = []
            for name, array in arrays.items():
                if array.shape.count(length) == 1 and not array.is_complex:
                    room = MAX_ENTRIES - length * len(columns)
                    parts = _texts(array, room, transpose=array.shape[-1] != length)
                    for number, part in enumerate(parts, 1):
                        columns.append([f"{name} {number}" if len(parts) > 1 else name, *part])
                elif math.prod(array.shape) > 1:
                    note(f"Left out {array.name}, as it needs exactly one axis of {length:,}.")
            return _transposed(columns)
    with open_array(reference, limit=MAX_ENTRIES) as stored:
        return [Row(k, cells) for k, cells in enumerate(_texts(stored, MAX_ENTRIES), 1)]


def _texts(array: Stored, limit: int, *, transpose: bool = False) -> list[list[str]]:
    array.check_size(limit)
    if len(array.shape) > 2 or array.is_complex:
        raise InputError(f"{array.name} is not a table of real numbers")
    values = array.read((slice(None),) * len(array.shape)).reshape(-1, array.shape[-1]) * 1.0
    return [list(map(repr, row)) for row in (values.T if transpose else values).tolist()]


def _aff3ct_rows(lines: list[str]) -> list[Row]:
    """Its header is one of many comments, and bars stand between its cells."""
    lines = [line.strip() for line in lines]
    header = next((k for k, line in enumerate(lines) if _AFF3CT_HEADER.match(line)), len(lines))
    return [
        Row(k + 1, [cell.strip("# \t") for cell in re.split(r"\|+", line)])
        for k, line in enumerate(lines[header:], header)
        if line and (k == header or not line.startswith("#"))
    ]


def is_word(row: Row, column: int) -> bool:
    """Whether a cell holds neither a number nor the mark of a missing one."""
    return _number(row.cell(column)) is None and row.cell(column).lower() not in _MISSING


def value_in(row: Row, column: int) -> float:
    """The number in a cell, or NaN if it is missing."""
    if is_word(row, column):
        raise InputError(f"{row.cite(column)} is not a number")
    value = _number(row.cell(column))
    return math.nan if value is None else value


def count_in(row: Row, column: int) -> float:
    """The same for a count, in which 1.500 may have either meaning."""
    value = value_in(row, column)
    if value % 1 > 0 or _THOUSANDS.fullmatch(row.cell(column)):
        raise InputError(
            f"{row.cite(column)} is not a plain count. Write whole numbers, with no separator of "
            "thousands"
        )
    return value


def _number(cell: str) -> float | None:
    value = parse_cell(cell.removesuffix("%"))
    if value is None or value.imag:
        return None
    return value.real / 100 if "%" in cell else value.real


def _has_numbers(row: Row) -> bool:
    numbers = [_number(cell) is not None for cell in row.cells]
    return not row.is_comment and (numbers[0] or sum(numbers) >= max(2, len(numbers) / 3))


def _has_other_separator(row: Row, width: int) -> bool:
    words = re.split(r"[\s,;]+", row.cells[0]) if len(row.cells) == 1 else []
    return len(words) == width > 1 and all(_number(word) is not None for word in words[-2:])


def _is_damaged_point(row: Row, below: Row) -> bool:
    """Whether a row that could pass for titles starts as the point below does, or holds a rate."""
    if row.is_comment:
        return False
    if len(row.cells) == 2 and 0 < (_number(row.cell(1)) or 0) < 1:
        return True
    if _has_other_separator(row, len(below.cells)):
        return True
    first = next((k for k, cell in enumerate(below.cells) if _number(cell) is not None), 0)
    has_same_names = any(below.cells[:first]) and row.cells[:first] == below.cells[:first]
    is_as_wide = len(row.cells) == len(below.cells)
    return has_same_names or (is_as_wide and bool(_NEARLY_A_NUMBER.fullmatch(row.cell(first))))


def _runs_sideways(rows: list[Row]) -> bool:
    """Whether the first row holds decibels and the others rates, as MATLAB's [snr; ber] does."""
    if len(rows) < 2 or len({len(row.cells) for row in rows}) > 1 or len(rows[0].cells) < 3:
        return False
    first, *others = ([_number(cell) for cell in row.cells[1:]] for row in rows)
    return (
        None not in first
        and not all(0 <= (value or 0) <= 1 for value in first)
        and all(0 <= (value or 0) <= 1 for row in others for value in row)
    )
