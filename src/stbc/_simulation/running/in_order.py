"""Keeping the workers busy, and taking their outcomes in the order of the trials."""

import collections
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from stbc._simulation.running.workers import Task, Workers

# This affects only speed.
_BACKLOG = 16  # finished ranges, for each worker, that may wait on a slow one


class Finished(NamedTuple):
    """A range of trials."""

    trials: range
    outcome: Any
    seconds: float


def in_order(
    workers: Workers, first: int, stop_after: Callable[[int, int], int], widest: int | None = None
) -> Iterator[Iterator[Finished]]:
    """After each short wait, the ranges that are next in order and have finished. It has no end.

    `stop_after(start, workers)` gives the end of the next range, which may be empty.
    """
    queue: collections.deque[tuple[Task, range]] = collections.deque()
    while True:
        running = [task for task, _ in queue if not task.done()]
        width = min(count := workers.count(), widest or count)
        for _ in range(min(width - len(running), _BACKLOG * width - len(queue))):
            if trials := range(first, stop_after(first, width)):
                running.append(workers.submit(trials.start, trials.stop))
                queue.append((running[-1], trials))
                first = trials.stop
        if not queue or not queue[0][0].done():
            workers.wait(running)
        yield _finished(queue)


def _finished(queue: collections.deque[tuple[Task, range]]) -> Iterator[Finished]:
    """A result is read only when it is asked for, so an error in a spare range is never raised."""
    while queue and queue[0][0].done():
        task, trials = queue.popleft()
        yield Finished(trials, *task.result())
