"""Coded links, beside the same links with every frame decoded."""

import functools
from typing import Any
from unittest import mock

from report import check, finish, ratio, row, table
from workloads import in_turns

import stbc
from stbc._simulation.link import chain

_FRAME = {"coherence": "frame"}
# The link, its SNR, the frames, the other options, and the target. 0.8 means "no slower".
LINKS: list[tuple[str, float, int, dict[str, Any], float]] = [
    ("golden@16qam", 28, 20_000, {"fec": "nr-ldpc:k=376,n=512", **_FRAME}, 2.2),
    ("golden@64qam", 34, 4_000, {"fec": "nr-ldpc:k=576,n=768", **_FRAME}, 1.8),
    ("golden@16qam", 26, 15_000, {"fec": "conv:k=378,rate=3/4", "channel": "tdl-a30"}, 2),
    ("perfect3@16hex", 24, 1_000, {"fec": "nr-ldpc:k=432,n=576", **_FRAME}, 4),
    ("vblast-4@16qam", 24, 5_000, {"fec": "nr-ldpc:k=768,n=1024", **_FRAME}, 1.8),
    ("golden@4qam", 9, 40_000, {"fec": "nr-ldpc:k=64,n=256", **_FRAME}, 0.8),
    ("vblast-2@16qam", 22, 20_000, {"fec": "nr-ldpc:k=768,n=1024", "channel": "tdl-c"}, 0.8),
]


def simulate(link: str, snr_db: float, frames: int, **options: Any) -> stbc.Result:
    budget = {"max_trials": frames, "max_errors": frames}
    return stbc.simulate(link, snr_db=snr_db, seed=1, workers=1, **budget, **options)[0]


def decoding_all(run: Any) -> Any:
    with mock.patch.object(chain, "sparing_for", return_value=None):
        return run()


def sparing() -> None:
    heading = "Link", "Outer code", "Decoding all", "Sparing", "Gain (target)"
    table("Coded links, one thread, in frames a second", *heading)
    for link, snr_db, frames, options, target in LINKS:
        run = functools.partial(simulate, link, snr_db, frames, **options)
        check(run() == decoding_all(run), f"{link}: sparing frames changes the counts")
        before, now = frames / in_turns(functools.partial(decoding_all, run), run).min(axis=0)
        speeds = f"{before:,.0f}", f"{now:,.0f}", ratio(now / before, target, f"{link}, coded")
        row(f"`{link}`, {snr_db} dB", f"`{options['fec']}`", *speeds)


if __name__ == "__main__":
    sparing()
    finish()
