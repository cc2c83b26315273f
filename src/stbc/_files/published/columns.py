"""The role of each column of such a table, as the user names it or as its title suggests."""

import bisect
import itertools
import re

import numpy as np

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._files.published.table import CurveTable, is_word, value_in
from stbc._files.published.titles import AXES, RATES, counted_in, kinds_in, subject_of

SKIP, COUNTS = "-", ("errors", "trials")
ROLES = (*AXES, *RATES, *(f"{rate}%" for rate in RATES), *COUNTS, "curve", SKIP)
_ELAPSED = "ET/RT"  # the title of AFF3CT's times, which are words but name no curve


def named_roles(items: list[str], titles: list[str]) -> list[str]:
    """From items that are roles in the order of the columns, or `role=title` or `role=number`.

    >>> named_roles(["snr", "fer=3", "curve=mcs"], ["x", "MCS", "y", "time"])
    ['snr', 'curve', 'cer', '-']
    """
    roles, lower = [SKIP] * len(titles), [title.lower() for title in titles]
    for place, item in enumerate(items):
        role, _, which = (part.strip() for part in item.partition("="))
        role = re.sub(r"^(fer|bler)", "cer", role or SKIP)
        if role not in ROLES:
            raise InputError(
                f"{role[:40]!r} is not a kind of column: choose from {', '.join(ROLES)}"
            )
        if re.fullmatch(r"[0-9]{1,9}", which):
            place = int(which) - 1
        elif which:
            place = lower.index(which) if which in lower else -1
        if not 0 <= place < len(roles) or roles[place] != SKIP:
            raise InputError(f"{item[:40]!r} is not one of its columns, or is named twice")
        roles[place] = role
    return roles


def usual_roles(table: CurveTable, x: str, y: str, name: str) -> tuple[list[str], bool]:
    """For a plot of `y` against `x`, with "" for a spare column, and whether the axis is stated."""
    titles, preamble = table.titles, table.preamble
    if not any(titles) and len(titles) > 2 and len(kinds_in(preamble, AXES + RATES)) > 2:
        raise InputError("its titles cannot be matched with its columns")
    roles = [_role_of(table, k, y) for k in range(len(titles))]
    is_stated = any(role in AXES for role in roles)
    if not is_stated:
        axes = kinds_in(preamble, AXES)
        is_stated = len(axes) == 1
        digitised = [k for k, title in enumerate(titles) if title.lower() == "x"]
        for k in digitised or [k for k, role in enumerate(roles) if not role][:1]:
            roles[k] = axes[0] if is_stated else x
    counts = [] if y in roles else _counts(titles, roles, y)
    if not any(counted_in(titles[k]) for k in counts):
        if any(role in RATES for role in roles):  # bare counts are those of the rate beside them
            counts = []
        else:
            rate = _rate_in_preamble(preamble, y, name)
            if not counts or rate.removesuffix("%") != y:
                counts = []
                roles = [role or rate for role in roles]
    return _refined(table, roles, counts, y), is_stated


def _rate_in_preamble(preamble: str, y: str, name: str) -> str:
    """The role of the spare columns, where no title names a rate."""
    held = kinds_in(preamble, RATES)
    if len(held) > 1:
        raise InputError("it mentions several error rates, but not which column holds which")
    if not held:
        note(f"{name} does not say which error rate it holds, so it is read as the {y.upper()}.")
        return y
    is_percent = kinds_in(preamble.replace("% ", " "), ["percent"])
    return f"{held[0]}%" if is_percent else held[0]


def _refined(table: CurveTable, roles: list[str], counts: list[int], y: str) -> list[str]:
    """The roles, with percentages marked, and with the columns that are not needed skipped."""
    titles, roles = table.titles, list(roles)
    # The ends of an interval, or a linear SNR, give way to a plain column of the same kind.
    lesser = [bool(kinds_in(title, ["interval", "linear"])) for title in titles]
    axes = [k for k, role in enumerate(roles) if role in AXES]
    for k, other in itertools.permutations(axes[:4], 2):
        if _is_ratio(table, k, other):
            roles[k] = SKIP
    plain = {role for role, is_lesser in zip(roles, lesser, strict=True) if not is_lesser}
    for k, role in enumerate(roles):
        if (role in COUNTS and k not in counts) or (role and lesser[k] and role in plain):
            roles[k] = SKIP
        elif role in (y, *COUNTS) and kinds_in(titles[k], ["scaled"]):
            raise InputError(f"the column {titles[k]!r} is scaled, but plain numbers are needed")
        elif role in RATES and kinds_in(titles[k], ["percent"]):
            roles[k] += "%"
    return roles


def _role_of(table: CurveTable, k: int, y: str) -> str:
    title, rows = table.titles[k], table.rows
    if all(is_word(row, k) for row in rows):
        is_name = title != _ELAPSED and 1 < len({row.cell(k) for row in rows}) <= len(rows) / 2
        return "curve" if is_name else SKIP
    kinds = kinds_in(title, [*RATES, *AXES, "curve", *COUNTS])  # in the order of preference
    if y in kinds:
        return y
    return kinds[0] if kinds else ""


def _is_ratio(table: CurveTable, k: int, other: int) -> bool:
    """Whether a column is in proportion to the ratio that another gives in decibels."""
    own, decibels = np.array([[value_in(row, k), value_in(row, other)] for row in table.rows]).T
    with np.errstate(all="ignore"):
        return bool(np.ptp(10 * np.log10(own) - decibels) < 0.02 < np.ptp(own - decibels))


def axis_of(column: int, roles: list[str], titles: list[str], x: str) -> int:
    """The column of decibels that belongs to a rate: by its title, or else the one before it."""
    axes = [k for k, role in enumerate(roles) if role in AXES]
    rates = [k for k, role in enumerate(roles) if role.rstrip("%") in (*RATES, "errors")]
    own = subject_of(titles[column])
    near = [k for k in axes if own and subject_of(titles[k]) == own]
    if not near:  # Columns of decibels with no rate between them form a group.
        groups = [[*g] for _, g in itertools.groupby(axes, lambda k: bisect.bisect(rates, k))]
        if axes[0] < rates[0]:  # each group comes before its rates
            groups = [group for group in groups if group[0] < column] or groups
            near = groups[-1]
        else:
            near = next((group for group in groups if group[0] >= column), groups[-1])
    near = [k for k in near if roles[k] == x] or near
    near = [k for k in near if not subject_of(titles[k])] or near
    if len(near) > 1 and roles.count(roles[column]) > 1:
        raise InputError(f"it is not clear which decibels belong to its column {column + 1}")
    return near[0]


def _counts(titles: list[str], roles: list[str], y: str) -> list[int]:
    """The columns of errors and trials that give the rate `y`. Bit errors need a count of bits."""
    errors, trials = (
        [k for k, role in enumerate(roles) if role == own and counted_in(titles[k]) <= {y}]
        for own in COUNTS
    )
    if len(errors) != 1 or len(trials) != 1:
        return []
    suits = y == "cer" or counted_in(titles[trials[0]]) or not counted_in(titles[errors[0]])
    return errors + trials if suits else []
