"""What `compare` returns, and its table."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from stbc._common.arguments import argument
from stbc._display.displayed import Displayed, Printed, data_frame
from stbc._display.latex import latex_table
from stbc._display.tables import Table
from stbc._results.curves import are_unequal, measure_name, remark_on_antennas
from stbc._results.options import OPTIONS, LinkOptions, values_of

_GAIN_INTERVAL = "95% interval "  # the space makes it another key than the interval of the SNR


@dataclass(frozen=True, kw_only=True)
class Comparison(LinkOptions, Displayed):
    """The SNR at which one curve reaches an error rate. A value that is not known is NaN.

    Attributes
    ----------
    label : str
        What distinguishes this curve from the others.
    code, constellation, rx, channel, detector, fec, bits
        As in `Result`.
    iterations, coherence, mapping, interleaver
        As in `Result`.
    bpcu : float
        Information bits per channel use. With an outer code, this is less than the `bpcu` of
        `simulate`, which counts coded bits. A gain is fair only between curves with equal values.
    at : float
        The error rate.
    y : "cer", "ber" or "ser"
        Whether that is a rate of codeword, bit or symbol errors.
    snr_db, snr_low, snr_high : float
        The SNR in dB at which the curve reaches that rate, and its 95% interval.
    gain_db, gain_low, gain_high : float
        The first curve's `snr_db` minus this curve's, in dB, and its 95% interval. A better curve
        has a positive gain.
    ebn0_db, ebn0_gain_db : float
        The same SNR and gain, measured as Eb/N0 in dB. That is the energy at one receive antenna,
        so a curve with N times as many of them gains 10·log₁₀(N) dB from that alone.
    slope : float
        By how many powers of ten the rate falls in 10 dB, at that SNR. At high SNR it tends to the
        diversity order.
    remark : str
        If `snr_db` is NaN, the reason.

    Examples
    --------
    >>> results = stbc.simulate("siso", "bpsk", min_rate=1e-2)
    >>> round(stbc.compare(results, 1e-2)[0].snr_db)
    14
    """

    label: str
    code: str
    constellation: str
    rx: int
    channel: str
    detector: str
    fec: str
    bits: float
    bpcu: float
    at: float
    snr_db: float
    snr_low: float
    snr_high: float
    gain_db: float
    gain_low: float
    gain_high: float
    ebn0_db: float
    ebn0_gain_db: float
    slope: float
    remark: str
    y: str = "cer"

    def to_dict(self) -> dict[str, Any]:
        """The attributes as a dictionary for JSON. NaN becomes None.

        Examples
        --------
        >>> results = stbc.simulate("siso", "bpsk", min_rate=1e-2)
        >>> stbc.compare(results, 1e-2)[0].to_dict()["at"]
        0.01
        """
        return {
            name: None if isinstance(value, float) and math.isnan(value) else value
            for name, value in self._in_order().items()
        }

    def _in_order(self) -> dict[str, Any]:
        """The options of the link come last."""
        others = {name: value for name, value in vars(self).items() if name not in OPTIONS}
        return others | values_of(self)

    def _tables(self) -> list[Table]:
        return [comparison_table([self])]


class Comparisons(Printed, list[Comparison]):
    """A list of `Comparison`, one for each curve. `print` and notebooks show a table, in dB.

    Examples
    --------
    >>> results = stbc.simulate("siso", "bpsk", rx=[1, 2], min_rate=1e-2)
    >>> print(str(stbc.compare(results, 1e-2)).splitlines()[0])
    At a codeword error rate of 0.01, in dB
    """

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with one row for each curve. It needs pandas.

        Examples
        --------
        >>> results = stbc.simulate("siso", "bpsk", rx=[1, 2], min_rate=1e-2)
        >>> stbc.compare(results, 1e-2).to_pandas().label.tolist()
        ['1 rx', '2 rx']
        """
        return data_frame([row._in_order() for row in self])

    def to_latex(self) -> str:
        r"""The printed table, for LaTeX with the package booktabs. Its notes are in the caption.

        Examples
        --------
        >>> results = stbc.simulate("siso", "bpsk", min_rate=1e-2)
        >>> print(stbc.compare(results, 1e-2).to_latex().splitlines()[2])
        \caption{At a codeword error rate of 0.01, in dB.}
        """
        return latex_table(comparison_table(self, with_advice=False)) if self else ""

    def _tables(self) -> list[Table]:
        return [comparison_table(self)] if self else []


def comparison_table(
    rows: Sequence[Comparison], width: float = math.inf, *, with_advice: bool = True
) -> Table:
    """For a terminal of this width, or for any."""
    y = rows[0].y
    unequal = are_unequal([row.bpcu for row in rows])
    columns = {
        "": [row.label for row in rows],
        "SNR": [_decibels(row.snr_db) for row in rows],
        "95% interval": [_interval(row.snr_low, row.snr_high) for row in rows],
        "Eb/N0": [_decibels(row.ebn0_db) for row in rows],
        "gain": _gains(_decibels(row.gain_db, "+") for row in rows),
        _GAIN_INTERVAL: _gains(_interval(row.gain_low, row.gain_high, "+") for row in rows),
        "bpcu": [f"{row.bpcu:.3g}" for row in rows],
        "in Eb/N0": _gains(_decibels(row.ebn0_gain_db, "+") for row in rows),
        "slope": ["-" if row.remark else f"{row.slope:.1f}" for row in rows],
    }
    if not unequal:
        del columns["bpcu"], columns["in Eb/N0"]
    for spare in ("Eb/N0", _GAIN_INTERVAL):  # in a narrow terminal
        if sum(max(map(len, [title, *cells])) + 2 for title, cells in columns.items()) > width:
            del columns[spare]
    rate = f"{rows[0].at:.3g}" if rows[0].at >= 0.01 else _scientific(rows[0].at)
    measure = measure_name(y, (row.fec != "none" for row in rows))
    notes = [f"{row.label}: {row.remark}." for row in rows if row.remark]
    if unequal:
        cure = f"simulate with {argument('bpcu')}"
        if any(row.fec != "none" for row in rows):
            cure = "give each frame as many information bits and slots"
        notes.append(
            "These curves differ in bits per channel use, so the gain in SNR is not fair."
            + f" For equal rates, {cure}." * with_advice
        )
    elif y == "cer" and len({row.bits for row in rows}) > 1:
        notes.append(
            "These codewords differ in length, and a short one has fewer bits that can be wrong."
            + f" To compare bit error rates, give {argument('y', 'ber')}." * with_advice
        )
    if remark := remark_on_antennas(row.rx for row in rows):
        notes.append(remark)
    cells = list(zip(*columns.values(), strict=True))
    title = f"At a {measure} of {rate}, in dB"
    return Table(title, cells, list(columns), numeric=True, notes=notes)


def _gains(texts: Iterable[str]) -> list[str]:
    """The first curve has no gain over itself."""
    first, *others = texts
    return ["" if first in ("+0.00", "+0.00..+0.00", "-") else first, *others]


def _scientific(rate: float) -> str:
    digits, _, power = f"{rate:.3e}".partition("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"


def _decibels(value: float, sign: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{sign}.2f}"


def _interval(low: float, high: float, sign: str = "") -> str:
    return "-" if math.isnan(low) else f"{low:{sign}.2f}..{high:{sign}.2f}"
