"""The speed and the memory of the radio's receiver."""

import functools
import tempfile
from pathlib import Path

import numpy as np
from report import check, ratio, row, table
from workloads import best_seconds, peak_megabytes

import stbc

LINK = "golden", "16qam", "3/4"
ROOM = np.array([[1, 0.5j], [-0.3, 0.8]])


def noise(rng: np.random.Generator, length: int) -> np.ndarray:
    """About 25 dB below the packets."""
    return 0.04 * rng.standard_normal((2, 2 * length), np.float32).view(np.complex64)


def run() -> None:
    """All on two antennas."""
    rng = np.random.default_rng(0)
    packets = [rng.bytes(1500) for _ in range(250)]
    x = np.hstack([stbc.radio.transmit(data, *LINK) for data in packets])
    y = (ROOM @ x * np.exp(0.1j * np.arange(x.shape[1]))).astype(np.complex64)
    y += noise(rng, y.shape[1])
    # The yardstick is the least that any OFDM receiver does with such samples.
    symbols = y[:, : y.shape[1] // 64 * 64].astype(np.complex128).reshape(2, -1, 64)
    fft_speed = y.shape[1] / 1e6 / best_seconds(functools.partial(np.fft.fft, symbols), repeats=5)
    table("The radio, one thread", "Work", "Million samples a second", "Over the FFT (target)")
    for work, samples, sent, target in (
        ("Searching noise for packets", noise(rng, 10**7), [], 0.3),
        ("Packets of golden, 16qam, rate 3/4 and 1,500 bytes, with no gaps", y, packets, 0.007),
    ):
        receive = functools.partial(stbc.radio.receive, samples, *LINK)
        check([packet.data for packet in receive()] == sent, f"{work}: other packets than sent")
        speed = samples.shape[1] / 1e6 / best_seconds(receive, repeats=5)
        row(work, f"{speed:.1f}", ratio(speed / fft_speed, target, work))


def memory() -> None:
    """Two files of 2 GB each, which are silent but for a packet in every 4 MB."""
    x = ROOM @ stbc.radio.transmit(bytes(1500), *LINK)
    with tempfile.TemporaryDirectory() as folder:
        files = [str(Path(folder, f"rx{k}.cfile")) for k in range(2)]
        for name, samples in zip(files, x.astype(np.complex64), strict=True):
            with Path(name).open("wb") as file:
                for place in range(0, 2**31, 2**22):
                    file.seek(place)
                    file.write(samples.tobytes())
        link = "--code", LINK[0], "-c", LINK[1], "--rate", LINK[2]
        peak = peak_megabytes(["receive", *files, *link, "--channels", f"{folder}/room.npz"])
    check(peak < 500, f"receiving 4 GB takes {peak:.0f} MB")
    print(f"\n`stbc receive` needs {peak:.0f} MB (500) for a recording of 4 GB.")
