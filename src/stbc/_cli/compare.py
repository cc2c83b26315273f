"""`stbc compare`, and the summary that other commands end with."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated

import stbc
from stbc._cli import options
from stbc._cli.options import option
from stbc._common.errors import InputError
from stbc._display.console import out, print_tables, warnings_last

if TYPE_CHECKING:
    from stbc import Comparisons, Results


def compare(
    files: options.ResultsFiles,
    at: Annotated[
        float | None,
        option(
            "RATE",
            "The error rate at which to compare, such as 1e-3. The default is the lowest "
            "power of ten that the curves reach.",
        ),
    ] = None,
    ber: options.Ber = False,
    ser: options.Ser = False,
    as_json: options.Json = False,
    latex: Annotated[bool, options.flag("--latex", "Print the table for LaTeX.")] = False,
) -> None:
    """Find the SNR that each curve needs for an error rate, and its gain.

    The gain is over the first curve.

    Example: `stbc compare run.csv --at 1e-3`
    """
    y = options.measure(ber, ser)
    if as_json and latex:
        raise InputError("give either --json or --latex")
    with warnings_last():
        rows = stbc.compare(files, at, y=y)
        if as_json:
            print(json.dumps([row.to_dict() for row in rows], indent=2))
        elif latex:
            print(rows.to_latex(), end="")
        else:
            _print(rows)


def summarise(results: Results, y: str = "cer", wanted: float | None = None) -> None:
    """Compare the curves if there are several: at the wanted rate, if they all reach it."""
    from stbc._results.pooling import curve_of

    run = [curve_of(result) for result in results if result.trials]
    if 1 < len(set(run)) < len(run):  # single points have nothing between them
        with warnings_last():
            rows = stbc.compare(results, wanted, y=y) if wanted and wanted < 1 else None
            if not rows or any(row.remark for row in rows):
                rows = stbc.compare(results, y=y)
            print()
            _print(rows)


def _print(rows: Comparisons) -> None:
    from stbc._tasks.comparison import comparison_table

    print_tables([comparison_table(rows, out.width)])
