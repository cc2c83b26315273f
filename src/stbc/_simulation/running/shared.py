"""Running a curve whose points share their trials, as those of splitting do.

A `SharedRun` gives one population at a time to each worker, and gets back a `Tally` for every SNR.
"""

import collections
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from stbc._common.notes import note_and_warn
from stbc._results.results import Result
from stbc._results.tally import Tally
from stbc._simulation.estimators.splitting.box import Box, script_of
from stbc._simulation.estimators.splitting.ladder import LEAST_RATE, Rung, climb
from stbc._simulation.estimators.splitting.trials import Populations
from stbc._simulation.running.curve import CurvePlan, StoredPoints, warn_of_few_channels
from stbc._simulation.running.in_order import in_order
from stbc._simulation.running.ranging import first_snr, is_stuck, rate_reached, warn_of_shortfall
from stbc._simulation.running.workers import Workers

# These affect only speed and memory, and how many points a curve has beyond its lowest rate.
_NUMBERS_AT_ONCE = 2**24  # in one trial of each worker. Huge frames get fewer workers
_MARGIN = 2.5  # the presample may be wrong by this factor, and going on later means starting again


class SharedRun:
    """It continues from the points that are `stored`. `keep` saves a point without showing it."""

    def __init__(
        self,
        curve: CurvePlan,
        stored: Sequence[Result],
        workers: Workers,
        report: Callable[[Result], None],
        keep: Callable[[Result], None],
    ) -> None:
        self._curve, self._workers, self._report, self._keep = curve, workers, report, keep
        self._stored, self._budget = StoredPoints(curve, stored), curve.budgets[curve.setup.method]
        self._script = script_of(curve.setup)
        self._climb = climb(Box(curve.setup, self._script), first_snr(curve.setup))
        self._rungs: list[Rung] = []
        self._widest = max(_NUMBERS_AT_ONCE // sum(draw.size for draw in self._script), 1)

    def run(self) -> None:
        """Run the points down to `min_rate`. The presample says how many those will be."""
        curve, aim = self._curve, self._curve.min_rate / _MARGIN
        done: list[Result] = []
        if self._is_open(tally := self._stored.longest(curve.snrs[0])[0]):
            self._report(self._result(curve.snrs[0], tally))  # while the presample runs
        while snrs := self._points_down_to(aim)[len(done) :]:
            done += self._run_points(snrs)
            if (rate := rate_reached(done[-1])) < curve.min_rate or done[-1].is_lower_bound:
                break
            aim = self._expected(snrs[-1]) * curve.min_rate / max(rate, LEAST_RATE) / _MARGIN
        left = curve.snrs[len(done) :] if curve.has_range else []
        for snr in left:
            result = self._result(snr, self._stored.longest(snr)[0])
            self._report(curve.not_run(snr) if result.status == "partial" else result)
        if not curve.has_range and done:
            is_short = rate_reached(done[-1]) >= curve.min_rate
            cause = self._why_no_further(done[-1].snr_db) if is_short else None
            warn_of_shortfall(done[-1], curve.min_rate, cause)
        elif left and not (done and rate_reached(done[-1]) < curve.min_rate):
            why = self._why_no_further(left[0]) or "the point before is only a lower bound"
            note_and_warn(f"{curve.setup.code.name} is not run from {left[0]:g} dB on: {why}.")
        warn_of_few_channels(curve.setup, done)

    def _points_down_to(self, rate: float) -> list[float]:
        """The SNRs that the ladder reaches, up to the first with an expected rate below this."""
        curve, snrs = self._curve, []
        for number in itertools.count():
            if curve.has_range:
                if number == len(curve.snrs) or not self._reach(curve.snrs[number]):
                    break
                snrs.append(curve.snrs[number])
            else:
                if number == len(self._rungs) and not self._add_rung():
                    break
                snrs.append(self._rungs[number].snr_db)
                if is_stuck([rung[:2] for rung in self._rungs[: number + 1]]):
                    break
            if self._expected(snrs[-1]) < rate and snrs[-1] >= curve.snrs[0]:
                break
        return snrs

    def _reach(self, snr_db: float) -> bool:
        while not self._rungs or self._rungs[-1].snr_db < snr_db:
            if not self._add_rung():
                return False
        return True

    def _add_rung(self) -> bool:
        self._rungs += (new := list(itertools.islice(self._climb, 1)))
        return bool(new)

    def _expected(self, snr_db: float) -> float:
        snrs, rates = np.array([rung[:2] for rung in self._rungs]).T
        return math.exp(np.interp(snr_db, snrs, np.log(rates)))

    def _why_no_further(self, snr_db: float) -> str | None:
        if self._reach(math.nextafter(snr_db, math.inf)):
            return None
        if self._rungs and self._rungs[-1].rate < 100 * LEAST_RATE:
            return f"splitting does not go below an error rate of {LEAST_RATE:g}"
        return "its errors stop too suddenly for splitting to follow them"

    def _run_points(self, snrs: list[float]) -> list[Result]:
        """Populations are counted in order, and each point stops when it is precise enough."""
        tallies = {snr: self._stored.longest(snr)[0] for snr in snrs}
        open_snrs = [snr for snr in snrs if self._is_open(tallies[snr])]
        unshown = collections.deque(snrs)

        def show() -> None:
            """The points that have stopped, in order, and then the deepest that has not."""
            while unshown and not self._is_open(tallies[unshown[0]]):
                snr = unshown.popleft()
                self._report(self._result(snr, tallies[snr]))
            for snr in [snr for snr in unshown if self._is_open(tallies[snr])][-1:]:
                self._report(self._result(snr, tallies[snr]))

        show()
        if open_snrs:
            curve, first = self._curve, min(tallies[snr].trials for snr in open_snrs)
            job = Populations(curve.setup, curve.seed, self._script, list(self._rungs), open_snrs)
            with self._workers.working_on(job):
                waits = in_order(self._workers, first, self._stop_after, self._widest)
                while unshown:
                    for (number,), (found,), _ in next(waits):
                        self._add(tallies, number, dict(zip(open_snrs, found, strict=True)))
                    show()
        return [self._result(snr, tallies[snr]) for snr in snrs]

    def _stop_after(self, number: int, _: int) -> int:
        return min(number + 1, self._budget.max_trials)

    def _add(self, tallies: dict[float, Tally], number: int, found: dict[float, Tally]) -> None:
        """Add a population to the points that need it next."""
        for snr, tally in found.items():
            if tallies[snr].trials == number and self._is_open(tallies[snr]):
                tallies[snr] = tallies[snr].pooled(tally)
                self._keep(self._result(snr, tallies[snr]))

    def _is_open(self, tally: Tally) -> bool:
        return self._budget.status(tally) == "partial"

    def _result(self, snr_db: float, tally: Tally) -> Result:
        setup, seed = self._curve.setup, self._curve.seed
        return setup.result(snr_db, seed, tally, self._budget.status(tally), setup.method)
