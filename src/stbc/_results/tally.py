"""The running totals of one point."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import BoolArray, FloatArray, IntArray

FIRST_TOTALS = 8  # the fields of a tally that every results file has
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


def effective_errors(unsettled: Any, weight: Any, squares: Any, unmet_weight: float) -> Any:
    """The count of errors that would be as precise, for the sums of a tally or arrays of them."""
    squares = squares + unmet_weight**2
    return unsettled + weight / np.where(squares > 0, squares, 1) * weight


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

    def extended(self, events: Events, stop: int, is_spent: Callable[["Tally"], Any]) -> "Tally":
        """The totals up to trial `stop`, or an earlier trial that spends the budget.

        `is_spent` gets a tally of arrays, which hold the totals after each event.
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
        sums: dict[str, Any] = {
            name: np.cumsum(np.append(getattr(self, name), term)) for name, term in terms.items()
        }
        reached = np.flatnonzero(is_spent(self._replace(**sums))[1:])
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
