"""Where a run shows its progress: in a terminal, in a notebook, or in a pipe."""

import contextlib
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from rich.console import Group
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from stbc._common.errors import InputTypeError
from stbc._common.notes import logger, notes_to, printable_lines
from stbc._display.console import err, out, say
from stbc._display.tables import NO_MATHS, escaped

Report = TypeVar("Report", bound=Callable[..., None])

_REDRAW_SECONDS = 0.25
_PRE = "font-family: monospace; line-height: 1.3; white-space: pre; overflow-x: auto"
_CSS = {"": "", "bold": "font-weight: bold", "dim": "opacity: 0.6", "yellow": "color: #b8860b"}


class Screen:
    """Finished lines stay. Below them stands the work that is under way, which a pipe omits."""

    def __init__(self) -> None:
        self.width = out.width

    def write(self, line: str, style: str = "") -> None:
        """Add a finished line. The style is "bold", "dim", "yellow" or none."""
        out.print(Text(printable_lines(line), style), soft_wrap=True)

    def show_state(self, line: str, activity: str) -> None:
        """Replace the unfinished line, and the words on what is being done."""

    def note(self, message: str) -> None:
        """Show a message."""
        say(message)


class _Terminal(Screen):
    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live, self._spinner = live, Spinner("dots")

    def write(self, line: str, style: str = "") -> None:
        self._live.update("", refresh=True)
        # When both streams are the terminal, the live display must know of every line.
        console = err if out.is_terminal else out
        console.print(Text(printable_lines(line), style), soft_wrap=True)

    def show_state(self, line: str, activity: str) -> None:
        self._spinner.update(text=Text(activity, "dim"))
        lines = [Text(line, "cyan", no_wrap=True)] if line else []
        self._live.update(Group(*lines, self._spinner))


class _Notebook(Screen):
    """One output of the cell, which is replaced. That needs no widgets."""

    def __init__(self) -> None:
        self.width, self._thread, self._drawn = 200, threading.get_ident(), 0.0
        self._lines: list[tuple[str, str]] = []
        self._output: Any = None

    def write(self, line: str, style: str = "") -> None:
        self._lines.append((line, style))
        if threading.get_ident() == self._thread:  # another thread's line waits for the next state
            self.draw([])

    def show_state(self, line: str, activity: str) -> None:
        if time.monotonic() - self._drawn > _REDRAW_SECONDS:
            self.draw([(text, "dim") for text in (line, activity) if text])

    def note(self, message: str) -> None:
        self.write(message, "dim")

    def draw(self, state: list[tuple[str, str]]) -> None:
        lines = self._lines + state
        spans = "\n".join(f'<span style="{_CSS[s]}">{escaped(line)}</span>' for line, s in lines)
        bundle = {
            "text/plain": "\n".join(printable_lines(line) for line, _ in lines),
            "text/html": f'<pre class="{NO_MATHS}" style="{_PRE}">{spans}</pre>',
        }
        if self._output is not None:
            self._output.update(bundle, raw=True)
        elif lines:
            self._output = sys.modules["IPython.display"].display(bundle, raw=True, display_id=True)
        self._drawn = time.monotonic()


@contextlib.contextmanager
def screen() -> Iterator[Screen]:
    """The one that suits this program. It shows notes too, unless the program logs them itself."""
    with contextlib.ExitStack() as stack:
        chosen = Screen()
        if _is_notebook():
            chosen = notebook = _Notebook()
            stack.callback(notebook.draw, [])
        elif err.is_terminal:
            live = Live(console=err, transient=True, refresh_per_second=8, redirect_stdout=False)
            chosen = _Terminal(stack.enter_context(live))
        if not logger.isEnabledFor(logging.INFO):
            stack.enter_context(notes_to(chosen.note))
        yield chosen


def _is_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    return hasattr(shell, "kernel")


@contextlib.contextmanager
def reporting(
    progress: Report | bool | None, build: Callable[[Screen], Report]
) -> Iterator[Report | None]:
    """The user's own function, or for True one that `build` makes for a screen."""
    if progress is True:
        with screen() as target:
            yield build(target)
    elif progress is None or progress is False or callable(progress):
        yield progress or None
    else:
        raise InputTypeError(f"progress must be True, False or a function, not {progress!r}")
