"""Error rates, with the counts behind them."""

import dataclasses
import functools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from stbc._channels.layout import Span
from stbc._common.notes import printable, warn
from stbc._display.displayed import Displayed, Printed, data_frame
from stbc._display.tables import Table
from stbc._simulation import rates
from stbc._simulation.corrections import Correction
from stbc._simulation.display import tables_of
from stbc._simulation.intervals import binomial_interval
from stbc._simulation.options import OPTIONS, LinkOptions, values_of
from stbc._simulation.parts import PartHashes
from stbc._simulation.selecting import selected
from stbc._simulation.tally import FIRST_TOTALS, Tally

METHODS = ("count", "importance", "stratified")
COLUMNS = (
    *("code", "constellation", "rx", "snr_db", "ebn0_db", "seed", "trials", "errors", "bit_errors"),
    *("cer", "cer_low", "cer_high", "ber", "ber_low", "ber_high", "status", "unsettled"),
    *("channel", "detector", "method", "tx", "slots", "bits", "setup"),
    *("closer", "ml_low", "ml_high"),
    *("symbol_errors", "ser", "ser_low", "ser_high"),
    *("fec", *OPTIONS),
    *("cut_frames", "outdated", *Span._fields),
)
NAMES = ("code", "constellation", "channel", "detector", "fec")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(LinkOptions, Displayed):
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
    method : "count", "importance" or "stratified"
        With the last two, the rates are weighted estimates, and differ from `errors / trials`.
    status : str
        Why the point stopped: "max-errors", "max-trials", "too hard", "partial", "not run" or
        "merged".
    setup : str
        A hash of everything that defines the curve. It does not depend on seeds or budgets.
    outdated : bool
        Whether the row was stored by an earlier version, which computed this link wrongly.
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

    code: str
    constellation: str
    channel: str
    detector: str
    method: str
    tx: int
    rx: int
    slots: int
    bits: float
    snr_db: float
    status: str
    setup: str
    fec: str = "none"
    outdated: bool = False
    # These follow from the setup. An old file lacks them, so they are not compared.
    coherence_slots: int = dataclasses.field(default=0, compare=False)
    frame_subcarriers: int = dataclasses.field(default=0, compare=False)
    frame_symbols: int = dataclasses.field(default=0, compare=False)
    _k_factor: float | None = dataclasses.field(default=None, compare=False)  # a label rounds it
    _parts: PartHashes | None = dataclasses.field(default=None, compare=False)  # since format 5
    _correction: Correction = dataclasses.field(default=Correction.NONE, compare=False)
    _tallies: Mapping[int, Tally] = dataclasses.field(compare=False)  # by seed

    @functools.cached_property
    def _total(self) -> Tally:
        return functools.reduce(
            Tally.pooled, (self._tallies[s] for s in sorted(self._tallies)), Tally()
        )

    @property
    def ebn0_db(self) -> float:
        """Eb/N0 in dB: the SNR divided by the information bits per channel use."""
        return round(self.snr_db - 10 * math.log10(self.bits / self.slots), 6) + 0.0

    @property
    def seed(self) -> int | str:
        """The seed, or text such as "1+2" for merged runs."""
        seeds = sorted(self._tallies)
        return seeds[0] if len(seeds) == 1 else "+".join(map(str, seeds))

    @property
    def trials(self) -> int:
        """The number of codewords or frames sent. In stratified sampling, of channels drawn."""
        return self._total.trials

    @property
    def errors(self) -> int:
        """The number of wrong codewords or frames. It includes the unsettled trials."""
        return self._total.errors

    @property
    def unsettled(self) -> int:
        """The number of trials whose search reached `max_nodes`, so that their outcome is unknown.

        The intervals allow for either outcome. With an outer code, these are the frames that were
        lost after a search reached `max_nodes`.
        """
        return self._total.unsettled

    @property
    def cut_frames(self) -> float:
        """The number of frames in which a search reached `max_nodes`, right or wrong.

        It is NaN for a coded row from a results file of format 3.
        """
        return math.nan if self.fec != "none" and self._total.older else self._total.cut

    @property
    def bit_errors(self) -> float:
        """The number of wrong bits. It is NaN for a codebook whose messages are not bits."""
        return math.nan if self._total.unlabelled else self._total.bit_errors

    @property
    def symbol_errors(self) -> float:
        """The number of wrong symbols. It is NaN unless they were counted in every trial."""
        t = self._total
        return t.symbol_errors if 0 < t.symbol_trials == t.trials else math.nan

    @property
    def closer(self) -> float:
        """The number of errors in which the decided codeword was closer to Y than the sent one.

        ML decoding would fail in those trials too. It is NaN for an exact detector.
        """
        return self._total.closer if self._total.compared else math.nan

    @property
    def ml_low(self) -> float:
        """For an inexact detector, a 95% lower bound on the ML error rate, from `closer`."""
        t = self._total
        return binomial_interval(t.closer, t.closer, t.compared)[0] if t.compared else math.nan

    @property
    def ml_high(self) -> float:
        """For an inexact detector, a 95% upper bound on the ML error rate."""
        return self.cer_high if self._total.compared else math.nan

    @property
    def is_lower_bound(self) -> bool:
        """Whether stratified sampling may have missed errors, so that only `cer_low` is known."""
        return rates.is_lower_bound(self._total, self.method)

    @functools.cached_property
    def _words(self) -> rates.Rate:
        return rates.word_rate(self._total, self.method)

    @functools.cached_property
    def _bits(self) -> rates.Rate:
        return rates.bit_rate(self._total, self.method, self.bits)

    @functools.cached_property
    def _symbols(self) -> rates.Rate:
        return rates.symbol_rate(self._total, self.method)

    @property
    def cer(self) -> float:
        """The codeword error rate, or with an outer code the frame error rate."""
        return self._words.value

    @property
    def cer_low(self) -> float:
        """The lower end of the 95% interval of `cer`."""
        return self._words.low

    @property
    def cer_high(self) -> float:
        """The upper end of the 95% interval of `cer`."""
        return self._words.high

    @property
    def ber(self) -> float:
        """The bit error rate."""
        return self._bits.value

    @property
    def ber_low(self) -> float:
        """The lower end of the 95% interval of `ber`."""
        return self._bits.low

    @property
    def ber_high(self) -> float:
        """The upper end of the 95% interval of `ber`."""
        return self._bits.high

    @property
    def ser(self) -> float:
        """The symbol error rate, over the trials that counted symbols."""
        return self._symbols.value

    @property
    def ser_low(self) -> float:
        """The lower end of the 95% interval of `ser`."""
        return self._symbols.low

    @property
    def ser_high(self) -> float:
        """The upper end of the 95% interval of `ser`."""
        return self._symbols.high

    def to_dict(self) -> dict[str, Any]:
        """The point as a dictionary, with the columns of the results file.

        Examples
        --------
        >>> stbc.simulate("siso", "bpsk", 0, max_errors=20)[0].to_dict()["errors"]
        20
        """
        return {name: getattr(self, name) for name in COLUMNS}

    @functools.cached_property
    def _essence(self) -> tuple[object, ...]:
        """Without the totals that an old file lacks, so a run carried on equals a fresh one."""
        traits = (getattr(self, f.name) for f in dataclasses.fields(self) if f.compare)
        return *traits, *((seed, t[:FIRST_TOTALS]) for seed, t in sorted(self._tallies.items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self._essence == other._essence

    def __hash__(self) -> int:
        return hash(self._essence)

    def __repr__(self) -> str:
        return _summary(self)

    def _tables(self) -> list[Table]:
        return tables_of(Results([self]))


def _summary(result: Result, *swept: str) -> str:
    shown = ("code", "constellation", *swept, "snr_db", "trials", "errors", "status")
    rate = f"cer={result.cer:.3g} ({result.cer_low:.3g} to {result.cer_high:.3g})"
    rate = f"cer>{result.cer_low:.3g}" if result.is_lower_bound else rate
    rate += ", outdated" * result.outdated
    return f"<Result {', '.join(f'{name}={getattr(result, name)!r}' for name in shown)}, {rate}>"


class Results(Sequence[Result], Printed):
    """A sequence of `Result`, one for each point of each curve.

    Each column of the results file is an array here, with one entry for each point:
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
        for name in wanted:
            if name not in COLUMNS and self and not hasattr(self[0], name):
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

        The columns are those of the results file. A rate that is not known is NaN.

        Examples
        --------
        >>> frame = stbc.simulate("siso", "bpsk", [0, 5], max_errors=20).to_pandas()
        >>> frame.errors.tolist()
        [20, 20]
        """
        curves = set(map(curve_of, self))
        if len({curve[1:] for curve in curves}) < len(curves):
            warn("Some of these curves have the same names. Only the column setup separates them.")
        return data_frame(self.to_dicts(), COLUMNS)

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
        if name not in COLUMNS:
            raise AttributeError(_no_column(name))
        return np.array([getattr(result, name) for result in self])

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
    return f"Results has no column {name!r}: it has {', '.join(COLUMNS)}"


def tallies_of(result: Result) -> Mapping[int, Tally]:
    """The counts of each seed, which a run carries on from."""
    return result._tallies


def k_factor_of(result: Result) -> float | None:
    """The K-factor of a Rician channel with all of its digits, if it was recorded."""
    return result._k_factor


def parts_of(result: Result) -> PartHashes | None:
    """The hash of each of its parts, if they were recorded."""
    return result._parts


def format_of(result: Result) -> int:
    """The format of the results file in the version that last ran it: 3 or less, 4, or 5."""
    if result._parts is not None:
        return 5
    return 3 if any(tally.older for tally in result._tallies.values()) else 4


def correction_of(result: Result) -> Correction:
    """Why it is outdated."""
    return result._correction


def marked(result: Result, correction: Correction) -> Result:
    """The same row, marked as outdated."""
    return dataclasses.replace(result, outdated=True, _correction=correction)


def curve_of(result: Result) -> tuple[object, ...]:
    """What the points of one curve have in common: the hash, and every label.

    A spreadsheet may change the case of a name, or replace the letters that it cannot save.
    """
    names = (_plain(getattr(result, name)) for name in NAMES)
    return result.setup, *names, result.tx, result.rx, result.outdated, *values_of(result).values()


@functools.lru_cache(maxsize=1024)
def _plain(name: str) -> str:
    return re.sub(r"[^ -~]", "?", printable(name)).strip().lower()


def combine(*records: Result) -> Result:
    """Records of one point as one. A seed's longer run contains its shorter, and wins."""
    tallies: dict[int, Tally] = {}
    for record in records:
        for seed, tally in record._tallies.items():
            tallies[seed] = max(tally, tallies.get(seed, tally), key=_extent)
    tallies = {seed: t for seed, t in tallies.items() if t.trials} or dict(records[-1]._tallies)
    for record in reversed(records):
        if record._tallies == tallies:
            return record
    lead = next(record for record in reversed(records) if record.trials)
    return dataclasses.replace(lead, status="merged", _tallies=tallies)


def _extent(tally: Tally) -> tuple[int, int]:
    return tally.trials, tally.symbol_trials


def pool(results: Iterable[Result]) -> Results:
    """One result for each point, by curve and then by SNR. No trial is counted twice."""
    curves: dict[object, dict[float, list[Result]]] = {}
    for result in results:
        curves.setdefault(curve_of(result), {}).setdefault(result.snr_db, []).append(result)
    return Results(combine(*curve[snr]) for curve in curves.values() for snr in sorted(curve))
