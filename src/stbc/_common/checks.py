"""Checks of arguments, with messages that name the cause."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbc._common.errors import InputError, InputTypeError


def whole_number(value: object, name: str, *, least: int = 1, most: int | None = None) -> int:
    """`value` as an int within its limits. A float such as 1e6 counts if it is whole."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a whole number, not {value!r}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}")
    number = int(cast(int, value))
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    if most is not None and number > most:
        raise InputError(f"{name} must be at most {most:,}, not {number:,}")
    return number


def real_number(value: object, name: str, least: float, most: float = math.inf) -> float:
    """`value` as a finite float within its limits."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a real number, not {value!r}")
    if not (math.isfinite(value) and least <= float(value) <= most):
        limits = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a finite number, {limits}, not {value}")
    return float(value)


def one_of(value: object, name: str, known: Collection[str]) -> str:
    """`value` as one of some names, in any case."""
    if not isinstance(value, str) or value.lower() not in known:
        *others, last = map(repr, known)
        raise InputError(f"{name} must be {', '.join(others)} or {last}, not {repr(value)[:40]}")
    return value.lower()


def numeric_array(value: ArrayLike, name: str, *, real: bool = False) -> NDArray[Any]:
    """`value` as an array of numbers, without a copy where it is one already."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} is ragged: its rows must all have one length") from error
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        wanted = "real numbers" if real else "numbers"
        raise InputTypeError(f"{name} must hold {wanted}, not values of type {array.dtype}")
    return array


def finite_array(value: ArrayLike, name: str, *, real: bool = False) -> NDArray[Any]:
    """`value` as an array of finite numbers. The error names the first place that is not."""
    array = numeric_array(value, name, real=real)
    finite = np.isfinite(array)
    if not finite.all():
        place = np.unravel_index(np.argmin(finite), array.shape)
        index = f"[{', '.join(map(str, place))}]" if place else ""
        raise InputError(f"{name}{index} is {array[place]}: NaN and infinity are not allowed")
    return array


def binary_array(value: ArrayLike, name: str) -> NDArray[np.uint8]:
    """`value` as an array of zeros and ones."""
    array = numeric_array(value, name, real=True)
    if array.dtype.kind in "bu" and array.max(initial=0) <= 1:
        return array.astype(np.uint8, copy=False)
    finite_array(array, name)
    wrong = (array != 0) & (array != 1)
    if wrong.any():
        place = ", ".join(map(str, np.argwhere(wrong)[0]))
        raise InputError(f"{name} must be 0 or 1, but {name}[{place}] is {array[wrong][0]}")
    return array.astype(np.uint8)


def instance(value: object, kind: type, name: str, hint: str) -> None:
    """Raise a TypeError, with a hint at how to get one, unless `value` is a `kind`."""
    if not isinstance(value, kind):
        raise InputTypeError(
            f"{name} must be a {kind.__name__}, not {type(value).__name__}: {hint}"
        )


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing.

    >>> suggestion("goldan", ["golden", "silver"])
    " Did you mean 'golden'?"
    """
    close = difflib.get_close_matches(name.lower(), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
