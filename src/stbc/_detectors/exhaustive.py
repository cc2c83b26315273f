"""The reference detector: every codeword's metric, in plain NumPy."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.attributes import Setting, switch
from stbc._common.errors import InputError
from stbc._common.threads import current_flag
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.batch import Chunk

MAX_BITS = 24
_BLOCK = 2**20


class Exhaustive(Detector):
    """Maximum likelihood by trying every codeword. There may be up to 2²⁴ codewords.

    It shares no search code with the other detectors, so it is useful for checking them.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    threads : int
        The default is all cores. The results do not depend on it.
    log_map : bool
        Whether `llr` gives exact log-MAP values. By default it gives max-log values.

    Examples
    --------
    >>> detector = stbc.Exhaustive(stbc.code("vblast-1"), stbc.constellation("16qam"), log_map=True)
    >>> detector.llr([[0.3 + 0.1j]], [[1]], noise_var=0.5).round(3)
    array([1.027, 0.338, 1.127, 1.538])
    """

    is_exact = True
    log_map = Setting(switch)

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        threads: int | None = None,
        *,
        log_map: bool = False,
    ) -> None:
        super().__init__(code, constellation, threads)
        self.log_map = log_map
        self._first_plan()

    def _remark(self, label: str, soft: bool) -> str:
        if self.log_map and not soft:
            return "log_map has no effect on decisions, only on LLRs."
        return ""

    def _plan(self) -> None:
        code, constellation = self.code, self.constellation
        if self._label_bits > MAX_BITS:
            raise InputError(
                f"{code.name} with {constellation.name} has 2^{self._label_bits} codewords, but "
                f"the limit of exhaustive search is 2^{MAX_BITS}. Use the sphere decoder, which "
                "gives the same answers"
            )
        # A codeword is a part from the first half of its symbols plus a part from the second.
        K, M = code.num_symbols, len(constellation)
        self._labels, self._parts, self._bits = [], [], []
        for start, stop in ((0, K // 2), (K // 2, K)):
            labels = np.indices((M,) * (stop - start)).reshape(stop - start, M ** (stop - start)).T
            symbols = np.zeros((len(labels), K), dtype=np.complex128)
            symbols[:, start:stop] = constellation.points[labels]
            self._labels.append(labels)
            self._parts.append(code.encode(symbols))
            bits = constellation.labels[labels].reshape(len(labels), -1)
            self._bits.append(bits.astype(np.bool_))

    def _metrics(self, chunk: Chunk) -> Iterator[tuple[slice, slice, FloatArray, FloatArray]]:
        """Blocks [codeword, first part, second part] of ‖Y − HX‖² − ‖Y‖², each over a scale²."""
        rows, columns = map(len, self._parts)
        words = max(1, _BLOCK // (rows * columns * chunk.Y[0].size))
        height = max(1, _BLOCK // columns)
        channel_of = chunk.channel_of
        for start in range(0, len(chunk.Y), words):
            some = slice(start, start + words)
            H = chunk.H[channel_of[some]]
            scale = np.abs(H).max(axis=(1, 2), keepdims=True)
            scale[scale < 1e-300] = 1
            y = (chunk.Y[some] / scale).reshape(len(H), 1, -1).view(np.float64)
            first, second = (
                ((H / scale)[:, None] @ part).reshape(len(H), len(part), -1).view(np.float64)
                for part in self._parts
            )
            own_first, own_second = (
                np.sum(part * (part - 2 * y), axis=2) for part in (first, second)
            )
            for top in range(0, rows, height):
                if current_flag()[0]:
                    return
                band = slice(top, top + height)
                cross = 2 * first[:, band] @ second.mT
                yield some, band, cross + own_first[:, band, None] + own_second[:, None], scale

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        least = np.full(len(chunk.Y), np.inf)
        for some, band, metrics, _ in self._metrics(chunk):
            flat = metrics.reshape(len(metrics), -1)
            row, column = np.divmod(flat.argmin(axis=1), metrics.shape[2])
            better = flat.min(axis=1) < least[some]
            labels = np.hstack([self._labels[0][band][row], self._labels[1][column]])
            indices[some][better] = labels[better]
            least[some] = np.minimum(least[some], flat.min(axis=1))
        nodes[:], is_ml[:] = 2**self._label_bits, True

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> None:
        assert chunk.noise_var is not None
        combine: Callable[..., Any] = (np.logaddexp if self.log_map else np.maximum).reduce
        split = self._bits[0].shape[1]
        scores = np.full((2, *llr.shape), -np.inf)  # the log-probability of each value of each bit
        for some, band, metrics, scale in self._metrics(chunk):
            bits = [self._bits[0][band], self._bits[1]]
            score = -metrics / np.maximum(chunk.noise_var[some, None, None] / scale / scale, 1e-250)
            if chunk.prior is not None:
                first, second = np.split(chunk.prior[some], [split], axis=1)
                score -= (first @ bits[0].T)[:, :, None] + (second @ bits[1].T)[:, None]
            margins = [combine(score, axis=2), combine(score, axis=1)]
            for value in (0, 1):
                parts = [
                    combine(np.where(b == value, m[:, :, None], -np.inf), axis=1)
                    for m, b in zip(margins, bits, strict=True)
                ]
                scores[value, some] = combine([scores[value, some], np.hstack(parts)], axis=0)
        if not current_flag()[0]:
            np.clip(scores[0] - scores[1], -clip, clip, out=llr)
