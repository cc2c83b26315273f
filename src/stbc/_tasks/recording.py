"""Saving a run as it goes."""

import contextlib
import functools
import time
from collections.abc import Callable
from pathlib import Path

from stbc._common.notes import note, note_and_warn, warn
from stbc._common.types import PathLike
from stbc._files.results.earlier import formers_of, rehashed
from stbc._files.results.locking import locked
from stbc._files.results.sheet import load_results, replace_results, save_results, save_unless_busy
from stbc._results.changed_parts import difference_from
from stbc._results.options import OPTIONS
from stbc._results.point import NAMES
from stbc._results.pooling import curve_of
from stbc._results.results import Result, Results, pool
from stbc._simulation.running.curve import CurvePlan

_SAVE_SECONDS = 1.5
_RUN_PER_SAVE = 20  # so a large or a busy file is saved less often


class Record:
    """The latest state of every point, passed on to the file and to the caller.

    Windows lets nobody replace a file that a spreadsheet has open. The counts then go to a file
    beside it, which a later save, of this run or of the next, takes in and removes.
    """

    def __init__(
        self,
        curves: list[CurvePlan],
        out: PathLike | None,
        progress: Callable[[Result], None] | None,
    ) -> None:
        planned = [curve.not_run(snr) for curve in curves for snr in curve.snrs]
        self._points = {(curve_of(result), result.snr_db): result for result in planned}
        self._out = None if out is None else Path(out)
        self._progress = progress
        self._blocked = False
        self.stored: list[Result] = []
        if self._out is not None and self._out.is_file():
            formers = [former for curve in curves for former in formers_of(curve.setup)]
            with contextlib.suppress(PermissionError):
                if formers and self._out.stat().st_size:
                    replace_results(self._out, functools.partial(rehashed, formers))
        self._save()
        if self._out is not None:
            is_saved = self._out.is_file() and self._out.stat().st_size
            self.stored = [*(load_results(self._out) if is_saved else ()), *self._waiting()]
            _warn_of_other_labels(self._out, self.stored, planned)
            _note_other_hashes(self._out, self.stored, planned)

    def update(self, result: Result) -> None:
        """Take the latest state of a point, and show it."""
        self.keep(result)
        if time.monotonic() > self._next_save:
            self._save()
        if self._progress:
            self._progress(result)

    def keep(self, result: Result) -> None:
        """Take it for the next save."""
        self._points[curve_of(result), result.snr_db] = result

    def results(self) -> Results:
        """The points, curve by curve and from the lowest SNR up."""
        return pool(self._points.values())

    def close(self) -> None:
        """Save for the last time."""
        self._save(is_last=True)
        if self._blocked:
            warn(
                f"{self._out} could not be replaced, so the counts are in {self._spare}. Close "
                "the file, and run the same command again to add them to it."
            )

    @property
    def _spare(self) -> Path:
        return Path(f"{self._out}.pending.csv")

    def _waiting(self) -> list[Result]:
        return list(load_results(self._spare)) if self._spare.is_file() else []

    def _save(self, *, is_last: bool = False) -> None:
        began = time.monotonic()
        if self._out is not None:
            try:
                self._save_with_spare(self._out, is_last)
                self._blocked = False
            except TimeoutError:  # a later save will do, if there is one
                if is_last:
                    self._save_aside()
            except PermissionError:
                if not self._out.exists():
                    raise
                self._save_aside()
        ended = time.monotonic()
        self._next_save = ended + max(_SAVE_SECONDS, _RUN_PER_SAVE * (ended - began))

    def _save_with_spare(self, out: Path, is_last: bool) -> None:
        save = save_results if is_last else save_unless_busy
        if not self._spare.is_file():
            save(self.results(), out)
            return
        with locked(self._spare.resolve(), wait=is_last):  # or another run's rows could be lost
            save([*self._waiting(), *self.results()], out)
            with contextlib.suppress(OSError):
                self._spare.unlink()

    def _save_aside(self) -> None:
        save_results(self.results(), self._spare)
        if not self._blocked:
            note(f"Another program has {self._out} open. Saving to {self._spare} meanwhile.")
        self._blocked = True


def _note_other_hashes(path: Path, stored: list[Result], planned: list[Result]) -> None:
    """Such rows look like this run's own, so a user would expect them to be carried on."""
    begun = {curve_of(row): row for row in stored if row.trials}
    ours = {curve_of(row): row for row in planned}
    others: dict[object, list[Result]] = {}
    for curve, row in begun.items():
        if curve not in ours:
            others.setdefault(curve.labels, []).append(row)
    for curve, own in ours.items():
        if curve not in begun and curve.labels in others:
            note_and_warn(
                f"{path} has a curve of {own.code} with the same labels but another hash, because "
                f"{difference_from(others[curve.labels], own)}. This run starts a new curve, "
                f"whose hash is {own.setup}."
            )


def _warn_of_other_labels(path: Path, stored: list[Result], planned: list[Result]) -> None:
    ours = set(map(curve_of, planned))
    hashes = {r.setup: r for r in planned}
    alike = (r for r in stored if r.setup in hashes and not r.outdated)
    others = {curve_of(r): r for r in alike if curve_of(r) not in ours}
    for other in others.values():
        own = hashes[other.setup]
        names = (*NAMES, "tx", "rx", *OPTIONS)
        name = next(name for name in names if getattr(own, name) != getattr(other, name))
        warn(
            f"{path} has rows with the hash of this run, but with the {name} "
            f"{getattr(other, name)} and not {getattr(own, name)}. They are kept as a separate "
            "curve. If they are the same link, correct that cell in the file, and the run will "
            "continue from them."
        )
