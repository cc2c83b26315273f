"""Worker processes. They start afresh on every system, and never outlive this process.

A copy made by `fork` would inherit the locks of other threads, and the program's signal handlers.
"""

import contextlib
import gc
import multiprocessing.util
import os
import secrets
import shutil
import signal
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent import futures
from pathlib import Path
from typing import Any

from stbc._common.notes import notes_to
from stbc._common.threads import in_background, new_flag

WORKER_BYTES = 400 * 2**20  # with the populations of splitting, but without its copy of a job
_WATCH_SECONDS = 0.05
# Ctrl-C and a time limit reach all processes of a job. Only the caller may act on them.
_SIGNALS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
_open: set["Pool"] = set()


class Pool:
    """A worker takes calls once it has run `prepare`, for which the constructor does not wait."""

    def __init__(self, size: int, prepare: Callable[[], object]) -> None:
        if not threading.main_thread().is_alive():
            raise RuntimeError("no process can start while the program is ending")
        self.size, self._owner = size, os.getpid()
        self._folder = Path(tempfile.mkdtemp(prefix="stbc-"))
        self._lock, self._busy, self._ready = threading.Lock(), 0, 0
        try:
            self._executor = in_background(new_flag(), _start, size, self._folder, prepare).result()
        except BaseException:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise
        _open.add(self)
        # This runs before loky's own hook, which would wait for the workers. `atexit` is too late.
        threading._register_atexit(close_pools)  # type: ignore[attr-defined]
        multiprocessing.util.Finalize(None, close_pools, exitpriority=100)  # if this is a child

    @property
    def is_open(self) -> bool:
        """Whether it has not been closed, and this is not a copy of the process that started it."""
        return self in _open and self._owner == os.getpid()

    @property
    def is_starting(self) -> bool:
        """Whether some workers are still running `prepare`."""
        if self._ready < self.size:
            self._ready = len(list(self._folder.glob("ready-*")))
        return self.is_open and self._ready < self.size

    @contextlib.contextmanager
    def parcel(self, contents: bytes) -> Iterator[Path]:
        """A file for `call`. On leaving it is removed, which raises the flag of those calls."""
        path = self._folder / secrets.token_hex(8)
        try:
            path.write_bytes(contents)
            yield path
        finally:
            with contextlib.suppress(OSError):
                path.unlink()

    @contextlib.contextmanager
    def idle_worker(self) -> Iterator[bool]:
        """Whether one is ready and has nothing to do. If so, it is kept for the caller."""
        with self._lock:
            ready = self._ready if self.is_starting else self.size
            is_idle = self.is_open and self._busy < ready
            self._busy += is_idle
        try:
            yield is_idle
        finally:
            with self._lock:
                self._busy -= is_idle

    def call(self, function: Callable[..., Any], parcel: Path, *arguments: Any) -> Any:
        """`function(parcel, *arguments)` in a worker. It waits, so use a background thread."""
        return self._executor.submit(_call, function, parcel, *arguments).result()

    def close(self) -> None:
        """End the workers at once."""
        if self.is_open:
            _open.discard(self)
            self._executor.shutdown(kill_workers=True)
            shutil.rmtree(self._folder, ignore_errors=True)


def close_pools() -> None:
    """Before the process ends."""
    for pool in list(_open):
        pool.close()


def _start(size: int, folder: Path, prepare: Callable[[], object]) -> Any:
    from loky import ProcessPoolExecutor

    arguments = os.getpid(), folder, prepare
    _block_signals()
    executor = ProcessPoolExecutor(size, initializer=_enter, initargs=arguments, env=_ENVIRONMENT)
    _block_signals()  # loky has started its tracker of semaphores, which undid part of the mask
    executor.submit(int)
    # The user's program must not find them among its own children, which it may wait for.
    children = multiprocessing.process._children  # type: ignore[attr-defined]
    children.difference_update(executor._processes.values())
    return executor


def _block_signals() -> None:
    """A new process inherits this thread's mask, so no signal reaches it while Python starts."""
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
        resource_tracker.ensure_running()  # which also undoes part of the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)


def _enter(parent: int, folder: Path, prepare: Callable[[], object]) -> None:
    from loky import process_executor

    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent, folder), daemon=True).start()
    process_executor._MAX_MEMORY_LEAK_SIZE = float("inf")  # it would restart one that has grown
    warnings.simplefilter("ignore")
    prepare()
    gc.freeze()  # the libraries' objects, which would slow every collection
    (folder / f"ready-{os.getpid()}").touch()


def _end_with(parent: int, folder: Path) -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(10 * _WATCH_SECONDS)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _call(function: Callable[..., Any], parcel: Path, *arguments: Any) -> Any:
    with notes_to(lambda _: None):
        running = in_background(flag := new_flag(), function, parcel, *arguments)
        while not futures.wait([running], _WATCH_SECONDS).done:
            flag[0] = not parcel.exists()
        return running.result()


def spare_memory() -> int:
    """The bytes that new processes could use, within the limit of a container if there is one."""
    import psutil

    spare = int(psutil.virtual_memory().available)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):  # there is no such file, or it says "max"
            limit = int(Path("/sys/fs/cgroup", name).read_text())
            spare = min(spare, limit - psutil.Process().memory_info().rss)
    return spare
