"""What every method has: its defaults, its stopping rule, its rates and its remarks."""

import abc
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from stbc._common.notes import counted
from stbc._results.tally import Events, Tally, effective_errors


class Rate(NamedTuple):
    """An estimate with its 95% interval. What is not known is NaN."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Bursts(NamedTuple):
    """Errors of bits or of symbols, which come several to a trial."""

    trials: int
    size: float  # how many a trial has
    errors: int
    weight: float
    weight_squares: float
    share: float  # that may be wrong in an error which was not seen


class Method(abc.ABC):
    """Each has one object, whose name in its module is that of its class in capitals."""

    name: str
    default_errors: int
    least_errors = 1
    trial = ""  # what one is, if it is not a codeword or a frame
    is_weighted = False  # whether it shows errors and trials whose ratio is not its rate
    needs_ml = False  # whether it assumes ML decoding of single codewords
    shares_trials = False  # among the points of a curve

    def __reduce__(self) -> str:
        return type(self).__name__.upper()

    @abc.abstractmethod
    def default_trials(self, symbols: int, errors: int, min_rate: float | None) -> int:
        """For a code of so many symbols. Only a link with an outer code passes its lowest rate."""

    def precision(self, t: Tally) -> float:
        """The count of errors that would be as precise: the count itself, in plain counting."""
        return float(effective_errors(t.unsettled, t.weight, t.weight_squares, t.unmet_weight))

    def is_mostly_unsettled(self, t: Tally) -> bool:
        """Whether more trials would say little."""
        return 2 * t.unsettled > t.errors

    def doubt(self, t: Tally) -> str:
        """Why errors may have been missed, so that the rate is only a lower bound. Or ""."""
        return ""

    @abc.abstractmethod
    def word_rate(self, t: Tally) -> Rate:
        """The share of trials with an error."""

    def bit_rate(self, t: Tally, bits: float) -> Rate:
        """The share of wrong bits, with `bits` in a trial."""
        if t.unlabelled or not t.trials:
            return Rate()
        sums = t.bit_errors, t.bit_weight, t.bit_weight_squares
        return self._burst_rate(t, Bursts(t.trials, bits, *sums, share=0.5))

    def symbol_rate(self, t: Tally) -> Rate:
        """The share of wrong symbols, in those trials that counted them."""
        if not t.symbol_trials:
            return Rate()
        sums = t.symbol_errors, t.symbol_weight, t.symbol_weight_squares
        return self._burst_rate(t, Bursts(t.symbol_trials, t.symbols, *sums, share=1.0))

    @abc.abstractmethod
    def _burst_rate(self, t: Tally, bursts: Bursts) -> Rate:
        """The unit of its interval is the trial."""

    def remarks(self, t: Tally, has_stopped: bool) -> list[str]:
        """What a reader must know of a point, beyond its columns."""
        remarks = ["lower bound"] if has_stopped and self.doubt(t) else []
        if t.unsettled:
            remarks.append(f"{t.unsettled:,} unsettled")
        if t.cut:
            remarks.append(f"searches cut in {counted(t.cut, 'frame')}")
        return remarks

    def advice(self, t: Tally, status: str) -> str:
        """What to do about a point that gives only a bound."""
        return ""


@dataclass(frozen=True)
class Budget:
    """A point stops at the very trial that reaches a limit.

    `max_unsettled` applies only while most errors are unsettled.
    """

    method: Method
    max_errors: int
    max_trials: int
    max_unsettled: float = math.inf

    def status(self, tally: Tally) -> str:
        """Why a point with this tally has stopped, or "partial" if it has not."""
        if self.method.precision(tally) >= self.max_errors:
            return "max-errors"
        if tally.trials >= self.max_trials:
            return "max-trials"
        if tally.unsettled >= self.max_unsettled and self.method.is_mostly_unsettled(tally):
            return "too hard"
        return "partial"

    def extended(self, tally: Tally, events: Events, stop: int) -> Tally:
        """The totals up to trial `stop`, or an earlier one that spends it. Not for splitting."""

        def is_spent(sums: Tally) -> Any:
            weighted = sums.weight, sums.weight_squares, sums.unmet_weight
            is_precise = effective_errors(sums.unsettled, *weighted) >= self.max_errors
            is_hard = (sums.unsettled >= self.max_unsettled) & self.method.is_mostly_unsettled(sums)
            return is_precise | is_hard

        return tally.extended(events, stop, is_spent)
