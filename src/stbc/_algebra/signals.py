"""Importing a library without letting it take over the signals that belong to the program."""

import contextlib
import ctypes
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

# PARI reports its errors through the signals of a crash, so it keeps those.
_KEPT = ("SIGHUP", "SIGINT", "SIGQUIT", "SIGALRM", "SIGTERM", "SIGPIPE", "SIGUSR1", "SIGUSR2")
_ACTION_BYTES = 512  # more than any system's `struct sigaction`
_lock = threading.RLock()


@contextlib.contextmanager
def keeping_handlers() -> Iterator[None]:
    """Ignore what this thread asks of `signal.signal`, and undo what C code does to the handlers.

    Python can set a handler only in the main thread, and cannot see one that was set from C.
    """
    numbers = [int(getattr(signal, name)) for name in _KEPT if hasattr(signal, name)]
    sigaction = None if sys.platform == "win32" else ctypes.CDLL(None).sigaction
    saved = {number: ctypes.create_string_buffer(_ACTION_BYTES) for number in numbers}
    with _lock:
        original, thread = signal.signal, threading.get_ident()

        def ignoring(number: Any, handler: Any) -> Any:
            if threading.get_ident() == thread:
                return signal.getsignal(number)
            return original(number, handler)

        for number, action in saved.items():
            if sigaction:
                sigaction(number, None, action)
        signal.signal = ignoring  # type: ignore[assignment]
        try:
            yield
        finally:
            signal.signal = original
            for number, action in saved.items():
                if sigaction:
                    sigaction(number, action, None)
