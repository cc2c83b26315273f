"""Calling a user's `detect` and `detect_soft`, and checking what they give."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import FloatArray, IntArray
from stbc._detectors.batch import Chunk


def own_labels(
    method: Callable[..., Any], who: str, chunk: Chunk, shape: tuple[int, ...], size: int
) -> IntArray:
    """What `detect` gives, for a constellation of `size` points."""
    labels = _called(method, who, chunk)
    if labels.dtype.kind == "c" or (labels.dtype.kind == "f" and np.any(labels != labels.round())):
        raise ValueError(
            f"{who} must give the labels of the symbols, which are whole numbers, and not the "
            "symbols themselves. Use self.constellation.nearest(symbols)"
        )
    _check_shape(labels, who, "(N, K)", shape)
    if (wrong := labels[(labels < 0) | (labels >= size)]).size:
        raise ValueError(f"{who} gave the label {wrong[0]:g}, but labels run from 0 to {size - 1}")
    return labels.astype(np.int64)


def own_llrs(
    method: Callable[..., Any], who: str, chunk: Chunk, shape: tuple[int, ...]
) -> FloatArray:
    """What `detect_soft` gives."""
    llr = _called(
        method, who, chunk, np.zeros(shape) if chunk.prior is None else chunk.prior.copy()
    )
    _check_shape(llr, who, "(N, K·m)", shape)
    if llr.dtype.kind not in "fi" or np.isnan(llr).any():
        found = "NaN" if llr.dtype.kind == "f" else f"values of type {llr.dtype}"
        raise ValueError(f"{who} must give LLRs, which are real numbers, but it gave {found}")
    return llr.astype(np.float64)


def _called(method: Callable[..., Any], who: str, chunk: Chunk, *more: FloatArray) -> NDArray[Any]:
    """It gets arrays of its own, which it may change."""
    noise_var = None if chunk.noise_var is None else chunk.noise_var.copy()
    try:
        given = method(chunk.Y.copy(), chunk.H[chunk.channel_of], noise_var, *more)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        place = f" at line {frames[0].lineno} of {frames[0].filename}" if frames else ""
        hint = ". No noise_var was given: does it need one?" * (noise_var is None)
        raise ValueError(f"{who} failed{place}: {type(error).__name__}: {error}{hint}") from error
    try:
        array = np.asarray(given)
    except (ValueError, TypeError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{who} must return an array of numbers, not {type(given).__name__}")
    return array


def _check_shape(array: NDArray[Any], who: str, names: str, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ValueError(f"{who} must give shape {names} = {shape}, not {array.shape}")
