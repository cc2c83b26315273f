"""What `decode_file` makes of a block of codewords: decisions, LLRs, or the bits of frames."""

import abc
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.arguments import argument
from stbc._common.notes import StbcRuntimeWarning, counted, note, note_and_warn, warn
from stbc._common.types import BitArray, BoolArray, FloatArray
from stbc._detectors.base import Detector
from stbc._fec.base import OuterCode
from stbc._fec.framing import Framing
from stbc._fec.ldpc.code import LdpcCode
from stbc._fec.trellis.frames import TrellisFrames
from stbc._results.options import LinkOptions
from stbc._simulation.link.receivers import CLIP, FrameReceiver
from stbc._tasks.trellis import TrellisCode

_SURPLUS = 1.25  # the noise may be this many times what the user says


class BlockDecoder(abc.ABC):
    """Every `words` codewords give `bits` values."""

    def __init__(self, detector: Detector, per_slot: bool) -> None:
        self._detector, self._per_slot = detector, per_slot
        self.words = 1
        self.bits = detector.code.num_symbols * detector.constellation.bits_per_symbol

    @abc.abstractmethod
    def __call__(self, Y: NDArray[Any], H: NDArray[Any]) -> NDArray[Any]:
        """The values of some codewords, whose channels are one for each or one for all."""

    def finish(self) -> None:  # noqa: B027 - most have nothing to say
        """Tell the user of anything that went wrong."""


class HardDecoder(BlockDecoder):
    """Hard decisions."""

    def __init__(
        self, detector: Detector, per_slot: bool, noise_var: float | None, is_exact: bool
    ) -> None:
        super().__init__(detector, per_slot)
        self._noise_var, self._is_exact, self._cut = noise_var, is_exact, 0

    def __call__(self, Y: NDArray[Any], H: NDArray[Any]) -> NDArray[Any]:
        found = self._detector.decode(Y, H, self._noise_var, per_slot=self._per_slot)
        if self._is_exact:
            self._cut += int(np.sum(~found.is_ml))
        return found.bits

    def finish(self) -> None:
        if self._cut:
            note_and_warn(
                f"The search stopped at {argument('max_nodes')} for "
                f"{counted(self._cut, 'codeword')}, whose decisions may not be ML."
            )


class SoftDecoder(BlockDecoder):
    """Soft output."""

    def __init__(
        self, detector: Detector, per_slot: bool, noise_var: float, clip: float | None
    ) -> None:
        super().__init__(detector, per_slot)
        self._noise_var, self._clip = noise_var, clip

    def __call__(self, Y: NDArray[Any], H: NDArray[Any]) -> NDArray[Any]:
        return self._detector.llr(Y, H, self._noise_var, clip=self._clip, per_slot=self._per_slot)


class FrameDecoder(BlockDecoder):
    """The information bits of an outer code."""

    def __init__(
        self,
        detector: Detector,
        per_slot: bool,
        noise_var: float,
        outer: OuterCode,
        options: LinkOptions,
    ) -> None:
        super().__init__(detector, per_slot)
        sizes = detector.code.num_symbols, detector.constellation.bits_per_symbol
        framing = Framing(outer, *sizes, options.interleaver)
        if framing.remark:
            note(framing.remark)
        self._receiver = FrameReceiver(detector, framing, options.iterations, per_slot)
        self.words, self.bits, self._cut = framing.words, outer.k, 0
        self._noise_var, self._has_checks = noise_var, isinstance(outer, LdpcCode)
        self._outer, self._interleaver = outer, options.interleaver
        self._passed: list[bool] = []

    def __call__(self, Y: NDArray[Any], H: NDArray[Any]) -> NDArray[Any]:
        Y, H = _in_frames(Y, H, self.words)
        found = self._receiver.decode(Y, H, self._noise_var, check=self._has_checks)
        if self._has_checks:
            self._passed += found.is_checked.tolist()
        else:
            self._passed += _fits(self._outer.encode(found.bits.copy()), found.llr).tolist()
        self._cut += int(found.is_cut.sum())
        return found.bits

    def finish(self) -> None:
        if self._cut:
            warn(
                f"some searches stopped at {argument('max_nodes')} in "
                f"{counted(self._cut, 'frame')}, so their LLRs are approximate",
                StbcRuntimeWarning,
            )
        if not all(self._passed):
            fault = "disagree with the received samples"
            if self._has_checks:
                fault = "fail their parity checks"
            warn(
                f"{self._passed.count(False):,} of {len(self._passed):,} frames {fault}, so their "
                f"bits may be wrong. The first is frame {self._passed.index(False) + 1:,}. "
                "Check the outer code, the channel and the noise variance, and also the "
                f"interleaver, which is '{self._interleaver}' here. A transmitter other than stbc "
                f"needs {argument('interleaver', 'none')}, or nr for 5G."
            )


class TrellisReader(BlockDecoder):
    """The information bits of a trellis code. It takes only the link from the detector."""

    def __init__(
        self, detector: Detector, per_slot: bool, noise_var: float | None, frames: TrellisFrames
    ) -> None:
        super().__init__(detector, per_slot)
        link = detector.code, detector.constellation
        self._trellis = TrellisCode(*link, **vars(frames.design), threads=detector.threads)
        self.words, self.bits = frames.words, frames.k
        self._noise_var = noise_var
        self._is_far: list[bool] = []

    def __call__(self, Y: NDArray[Any], H: NDArray[Any]) -> NDArray[Any]:
        Y, H = _in_frames(Y, H, self.words)
        bits = self._trellis.decode(Y, H, per_slot=self._per_slot)
        if self._noise_var:
            through = "fwtra,fwat->fwrt" if self._per_slot else "fwra,fwat->fwrt"
            misses = np.abs(Y - np.einsum(through, H, self._trellis.encode(bits))) ** 2
            # The sent frame leaves only noise, and the ML frame no more than that.
            noise = np.maximum(self._noise_var, 1e-12 * np.mean(np.abs(Y) ** 2))
            far = noise * (_SURPLUS + 6 / np.sqrt(Y[0].size) + 12 / Y[0].size)
            self._is_far += (misses.mean(axis=(1, 2, 3)) > far).tolist()
        return bits

    def finish(self) -> None:
        if any(self._is_far):
            warn(
                f"{sum(self._is_far):,} of {len(self._is_far):,} frames disagree with the received "
                f"samples, so their bits may be wrong. The first is frame "
                f"{self._is_far.index(True) + 1:,}. Check the options of the trellis code, the "
                "channel and the noise variance."
            )


def _in_frames(Y: NDArray[Any], H: NDArray[Any], words: int) -> tuple[NDArray[Any], NDArray[Any]]:
    H = np.broadcast_to(H, (len(Y), *H.shape[1:]))
    return Y.reshape(-1, words, *Y.shape[1:]), H.reshape(-1, words, *H.shape[1:])


def _fits(coded: BitArray, llr: FloatArray) -> BoolArray:
    """Whether each word is about as likely as the sent word should be.

    The cost of a word is the sum of the |LLR| that it contradicts. The LLRs themselves give the
    mean and the variance of the sent word's cost. The margin allows for approximate LLRs.
    """
    size = np.abs(llr)
    chance = np.exp(-np.logaddexp(0, size))
    cost = np.sum(size * ((llr < 0) != np.asarray(coded, np.bool_)), axis=1)
    mean, variance = np.sum(size * chance, axis=1), np.sum(size**2 * chance, axis=1)
    return np.asarray(cost < 1.3 * mean + 3 * np.sqrt(variance) + 1.2 * CLIP)
