"""The baselines have a free angle, which the paper does not print: finding the best of a few."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from stbc._codes.baselines import damen, tast
from stbc._codes.linear import SpaceTimeCode
from stbc._results.methods.weighted import MIN_EFFECTIVE_ERRORS
from stbc._results.results import Result, Results
from stbc._tasks.simulating import simulate

# The curves use seed 0. An angle that wins here by luck takes none of that luck to its curve.
SEED = 1


@dataclass(frozen=True)
class Baseline:
    """A family of codes, with the angles that are tried."""

    name: str
    build: Callable[[float, str], SpaceTimeCode]
    angles: Mapping[str, float]  # in radians, by the text that shows them
    catalogued: Mapping[str, str]  # these angles keep their names, so that stored curves continue
    errors: int  # for each angle, at the default depth

    def code(self, angle: str) -> SpaceTimeCode:
        """The member with one of the angles."""
        name = self.catalogued.get(angle, f"{self.name}({angle})")
        return self.build(self.angles[angle], name)


# The usual angles for 4- and 16-QAM, those of the largest δ for 64- and 16-QAM, and that of IT++.
DAMEN: Baseline = Baseline(
    "damen",
    damen,
    {"0.5": 0.5, "0.521": 0.521, "0.651497": 0.651497, "0.690735": 0.690735, "π/4": math.pi / 4},
    {"0.5": "damen-4", "0.521": "damen-16", "0.651497": "damen-64"},
    errors=1000,
)
# By symmetry, the angles up to π/2 give every code for the whole lattice. 0 and π/2 lose full
# diversity. π/3 gives a perfect code, which is no baseline for one.
TAST3: Baseline = Baseline(
    "tast3",
    partial(tast, 3),
    {"π/12": math.pi / 12, "π/6": math.pi / 6, "π/4": math.pi / 4, "1": 1.0},
    {"π/12": "tast3"},
    errors=300,
)
# By symmetry, the angles up to π/4 give every code. π/8 is worse than these, and slow to simulate.
TAST4: Baseline = Baseline(
    "tast4",
    partial(tast, 4),
    {"0.5": 0.5, "π/5": math.pi / 5, "π/4": math.pi / 4},
    {"0.5": "tast4"},
    errors=150,
)


class Choice(NamedTuple):
    """The error rate of each angle of a baseline, at one point."""

    baseline: Baseline
    tried: Mapping[str, Result]

    @property
    def best(self) -> str:
        """The angle with the lowest estimate. A lower bound does not show that an angle is good."""
        estimated = [angle for angle, result in self.tried.items() if not result.is_lower_bound]
        if estimated:
            return min(estimated, key=lambda angle: self.tried[angle].cer)
        return min(self.tried, key=lambda angle: self.tried[angle].cer_low)

    @property
    def code(self) -> SpaceTimeCode:
        """The baseline with its best angle."""
        return self.baseline.code(self.best)

    @property
    def place(self) -> str:
        """Where the angles were compared."""
        point = self.tried[self.best]
        return f"{self.baseline.name} with {point.constellation} at {point.ebn0_db:.3g} dB"

    def __str__(self) -> str:
        angles = ", ".join(self.tried)
        return f"{self.place}: {self.best} was the best of {angles}, and gives {self.code.name}"


def file_name(figure: str) -> str:
    """Where the counts of a figure's angles are kept."""
    return f"{figure}-angles.csv"


def try_angles(
    baseline: Baseline,
    rival: Results,
    out: Path,
    *,
    method: str,
    share: float,
    max_trials: int | None,
    workers: int | None,
    progress: Callable[[Result], None],
) -> Choice:
    """Try each angle at the last point of the rival's curve, which is where verdicts are given.

    `share` is the part of the baseline's budget of errors to use, up to all of it.
    """
    last = max((point for point in rival if point.trials), key=lambda point: point.snr_db)
    results = simulate(
        [baseline.code(angle) for angle in baseline.angles],
        last.constellation,
        last.snr_db,
        method=method,
        max_errors=max(MIN_EFFECTIVE_ERRORS, math.ceil(baseline.errors * min(share, 1))),
        max_trials=max_trials,
        seed=SEED,
        workers=workers,
        out=out,
        progress=progress,
    )
    by_name = {result.code: result for result in results}
    return Choice(baseline, {a: by_name[baseline.code(a).name] for a in baseline.angles})
