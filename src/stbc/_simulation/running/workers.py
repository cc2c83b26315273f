"""Where trials run: the interface, and local threads."""

import contextlib
import functools
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import Any, Protocol, cast

import numpy as np

from stbc._common.streams import streams_digest
from stbc._common.threads import POLL_SECONDS, in_background, new_flag
from stbc._simulation.setup import LinearSetup, Setup


class Job(Protocol):
    """Numbered trials, such as those of a point. Any range of them can run anywhere."""

    @property
    def setup(self) -> Setup:
        """The link that they run."""

    @property
    def is_rehearsed(self) -> bool:
        """Whether a presample has run the link, and so has compiled its kernels."""

    def run(self, start: int, stop: int) -> Any:
        """What happened in the trials from `start` up to `stop`."""


class Task(Protocol):
    """A range of trials that is under way."""

    def done(self) -> bool:
        """Whether `result` would return at once."""

    def result(self) -> tuple[Any, float]:
        """What `timed_run` returned."""


class Workers(Protocol):
    """Something that runs ranges of trials."""

    def count(self) -> int:
        """How many ranges it can run at once."""

    def working_on(self, trials: Job) -> contextlib.AbstractContextManager[None]:
        """Take up a point. On leaving, what is still under way is abandoned."""

    def submit(self, start: int, stop: int) -> Task:
        """Start a range of that point's trials."""

    def wait(self, tasks: Sequence[Any]) -> None:
        """Return when one of the tasks is done, or after a moment."""


@functools.lru_cache(maxsize=2)
def unpickled(pickled: bytes) -> Job | str:
    """A point's trials on a cluster's worker, or why it must not run them. It keeps the answer."""
    trials, streams = cast(tuple[Job, str], pickle.loads(pickled))
    if streams != streams_digest():
        return (
            f"has NumPy {np.__version__}, whose random numbers differ from this program's: install "
            "the same version, and restart the worker"
        )
    return trials.setup.objection_elsewhere() or trials


def modules_behind(setup: Setup) -> set[str]:
    """The names of the modules that define its parts, and their base classes."""
    parts: list[object] = [setup.channel]
    while inner := getattr(parts[-1], "channel", None):
        parts.append(inner)
    parts += [setup.code, setup.fec]
    if isinstance(setup, LinearSetup):
        parts += [setup.constellation, *setup.detector.origins]
    classes = [part if isinstance(part, type) else type(part) for part in parts]
    bases = [base for kind in classes for base in kind.__mro__]
    return {getattr(one, "__module__", "builtins") for one in (*parts, *bases)}


def timed_run(trials: Job, start: int, stop: int) -> tuple[Any, float]:
    """The outcome of a range, and the seconds that it took."""
    began = time.perf_counter()
    return trials.run(start, stop), time.perf_counter() - began


class Threads:
    """Workers in this process. Kernels and NumPy release the GIL, so they run side by side."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._running: list[futures.Future[tuple[Any, float]]] = []

    def count(self) -> int:
        return self._count

    @contextlib.contextmanager
    def working_on(self, trials: Job) -> Iterator[None]:
        self._run: Callable[[int, int], tuple[Any, float]] = functools.partial(timed_run, trials)
        self._flag = new_flag()
        try:
            yield
        finally:
            self._flag[0] = 1
            futures.wait(self._running, 3 * POLL_SECONDS)

    def submit(self, start: int, stop: int) -> Task:
        task = in_background(self._flag, self._run, start, stop)
        self._running = [*(other for other in self._running if not other.done()), task]
        return task

    def wait(self, tasks: Sequence[Any]) -> None:
        futures.wait(tasks, POLL_SECONDS, futures.FIRST_COMPLETED)
