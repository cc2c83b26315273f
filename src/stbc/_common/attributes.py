"""Attributes that are never changed in vain: a new value either takes effect, or is refused."""

import copy
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

Value = TypeVar("Value")


class _Attribute(Generic[Value]):
    """Its value is kept in the object's own dictionary, so copying and pickling work as usual."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            return cast(Value, self)
        try:
            return cast(Value, vars(instance)[self._name])
        except KeyError:
            kind = type(instance).__name__
            raise AttributeError(f"{kind!r} object has no attribute {self._name!r}") from None


class Setting(_Attribute[Value]):
    """`check(value, name)` checks each new value. A `Planned` object then plans again."""

    def __init__(self, check: Callable[[Any, str], Value]) -> None:
        self._check = check

    def __set__(self, instance: object, value: Any) -> None:
        self._store(instance, self._check(value, self._name))

    def _store(self, instance: object, value: Any) -> None:
        changes = {self._name: value}
        if isinstance(instance, Planned) and instance._is_planned:
            draft = copy.copy(instance)  # so that a value which is refused changes nothing
            vars(draft).update(changes)
            draft._plan()
            changes = vars(draft)
        vars(instance).update(changes)


class LaterSetting(Setting[Value]):
    """It came after a release, so a user's subclass may already use the name for anything."""

    def __init__(self, check: Callable[[Any, str], Value], default: Value) -> None:
        self._check, self._default = check, default

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        return cast(
            Value, self if instance is None else vars(instance).get(self._name, self._default)
        )

    def __set__(self, instance: object, value: Any) -> None:
        is_ours = type(instance).__module__.startswith("stbc.")
        self._store(instance, self._check(value, self._name) if is_ours else value)


def switch(value: object, name: str) -> bool:
    """The check of a setting that is on or off."""
    return bool(value)


class Planned:
    """An object that prepares tables from its settings. Its `__init__` ends with `_first_plan`."""

    _is_planned = False

    def _first_plan(self) -> None:
        self._plan()
        self._is_planned = True

    def _plan(self) -> None:
        """Prepare all that depends on the settings."""


class Fixed(_Attribute[Value]):
    """It cannot be changed in an object of ours. A user's subclass may use the name as it likes.

    With `is_kept`, `__init__` sets it once. Otherwise it is only the name of an argument.
    """

    def __init__(self, *, is_kept: bool = False) -> None:
        self._is_kept = is_kept

    def __set__(self, instance: object, value: Value) -> None:
        kind = type(instance)
        is_first = self._is_kept and self._name not in vars(instance)
        if kind.__module__.startswith("stbc.") and not is_first:
            raise AttributeError(
                f"the {self._name} of a {kind.__name__} cannot be changed after it is built. Build "
                "a new one"
            )
        vars(instance)[self._name] = value
