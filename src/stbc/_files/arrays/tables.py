"""Text tables of numbers."""

import collections
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._files.arrays.headers import (
    ColumnMap,
    counters_among,
    is_specific,
    is_surely_header,
    map_columns,
)
from stbc._files.arrays.stored import Stored, mapped
from stbc._files.text.numbers import parse_cell, parse_complex
from stbc._files.text.rows import HEADER_ROWS, Row, count_cells, table_rows

MAX_TITLE_ROWS = 10_000
_NOT_A_TITLE = re.compile(
    r"#|[-+(.]*\d\S*$|[-+(]*(nan[qs]?|inf(inity)?)[ij]?(?![a-z])|\S*[\w)](\(|\*|\^)|=|_"
    r"|(n/?a|null|none)$",
    re.I,
)
_BLOCK_CELLS = 2**16


class TextTable:
    """The numbers in a text file, below any title, header or comments.

    Attributes
    ----------
    headers : list of lists of str
        The last rows of titles above the numbers, once those have been reached.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.headers: list[list[str]] = []
        self._decimal_mark = ""

    def rows(self) -> Iterator[Row]:
        """The rows of numbers."""
        rows, num_titles = table_rows(self.path), 0
        titles: collections.deque[list[str]] = collections.deque(maxlen=HEADER_ROWS)
        comment: list[str] = []
        for row in rows:
            if row.is_comment:
                comment = row.uncommented
            elif _is_title(row.cells) and num_titles < MAX_TITLE_ROWS:
                titles.append(row.cells)
                num_titles += 1
            else:
                self.headers = list(titles) or _header_in(comment, len(row.cells))
                if titles:
                    note(f"Read the text above row {row.line} of {self.path} as its titles.")
                yield row
                yield from (later for later in rows if not later.is_comment)
                return
        raise InputError(f"{self.path} holds no numbers")

    def number(self, row: Row, column: int) -> complex:
        """One cell's value. A comma in it is a decimal point, unless the file uses points too."""
        cell = row.cells[column]
        if (value := parse_cell(cell)) is None:
            raise InputError(
                f"{self.path}, {row.cite(column)} is not a finite number such as 0.5 or 1-2i"
            )
        if "," in cell or "." in cell:
            mark = "," if "," in cell else "."
            if self._decimal_mark not in ("", mark):
                raise InputError(
                    f"{self.path}, {row.cite(column)} mixes decimal commas with points: use one "
                    "of them, and no thousands separator"
                )
            self._decimal_mark = mark
        return value

    def column_map(self, width: int) -> ColumnMap:
        """What the header says of this many columns. Any that is left out is noted."""
        try:
            columns = map_columns(self.headers, width)
        except InputError as error:
            raise InputError(f"cannot understand the header of {self.path}: {error}") from None
        self._note_left_out(columns.left_out)
        return columns

    def counters(self, width: int) -> set[int]:
        """The columns whose titles say that they only count the rows. That is noted."""
        titles = next((cells for cells in self.headers if len(cells) == width), [])
        spare = counters_among(titles)
        self._note_left_out([titles[k] for k in sorted(spare)])
        return spare

    def _note_left_out(self, titles: list[str]) -> None:
        if titles:
            note(f"Left out the columns of {self.path} headed {', '.join(map(repr, titles[:20]))}.")


def open_table(path: Path, scratch: Path, limit: int | None) -> Stored:
    """The table's entries, up to a limit, through a file that they are written to."""
    table = TextTable(path)
    rows = table.rows()
    first = next(rows)
    width = len(first.cells)
    columns = table.column_map(width)
    most_rows = math.inf if limit is None else limit // len(columns.real)
    too_many = InputError(f"{path} is past the limit of {limit or 0:,} entries")
    # Counting is far quicker than parsing, and titles and comments need only some leeway.
    most_cells = (most_rows + 10**5) * width
    if count_cells(path, most_cells) > most_cells:
        raise too_many
    used, count, is_complex = sorted({*columns.real, *columns.imag}), 0, False
    rows = itertools.chain([first], rows)
    with scratch.open("wb") as file:
        while block := list(itertools.islice(rows, _BLOCK_CELLS // width + 1)):
            count += len(block)
            if count > most_rows:
                raise too_many
            values = np.array([columns.arrange(_values(table, row, width, used)) for row in block])
            is_complex = is_complex or bool(columns.imag) or bool(values.imag.any())
            file.write(values.astype(np.complex128).tobytes())
    shape = (count, len(columns.real))
    read = mapped(scratch, np.dtype(np.complex128), shape)
    return Stored(str(path), "text", shape, read, is_complex, columns=columns.run_over)


def _values(table: TextTable, row: Row, width: int, used: list[int]) -> list[complex]:
    values, length = [0j] * width, len(row.cells)
    for k in used:
        if k < length:
            values[k] = table.number(row, k)
    if not used[-1] < length <= width:
        raise InputError(f"{table.path}, row {row.line}: it has {length} columns, and not {width}")
    return values


def _header_in(comment: list[str], width: int) -> list[list[str]]:
    """The titles in a comment, which is where NumPy's `savetxt` puts them."""
    for titles in (comment, comment[1:], re.split(r"[\s,;]+", " ".join(comment).strip())):
        if len(titles) == width and is_specific(titles):
            return [titles]
    return []


def _is_title(cells: list[str]) -> bool:
    """Words, and not a row of numbers with a fault in it."""
    cells = cells[:1000]
    words = [
        cell
        for cell in cells
        if cell and not _NOT_A_TITLE.match(cell[:200]) and parse_complex(cell) is None
    ]
    is_mostly_words = 2 * len(words) > sum(1 for cell in cells if cell)
    return is_surely_header(cells) or (is_mostly_words and cells[0] in ("", *words))
