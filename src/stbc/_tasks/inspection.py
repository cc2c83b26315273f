"""What `inspect` returns, and its tables."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from stbc._common.arguments import is_command
from stbc._display.displayed import Printed
from stbc._display.tables import Table

_MOST_VARIABLES = 200
_MOST_ANTENNAS = 16
_POINTER = " (see `stbc inspect`)"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One way to read an array: as channels, or as received samples.

    Attributes
    ----------
    kind : "channels" or "samples"
    source : str
        The text `FILE[:NAME][:AXES]` that selects this reading.
    count : int
        The number of channels, or of samples for each antenna.
    measured : int
        The statistics below come from the first `measured` of them.
    rx, tx : int
        The numbers of antennas. Samples have no `tx`.
    mean_power, rx_powers, tx_powers : floats
        The mean of |entry|², over the whole array and for each antenna. They are not in dB.
    rx_correlation, tx_correlation : float or None
        The largest magnitude of the correlation coefficient between two antennas.
    condition_numbers : three floats, or None
        The median, the 90th percentile and the largest of the channels' condition numbers.
    warnings : list of str
        Reasons to doubt this reading.
    zero_matrices : int
        How many channels are all zero, among the first 2²⁴ entries.
    subcarriers, symbols : int or None
        The lengths of the axes `freq` and `symbol`.
    freq_correlation, symbol_correlation : dict
        The magnitude of the correlation coefficient between places 1, 2, 4, … apart on that axis.

    Examples
    --------
    >>> np.save("room.npy", stbc.Rayleigh().sample(np.random.default_rng(0), 100, 3, 2))
    >>> reading = stbc.inspect("room.npy").readings[0]
    >>> reading.kind, reading.count, reading.rx, reading.tx
    ('channels', 100, 3, 2)
    """

    kind: str
    source: str
    count: int
    measured: int
    rx: int
    tx: int | None
    mean_power: float
    rx_powers: list[float]
    tx_powers: list[float]
    rx_correlation: float | None
    tx_correlation: float | None
    condition_numbers: list[float] | None
    warnings: list[str]
    zero_matrices: int = 0
    subcarriers: int | None = None
    symbols: int | None = None
    freq_correlation: dict[int, float] = dataclasses.field(default_factory=dict)
    symbol_correlation: dict[int, float] = dataclasses.field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Inspection(Printed):
    """What a file holds, and how it would be read. `print` and notebooks show it as tables.

    Attributes
    ----------
    variables : dict
        The size and type of each variable in the file, by name.
    readings : list of Reading
        The ways in which the chosen variable can be read.
    problems : list of str
        Why it cannot be read as channels or as samples, and what to type instead.

    Examples
    --------
    >>> np.save("room.npy", stbc.Rayleigh().sample(np.random.default_rng(0), 100, 3, 2))
    >>> list(stbc.inspect("room.npy").variables.values())
    ['100×3×2 complex']
    """

    path: str
    variables: dict[str, str]
    readings: list[Reading]
    problems: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The attributes as a dictionary for JSON. An infinite condition number becomes None.

        Examples
        --------
        >>> np.save("room.npy", stbc.Rayleigh().sample(np.random.default_rng(0), 100, 3, 2))
        >>> stbc.inspect("room.npy").to_dict()["readings"][0]["count"]
        100
        """
        document = dataclasses.asdict(self)
        for reading in document["readings"]:
            if numbers := reading["condition_numbers"]:
                reading["condition_numbers"] = [n if math.isfinite(n) else None for n in numbers]
        return document

    def _tables(self) -> list[Table]:
        rows = list(self.variables.items())[:_MOST_VARIABLES]
        if (more := len(self.variables) - _MOST_VARIABLES) > 0:
            place = "--json" if is_command() else "the attribute variables"
            rows.append((f"and {more:,} more", f"which {place} lists"))
        tables = [Table(self.path, rows)]
        tables += [Table(f"As {reading.kind}", list(_rows(reading))) for reading in self.readings]
        if problems := [("Not read", problem.removesuffix(_POINTER)) for problem in self.problems]:
            tables.append(Table(rows=problems))
        return tables


def _rows(reading: Reading) -> Iterator[tuple[str, str]]:
    yield "Read as", reading.source
    count = f"{reading.count:,}"
    if reading.measured < reading.count:
        count += f" (the figures are from the first {reading.measured:,})"
    yield reading.kind.capitalize(), count
    transmit = f" × {reading.tx} transmit" if reading.tx else ""
    yield "Antennas", f"{reading.rx} receive{transmit}"
    yield "Mean power", f"{reading.mean_power:.4g}"
    sides = (
        ("receive", reading.rx_powers, reading.rx_correlation),
        ("transmit", reading.tx_powers, reading.tx_correlation),
    )
    for side, powers, _ in sides:
        if len(powers) > 1:
            shown = " ".join(f"{power:.3g}" for power in powers[:_MOST_ANTENNAS])
            yield f"  by {side} antenna", f"{shown} …" if len(powers) > _MOST_ANTENNAS else shown
    pairs = [f"{rho:.2f} between {side} antennas" for side, _, rho in sides if rho is not None]
    if pairs:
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
        numbers = f"median {median:.3g}, 90% below {high:.3g}, largest {largest:.3g}"
        yield "Condition number", numbers
    for warning in reading.warnings:
        yield "Warning", warning.removesuffix(_POINTER)
