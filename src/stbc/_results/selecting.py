"""Selecting rows by the names or the objects that a user gave `simulate`."""

import contextlib
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from stbc._catalogue import find_entry
from stbc._channels.named import named_channel
from stbc._common.errors import InputError
from stbc._common.notes import silenced, warn
from stbc._constellations.named import constellation
from stbc._detectors.named import Named, as_simulated, read_name
from stbc._fec.named import named_code
from stbc._results.options import OPTIONS
from stbc._results.point import SomePoint
from stbc._results.recognising import PARTS, was_run_with

_LINK = ("code", "constellation", "rx", "channel", "fec", *OPTIONS)
_LISTED = 12
_SAME_DB = 4e-6  # the rounding of a stored SNR, or of one in single precision
_LABELS: dict[str, Callable[[str], object]] = {
    "code": lambda text: entry.code.name if (entry := find_entry(text)) else text,
    "constellation": lambda text: constellation(text).name,
    "channel": lambda text: named_channel(text).label,
    "fec": lambda text: named_code(text, 1).label,
    **{name: option.read for name, option in OPTIONS.items()},
}


def selected(results: Sequence[SomePoint], wanted: Mapping[str, object]) -> list[SomePoint]:
    """The rows that have all the wanted values. A value that no row has gets a warning."""
    kept = set(map(id, results))
    for column, given in wanted.items():
        # What "kbest" means is decided for each link, so that other filters cannot change it.
        groups = _by_link(results) if column == "detector" else [results]
        values, found, namesakes = _several(given), set(), 0
        for value in values:
            named = [row for group in groups for row in _with_name(group, column, value)]
            own = _run_with(named, column, value)
            found |= set(map(id, own))
            namesakes += len(named) - len(own)
        if namesakes and not found:
            warn(
                f"No row was run with this {column}. Some rows have its name, but they are for "
                "another object, or for this one before it was changed."
            )
        elif results and not found and not isinstance(given, bool):
            present = list(dict.fromkeys(repr(getattr(result, column)) for result in results))
            listed = ", ".join(present if len(present) <= _LISTED else [*present[:_LISTED], "…"])
            warn(f"No row has {column}={given!r}. The rows have {listed}.")
        kept &= found
    return [result for result in results if id(result) in kept]


def _several(given: object) -> list[object]:
    """One value, or each of a list, a tuple, a range or an array."""
    if isinstance(given, np.ndarray):
        return list(given.ravel().tolist())
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | type):
        return list(given)
    return [given]


def _by_link(results: Sequence[SomePoint]) -> Sequence[Sequence[SomePoint]]:
    links: dict[object, list[SomePoint]] = {}
    for result in results:
        links.setdefault(tuple(getattr(result, name) for name in _LINK), []).append(result)
    return list(links.values())


def _with_name(rows: Sequence[SomePoint], column: str, value: object) -> list[SomePoint]:
    """The rows that a user means by a name, a number or the name of an object."""
    if not isinstance(value, type):
        value = getattr(value, "label", getattr(value, "name", value))
    if column == "fec" and value is None:
        value = "none"
    if exact := [row for row in rows if getattr(row, column) == value]:
        return exact
    if column in ("snr_db", "ebn0_db") and isinstance(value, numbers.Real):
        return [row for row in rows if abs(getattr(row, column) - value) < _SAME_DB]
    if isinstance(value, str) and column == "detector":
        with contextlib.suppress(InputError):
            return _with_detector(rows, value)
    elif isinstance(value, str):
        with contextlib.suppress(InputError), silenced():
            label = _LABELS.get(column, str)(value)
            return [row for row in rows if getattr(row, column) == label]
    return []


def _with_detector(rows: Sequence[SomePoint], text: str) -> list[SomePoint]:
    """Those with its default budget or k, or else with any."""
    with silenced():
        wanted = read_name(text)
        label = as_simulated(wanted).label
    if usual := [row for row in rows if row.detector == label]:
        return usual
    alike = [row for row in rows if (own := _named(row.detector)) and wanted.may_mean(own)]
    if len(labels := {row.detector for row in alike}) > 1:
        warn(f"detector={text!r} selects several curves: {' and '.join(sorted(labels))}.")
    return alike


def _named(label: str) -> Named | None:
    """The built-in detector that has this label when it is given by its name, if there is one."""
    with contextlib.suppress(InputError), silenced():
        if (named := read_name(label)).label == label:
            return named
    return None


def _run_with(rows: list[SomePoint], column: str, value: object) -> list[SomePoint]:
    """Of the rows with an object's name, those that are not for another object of that name."""
    if not isinstance(value, PARTS.get(column, ())):
        return rows
    verdicts: dict[object, bool] = {}
    unknown: dict[object, set[str]] = {}  # the hashes of rows that do not record their parts
    for row in rows:
        if row._parts is None:
            names = tuple(getattr(row, name) for name in (*_LINK, "detector", "method"))
            unknown.setdefault(names, set()).add(row.setup)
        elif row.setup not in verdicts:
            verdicts[row.setup] = was_run_with(row, row._parts, column, value)
    if any(len(setups - verdicts.keys()) > 1 for setups in unknown.values()):
        warn(
            f"Several curves have the name of this {column}, and all are selected. An earlier "
            "version stored them, and did not record their parts. Select one by its setup, or run "
            "simulate again with the same file, which adds that record."
        )
    return [row for row in rows if verdicts.get(row.setup, True)]
