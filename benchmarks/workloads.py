"""The workloads, and how they are timed. Unless stated, they have Rayleigh fading and Nr = Nt."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import stbc


@dataclass(frozen=True)
class Data:
    """Received codewords, and what was sent."""

    code: stbc.SpaceTimeCode
    constellation: stbc.Constellation
    sent: NDArray[np.int64]
    Y: NDArray[np.complex128]
    H: NDArray[np.complex128]
    noise_var: float

    def equivalent_channel(self, matrices: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """(N, Nr·T, len(matrices)): what each matrix becomes at the receiver."""
        return np.einsum("nra,kat->nrtk", self.H, matrices).reshape(len(self.H), -1, len(matrices))


@dataclass(frozen=True)
class Workload:
    """A code and a constellation at one SNR."""

    code: str
    constellation: str
    snr_db: float
    count: int
    eigenvalues: tuple[float, ...] = ()  # of HHᴴ over the noise variance, if they are fixed
    rx: int | None = None
    correlation: float = 0.0  # of neighbouring antennas, at both ends

    def draw(self, count: int | None = None, *, shared_channel: bool = False) -> Data:
        """Seeded data."""
        code, constellation = stbc.code(self.code), stbc.constellation(self.constellation)
        rng, count, n = np.random.default_rng(1), count or self.count, code.num_tx
        noise_var, rx = n / 10 ** (self.snr_db / 10), self.rx or n
        sent = rng.integers(len(constellation), size=(count, code.num_symbols))
        H = rng.standard_normal((1 if shared_channel else count, rx, 2 * n)).view(complex) / 2**0.5
        if self.correlation:
            H = stbc.Kronecker(self.correlation, self.correlation).sample(rng, len(H), rx, n)
        if self.eigenvalues:
            H = np.sqrt(np.array(self.eigenvalues) * noise_var)[:, None] * np.linalg.svd(H)[2]
        W = (
            rng.standard_normal((count, rx, 2 * code.num_slots)).view(complex)
            * (noise_var / 2) ** 0.5
        )
        Y = H @ code.encode(constellation.points[sent]) + W
        return Data(code, constellation, sent, Y, H, noise_var)

    def __str__(self) -> str:
        return (
            f"{self.code}, {self.constellation}, {self.snr_db:g} dB"
            + ", ill-conditioned" * bool(self.eigenvalues)
            + f", correlation {self.correlation:g}" * bool(self.correlation)
        )


WORKLOADS = {
    "W1": Workload("golden", "4qam", 14, 200_000),
    "W2": Workload("golden", "16qam", 22, 200_000),
    "W3": Workload("golden", "64qam", 28, 200_000),
    "W4": Workload("perfect4", "4qam", 12, 20_000),
    "W5": Workload("perfect4", "16qam", 20, 4_000),
}
REDUCED = {
    "L1": Workload("perfect4", "64qam", 27, 4_000),
    "L2": Workload("perfect4", "64qam", 31, 30_000),
    "L3": Workload("perfect4", "64qam", 38, 100, (0.3, 23, 1500, 7000)),  # where it errs near 1e-12
    "L4": Workload("perfect3", "64hex", 29, 60_000),
}
SOFT = {
    "S1": Workload("alamouti", "256qam", 22, 200_000),
    "S2": Workload("vblast-2", "16qam", 18, 400_000),
    "S3": Workload("golden", "4qam", 10, 100_000),
    "S4": Workload("golden", "16qam", 18, 60_000),
    "S5": Workload("perfect4", "4qam", 10, 2_000),
    "S6": Workload("vblast-2", "64qam", 24, 200_000),
}
ARRAYS = [
    Workload("vblast-16", "64qam", 17, 2_000, rx=64),
    Workload("vblast-16", "64qam", 20, 2_000, rx=64, correlation=0.6),
    Workload("vblast-32", "64qam", 22, 400, rx=64),
    Workload("vblast-32", "64qam", 24, 400, rx=64, correlation=0.5),
]
LARGE = [
    Workload("perfect3", "16hex", 20, 4_000),
    Workload("perfect4", "64qam", 27, 4_000),
    Workload("perfect6", "4hex", 14, 4_000),
]


def seconds(function: Callable[[], object]) -> float:
    """The wall-clock time of a call."""
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def best_seconds(function: Callable[[], object], repeats: int = 3) -> float:
    """The least time of some calls, after one that warms up."""
    function()
    return min(seconds(function) for _ in range(repeats))


def in_turns(*functions: Callable[[], object], repeats: int = 7) -> np.ndarray:
    """(repeats, functions) times. They take turns, so slow and quick spells fall on all alike."""
    rounds = [[seconds(function) for function in functions] for _ in range(repeats + 1)]
    return np.array(rounds[1:])  # the first may compile


def peak_megabytes(arguments: list[str], **environment: str) -> float:
    """Of one `stbc` command. Linux also counts the size of this process, which starts it."""
    with subprocess.Popen(
        [sys.executable, "-m", "stbc", *arguments],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"stbc {' '.join(arguments)} failed")
    return usage.ru_maxrss / 1e3
