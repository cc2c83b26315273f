"""A user's `detect` and `detect_soft`, in the form of a built-in detector's methods."""

import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Chunk
from stbc._detectors.detection import LARGEST_LLR, labels_of


class Adapter(NamedTuple):
    """It calls the user's methods for a chunk, and checks what they give."""

    name: str  # of the user's class
    detect: Callable[..., Any] | None  # without it, the decisions are the signs of the LLRs
    detect_soft: Callable[..., Any]
    constellation: Constellation
    is_exact: bool

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        if self.detect is None:
            llr = np.empty((len(indices), indices.shape[1] * self.constellation.bits_per_symbol))
            self._llrs(chunk, LARGEST_LLR, llr)
            indices[:] = labels_of(llr, self.constellation)
        else:
            who = f"{self.name}.detect"
            labels = _called(self.detect, who, chunk)
            _check_labels(labels, who, indices.shape, len(self.constellation))
            indices[:] = labels
        is_ml[:] = self.is_exact

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> None:
        who = f"{self.name}.detect_soft"
        prior = np.zeros(llr.shape) if chunk.prior is None else chunk.prior.copy()
        given = _called(self.detect_soft, who, chunk, prior)
        _check_shape(given, who, "(N, K·m)", llr.shape)
        if given.dtype.kind not in "fi" or np.isnan(given).any():
            found = "NaN" if given.dtype.kind == "f" else f"values of type {given.dtype}"
            raise InputError(f"{who} must give LLRs, which are real numbers, but it gave {found}")
        np.clip(given.astype(np.float64), -clip, clip, out=llr)


def _called(method: Callable[..., Any], who: str, chunk: Chunk, *more: FloatArray) -> NDArray[Any]:
    """It gets arrays of its own, which it may change."""
    noise_var = None if chunk.noise_var is None else chunk.noise_var.copy()
    try:
        given = method(chunk.Y.copy(), chunk.H[chunk.channel_of], noise_var, *more)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        place = f" at line {frames[0].lineno} of {frames[0].filename}" if frames else ""
        hint = (
            f". No {argument('noise_var')} was given: does it need one?"
            if noise_var is None
            else ""
        )
        raise InputError(f"{who} failed{place}: {type(error).__name__}: {error}{hint}") from error
    try:
        array = np.asarray(given)
    except (ValueError, TypeError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{who} must return an array of numbers, not {type(given).__name__}")
    return array


def _check_labels(labels: NDArray[Any], who: str, shape: tuple[int, ...], size: int) -> None:
    if labels.dtype.kind == "c" or (labels.dtype.kind == "f" and np.any(labels != labels.round())):
        raise InputError(
            f"{who} must give the labels of the symbols, which are whole numbers, and not the "
            "symbols themselves. Use self.constellation.nearest(symbols)"
        )
    _check_shape(labels, who, "(N, K)", shape)
    if (wrong := labels[(labels < 0) | (labels >= size)]).size:
        raise InputError(f"{who} gave the label {wrong[0]:g}, but labels run from 0 to {size - 1}")


def _check_shape(array: NDArray[Any], who: str, names: str, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise InputError(f"{who} must give shape {names} = {shape}, not {array.shape}")
