"""What a second worker gains."""

import functools
from typing import Any

import psutil
from report import check, ratio, row, table
from splitting import LINK
from workloads import in_turns

import stbc
from stbc._common.pool import WORKER_BYTES

_CODED = {"fec": "nr-ldpc:k=768,n=1024", "channel": "tdl-c:delay=100e-9", "interleaver": "nr"}
# Each takes some seconds on one core. Splitting begins with half a second that is not shared out.
RUNS: dict[str, dict[str, Any]] = {
    "golden, 16qam, 28 dB": {"code": "golden@16qam", "snr_db": 28, "max_trials": 3 * 10**7},
    "perfect4, 4qam, 12 dB": {"code": "perfect4@4qam", "snr_db": 12, "max_trials": 400_000},
    "vblast-2, 16qam, coded": {"code": "vblast-2@16qam", "snr_db": 22, "max_trials": 10**5}
    | _CODED,
    "vblast-2, 4qam, splitting": {"code": "vblast-2@4qam", "snr_db": 18, "max_trials": 60}
    | {"method": "splitting", **LINK},
}


def run() -> None:
    """The counts are the same, so both runs do the same work."""
    stbc.simulate("golden@16qam", snr_db=40, max_trials=3 * 10**8, workers=2)  # starts the pool
    table("Two workers", "Link", "Seconds with one", "with two", "Gain (target)")
    for name, request in RUNS.items():
        simulate = functools.partial(stbc.simulate, **request, max_errors=10**12)
        runs = (functools.partial(simulate, workers=count) for count in (1, 2))
        one, two = in_turns(*runs).mean(axis=0)
        row(name, f"{one:.2f}", f"{two:.2f}", ratio(one / two, 1.8, f"{name} with two workers"))
    sizes = [child.memory_info().rss / 2**20 for child in psutil.Process().children()]
    check(max(sizes) < WORKER_BYTES / 2**20, f"a worker takes {max(sizes):.0f} MB")
    print(f"\nA worker process holds {max(sizes):.0f} MB ({WORKER_BYTES >> 20}).")
