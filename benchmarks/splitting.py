"""Splitting beside the counting that would reach the same precision."""

import functools
import math
import time

from report import check, ratio, row, table
from workloads import best_seconds, peak_megabytes

import stbc

LINK = {"fec": "nr-ldpc:k=192,n=256", "channel": "tdl-a30"}
LINK |= {"interleaver": "nr", "mapping": "frequency"}
RATE, FRAMES = 1e-7, 50_000
# The longest frame that there may be. Its populations are too large to be kept in memory.
LARGEST = "simulate siso@bpsk --rx 2 --fec nr-ldpc:k=3840,n=131072 --coherence frame --snr=-9"


def memory() -> None:
    """It runs early, while this process is small."""
    command = f"{LARGEST} --method splitting --max-trials 2 --workers 2"
    peak = peak_megabytes(command.split())
    check(peak < 1000, f"splitting takes {peak:.0f} MB")
    print(f"\n`stbc {command}` peaks at {peak:.0f} MB.")


def speed() -> None:
    """Counting is timed for some frames, and gets credit for its point at that rate alone."""
    table(
        "Splitting, one thread, a whole curve to 1e-7",
        "Link",
        "Seconds",
        "As precise as so many errors",
        "Frames counted in a second",
        "Hours of counting",
        "Gain (target)",
    )
    for link in ("golden@4qam", "vblast-2@4qam"):
        run = functools.partial(stbc.simulate, link, **LINK, workers=1)
        run(snr_db=10, max_trials=100)
        start = time.perf_counter()
        curve = run(method="splitting", min_rate=RATE)
        splitting = time.perf_counter() - start
        point = next(point for point in curve if point.cer < RATE)
        errors = (2 * 1.96 / math.log(point.cer_high / point.cer_low)) ** 2
        frames = FRAMES / best_seconds(
            functools.partial(run, snr_db=point.snr_db, max_trials=FRAMES), 2
        )
        counting = errors / RATE / frames
        figures = f"{splitting:.0f}", f"{errors:.0f}", f"{frames:,.0f}", f"{counting / 3600:.1f}"
        row(link, *figures, ratio(counting / splitting, 300, f"splitting of {link}"))
