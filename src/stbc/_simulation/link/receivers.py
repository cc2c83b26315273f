"""From samples to messages. Y is (N, words, Nr, T), and H has the same two batch axes."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.types import BitArray, BoolArray, ComplexArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.kbest.detector import KBest
from stbc._detectors.named import DetectorChoice
from stbc._detectors.sphere.genie import GenieDecoder, is_closer
from stbc._fec.base import OuterCode, checked_bits
from stbc._fec.framing import Framing

MAX_ROUNDS = 100
CLIP = 20.0  # of the detector's LLRs
_PRIOR_CLIP = 10.0  # below CLIP, so that a strong prior leaves room for what the detector adds
# A bit with no counter-hypothesis in K-best's list gets the clipping level, which overstates it.
_KBEST_CLIP = 8.0


class WordReceiver:
    """Hard decisions on single codewords."""

    def __init__(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        choice: DetectorChoice,
        per_slot: bool,
    ) -> None:
        self._choice, self._per_slot = choice, per_slot
        self._detector = choice.build(SlotBySlot(code) if per_slot else code, constellation, 1)

    def receive(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float
    ) -> tuple[NDArray[Any], BoolArray]:
        """The messages, and which of them are unsettled."""
        Y, H = self._as_words(Y, H)
        if not self._choice.is_exact:
            return self._detector.decode(Y, H, noise_var).indices, np.zeros(len(Y), np.bool_)
        found = self._detector.decode(Y, H)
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
        if self._choice.is_exact:
            return None
        link = self._detector.code, self._detector.constellation
        return is_closer(*link, *self._as_words(Y, H), decided, sent)

    def _as_words(self, Y: ComplexArray, H: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        H = H.swapaxes(2, 3) if self._per_slot else H
        return Y[:, 0], H.reshape(len(H), Y.shape[2], self._detector.code.num_tx)

    @functools.cached_property
    def _genie(self) -> GenieDecoder:
        budget = self._choice.options.get("max_nodes")
        return GenieDecoder(self._detector.code, self._detector.constellation, 1, budget)


class FrameReceiver:
    """A soft detector and an outer decoder, which pass each other extrinsic LLRs."""

    def __init__(self, detector: Detector, fec: OuterCode, iterations: int, per_slot: bool) -> None:
        self._detector, self._fec = detector, fec
        self._iterations, self._per_slot = iterations, per_slot
        word_bits = detector.code.num_symbols * detector.constellation.bits_per_symbol
        self.framing = Framing(fec.n, word_bits)

    def receive(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float
    ) -> tuple[NDArray[Any], BoolArray]:
        """The messages, and which of them are unsettled: none."""
        return self.decode(Y, H, noise_var, check=False)[0], np.zeros(len(Y), np.bool_)

    def decode(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float, *, check: bool
    ) -> tuple[BitArray, BoolArray]:
        """The messages, and with `check` which of them passed the outer code's check."""
        fec, rows, prior = self._fec, np.arange(len(Y)), None
        bits, is_checked = np.zeros((len(Y), fec.k), np.uint8), np.zeros(len(Y), np.bool_)
        for left in range(self._iterations - 1, -1, -1):
            llr = self._extrinsic(Y, H, noise_var, prior)
            if not (left or check):
                bits[rows] = checked_bits(
                    fec.decode(llr), (len(rows), fec.k), f"{fec.label}: decode"
                )
                break
            found, extrinsic, is_checked[rows] = fec.decode_soft(llr)
            bits[rows] = checked_bits(found, (len(rows), fec.k), f"{fec.label}: decode_soft")
            if not (again := ~is_checked[rows]).any():
                break
            if np.shape(extrinsic) != llr.shape:
                raise ValueError(
                    f"{fec.label}: decode_soft must give extrinsic LLRs of shape {llr.shape}, not "
                    f"{np.shape(extrinsic)}"
                )
            rows, Y, H = rows[again], Y[again], H[again]
            prior = self.framing.spread(np.clip(extrinsic, -_PRIOR_CLIP, _PRIOR_CLIP)[again])
        return bits, is_checked

    def _extrinsic(
        self, Y: ComplexArray, H: ComplexArray, noise_var: float, prior: FloatArray | None
    ) -> FloatArray:
        llr = self._detector.llr(Y, H, noise_var, prior, CLIP, per_slot=self._per_slot)
        extrinsic = self.framing.gather(llr if prior is None else llr - prior)
        if isinstance(self._detector, KBest):
            return np.clip(extrinsic, -_KBEST_CLIP, _KBEST_CLIP)
        return extrinsic
