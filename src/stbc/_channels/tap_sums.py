"""A tapped delay line as an OFDM receiver sees it: one matrix for each subcarrier and symbol.

Its scattered part is Gaussian, and its correlation is one in frequency times one in time. Each has
a low rank, so a draw is a small white matrix between their two square roots.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stbc._channels.correlation import Correlation
from stbc._channels.noise import complex_normal
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray, FloatArray, IntArray

MAX_RANK = 512
_NEGLECTED = 1e-9  # of the power, at any place
_DIRECT_DOPPLER = 0.7  # the line of sight's shift over the largest, as in TR 38.901


class Taps(NamedTuple):
    """The scattered taps, the power of the line of sight, and the largest Doppler shift."""

    delays: FloatArray
    powers: FloatArray
    direct_power: float
    doppler: float


class TapSums:
    """Draws of a channel at some places, which are arrays of one shape."""

    def __init__(
        self,
        taps: Taps,
        correlation: Correlation,
        subcarriers: IntArray,
        spacing: float,
        symbols: IntArray,
        symbol_time: float,
    ) -> None:
        self._correlation = correlation
        frequencies, self._across = _distinct(subcarriers, spacing)
        delays, powers, direct_power, doppler = taps
        times, self._along = _distinct(symbols if doppler else 0 * symbols, symbol_time)

        def in_frequency(k: int) -> ComplexArray:
            turns = np.outer(frequencies - frequencies[k], delays)
            return np.asarray(np.exp(-2j * np.pi * turns) @ powers)

        def in_time(k: int) -> ComplexArray:
            return np.asarray(special.j0(2 * np.pi * doppler * (times - times[k])) + 0j)

        self._frequency_root = _root(in_frequency, len(frequencies))
        self._time_root = _root(in_time, len(times))
        turns = _DIRECT_DOPPLER * doppler * times[self._along]
        self._direct = math.sqrt(direct_power) * np.exp(2j * np.pi * turns)

    def draw(self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int) -> ComplexArray:
        """(count, *places, Nr, Nt) complex: independent draws."""
        along, across = self._time_root, self._frequency_root
        white = complex_normal(rng, (along.shape[1], across.shape[1], count * num_rx * num_tx))
        if self._correlation.given:
            matrices = white.reshape(-1, num_rx, num_tx)
            white = self._correlation.applied(matrices).reshape(white.shape)
        grid = along @ (across @ white).reshape(len(white), -1)
        rows = np.add.outer(np.arange(count), (self._along * len(across) + self._across) * count)
        H = np.asarray(grid.reshape(-1, num_rx, num_tx).take(rows, axis=0))
        if self._direct.any():
            phases = np.exp(2j * np.pi * rng.random(count))
            H += np.multiply.outer(phases, self._direct)[..., None, None]
        return H


def _distinct(numbers: IntArray, step: float) -> tuple[NDArray[Any], IntArray]:
    """The frequencies or times that are used, and which of them each place has."""
    used, which = np.unique(numbers, return_inverse=True)
    return used * step, which.reshape(np.shape(numbers))


def _root(column: Callable[[int], ComplexArray], size: int) -> ComplexArray:
    """A with A·Aᴴ the matrix of these columns, whose diagonal is constant, by pivoted Cholesky.

    Unlike eigenvectors, that is the same on every machine, so a seed gives the same channels.
    """
    left, rank = np.full(size, column(0)[0].real), 0
    root = np.empty((min(size, MAX_RANK), size), np.complex128)
    while left.max() > _NEGLECTED:
        if rank == MAX_RANK:
            raise InputError(
                f"the channel changes more than about {MAX_RANK} times in a frame, which is the "
                "limit. Use a shorter frame, more subcarriers or a smaller Doppler shift"
            )
        k = int(np.argmax(left > 0.9 * left.max()))
        root[rank] = (column(k) - root[:rank, k].conj() @ root[:rank]) / math.sqrt(left[k])
        left, rank = left - np.abs(root[rank]) ** 2, rank + 1
    return root[:rank].T.copy()
