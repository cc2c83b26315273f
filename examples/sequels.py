"""What Golden+ and two blocks gain over the Golden code.

    python examples/sequels.py runs.csv

It prints the comparisons of docs/construction.md, and carries on from the results file.
"""

import sys
from typing import Any

import stbc

LDPC = "nr-ldpc:k=192,n={}"  # 3 bits in each of 64 slots
CODED = [
    ("golden@4qam", {"fec": "ideal:k=192,n=256"}),
    ("golden-blocks2@4qam", {"fec": LDPC.format(256), "detector": "kbest"}),
    ("golden@4qam", {"fec": LDPC.format(256)}),
    ("golden@16qam", {"fec": LDPC.format(512)}),
    ("vblast-2@16qam", {"fec": LDPC.format(512)}),
    ("alamouti@64qam", {"fec": LDPC.format(384)}),
]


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
    coded, deep["min_rate"] = [], 1e-5
    for link, options in CODED:
        feedback = {"iterations": 4, "interleaver": "nr"} if "ldpc" in options["fec"] else {}
        coded.append(stbc.simulate(link, **options, **feedback, **deep))
    show("Two bands, with an outer code", coded, [1e-3, 1e-5])


if __name__ == "__main__":
    main(*sys.argv[1:])
