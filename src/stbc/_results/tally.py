"""The running totals of one point, and when they are enough."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stbc._common.types import BoolArray, FloatArray, IntArray

FIRST_TOTALS = 8  # the fields of a tally that every results file has
LEAST_POPULATIONS = 20
_LEAST_EVEN = 12  # populations, after allowing for how unequal they are
_NONE = np.zeros(0, np.int64)


class Events(NamedTuple):
    """The trials of a range that were not decoded rightly for certain, in order."""

    trials: IntArray  # their numbers
    bit_errors: IntArray
    symbol_errors: IntArray | None  # a frame has none
    unsettled: BoolArray
    weights: FloatArray  # 1 in plain counting
    closer: BoolArray | None = None  # from an inexact detector: whether ML would err too
    cut: IntArray = _NONE  # the numbers of all the frames, right or wrong, that had a search cut


def joined(parts: Iterable[tuple[int, Events]]) -> Events:
    """The events of several ranges, each with the number of its first trial."""
    found = [e._replace(trials=e.trials + first, cut=e.cut + first) for first, e in parts]
    if not found:
        return Events(_NONE, _NONE, None, np.zeros(0, np.bool_), np.zeros(0))
    columns = zip(*found, strict=True)
    return Events._make(None if parts[0] is None else np.concatenate(parts) for parts in columns)


def count_errors(sent: NDArray[Any], decided: NDArray[Any]) -> tuple[IntArray, IntArray]:
    """The bit errors and the symbol errors in each row of labels.

    The rows are errors or unsettled, so each has at least one.
    """
    wrong = np.bitwise_count(sent ^ decided)
    bits, symbols = wrong.sum(axis=1, dtype=np.int64), np.count_nonzero(wrong, axis=1)
    return np.maximum(bits, 1), np.maximum(symbols, 1)


@dataclass(frozen=True)
class Budget:
    """A point stops at the very trial that reaches a limit.

    `max_unsettled` applies only while most errors are unsettled, when more trials would say little.
    """

    max_errors: int
    max_trials: int
    max_unsettled: float = math.inf

    def is_hopeless(self, errors: Any, unsettled: Any) -> Any:
        """Whether too many trials are unsettled, for counts or for arrays of them."""
        return (unsettled >= self.max_unsettled) & (2 * unsettled > errors)

    def status(self, tally: "Tally") -> str:
        """Why a point with this tally has stopped, or "partial" if it has not."""
        if tally.effective_errors >= self.max_errors:
            return "max-errors"
        if tally.trials >= self.max_trials:
            return "max-trials"
        is_hopeless = self.is_hopeless(tally.errors, tally.unsettled)
        if tally.members:  # a population counts as unsettled if even one of its members is
            is_hopeless &= 2 * tally.unsettled_weight > tally.weight
        return "too hard" if is_hopeless else "partial"


class Tally(NamedTuple):
    """Totals over the first `trials` trials of one seed. The order is that of the results file.

    An unsettled trial counts as an error, with the bit errors of the best word found and at least
    one. The weighted sums leave it out.
    """

    trials: int = 0
    errors: int = 0
    unsettled: int = 0
    bit_errors: int = 0
    weight: float = 0.0  # Σ w
    weight_squares: float = 0.0  # Σ w²
    bit_weight: float = 0.0  # Σ w·b, for b bit errors
    bit_weight_squares: float = 0.0  # Σ (w·b)²
    unsettled_weight: float = 0.0  # Σ w over the unsettled trials
    compared: int = 0  # the trials in which an inexact detector's word met the sent one
    closer: int = 0  # those in which it was the closer to Y
    # What stratified sampling knows of the errors that it cannot have met:
    unmet_weight: float = 0.0  # the weight that a trial of a kind not yet met could have
    unseen: float = 0.0  # the error rate of the strata that it leaves out
    # Symbol errors, which the trials of an old file lack:
    symbols: int = 0  # in a trial
    symbol_trials: int = 0
    symbol_errors: int = 0
    symbol_weight: float = 0.0
    symbol_weight_squares: float = 0.0
    cut: int = 0  # the frames in which a search was cut. Those that were lost are also unsettled
    unlabelled: int = 0  # 1 for a codebook whose messages are not bits
    older: int = 0  # the trials from a file before `stbc-results-4`, which did not count those
    # In splitting a trial is a population, and the weighted sums include its unsettled members:
    members: int = 0  # in a population
    early_weight: float = 0.0  # Σ w, with only half the moves where errors of a new kind appear
    fresh_errors: int = 0  # among plain trials, of which each population also runs `members`
    later_errors: int = 0  # among as many plain trials at a higher SNR
    unrepeated: int = 0  # members whose error did not come again with the same numbers
    base_trials: int = 0  # the plain trials from whose errors the populations were first filled
    rise_db: float = 0.0  # of the SNR since then, or 0 if an error that they missed need not fall

    def pooled(self, other: "Tally") -> "Tally":
        """The totals over the trials of both."""
        sums = Tally._make(a + b for a, b in zip(self, other, strict=True))
        return sums._replace(
            unmet_weight=max(self.unmet_weight, other.unmet_weight),
            unseen=max(self.unseen, other.unseen),
            unlabelled=max(self.unlabelled, other.unlabelled),
            symbols=max(self.symbols, other.symbols),
            members=max(self.members, other.members),
            rise_db=max(self.rise_db, other.rise_db),
        )

    @property
    def effective_errors(self) -> float:
        """The count of errors that would be as precise: the count itself, in plain counting."""
        if not self.members:
            return float(self._effective(self.unsettled, self.weight, self.weight_squares))
        if not self.has_enough_populations:
            return 0.0
        variance = self.variance_of(self.weight, self.weight_squares)
        return self.weight**2 / variance if variance else math.inf

    @property
    def has_enough_populations(self) -> bool:
        """Whether their spread can be trusted. The more unequal they are, the more it takes.

        With a relative variance v, it takes 12·(1 + v)². Skewed weights need about that many for
        their mean to be nearly Gaussian.
        """
        if self.trials < LEAST_POPULATIONS or not self.weight_squares:
            return False
        return (self.weight**2 / self.weight_squares) ** 2 >= _LEAST_EVEN * self.trials

    def variance_of(self, total: float, squares: float) -> float:
        """Of a sum over the populations, widened as Student's distribution says for so many."""
        if self.trials < 2:
            return total**2
        widening = float(special.stdtrit(self.trials - 1, 0.975) / special.ndtri(0.975)) ** 2
        return max(squares * self.trials - total**2, 0.0) / (self.trials - 1) * widening

    def _effective(self, unsettled: Any, weight: Any, squares: Any) -> Any:
        squares = squares + self.unmet_weight**2
        return unsettled + weight / np.where(squares > 0, squares, 1) * weight

    def extended(self, events: Events, stop: int, budget: Budget) -> "Tally":
        """The totals up to trial `stop`, or an earlier trial that spends the budget.

        The sums run in the order of the trials, so that they do not depend on how work was cut.
        """
        weights = np.where(events.unsettled, 0, events.weights)
        zeros = np.zeros(len(weights), int)
        symbol_errors = zeros if events.symbol_errors is None else events.symbol_errors
        bit_weights, symbol_weights = weights * events.bit_errors, weights * symbol_errors
        terms = {
            "errors": np.ones(len(weights), int),
            "unsettled": events.unsettled,
            "bit_errors": events.bit_errors,
            "weight": weights,
            "weight_squares": weights**2,
            "bit_weight": bit_weights,
            "bit_weight_squares": bit_weights**2,
            "symbol_errors": symbol_errors,
            "symbol_weight": symbol_weights,
            "symbol_weight_squares": symbol_weights**2,
            "unsettled_weight": events.weights - weights,
            "closer": zeros if events.closer is None else events.closer,
        }
        sums = {
            name: np.cumsum(np.append(getattr(self, name), term)) for name, term in terms.items()
        }
        effective = self._effective(sums["unsettled"], sums["weight"], sums["weight_squares"])
        hopeless = budget.is_hopeless(sums["errors"], sums["unsettled"])
        reached = np.flatnonzero(((effective >= budget.max_errors) | hopeless)[1:])
        if reached.size:
            kept, trials = reached[0] + 1, int(events.trials[reached[0]]) + 1
        else:
            kept, trials = len(weights), stop
        added = trials - self.trials
        return self._replace(
            trials=trials,
            cut=self.cut + int(np.count_nonzero(events.cut < trials)),
            symbol_trials=self.symbol_trials + (added if self.symbols else 0),
            compared=self.compared + (0 if events.closer is None else added),
            **{name: running[kept].item() for name, running in sums.items()},
        )
