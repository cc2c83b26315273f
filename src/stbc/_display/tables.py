"""Tables, which the command prints and a notebook displays."""

import html
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stbc._common.notes import printable_lines

# These classes keep a notebook from reading $…$ in a user's text as mathematics.
NO_MATHS = "tex2jax_ignore mathjax_ignore"
_LEFT = "text-align: left; vertical-align: top"
_RIGHT = "text-align: right; white-space: nowrap"
_MATRIX = f"{_LEFT}; white-space: pre; font-family: monospace"


class Table(NamedTuple):
    """Rows of cells, with a title above them and notes below. Every cell is shown as plain text."""

    title: str = ""
    rows: Sequence[Sequence[object]] = ()
    header: Sequence[str] = ()
    numeric: bool = False  # whether the columns after the first are aligned to the right
    notes: Sequence[str] = ()


def matrix_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows of right-aligned cells."""
    cells = [list(map(str, row)) for row in rows]
    width = max(len(cell) for row in cells for cell in row)
    return "\n".join("  ".join(cell.rjust(width) for cell in row) for row in cells)


def as_html(table: Table) -> str:
    """For a notebook."""

    def line(cells: Iterable[object], tag: str) -> str:
        inner = ""
        for column, text in enumerate(map(escaped, cells)):
            alignment = _RIGHT if table.numeric and column > 0 else _LEFT
            style = _MATRIX if "\n" in text else alignment
            inner += f'<{tag} style="{style}">{text}</{tag}>'
        return f"<tr>{inner}</tr>"

    parts = []
    if table.title:
        parts.append(f"<p><b>{escaped(table.title)}</b></p>")
    if table.rows:
        head = f"<thead>{line(table.header, 'th')}</thead>" if table.header else ""
        body = "".join(line(row, "td") for row in table.rows)
        parts.append(
            '<div style="overflow-x: auto"><table style="table-layout: auto; margin: 0 0 1em">'
            f"{head}<tbody>{body}</tbody></table></div>"
        )
    parts += [f"<p>{escaped(note)}</p>" for note in table.notes]
    return f'<div class="{NO_MATHS}">{"".join(parts)}</div>'


def escaped(text: object) -> str:
    """A user's text, so that it stays text in HTML."""
    return html.escape(printable_lines(str(text)))
