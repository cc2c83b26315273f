"""The public `receive`, and the steps from a recording to its packets."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbc._codes.linear import SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.checks import finite_array, numeric_array, real_number
from stbc._common.errors import InputError, InputTypeError
from stbc._common.notes import counted, warn
from stbc._common.threads import interruptibly, thread_count
from stbc._common.types import ComplexArray, PathLike
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.named import DetectorLike, choose_detector
from stbc._files.arrays.recordings import Recording
from stbc._radio import ofdm
from stbc._radio.modes import Mode, mode_for, mode_in
from stbc._radio.packet import Packet
from stbc._radio.payload import Payload, read_payload
from stbc._radio.preamble import Preamble, read_preamble
from stbc._radio.resampling import MAX_OVERSAMPLING, resampled
from stbc._radio.search import candidates
from stbc._radio.synchronising import lock_near
from stbc._radio.tracking import MAX_CLOCK

MAX_RX = 16
_EXACT = "sphere:max_nodes=1e6,precision=single"
_MOST_EXACT_BITS = 24  # in a codeword
_CHECKED = 2**17  # samples of a packet, in which clipping is sought
_TRAINING = ofdm.SHORT_FIELDS[1].stop  # samples. Before it, equal values are no sign of clipping


def receive(
    y: ArrayLike,
    code: SpaceTimeCode | PathLike | None = None,
    constellation: Constellation | PathLike | None = None,
    rate: str | Fraction | None = None,
    *,
    oversampling: float = 1,
    detector: DetectorLike | None = None,
    threads: int | None = None,
) -> list[Packet]:
    """Find and decode the packets in a recording.

    It decodes the packets of 802.11n with MCS 0 to 15 by itself. For any other code, give the
    `code`, `constellation` and `rate` that `transmit` was given.

    Parameters
    ----------
    y : (Nr, samples) or (samples,) complex
        At any scale, from up to 16 antennas.
    code, constellation
        Objects, names or files.
    rate : "1/2", "2/3", "3/4" or "5/6"
        With a code, the default is "1/2".
    oversampling : float
        How many samples `y` has for each one that was sent, from 1 to 1,000. It need not be whole.
        The starts and the frequency offsets of the packets refer to the samples of `y`.
    detector
        As for `simulate`. The default is "sphere". It is "kbest" if a codeword has more than two
        symbols and more than 24 bits. On a very good channel, "mmse" is tried before them.
    threads : int
        For codewords of more than 24 bits. The default is all cores.

    Returns
    -------
    list of Packet
        All packets with a valid header, in the order of time.

    Examples
    --------
    >>> x = stbc.radio.transmit(b"Hello", "golden", "16qam", rate="3/4")
    >>> y = np.pad([[1, 0.5j], [-0.3, 1]] @ x, [(0, 0), (100, 50)])
    >>> [(one.start, one.data) for one in stbc.radio.receive(y, "golden", "16qam", rate="3/4")]
    [(100, b'Hello')]
    """
    receiver = Receiver(code, constellation, rate, detector, threads, oversampling)
    return list(receiver.packets(_recording_of(numeric_array(y, "y"))))


def _recording_of(y: NDArray[Any]) -> Recording:
    rows = np.atleast_2d(y)
    if y.ndim not in (1, 2) or not 1 <= len(rows) <= MAX_RX:
        hint = ". It looks transposed" if y.ndim == 2 and 0 < y.shape[1] <= MAX_RX else ""
        raise InputError(
            f"y must have shape (Nr, samples), with up to {MAX_RX} antennas, not {y.shape}{hint}"
        )
    if y.dtype.kind != "c" and y.any():
        raise InputTypeError(
            "y must be complex. If I and Q alternate, pass y[..., ::2] + 1j * y[..., 1::2]"
        )

    def read(start: int, stop: int) -> NDArray[Any]:
        if not np.isfinite(rows[:, start:stop]).all():
            finite_array(y, "y")
        return rows[:, start:stop]

    return Recording(len(rows), rows.shape[1], read)


class Receiver:
    """For one recording. `others` counts preambles with no valid header, as in legacy packets."""

    def __init__(
        self,
        code: SpaceTimeCode | PathLike | None,
        constellation: Constellation | PathLike | None,
        rate: str | Fraction | None,
        detector: DetectorLike | None,
        threads: int | None,
        oversampling: float = 1,
    ) -> None:
        self._ratio = real_number(oversampling, argument("oversampling"), 1, MAX_OVERSAMPLING)
        self.told: Mode | None = None
        if code is not None and constellation is not None:
            self.told = mode_for(code, constellation, "1/2" if rate is None else rate)
        elif any(given is not None for given in (code, constellation, rate)):
            raise InputError(
                "give both the code and the constellation, or for Wi-Fi none of the three"
            )
        self._choice = None if detector is None else choose_detector(detector, None)
        self._threads = thread_count(threads, "threads")
        self._detectors: dict[Mode, list[Detector]] = {}
        self.others = self._clipped = self._sounded = 0
        self._silent: Counter[int] = Counter()  # for each transmit antenna, the packets without it
        self._after = -math.inf  # no other packet can start before it

    def packets(
        self, recording: Recording, report: Callable[[int], None] | None = None
    ) -> Iterator[Packet]:
        """`report` is called with the number of samples that have been searched."""
        if self.told:  # a detector that does not suit it is the user's mistake, and no packet's
            self._detectors_for(self.told, recording.num_rx)
        self._as_recorded, recording = recording, resampled(recording, self._ratio)
        for done, places in candidates(recording):
            if places:  # on one thread, or each of the many short kernels would start its own
                found: list[Packet] = []
                interruptibly(functools.partial(self._decode, recording, places, found))
                yield from found
            if report:
                report(round(done * self._ratio))
        if self._clipped:
            warn(
                f"The samples of {counted(self._clipped, 'packet')} are clipped. Lower the gain of "
                "the receiver, or the power of the transmitter."
            )
        silent = [f"tx{k}" for k, count in self._silent.items() if 4 * count > self._sounded]
        if silent:
            warn(
                f"Nothing of its own arrives from {' or '.join(sorted(silent))}. Such a transmit "
                "antenna is silent, or sends a copy of another's samples. Check that each antenna "
                "plays its own file."
            )

    def _decode(self, recording: Recording, places: list[int], found: list[Packet]) -> None:
        found += [self._packet(recording, one) for one in list(self._preambles(recording, places))]

    def _preambles(self, recording: Recording, places: list[int]) -> Iterator[Preamble]:
        """The short field at a place may be the second, if a squelch has cut off the first."""
        first, second = ofdm.SHORT_FIELDS
        for place, field in itertools.product(places, ofdm.SHORT_FIELDS):
            rough = place + (len(first) - field.start - field.stop) // 2
            if rough >= self._after and (lock := lock_near(recording, rough, field)):
                if preamble := read_preamble(recording, lock):
                    self._after = preamble.start + second.stop
                    yield preamble
                else:
                    self.others += field is first

    def _packet(self, recording: Recording, preamble: Preamble) -> Packet:
        lock, header = preamble.lock, preamble.header
        end = min(lock.origin + header.duration, recording.length)
        first, last = (round(n * self._ratio) for n in (min(lock.origin + _TRAINING, end), end))
        self._clipped += is_clipped(self._as_recorded.samples(first, min(last, first + _CHECKED)))
        mode = mode_in(header, self.told)
        if isinstance(mode, str):
            payload, reason = None, mode
        else:
            payload, reason = self._payload(recording, preamble, mode)
        sound = payload if payload and payload.fits else None  # else its pilots mislead too
        if not (sound or preamble.fields_agree or (payload and payload.pilots_fit)):
            preamble = preamble.without_training()
        is_ours = self.told is None or mode is self.told
        if is_ours and preamble.H.shape[2] > 1 and lock.is_live.all():
            self._silent.update(_silent_antennas(preamble.H))
            self._sounded += 1
        H = preamble.H * np.sqrt(preamble.noise_var)[:, None]
        return Packet(
            start=round(preamble.start * self._ratio),
            mode=str(mode) if isinstance(mode, Mode) else f"MCS {header.mcs}",
            mcs=header.mcs,
            length=header.length,
            snr_db=10 * math.log10(max(preamble.snr, 1e-2)),
            frequency_offset=(sound.frequency if sound else lock.frequency) / self._ratio,
            clock_offset=sound.clock if sound and abs(sound.clock) < MAX_CLOCK else math.nan,
            H=H * ofdm.advanced(preamble.start - lock.origin)[:, None, None],
            noise_var=preamble.noise_var * lock.is_live,
            data=payload.data if payload else b"",
            reason=reason,
            is_aggregate=bool(header.is_aggregate),
        )

    def _payload(
        self, recording: Recording, preamble: Preamble, mode: Mode
    ) -> tuple[Payload | None, str]:
        """With the reason, if it is missing or doubtful."""
        places = mode.places(preamble.header)
        if reason := _fault_of_length(recording, preamble, mode, int(places[-1]) + ofdm.SIZE):
            return None, reason
        try:
            detectors = self._detectors_for(mode, recording.num_rx)
            payload = read_payload(recording, preamble, mode, detectors, places)
        except InputError as refusal:  # of the detector, which may suit the other packets
            return None, str(refusal)
        return payload, "" if payload.fits else _likely_fault(recording, mode)

    def _detectors_for(self, mode: Mode, num_rx: int) -> list[Detector]:
        if mode not in self._detectors:
            code, points = mode.code, mode.points
            is_small = code.num_symbols * points.bits_per_symbol <= _MOST_EXACT_BITS
            names = [_EXACT] if code.num_symbols <= 2 else ["mmse", _EXACT if is_small else "kbest"]
            choices = [self._choice] if self._choice else [choose_detector(n, None) for n in names]
            if self._choice:
                self._choice.examine(code, points, num_rx, soft=True, feedback=False)
            threads = 1 if is_small else self._threads
            self._detectors[mode] = [one.build(code, points, threads) for one in choices]
        return self._detectors[mode]


def _silent_antennas(H: ComplexArray) -> list[int]:
    """For noise of unit variance. A copy looks the same, as it has the other's training field."""
    powers = np.mean(np.abs(H) ** 2, axis=(0, 1))
    is_lost_in_noise = powers < min(0.2, powers.max() / 100)
    return np.flatnonzero(is_lost_in_noise | (powers < powers.max() / 1000)).tolist()


def is_clipped(samples: NDArray[Any]) -> bool:
    """Whether I or Q of an antenna often takes its highest value, or its lowest."""
    rows = np.concatenate([samples.real, samples.imag], axis=1)
    return bool(rows.size) and any(map(_is_flat_on_top, [*rows, *-rows]))


def _is_flat_on_top(values: NDArray[Any]) -> bool:
    """Coarse samples also repeat their highest value, but less often than the next one."""
    top = values.max()
    at_top = np.count_nonzero(values == top)
    if not 8 + len(values) / 2000 < at_top < len(values):
        return False
    second = values[values < top].max()
    has_many_values = top - second < np.ptp(values) / 4
    return bool(has_many_values and at_top > 2 * np.count_nonzero(values == second))


def _fault_of_length(recording: Recording, preamble: Preamble, mode: Mode, duration: int) -> str:
    header = preamble.header
    if not header.length:
        return "it has no data"
    if duration > header.duration and mode.is_own:
        return (
            f"check {argument('code')} and {argument('constellation')}. It is too short for "
            f"{header.length:,} bytes of {mode}"
        )
    if duration > header.duration:
        return f"its two headers disagree: {header.length:,} bytes of {mode} need more time"
    if preamble.start + duration > recording.length + ofdm.GUARD or not preamble.H.size:
        return "the recording ends before it does"
    return ""


def _likely_fault(recording: Recording, mode: Mode) -> str:
    if mode.code.rate > recording.num_rx:
        return f"its code needs {math.ceil(mode.code.rate)} receive antennas, or a very high SNR"
    causes = ", or it has another code" if mode.is_own else ""
    return f"its data do not fit: it is too weak, disturbed or cut off{causes}"
