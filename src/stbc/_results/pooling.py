"""Which points belong to one curve, and adding up the runs of one point."""

import dataclasses
import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from stbc._common.notes import printable
from stbc._results.options import values_of
from stbc._results.point import NAMES, Point, SomePoint
from stbc._results.tally import Tally


class CurveKey(NamedTuple):
    """What the points of one curve have in common."""

    setup: str
    labels: tuple[object, ...]


def curve_of(result: Point) -> CurveKey:
    """A spreadsheet may change the case of a name, or replace the letters that it cannot save."""
    names = (_plain(getattr(result, name)) for name in NAMES)
    sizes = result.tx, result.rx
    return CurveKey(result.setup, (*names, *sizes, result.outdated, *values_of(result).values()))


@functools.lru_cache(maxsize=1024)
def _plain(name: str) -> str:
    return re.sub(r"[^ -~]", "?", printable(name)).strip().lower()


def combine(*records: SomePoint) -> SomePoint:
    """Records of one point as one. A seed's longer run contains its shorter, and wins."""
    tallies: dict[int, Tally] = {}
    for record in records:
        for seed, tally in record._tallies.items():
            tallies[seed] = max(tally, tallies.get(seed, tally), key=_extent)
    tallies = {seed: t for seed, t in tallies.items() if t.trials} or dict(records[-1]._tallies)
    version = _version_of(tallies, records)
    for record in reversed(records):
        if record._tallies == tallies:
            is_as_it_was = record.version == version
            return record if is_as_it_was else dataclasses.replace(record, version=version)
    lead = next(record for record in reversed(records) if record.trials)
    return dataclasses.replace(lead, status="merged", version=version, _tallies=tallies)


def _version_of(tallies: Mapping[int, Tally], records: Sequence[Point]) -> str:
    """Each seed has the newest version that gave its counts. The point has the oldest of those."""
    versions: dict[int, list[str]] = {seed: [] for seed in tallies}
    for record in records:
        for seed, tally in record._tallies.items():
            if tallies.get(seed) == tally:
                versions[seed].append(record.version)
    newest = (max(own, key=_version_numbers) for own in versions.values())
    return min(newest, key=_version_numbers)


def _version_numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]+", version)]


def _extent(tally: Tally) -> tuple[int, int]:
    return tally.trials, tally.symbol_trials


def group_by_curve(points: Iterable[SomePoint]) -> list[list[SomePoint]]:
    """The points of each curve, in their order."""
    curves: dict[object, list[SomePoint]] = {}
    for point in points:
        curves.setdefault(curve_of(point), []).append(point)
    return list(curves.values())
