"""What the Golden code gains in a coded link, by outer code and by channel.

    python examples/is_it_worth_it.py runs.csv gains.png

It prints the tables of docs/worth.md and draws its plot. It carries on from the results file.
"""

import itertools
import sys
from typing import Any

from matplotlib.figure import Figure

import stbc

CODES = ["golden", "vblast-2", "alamouti"]
OUTER_CODES: dict[str, dict[str, Any]] = {
    "LDPC, rate 1/2": {"fec": "nr-ldpc:k=512,n=1024", "interleaver": "nr"},
    "LDPC, rate 1/2, with feedback": {
        "fec": "nr-ldpc:k=512,n=1024",
        "interleaver": "nr",
        "iterations": 4,
    },
    "LDPC, rate 3/4": {"fec": "nr-ldpc:k=768,n=1024", "interleaver": "nr"},
    "LDPC, rate 9/10": {"fec": "nr-ldpc:k=922,n=1024", "interleaver": "nr"},
    "Convolutional, rate 3/4": {"fec": "conv:k=762,rate=3/4"},
}
PLOTTED = ["LDPC, rate 1/2", "LDPC, rate 9/10"]
CHANNELS = {"flat": "tdl-c:delay=0", "100 ns": "tdl-c:delay=100e-9", "1 µs": "tdl-c:delay=1e-6"}
IMPAIRMENTS: dict[str, dict[str, Any]] = {
    "correlated antennas": {"channel": "tdl-c:delay=100e-9,tx=0.9,rx=0.3"},
    "estimated channel": {"channel": "tdl-c:delay=100e-9", "pilots": 4},
}
RATE = 1e-3
# Multiplexing, its rivals, and the codewords of the perfect code in a frame of 1,152 bits.
LARGER = [
    ("vblast-3@16qam", ["perfect3@16hex", "perfect3@16qam"], 32),
    ("vblast-4@16qam", ["perfect4@16qam"], 18),
]
LARGER_OUTER_CODES = {"None": None, "LDPC, rate 1/2": 576, "LDPC, rate 9/10": 1037}
LARGER_RATE = 1e-2


def print_heading(second: str) -> None:
    """Start a table."""
    print(f"\n| Outer code | {second} | Golden needs | Over `vblast-2` | Over `alamouti` |")
    print("|---|---|---|---|---|")


def print_row(names: list[str], curves: list[stbc.Comparison]) -> None:
    """With the gain of the first curve over each of the others."""
    gains = (f"{-c.gain_db:+z.1f} ± {(c.gain_high - c.gain_low) / 2:.1f}" for c in curves[1:])
    print("|", " | ".join([*names, f"{curves[0].snr_db:.1f}", *gains]), "|", flush=True)


def measure(results_path: str, names: list[str], **link: Any) -> stbc.Results:
    """Run one 2×2 link, and print its row."""
    results = stbc.simulate(CODES, bpcu=8, **link, min_rate=RATE, max_errors=200, out=results_path)
    print_row(names, stbc.compare(results, RATE))
    return results


def larger_codes(results_path: str) -> None:
    """The same for the 3×3 and 4×4 codes, on a band that both frames fill."""
    print("\n| Code | Points | Outer code | Delay spread | It needs | Over multiplexing |")
    print("|---|---|---|---|---|---|")
    for multiplexing, rivals, subcarriers in LARGER:
        for rival, (outer, k) in itertools.product(rivals, LARGER_OUTER_CODES.items()):
            for spread in ("flat", "1 µs") if k else ("flat",):
                coding = {"fec": f"nr-ldpc:k={k},n=1152", "interleaver": "nr"} if k else {}
                results = stbc.simulate(
                    [rival, multiplexing],
                    channel=f"{CHANNELS[spread]},subcarriers={subcarriers}",
                    detector="kbest",
                    **coding,
                    min_rate=LARGER_RATE,
                    max_errors=150,
                    out=results_path,
                )
                names = [f"`{name}`" for name in rival.split("@")]
                print_row([*names, outer, spread], stbc.compare(results, LARGER_RATE))


class NoOuterCode(stbc.OuterCode):
    """Frames of 512 bits that are sent as they are."""

    k = n = 512

    def encode(self, bits: Any) -> Any:
        """The same bits."""
        return bits

    def decode(self, llr: Any) -> Any:
        """The more likely value of each bit."""
        return llr < 0


def equal_information(results_path: str) -> None:
    """Other ways to send 512 bits in 128 slots of a flat channel."""
    links: dict[str, tuple[list[str], Any, str]] = {
        "LDPC, rate 2/3": (["golden@8qam", "alamouti@64qam"], "nr-ldpc:k=512,n=768", "nr"),
        "None": (["golden@4qam", "alamouti@16qam"], NoOuterCode(), "random"),
    }
    print("\n| Outer code | `golden` | `alamouti` |")
    print("|---|---|---|")
    for outer, (codes, fec, interleaver) in links.items():
        results = stbc.simulate(
            codes,
            fec=fec,
            interleaver=interleaver,
            coherence="frame",
            min_rate=RATE,
            max_errors=200,
            out=results_path,
        )
        cells = (f"{c.snr_db:.1f} with `{c.constellation}`" for c in stbc.compare(results, RATE))
        print("|", " | ".join([outer, *cells]), "|", flush=True)


def main(results_path: str, plot_path: str) -> None:
    """Measure every link."""
    figure = Figure(figsize=(10, 6.6), layout="constrained")
    panels = iter(figure.subplots(len(PLOTTED), len(CHANNELS)).flat)
    print_heading("Delay spread")
    measure(results_path, ["None", "flat"], channel=CHANNELS["flat"])
    for outer, coding in OUTER_CODES.items():
        for spread, channel in CHANNELS.items():
            results = measure(results_path, [outer, spread], **coding, channel=channel)
            if outer in PLOTTED:
                stbc.plot(results, next(panels), title=f"{outer}: {spread}")
    figure.savefig(plot_path, dpi=100)
    equal_information(results_path)
    print_heading("With")
    for impairment, link in IMPAIRMENTS.items():
        for outer in ("LDPC, rate 1/2", "LDPC, rate 3/4", "LDPC, rate 9/10"):
            measure(results_path, [outer, impairment], **OUTER_CODES[outer], **link)
    larger_codes(results_path)


if __name__ == "__main__":
    main(*sys.argv[1:])
