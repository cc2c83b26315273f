"""From samples to messages. Y is (N, words, Nr, T), and H has the same two batch axes."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.errors import InputError
from stbc._common.types import BitArray, BoolArray, ComplexArray, FloatArray, IntArray
from stbc._detectors.base import Detector, llrs_and_cuts
from stbc._detectors.sphere.genie import GenieDecoder, is_closer
from stbc._fec.base import checked_bits
from stbc._fec.framing import Framing
from stbc._simulation.setup import LinearSetup

# These are part of the results format: a change would alter the counts of a seed.
CLIP = 20.0  # of the detector's LLRs
_PRIOR_CLIP = 10.0  # below CLIP, so that a strong prior leaves room for what the detector adds


class WordReceiver:
    """Hard decisions on single codewords."""

    def __init__(self, setup: LinearSetup) -> None:
        self._traits, self._budget = setup.detection, setup.detection.max_nodes
        self._per_slot = setup.fading.per_slot
        self._detector = setup.detector.build(setup.faded_code, setup.constellation, 1)

    def receive(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float
    ) -> tuple[NDArray[Any], BoolArray]:
        """The messages, and which of them are unsettled."""
        Y, H = self._as_words(Y, H)
        found = self._detector.decode(Y, H, noise_var if self._traits.reads_noise else None)
        if not self._traits.is_exact:
            return found.indices, np.zeros(len(Y), np.bool_)
        decided, unsettled = found.indices, ~found.is_ml
        if unsettled.any() and self._genie.reduces:
            # A seed's counts are those of the search in the code's own basis, with all the budget.
            again = self._genie.decode_in_box(Y[unsettled], H[unsettled])
            decided[unsettled], unsettled[unsettled] = again.indices, ~again.is_ml
        return decided, unsettled

    def is_closer(
        self, Y: ComplexArray, H: ComplexArray, decided: IntArray, sent: IntArray
    ) -> BoolArray | None:
        """For an inexact detector, whether ML decoding would have erred too."""
        if self._traits.is_exact:
            return None
        link = self._detector.code, self._detector.constellation
        return is_closer(*link, *self._as_words(Y, H), decided, sent)

    def _as_words(self, Y: ComplexArray, H: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        H = H.swapaxes(2, 3) if self._per_slot else H
        return Y[:, 0], H.reshape(len(H), Y.shape[2], self._detector.code.num_tx)

    @functools.cached_property
    def _genie(self) -> GenieDecoder:
        return GenieDecoder(
            self._detector.code, self._detector.constellation, threads=1, max_nodes=self._budget
        )


class DecodedFrames(NamedTuple):
    """What a `FrameReceiver` makes of N frames."""

    bits: BitArray
    is_checked: BoolArray  # whether it passed the outer code's check, if that was asked for
    is_cut: BoolArray  # whether a budget cut the search for any of its LLRs
    llr: FloatArray  # of the coded bits, from the samples alone


class FrameReceiver:
    """A soft detector and an outer decoder, which pass each other extrinsic LLRs in rounds."""

    def __init__(self, detector: Detector, framing: Framing, rounds: int, per_slot: bool) -> None:
        self._detector, self._framing = detector, framing
        self._rounds, self._per_slot = rounds, per_slot

    def decode(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float, *, check: bool = False
    ) -> DecodedFrames:
        """`noise_var` includes whatever else the detector must take for noise."""
        fec, rows, prior = self._framing.fec, np.arange(len(Y)), None
        bits = np.zeros((len(Y), fec.k), np.uint8)
        is_checked, is_cut = np.zeros((2, len(Y)), np.bool_)
        for number in range(1, self._rounds + 1):
            llr, cut = self._extrinsic(Y, H, noise_var, prior)
            is_cut[rows] |= cut
            if prior is None:
                first = llr
            if number == self._rounds and not check:
                found = fec.decode(llr)
                bits[rows] = checked_bits(found, (len(rows), fec.k), f"{fec.label}: decode")
                break
            found, extrinsic, is_checked[rows] = fec.decode_soft(llr)
            bits[rows] = checked_bits(found, (len(rows), fec.k), f"{fec.label}: decode_soft")
            if not (again := ~is_checked[rows]).any():
                break
            if np.shape(extrinsic) != llr.shape:
                raise InputError(
                    f"{fec.label}: decode_soft must give extrinsic LLRs of shape {llr.shape}, not "
                    f"{np.shape(extrinsic)}"
                )
            rows, Y, H = rows[again], Y[again], H[again]
            prior = self._framing.spread(np.clip(extrinsic, -_PRIOR_CLIP, _PRIOR_CLIP)[again])
        return DecodedFrames(bits, is_checked, is_cut, first)

    def _extrinsic(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float, prior: FloatArray | None
    ) -> tuple[FloatArray, BoolArray]:
        llr, is_cut = llrs_and_cuts(
            self._detector, Y, H, noise_var, prior, CLIP, per_slot=self._per_slot
        )
        extrinsic = self._framing.gather(llr if prior is None else llr - prior)
        if (limit := self._detector.llr_limit) < np.inf:
            extrinsic = np.clip(extrinsic, -limit, limit)
        return extrinsic, np.asarray(is_cut.any(axis=1))
