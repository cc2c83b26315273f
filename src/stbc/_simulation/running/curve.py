"""Running a curve."""

from collections.abc import Callable, Mapping, Sequence

from stbc._results.point import tallies_of
from stbc._results.pooling import curve_of
from stbc._results.results import Result
from stbc._results.tally import Budget, Tally
from stbc._simulation.estimators.methods import needs_review, trials_of
from stbc._simulation.running.point import run_point
from stbc._simulation.running.ranging import rate_reached
from stbc._simulation.running.workers import Workers
from stbc._simulation.setup import Setup


class CurveRun:
    """Runs the points of one curve, carrying on from any that are `stored`.

    `budgets` has one for each method. Every point's last report has its final status.
    """

    def __init__(
        self,
        setup: Setup,
        seed: int,
        budgets: Mapping[str, Budget],
        stored: Sequence[Result],
        workers: Workers,
        report: Callable[[Result], None],
    ) -> None:
        self._setup, self._seed, self._budgets = setup, seed, budgets
        self._workers, self._report = workers, report
        self._stored = [r for r in stored if curve_of(r) == setup.curve and seed in tallies_of(r)]
        self._trials_at = trials_of(setup, seed)

    def run_all(self, snrs: Sequence[float], min_rate: float) -> None:
        """Run these in order. After one below `min_rate`, the others are reported as they are."""
        ended = False
        for snr in snrs:
            tally, method = self._so_far(snr)
            if ended and self._budgets[method].status(tally) == "partial":
                self._report(self._setup.result(snr, self._seed, Tally(), "not run", method))
            else:
                ended = rate_reached(self.run(snr)) < min_rate or ended

    def run(self, snr: float) -> Result:
        """Run one point until its budget is spent."""
        tally, method = self._so_far(snr)
        if any(row.snr_db == snr and needs_review(self._setup, row) for row in self._stored):
            tally = self._trials_at(snr).start(tally)

        def record() -> Result:
            status = self._budgets[method].status(tally)
            return self._setup.result(snr, self._seed, tally, status, method)

        def update(latest: Tally) -> None:
            nonlocal tally
            tally = latest
            self._report(record())

        update(tally)
        if record().status == "partial":
            trials = self._trials_at(snr)
            method = trials.method
            tally = trials.start(tally)
            run_point(trials, tally, self._budgets[method], self._workers, update)
        return record()

    def _so_far(self, snr: float) -> tuple[Tally, str]:
        runs = ((tallies_of(r)[self._seed], r.method) for r in self._stored if r.snr_db == snr)
        return max(runs, default=(Tally(), self._setup.method))
