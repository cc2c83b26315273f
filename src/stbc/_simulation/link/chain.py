"""The one kind of trial that is counted: a message goes through a link, and is compared.

A message is the labels of one codeword, or with an outer code the information bits of one frame.
"""

import abc
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._channels.noise import complex_normal
from stbc._common.types import BoolArray, ComplexArray, IntArray
from stbc._fec.framing import Framing
from stbc._results.tally import Events, count_errors
from stbc._simulation.link.codebooks import CodebookLink
from stbc._simulation.link.kernels.sending import add_signal, new_workspace, padded_basis
from stbc._simulation.link.receivers import FrameReceiver, WordReceiver
from stbc._simulation.link.transmitters import FrameTransmitter, WordTransmitter
from stbc._simulation.setup import CodebookSetup, LinearSetup, Setup


class Link(abc.ABC):
    """What every link does up to its receiver."""

    def __init__(self, setup: LinearSetup, transmitter: WordTransmitter | FrameTransmitter) -> None:
        self._setup, self._transmitter, self._code = setup, transmitter, setup.faded_code
        self._basis = padded_basis(self._code.dispersion)

    def run(self, rng: np.random.Generator, noise_var: float, size: int, part: slice) -> Events:
        """Draw `size` trials, and run part of them. The order of the draws must not change."""
        setup = self._setup
        sent, labels = self._transmitter.send(self._transmitter.draw(rng, size)[part])
        shape = (size, setup.words, setup.rx, setup.code.num_slots)
        Y = complex_normal(rng, shape, noise_var)[part]
        H, estimate, error_var = setup.fading.draw(rng, size, noise_var)
        self._add_signal(labels, H[part], Y)
        return self._receive(sent, Y, estimate[part], noise_var, error_var)

    def _add_signal(self, labels: IntArray, H: ComplexArray, Y: ComplexArray) -> None:
        H = H.swapaxes(2, 3) if self._setup.fading.per_slot else H
        add_signal(
            self._basis,
            self._setup.constellation.points.copy(),
            labels.reshape(-1, self._code.num_symbols),
            np.ascontiguousarray(H).reshape(-1, self._setup.rx, self._code.num_tx),
            new_workspace(self._basis),
            Y.reshape(-1, *Y.shape[2:]),
        )

    @abc.abstractmethod
    def _receive(
        self, sent: IntArray, Y: ComplexArray, H: ComplexArray, noise_var: float, error_var: float
    ) -> Events:
        """Decide the messages from the estimate H, and compare them with those sent."""


class _Uncoded(Link):
    def __init__(self, setup: LinearSetup) -> None:
        super().__init__(setup, WordTransmitter(setup.code, setup.constellation))
        self._receiver = WordReceiver(setup)

    def _receive(
        self, sent: IntArray, Y: ComplexArray, H: ComplexArray, noise_var: float, error_var: float
    ) -> Events:
        decided, unsettled = self._receiver.receive(Y, H, noise_var)
        rows = np.flatnonzero(_are_wrong(sent, decided) | unsettled)
        sent, decided = sent[rows], decided[rows]
        closer = self._receiver.is_closer(Y[rows], H[rows], decided, sent)
        return Events(
            rows, *count_errors(sent, decided), unsettled[rows], np.ones(len(rows)), closer
        )


class _Coded(Link):
    def __init__(self, setup: LinearSetup, framing: Framing) -> None:
        super().__init__(setup, FrameTransmitter(framing))
        detector = setup.detector.build(setup.code, setup.constellation, 1)
        self._receiver = FrameReceiver(detector, framing, setup.iterations, setup.fading.per_slot)

    def _receive(
        self, sent: IntArray, Y: ComplexArray, H: ComplexArray, noise_var: float, error_var: float
    ) -> Events:
        # Each of the Nt antennas sends unit power through the estimate's error.
        noise_var += self._setup.code.num_tx * error_var
        frames = self._receiver.decode(Y, H, noise_var)
        decided, is_cut = frames.bits, frames.is_cut
        rows = np.flatnonzero(_are_wrong(sent, decided))
        bit_errors, _ = count_errors(sent[rows], decided[rows])
        return Events(
            rows, bit_errors, None, is_cut[rows], np.ones(len(rows)), cut=np.flatnonzero(is_cut)
        )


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


def link_of(setup: Setup) -> Link | CodebookLink:
    """The parts that a setup asks for."""
    _keep_freed_memory()
    if isinstance(setup, CodebookSetup):
        return CodebookLink(setup)
    assert isinstance(setup, LinearSetup)
    return _Uncoded(setup) if setup.framing is None else _Coded(setup, setup.framing)
