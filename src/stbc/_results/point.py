"""One point of a curve: its labels, its counts, and the rates that follow from them."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from stbc._channels.layout import Span
from stbc._results.facts import Facts
from stbc._results.intervals import binomial_interval
from stbc._results.methods import METHODS
from stbc._results.methods.base import Method, Rate
from stbc._results.options import OPTIONS, LinkOptions
from stbc._results.parts import PartHashes
from stbc._results.tally import FIRST_TOTALS, Tally

COLUMNS = (
    *("code", "constellation", "rx", "snr_db", "ebn0_db", "seed", "trials", "errors", "bit_errors"),
    *("cer", "cer_low", "cer_high", "ber", "ber_low", "ber_high", "status", "unsettled"),
    *("channel", "detector", "method", "tx", "slots", "bits", "setup"),
    *("closer", "ml_low", "ml_high"),
    *("symbol_errors", "ser", "ser_low", "ser_high"),
    *("fec", *OPTIONS),
    *("cut_frames", "outdated", *Span._fields),
    "version",
)
NAMES = ("code", "constellation", "channel", "detector", "fec")

SomePoint = TypeVar("SomePoint", bound="Point")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Point(LinkOptions):
    """A `Result` without its display, which describes the attributes."""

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
    version: str = dataclasses.field(default="", compare=False)
    _facts: Facts = dataclasses.field(compare=False)
    _parts: PartHashes | None = dataclasses.field(default=None, compare=False)  # since format 5
    _correction: int = dataclasses.field(default=0, compare=False)  # why it is outdated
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
        """The number of codewords or frames sent.

        In stratified sampling it is the number of channels drawn, and in splitting of populations.
        """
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
        return math.nan if self._facts.is_coded and self._total.older else self._total.cut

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
        """Whether the method may have missed errors, so that only `cer_low` is known."""
        return bool(method_of(self).doubt(self._total))

    @functools.cached_property
    def _words(self) -> Rate:
        return method_of(self).word_rate(self._total)

    @functools.cached_property
    def _bits(self) -> Rate:
        return method_of(self).bit_rate(self._total, self.bits)

    @functools.cached_property
    def _symbols(self) -> Rate:
        return method_of(self).symbol_rate(self._total)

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

    @functools.cached_property
    def _essence(self) -> tuple[object, ...]:
        """Without the totals that an old file lacks, so a run carried on equals a fresh one."""
        traits = (getattr(self, f.name) for f in dataclasses.fields(self) if f.compare)
        return *traits, *((seed, t[:FIRST_TOTALS]) for seed, t in sorted(self._tallies.items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Point) and self._essence == other._essence

    def __hash__(self) -> int:
        return hash(self._essence)


def method_of(result: Point) -> Method:
    """The object that its column `method` names."""
    return METHODS[result.method]


def tallies_of(result: Point) -> Mapping[int, Tally]:
    """The counts of each seed, which a run carries on from."""
    return result._tallies


def total_of(result: Point) -> Tally:
    """The counts of all its seeds."""
    return result._total


def facts_of(result: Point) -> Facts:
    """What its labels stand for."""
    return result._facts


def parts_of(result: Point) -> PartHashes | None:
    """The hash of each of its parts, if they were recorded."""
    return result._parts


def correction_of(result: Point) -> int:
    """Why it is outdated, as a number of the results file."""
    return result._correction
