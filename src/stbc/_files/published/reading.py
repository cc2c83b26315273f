"""The curves in such a table, which is named as `FILE[:NAME][:COLUMNS]`."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._common.notes import counted, note, silenced, warn
from stbc._common.types import FloatArray, PathLike
from stbc._files.published.columns import SKIP, axis_of, named_roles, usual_roles
from stbc._files.published.cures import possible_columns
from stbc._files.published.table import CurveTable, count_in, is_word, read_table, value_in
from stbc._files.published.titles import AXES, RATES, kinds_in
from stbc._files.reference import Reference
from stbc._files.text.rows import Row

MAX_CURVES = 100
_MOST_CURES = 50  # that are tried


class PublishedCurve(NamedTuple):
    """A curve, in rising order of decibels."""

    label: str
    axis: str | None  # "snr" or "ebn0", where the file or the user says
    decibels: FloatArray
    rates: FloatArray  # 0 where one is missing, until `read_published` leaves those out


def read_published(path: PathLike, x: str, y: str) -> list[PublishedCurve]:
    """The curves of a file that show the rate `y`, against `x` where it has a choice."""
    reference, items = Reference.parse(path), []
    if reference.options and re.search("[,=]", reference.options[-1]):
        items = [item.strip() for item in reference.options[-1].lower().split(",")]
        reference = Reference(reference.path, reference.options[:-1])
    sideways = items[0] == "rows" if items else None
    table = read_table(reference, sideways, {item.partition("=")[2] for item in items})
    name, stem = ":".join([str(reference.path), *reference.options]), reference.path.stem
    if "setup" in table.titles and "state" in table.titles:
        raise InputError(f"{name} is a results file, so give it among the results to plot")
    try:
        if items:
            roles, is_stated = named_roles(items[1:] if sideways else items, table.titles), True
        else:
            roles, is_stated = usual_roles(table, x, y, name)
        curves = _curves(table, roles, x, y, stem, titled=any("=" in item for item in items))
        if rises := _count_rises(curves):
            split = _with_naming_columns(table, roles, len(curves))
            parts = _curves(table, split, x, y, stem) if split != roles else curves
            if _count_rises(parts) < rises:
                roles, curves = split, parts
    except InputError as error:
        sentences = [f"cannot read {name}: {error}."]
        if any(table.titles):
            sentences.append(f"Its titles are {', '.join(map(repr, table.titles[:20]))}.")
        if cure := _cure(reference, table, x, y):
            sentences.append(
                "To read it in another way, name its columns by number or title. Check that "
                f"these are the ones that you mean: {name}:{cure}"
            )
        raise InputError(" ".join(sentences)) from None
    _announce(table, roles, name, len(curves))
    if not is_stated:
        curves = [curve._replace(axis=None) for curve in curves]
    used = [(role, k) for k, role in enumerate(roles) if role not in ("", SKIP)]
    return [_checked(curve, f"{name}:{_spelled(used, table)}") for curve in curves]


def _with_naming_columns(table: CurveTable, roles: list[str], num_curves: int) -> list[str]:
    """A spare column with few values, such as a code rate, may tell several curves apart."""
    most = min(len(table.rows) / 2, MAX_CURVES / num_curves)
    return [
        "curve" if not role and 1 < len({row.cell(k) for row in table.rows}) <= most else role
        for k, role in enumerate(roles)
    ]


def _announce(table: CurveTable, roles: list[str], name: str, num_curves: int) -> None:
    """State how the columns were read, and warn of a gap among the rows."""
    steps = [(b.line - a.line, b.line) for a, b in itertools.pairwise(table.rows)]
    if steps and "curve" not in roles:
        (shortest, _), (longest, line) = min(steps), max(steps)
        if longest > max(2, shortest):
            warn(
                f"{name} has a gap above row {line}. Both sides are drawn as one curve. If they "
                "are two curves, save each in its own file."
            )
    text = ",".join(role or SKIP for role in roles)
    if table.is_sideways:
        text = f"rows,{text}"
    if spare := [repr(t) for k, t in enumerate(table.titles) if t and roles[k] in ("", SKIP)]:
        text += f", without {', '.join(spare[:20])}"
    note(f"Read {counted(num_curves, 'curve')} from {name}:{text}")


def _cure(reference: Reference, table: CurveTable, x: str, y: str) -> str:
    """Names for the columns with which the file can be read. Empty if none are found."""
    # With its columns given by number, a file of several variables may give another table.
    try:
        with silenced():
            table = read_table(reference, table.is_sideways, ())
    except InputError:
        return ""
    for columns in itertools.islice(possible_columns(table, x, y), _MOST_CURES):
        text = _spelled(columns.items(), table)
        with contextlib.suppress(InputError):
            roles = named_roles(text.removeprefix("rows,").split(","), table.titles)
            _curves(table, roles, x, y, "")
            return text
    return ""


def _spelled(columns: Iterable[tuple[str, int]], table: CurveTable) -> str:
    """Columns with their roles, as a user would type them."""
    text = ",".join(f"{role}={k + 1}" for role, k in columns)
    return f"rows,{text}" if table.is_sideways else text


def _curves(
    table: CurveTable, roles: list[str], x: str, y: str, stem: str, *, titled: bool = False
) -> list[PublishedCurve]:
    def columns(*wanted: str) -> list[int]:
        return [k for k, role in enumerate(roles) if role in wanted]

    axes, errors, trials = columns(*AXES), columns("errors"), columns("trials")
    # Each rate is a column, or a column of errors with one of trials.
    rates: list[tuple[int, ...]] = [(k,) for k in columns(y, f"{y}%")]
    rates = rates or list(zip(errors, trials, strict=False))
    if not rates and (held := [rate.upper() for rate in RATES if columns(rate, f"{rate}%")]):
        cure = f"give {argument('y', held[0].lower())}"
        raise InputError(
            f"it holds the {' and '.join(held)}, but the plot shows the {y.upper()}. To plot the "
            f"{held[0]}, {cure}"
        )
    if not (axes and rates and len(errors) == len(trials)):
        raise InputError(f"it needs a column of decibels, and the {y.upper()} or its two counts")
    groups = _rows_by_curve(table, columns("curve"))
    if len(groups) * len(rates) > MAX_CURVES:
        raise InputError(f"it holds more curves than the limit of {MAX_CURVES}")
    curves = []
    for rate in rates:
        axis, title = axis_of(rate[0], roles, table.titles, x), table.titles[rate[0]]
        if roles[rate[0]] == y and kinds_in(title, ["percent"]):
            warn(f"If {title!r} is a percentage, name that column {y}%.")
        if kinds_in(table.titles[axis], ["linear"]):
            raise InputError(f"it has {table.titles[axis]!r}, but a curve must be against decibels")
        if title.lower() == "y" and len(table.above) > 1:  # a digitiser puts the name above X, Y
            title = table.above[-2].cell(axis)
        if not title or table.titles.count(title) > 1:
            title += f" column {rate[0] + 1}"
        title = title.strip() if titled or len(rates) > 1 else ""
        for group, rows in groups.items():
            label = ", ".join(filter(None, [stem, title, group]))
            decibels, values = _points(rows, axis, rate, is_percent="%" in roles[rate[0]])
            curves.append(PublishedCurve(label, roles[axis], decibels, values))
    curves = [curve for curve in curves if np.any(curve.rates > 0)]
    if not curves:
        raise InputError("there is no error rate above 0")
    return curves


def _rows_by_curve(table: CurveTable, naming: list[int]) -> dict[str, list[Row]]:
    """By what the `naming` columns hold. A number there follows its title, as in "MCS 3"."""
    titles = {k: "" if is_word(table.rows[0], k) else table.titles[k] for k in naming}
    groups: dict[str, list[Row]] = {}
    for row in table.rows:
        parts = (f"{title} {row.cell(k)}".strip() for k, title in titles.items())
        groups.setdefault(", ".join(parts), []).append(row)
    return groups


def _points(
    rows: list[Row], axis: int, columns: tuple[int, ...], *, is_percent: bool
) -> FloatArray:
    texts = "".join(row.cell(k) for row in rows for k in (axis, *columns) if not is_word(row, k))
    if "," in texts and "." in texts:
        raise InputError("it mixes decimal commas with points, or separates thousands")
    points = []
    for row in rows:
        place, rate = value_in(row, axis), value_in(row, columns[0])
        if len(columns) == 2:
            rate = count_in(row, columns[0]) / (count_in(row, columns[1]) or math.nan)
        elif is_percent and "%" not in row.cell(columns[0]):
            rate /= 100
        if rate < 0 or rate > 1 or abs(place) > 200:
            raise InputError(
                f"row {row.line}: {rate:g} at {place:g} dB is not an error rate. By default the "
                "decibels come first. A rate lies from 0 to 1, and a percentage needs the sign %"
            )
        if rate > 0 and math.isnan(place):
            raise InputError(f"row {row.line}: the rate {rate:g} has no SNR")
        if not math.isnan(place):
            points.append((place, rate if rate > 0 else 0))
    return np.array(sorted(points)).reshape(-1, 2).T


def _rises(curve: PublishedCurve) -> FloatArray:
    """The decibels at which it rises, or has a second rate."""
    known = curve.rates > 0
    return curve.decibels[known][1:][np.diff(curve.rates[known]) > 0]


def _count_rises(curves: list[PublishedCurve]) -> int:
    return sum(len(_rises(curve)) for curve in curves)


def _checked(curve: PublishedCurve, name: str) -> PublishedCurve:
    known = curve.rates > 0
    if missing := int(np.sum(~known)):
        note(
            f"Left out {missing} of the points of {curve.label}, because their rate is missing or "
            "0."
        )
    if (rises := _rises(curve)).size:
        is_double = np.sum(curve.decibels[known] == rises[0]) > 1
        warn(
            f"The published curve '{curve.label}' {'has two rates' if is_double else 'rises'} at "
            f"{rises[0]:g} dB. If these points belong to several curves, name the column that "
            f"tells them apart: write {name},curve=N with the number of that column for N."
        )
    return curve._replace(decibels=curve.decibels[known], rates=curve.rates[known])
