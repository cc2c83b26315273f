"""A code whose slots each send their own symbols through a matrix, as `hopping` does.

Each slot is then plain multiplexing through another channel, and is decoded as that.
"""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import ComplexArray
from stbc._detectors.batch import Chunk
from stbc._detectors.model.structure import is_complex_linear
from stbc._detectors.sphere.kernels.slots import split_slots


def precoders_of(code: SpaceTimeCode) -> ComplexArray | None:
    """(antennas, T, streams): the matrix of each slot, if there are several slots and streams."""
    T, (streams, spare) = code.num_slots, divmod(code.num_symbols, code.num_slots)
    if spare or min(T, streams) < 2 or not is_complex_linear(code):
        return None
    matrices = code.dispersion[0::2].reshape(T, streams, code.num_tx, T)
    if (matrices * (1 - np.eye(T))[:, None, None]).any():
        return None
    return np.ascontiguousarray(np.einsum("tkat->atk", matrices))


def by_slots(chunk: Chunk, precoders: ComplexArray, streams: SpaceTimeCode) -> Chunk:
    """With a codeword of `streams` for each slot."""
    count, num_rx, T = chunk.Y.shape
    H, Y = (np.empty((count * T, num_rx, n), np.complex128) for n in (streams.num_tx, 1))
    split_slots(chunk.own_channels(), chunk.Y, precoders, H, Y)
    noise_var = None if chunk.noise_var is None else chunk.noise_var.repeat(T)
    prior = None if chunk.prior is None else chunk.prior.reshape(count * T, -1)
    for array in (H, Y, noise_var):
        if array is not None:
            array.setflags(write=False)
    return Chunk(Y, H, None, noise_var, prior)
