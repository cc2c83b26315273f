"""What the Golden code gains at the same information rate, down to a frame error rate of 1e-7.

    python examples/is_it_worth_it.py runs.csv worth.png

It prints the table of docs/worth.md and draws its plot. It carries on from the results file.
"""

import contextlib
import math
import sys
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

import stbc

RATES = (1e-3, 1e-5, 1e-7)
SLOTS = 64
GRID = "subcarriers=8,spacing=240e3"  # so every frame meets the same 8 channels, over 1.92 MHz
ITERATIONS = 4
BEHIND_DB, FAR_BEHIND_DB = 0.5, 1.5
ANGLES = (52, 57.8, 63, 70)  # of `hopping`, in degrees. ψ and 90° − ψ are equally good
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
    Link(376, "flat", ["16qam", "32qam", "64qam"], ["128qam", "256qam"]),
    Link(248, "flat", ["8qam", "8psk", "8hex", "16qam"], ["32qam", "64qam", "256qam"]),
    Link(376, "tdl-c300", ["16qam", "32qam"], ["128qam", "256qam"]),
    Link(248, "tdl-c300", ["8qam", "8psk", "16qam"], ["32qam", "64qam", "256qam"]),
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
    yield f"LDPC {k / n:.2f}", binary | {"fec": f"nr-ldpc:k={k},n={n}", "interleaver": "nr"}
    for rate in ("1/2", "2/3", "3/4", "5/6"):
        if 0.95 * n < (k + 6) / Fraction(rate) <= n:
            yield f"convolutional {rate}", binary | {"fec": f"conv:k={k},rate={rate}"}
    with contextlib.suppress(stbc.InputError):  # it is not for every code and constellation
        if stbc.TrellisCode(scheme, points, SLOTS).k == k:
            yield "trellis", {"fec": f"tcm:slots={SLOTS}"}
            if checks := CHECKS.get((scheme, points)):
                yield "trellis", {"fec": f"tcm:slots={SLOTS},checks={checks}"}


def counted_need(candidate: Candidate, rate: float) -> float:
    """The SNR, from counts that have a file of their own."""
    path = Path(candidate.options["out"])
    budget = {"min_rate": rate, "max_errors": 200, "out": path.with_stem(f"{path.stem}-counted")}
    return need(candidate.run(**budget), rate)


def screened(link: Link, scheme: str, path: str) -> list[Candidate]:
    """The best at 1e-2 comes first. A lower code rate may be steeper, so it may start behind."""
    candidates = [
        Candidate(points, outer, on_channel(link, path, code=scheme, constellation=points, **own))
        for points in (link.alamouti_points if scheme == "alamouti" else link.points)
        for outer, own in outer_codes(scheme, points, link.bits)
    ]
    needs = [counted_need(one, 1e-2) for one in candidates]
    # On a flat channel, only the outer code can make plain multiplexing steep.
    far_db = 3 if scheme == "vblast-2" and link.channel == "flat" else FAR_BEHIND_DB
    kept: dict[tuple[int, str], Candidate] = {}
    for place in sorted(range(len(needs)), key=needs.__getitem__):
        one = candidates[place]
        size, best = len(stbc.constellation(one.points)), next(iter(kept), None)
        if needs[place] < min(needs) + (far_db if best and size > best[0] else BEHIND_DB):
            kept.setdefault((size, one.outer), one)
    return list(kept.values())


def with_better_angle(one: Candidate) -> list[Candidate]:
    """Of `hopping`, by counting to 1e-3. There is none unless it gains more than chance could."""
    codes = {a: "hopping" if a == 57.8 else stbc.hopping(math.radians(a)) for a in ANGLES}
    turned = [
        Candidate(one.points, f"{one.outer}, {angle}°", one.options | {"code": code})
        for angle, code in codes.items()
    ]
    needs = [counted_need(candidate, 1e-3) for candidate in turned]
    gain_db = needs[ANGLES.index(57.8)] - min(needs)
    return [turned[needs.index(min(needs))]] if gain_db > 0.2 else []


def deep_curve(candidate: Candidate) -> stbc.Results:
    """By splitting."""
    return candidate.run(method="splitting", min_rate=RATES[-1], max_errors=50)


def best_curves(link: Link, scheme: str, path: str) -> dict[str, stbc.Results]:
    """Those of one scheme, by their descriptions."""
    candidates = screened(link, scheme, path)
    if scheme == "hopping":
        candidates += with_better_angle(candidates[0])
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
        cells = [f"{one.snr_db:.1f}±{(one.snr_high - one.snr_low) / 2:.1f}" for one in found]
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
    axes.set(xlim=(10, 50 if link.channel == "flat" else 32), ylim=(3e-8, 30))


def main(path: str, plot_path: str) -> None:
    """Measure and draw every link."""
    figure = Figure(figsize=(10, 8), layout="constrained")
    for link, axes in zip(LINKS, figure.subplots(2, 2).flat, strict=True):
        rows = {"The limit": limit(link, "golden", path)}
        rows |= {scheme: best_curves(link, scheme, path) for scheme in SCHEMES}
        rows["The limit of `alamouti`"] = limit(link, "alamouti", path)
        print_rows(link, rows)
        draw(link, rows, axes)
    figure.savefig(plot_path, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
