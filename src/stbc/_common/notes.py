"""Notes and warnings. The command prints both on standard error, and programs can log the notes."""

import contextlib
import contextvars
import inspect
import logging
import warnings
from collections.abc import Callable, Iterator
from types import FrameType

logger = logging.getLogger("stbc")
# These two do not use the logger's switches, which belong to the user's program.
_dropped = contextvars.ContextVar("dropped_up_to", default=logging.NOTSET)
_displays: list[Callable[[str], None]] = []


class StbcWarning(UserWarning):
    """The base of all warnings from `stbc`. Each says why a number may be wrong or misleading.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=stbc.StbcWarning):
    ...     results = stbc.simulate("golden", "4qam", 10)  # a warning would raise an error here
    """

    __module__ = "stbc"  # the name that a traceback shows


class StbcRuntimeWarning(StbcWarning, RuntimeWarning):
    """A search was cut short."""


def note(message: str) -> None:
    """Tell the user of something done on their behalf, such as a rescaling."""
    if _dropped.get() >= logging.INFO:
        return
    if latest := _displays[-1:]:  # a copy, because another thread may remove the last one
        latest[0](message)
    else:
        logger.info("%s", message)


def warn(message: str, category: type[StbcWarning] = StbcWarning) -> None:
    """Tell the user of something that looks wrong. Python shows their own line beside it."""
    if _dropped.get() >= logging.WARNING:
        return
    level, frame = 1, inspect.currentframe()
    while frame and _is_ours(frame):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    module = str(frame.f_globals.get("__name__"))
    return module.startswith("stbc.") or module in ("contextlib", "functools")


def note_and_warn(message: str) -> None:
    """A warning that is also a note, for programs that look for it in the log."""
    if not _displays and _dropped.get() < logging.INFO:
        logger.info("%s", message, extra={"is_warning": True})
    warn(message)


@contextlib.contextmanager
def silenced(*, only_notes: bool = False) -> Iterator[None]:
    """Drop the notes and warnings on work that nobody asked for. Other threads keep theirs."""
    token = _dropped.set(max(_dropped.get(), logging.INFO if only_notes else logging.WARNING))
    try:
        yield
    finally:
        _dropped.reset(token)


@contextlib.contextmanager
def notes_to(display: Callable[[str], None]) -> Iterator[None]:
    """Give the notes of all threads to a function, and not to the log."""
    _displays.append(display)
    try:
        yield
    finally:
        _displays.remove(display)


def printable(text: str) -> str:
    r"""A user's text with its control characters spelled out, so they cannot steer a terminal.

    >>> print(printable("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def printable_lines(text: str) -> str:
    """The same, but its line breaks stay."""
    return "\n".join(map(printable, text.split("\n")))


def counted(number: float, noun: str) -> str:
    """A number with its noun, in the singular or the plural.

    >>> counted(1, "slot"), counted(2048, "slot"), counted(0.75, "symbol")
    ('1 slot', '2,048 slots', '0.75 symbols')
    """
    if number == 1:
        return f"1 {noun}"
    return f"{number:,.0f} {noun}s" if number % 1 == 0 else f"{number:g} {noun}s"


def codeword_size(antennas: int, slots: int) -> str:
    """The size of a codeword, in words.

    >>> codeword_size(2, 1)
    '2 antennas × 1 slot'
    """
    return f"{counted(antennas, 'antenna')} × {counted(slots, 'slot')}"
