"""Running one point. Work is cut to suit the machine, and counted in the order of its trials."""

import math
from collections.abc import Callable

from stbc._results.methods.base import Budget
from stbc._results.tally import Tally
from stbc._simulation.estimators.trials import Trials
from stbc._simulation.running.in_order import in_order
from stbc._simulation.running.workers import Workers

# These affect only speed.
_TASK_SECONDS = 0.2
_LARGEST_TASK = 2**19


def run_point(
    trials: Trials,
    tally: Tally,
    budget: Budget,
    workers: Workers,
    report: Callable[[Tally], object],
) -> Tally:
    """Extend the tally until the budget is spent, reporting it several times a second."""
    size = max(1, trials.block_size // 256)
    quickest = math.inf  # of the tasks. Where drawing a block is slow, that is a fixed cost of each

    def stop_after(start: int, width: int) -> int:
        # The last ranges are shorter, so that the workers finish together.
        tapered = max(size // 8, (budget.max_trials - start) // width + 1)
        length = min(size, tapered, _share(tally, budget, width))
        return min(_next_stop(start, length, trials.block_size), budget.max_trials)

    with workers.working_on(trials):
        waits = in_order(workers, tally.trials, stop_after)
        while budget.status(tally) == "partial":
            for done, events, seconds in next(waits):
                length, quickest = len(done), min(quickest, seconds)
                affordable = int(length * max(_TASK_SECONDS, 3 * quickest) / max(seconds, 1e-6))
                size = max(1, min(max(size, 4 * length), affordable, _LARGEST_TASK))
                tally = budget.extended(tally, events, done.stop)
                if budget.status(tally) != "partial":
                    break
            report(tally)
    return tally


def _share(tally: Tally, budget: Budget, workers: int) -> int:
    """One worker's part of the trials that are probably still needed, so that few are wasted."""
    if not tally.trials:
        return _LARGEST_TASK
    precision = budget.method.precision(tally)
    trials_per_error = tally.trials / max(precision, 1e-3)
    by_errors = 1.2 * trials_per_error * (budget.max_errors - precision + 5)
    return max(8, int(min(by_errors, budget.max_trials - tally.trials) / workers) + 1)


def _next_stop(start: int, size: int, block_size: int) -> int:
    """Ranges end on the edge of a block where they can, since any part of one draws all of it."""
    edge = (start + size) // block_size * block_size
    return edge if edge > start else start + size
