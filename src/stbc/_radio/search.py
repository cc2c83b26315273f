"""Finding where packets may begin, from the ten periods of the short training field."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import ComplexArray, FloatArray
from stbc._files.arrays.recordings import Recording
from stbc._radio.ofdm import PERIOD

_PAIRS = 9  # of neighbouring periods in the field
_AFTER = 10  # periods, after which the long training field has taken its place
_NEIGHBOURS = 6  # periods on each side, which a peak must exceed
_PIECE = 2**12  # periods
# A score is a squared correlation. Noise alone gives about `_NOISE` for each antenna.
_NOISE = 1 / (_PAIRS * PERIOD)
_LEAST_SCORE = 10 * _NOISE


def candidates(recording: Recording) -> Iterator[tuple[int, list[int]]]:
    """For each piece of the recording, its end and the rough starts in it. Each comes once."""
    for first in range(-_AFTER, recording.length // PERIOD, _PIECE):
        last = min(first + _PIECE, recording.length // PERIOD)
        stop = last + _NEIGHBOURS + _AFTER + _PAIRS
        scores = _scores(recording.samples((first - _NEIGHBOURS) * PERIOD, stop * PERIOD))
        least = _LEAST_SCORE + _NOISE * recording.num_rx
        starts = [
            (first + k) * PERIOD
            for k in np.flatnonzero(scores[_NEIGHBOURS:-_NEIGHBOURS] > least).tolist()
            if scores[k : k + 2 * _NEIGHBOURS + 1].argmax() == _NEIGHBOURS
        ]
        yield last * PERIOD, starts


def _scores(samples: NDArray[Any]) -> FloatArray:
    """For each period, how much better the samples repeat from there on than they do later.

    A DC offset or a tone repeats all the time, so it gets no score.
    """
    periods = np.array(samples, np.complex128, order="C").reshape(len(samples), -1, PERIOD)
    totals = periods @ np.ones(PERIOD)
    powers = np.vecdot(periods, periods).real
    # The floor is for rounding, which is all that is left of a constant.
    energies = powers * (1 + 1e-9) - np.abs(totals) ** 2 / PERIOD
    products = np.vecdot(periods[:, :-1], periods[:, 1:])
    products -= totals[:, :-1].conj() * totals[:, 1:] / PERIOD
    energy = _sums(energies[:, :-1] + energies[:, 1:]) / 2
    likeness = _sums(products) / np.maximum(energy, 1e-300)
    return np.asarray((passing(likeness[:, :-_AFTER], likeness[:, _AFTER:]) ** 2).sum(axis=0))


def passing(now: ComplexArray, later: ComplexArray) -> FloatArray:
    """The size of a correlation, less the part of it that is still there later."""
    size = np.abs(now)
    lasting = (now.conj() * later).real / np.maximum(size, 1e-300)
    return np.asarray(size - np.clip(lasting, 0, size))


def _sums(values: NDArray[Any]) -> NDArray[Any]:
    """Of each nine neighbours. A running sum would lose a weak packet after a strong one."""
    threes = values[:, :-2] + values[:, 1:-1] + values[:, 2:]
    return np.asarray(threes[:, :-6] + threes[:, 3:-3] + threes[:, 6:])
