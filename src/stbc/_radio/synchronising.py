"""The timing, the frequency offset and the DC offset of a packet, from its legacy preamble."""

import cmath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import BoolArray, ComplexArray, FloatArray
from stbc._files.arrays.recordings import Recording
from stbc._radio import ofdm
from stbc._radio.ofdm import GUARD, PERIOD, SIZE
from stbc._radio.search import passing

_FIELD = 160  # samples in each of the two legacy training fields
_REACH = 72  # samples, by which a rough start may be wrong
_LEAST_FIT = 0.22  # the share of the long field's energy that it explains. Noise gives about 0.13
_LONG_FIELD = ofdm.waveform((ofdm.LONG_TRAINING * ofdm.LEGACY)[None, :, None], _FIELD - SIZE)[0]


class Lock(NamedTuple):
    """What turns the samples of a packet into spectra."""

    origin: int  # the sample from which places and delays are counted
    window: int  # an FFT window begins so many samples after its place
    frequency: float  # in cycles per sample
    dc: ComplexArray  # (Nr,)
    is_live: BoolArray  # (Nr,). The samples of the other antennas count as 0

    def spectra(self, recording: Recording, places: NDArray[Any]) -> ComplexArray:
        """(symbols, 56, Nr). The places rise, and may lie between two samples."""
        begins = np.rint(places).astype(np.int64) + self.window
        first, last = self.origin + int(begins[0]), self.origin + int(begins[-1])
        samples = recording.samples(first, last + SIZE)
        windows = samples.take((begins - begins[0])[:, None] + np.arange(SIZE), axis=1)
        windows = (windows - self.dc[:, None, None]) * _turning(-self.frequency, np.arange(SIZE))
        windows[~self.is_live] = 0
        shifts = places - begins
        ramps = ofdm.advanced(shifts if places.dtype.kind == "f" else shifts[:1]).T
        turns = ramps * _turning(-self.frequency, begins)[:, None]
        return np.asarray(ofdm.spectra_of(windows) * turns[..., None])


def lock_near(recording: Recording, rough: int, short: range) -> Lock | None:
    """For a packet that starts roughly there, by one of its short training fields.

    None if the long training field is not where it should be.
    """
    stop = rough + max(short.stop, 2 * _FIELD) + _REACH
    samples = recording.samples(rough - _REACH, stop).astype(np.complex128)
    # A dead antenna may only flip the converter's last bit now and then. Its noise cannot be
    # measured from so few flips, and the next one would look like a strong signal.
    changes = np.count_nonzero(samples[:, 1:] != samples[:, :-1], axis=1)
    is_live = changes > changes.max() / 4
    samples[~is_live] = 0
    field = samples[:, _REACH + short.start : _REACH + short.stop]
    around = samples[:, _FIELD : 2 * _FIELD + 2 * _REACH]
    # An antenna counts by how well it shows the short field, and not by its gain or by a tone.
    centred = (part - part.mean(axis=1, keepdims=True) for part in (field, around[:, -_FIELD:]))
    weights = passing(*(_likeness(part, PERIOD) for part in centred))
    frequency, dc = _offsets(field, weights)
    turned = (around - dc[:, None]) * _turning(-frequency, np.arange(around.shape[1]))
    if (timing := _timing(turned)) is None:
        return None
    peak, window = timing
    begin = min(max(peak + window + GUARD, 0), 2 * _REACH)  # all paths have arrived by then
    frequency, dc = _offsets(samples[:, begin + short.start : begin + short.stop - GUARD], weights)
    long = around[:, begin : begin + _FIELD - GUARD] - dc[:, None]
    frequency += _frequency(long * _turning(-frequency, np.arange(long.shape[1])), SIZE, weights)
    return Lock(rough - _REACH + peak, window, frequency, dc, is_live)


def _timing(around: ComplexArray) -> tuple[int, int] | None:
    """Where the long field begins in these samples on its strongest path, and the best window."""
    fits = np.array([np.abs(np.correlate(row, _LONG_FIELD)) ** 2 for row in around])
    middle = around[:, _REACH:-_REACH]
    fits /= np.maximum(np.vecdot(middle, middle).real * _FIELD, 1e-300)[:, None]
    totals = fits.cumsum(axis=1)
    spans = totals[:, GUARD + 1 :] - totals[:, : -GUARD - 1]
    first = int(spans.sum(axis=0).argmax())
    if spans[:, first].max() < _LEAST_FIT:
        return None
    powers = fits[:, first + 1 : first + GUARD + 2].sum(axis=0)
    peak, strong = int(powers.argmax()), np.maximum(powers - 0.05 * powers.max(), 0)
    return first + 1 + peak, best_window(np.arange(len(powers)) - peak, strong, GUARD)


def best_window(delays: NDArray[Any], powers: FloatArray, guard: int) -> int:
    """Where an FFT window takes in the least of other symbols. Of equal places, the middle one.

    A path is free of them if the window begins from `guard` samples before its place up to it.
    """
    windows = np.arange(int(delays.min()) - guard, int(delays.max()) + 1)
    off_centre = np.abs(windows[:, None] + guard / 2 - delays)
    costs = np.maximum(off_centre - guard / 2, 0) + 1e-5 * off_centre**2
    return int(windows[(costs @ powers).argmin()])


def _turning(frequency: float, times: NDArray[Any]) -> ComplexArray:
    return np.asarray(np.exp(2j * np.pi * frequency * times))


def _likeness(samples: ComplexArray, lag: int) -> ComplexArray:
    first, second = samples[:, :-lag], samples[:, lag:]
    energies = (np.vecdot(first, first) + np.vecdot(second, second)).real / 2
    return np.asarray(np.vecdot(first, second) / np.maximum(energies, 1e-300))


def _frequency(samples: ComplexArray, lag: int, weights: FloatArray) -> float:
    """From samples that repeat after `lag`. An antenna with less noise counts for more."""
    likeness = _likeness(samples, lag)
    return cmath.phase(likeness / (1.0001 - np.abs(likeness)) @ weights**2) / (2 * np.pi * lag)


def _offsets(short: ComplexArray, weights: FloatArray) -> tuple[float, ComplexArray]:
    """Of the frequency, and the receiver's DC, from whole periods of a short training field.

    All that was sent there repeats, including a leak of the transmitter's carrier. With a frequency
    offset, a constant does not repeat in that way, so it can be fitted. Else the mean will do.
    """
    taper = np.hanning(short.shape[1])
    mean = short @ taper / taper.sum()
    rest = short - mean[:, None]
    frequency = _frequency(rest, PERIOD, weights)
    tone = _turning(-frequency, np.arange(short.shape[1]))
    periods = tone.reshape(-1, PERIOD)
    visible = (periods - periods.mean(axis=0)).ravel()
    return frequency, mean + np.vecdot(visible, rest * tone) / (np.vdot(visible, visible).real + 2)
