"""Coded links beside the same with every frame decoded, and the trellis code beside LDPC."""

import functools
from typing import Any
from unittest import mock

import numpy as np
from report import check, finish, ratio, row, table
from workloads import in_turns, peak_megabytes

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


def trellis() -> None:
    heading = "SNR", "Its frame error rate", "LDPC", "Trellis", "Ratio (target)"
    table("The trellis code with golden and 16qam, one thread, in frames a second", *heading)
    for snr_db, frames, target in ((16, 4_000, 0.7), (20, 8_000, 0.7), (28, 40_000, 1)):
        ldpc, tcm = (
            functools.partial(simulate, "golden@16qam", snr_db, frames, fec=fec, **_FRAME)
            for fec in ("nr-ldpc:k=376,n=512", "tcm:slots=64")
        )
        theirs, ours = frames / in_turns(ldpc, tcm).min(axis=0)
        speeds = (
            f"{theirs:,.0f}",
            f"{ours:,.0f}",
            ratio(ours / theirs, target, f"tcm at {snr_db} dB"),
        )
        row(f"{snr_db} dB", f"{tcm().errors / frames:.1%}", *speeds)
    heading = "Points", "Frame error rate", "Frames a second", "Over their exact LLRs (target)"
    table("Hard frames of the trellis code with golden, one thread", *heading)
    for points, snr_db in (("32qam", 17.5), ("64qam", 21)):
        hard_frames(stbc.TrellisCode("golden", points, 64, threads=1), snr_db)


def hard_frames(tcm: stbc.TrellisCode, snr_db: float) -> None:
    """Each codeword has its own channel, so that every frame is near the limit."""
    rng, noise_var = np.random.default_rng(0), 2 / 10 ** (snr_db / 10)
    bits, H = rng.integers(2, size=(256, tcm.k)), stbc.Rayleigh().sample(rng, 256 * 32, 2, 2)
    H, noise = H.reshape(256, 32, 2, 2), rng.normal(0, (noise_var / 2) ** 0.5, (256, 32, 2, 2, 2))
    Y = H @ tcm.encode(bits) + noise @ [1, 1j]
    sphere = stbc.SphereDecoder(tcm.code, tcm.constellation, threads=1)
    runs = (
        functools.partial(sphere.llr, Y, H, noise_var, clip=20),
        functools.partial(tcm.decode, Y, H),
    )
    theirs, ours = 256 / in_turns(*runs, repeats=3).min(axis=0)
    name, wrong = tcm.constellation.name, (tcm.decode(Y, H) != bits).any(axis=1).mean()
    row(f"`{name}`", f"{wrong:.2f}", f"{ours:,.0f}", ratio(ours / theirs, 0.5, f"tcm with {name}"))


def hopping() -> None:
    table(
        "hopping beside vblast-2 with 16qam, in frames a second",
        "vblast-2",
        "hopping",
        "Ratio (target)",
    )
    runs = (
        functools.partial(
            simulate, f"{code}@16qam", 20, 10_000, fec="nr-ldpc:k=376,n=512", **_FRAME
        )
        for code in ("vblast-2", "hopping")
    )
    theirs, ours = 10_000 / in_turns(*runs).min(axis=0)
    row(f"{theirs:,.0f}", f"{ours:,.0f}", ratio(ours / theirs, 0.5, "hopping"))


def memory() -> None:
    """It runs early, while this process is small."""
    command = "simulate golden@4qam --fec tcm:slots=32768,states=4096 --snr 5 --max-trials 1"
    peak = peak_megabytes([*command.split(), "--workers=1"])
    check(peak < 500, f"the longest trellis takes {peak:.0f} MB")
    print(f"\n`stbc {command}` peaks at {peak:.0f} MB (500).")


if __name__ == "__main__":
    memory()
    sparing()
    trellis()
    hopping()
    finish()
