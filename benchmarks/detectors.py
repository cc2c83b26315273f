"""The approximate detectors: their errors against their speed, on one thread.

    python benchmarks/detectors.py [PLOT.png]

It prints the table of `make bench` for the 6×6 code. With a file, it draws the plot of
docs/decoding.md instead.

The advice on that page also rests on these cases, in Rayleigh fading with Nr = Nt. Each has its
wrong codewords, and its processor time as a multiple of that of kbest.

| Code, points and SNR | Codewords | kbest | sphere | cascade:k=64 | cascade |
| perfect3, 16hex, 20 dB | 10,000 | 214 | 195, 1.1× | | |
| perfect4, 4qam, 12 dB | 10,000 | 123 | 123, 0.8× | | |
| perfect4, 16qam, 16 dB | 2,000 | 685 | 681, 4× | | |
| perfect4, 64qam, 27 dB | 3,000 | 64 | 30, 5× | | |
| perfect5, 16qam, 20 dB | 3,000 | 25 | | 21, 0.5× | 7, 1.5× |
| perfect6, 16hex, 19 dB | 2,000 | 210 | | 43, 0.3× | 21, 0.9× |
| perfect8, 16qam, 19 dB | 600 | 24 | | 24, 0.4× | 11, 1× |
| vblast-24, 64qam, 26 dB | 1,500 | 7 | | 16, 2× | 14, 4× |
| vblast-32, 16qam, 18 dB | 2,000 | 109 | | 111, 2× | 100, 2× |

For LLRs, these are frame error rates, with 16qam and one channel for each frame. With perfect6, the
link runs about six times as fast with oamp as with kbest.

| Code | Outer code | SNR in dB | kbest | oamp | oamp:rounds=60 | ep |
| perfect6 | nr-ldpc:k=864,n=1152 | 18 | 0.05 | 0.09 | | 0.15 |
| perfect6 | nr-ldpc:k=864,n=1152 | 20.5 | 0.004 | 0.03 | 0.01 | 0.05 |
| vblast-8 | nr-ldpc:k=768,n=1024 | 18 | 0.0007 | 0.3 | 0.2 | 0.1 |
"""

import functools
import sys
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from report import check, finish, ratio, row, table
from workloads import Data, Workload, seconds

import stbc

SIX = Workload("perfect6", "16hex", 19.5, 6_000)
LARGE_K = "kbest:k=1024,mmse=1"
FOR_ALL = ["mmse", "sic", "lr", "ep", "oamp", "kbest", "cascade"]
PANELS = {
    Workload("vblast-4", "16qam", 20, 40_000): [*FOR_ALL, "sphere"],
    Workload("perfect4", "16qam", 20, 20_000): [*FOR_ALL, "sphere"],
    SIX: [*FOR_ALL, "kbest:mmse=1", LARGE_K],
}


class Measure(NamedTuple):
    """Of one detector."""

    speed: float  # codewords a second
    errors: int


def measure(names: list[str], data: Data, turns: int = 10) -> dict[str, Measure]:
    """In turns, each on a part of the words, so that a slow spell of the machine falls on all."""
    detectors = {name: stbc.detector(name, data.code, data.constellation, 1) for name in names}
    times, errors = dict.fromkeys(names, 0.0), dict.fromkeys(names, 0)

    def decode(name: str, part: np.ndarray) -> None:
        found = detectors[name].decode(data.Y[part], data.H[part], data.noise_var)
        errors[name] += int(np.any(found.indices != data.sent[part], axis=1).sum())

    for detector in detectors.values():
        detector.decode(data.Y[:200], data.H[:200], data.noise_var)
    for part in np.array_split(np.arange(len(data.Y)), turns):
        for name in names:
            times[name] += seconds(functools.partial(decode, name, part))
    return {name: Measure(len(data.Y) / times[name], errors[name]) for name in names}


def six_by_six() -> None:
    """OAMP beside K-best, and the cascade beside its last stage."""
    table(
        f"{SIX}: codewords a second (target), and wrong codewords among {SIX.count:,}",
        *(
            "Detector",
            "Speed",
            "Errors",
            "Compared with",
            "Its speed",
            "Its errors",
            "Gain in speed",
        ),
    )
    for name, peer, target, slack in (("oamp", "kbest", 10, 1.25), ("cascade", LARGE_K, 8, 2)):
        ours, theirs = measure([name, peer], SIX.draw()).values()
        check(ours.errors <= slack * theirs.errors, f"{name} makes too many errors")
        cells = (
            f"{ours.speed:,.0f}",
            ours.errors,
            f"`{peer}`",
            f"{theirs.speed:,.0f}",
            theirs.errors,
        )
        row(f"`{name}`", *cells, ratio(ours.speed / theirs.speed, target, name))


def draw(path: str) -> None:
    """One panel for each workload."""
    figure = Figure(figsize=(10.5, 3.9), layout="constrained")
    axes = figure.subplots(1, len(PANELS), sharey=True)
    for ax, (workload, names) in zip(axes, PANELS.items(), strict=True):
        for name, (speed, errors) in measure(names, workload.draw(), 2).items():
            print(f"{workload}: {name}, {speed:,.0f} a second, {errors / workload.count:.2g}")
            point = speed, errors / workload.count
            ax.plot(*point, "o", color="#D55E00" if name == "sphere" else "#0072B2")
            is_low = name in ("sphere", LARGE_K, "oamp", "lr")
            ax.annotate(
                name, point, (4, -11 if is_low else 4), textcoords="offset points", fontsize="small"
            )
        ax.set(xscale="log", yscale="log", title=str(workload), xlabel="Codewords a second")
        ax.margins(0.25, 0.1)
        ax.tick_params(which="minor", labelbottom=False)
        ax.grid(color="0.88")
    axes[0].set_ylabel("Codeword error rate")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    if sys.argv[1:]:
        draw(sys.argv[1])
    else:
        six_by_six()
        finish()
