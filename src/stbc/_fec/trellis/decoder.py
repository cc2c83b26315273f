"""Exact ML decoding of whole frames.

If the nearest codewords form a path of the trellis, that is the answer. Otherwise each coset gets
its exact metric if it is within a slack of the nearest codeword, and the slack as a lower bound if
not. A best path with only exact metrics is the ML frame. For any other, the slack is raised.
For some codes with few points, it is quicker to *scan* all words of many frames together.
"""

import itertools
from concurrent.futures import CancelledError
from typing import Any

import numpy as np

from stbc._codes.kernels.triangular import moments_of, new_triangle
from stbc._codes.linear import SpaceTimeCode
from stbc._common.threads import current_flag
from stbc._common.types import BitArray, BoolArray, ComplexArray, FloatArray, IntArray
from stbc._fec.trellis.design import syndromes_of
from stbc._fec.trellis.frames import TrellisFrames
from stbc._fec.trellis.kernels.cosets import LEVEL_BITS, list_cosets, new_walk
from stbc._fec.trellis.kernels.scanning import LANES, new_work, scan_frames
from stbc._fec.trellis.kernels.viterbi import best_paths, branches_of, new_paths
from stbc._fec.trellis.scans import scans_of

# These affect only speed.
_FIRST_SLACK = 6  # times the noise variance that the nearest codewords suggest
_GROWTH, _GROWTH_ELSEWHERE = 1.8, 1.25  # where a path had a bound, and in the rest of its frame
_ENTRIES = 2**19  # of the tables of cosets that are held at once
_PROBED = 4  # frames, which show whether the nearest codewords usually form a path
_MOST_SCANNED = 2**17  # sections times states


class TrellisDecoder:
    """`code` is that of the frames, as the channel sees it."""

    def __init__(self, frames: TrellisFrames, code: SpaceTimeCode) -> None:
        design, self._frames, self._symbols = frames.design, frames, code.num_symbols
        self._moments = moments_of(code.dispersion * frames.spacing)
        self._branches = branches_of(syndromes_of(design.checks), design.states, design.parity)
        is_short = frames.sections * max(design.states, 256) <= _MOST_SCANNED
        self._scans = scans_of(code.dispersion * frames.spacing, frames.grid) if is_short else None

    def decode(self, Y: ComplexArray, H: ComplexArray) -> BitArray:
        """From Y of (N, words, Nr, T), and H of (N, words, Nr, antennas)."""
        y, h = (np.require(a, np.complex128, ["C", "W"]).view(np.float64) for a in (Y, H))
        words, rows = np.empty(Y.shape[:2], np.int64), np.arange(len(Y))
        noise_vars = np.empty(len(Y))

        def without_paths(some: IntArray) -> IntArray:
            if len(some):
                words[some], noise_vars[some] = self._nearest(y[some], h[some])
                numbers = self._numbers(words[some])
                is_path = self._frames.numbers_of(self._frames.bits_of(numbers)) == numbers
                return np.asarray(some[~is_path.all(axis=1)])
            return some

        def unsure(some: IntArray) -> IntArray:
            if self._scans is None or len(some) < LANES // 4:
                return some
            words[some], is_sure = self._scan(y[some], h[some])
            return np.asarray(some[~is_sure])

        probed = 0 if self._scans is None else _PROBED
        hard, rest = without_paths(rows[:probed]), rows[probed:]
        if 2 * len(hard) > probed:
            rows = without_paths(unsure(np.append(hard, rest)))
        else:
            rows = unsure(np.append(hard, without_paths(rest)))
        step = max(1, _ENTRIES // (self._frames.words * 4**self._symbols))
        for some in (rows[start : start + step] for start in range(0, len(rows), step)):
            least = 1e-7 * np.mean(h[some] ** 2, axis=(1, 2, 3)) + 1e-250
            slack = np.maximum(_FIRST_SLACK * noise_vars[some], least)
            words[some] = self._search(y[some], h[some], slack)
        if current_flag()[0]:
            raise CancelledError
        return self._frames.bits_of(self._numbers(words))

    def _nearest(self, y: FloatArray, h: FloatArray) -> tuple[IntArray, FloatArray]:
        """The nearest words, and the noise variance that they suggest for each frame."""
        metrics, words = self._tables(len(y), cosets=1)
        residuals = self._list(y, h, np.zeros(y.shape[:2]), metrics, words)
        return words[..., 0], residuals.mean(axis=1) * 2 / (y.shape[2] * y.shape[3])

    def _scan(self, y: FloatArray, h: FloatArray) -> tuple[IntArray, BoolArray]:
        assert self._scans is not None
        words, is_sure = np.zeros(y.shape[:2], np.int64), np.zeros(len(y), np.bool_)
        work = new_triangle(self._moments), new_work(y.shape[1], self._frames.design.states)
        scan_frames(self._scans, self._branches, h, y, *work, current_flag(), words, is_sure)
        return words, is_sure

    def _search(self, y: FloatArray, h: FloatArray, slack: FloatArray) -> IntArray:
        """The words of the ML frames."""
        frames, cosets = self._frames, 4**self._symbols
        metrics, words = self._tables(len(y), cosets)
        slacks, rows = np.repeat(slack[:, None], frames.words, axis=1), np.arange(len(y))
        path, paths = (
            np.zeros((len(y), frames.sections), np.int64),
            new_paths(frames.sections, frames.design.states),
        )
        by_section = metrics.reshape(len(y), frames.sections, -1, cosets)
        shifts, is_stale = np.arange(0, 8, 2 * self._symbols), np.ones(slacks.shape, np.bool_)
        for number in itertools.count():
            self._list(y, h, np.where(is_stale, slacks, np.nan), metrics, words)
            best_paths(self._branches, by_section, rows, paths, current_flag(), path)
            own = (path[..., None] >> shifts).reshape(len(y), -1, 1) % cosets
            found = np.take_along_axis(words, own, axis=2)[..., 0]
            is_stale = found < 0
            if not len(rows := np.flatnonzero(is_stale.any(axis=1))):
                break
            slacks[is_stale] *= _GROWTH
            if number % 3 == 2:
                slacks[rows] *= _GROWTH_ELSEWHERE
                is_stale[rows] = True
        return found

    def _tables(self, count: int, cosets: int) -> tuple[FloatArray, IntArray]:
        shape = count, self._frames.words, cosets
        return np.empty(shape), np.empty(shape, np.int64)

    def _list(
        self, y: FloatArray, h: FloatArray, slacks: FloatArray, metrics: FloatArray, words: IntArray
    ) -> FloatArray:
        grid, residuals = self._frames.grid, np.empty(slacks.shape)
        arrays: list[Any] = [h, y, slacks, metrics, words, residuals]
        h, y, slacks, metrics, words, out = (a.reshape(-1, *a.shape[2:]) for a in arrays)
        work = new_triangle(self._moments), new_walk(2 * self._symbols), current_flag()
        is_full = bool(grid.min() >= 0)
        list_cosets(self._moments, grid, is_full, h, y, slacks, *work, metrics, words, out)
        if current_flag()[0]:
            raise CancelledError
        return residuals

    def _numbers(self, words: IntArray) -> IntArray:
        """Map (N, words) to (N, symbols)."""
        levels = (words[..., None] >> LEVEL_BITS * np.arange(2 * self._symbols)) % 2**LEVEL_BITS
        return np.asarray(
            self._frames.grid[levels[..., 0::2], levels[..., 1::2]].reshape(len(words), -1)
        )
