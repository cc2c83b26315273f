"""The two streams: results go to `out`, progress and messages to `err`.

Neither reads markup, so a user's text stays text.
"""

import contextlib
import functools
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping

import rich.table
from rich.console import Console
from rich.text import Text

from stbc._common.notes import printable, printable_lines
from stbc._display.tables import Table

_PIPE_WIDTH = 100_000  # so that the lines of a pipe are never folded

_console = functools.partial(
    Console, markup=False, highlight=False, emoji=False, force_jupyter=False
)
out, err = _console(), _console(stderr=True)
plain = _console(width=_PIPE_WIDTH, color_system=None)
if not out.is_terminal:
    out.width = _PIPE_WIDTH


def say(message: str) -> None:
    """Print a message."""
    err.print(printable_lines(message), soft_wrap=not err.is_terminal)


@functools.cache
def say_warning(message: str) -> None:
    """Print a warning, unless it has been printed."""
    say(f"Warning: {message}")


@contextlib.contextmanager
def warnings_last() -> Iterator[None]:
    """Hold warnings back until after a table, so that they stand beside the numbers."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield
    say_warning.cache_clear()
    for warning in caught:
        say_warning(str(warning.message))


def print_tables(tables: Iterable[Table]) -> None:
    """Print them with a blank line between two. Their notes go to `err`."""
    for number, table in enumerate(tables):
        if number:
            print()
        if table.title:
            out.print(Text(printable(table.title), style="bold"))
        if table.rows:
            # Rich must write the colours itself: the classic Windows console has no escape codes.
            out.print(Text.from_ansi(laid_out(table, out)), soft_wrap=True)
        for note in table.notes:
            say(note)


def laid_out(table: Table, console: Console) -> str:
    """The header and the rows, as aligned columns that fit a console."""
    if not table.rows:
        return ""
    layout = rich.table.Table(
        *table.header, box=None, show_header=bool(table.header), pad_edge=False, header_style="bold"
    )
    for row in table.rows:
        layout.add_row(*(Text(printable_lines(str(cell))) for cell in row))
    for column in layout.columns:
        column.overflow = "fold"
    first, *others = layout.columns
    first.style, first.no_wrap = "cyan", not table.numeric
    if table.numeric:
        for column in others:
            column.justify, column.no_wrap = "right", True
    with console.capture() as captured:
        console.print(layout)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def print_json(document: Mapping[str, object]) -> None:
    """Print JSON, with one entry to a line."""
    lines = ",\n".join(
        f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()
    )
    print(f"{{\n{lines}\n}}")
