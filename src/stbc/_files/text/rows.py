"""The rows of a text file, in any common encoding, line ending and delimiter."""

import codecs
import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TextIO

from stbc._common.errors import InputError
from stbc._common.notes import note

MAX_LINE_CELLS = 2**24
MAX_LINE = 2**29  # characters
HEADER_ROWS = 4  # so many rows above the numbers may hold the titles of the columns
_SNIFFED_BYTES = 2**16
_SNIFFED_LINES = 50
_PIECE = 2**20  # characters
_SPACED_SIGN = re.compile(r" ([+\-−]) ")
_PADDED_BRACKET = re.compile(r"(?<=\() | (?=[)*])|(?<=\*) ")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/[AV]|#NV")
_BINARY_STARTS = (b"PK\x03\x04", b"\x80", b"\x93NUM", b"\xd0\xcf", b"\x89", b"\x1f\x8b")
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f\ufffd]")


class Row(NamedTuple):
    """The cells of one line. Lines count from 1, and columns from 0."""

    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        """Not a row that starts with #DIV/0! or the like, or a number too wide for its column."""
        first = self.cells[0]
        if not first.startswith(("#", "%")):
            return False
        is_too_wide = len(self.cells) > 1 and set(first) == {"#"} and len(first) > 3
        return not (is_too_wide or _SPREADSHEET_ERROR.fullmatch(first))

    @property
    def uncommented(self) -> list[str]:
        """The cells, without the mark of a comment."""
        return [self.cells[0].lstrip("#% "), *self.cells[1:]]

    def cell(self, column: int) -> str:
        """Its text, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def cite(self, column: int) -> str:
        """The place and the text of a cell, for a message."""
        return f"row {self.line}, column {column + 1}: {self.cell(column)[:40]!r}"


def open_text(path: Path) -> TextIO:
    """Open UTF-8, UTF-16, UTF-32 or Windows-1252 text, with or without a byte-order mark."""
    start = _start_of(path)
    encoding = _encoding(start)
    if encoding == "cp1252" and 0 not in start:
        note(f"{path} is not UTF-8, so it was read as Windows-1252. Names in it may be garbled.")
    return path.open(encoding=encoding, errors="replace")


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_SNIFFED_BYTES)


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[0::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def decoded(data: bytes) -> str:
    """The text in some bytes."""
    return data.decode(_encoding(data[:_SNIFFED_BYTES]), errors="replace")


def is_text(path: Path) -> bool:
    """Whether a file starts as text does."""
    start = _start_of(path)
    text = decoded(start).rstrip("\0")
    strange = len(_CONTROL.findall(text[:-1]))
    # Floats that are taken for UTF-16 become a jumble of scripts, with hardly any ASCII.
    plain = len(text.encode("ascii", "ignore"))
    return not start.startswith(_BINARY_STARTS) and 50 * strange <= len(text) <= 3 * plain


def table_rows(path: Path, heading: str | None = None) -> Iterator[Row]:
    """Each row that is not blank, with its cells trimmed.

    If a line holds the word `heading`, that line alone shows the delimiter.
    """
    with open_text(path) as file:
        delimiter = _sniff(file, heading)
        for number, line in enumerate(_lines(path, file, delimiter), 1):
            if not _is_content(line):
                continue
            try:
                cells = [cell.strip() for cell in _split(line, delimiter)]
            except csv.Error as error:
                raise InputError(f"{path}, row {number}: {error}") from None
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(number, cells)


def count_cells(path: Path, enough: float) -> int:
    """Roughly, and without parsing. It stops once there are more than `enough`."""
    count = 0
    if path.stat().st_size > enough:
        with path.open(encoding=_encoding(_start_of(path)), errors="replace") as file:
            delimiter = _sniff(file, heading=None)
            while count <= enough and (piece := file.read(_PIECE)):
                count += _cells_in(piece, delimiter)
    return count


def _cells_in(text: str, delimiter: str) -> int:
    if delimiter == " ":
        return len(text.split()) - 2 * (text.count(" + ") + text.count(" - "))
    ends = text.count("\n") - text.count("\n\n") - text.count(f"{delimiter}\n")
    return text.count(delimiter) + ends


def _lines(path: Path, file: TextIO, delimiter: str) -> Iterator[str]:
    """The lines. A long one is measured before any of it is kept."""
    while line := file.readline(_PIECE):
        if len(line) == _PIECE and not line.endswith("\n"):
            place, piece, cells, length = file.tell(), line, 0, 0
            while piece:
                cells, length = cells + _cells_in(piece, delimiter), length + len(piece)
                if cells > MAX_LINE_CELLS or length > MAX_LINE:
                    raise InputError(
                        f"{path} has a line past the size limit of {MAX_LINE_CELLS:,} numbers or "
                        f"{MAX_LINE >> 20} MB: use more lines, or a .npy file"
                    )
                piece = "" if piece.endswith("\n") else file.readline(_PIECE)
            file.seek(place)
            line += file.readline()
        yield line.rstrip("\n\x1a")


def _is_content(line: str) -> bool:
    return bool(line.strip()) and not re.match(r'"?sep=."?$', line, re.I)


def _sniff(file: TextIO, heading: str | None) -> str:
    """The delimiter, from the first lines. The file is left at its start."""
    lines = (line.rstrip("\n\x1a") for line in iter(lambda: file.readline(_SNIFFED_BYTES), ""))
    rows = (line for line in lines if _is_content(line) and line.lstrip()[0] not in "#%")
    data = list(itertools.islice(rows, _SNIFFED_LINES))
    file.seek(0)
    headings = [line for line in data if heading and heading in line.lower()]
    return _delimiter(headings[:1] or data)


def _delimiter(lines: list[str]) -> str:
    """One that is in every line below any titles. A comma comes late: it may be a decimal point."""
    unquoted = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines[len(lines) // 2 :]]
    for delimiter in ("\t", ";", ",", "|"):
        if unquoted and all(delimiter in line for line in unquoted):
            return delimiter
    return next((d for d in "\t;," if any(d in line for line in unquoted[:-1])), " ")


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    if delimiter == " ":
        return _PADDED_BRACKET.sub("", _SPACED_SIGN.sub(r"\1", " ".join(line.split()))).split()
    return line.split(delimiter)
