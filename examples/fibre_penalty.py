"""The SNR that mode-dependent loss costs, with plain multiplexing and with a space-time code.

    python examples/fibre_penalty.py runs.csv penalty.png

It prints the tables of docs/fibre.md and draws its plot. It carries on from the results file.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

import stbc

CODES = {
    2: ["vblast-2", "golden", "silver"],
    3: ["vblast-3", "perfect3"],
    6: ["vblast-6", "perfect6"],
}
LOSSES_DB = (3, 6, 10, 15)
BIT_ERROR_RATE, FRAME_ERROR_RATE = 1e-3, 0.1
LOSSLESS_DB = 20 * np.log10(-ndtri(BIT_ERROR_RATE))  # what 4-QAM needs in white noise
OUTER_CODE = "wifi-ldpc:n=1944,rate=5/6"


def uncoded(code: str, loss_db: float, path: str) -> stbc.Comparison:
    """Where the bit error rate is reached. A wrong codeword has fewer than 8 wrong bits."""
    bits = 2 * stbc.code(code).num_symbols
    results = stbc.simulate(
        code,
        "4qam",
        np.arange(9, 20),
        channel=f"mdl:db={loss_db}",
        max_errors=1000,
        min_rate=BIT_ERROR_RATE * max(bits / 8, 1),
        out=path,
    )
    return stbc.compare(results, BIT_ERROR_RATE, y="ber")[0]


def coded(code: str, loss_db: float, path: str) -> stbc.Comparison:
    """Where the frame error rate is reached, with one channel for each frame."""
    results = stbc.simulate(
        code,
        "4qam",
        np.arange(5, 14, 0.25 if loss_db < 10 else 0.5),
        channel=f"mdl:db={loss_db}",
        fec=OUTER_CODE,
        coherence="frame",
        max_errors=100,
        min_rate=FRAME_ERROR_RATE,
        out=path,
    )
    return stbc.compare(results, FRAME_ERROR_RATE)[0]


def print_row(modes: int, code: str, curves: list[stbc.Comparison], lossless_db: float) -> None:
    """The penalties, and the widest half-interval among them."""
    cells = [f"{curve.snr_db - lossless_db:z.1f}" for curve in curves]
    error = max(curve.snr_high - curve.snr_low for curve in curves) / 2
    print(f"| {modes} | `{code}` | {' | '.join(cells)} | ±{error:.2f} |", flush=True)


def main(results_path: str, plot_path: str) -> None:
    """Measure every link."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    panels = figure.subplots(1, len(CODES), sharey=True)
    print(f"Uncoded, over {LOSSLESS_DB:.2f} dB")
    for ax, (modes, codes) in zip(panels, CODES.items(), strict=True):
        for code, marker in zip(codes, "so^", strict=False):
            curves = [uncoded(code, loss, results_path) for loss in LOSSES_DB]
            print_row(modes, code, curves, LOSSLESS_DB)
            penalties = [curve.snr_db - LOSSLESS_DB for curve in curves]
            ax.plot([0, *LOSSES_DB], [0, *penalties], marker=marker, fillstyle="none", label=code)
        ax.set(title=f"{modes} modes", xlabel="Loss of the worst mode (dB)")
        ax.grid(alpha=0.3)
        ax.legend()
    panels[0].set_ylabel("Penalty at a BER of 1e-3 (dB)")
    figure.savefig(plot_path, dpi=100)
    lossless_db = coded("vblast-2", 0, results_path).snr_db
    print(f"Coded, over {lossless_db:.2f} dB")
    for modes in (2, 3):
        for code in CODES[modes]:
            curves = [coded(code, loss, results_path) for loss in LOSSES_DB]
            print_row(modes, code, curves, lossless_db)


if __name__ == "__main__":
    main(*sys.argv[1:])
