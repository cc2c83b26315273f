"""Sending codewords through their channels."""

import numpy as np

from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._compiler.jit import kernel
from stbc._compiler.kernels.lanes import WIDTH, lane_zeros, lanes, splat


def padded_basis(dispersion: ComplexArray) -> FloatArray:
    """(2K, blocks, WIDTH): each matrix as real numbers, padded to whole vectors."""
    flat = dispersion.reshape(len(dispersion), -1).view(np.float64)
    basis = lane_zeros(len(flat), -(-flat.shape[1] // WIDTH))
    basis.reshape(len(flat), -1)[:, : flat.shape[1]] = flat
    return basis


def new_workspace(basis: FloatArray) -> FloatArray:
    """For as many words as stay in the nearest cache."""
    return lane_zeros(max(64 // basis.shape[1], 4), basis.shape[1])


@kernel
def add_signal(
    basis: FloatArray,
    points: ComplexArray,
    sent: IntArray,
    H: ComplexArray,
    workspace: FloatArray,
    Y: ComplexArray,
) -> None:
    """Add H·X to the noise in Y. `workspace` holds some X, each in the form of `padded_basis`.

    The innermost loops run over those words, since all the others are very short.
    """
    (count, num_rx, num_slots), matrices, X = Y.shape, lanes(basis), lanes(workspace)
    for start in range(0, count, len(X)):
        first, words = np.uint64(start), np.uint64(min(len(X), count - start))
        for block in range(X.shape[1]):
            for word in range(words):
                X[word, block] = splat(0.0)
            for k in range(sent.shape[1]):
                of_real, of_imag = matrices[2 * k, block], matrices[2 * k + 1, block]
                for word in range(words):
                    s = points[np.uint64(sent[first + word, k])]
                    X[word, block] += of_real * s.real + of_imag * s.imag
        for a in range(H.shape[2]):
            for t in range(num_slots):
                row, lane = divmod(np.uint64(2 * (a * num_slots + t)), np.uint64(WIDTH))
                for r in range(num_rx):
                    for word in range(words):
                        x = complex(
                            workspace[word, row, lane], workspace[word, row, lane + np.uint64(1)]
                        )
                        Y[first + word, r, t] += H[first + word, r, a] * x
