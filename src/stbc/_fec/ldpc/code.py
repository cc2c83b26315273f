"""An LDPC code, from its checks."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.threads import current_flag
from stbc._common.types import BitArray, BoolArray, FloatArray
from stbc._compiler.kernels.shorts import short_zeros
from stbc._fec.batched import BatchedCode
from stbc._fec.ldpc.encoder import Checks, plan_encoding
from stbc._fec.ldpc.kernels import certainty, layered, sum_product
from stbc._fec.ldpc.kernels.encoding import encode_frames
from stbc._fec.ldpc.kernels.graph import Graph

MAX_ITERATIONS = 1000
LAYERED_ITERATIONS, FLOODING_ITERATIONS = 12, 20  # the defaults, which correct about equally well


class Decoding(NamedTuple):
    """How an LDPC code is decoded."""

    iterations: int
    sum_product: bool


class LdpcCode(BatchedCode):
    """`sent` gives the variable of each coded bit. By default each is sent once, in order."""

    def __init__(
        self,
        label: str,
        checks: Checks,
        num_variables: int,
        decoding: Decoding,
        threads: int | None,
        sent: Sequence[int] | None = None,
    ) -> None:
        information, self._sums = plan_encoding(checks, num_variables)
        if not information:
            raise InputError(
                "it has as many independent checks as bits, so it has no information bits"
            )
        self._graph = Graph(
            starts=np.cumsum([0, *map(len, checks)], dtype=np.uint32),
            variables=np.fromiter(itertools.chain.from_iterable(checks), np.uint32),
            sent=np.array(range(num_variables) if sent is None else sent, np.uint32),
            information=np.array(information, np.uint32),
            num_variables=num_variables,
            distinct=len(set(sent or range(num_variables))),
        )
        self._degree, self._decoding = max(map(len, checks)), decoding
        super().__init__(label, len(information), len(self._graph.sent), threads)

    def identity(self) -> str:
        return fingerprint(self.label, *self._graph)

    def _encode(self, bits: BitArray, coded: BitArray) -> None:
        encode_frames(self._graph, self._sums, bits, short_zeros(self._sums.num_variables), coded)

    def _are_certain(self, sizes: FloatArray) -> BoolArray:
        graph, is_certain = self._graph, np.zeros(len(sizes), np.bool_)
        doubts, work = np.exp(sizes / -certainty.SCALE), np.empty((2, graph.num_variables))
        certainty.mark_certain(graph, doubts, self._decoding.iterations, work, is_certain)
        return is_certain

    def _decode(
        self, llr: FloatArray, bits: BitArray, extrinsic: FloatArray, is_checked: BoolArray
    ) -> None:
        graph = self._graph
        iterations = self._decoding.iterations
        out = (bits, extrinsic, is_checked)
        if self._decoding.sum_product:
            buffers = sum_product.new_buffers(graph, self._degree)
            sum_product.decode_flooding(graph, llr, iterations, buffers, current_flag(), *out)
        else:
            lanes = layered.new_buffers(graph, self._degree)
            layered.decode_layered(graph, llr, iterations, lanes, current_flag(), *out)
