"""`stbc compare`, and the summary that other commands end with."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Annotated

from typer import Option

import stbc
from stbc._cli import options
from stbc._cli.console import out, print_heading, print_table, say, warnings_last

if TYPE_CHECKING:
    from stbc import Comparison, Results


def compare(
    files: options.ResultsFiles,
    at: Annotated[
        float | None,
        Option(metavar="RATE", help="Such as 1e-3. By default the lowest that the curves reach."),
    ] = None,
    ber: options.Ber = False,
    ser: options.Ser = False,
    as_json: options.Json = False,
) -> None:
    """Say at which SNR each curve reaches an error rate, and its gain over the first."""
    y = options.measure(ber, ser)
    with warnings_last():
        rows = stbc.compare(files, at, y=y)
        if as_json:
            print(json.dumps([row.to_dict() for row in rows], indent=2))
        else:
            _print(rows, y)


def summarise(results: Results, y: str = "cer", wanted: float | None = None) -> None:
    """Compare the curves if there are several: at the wanted rate, if they all reach it."""
    from stbc._simulation.results import curve_of

    run = [curve_of(result) for result in results if result.trials]
    if 1 < len(set(run)) < len(run):  # single points have nothing between them
        with warnings_last():
            rows = stbc.compare(results, wanted, y=y) if wanted and wanted < 1 else []
            if not rows or any(row.remark for row in rows):
                rows = stbc.compare(results, y=y)
            print()
            _print(rows, y)


def _print(rows: list[Comparison], y: str) -> None:
    from stbc._simulation.curves import are_unequal, measure_name

    unequal = are_unequal([row.bpcu for row in rows])
    columns = {
        "": [row.label for row in rows],
        "SNR": [_decibels(row.snr_db) for row in rows],
        "95% interval": [_interval(row.snr_low, row.snr_high) for row in rows],
        "Eb/N0": [_decibels(row.ebn0_db) for row in rows],
        "gain": ["", *(_decibels(row.gain_db, "+") for row in rows[1:])],
        "95% interval ": ["", *(_interval(row.gain_low, row.gain_high, "+") for row in rows[1:])],
        "bpcu": [f"{row.bpcu:.3g}" for row in rows],
        "in Eb/N0": ["", *(_decibels(row.ebn0_gain_db, "+") for row in rows[1:])],
        "slope": ["-" if row.remark else f"{row.slope:.1f}" for row in rows],
    }
    if not unequal:
        del columns["bpcu"], columns["in Eb/N0"]
    for spare in ("Eb/N0", "95% interval "):  # in a narrow terminal
        if sum(max(map(len, [title, *cells])) + 2 for title, cells in columns.items()) > out.width:
            del columns[spare]
    rate = f"{rows[0].at:.3g}" if rows[0].at >= 0.01 else _scientific(rows[0].at)
    measure = measure_name(y, (row.fec != "none" for row in rows))
    print_heading(f"At a {measure} of {rate}, in dB")
    print_table(zip(*columns.values(), strict=True), list(columns), numeric=True)
    for row in rows:
        if row.remark:
            say(f"{row.label}: {row.remark}.")
    if unequal:
        say("These curves differ in bits per channel use. For equal rates, simulate with --bpcu.")
    elif y == "cer" and len({row.bits for row in rows}) > 1:
        say("Their words differ in length, which favours short ones. --ber compares bit for bit.")


def _scientific(rate: float) -> str:
    digits, _, power = f"{rate:.3e}".partition("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"


def _decibels(value: float, sign: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{sign}.2f}"


def _interval(low: float, high: float, sign: str = "") -> str:
    return "-" if math.isnan(low) else f"{low:{sign}.2f}..{high:{sign}.2f}"
