"""What the Golden code gains at the same information rate, down to a frame error rate of 1e-7.

    python examples/is_it_worth_it.py runs.csv worth.png

It prints the table of docs/worth.md and draws its plot. It carries on from the results file.
"""

import contextlib
import itertools
import math
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from matplotlib.figure import Figure

import stbc

RATES = (1e-3, 1e-5, 1e-7)
SLOTS = 64
GRID = "subcarriers=8,spacing=240e3"  # so every frame meets the same 8 channels, over 1.92 MHz
ITERATIONS = 4
ANGLES = (52, 57.8, 63, 68, 74)  # of `hopping`, in degrees. ψ and 90° − ψ are equally good
# `tools/trellises.py` found these for their links. The default trellis is tried too.
CHECKS = {
    ("golden", "8qam"): "3021+2844+423+4093+1449+1999+3247+726",
    ("vblast-2", "8qam"): "3021+3963+1333+803+1413+1999+3966+3945",
    ("vblast-2", "16qam"): "3021+3963+1333+803+1413+1999+3966+3945",
    ("alamouti", "32qam"): "1439+364+1822+3842+714+3209+2251+1686",
    ("alamouti", "128qam"): "2097+1861+3796+3180+1407+390+995+2619",
}
SCHEMES = ("golden", "hopping", "vblast-2", "alamouti")


class Link(NamedTuple):
    """A frame, and the constellations that are tried for it."""

    bits: int
    channel: str
    points: list[str]  # for the schemes with two symbols in a slot
    alamouti_points: list[str]


LINKS = [
    Link(376, "flat", ["16qam", "32qam", "64qam"], ["128qam", "256qam", "1024qam"]),
    Link(248, "flat", ["8qam", "8psk", "8hex", "16qam"], ["32qam", "64qam", "256qam"]),
    Link(376, "tdl-c300", ["16qam", "32qam", "64qam"], ["128qam", "256qam", "1024qam"]),
]


class Candidate(NamedTuple):
    """One way to carry the bits of a link."""

    points: str
    outer: str  # in words
    options: dict[str, Any]

    def run(self, **budget: Any) -> stbc.Results:
        """Its curve."""
        return stbc.simulate(**self.options | budget)


def need(curve: stbc.Results, rate: float) -> float:
    """The SNR in dB, which is infinite if the curve does not reach the rate."""
    snr_db = stbc.compare(curve, rate)[0].snr_db
    return snr_db if snr_db > -100 else math.inf


def on_channel(link: Link, path: str, **options: Any) -> dict[str, Any]:
    """The options of `simulate`, with the channel and the results file."""
    if link.channel == "flat":
        return options | {"coherence": "frame", "out": path}
    return options | {"channel": f"{link.channel}:{GRID}", "out": path}


def outer_codes(scheme: str, points: str, k: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each built-in one that puts k bits into the frame. The binary ones have feedback."""
    n = int(SLOTS * stbc.code(scheme).rate) * stbc.constellation(points).bits_per_symbol
    binary: dict[str, Any] = {"iterations": ITERATIONS}
    if scheme == "golden" and len(stbc.constellation(points)) > 16:
        binary["detector"] = "kbest"  # exact LLRs would take too long
    for order in ("nr", "random"):
        yield f"LDPC {k / n:.2f}", binary | {"fec": f"nr-ldpc:k={k},n={n}", "interleaver": order}
    for rate in ("1/2", "2/3", "3/4", "5/6"):
        if 0.95 * n < (k + 6) / Fraction(rate) <= n:
            yield f"convolutional {rate}", binary | {"fec": f"conv:k={k},rate={rate}"}
    with contextlib.suppress(stbc.InputError):  # it is not for every code and constellation
        if stbc.TrellisCode(scheme, points, SLOTS).k == k:
            yield "trellis", {"fec": f"tcm:slots={SLOTS}"}
            if checks := CHECKS.get((scheme, points)):
                yield "trellis", {"fec": f"tcm:slots={SLOTS},checks={checks}"}


def screened(link: Link, scheme: str, path: str) -> list[Candidate]:
    """By counting to 1e-2. A curve that starts 2 dB behind may still be steeper, and so win."""
    candidates = [
        Candidate(points, outer, on_channel(link, path, code=scheme, constellation=points, **own))
        for points in (link.alamouti_points if scheme == "alamouti" else link.points)
        for outer, own in outer_codes(scheme, points, link.bits)
    ]
    needs = [need(one.run(min_rate=1e-2, max_errors=200), 1e-2) for one in candidates]
    best_of_kind: dict[tuple[str, str], Candidate] = {}
    for place in sorted(range(len(needs)), key=needs.__getitem__):
        if needs[place] < min(needs) + 2:
            best_of_kind.setdefault(candidates[place][:2], candidates[place])
    return list(best_of_kind.values())


def leading(candidates: list[Candidate], populations: int, behind_db: float) -> list[Candidate]:
    """By a little splitting: those that are near the best at any of the rates."""
    if len(candidates) == 1:
        return candidates
    curves = [deep_curve(one, max_trials=populations) for one in candidates]
    needs = [[need(curve, rate) for rate in RATES] for curve in curves]
    bests = [min(column) for column in zip(*needs, strict=True)]
    return [
        one
        for one, own in zip(candidates, needs, strict=True)
        if any(snr_db <= best + behind_db for snr_db, best in zip(own, bests, strict=True))
    ]


def deep_curve(candidate: Candidate, **budget: Any) -> stbc.Results:
    """By splitting. A later call goes on from the populations of an earlier one."""
    return candidate.run(method="splitting", min_rate=RATES[-1], max_errors=50, **budget)


def with_angles(candidates: list[Candidate]) -> list[Candidate]:
    """Each with each angle of `hopping`."""
    codes = {a: "hopping" if a == 57.8 else stbc.hopping(math.radians(a)) for a in ANGLES}
    return [
        Candidate(one.points, f"{one.outer}, {angle}°", one.options | {"code": code})
        for one, (angle, code) in itertools.product(candidates, codes.items())
    ]


def best_curves(link: Link, scheme: str, path: str) -> dict[str, stbc.Results]:
    """Those of one scheme, by their descriptions."""
    candidates = leading(screened(link, scheme, path), populations=4, behind_db=0.3)
    if scheme == "hopping":
        candidates = leading(with_angles(candidates), populations=4, behind_db=0.1)
    return {f"{one.points}, {one.outer}": deep_curve(one) for one in candidates}


def limit(link: Link, scheme: str, path: str) -> dict[str, stbc.Results]:
    """Outage. The constellation only says how long the frame is."""
    n = int(SLOTS * stbc.code(scheme).rate) * 8
    options = on_channel(link, path, code=f"{scheme}@256qam", fec=f"ideal:k={link.bits},n={n}")
    return {"any": deep_curve(Candidate("", "", options))}


def best_at(curves: dict[str, stbc.Results], rate: float) -> str:
    """The description of the curve that needs the least SNR."""
    return min(curves, key=lambda name: need(curves[name], rate))


def print_rows(link: Link, rows: dict[str, dict[str, stbc.Results]]) -> None:
    """The SNR that each needs with its best candidate, and half of its 95% interval."""
    for number, (title, curves) in enumerate(rows.items()):
        names = [best_at(curves, rate) for rate in RATES]
        found = [stbc.compare(curves[n], rate)[0] for n, rate in zip(names, RATES, strict=True)]
        cells = [f"{one.snr_db:.1f} ± {(one.snr_high - one.snr_low) / 2:.1f}" for one in found]
        first = "" if number else f"{link.bits} bits, {link.channel}"
        title = f"`{title}`" if title in SCHEMES else title
        print("|", " | ".join([first, title, " → ".join(dict.fromkeys(names)), *cells]), "|")


def draw(link: Link, rows: dict[str, dict[str, stbc.Results]], axes: Any) -> None:
    """Each scheme with the candidate that is best at the lowest rate."""
    best = {title: best_at(rows[title], RATES[-1]) for title in (*SCHEMES, "The limit")}
    points = [point for title, name in best.items() for point in rows[title][name]]
    stbc.plot(stbc.Results(points), axes, title=f"{link.bits} bits, {link.channel}")
    labels = [f"{title}, {name}" if title in SCHEMES else title for title, name in best.items()]
    axes.legend(axes.get_legend().legend_handles, labels, loc="upper right", fontsize=8)
    axes.set(xlim=(10, 50), ylim=(3e-8, 30))


def main(path: str, plot_path: str) -> None:
    """Measure and draw every link."""
    figure = Figure(figsize=(12, 4.8), layout="constrained")
    for link, axes in zip(LINKS, figure.subplots(1, len(LINKS), sharey=True), strict=True):
        rows = {"The limit": limit(link, "golden", path)}
        rows |= {scheme: best_curves(link, scheme, path) for scheme in SCHEMES}
        rows["The limit of `alamouti`"] = limit(link, "alamouti", path)
        print_rows(link, rows)
        draw(link, rows, axes)
    figure.savefig(plot_path, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
