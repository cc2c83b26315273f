"""The two streams: results go to `out`, progress and messages to `err`.

Neither reads markup, so a user's text stays text.
"""

import contextlib
import functools
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from stbc._common.notes import printable

_PIPE_WIDTH = 100_000

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)
if not out.is_terminal:
    out.width = _PIPE_WIDTH  # a pipe's lines are never folded


def say(message: str) -> None:
    """Print a message."""
    err.print(_safe(message), soft_wrap=not err.is_terminal)


@functools.cache
def warn(message: str) -> None:
    """Print a warning, unless it has been printed."""
    say(f"Warning: {message}")


@contextlib.contextmanager
def warnings_last() -> Iterator[None]:
    """Hold warnings back until after a table, so that they stand beside the numbers."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield
    warn.cache_clear()
    for warning in caught:
        warn(str(warning.message))


def _safe(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def print_heading(text: str) -> None:
    """Print a line in bold."""
    out.print(Text(printable(text), style="bold"))


def print_table(
    rows: Iterable[Sequence[object]], header: Sequence[str] = (), *, numeric: bool = False
) -> None:
    """Print aligned columns, of which the first names each row."""
    table = Table(*header, box=None, show_header=bool(header), pad_edge=False, header_style="bold")
    for row in rows:
        table.add_row(*(Text(_safe(str(cell))) for cell in row))
    for column in table.columns:
        column.overflow = "fold"
    table.columns[0].style, table.columns[0].no_wrap = "cyan", not numeric
    for column in table.columns[1:] if numeric else []:
        column.justify, column.no_wrap = "right", True
    with out.capture() as captured:
        out.print(table)
    print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n")


def print_json(document: Mapping[str, object]) -> None:
    """Print JSON, with one entry to a line."""
    lines = ",\n".join(
        f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()
    )
    print(f"{{\n{lines}\n}}")


def matrix_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows of right-aligned cells."""
    cells = [list(map(str, row)) for row in rows]
    width = max(len(cell) for row in cells for cell in row)
    return "\n".join("  ".join(cell.rjust(width) for cell in row) for row in cells)
