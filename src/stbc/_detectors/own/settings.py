"""The settings of a detector as text, for its label."""

import inspect
import numbers
import types
from typing import Any

import numpy as np

from stbc._common.fingerprint import fingerprint

_LONGEST = 40  # characters of a value. A longer one is shown by a hash


class InitSignature:
    """As a class's `__signature__`, it makes `help` show that of `__init__`, and not `__new__`."""

    def __get__(self, instance: object, kind: type[Any]) -> inspect.Signature:
        if instance is not None:  # a user's detector may be callable, with another signature
            raise AttributeError("__signature__")
        return inspect.signature(types.MethodType(kind.__init__, kind))


def arguments_of(
    kind: type[Any], args: tuple[Any, ...], keywords: dict[str, Any]
) -> dict[str, str]:
    """Those of a call of the class that are not the defaults."""
    parameters = _parameters(kind)
    given = {**dict(zip(parameters, args[2:], strict=False)), **keywords}
    return {
        name: text
        for name, value in given.items()
        if (text := _text(value)) and name != "threads" and not _same(value, parameters.get(name))
    }


def settings_of(detector: object, arguments: dict[str, str]) -> list[str]:
    """NAME=VALUE for each. An attribute with an argument's name holds its present value."""
    texts = {}
    for name, default in _parameters(type(detector)).items():
        now = getattr(detector, name, None)
        if name != "threads" and isinstance(now, numbers.Real | str):
            texts[name] = "" if now == default else _text(now)
    texts |= {name: text for name, text in arguments.items() if not texts.get(name)}
    return [f"{name}={text}" for name, text in texts.items() if text]


def _parameters(kind: type[Any]) -> dict[str, Any]:
    """Those after the code and the constellation, with their defaults."""
    return {p.name: p.default for p in [*inspect.signature(kind.__init__).parameters.values()][3:]}


def _same(value: object, default: object) -> bool:
    if isinstance(value, numbers.Real) and isinstance(default, numbers.Real):
        return value == default
    return _text(value) == _text(default)


def _text(value: object) -> str:
    """Empty for an object that has no lasting text."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return fingerprint(value)[:6]
    if isinstance(value, list | tuple):
        text = f"[{' '.join(map(_text, value))}]"
    elif isinstance(value, numbers.Complex | str | np.bool_):
        text = str(int(value) if isinstance(value, bool | np.bool_) else value)
    else:
        return ""
    return text if len(text) <= _LONGEST else fingerprint(text)[:6]
