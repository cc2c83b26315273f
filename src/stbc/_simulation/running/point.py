"""Running one point. Work is cut to suit the machine, and counted in the order of its trials."""

import collections
import math
from collections.abc import Callable

from stbc._results.tally import Budget, Tally
from stbc._simulation.estimators.trials import Trials
from stbc._simulation.running.workers import Task, Workers

_TASK_SECONDS = 0.2
_LARGEST_TASK = 2**19
_BACKLOG = 16  # finished ranges, for each worker, that may wait on a slow one


def run_point(
    trials: Trials,
    tally: Tally,
    budget: Budget,
    workers: Workers,
    report: Callable[[Tally], object],
) -> Tally:
    """Extend the tally until the budget is spent, reporting it several times a second."""
    queue: collections.deque[tuple[Task, int]] = collections.deque()
    frontier, size = tally.trials, max(1, trials.block_size // 256)
    quickest = math.inf  # of the tasks. Where drawing a block is slow, that is a fixed cost of each
    with workers.working_on(trials):
        while budget.status(tally) == "partial":
            running, width = [task for task, _ in queue if not task.done()], workers.count()
            for _ in range(min(width - len(running), _BACKLOG * width - len(queue))):
                # The last ranges are shorter, so that the workers finish together.
                tapered = max(size // 8, (budget.max_trials - frontier) // width + 1)
                length = min(size, tapered, _share(tally, budget, width))
                stop = min(_next_stop(frontier, length, trials.block_size), budget.max_trials)
                if stop > frontier:
                    running.append(workers.submit(frontier, stop))
                    queue.append((running[-1], stop))
                    frontier = stop
            if not queue or not queue[0][0].done():
                workers.wait(running)
            while queue and queue[0][0].done() and budget.status(tally) == "partial":
                task, stop = queue.popleft()
                events, seconds = task.result()
                length = stop - tally.trials
                quickest = min(quickest, seconds)
                affordable = int(length * max(_TASK_SECONDS, 3 * quickest) / max(seconds, 1e-6))
                size = max(1, min(max(size, 4 * length), affordable, _LARGEST_TASK))
                tally = tally.extended(events, stop, budget)
            report(tally)
    return tally


def _share(tally: Tally, budget: Budget, workers: int) -> int:
    """One worker's part of the trials that are probably still needed, so that few are wasted."""
    if not tally.trials:
        return _LARGEST_TASK
    trials_per_error = tally.trials / max(tally.effective_errors, 1e-3)
    by_errors = 1.2 * trials_per_error * (budget.max_errors - tally.effective_errors + 5)
    return max(8, int(min(by_errors, budget.max_trials - tally.trials) / workers) + 1)


def _next_stop(start: int, size: int, block_size: int) -> int:
    """Ranges end on the edge of a block where they can, since any part of one draws all of it."""
    edge = (start + size) // block_size * block_size
    return edge if edge > start else start + size
