"""A reader such as `head` may close the pipe early. A command with files to write goes on."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


class _Tolerant:
    """A stream that drops its text once nobody reads it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return len(text)


@contextlib.contextmanager
def outliving_pipes() -> Iterator[None]:
    """For both standard streams."""
    streams: list[Any] = [sys.stdout, sys.stderr]  # each is None if it was closed from the start
    out, err = (stream and _Tolerant(stream) for stream in streams)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        yield
