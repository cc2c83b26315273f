"""Running compiled work on threads while the caller stays free to answer Ctrl-C."""

import threading
from collections.abc import Callable, Iterable
from concurrent import futures
from typing import Any, TypeVar

import numpy as np

from stbc._common.arguments import argument
from stbc._common.checks import whole_number
from stbc._common.types import BitArray

MAX_THREADS = 1024
POLL_SECONDS = 0.1

Value = TypeVar("Value")
_current = threading.local()


def thread_count(requested: int | None, name: str) -> int:
    """The number asked for, or with None all the cores that this process may use."""
    if requested is not None:
        return whole_number(requested, argument(name), most=MAX_THREADS)
    from loky import cpu_count  # which knows of affinity, and of a container's quota

    return min(int(cpu_count()), MAX_THREADS)


def new_flag() -> BitArray:
    """A flag that tells kernels to give up: raise it by setting its one element."""
    return np.zeros(1, dtype=np.uint8)


def current_flag() -> BitArray:
    """The flag of the background work that this thread is doing, if any."""
    flag: BitArray | None = getattr(_current, "flag", None)
    return new_flag() if flag is None else flag


def is_worker() -> bool:
    """Whether this thread is doing background work."""
    return hasattr(_current, "flag")


def become_worker() -> None:
    """Mark this thread as doing background work, for good."""
    _current.flag = new_flag()


def in_background(
    flag: BitArray, function: Callable[..., Value], *arguments: Any
) -> futures.Future[Value]:
    """Start a call on a daemon thread, so that even a compilation cannot hold up an exit."""
    future: futures.Future[Value] = futures.Future()

    def work() -> None:
        _current.flag = flag
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


def interruptibly(function: Callable[[], object]) -> None:
    """Make a call that may be long, so that Ctrl-C can end it."""
    for_each(lambda call: call(), [function], threads=1)


def for_each(function: Callable[[Value], object], items: Iterable[Value], threads: int) -> None:
    """Call a function on every item. An error or Ctrl-C raises the flag and ends all the calls."""
    queue, lock = iter(items), threading.Lock()

    def drain() -> None:
        while not current_flag()[0]:
            with lock:
                item = next(queue, None)
            if item is None:
                return
            function(item)
        raise futures.CancelledError

    if threads == 1 and is_worker():
        return drain()
    flag = new_flag()
    try:
        running = {in_background(flag, drain) for _ in range(threads)}
        while running:
            done, running = futures.wait(running, POLL_SECONDS, futures.FIRST_EXCEPTION)
            for future in done:
                future.result()
    finally:
        flag[0] = 1
