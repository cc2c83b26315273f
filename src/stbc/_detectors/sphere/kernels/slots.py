"""The channel and the samples of each slot, for a code that precodes its slots one by one."""

import numpy as np

from stbc._common.types import ComplexArray
from stbc._compiler.jit import kernel


@kernel
def split_slots(
    H: ComplexArray, Y: ComplexArray, precoders: ComplexArray, h: ComplexArray, y: ComplexArray
) -> None:
    """From (N, Nr, ·) to (N·T, Nr, ·). `precoders` are (antennas, T, streams)."""
    antennas, T, streams = np.uint64(H.shape[2]), np.uint64(Y.shape[2]), np.uint64(h.shape[2])
    for word in range(np.uint64(len(Y))):
        for row in range(np.uint64(Y.shape[1])):
            for slot in range(T):
                y[word * T + slot, row, 0] = Y[word, row, slot]
                for stream in range(streams):
                    total = 0j
                    for antenna in range(antennas):
                        total += H[word, row, antenna] * precoders[antenna, slot, stream]
                    h[word * T + slot, row, stream] = total
