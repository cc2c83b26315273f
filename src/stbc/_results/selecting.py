"""Selecting rows by the names or the objects that a user gave `simulate`."""

import contextlib
import numbers
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

import numpy as np

from stbc._catalogue import find_entry
from stbc._channels.named import named_channel
from stbc._common.notes import silenced, warn
from stbc._constellations.named import constellation
from stbc._detectors.named import labels_meant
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
            listed = ", ".join(present[:_LISTED]) + ", …" * (len(present) > _LISTED)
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
    present = list(dict.fromkeys(getattr(row, column) for row in rows))
    meant = _values_meant(column, value, present)
    if column == "detector" and len(meant) > 1:
        labels = " and ".join(sorted(map(str, meant)))
        warn(f"detector={value!r} selects several curves: {labels}.")
    return [row for row in rows if getattr(row, column) in meant]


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


def _values_meant(column: str, wanted: object, present: Collection[object]) -> Sequence[object]:
    """Those of a column's values that a user means by one name, number or object."""
    if not isinstance(wanted, type):
        wanted = getattr(wanted, "label", getattr(wanted, "name", wanted))
    if wanted in present:
        return [wanted]
    if isinstance(wanted, str):
        with contextlib.suppress(ValueError), silenced(), warnings.catch_warnings(action="ignore"):
            if column == "detector":
                return labels_meant(wanted, set(map(str, present)))
            return [_LABELS.get(column, str)(wanted)]
    if column in ("snr_db", "ebn0_db") and isinstance(wanted, numbers.Real):
        return [
            db for db in present if isinstance(db, float) and abs(db - float(wanted)) < _SAME_DB
        ]
    return ["none"] * (column == "fec" and wanted is None)
