"""Threads that hand their ranges to other processes, once that pays.

Between its kernels a link runs Python, which only one thread can do at a time. That is up to a
quarter of the work, so threads alone could use only a few cores. But a process takes a second to
start. So the pool starts when waiting has cost the threads as much as that, and is then kept.
"""

import contextlib
import copy
import functools
import pickle
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from pathlib import Path
from typing import Any

from numba.core import registry

from stbc._common.pool import WORKER_BYTES, Pool, spare_memory
from stbc._common.source import DIGEST
from stbc._common.threads import current_flag
from stbc._compiler.cache_folders import cache_folders
from stbc._simulation.running.workers import Job, Threads, modules_behind, timed_run
from stbc._simulation.setup import Setup

# These affect only speed and memory.
_START_SECONDS = 1.2  # of one core, for each process
_LEAST_LOSS = 0.1  # of a thread's time. Not all of its loss shows as waiting
_LONGEST_WAIT = 0.2  # seconds in one range. A longer wait is for the compiler
_THREADS_FOR = 0.05  # seconds. A shorter point is not worth sending
_IDLE_SECONDS = 300  # after which the pool gives its memory back


class _Kept:
    """The pool that all runs of this program share."""

    def __init__(self) -> None:
        self.pool: Pool | None = None
        self.lost = 0.0  # seconds for which threads have waited, since it was last started
        self._lock, self._timer = threading.Lock(), threading.Timer(0, int)

    def get(self, size: int, job_bytes: int) -> Pool | None:
        """It is started, or made larger, only when that pays."""
        with self._lock:
            pool = self.pool if self.pool and self.pool.is_open else None
            running = pool.size if pool else 0
            if running < size and self.lost >= _START_SECONDS * size:
                self.lost = 0.0
                fitting = min(size, running + spare_memory() // (WORKER_BYTES + 3 * job_bytes))
                if fitting > running:
                    if pool:
                        pool.close()
                    pool = self.pool = Pool(fitting, _prepare)
            return pool

    def close_when_idle(self, is_idle: bool) -> None:
        self._timer.cancel()
        if is_idle and self.pool:
            self._timer = threading.Timer(_IDLE_SECONDS, self.pool.close)
            self._timer.daemon = True
            self._timer.start()


_kept = _Kept()


class Processes(Threads):
    """One of its workers is a thread of this process. So are all of them for a user's own parts.

    Those may keep records, or use a library with threads of its own. A range that fails in another
    process runs again here, so an error is raised as it is, and a worker's death loses nothing.
    """

    @contextlib.contextmanager
    def working_on(self, trials: Job) -> Iterator[None]:
        with contextlib.ExitStack() as parcels:
            self._job = _Sendable(trials, self._count - 1, parcels)
            _kept.close_when_idle(False)
            parcels.callback(_kept.close_when_idle, True)
            with super().working_on(trials):
                self._run = self._job.run
                try:
                    yield
                finally:
                    self._job.stop_sending()


class _Sendable:
    """A job, whose first range runs here and compiles its kernels for the others to load."""

    def __init__(self, trials: Job, processes: int, parcels: contextlib.ExitStack) -> None:
        self._trials, self._processes, self._parcels = trials, processes, parcels
        self._fresh = copy.copy(trials)  # without what its ranges will build
        self._may_send = processes > 0 and can_travel(trials.setup)
        self._has_run, self._send_at = trials.is_rehearsed, time.monotonic() + _THREADS_FOR
        self._lock, self._pickled = threading.Lock(), b""
        self._sent: dict[Pool, Path] = {}

    def run(self, start: int, stop: int) -> tuple[Any, float]:
        try:
            if pool := self._pool():
                with pool.idle_worker() as is_idle:
                    if is_idle:
                        return self._in(pool, start, stop)
        except Exception:
            self._may_send = False
        if current_flag()[0]:
            raise CancelledError
        began = time.thread_time()
        outcome, seconds = timed_run(self._trials, start, stop)
        if self._may_send and self._has_run:
            waited = max(seconds - (time.thread_time() - began), _LEAST_LOSS * seconds)
            _kept.lost += min(waited, _LONGEST_WAIT)
        self._has_run = True
        return outcome, seconds

    def stop_sending(self) -> None:
        with self._lock:
            self._may_send = False

    def _pool(self) -> Pool | None:
        with self._lock:
            if not (self._may_send and self._has_run and time.monotonic() > self._send_at):
                return None
            if _kept.pool is None and _kept.lost < _START_SECONDS * self._processes:
                return None
            self._pickled = self._pickled or pickle.dumps(self._fresh)
            pool = _kept.get(self._processes, len(self._pickled))
            if pool and pool not in self._sent:
                if spare_memory() < 3 * len(self._pickled) * pool.size:
                    raise MemoryError
                self._sent[pool] = self._parcels.enter_context(pool.parcel(self._pickled))
            return pool

    def _in(self, pool: Pool, start: int, stop: int) -> tuple[Any, float]:
        try:
            outcome, seconds = pool.call(_run_range, self._sent[pool], DIGEST, start, stop)
        except BrokenExecutor:
            pool.close()
            raise
        return outcome, seconds


def can_travel(setup: Setup) -> bool:
    """Whether all its parts are ours, and another process can load our kernels."""
    packages = {name.partition(".")[0] for name in modules_behind(setup)}
    is_ours = packages <= {"stbc", *sys.stdlib_module_names}
    return is_ours and cache_folders().for_saving is not None


def _prepare() -> None:
    """Importing this module has loaded most of the simulator."""
    registry.cpu_target.target_context.refresh()


def _run_range(parcel: Path, digest: str, start: int, stop: int) -> tuple[Any, float]:
    if digest != DIGEST:
        raise ImportError("stbc has been changed since the program started")
    return timed_run(_job_in(parcel), start, stop)


@functools.lru_cache(maxsize=1)
def _job_in(parcel: Path) -> Any:
    return pickle.loads(parcel.read_bytes())
