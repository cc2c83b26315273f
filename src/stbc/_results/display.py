"""The columns and remarks of a table of error rates."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from stbc._common.arguments import argument
from stbc._display.tables import Table
from stbc._results.curves import headings
from stbc._results.point import Point, facts_of, method_of, total_of
from stbc._results.pooling import group_by_curve

MOST_ROWS = 200


class Column(NamedTuple):
    """`least_screen` is the narrowest terminal that shows it."""

    heading: str
    width: int
    least_screen: int
    text: Callable[[Point], str]


def columns_of(result: Point, *, symbols: bool = False) -> list[Column]:
    """For the curve of this result. The last two are for bit errors, or for symbol errors."""
    counts = [
        Column("trials", 10, 0, lambda r: str(r.trials)),
        Column("errors", 6, 0, lambda r: str(r.errors)),
    ]
    if method_of(result).shares_trials:
        counts = [Column("populations", 11, 0, lambda r: str(r.trials))]
    return [
        Column("SNR", 5, 0, lambda r: f"{round(r.snr_db, 2):g}"),
        Column("Eb/N0", 5, 0, lambda r: f"{round(r.ebn0_db, 2):g}"),
        *counts,
        *_with_interval("FER" if facts_of(result).is_coded else "CER", "cer", 80),
        *(_with_interval("SER", "ser", 100) if symbols else _with_interval("BER", "ber", 100)),
    ]


def _with_interval(heading: str, name: str, least_screen: int) -> list[Column]:
    def ends(result: Point) -> tuple[float, float]:
        return getattr(result, f"{name}_low"), getattr(result, f"{name}_high")

    return [
        Column(heading, 9, 0, lambda r: _rate(getattr(r, name), *ends(r))),
        Column("95% interval", 18, least_screen, lambda r: _interval(*ends(r))),
    ]


def _rate(value: float, low: float, high: float) -> str:
    if not math.isnan(value):
        return f"{value:.2e}"
    if high > 0:
        return f"<{high:.2e}"
    return f">{low:.2e}" if low > 0 else "-"


def _interval(low: float, high: float) -> str:
    if math.isnan(high):
        return "-"
    return f"{low:.2e}..{high:.2e}" if low else f"0..{high:.2e}"


def remark_on(result: Point) -> str:
    """What a reader must know of a point, beyond its columns."""
    remarks = method_of(result).remarks(total_of(result), result.status != "partial")
    if result.ml_high > 0:
        remarks.append(f"ML: {_interval(result.ml_low, result.ml_high)}")
    return f"({', '.join(remarks)})" if remarks else ""


def is_weighted(result: Point) -> bool:
    """Whether its table shows errors and trials whose ratio is not its rate."""
    return method_of(result).is_weighted and result.trials > 0


def advice_on(results: Sequence[Point]) -> list[str]:
    """What the remarks on these points mean."""
    advice = []
    if any(result.unsettled for result in results):
        advice.append(
            "In an unsettled trial, the search stopped before it had found the most likely "
            "codeword. Such trials count as errors, and widen the intervals. Raise "
            f"{argument('max_nodes')}, or use another {argument('detector')}, such as kbest."
        )
    advice += [method_of(result).advice(total_of(result), result.status) for result in results]
    return list(dict.fromkeys(filter(None, advice)))


def tables_of(results: Sequence[Point]) -> list[Table]:
    """One table for each curve."""
    tables, more = [], [Column("status", 0, 0, _status)]
    if len({result.seed for result in results}) > 1:
        more.append(Column("seed", 0, 0, lambda r: str(r.seed)))
    curves = group_by_curve(results[:MOST_ROWS])
    for curve, heading in zip(curves, headings(curves), strict=True):
        columns = columns_of(curve[0]) + more
        rows = [[column.text(result) for column in columns] for result in curve]
        header = [column.heading for column in columns]
        tables.append(Table(heading, rows, header, numeric=True))
    notes = advice_on(results) if results else ["There are no results."]
    if len(results) > MOST_ROWS:
        notes.append(f"These are {MOST_ROWS} of {len(results):,} points. to_pandas() has them all.")
    return [*tables, Table(notes=notes)] if notes else tables


def _status(result: Point) -> str:
    if remark := remark_on(result):
        return f"{result.status} {remark}"
    return f"{result.status} (weighted)" if is_weighted(result) else result.status
