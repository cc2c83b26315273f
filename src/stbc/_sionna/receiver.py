"""From Sionna's tensors to one of our detectors, and back."""

from typing import Any

import numpy as np

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.checks import real_number
from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._common.types import ComplexArray, FloatArray
from stbc._detectors.named import DetectorLike, choose_detector
from stbc._sionna.points import Points
from stbc._sionna.whitening import whitened

_LARGEST_LLR = 1e30  # so that it is finite in single precision


def with_white_noise(y: Any, h: Any, s: Any, fault: str) -> list[ComplexArray]:
    """Map tensors (..., M) and (..., M, K), with the covariance s, to (..., M, 1) and (..., M, K).

    `fault` is the message for an s that is not positive definite.
    """
    return whitened(*(one.numpy(force=True) for one in (s, y[..., None], h)), fault=fault)


class Receiver:
    """A detector that gives LLRs with Sionna's sign, for noise of variance 1."""

    def __init__(
        self,
        code: SpaceTimeCode,
        points: Points,
        detector: DetectorLike,
        threads: int | None,
        clip: float | None,
    ) -> None:
        self._code, self._points, self._threads = code, points, threads
        self._clip = None if clip is None else real_number(clip, "clip", 1e-30, 1e30)
        self._choice = choose_detector(detector, None)
        self._detector = self._choice.build(code, points.constellation, threads)
        self._examined: set[tuple[int, bool]] = set()
        if not self._detector.has_soft_output:
            raise InputError(
                f"the detector {self._choice.text or self._detector.label} gives no LLRs, which "
                "a Sionna block returns. Use sphere, kbest, ep or oamp"
            )

    def llr(self, Y: ComplexArray, H: ComplexArray, prior: FloatArray | None) -> FloatArray:
        """For Y of shape (..., Nr, T), and H of shape (..., T, Nr, Nt). It has shape (..., K·m)."""
        code, points, per_slot = self._code, self._points, self._code.num_slots > 1
        points.refresh()
        if self._detector.constellation is not points.constellation:
            self._detector = self._choice.build(code, points.constellation, self._threads)
        num_rx, has_prior = Y.shape[-2], prior is not None
        if (num_rx, has_prior) not in self._examined:
            link = SlotBySlot(code) if per_slot else code, points.constellation, num_rx
            if remark := self._choice.examine(*link, soft=True, feedback=has_prior).remark:
                note(remark)
            self._examined.add((num_rx, has_prior))
        if points.mean:
            Y = Y - np.einsum("...tra,at->...rt", H, points.mean_codeword(code))
        H = H if points.scale == 1 else H * points.scale
        H = H if per_slot else H[..., 0, :, :]
        limit = min(self._clip or self._detector.llr_limit, _LARGEST_LLR)
        ours = None if prior is None else -np.clip(prior, -_LARGEST_LLR, _LARGEST_LLR)
        llr = self._detector.llr(Y, H, 1.0, ours, limit, per_slot=per_slot, extrinsic=True)
        if ours is not None:
            llr += ours
        return np.negative(llr, out=llr)
