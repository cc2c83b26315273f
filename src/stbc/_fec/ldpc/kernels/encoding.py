"""Encoding, with a frame in each lane."""

import numpy as np

from stbc._common.types import BitArray
from stbc._compiler.jit import kernel
from stbc._compiler.kernels.shorts import SHORTS, ShortArray, bit_xor, filled, load, store
from stbc._fec.ldpc.kernels.graph import Graph, Sums


@kernel
def encode_frames(
    graph: Graph, sums: Sums, bits: BitArray, values: ShortArray, coded: BitArray
) -> None:
    """Write the coded bits. `values` is working memory for each variable."""
    for start in range(0, len(bits), SHORTS):
        count = np.uint64(min(SHORTS, len(bits) - start))
        for lane in range(count):
            frame = bits[np.uint64(start) + lane]
            for place in range(np.uint64(len(frame))):
                values[graph.information[place], lane] = frame[place]
        for row in range(np.uint64(len(sums.targets))):
            total = filled(0)
            for term in range(sums.starts[row], sums.starts[row + np.uint64(1)]):
                total = bit_xor(total, load(values, sums.terms[term]))
            store(values, sums.targets[row], total)
        for lane in range(count):
            frame = coded[np.uint64(start) + lane]
            for place in range(np.uint64(len(frame))):
                frame[place] = values[graph.sent[place], lane]
