"""The one kind of trial that is counted: a message goes through a link, and is compared.

A message is the labels of one codeword, or with an outer code the information bits of one frame.
"""

import abc
import contextlib
import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._analysis.distances import Distances, distances_of
from stbc._channels.noise import complex_normal
from stbc._codes.orthogonal import is_orthogonal
from stbc._common.types import BitArray, BoolArray, ComplexArray, IntArray
from stbc._detectors.budget import is_small_budget
from stbc._fec.framing import Framing
from stbc._fec.ideal import Ideal
from stbc._fec.trellis.decoder import TrellisDecoder
from stbc._fec.trellis.frames import TrellisFrames
from stbc._results.tally import Events, count_errors, joined
from stbc._simulation.link.codebooks import CodebookLink
from stbc._simulation.link.ideal import IdealLink
from stbc._simulation.link.kernels.proving import unproven_rows
from stbc._simulation.link.kernels.sending import add_signal, new_workspace, padded_basis
from stbc._simulation.link.receivers import FrameReceiver, WordReceiver
from stbc._simulation.link.sparing import Sparing, sparing_for, sparing_for_trellis
from stbc._simulation.link.transmitters import (
    FrameTransmitter,
    Transmitter,
    TrellisTransmitter,
    WordTransmitter,
)
from stbc._simulation.setup import CodebookSetup, LinearSetup, Setup

# This affects only speed.
_MOST_UNPROVEN = 0.8  # with a larger share, picking those trials out costs more than it saves


class Open(NamedTuple):
    """Trials that have been drawn, and are still to be sent."""

    trials: IntArray  # their numbers
    drawn: NDArray[Any]  # by the transmitter
    noise: ComplexArray
    H: ComplexArray
    estimate: ComplexArray
    error_var: float


class Link(abc.ABC):
    """What every link does up to its receiver."""

    def __init__(self, setup: LinearSetup, transmitter: Transmitter) -> None:
        self._setup, self._transmitter, self._code = setup, transmitter, setup.faded_code
        self._basis = padded_basis(self._code.dispersion)

    def run(self, rng: np.random.Generator, noise_var: float, size: int, part: slice) -> Events:
        """Draw `size` trials, and run part of them."""
        return self.finish([self.draw(rng, noise_var, size, part)], noise_var)

    def draw(self, rng: np.random.Generator, noise_var: float, size: int, part: slice) -> Open:
        """The trials of that part which may fail. The order of the draws must not change."""
        setup = self._setup
        drawn = self._transmitter.draw(rng, size)[part]
        shape = (size, setup.words, setup.rx, setup.code.num_slots)
        noise = complex_normal(rng, shape, noise_var)[part]
        H, estimate, error_var = setup.fading.draw(rng, size, noise_var)
        if (rows := self._unproven(H[part], noise, noise_var)) is None:
            return Open(np.arange(len(drawn)), drawn, noise, H[part], estimate[part], error_var)
        drawn, noise, H = (array.take(rows, 0) for array in (drawn, noise, H[part]))
        return Open(rows, drawn, noise, H, H, error_var)

    def finish(self, batches: Sequence[Open], noise_var: float) -> Events:
        """Send and receive them together."""
        *columns, (error_var, *_) = zip(*batches, strict=True)
        trials, drawn, Y, H, estimate = (np.concatenate(c) if c[1:] else c[0] for c in columns)
        if not len(trials) and self._setup.fec is not None:
            return joined([])
        sent, labels = self._transmitter.send(drawn)
        if (rows := self._still_unproven(sent, labels, H, Y, noise_var)) is not None:
            if not len(rows):
                return joined([])
            labels = labels.reshape(len(trials), -1)
            trials, sent, labels, Y, H = (a.take(rows, 0) for a in (trials, sent, labels, Y, H))
            estimate = H
        self._add_signal(labels, H, Y)
        events = self._receive(sent, Y, estimate, noise_var, error_var)
        return events._replace(trials=trials[events.trials], cut=trials[events.cut])

    @abc.abstractmethod
    def _unproven(self, H: ComplexArray, noise: ComplexArray, noise_var: float) -> IntArray | None:
        """The trials that may fail, if it is known that the others cannot."""

    def _still_unproven(
        self,
        sent: NDArray[Any],
        labels: IntArray,
        H: ComplexArray,
        noise: ComplexArray,
        noise_var: float,
    ) -> IntArray | None:
        """The same, once it is known what was sent."""
        return None

    def _side_by_side(self, H: ComplexArray) -> ComplexArray:
        """(N, words, Nr, antennas), for the code as the channel sees it."""
        H = H.swapaxes(2, 3) if self._setup.fading.per_slot else H
        return H.reshape(*H.shape[:3], self._code.num_tx)

    def _add_signal(self, labels: IntArray, H: ComplexArray, Y: ComplexArray) -> None:
        add_signal(
            self._basis,
            self._setup.constellation.points.copy(),
            labels.reshape(-1, self._code.num_symbols),
            np.ascontiguousarray(self._side_by_side(H)).reshape(
                -1, self._setup.rx, self._code.num_tx
            ),
            new_workspace(self._basis),
            Y.reshape(-1, *Y.shape[2:]),
        )

    @abc.abstractmethod
    def _receive(
        self,
        sent: NDArray[Any],
        Y: ComplexArray,
        H: ComplexArray,
        noise_var: float,
        error_var: float,
    ) -> Events:
        """Decide the messages from the estimate H, and compare them with those sent."""


class _Uncoded(Link):
    def __init__(self, setup: LinearSetup) -> None:
        super().__init__(setup, WordTransmitter(setup.code, setup.constellation))
        self._receiver = WordReceiver(setup)
        self._distances = Distances()
        if _always_finds_ml(setup):
            self._distances = distances_of(setup.code, setup.constellation)

    def _unproven(self, H: ComplexArray, noise: ComplexArray, noise_var: float) -> IntArray | None:
        if not any(self._distances):
            return None
        rows = np.empty(len(H), np.int64)
        h, w = (np.ascontiguousarray(a).reshape(len(H), -1).view(np.float64) for a in (H, noise))
        count = unproven_rows(self._distances[:], h, w, rows)
        return rows[:count] if count < _MOST_UNPROVEN * len(H) else None

    def _receive(
        self,
        sent: NDArray[Any],
        Y: ComplexArray,
        H: ComplexArray,
        noise_var: float,
        error_var: float,
    ) -> Events:
        decided, unsettled = self._receiver.receive(Y, H, noise_var)
        rows = np.flatnonzero(_are_wrong(sent, decided) | unsettled)
        sent, decided = sent[rows], decided[rows]
        closer = self._receiver.is_closer(Y[rows], H[rows], decided, sent)
        return Events(
            rows, *count_errors(sent, decided), unsettled[rows], np.ones(len(rows)), closer
        )


def _always_finds_ml(setup: LinearSetup) -> bool:
    """Whether the receiver decides by ML with the true channel, and no budget can stop it.

    A budget of the default size is far above the longest search of these small or simple codes.
    """
    traits, code = setup.detection, setup.code
    is_small = code.num_symbols <= 4 and len(setup.constellation) <= 256
    return (
        traits.is_ml
        and traits.is_built_in
        and not is_small_budget(traits.max_nodes)
        and (is_small or is_orthogonal(code))
        and setup.fading.has_no_estimate
        and not setup.fading.per_slot
    )


class _Frames(Link):
    """A link whose trial is a frame."""

    _sparing: Sparing | None

    def _unproven(self, H: ComplexArray, noise: ComplexArray, noise_var: float) -> IntArray | None:
        if self._sparing is None:
            return None
        return self._sparing.before_encoding(self._side_by_side(H), noise, noise_var)

    def _receive(
        self,
        sent: NDArray[Any],
        Y: ComplexArray,
        H: ComplexArray,
        noise_var: float,
        error_var: float,
    ) -> Events:
        # Each of the Nt antennas sends unit power through the estimate's error.
        noise_var += self._setup.code.num_tx * error_var
        with self._sparing.decoding.timing(len(Y)) if self._sparing else contextlib.nullcontext():
            decided, is_cut = self._decode(Y, H, noise_var)
        rows = np.flatnonzero(_are_wrong(sent, decided))
        bit_errors, _ = count_errors(sent[rows], decided[rows])
        return Events(
            rows, bit_errors, None, is_cut[rows], np.ones(len(rows)), cut=np.flatnonzero(is_cut)
        )

    @abc.abstractmethod
    def _decode(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float
    ) -> tuple[BitArray, BoolArray]:
        """The bits, and whether a budget cut a search of each frame."""


class _Coded(_Frames):
    def __init__(self, setup: LinearSetup, framing: Framing) -> None:
        super().__init__(setup, FrameTransmitter(framing))
        detector = setup.detector.build(setup.code, setup.constellation, 1)
        self._receiver = FrameReceiver(detector, framing, setup.iterations, setup.fading.per_slot)
        self._framing, self._sparing = framing, sparing_for(setup, detector, framing)

    def _still_unproven(
        self,
        sent: NDArray[Any],
        labels: IntArray,
        H: ComplexArray,
        noise: ComplexArray,
        noise_var: float,
    ) -> IntArray | None:
        if self._sparing is None:
            return None
        channels = self._side_by_side(H)
        return self._sparing.after_encoding(self._framing, labels, channels, noise, noise_var)

    def _decode(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float
    ) -> tuple[BitArray, BoolArray]:
        frames = self._receiver.decode(Y, H, noise_var)
        return frames.bits, frames.is_cut


class _Trellis(_Frames):
    def __init__(self, setup: LinearSetup, frames: TrellisFrames) -> None:
        super().__init__(setup, TrellisTransmitter(frames))
        self._decoder, self._sparing = (
            TrellisDecoder(frames, self._code),
            sparing_for_trellis(setup),
        )

    def _decode(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float
    ) -> tuple[BitArray, BoolArray]:
        return self._decoder.decode(Y, self._side_by_side(H)), np.zeros(len(Y), np.bool_)


def _are_wrong(sent: IntArray, decided: NDArray[Any]) -> BoolArray:
    """For each row. Errors are rare, so this is quicker than `any` along a short axis."""
    wrong = np.zeros(len(sent), np.bool_)
    wrong[np.flatnonzero(decided != sent) // sent.shape[1]] = True
    return wrong


@functools.cache
def _keep_freed_memory() -> None:
    """Stop glibc from returning a block's arrays to the system, only to fetch them for the next.

    That can take a quarter of the time. It keeps up to twice the largest array that has been
    freed, if that is under 32 MB. This one is never written to, so it costs nothing.
    """
    np.empty(2**25 - 2**13, np.uint8)


def link_of(setup: Setup) -> Link | CodebookLink | IdealLink:
    """The parts that a setup asks for."""
    _keep_freed_memory()
    if isinstance(setup, CodebookSetup):
        return CodebookLink(setup)
    assert isinstance(setup, LinearSetup)
    if isinstance(setup.fec, Ideal):
        return IdealLink(setup, setup.fec)
    if isinstance(setup.fec, TrellisFrames):
        return _Trellis(setup, setup.fec)
    return _Uncoded(setup) if setup.framing is None else _Coded(setup, setup.framing)
