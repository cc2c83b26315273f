"""What a perfect code gains at the same information rate, down to a frame error rate of 1e-7.

    python examples/is_it_worth_it.py runs.csv slopes.png

It prints the table of docs/worth.md and draws its plot. It carries on from the results file.
"""

import math
import sys
from fractions import Fraction
from typing import Any, NamedTuple

from matplotlib.figure import Figure

import stbc

RATES = (1e-3, 1e-5, 1e-7)
BAND = 1.92e6  # hertz, which every frame spans
SCREENED_AT = 1e-2
BEHIND_DB, FAR_BEHIND_DB = 0.3, 1.5


class Link(NamedTuple):
    """The first scheme is the perfect code. A split is its points, and after a space a detector."""

    bits: int  # of information, in a channel use
    subcarriers: int
    channels: list[str]
    schemes: dict[str, list[str]]

    @property
    def antennas(self) -> int:
        """At each end. A frame has this many OFDM symbols too."""
        return stbc.code(next(iter(self.schemes))).num_tx


LINKS = [
    Link(
        bits=6,
        subcarriers=32,
        channels=["flat", "tdl-a30", "tdl-c300"],
        schemes={
            "golden": ["8qam", "16qam", "32qam kbest", "64qam kbest"],
            "vblast-2": ["8qam", "16qam", "32qam", "64qam"],
            "alamouti": ["64qam", "128qam", "256qam", "1024qam"],
        },
    ),
    Link(
        bits=4,
        subcarriers=32,
        channels=["flat", "tdl-c300"],
        schemes={
            "golden": ["4qam", "8qam", "16qam"],
            "vblast-2": ["4qam", "8qam", "16qam", "32qam", "64qam"],
            "alamouti": ["16qam", "32qam", "64qam", "256qam"],
        },
    ),
    Link(
        bits=6,
        subcarriers=7,
        channels=["flat"],
        schemes={
            "perfect3": [f"{points} kbest" for points in ("4hex", "4qam", "8hex", "8qam", "16qam")],
            "vblast-3": ["4qam", "8qam", "16qam"],
        },
    ),
    Link(
        bits=8,
        subcarriers=4,
        channels=["flat"],
        schemes={
            scheme: ["4qam kbest", "8qam kbest", "16qam kbest"]
            for scheme in ("perfect4", "vblast-4")
        },
    ),
]


class NoOuterCode(stbc.OuterCode):
    """A frame whose bits are sent as they are."""

    def __init__(self, bits: int) -> None:
        self.k = self.n = bits

    def encode(self, bits: Any) -> Any:
        """The same bits."""
        return bits

    def decode(self, llr: Any) -> Any:
        """The more likely value of each bit."""
        return llr < 0


class Split(NamedTuple):
    """One way to carry the bits of a link."""

    name: str
    code_rate: Fraction
    options: dict[str, Any]

    def run(self, **budget: Any) -> stbc.Results:
        """Its curve."""
        return stbc.simulate(**self.options | budget)


def split_of(link: Link, channel: str, scheme: str, text: str, results_path: str) -> Split:
    """The outer code is 5G's, with the rate that these points leave for it."""
    points, _, detector = text.partition(" ")
    code, uses = stbc.code(scheme), link.subcarriers * link.antennas
    k = link.bits * uses
    n = uses // code.num_slots * code.num_symbols * stbc.constellation(points).bits_per_symbol
    options = {"code": f"{scheme}@{points}", "detector": detector or "sphere", "out": results_path}
    options |= {"fec": NoOuterCode(k) if k == n else f"nr-ldpc:k={k},n={n}", "interleaver": "nr"}
    if channel == "flat":
        options["coherence"] = "frame"
    else:
        grid = f"subcarriers={link.subcarriers},spacing={BAND / link.subcarriers:.0f}"
        options["channel"] = f"{channel}:{grid}"
    name = ", ".join(filter(None, [points, "uncoded" if k == n else str(Fraction(k, n)), detector]))
    return Split(name, Fraction(k, n), options)


def promising(splits: list[Split], far_db: float) -> list[Split]:
    """A lower code rate may give a steeper curve, so such a split may start further behind."""
    curves = [split.run(min_rate=SCREENED_AT, max_errors=200, out=None) for split in splits]
    needs = [stbc.compare(curve, SCREENED_AT)[0].snr_db for curve in curves]
    return [
        split
        for split, own in zip(splits, needs, strict=True)
        if all(
            own - theirs < (BEHIND_DB if other.code_rate <= split.code_rate else far_db)
            for other, theirs in zip(splits, needs, strict=True)
        )
    ]


def deep_curves(link: Link, channel: str, scheme: str, path: str) -> dict[str, stbc.Results]:
    """Those of one scheme, by the names of its splits."""
    splits = [split_of(link, channel, scheme, text, path) for text in link.schemes[scheme]]
    budget = {"method": "splitting", "min_rate": RATES[-1], "max_errors": 50}
    # Where the channel has little diversity, only the outer code can make multiplexing steep.
    far_db = math.inf if scheme == "vblast-2" and channel != "tdl-c300" else FAR_BEHIND_DB
    return {split.name: split.run(**budget) for split in promising(splits, far_db)}


def best_at(curves: dict[str, stbc.Results], rate: float) -> str:
    """The split that needs the least SNR. One that does not reach the rate gives NaN."""
    needs = {name: stbc.compare(curve, rate)[0].snr_db for name, curve in curves.items()}
    return min(needs, key=lambda name: needs[name] if needs[name] > -100 else 100)


def print_rows(title: str, schemes: dict[str, dict[str, stbc.Results]]) -> None:
    """What the perfect code needs, and its gain over each rival. Each has its best split."""
    perfect, *rivals = schemes
    for scheme, curves in schemes.items():
        cells, names = [], [best_at(curves, rate) for rate in RATES]
        for rate, name in zip(RATES, names, strict=True):
            own = schemes[perfect][best_at(schemes[perfect], rate)]
            found = stbc.compare([*curves[name], *own], rate)[-1]
            gain = f"{found.gain_db:+z.1f} ± {(found.gain_high - found.gain_low) / 2:.1f}"
            cells.append(gain if scheme in rivals else f"**{found.snr_db:.1f}**")
        splits = " → ".join(dict.fromkeys(names))
        row = ["" if scheme in rivals else title, f"`{scheme}`", splits, *cells]
        print("|", " | ".join(row).replace("| -", "| −"), "|", flush=True)


def draw(schemes: dict[str, dict[str, stbc.Results]], axes: Any, title: str) -> None:
    """Each scheme with the split that is best at the lowest rate."""
    best = {scheme: best_at(curves, RATES[-1]) for scheme, curves in schemes.items()}
    points = [point for scheme, name in best.items() for point in schemes[scheme][name]]
    stbc.plot(stbc.Results(points), axes, title=title)
    labels = [f"{scheme}, {name}" for scheme, name in best.items()]
    axes.legend(axes.get_legend().legend_handles, labels, loc="upper right", fontsize=8)
    axes.set(xlim=(10, 55), ylim=(3e-8, 1))


def main(results_path: str, plot_path: str) -> None:
    """Measure every link, and draw the first."""
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    panels = dict(zip(LINKS[0].channels, figure.subplots(1, 3, sharey=True), strict=True))
    for link in LINKS:
        for channel in link.channels:
            schemes = {one: deep_curves(link, channel, one, results_path) for one in link.schemes}
            print_rows(f"{link.antennas}×{link.antennas}, {link.bits} bits, {channel}", schemes)
            if link is LINKS[0]:
                draw(schemes, panels[channel], channel)
    figure.savefig(plot_path, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
