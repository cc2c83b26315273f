"""Ways to name the columns of a table that was refused. They are offered, and never acted on."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from stbc._common.types import FloatArray
from stbc._files.published.table import CurveTable, is_word, value_in
from stbc._files.published.titles import AXES, RATES, counted_in, kinds_in

_MOST_COLUMNS = 30  # that are looked at


def possible_columns(table: CurveTable, x: str, y: str) -> Iterator[dict[str, int]]:
    """Columns by their roles, the likeliest first. None goes against what the table says."""
    titles = table.titles[:_MOST_COLUMNS]
    numbers = {
        k: np.array([np.nan if is_word(row, k) else value_in(row, k) for row in table.rows])
        for k in range(len(titles))
        if not all(is_word(row, k) for row in table.rows)
    }
    axes = [k for k in numbers if kinds_in(titles[k], AXES)]
    # Without a title, the decibels are the first column that could not be a rate.
    axes = axes or [k for k in numbers if np.any((numbers[k] < 0) | (numbers[k] > 1))][:1]
    axes = axes or list(numbers)[:1]
    decibels = [k for k in axes if not kinds_in(titles[k], ["linear"])]
    if not decibels:
        return
    kinds = kinds_in(titles[decibels[0]], AXES) or kinds_in(table.preamble, AXES)
    axis = {kinds[0] if len(kinds) == 1 else x: decibels[0]}
    values = {k: own for k, own in numbers.items() if k not in axes and _may_hold(titles[k], y)}
    named = [k for k in values if y in kinds_in(titles[k], RATES)]
    held = kinds_in(table.preamble, RATES)
    if named or (held and y not in held):
        rates, pairs = named, []
    else:
        rates = list(values)
        pairs = sorted(itertools.permutations(values, 2), key=lambda pair: _doubt(titles, *pair))
    places = numbers[decibels[0]]
    for k in rates:
        if k in named or _falls(places, values[k]):
            role = f"{y}%" if kinds_in(titles[k], ["percent"]) else y
            yield axis | {role: k}
    for errors, trials in pairs:
        with np.errstate(all="ignore"):
            ratios = values[errors] / values[trials]
        if _falls(places, ratios):
            yield axis | {"errors": errors, "trials": trials}


def _doubt(titles: list[str], errors: int, trials: int) -> tuple[int, bool, int, bool]:
    """Orders pairs of counts. Titles such as err0 and trials0 come first, and then neighbours."""
    own = titles[errors].lower(), titles[trials].lower()
    words = [re.sub("[0-9]", "", title) for title in own]
    digits = [re.sub("[^0-9]", "", title) for title in own]
    signs = ("err" in words[0]) + bool(kinds_in(words[1], ["trials"]))
    return -signs, digits[0] != digits[1], abs(trials - errors), trials < errors


def _may_hold(title: str, y: str) -> bool:
    """Whether a column with this title could be the rate `y`, or one of its counts."""
    if kinds_in(title, ["scaled", "interval", "curve"]):
        return False
    subjects = {*kinds_in(title, RATES), *counted_in(title)}
    return not subjects or y in subjects


def _falls(places: FloatArray, rates: FloatArray) -> bool:
    """As an error rate does, and as a code rate or a length does not."""
    known = np.isfinite(places) & np.isfinite(rates)
    ordered = rates[known][np.argsort(places[known], kind="stable")]
    return len(ordered) == 1 or (len(ordered) > 1 and ordered[0] > ordered[-1])
