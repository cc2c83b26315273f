"""The table of error rates, printed as a run goes."""

import time
from collections.abc import Callable
from typing import TypeAlias

from stbc._common.notes import printable
from stbc._display.screens import Screen
from stbc._results.curves import heading
from stbc._results.display import Column, columns_of, is_weighted, remark_on
from stbc._results.methods.splitting import SPLITTING
from stbc._results.point import facts_of, method_of, total_of
from stbc._results.pooling import CurveKey, curve_of
from stbc._results.results import Result

Progress: TypeAlias = Callable[[Result], None] | bool | None


class RateTable:
    """Call it with the latest state of a point. A point's line is final once it has stopped."""

    def __init__(self, target: Screen, *, symbols: bool = False) -> None:
        self._screen, self._symbols = target, symbols
        self._curve: CurveKey | None = None
        self._columns: list[Column] = []
        self._began, self._first_trial = time.monotonic(), 0
        self._point: tuple[object, float] | None = None

    def __call__(self, result: Result) -> None:
        if result.status != "partial":
            self.finish(result)
            return
        self._start_curve(result)
        if self._point != (point := (self._curve, result.snr_db)):
            self._point, self._began, self._first_trial = point, time.monotonic(), result.trials
        seconds = time.monotonic() - self._began
        speed = (result.trials - self._first_trial) / max(seconds, 1e-3)
        trial = method_of(result).trial or ("frame" if facts_of(result).is_coded else "codeword")
        doing = f"{speed:,.0f} {trial}s a second" if speed else "preparing"
        if method_of(result) is SPLITTING:  # whose line shows the deepest point
            doing = SPLITTING.progress(total_of(result))
        self._screen.show_state(self._line(result, "running"), f"{seconds:.0f} s, {doing}")

    def finish(self, result: Result) -> None:
        """Print a point's final line."""
        self._start_curve(result)
        style = "" if result.trials else "dim"
        if result.unsettled or result.is_lower_bound:
            style = "yellow"
        self._screen.write(self._line(result, result.status), style)

    def _start_curve(self, result: Result) -> None:
        if curve_of(result) == self._curve:
            return
        columns = columns_of(result, symbols=self._symbols)
        self._columns = [column for column in columns if column.least_screen <= self._screen.width]
        headings = (column.heading.rjust(column.width) for column in self._columns)
        gap = "\n" if self._curve else ""
        self._screen.write(gap + printable(heading(result)), "bold")
        self._screen.write(" ".join([*headings, "status"]), "bold")
        self._curve = curve_of(result)

    def _line(self, result: Result, status: str) -> str:
        cells = [column.text(result).rjust(column.width) for column in self._columns]
        line, width = " ".join([*cells, status]), self._screen.width
        if remark := remark_on(result):
            fits = len(line) + len(remark) < width
            return f"{line} {remark}" if fits else f"{line}\n{remark.rjust(len(line))}"
        if is_weighted(result):
            remarked = f"{line} (weighted)"
            return remarked if len(remarked) <= width else line.replace("max-errors", "weighted")
        return line
