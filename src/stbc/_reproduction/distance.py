"""The paper's central claim: how far each code is from outage, as the rate grows."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

from stbc._analysis.outage import outage_probability
from stbc._plots.figures import new_figure
from stbc._reproduction.angles import DAMEN, Choice, file_name, try_angles
from stbc._reproduction.figures import DEPTHS, reporter
from stbc._results.results import Result, Results
from stbc._tasks.comparing import compare
from stbc._tasks.simulating import simulate

NAME = "outage"
TITLE = "The distance from the outage probability, as the constellation grows"
BEST_DAMEN = "Damen's code at its best angle"
CODES = ("golden", BEST_DAMEN, "vblast-2")
SIZES = (4, 16, 64, 256)
_ERRORS = 800
_LOWEST_RATE = 1e-5  # below it, vblast-2 is slow
_STEP_DB = 2


class Distance(NamedTuple):
    """The SNR that a code needs for a codeword error rate, less that at which outage is as rare."""

    code: str
    points: int
    rate: float
    db: float
    low: float
    high: float


def measure_distances(
    folder: Path, depth: str, workers: int | None, progress: Callable[[Result], None] | None
) -> tuple[list[Distance], list[Choice]]:
    """For each code and size, carrying on from the CSV, with Damen's angle for each size."""
    scale = DEPTHS[depth]
    rate = max(scale.stratified_rate, _LOWEST_RATE)
    distances, choices = [], []
    for size in SIZES:
        outage_db = outage_snr(2 * math.log2(size), rate)
        curve_of = partial(
            simulate,
            constellation=f"{size}qam",
            snr_db=math.floor(outage_db) + np.arange(-_STEP_DB, 40, _STEP_DB),
            method="stratified",
            max_errors=math.ceil(_ERRORS * scale.errors),
            min_rate=rate,
            workers=workers,
            out=folder / f"{NAME}.csv",
            progress=reporter(progress),
        )
        golden = curve_of("golden")
        choice = try_angles(
            DAMEN,
            golden,
            folder / file_name(NAME),
            method="stratified",
            share=scale.errors,
            max_trials=None,
            workers=workers,
            progress=reporter(progress),
        )
        choices.append(choice)
        curves = (golden, curve_of(choice.code), curve_of("vblast-2"))
        for code, curve in zip(CODES, curves, strict=True):
            distances.append(Distance(code, size, rate, *_beyond(outage_db, curve, rate)))
    return distances, choices


def _beyond(outage_db: float, curve: Results, rate: float) -> tuple[float, float, float]:
    needed = compare(curve, rate)[0]
    return needed.snr_db - outage_db, needed.snr_low - outage_db, needed.snr_high - outage_db


def outage_snr(bits_per_channel_use: float, rate: float) -> float:
    """In dB, for two antennas at each end."""

    def excess(snr_db: float) -> float:
        return math.log(float(outage_probability(bits_per_channel_use, snr_db, 2, 2)) / rate)

    return float(brentq(excess, 0, 100, xtol=1e-3))


def draw_distances(distances: list[Distance]) -> Figure:
    """Each code's distance from outage, against the bits per channel use."""
    figure = new_figure(6, 4.6)
    ax = figure.subplots()
    for code, marker in zip(CODES, "os^", strict=True):
        db, low, high = np.transpose([(d.db, d.low, d.high) for d in distances if d.code == code])
        bits = 2 * np.log2(SIZES)
        ax.errorbar(bits, db, [db - low, high - db], marker=marker, mfc="none", label=code)
    ax.set_xticks(bits, [f"{b:g}\n{size}-QAM" for b, size in zip(bits, SIZES, strict=True)])
    ax.set_xlabel("Bits per channel use")
    ax.set_ylabel(f"Distance from outage at {distances[0].rate:.0e} (dB)".replace("e-0", "e-"))
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.grid(color="0.88")
    ax.legend()
    return figure
