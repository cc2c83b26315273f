"""A recording at the sample rate of the transmitter, from one that has more samples."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stbc._common.types import ComplexArray
from stbc._files.arrays.recordings import Recording, buffered

MAX_OVERSAMPLING = 1000
# The filter is a sinc with a Kaiser window. It passes the 56 subcarriers, and lowers all that
# would fold onto them by about 65 dB. The first two numbers refer to the transmitter's samples.
_REACH, _PHASES, _BETA = 20, 4096, 6.5
_AT_ONCE = 2**18  # products


def resampled(recording: Recording, ratio: float) -> Recording:
    """Its sample n is the filtered recording at the place n·ratio."""
    if ratio == 1:
        return recording
    reach, phases = math.ceil(_REACH * ratio), math.ceil(_PHASES / ratio)
    distances = np.arange(1 - reach, reach + 1) - np.linspace(0, 1, phases + 1)[:, None]
    taps = np.sinc(distances / ratio) * np.i0(_BETA * np.sqrt(1 - (distances / reach) ** 2))
    taps /= taps.sum(axis=1, keepdims=True)
    step = _AT_ONCE // (2 * reach)

    def piece(start: int, stop: int) -> ComplexArray:
        places, fractions = np.divmod(np.arange(start, stop) * ratio, 1)
        samples = recording.samples(int(places[0]) + 1 - reach, int(places[-1]) + 1 + reach)
        windows = sliding_window_view(samples, 2 * reach, 1)[:, (places - places[0]).astype(int)]
        return np.asarray(np.vecdot(taps[np.rint(fractions * phases).astype(int)], windows))

    def read(start: int, stop: int) -> ComplexArray:
        return np.hstack([piece(at, min(at + step, stop)) for at in range(start, stop, step)])

    return buffered(Recording(recording.num_rx, math.ceil(recording.length / ratio), read))
