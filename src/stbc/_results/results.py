"""The public `Result` and `Results`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from stbc._common.notes import warn
from stbc._display.displayed import Displayed, Printed, data_frame
from stbc._display.tables import Table
from stbc._results.display import tables_of
from stbc._results.options import OPTIONS
from stbc._results.point import COLUMNS, Point
from stbc._results.pooling import combine, curve_of, group_by_curve

_ATTRIBUTES = (*COLUMNS, "is_lower_bound")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Point, Displayed):
    """One point of a curve. If no error was seen or nothing was run, a rate is NaN, and never 0.

    Attributes
    ----------
    code, constellation, channel, detector : str
        Their names. For a codebook, `constellation` gives the number of its words.
    snr_db : float
        The SNR at each receive antenna, in dB.
    tx, rx, slots, bits : int
        Nt, Nr, and the channel uses and information bits of one trial. For a codebook, `bits` may
        be a fraction.
    fec, iterations, coherence, mapping, interleaver
        As given to `simulate`. With an outer code, a trial is a frame, and otherwise a codeword.
    method : "count", "importance", "stratified" or "splitting"
        With the last three, the rates are weighted estimates, and differ from `errors / trials`.
    status : str
        Why the point stopped: "max-errors", "max-trials", "too hard", "partial", "not run" or
        "merged".
    setup : str
        A hash of everything that defines the curve. It does not depend on seeds or budgets.
    outdated : bool
        Whether the row was stored by an earlier version, which computed this link wrongly.
    version : str
        The version of stbc that wrote or last continued the point. It is empty for versions
        before 1.0.0. A merged point has the oldest version among its seeds.
    coherence_slots, frame_subcarriers, frame_symbols : int
        For a coded link: the channel uses for which a flat channel stays the same, and the
        subcarriers and OFDM symbols that a frame spans. Each is 0 if the channel does not change in
        that way.

    Examples
    --------
    >>> point = stbc.simulate("alamouti", "4qam", 5, max_errors=100)[0]
    >>> point.errors, point.status, point.cer_low < point.cer < point.cer_high
    (100, 'max-errors', True)
    """

    def to_dict(self) -> dict[str, Any]:
        """The point as a dictionary, with the columns of the results file.

        Examples
        --------
        >>> stbc.simulate("siso", "bpsk", 0, max_errors=20)[0].to_dict()["errors"]
        20
        """
        return {name: getattr(self, name) for name in COLUMNS}

    def __repr__(self) -> str:
        return _summary(self)

    def _tables(self) -> list[Table]:
        return tables_of([self])


def _summary(result: Result, *swept: str) -> str:
    shown = ("code", "constellation", *swept, "snr_db", "trials", "errors", "status")
    if result.is_lower_bound:
        rate = f"cer>{result.cer_low:.3g}"
    else:
        rate = f"cer={result.cer:.3g} ({result.cer_low:.3g} to {result.cer_high:.3g})"
    if result.outdated:
        rate += ", outdated"
    return f"<Result {', '.join(f'{name}={getattr(result, name)!r}' for name in shown)}, {rate}>"


class Results(Sequence[Result], Printed):
    """A sequence of `Result`, one for each point of each curve.

    Each attribute of a `Result` is an array here, with one entry for each point:
    `results.cer`, `results.snr_db` (in dB), and so on. `print` and notebooks show a table.

    Examples
    --------
    >>> results = stbc.simulate("alamouti", "4qam", [0, 5], max_errors=100)
    >>> results.snr_db, results[0].errors
    (array([0., 5.]), 100)
    """

    def __init__(self, results: Iterable[Result] = ()) -> None:
        self._results = tuple(results)

    def select(self, **wanted: object) -> "Results":
        """The points whose columns have the given values. For several, give a list or an array.

        You may spell a built-in name as you did for `simulate`. For a file, use the name that the
        table shows. An object finds its own rows, and not those of another with the same name. If
        no row has a value, a warning lists the values that the rows have.

        "sphere" finds the rows with the default `max_nodes`, and "kbest" those with the default k.
        If a link was run only with other values, they find those rows.

        Examples
        --------
        >>> results = stbc.simulate("golden", "qpsk", [0, 5], detector=["sphere", "zf"])
        >>> len(results.select(detector="sphere", constellation="qpsk", snr_db=5))
        1
        """
        from stbc._results.selecting import selected  # it loads the detectors, and so Numba

        for name in wanted:
            if name not in _ATTRIBUTES and self and not hasattr(self[0], name):
                raise AttributeError(_no_column(name))
        return Results(selected(self, wanted))

    def to_dicts(self) -> list[dict[str, Any]]:
        """One dictionary for each point, with the columns of the results file.

        Examples
        --------
        >>> stbc.simulate("siso", "bpsk", 0, max_errors=20).to_dicts()[0]["errors"]
        20
        """
        return [result.to_dict() for result in self]

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with one row for each point. It needs pandas.

        Its columns are the attributes of a `Result`. A rate that is not known is NaN.

        Examples
        --------
        >>> frame = stbc.simulate("siso", "bpsk", [0, 5], max_errors=20).to_pandas()
        >>> frame.errors.tolist()
        [20, 20]
        """
        curves = set(map(curve_of, self))
        if len({curve.labels for curve in curves}) < len(curves):
            warn("Some of these curves have the same names. Only the column setup separates them.")
        rows = [{name: getattr(result, name) for name in _ATTRIBUTES} for result in self]
        return data_frame(rows, _ATTRIBUTES)

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> "Results": ...

    def __getitem__(self, index: int | slice) -> "Result | Results":
        return Results(self._results[index]) if isinstance(index, slice) else self._results[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in _ATTRIBUTES:
            raise AttributeError(_no_column(name))
        return np.array([getattr(result, name) for result in self])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_ATTRIBUTES]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Results) and self._results == other._results

    def __hash__(self) -> int:
        return hash(self._results)

    def __repr__(self) -> str:
        options = "rx", "channel", "detector", "fec", *OPTIONS
        swept = [name for name in options if len({getattr(r, name) for r in self}) > 1]
        return "\n".join(_summary(result, *swept) for result in self) or "<Results: none>"

    def _tables(self) -> list[Table]:
        return tables_of(self)


def _no_column(name: str) -> str:
    return f"Results has no column {name!r}: it has {', '.join(_ATTRIBUTES)}"


def pool(results: Iterable[Result]) -> Results:
    """One result for each point, by curve and then by SNR. No trial is counted twice."""
    pooled = []
    for curve in group_by_curve(results):
        by_snr: dict[float, list[Result]] = {}
        for result in curve:
            by_snr.setdefault(result.snr_db, []).append(result)
        pooled += [combine(*by_snr[snr]) for snr in sorted(by_snr)]
    return Results(pooled)


def split_curves(results: Results, *, keep_empty: bool = False) -> list[Results]:
    """The points that were run, curve by curve. A curve with none may keep one that was not."""
    curves = []
    for points in group_by_curve(results):
        if run := [point for point in points if point.trials]:
            curves.append(Results(run))
        elif keep_empty:
            curves.append(Results(points[:1]))
    return curves
