"""Running a curve."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from stbc._common.notes import note_and_warn
from stbc._results.methods.base import Budget, Method
from stbc._results.methods.counting import COUNTING
from stbc._results.point import method_of, tallies_of
from stbc._results.pooling import curve_of
from stbc._results.results import Result
from stbc._results.tally import Tally
from stbc._simulation.estimators.choosing import trials_of
from stbc._simulation.running.point import run_point
from stbc._simulation.running.ranging import explore, rate_reached
from stbc._simulation.running.workers import Workers
from stbc._simulation.setup import Setup


class CurvePlan(NamedTuple):
    """A curve that has been checked, and can be run."""

    setup: Setup
    seed: int
    snrs: Sequence[float]  # in rising order
    has_range: bool  # if not, `snrs` holds only the first, and the curve finds the others
    min_rate: float
    budgets: Mapping[Method, Budget]

    def not_run(self, snr_db: float, method: Method | None = None) -> Result:
        """The row of a point that has no trials."""
        return self.setup.result(snr_db, self.seed, Tally(), "not run", method or self.setup.method)


class StoredPoints:
    """The rows of a results file that a curve continues from."""

    def __init__(self, curve: CurvePlan, stored: Sequence[Result]) -> None:
        own = (row for row in stored if curve_of(row) == curve.setup.curve)
        self._curve, self._rows = curve, [row for row in own if curve.seed in tallies_of(row)]

    def at(self, snr: float) -> list[Result]:
        """Those of one point."""
        return [row for row in self._rows if row.snr_db == snr]

    def longest(self, snr: float) -> tuple[Tally, Method]:
        """The longest run of a point, and its method."""
        runs = ((tallies_of(row)[self._curve.seed], method_of(row)) for row in self.at(snr))
        return max(runs, key=lambda run: run[0], default=(Tally(), self._curve.setup.method))


class CurveRun:
    """It continues from the points that are `stored`. A point's last report is final.

    A stored point that `needs_review` first learns what today's trials know before they run.
    """

    def __init__(
        self,
        curve: CurvePlan,
        stored: Sequence[Result],
        workers: Workers,
        report: Callable[[Result], None],
        needs_review: Callable[[Result], bool],
    ) -> None:
        self._needs_review = needs_review
        self._curve, self._workers, self._report = curve, workers, report
        self._stored = StoredPoints(curve, stored)
        self._trials_at = trials_of(curve.setup, curve.seed)
        self._latest: dict[float, Result] = {}

    def run(self) -> None:
        """Run its points. After one below `min_rate`, the others are reported as they are."""
        curve = self._curve
        if curve.has_range:
            self._run_range()
        else:
            explore(curve.snrs[0], curve.min_rate, self._run_point)
        if curve.setup.method is not COUNTING:
            warn_of_few_channels(curve.setup, self._latest.values())

    def _run_range(self) -> None:
        curve, has_ended = self._curve, False
        for snr in curve.snrs:
            tally, method = self._stored.longest(snr)
            if has_ended and curve.budgets[method].status(tally) == "partial":
                self._report(curve.not_run(snr, method))
            elif rate_reached(self._run_point(snr)) < curve.min_rate:
                has_ended = True

    def _run_point(self, snr: float) -> Result:
        """Until its budget is spent."""
        setup, seed, budgets = self._curve.setup, self._curve.seed, self._curve.budgets
        tally, method = self._stored.longest(snr)
        if any(self._needs_review(row) for row in self._stored.at(snr)):
            tally = self._trials_at(snr).start(tally)

        def report(latest: Tally) -> Result:
            result = setup.result(snr, seed, latest, budgets[method].status(latest), method)
            self._latest[snr] = result
            self._report(result)
            return result

        if (result := report(tally)).status != "partial":
            return result
        trials = self._trials_at(snr)
        method = trials.method
        tally = run_point(trials, trials.start(tally), budgets[method], self._workers, report)
        return setup.result(snr, seed, tally, budgets[method].status(tally), method)


def warn_of_few_channels(setup: Setup, results: Iterable[Result]) -> None:
    """If an estimate is deeper than a file of channels can support."""
    count = setup.fading.stored_channels()
    if count > 1 and any(result.cer_low < 1 / count for result in results):
        note_and_warn(
            f"{setup.facts.model} has {count:,} channels, and no fade deeper than its worst. "
            f"So an error rate below about {1 / count:.0e} holds only for these very channels. "
            "In the place where they were measured, it may be much higher."
        )
