"""The error-rate figures: what to simulate for each, and drawing them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from stbc._constellations.named import constellation
from stbc._plots.figures import new_figure
from stbc._plots.points import draw_constellation
from stbc._reproduction.angles import DAMEN, TAST3, TAST4, Baseline, Choice, file_name, try_angles
from stbc._results.results import Result, Results
from stbc._tasks.plotting import plot
from stbc._tasks.simulating import simulate


class Depth(NamedTuple):
    """How far a run goes."""

    errors: float  # the factor on a panel's budget of errors
    trials: float  # and on its budget of trials
    further: int  # points past a panel's last
    stratified_errors: int
    stratified_rate: float  # a stratified curve ends below it


DEPTHS = {
    "quick": Depth(errors=0.1, trials=0.01, further=0, stratified_errors=50, stratified_rate=1e-3),
    "default": Depth(errors=1, trials=1, further=0, stratified_errors=400, stratified_rate=1e-5),
    "full": Depth(errors=10, trials=10, further=1, stratified_errors=400, stratified_rate=1e-9),
}
FAMILY = ("golden", "golden-13", "golden-17", "golden-37")
DEEPEST_RATE = 1e-12
HEX_FIGURES = ("4hex", "8hex", "16hex")


@dataclass(frozen=True)
class Panel:
    """Some codes with one constellation, over Eb/N0 from `first` to at most `last` dB."""

    codes: tuple[str, ...]
    constellation: str
    first: float
    step: float
    last: float
    max_errors: int = 0  # stratified sampling takes its errors from the depth
    max_trials: float = 2e6
    inexact: str | None = None  # a detector to count with, where ML is out of reach
    baseline: Baseline | None = None  # it joins the codes, with its best angle


@dataclass(frozen=True)
class Experiment:
    """One figure. Its files are `name`.csv and `name`.pdf."""

    name: str
    title: str
    panels: tuple[Panel, ...]
    method: str = "count"


class Outcome(NamedTuple):
    """The curves of an experiment, and the angle of its baseline for each constellation."""

    results: Results
    choices: dict[str, Choice]


_two = partial(Panel, FAMILY, max_errors=2000, max_trials=5e6, baseline=DAMEN)
_three = partial(Panel, ("perfect3",), baseline=TAST3)
_four = partial(Panel, ("perfect4",), baseline=TAST4)
_six = partial(Panel, ("perfect6",))
# The three numbers of a panel are its first Eb/N0, its step and its last Eb/N0.
EXPERIMENTS = (
    Experiment(
        "2x2",
        "The 2×2 codes beside Damen's",
        (_two("4qam", 0, 2, 16), _two("16qam", 4, 2, 22), _two("64qam", 8, 2, 26)),
    ),
    Experiment(
        "3x3",
        "The 3×3 perfect code beside TAST",
        (_three("4hex", 0, 2, 24), _three("8hex", 4, 2, 30), _three("16hex", 6, 2, 32)),
        "stratified",
    ),
    Experiment(
        "4x4",
        "The 4×4 perfect code beside TAST",
        (_four("4qam", 0, 1.5, 15), _four("16qam", 6, 1.5, 21), _four("64qam", 11.5, 1.5, 25)),
        "stratified",
    ),
    Experiment(
        "6x6",
        "The 6×6 perfect code, which the paper does not simulate",
        (
            _six("4hex", -1, 1, 6),
            _six("16hex", 3.5, 1, 8.5, max_errors=60, max_trials=4e5, inexact="cascade"),
        ),
        "stratified",
    ),
    Experiment(
        "2x2-deep",
        "The 2×2 codes down to 1e-12, by importance sampling",
        (_two("4qam", 10, 4, 62, max_trials=1e6), _two("16qam", 18, 4, 70, max_trials=1e6)),
        "importance",
    ),
)


def run(
    experiment: Experiment,
    folder: Path,
    depth: str,
    workers: int | None,
    progress: Callable[[Result], None] | None,
) -> Outcome:
    """Simulate a figure's panels, carrying on from its CSV."""
    scale = DEPTHS[depth]
    min_rate = {"importance": DEEPEST_RATE, "stratified": scale.stratified_rate}
    found: list[Result] = []
    choices = {}
    for panel in experiment.panels:
        method = "count" if panel.inexact else experiment.method
        max_trials = math.ceil(panel.max_trials * scale.trials)
        max_errors = math.ceil(panel.max_errors * scale.errors)
        if method == "stratified":
            max_errors = scale.stratified_errors
        end_db = panel.last + (scale.further + 0.5) * panel.step
        curves_of = partial(
            simulate,
            constellation=panel.constellation,
            ebn0_db=np.arange(panel.first, end_db, panel.step),
            detector=panel.inexact or "sphere",
            method=method,
            max_errors=max_errors,
            max_trials=max_trials,
            min_rate=min_rate.get(method, 0),
            workers=workers,
            out=folder / f"{experiment.name}.csv",
            progress=reporter(progress),
        )
        results = curves_of(panel.codes)
        found += results
        if panel.baseline:
            choice = try_angles(
                panel.baseline,
                results.select(code=panel.codes[0]),
                folder / file_name(experiment.name),
                # Counting at a curve's last point is too slow to tell close angles apart.
                method="stratified" if method == "count" else method,
                share=scale.errors,
                max_trials=max_trials,
                workers=workers,
                progress=reporter(progress),
            )
            choices[panel.constellation] = choice
            found += curves_of(choice.code)
    return Outcome(Results(found), choices)


def reporter(progress: Callable[[Result], None] | None) -> Callable[[Result], None]:
    """The same, without the points that are not run: a range is wider than most of its curves."""

    def report(result: Result) -> None:
        if progress and result.status != "not run":
            progress(result)

    return report


def draw_experiment(experiment: Experiment, outcome: Outcome) -> Figure:
    """A figure's panels, side by side."""
    figure = new_figure(max(6, 4.2 * len(experiment.panels)), 4.6)
    axes = figure.subplots(1, len(experiment.panels), squeeze=False)[0]
    for ax, panel in zip(axes, experiment.panels, strict=True):
        plot(outcome.results.select(constellation=panel.constellation), ax, x="ebn0")
        if choice := outcome.choices.get(panel.constellation):
            angle = f"best angle tried for {choice.baseline.name}: {choice.best}"
            ax.title.set_text(f"{ax.get_title()}\n{angle}")
    return figure


def draw_hex(name: str) -> Figure:
    """One of the HEX constellations."""
    figure = new_figure(4, 4)
    draw_constellation(figure.subplots(), constellation(name), reach=4.5)
    return figure
