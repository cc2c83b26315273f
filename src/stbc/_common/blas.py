"""Sums that do not depend on how many threads NumPy's BLAS library uses."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

_lock = threading.RLock()  # the number of threads is a setting of the whole process


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Use one thread, as the command does. Several would each add up a part, and round it."""
    with _lock, _controller().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
