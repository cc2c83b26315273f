"""Running IT++ on our data, at the best settings known for it."""

import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from workloads import Data

PROGRAM = Path(__file__).parents[1] / "build" / "itpp_peer"
GROWTH = {"W1": 2, "W2": 2, "W3": 2, "W4": 1.2, "W5": 1.15}


def decode(data: Data, growth: float) -> tuple[float, NDArray[np.complex128]]:
    """The CPU seconds that IT++ takes, and its symbols."""
    # Its radius leaves out the noise that is orthogonal to every codeword.
    noise = min(data.Y[0].size, data.code.num_symbols) * data.noise_var
    seconds, signs = _run(data, growth * math.sqrt(noise), growth)
    parts = _amplitudes(signs < 0)
    return seconds, parts[:, 0] + 1j * parts[:, 1]


def llr(data: Data) -> tuple[float, NDArray[np.float64]]:
    """The CPU seconds that its full max-log enumeration takes, and its LLRs for our labels."""
    seconds, values = _run(data, data.noise_var / 2)
    # Both labellings are Gray, and differ in which bits are inverted. Its zeros are the top level.
    top = data.constellation.labels[
        np.argmax(data.constellation.points.real + data.constellation.points.imag)
    ]
    ours = values.transpose(0, 2, 3, 1).reshape(len(values), -1, len(top)) * (1 - 2.0 * top)
    return seconds, ours.reshape(len(values), -1)


def _amplitudes(gray: NDArray[np.bool_]) -> NDArray[np.float64]:
    size = 2 ** gray.shape[-1]
    step = np.bitwise_xor.accumulate(gray, axis=-1) @ (1 << np.arange(gray.shape[-1])[::-1])
    return (size - 1 - 2 * step) / math.sqrt(2 * (size**2 - 1) / 3)


def _run(data: Data, *settings: float) -> tuple[float, NDArray[np.float64]]:
    """Its answers are (N, real or imaginary, K, bit). Forming its real channel is not timed."""
    count, K, size = len(data.Y), data.code.num_symbols, math.isqrt(len(data.constellation))
    # All real parts come before all imaginary parts. Its PAM points have unit energy.
    matrices = np.concatenate([data.code.dispersion[0::2], data.code.dispersion[1::2]]) / 2**0.5
    A, y = data.equivalent_channel(matrices), data.Y.reshape(count, -1)
    A, y = np.concatenate([A.real, A.imag], axis=1), np.concatenate([y.real, y.imag], axis=1)
    with tempfile.TemporaryDirectory() as folder:
        problems, answers = Path(folder, "problems"), Path(folder, "answers")
        np.concatenate([y, A.mT.reshape(count, -1)], axis=1).tofile(problems)
        arguments = [PROGRAM, problems, answers, count, y.shape[1], 2 * K, size, *settings]
        seconds = float(subprocess.check_output(list(map(str, arguments))))
        return seconds, np.fromfile(answers).reshape(count, 2, K, -1)
