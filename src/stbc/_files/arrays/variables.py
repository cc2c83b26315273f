"""The things in a file of several, and choosing one of them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._files.arrays.stored import FACTS, Stored

_MOST_LISTED = 12


@dataclass(frozen=True)
class Variable:
    """One thing in a file.

    Attributes
    ----------
    name : str
        A struct's field is `chan.H`, and a dataset in a group `run1/H`. The arrays in a cell are
        stacked, and where their sizes differ, each size is a variable such as `csi@2x3x30`.
    stored : Stored or None
        The array, if it is one that can be read.
    what : str
        Otherwise what it is, and any cure.
    is_text : bool
        Whether it surely holds no numbers.
    """

    name: str
    stored: Stored | None = None
    what: str = ""
    is_text: bool = False
    nested: bool = False

    @property
    def description(self) -> str:
        """Its size and kind."""
        if self.stored is None:
            return self.what
        kind = "complex" if self.stored.is_complex else "real"
        text = f"{'×'.join(map(str, self.stored.shape))} {kind}"
        return f"{text}, {self.what}" if self.what else text

    @property
    def size(self) -> int:
        """Its entries, if it is an array."""
        return math.prod(self.stored.shape) if self.stored else 0

    @property
    def is_substantial(self) -> bool:
        """Whether it is more than a real vector, such as one of SNRs."""
        return self.stored is not None and (
            self.stored.is_complex or self.size > max(self.stored.shape)
        )

    def ends_in(self, name: str) -> bool:
        """Whether the last part of its name is this, in any case."""
        without_size = self.name.partition("@")[0]
        return _dotted(without_size).rpartition(".")[2].lower() == name.lower()


class Variables(Protocol):
    """Gives the variables of an open file. Unless `deep`, it may skip structs, cells and groups."""

    def __call__(self, deep: bool) -> Iterable[Variable]: ...


class NoSuchVariableError(InputError):
    """The file holds nothing of the name that was asked for."""


def choose_variable(
    path: Path, variables: Iterable[Variable], wanted: str | None, usual: Sequence[str]
) -> Stored:
    """The array that was asked for, or one with a usual name, or the only one that could be meant.

    Plain variables come first in `variables`, so that structs and cells are opened only if need be.
    """
    seen = []
    for variable in variables:
        if variable.name == wanted or (wanted is None and variable.name in usual[:1]):
            return _readable(path, variable)
        seen.append(variable)
    if wanted is not None:
        return _by_name(path, seen, wanted)
    chosen = _by_convention([v for v in seen if v.name not in FACTS], usual)
    if chosen is None:
        numeric = any(variable.size for variable in seen)
        fault = (
            "holds several things, so say which is meant" if numeric else "holds no numeric array"
        )
        raise InputError(f"{path} {fault}. {_listing(path, seen)}")
    others = [v.name for v in seen if v is not chosen and v.name not in FACTS and not v.is_text]
    if others:
        note(f"Chose {chosen.name} in {path}, and not {_some(others)}.")
    return _readable(path, chosen)


def _dotted(name: str) -> str:
    """A user may write either separator."""
    return name.replace("/", ".")


def _by_name(path: Path, seen: list[Variable], wanted: str) -> Stored:
    name = _dotted(wanted).strip(".")
    same = [variable for variable in seen if _dotted(variable.name) == name]
    if len(same) == 1:
        return _readable(path, same[0])
    if inside := [v for v in seen if _dotted(v.name).startswith((f"{name}.", f"{name}@"))]:
        raise InputError(f"{path}:{wanted} is not one array. {_listing(path, inside)}")
    raise NoSuchVariableError(f"{path} holds nothing named {wanted!r}. {_listing(path, seen)}")


def _by_convention(seen: list[Variable], usual: Sequence[str]) -> Variable | None:
    plain = [variable for variable in seen if not variable.nested]
    for name in usual:
        matches = [variable for variable in plain if variable.name.lower() == name.lower()]
        if len(matches) == 1:
            return matches[0]
    arrays = [variable for variable in seen if variable.size]
    named = [v for v in seen if v.nested and not v.is_text and any(map(v.ends_in, usual))]
    substantial = [variable for variable in arrays if variable.is_substantial]
    unread = any(not (variable.stored or variable.is_text) for variable in seen)
    if named:
        others = [variable for variable in substantial if not variable.nested]
        return named[0] if len(named) == 1 and not others else None
    only = [variable for variable in plain if variable.size]
    if len(only) == 1:
        others = [variable for variable in arrays if variable.nested]
        unrivalled = only[0].is_substantial or not (substantial or unread)
        if unrivalled and all(v.size < only[0].size for v in others):
            return only[0]
    if not only and not unread and len(substantial or arrays) == 1:
        return (substantial or arrays)[0]
    return None


def _readable(path: Path, variable: Variable) -> Stored:
    if variable.stored is None:
        raise InputError(f"{path}:{variable.name} is not read as an array: it is {variable.what}")
    if variable.what:
        note(f"{variable.stored.name} is {variable.description}.")
    return variable.stored


def _some(texts: Sequence[str]) -> str:
    more = len(texts) - _MOST_LISTED
    listed = ", ".join(texts[:_MOST_LISTED])
    return f"{listed} and {more:,} more" if more > 0 else listed


def _listing(path: Path, variables: Sequence[Variable]) -> str:
    if not variables:
        return "It is empty"
    ranked = sorted(variables, key=lambda variable: -variable.size)
    text = f"It holds {_some([f'{v.name} ({v.description})' for v in ranked])}"
    if ranked[0].size:
        text += f". Choose as in {path}:{ranked[0].name} (see `stbc inspect`)"
    return text
