"""Writing CSV files that are safe to open in a spreadsheet.

A spreadsheet runs a cell that starts with =, +, - or @ as a formula, unless an apostrophe comes
first. It may split the lines at commas, semicolons or tabs, whichever its language uses, and then
it may ignore our quotes. So a cell can also start after any separator inside one of ours.
"""

import csv
import re
import unicodedata
from collections.abc import Iterable
from typing import TextIO

from stbc._common.notes import printable

_SIGN = "[-=+@－＝＋＠]"
_FORMULA = re.compile(rf'(?:^|(?<=[,;]))(?=[\s"]*{_SIGN})')
_NUMBER = re.compile(r"[-+]?[.,]?[0-9][0-9.,]*([eE][-+]?[0-9]+)? ?%?")
# A text's own apostrophes get one more, so that reading can tell them from ours.
_NEEDS_APOSTROPHE = re.compile(rf"""^(?=[\s"]*(?:{_SIGN}|['#%]))|(?<=[,;])(?=[\s"']*{_SIGN})""")
_OUR_APOSTROPHE = re.compile(rf"""^'|(?<=[,;])'(?=[\s"']*{_SIGN})""")
_JOINERS = "\u200c\u200d"  # part of the spelling in Persian and in Indian scripts


def write_csv(file: TextIO, rows: Iterable[Iterable[object]]) -> None:
    r"""Write rows with no formula and no control character. Writing them again adds nothing.

    >>> import sys
    >>> write_csv(sys.stdout, [["=1+1", -2.5, "a;@b", "c\td"]])
    '=1+1,-2.5,a;'@b,c\td
    """
    writer = csv.writer(file, lineterminator="\n")
    for row in rows:
        cells = [_without_controls(str(cell)) for cell in row]
        # With another separator, the first cell runs on into the others, and is no number.
        writer.writerow(
            cell if column and _NUMBER.fullmatch(cell) else _FORMULA.sub("'", cell)
            for column, cell in enumerate(cells)
        )


def text_to_cell(text: str) -> str:
    """A text in a form that `write_csv` leaves alone, and that `cell_to_text` reads back.

    >>> print(text_to_cell("a;=1;'=2"))
    a;'=1;''=2
    """
    return _NEEDS_APOSTROPHE.sub("'", printable(text))


def cell_to_text(cell: str) -> str:
    """The text that `text_to_cell` was given.

    >>> print(cell_to_text("a;'=1;''=2"))
    a;=1;'=2
    """
    return _OUR_APOSTROPHE.sub("", cell)


def _without_controls(text: str) -> str:
    """Control characters are spelled out. The spaces and joiners of other languages stay."""
    if text.isprintable():
        return text
    return "".join(
        c if c in _JOINERS or unicodedata.category(c) == "Zs" else printable(c) for c in text
    )
