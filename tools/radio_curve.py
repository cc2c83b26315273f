"""Draw docs/radio.png, and print the table beside it. It takes about five minutes on two cores."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from radio_loss import LINKS, crossing, errors  # noqa: E402

PACKETS = 600

if __name__ == "__main__":
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    ax = figure.subplots()
    with ProcessPoolExecutor() as pool:
        for k, (link, snrs) in enumerate(LINKS.items()):
            runs = [pool.submit(errors, link, snr, PACKETS) for snr in snrs]
            ours, ideal = np.transpose([run.result() for run in runs]) / PACKETS
            for rates, style, label in ((ours, "o-", " ".join(link)), (ideal, ".--", None)):
                ax.semilogy(snrs, np.where(rates, rates, np.nan), f"C{k}{style}", label=label)
            needed, least = round(crossing(snrs, ours), 1), round(crossing(snrs, ideal), 1)
            print(f"| {', '.join(link)} | {least:.1f} | {needed:.1f} | {needed - least:.1f} |")
    ax.plot([], [], ".--", color="0.4", label="ideal receiver")
    ax.set(xlabel="SNR (dB)", ylabel="Packet error rate", ylim=(5e-3, 1))
    ax.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, fontsize="small", frameon=False)
    figure.savefig(ROOT / "docs" / "radio.png", dpi=130)
