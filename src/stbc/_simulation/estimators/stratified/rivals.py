"""The codewords that a channel is likely to confuse."""

import numpy as np
from numpy.typing import NDArray

from stbc._codes.linear import SpaceTimeCode
from stbc._common.errors import NotApplicableError
from stbc._common.threads import current_flag
from stbc._common.types import ComplexArray
from stbc._constellations.constellation import Constellation
from stbc._constellations.rounding import unrounded
from stbc._detectors.batch import as_chunk
from stbc._detectors.problem import Problem, samples_of
from stbc._detectors.reduction.kernels.lattice import MAX_DIMENSION
from stbc._simulation.estimators.stratified.kernels.klein import (
    MAX_REACH,
    Rivals,
    draw_rivals,
    new_buffers,
)

_MOST_LEVELS = MAX_REACH // 4


class RivalSampler:
    """Klein's sampler for one link. A NotApplicableError says why there can be none."""

    def __init__(self, code: SpaceTimeCode, constellation: Constellation) -> None:
        self._problem = problem = Problem(code, unrounded(constellation))
        if problem.grid is None or max(problem.grid.labels.shape) > _MOST_LEVELS:
            raise NotApplicableError(
                f"it needs points on a lattice, such as QAM or HEX, with up to {_MOST_LEVELS} in "
                f"a row, and {constellation.name} does not meet this condition"
            )
        if problem.n > MAX_DIMENSION:
            raise NotApplicableError(f"its limit is {MAX_DIMENSION // problem.grid.axes} symbols")
        self.dimension, self._grid = problem.n, problem.grid
        present = self._grid.labels >= 0
        spectrum = np.fft.fft2(present, [2 * size - 1 for size in present.shape])
        pairs = np.fft.fftshift(np.fft.ifft2(np.abs(spectrum) ** 2).real.round())
        self._overlaps = np.ascontiguousarray(pairs / present.sum())

    def draw(
        self, H: ComplexArray, noise_var: float, seeds: NDArray[np.uint64], common_union: float
    ) -> Rivals:
        """For (N, Nr, Nt) channels. Each answer depends only on its own channel and seed."""
        problem, code, n = self._problem, self._problem.code, self.dimension
        sent, rival = np.zeros((2, len(H), code.num_symbols), np.int64)
        out = Rivals(np.zeros(len(H)), np.zeros(len(H), np.bool_), sent, rival, np.zeros(len(H)))
        if len(H):
            silence = np.zeros((len(H), H.shape[1], code.num_slots), np.complex128)
            chunk = as_chunk(code, silence, H)
            buffers = new_buffers(self._grid, code.num_symbols, problem.ring_unit)
            draw_rivals(
                problem.model,
                self._grid,
                self._overlaps,
                samples_of(chunk),
                problem.scratch(chunk),
                buffers,
                np.zeros(n),
                noise_var,
                common_union,
                np.array(seeds),
                current_flag(),
                out,
            )
        return out
