"""Workers that are copies of this process, and so do not wait for each other's Python code.

Between its kernels a link runs Python, which only one thread can do at a time. That is up to a
quarter of the work, so threads alone could use only a few cores.
"""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from multiprocessing import connection
from typing import Any, NoReturn

from numba.core.compiler_lock import global_compiler_lock

from stbc._common.blas import one_blas_thread
from stbc._common.notes import silenced
from stbc._common.threads import POLL_SECONDS, become_worker
from stbc._simulation.running.workers import Job, Task, Threads, modules_behind, timed_run

_THREADS_FOR = 0.05  # seconds. A shorter point is not worth a process
_FIRST_THREADS = 2


class Processes(Threads):
    """Each point starts on threads, which compile its kernels. Then processes take over.

    Only Linux can copy a process safely, and only if no user's code runs in the copy: that may use
    a library with threads of its own, or keep records. In other cases the threads carry on.
    """

    @contextlib.contextmanager
    def working_on(self, trials: Job) -> Iterator[None]:
        packages = {name.partition(".")[0] for name in modules_behind(trials.setup)}
        is_ours = packages <= {"stbc", *sys.stdlib_module_names}
        self._may_fork = sys.platform == "linux" and self._count > 1 and is_ours
        self._fork_at = time.monotonic() + (0 if trials.is_rehearsed else _THREADS_FOR)
        self._is_forking, self._children = False, list[_Child]()
        try:
            with super().working_on(trials):
                yield
        finally:
            for child in self._children:
                child.kill()

    def count(self) -> int:
        if not self._may_fork or self._is_forking:
            return self._count
        if time.monotonic() < self._fork_at:
            return _FIRST_THREADS
        # A copy has no other threads, so any lock that one of them held would never be released.
        self._is_forking = all(task.done() for task in self._running)
        return self._count if self._is_forking else 0

    def submit(self, start: int, stop: int) -> Task:
        if self._is_forking:
            try:
                return self._idle_child().start(start, stop)
            except OSError:  # the system allows no more processes
                self._may_fork = self._is_forking = False
        return super().submit(start, stop)

    def _idle_child(self) -> "_Child":
        for child in self._children:
            if child.is_idle:
                return child
        self._children.append(_Child(self._trials, self._children))
        return self._children[-1]

    def wait(self, tasks: Sequence[Any]) -> None:
        if pipes := [task.pipe for task in tasks if isinstance(task, _Range)]:
            connection.wait(pipes, POLL_SECONDS)
        else:
            super().wait(tasks)


class _Range:
    """A task in a child."""

    def __init__(self, pipe: connection.Connection) -> None:
        self.pipe, self.outcome = pipe, list[Any]()

    def done(self) -> bool:
        if not self.outcome and self.pipe.poll():
            try:
                self.outcome.append(self.pipe.recv())
            except (EOFError, OSError):
                advice = "The system may be out of memory: use fewer workers"
                self.outcome.append(ChildProcessError(f"a worker process has died. {advice}"))
        return bool(self.outcome)

    def result(self) -> tuple[Any, float]:
        if isinstance(self.outcome[0], BaseException):
            raise self.outcome[0]
        found, seconds = self.outcome[0]
        return found, seconds


class _Child:
    """It runs ranges of one job, and ends by itself if its parent dies."""

    def __init__(self, job: Job, others: Sequence["_Child"]) -> None:
        self._pipe, theirs = multiprocessing.Pipe()
        self._task: _Range | None = None
        # Python 3.12 warns of a fork beside other threads, but ours are idle.
        with one_blas_thread():
            with global_compiler_lock:
                self._pid = os.fork()
            if not self._pid:
                _serve(job, theirs, [child._pipe for child in (self, *others)])
        theirs.close()

    @property
    def is_idle(self) -> bool:
        return self._task is None or bool(self._task.outcome)

    def start(self, start: int, stop: int) -> _Range:
        self._pipe.send((start, stop))
        self._task = _Range(self._pipe)
        return self._task

    def kill(self) -> None:
        self._pipe.close()
        with contextlib.suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)


def _serve(job: Job, pipe: connection.Connection, unused: list[connection.Connection]) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        gc.freeze()  # a collection would touch every object, and so copy its memory
        for other in unused:
            other.close()
        become_worker()
        with silenced():
            while True:
                start, stop = pipe.recv()
                try:
                    pipe.send(timed_run(job, start, stop))
                except Exception as error:
                    pipe.send(error)
    finally:
        os._exit(0)
