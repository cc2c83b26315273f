"""Sending codewords through their channels."""

import numpy as np

from stbc._common.jit import kernel
from stbc._common.kernels.lanes import WIDTH, lane_zeros, lanes, splat
from stbc._common.types import ComplexArray, FloatArray, IntArray


def padded_basis(dispersion: ComplexArray) -> FloatArray:
    """(2K, blocks, WIDTH): each matrix as real numbers, padded to whole vectors."""
    flat = dispersion.reshape(len(dispersion), -1).view(np.float64)
    basis = lane_zeros(len(flat), -(-flat.shape[1] // WIDTH))
    basis.reshape(len(flat), -1)[:, : flat.shape[1]] = flat
    return basis


@kernel
def add_signal(
    basis: FloatArray,
    points: ComplexArray,
    sent: IntArray,
    H: ComplexArray,
    workspace: FloatArray,
    Y: ComplexArray,
) -> None:
    """Add H·X to the noise in Y. `workspace` holds one X, in the form of `padded_basis`."""
    (count, num_rx, num_slots), matrices = Y.shape, lanes(basis)
    for item in range(count):
        for block in range(len(workspace)):
            part = splat(0.0)
            for k in range(sent.shape[1]):
                s = points[np.uint64(sent[item, k])]
                part += matrices[2 * k, block] * s.real + matrices[2 * k + 1, block] * s.imag
            lanes(workspace)[block] = part
        for a in range(H.shape[2]):
            for t in range(num_slots):
                row, lane = divmod(np.uint64(2 * (a * num_slots + t)), np.uint64(WIDTH))
                x = complex(workspace[row, lane], workspace[row, lane + np.uint64(1)])
                for r in range(num_rx):
                    Y[item, r, t] += H[item, r, a] * x
