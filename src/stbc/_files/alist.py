"""MacKay's alist format for sparse parity-check matrices.

A file has these parts:

1. The number of columns, and the number of rows.
2. The largest weight of a column, and of a row. A weight is a number of ones.
3. The weight of each column, and then of each row.
4. The places of the ones, counting from 1: first column by column, and then again row by row. The
   two lists must agree.

Zeros may pad the lists, and `#` or `%` starts a comment. The columns are the bits of the code, and
the rows are its checks. Rows may be linearly dependent, so the matrix may be square.
"""

import itertools
import re

import numpy as np

from stbc._common.errors import InputError
from stbc._common.types import IntArray
from stbc._files.reference import Reference
from stbc._files.text.rows import decoded, is_text

MAX_BYTES = 2**25
MAX_ONES = 2**21

Lists = list[tuple[int, ...]]  # the garbage collector skips tuples of numbers, but not lists

_IGNORED = re.compile(r"(?i)^\W*sep=.|[#%][^\r\n]*|\x1a|(?<=[0-9])\.0+\b")
_SEPARATORS = {k: " " for k in range(0x3001) if chr(k).isspace() or chr(k) in ',;"'}


def read_alist(reference: Reference, longest: int) -> tuple[Lists, Lists]:
    """The places of the ones in each row and in each column, counting from 0.

    The file lists the matrix twice, by columns and by rows, and the two must agree.
    """
    reference.check("an alist file", MAX_BYTES)
    try:
        if not is_text(reference.path):
            raise InputError("it is not text")
        return _matrix(_IGNORED.sub("", decoded(reference.path.read_bytes())), longest)
    except InputError as error:
        raise InputError(f"cannot read {reference.path} as an alist file: {error}") from None


def _matrix(text: str, longest: int) -> tuple[Lists, Lists]:
    plain = text.translate(_SEPARATORS)
    if wrong := re.search(r"(?<!\S)(?![0-9]{1,9}(?!\S))\S+", plain):
        line = len(text[: wrong.end()].splitlines())
        raise InputError(f"line {line} has {wrong[0][:40]!r}, which is not a whole number")
    if not re.match(r" *([0-9]+ +){4}[0-9]", plain):
        raise InputError("it must start with two sizes, and then the two largest weights")
    numbers = np.fromstring(plain, np.int64, sep=" ")
    columns, rows = numbers[:2].tolist()
    if max(columns, rows) > longest or 0 in (columns, rows):
        raise InputError(
            f"its matrix is {rows:,} × {columns:,}, but the limit is {longest:,} bits and checks"
        )
    # Lists may be padded with zeros, and long ones may be wrapped, so only their weights count.
    weights, entries = np.split(numbers[4:], [columns + rows])
    if weights.sum() > 2 * MAX_ONES:
        raise InputError(f"it has more ones than the limit of {MAX_ONES:,}")
    entries = entries[entries > 0]
    if len(weights) < columns + rows or len(entries) != weights.sum():
        raise InputError(
            f"its weights call for {weights.sum():,} entries, but it lists {len(entries):,}. Is it "
            "cut short, or does it count from 0?"
        )
    halves = np.split(entries - 1, [weights[:columns].sum()])
    by_column = _ones("column", weights[:columns], halves[0], rows)
    by_row = _ones("row", weights[columns:], halves[1], columns)
    transposed = by_column % rows * columns + by_column // rows
    if (odd := np.setxor1d(by_row, transposed, assume_unique=True)).size:
        row, column = divmod(int(odd[0]), columns)
        raise InputError(f"its two halves disagree on row {row + 1}, column {column + 1}")
    if not by_row.size:
        raise InputError("its matrix is all zero")
    return _lists(by_row % columns, weights[columns:]), _lists(by_column % rows, weights[:columns])


def _ones(side: str, weights: IntArray, entries: IntArray, count: int) -> IntArray:
    """The ones of a half, in order. Each is the number of its list × `count` + its entry."""
    owners = np.repeat(np.arange(len(weights)), weights)
    if (beyond := np.flatnonzero(entries >= count)).size:
        number, entry = owners[beyond[0]] + 1, entries[beyond[0]] + 1
        raise InputError(f"{side} {number} lists {entry:,}, but the last is {count:,}")
    ones = np.sort(owners * count + entries)
    if (twice := ones[1:][ones[1:] == ones[:-1]]).size:
        number, entry = divmod(int(twice[0]), count)
        raise InputError(f"{side} {number + 1} lists {entry + 1:,} twice")
    return ones


def _lists(entries: IntArray, weights: IntArray) -> Lists:
    flat, ends = tuple(entries.tolist()), itertools.accumulate(weights.tolist(), initial=0)
    return [flat[start:end] for start, end in itertools.pairwise(ends)]
