"""`stbc inspect`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import stbc
from stbc._cli import options
from stbc._cli.console import print_heading, print_json, print_table

if TYPE_CHECKING:
    from stbc import Reading

_MOST_VARIABLES = 200
_MOST_ANTENNAS = 16
_POINTER = " (see `stbc inspect`)"


def inspect(
    file: Annotated[
        str, Argument(metavar="FILE", help="Or FILE:NAME:AXES, as in csi.mat:csi:tx,rx,n.")
    ],
    code: Annotated[
        str | None,
        Option(metavar="NAME", help="The code that it is for, which may settle its axes."),
    ] = None,
    rx: Annotated[int | None, Option(help="The receive antennas that it is for.")] = None,
    as_json: options.Json = False,
) -> None:
    """Say what a file holds, and how it would be read."""
    found = stbc.inspect(file, code, rx)
    if as_json:
        print_json(found.to_dict())
        return
    print_heading(found.path)
    print_table(list(found.variables.items())[:_MOST_VARIABLES])
    if (more := len(found.variables) - _MOST_VARIABLES) > 0:
        print(f"and {more:,} more, which --json lists")
    for reading in found.readings:
        print()
        print_heading(f"As {reading.kind}")
        print_table(_rows(reading))
    if found.problems:
        print()
    for problem in found.problems:
        print_table([("Not read", problem.removesuffix(_POINTER))])


def _rows(reading: Reading) -> Iterator[tuple[str, str]]:
    yield "Read as", reading.source
    some = f" (the figures are from the first {reading.measured:,})"
    yield (
        reading.kind.capitalize(),
        f"{reading.count:,}" + some * (reading.measured < reading.count),
    )
    yield "Antennas", f"{reading.rx} receive" + f" × {reading.tx} transmit" * bool(reading.tx)
    yield "Mean power", f"{reading.mean_power:.4g}"
    sides = (
        ("receive", reading.rx_powers, reading.rx_correlation),
        ("transmit", reading.tx_powers, reading.tx_correlation),
    )
    for side, powers, _ in sides:
        if len(powers) > 1:
            shown = " ".join(f"{power:.3g}" for power in powers[:_MOST_ANTENNAS])
            yield f"  by {side} antenna", shown + " …" * (len(powers) > _MOST_ANTENNAS)
    if pairs := [
        f"{value:.2f} between {side} antennas" for side, _, value in sides if value is not None
    ]:
        yield "Largest correlation", ", ".join(pairs)
    grid = (
        ("Subcarriers", "freq", reading.subcarriers, reading.freq_correlation),
        ("OFDM symbols", "symbol", reading.symbols, reading.symbol_correlation),
    )
    for title, axis, length, correlations in grid:
        if length:
            yield title, f"{length:,}"
        if correlations:
            each = (f"{value:.2f} at {distance:,}" for distance, value in correlations.items())
            yield f"  correlation across {axis}", ", ".join(each) + " apart"
    if reading.condition_numbers:
        median, high, largest = reading.condition_numbers
        yield (
            "Condition number",
            f"median {median:.3g}, 90% below {high:.3g}, largest {largest:.3g}",
        )
    for warning in reading.warnings:
        yield "Warning", warning.removesuffix(_POINTER)
