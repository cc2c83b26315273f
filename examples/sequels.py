"""What Golden+ and two blocks gain over the Golden code.

    python examples/sequels.py runs.csv

It prints the comparisons of docs/construction.md, and carries on from the results file.
"""

import sys
from typing import Any

import stbc

BITS, SLOTS = 184, 64  # of a coded frame
CONVOLUTIONAL = {256: "3/4", 384: "1/2"}  # the rate that fills so many coded bits
CODED = [
    *("golden-blocks2@4qam", "golden@4qam", "golden@8psk", "golden@16qam"),
    *("hopping@8psk", "vblast-2@8psk", "vblast-2@16qam", "alamouti@64qam"),
]


def best_options(link: str) -> dict[str, Any]:
    """The outer code and the mapping that need the least SNR for an error rate of 1e-2."""
    code, points = link.split("@")
    n = int(SLOTS * stbc.code(code).rate) * stbc.constellation(points).bits_per_symbol
    outer = [{"fec": f"nr-ldpc:k={BITS},n={n}", "interleaver": "nr"}]
    if n in CONVOLUTIONAL:
        outer.append({"fec": f"conv:k={BITS},rate={CONVOLUTIONAL[n]}"})
    shared = {"iterations": 4, "detector": "kbest" if "blocks" in code else "sphere"}
    mappings = ["time"] if code in ("golden-blocks2", "vblast-2") else ["time", "frequency"]

    def need(options: dict[str, Any]) -> float:
        curve = stbc.simulate(link, channel="bands:n=2", min_rate=1e-2, max_errors=200, **options)
        return stbc.compare(curve, 1e-2)[0].snr_db

    return min((shared | one | {"mapping": m} for one in outer for m in mappings), key=need)


def show(title: str, curves: list[stbc.Results], rates: list[float]) -> None:
    """The SNR that each curve needs at each rate."""
    for rate in rates:
        print(title, stbc.compare([point for curve in curves for point in curve], rate), sep="\n")


def main(path: str) -> None:
    """Measure and print."""
    counted: dict[str, Any] = {"min_rate": 1e-3, "max_errors": 2000, "out": path}
    deep: dict[str, Any] = {"method": "splitting", "min_rate": 1e-6, "max_errors": 50, "out": path}
    rivals = "golden", "golden-plus"
    for points in ("4qam", "16qam"):
        show(points, [stbc.simulate(code, points, **counted) for code in rivals], [1e-3])
    shaped = [stbc.simulate(stbc.shape(code, bits=12), **counted) for code in rivals]
    show("The 2¹² lightest words", shaped, [1e-3])

    deep["channel"] = "bands:n=2"
    uncoded = [stbc.simulate("golden-blocks2@4qam", **deep)]
    uncoded += [stbc.simulate("golden@4qam", mapping=["time", "frequency"], **deep)]
    show("Two bands", uncoded, [1e-3, 1e-5])
    deep["min_rate"] = 1e-5
    coded = [stbc.simulate("golden@4qam", fec=f"ideal:k={BITS},n=256", **deep)]
    coded += [stbc.simulate(link, **best_options(link), **deep) for link in CODED]
    show("Two bands, with an outer code", coded, [1e-3, 1e-5])


if __name__ == "__main__":
    main(*sys.argv[1:])
