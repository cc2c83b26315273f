"""Codes beside the perfect ones: a large codebook, and the codes for two receive antennas."""

import functools
import tempfile
from pathlib import Path

import numpy as np
from report import check, finish, ratio, row, table
from scipy.stats import ortho_group
from workloads import Workload, best_seconds, peak_megabytes

import stbc

FOUR_BY_TWO = ("srinath-rajan-4x2", "djabba", "mimo3d", "perfect4-rate2")
CODEBOOK_TRIALS = 20_000


def codebook() -> None:
    """2¹⁶ words of 4×4, beside the plain NumPy that tries them all for each received word."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "book.npz"))
        peak = max(
            peak_megabytes(["shape", "djabba", "--bits", "16", "--out", path]),
            peak_megabytes(["simulate", path, "--snr", "5", "--workers", "1"]),
        )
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
    check(peak < 500, f"a codebook takes {peak:.0f} MB")
    table("A codebook of 2¹⁶ words of 4×4", "NumPy", "simulate", "over NumPy", "Peak memory")
    row(
        f"{peer:,.0f}",
        f"{speed:,.0f}",
        ratio(speed / peer, 60, "a codebook"),
        f"{peak:.0f} MB (500)",
    )


def four_by_two() -> None:
    """The peer is a random unitary code of the same size, which has no structure to use."""
    table(
        "Exact decoding with 4×2 antennas, one thread, in codewords a second (target)",
        *("Code", "Points", "Decisions", "over random", "LLRs", "over random"),
    )
    rows = np.ascontiguousarray(ortho_group.rvs(32, random_state=1)[:16])
    with tempfile.TemporaryDirectory() as folder:
        np.save(random := f"{folder}/random.npy", rows.view(complex).reshape(16, 4, 4))
        for points, snr_db, few in (("4qam", 10, 10_000), ("16qam", 20, 1_500)):
            peer = _speeds(Workload(random, points, snr_db, 40_000, rx=2), few)
            for name in FOUR_BY_TWO:
                hard, soft = _speeds(Workload(name, points, snr_db, 40_000, rx=2), few)
                is_fast, gain = name == "srinath-rajan-4x2", soft / peer[1]
                row(
                    f"`{name}`",
                    f"{points}, {snr_db} dB",
                    *(f"{hard:,.0f}", f"{hard / peer[0]:.1f}×", f"{soft:,.0f}"),
                    ratio(gain, 2, f"{name} with {points}") if is_fast else f"{gain:.1f}×",
                )


def _speeds(workload: Workload, few: int) -> tuple[float, float]:
    """Of decisions, and of the LLRs of a few words."""
    data = workload.draw()
    decoder = stbc.SphereDecoder(data.code, data.constellation, threads=1)
    hard = best_seconds(functools.partial(decoder.decode, data.Y, data.H))
    soft = best_seconds(functools.partial(decoder.llr, data.Y[:few], data.H[:few], data.noise_var))
    return workload.count / hard, few / soft


if __name__ == "__main__":
    codebook()
    four_by_two()
    finish()
