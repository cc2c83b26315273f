"""Codes beside the perfect ones: a large codebook, and the codes for two receive antennas."""

import functools
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from report import check, finish, ratio, row, table
from workloads import Workload, best_seconds

import stbc

FOUR_BY_TWO = ("djabba", "srinath-rajan-4x2", "mimo3d", "perfect4-rate2", "double-alamouti")
CODEBOOK_TRIALS = 20_000


def codebook() -> None:
    """2¹⁶ words of 4×4, beside the plain NumPy that tries them all for each received word."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "book.npz"))
        # Before this process grows: Linux counts what a child inherits.
        for command in (
            ["shape", "djabba", "--bits", "16", "--out", path],
            ["simulate", path, "--snr", "5", "--max-errors", "1000", "--workers", "1"],
        ):
            subprocess.run(
                [sys.executable, "-m", "stbc", *command], capture_output=True, check=True
            )
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        book = stbc.code(path)
    assert isinstance(book, stbc.Codebook)
    budget = {"max_errors": 10**9, "max_trials": CODEBOOK_TRIALS, "workers": 1}
    speed = CODEBOOK_TRIALS / best_seconds(lambda: stbc.simulate(book, snr_db=5, **budget), 2)
    data, flat = (
        Workload("djabba", "4qam", 5, 20).draw(),
        book.words.transpose(1, 0, 2).reshape(4, -1),
    )

    def plain() -> list[np.intp]:
        gaps = (
            (H @ flat).reshape(4, -1, 4) - Y[:, None] for Y, H in zip(data.Y, data.H, strict=True)
        )
        return [np.sum(gap.real**2 + gap.imag**2, axis=(0, 2)).argmin() for gap in gaps]

    peer = len(data.Y) / best_seconds(plain, 2)
    ours = stbc.CodebookDecoder(book).decode(data.Y, data.H)
    check(np.array_equal(ours, plain()), "the codebook's decisions differ from those of NumPy")
    check(speed >= 5000, f"a codebook runs at {speed:,.0f} words a second")
    check(peak < 500, f"a codebook takes {peak:.0f} MB")
    table("A codebook of 2¹⁶ words of 4×4", "NumPy", "simulate", "over NumPy", "Peak memory")
    row(f"{peer:,.0f}", f"{speed:,.0f} (5,000)", f"{speed / peer:.0f}×", f"{peak:.0f} MB (500)")


def four_by_two() -> None:
    """`djabba` is the peer. A low SNR brings a search close to its worst case."""
    table(
        "Exact ML with 4×2 antennas and 16qam, one thread",
        *("Code", "SNR", "Codewords a second", "Mean nodes", "Most nodes", "Over djabba"),
    )
    for snr_db, count in ((20, 20_000), (8, 2_000)):
        peer = 0.0
        for name in FOUR_BY_TWO:
            data = Workload(name, "16qam", snr_db, count, rx=2).draw()
            decoder = stbc.SphereDecoder(data.code, data.constellation, threads=1)
            run = functools.partial(decoder.decode, data.Y, data.H)
            speed, nodes = count / best_seconds(run, 2), run().nodes
            peer = peer or speed
            is_fast = name == "srinath-rajan-4x2" and snr_db < 10
            gain = ratio(speed / peer, 1, name) if is_fast else f"{speed / peer:.1f}×"
            cells = f"{speed:,.0f}", f"{nodes.mean():,.0f}", f"{nodes.max():,}"
            row(f"`{name}`", f"{snr_db} dB", *cells, gain)


if __name__ == "__main__":
    codebook()
    four_by_two()
    finish()
