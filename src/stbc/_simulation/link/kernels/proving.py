"""Finding the trials in which ML decoding might err.

It cannot if 4‖W‖² < ‖HΔ‖², for the noise W and every difference Δ of two codewords. The test is
made for an orthogonal design, and for a code with two antennas, up to 4 symbols and up to 256
points.
"""

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import kernel

_MARGIN = 1.001  # for the rounding of the bounds themselves
_NEAR_TIE = 1e-7  # of ‖H‖². With a smaller lead, the decoder's own rounding could decide


@kernel
def unproven_rows(
    bounds: tuple[float, float, float], H: FloatArray, W: FloatArray, rows: IntArray
) -> int:
    """List them in `rows`, and give their number. `bounds` are the three of `Distances`.

    A row of H or W is one trial's matrix, as real numbers. ML cannot err if 4‖W‖² < ‖HΔ‖² for every
    difference Δ of two codewords, because Y is then closer to the sent word than half-way to any.
    """
    eigenvalue, norm, determinant = bounds
    count = 0
    for n in range(np.uint64(len(H))):
        noise = trace = det = 0.0
        for k in range(np.uint64(0), np.uint64(W.shape[1]), np.uint64(2)):
            noise += W[n, k] ** 2 + W[n, k + np.uint64(1)] ** 2
        if norm > 0:  # there are two transmit antennas
            first = second = real = imag = 0.0
            for k in range(np.uint64(0), np.uint64(H.shape[1]), np.uint64(4)):
                a, b = H[n, k], H[n, k + np.uint64(1)]
                c, d = H[n, k + np.uint64(2)], H[n, k + np.uint64(3)]
                first, second = first + a * a + b * b, second + c * c + d * d
                real, imag = real + a * c + b * d, imag + a * d - b * c
            trace = first + second
            det = first * second - real * real - imag * imag - 1e-14 * trace * trace
        else:
            for k in range(np.uint64(H.shape[1])):
                trace += H[n, k] ** 2
        needed = 4 * _MARGIN * noise + _NEAR_TIE * trace
        # The least eigenvalue of HᴴH is at least det/trace. The last test is the paper's bound,
        # ‖HΔ‖² ≥ 2·√(det HᴴH · det ΔΔᴴ), from the arithmetic and geometric means.
        is_proven = (trace * eigenvalue > needed) | (det * norm > needed * trace)
        is_proven |= 4 * det * determinant > needed * needed
        rows[count] = n
        count += not is_proven
    return count
