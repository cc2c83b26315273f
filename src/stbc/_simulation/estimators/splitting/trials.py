"""The trials of splitting. A trial is one population, and it gives an estimate at every SNR."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stbc._results.methods.splitting import LEAST_POPULATIONS
from stbc._results.tally import Events, Tally, joined
from stbc._simulation.estimators.splitting.box import Box
from stbc._simulation.estimators.splitting.ladder import Rung, share_that_fails
from stbc._simulation.estimators.splitting.population import Population
from stbc._simulation.estimators.splitting.tape import Draw
from stbc._simulation.setup import Setup

# These are part of the results format: a change would alter the counts of a seed.
_UNMIXED = 0.1  # of a small correction, which one round of moves is taken to leave out
_LATER_DB = (5, 10, 20)  # the populations take turns to run plain trials so far above each point


class _Level(NamedTuple):
    """A population on a rung."""

    snr_db: float
    members: Population | None  # none if it has died out
    rate: float
    early_rate: float  # as it would be with half the moves
    unrepeated: int  # members that did not fail again, when they were first run again


class Populations(NamedTuple):
    """The `rungs` reach the last of `snrs`. An estimate does not depend on the other SNRs."""

    setup: Setup
    seed: int
    script: Sequence[Draw]
    rungs: Sequence[Rung]
    snrs: Sequence[float]
    is_rehearsed: bool = True

    def run(self, start: int, stop: int) -> list[list[Tally]]:
        """For each of these populations, its tally at each SNR."""
        box = Box(self.setup, self.script)
        return [list(self._tallies(box, number)) for number in range(start, stop)]

    def _tallies(self, box: Box, number: int) -> Iterator[Tally]:
        base = [rung for rung in self.rungs if not rung.moves][-1]
        ahead, level = [rung for rung in self.rungs if rung.moves], None
        base_trials = box.members * base.trials_per_member
        # No move leads towards the worst channel of a file, so the plain trials must meet it.
        has_many = self.setup.fading.stored_channels() > LEAST_POPULATIONS / 4 * base_trials
        for snr_db in self.snrs:
            rng = self.setup.stream(self.seed, snr_db, 2 * number + 1)
            fresh = _plain(box, rng, snr_db)
            if snr_db <= base.snr_db:
                yield self._tally(box, fresh, fresh, 1.0, 1.0)
                continue
            level = level or _filled(box, self._stream(base, number), base)
            while ahead and ahead[0].snr_db <= snr_db:
                rung = ahead.pop(0)
                level = _raised(level, self._stream(rung, number), rung)
            here = level if snr_db == level.snr_db else _between(level, rng, ahead[0], snr_db)
            events = joined([]) if here.members is None else here.members.failures(snr_db)
            later = _plain(box, rng, snr_db + _LATER_DB[number % len(_LATER_DB)])
            yield self._tally(box, events, fresh, here.rate, here.early_rate)._replace(
                later_errors=int(np.count_nonzero(~later.unsettled)),
                unrepeated=here.unrepeated,
                base_trials=base_trials,
                rise_db=0.0 if has_many else snr_db - base.snr_db,
            )

    def _stream(self, rung: Rung, number: int) -> np.random.Generator:
        return self.setup.stream(self.seed, rung.snr_db, 2 * number)

    def _tally(
        self, box: Box, events: Events, fresh: Events, rate: float, early_rate: float
    ) -> Tally:
        """`events` are the failures among `box.members` trials, which stand for this rate."""
        each, count = rate / box.members, len(events.trials)
        symbols = np.zeros(0, np.int64) if events.symbol_errors is None else events.symbol_errors
        bit_weight, symbol_weight = each * int(events.bit_errors.sum()), each * int(symbols.sum())
        tally = self.setup.start(Tally())
        return tally._replace(
            trials=1,
            errors=min(count, 1),
            unsettled=int(events.unsettled.any()),
            bit_errors=int(events.bit_errors[:1].sum()),
            weight=each * count,
            weight_squares=(each * count) ** 2,
            bit_weight=bit_weight,
            bit_weight_squares=bit_weight**2,
            unsettled_weight=each * int(events.unsettled.sum()),
            symbol_trials=min(tally.symbols, 1),
            symbol_errors=int(symbols[:1].sum()),
            symbol_weight=symbol_weight,
            symbol_weight_squares=symbol_weight**2,
            cut=min(len(events.cut) + len(fresh.cut), 1),
            members=box.members,
            early_weight=early_rate / box.members * count,
            fresh_errors=int(np.count_nonzero(~fresh.unsettled)),
        )


def _plain(box: Box, rng: np.random.Generator, snr_db: float) -> Events:
    """As many independent trials as a population has members."""
    parts = box.batches(box.members)
    return joined((part[0], box.run(box.fresh(rng, len(part)), snr_db)) for part in parts)


def _filled(box: Box, rng: np.random.Generator, base: Rung) -> _Level:
    """By counting, on the last rung where that is cheap."""
    members, trials = Population(box), box.members * base.trials_per_member
    rate = members.collect(rng, base.snr_db, trials) / trials
    if not members.count:
        return _Level(base.snr_db, None, 0.0, 0.0, 0)
    full = members.copies(rng, np.arange(members.count))
    return _Level(
        base.snr_db, full, rate, rate, full.count - len(full.failures(base.snr_db).trials)
    )


def _between(level: _Level, rng: np.random.Generator, above: Rung, snr_db: float) -> _Level:
    """For an SNR between two rungs. If they are nested, the members of the lower one will do."""
    if not above.is_nested:
        return _raised(level, rng, above._replace(snr_db=snr_db))
    part = (snr_db - level.snr_db) / (above.snr_db - level.snr_db)
    return level._replace(rate=level.rate / above.share**part)


def _raised(level: _Level, rng: np.random.Generator, rung: Rung) -> _Level:
    """One step up. For the events A below and B above, P(B) = P(A) · P(B | A) / P(A | B)."""
    if level.members is None or not len(parents := level.members.failures(rung.snr_db).trials):
        return _Level(rung.snr_db, None, 0.0, 0.0, level.unrepeated)
    members = level.members.copies(rng, parents)
    shares, ratio = [], len(parents) / members.count
    # The members start within A, and only their moves take them to the rest of B.
    for count in [members.count // 4] if rung.is_nested else [members.count] * 2:
        members.move(rng, rung.moves, rung.snr_db)
        shares.append(share_that_fails(members, level.snr_db, count))
    early = shares[0] ** (1 - _UNMIXED) if rung.is_nested else shares[0]
    rates = level.rate * ratio / shares[-1], level.early_rate * ratio / early
    return _Level(rung.snr_db, members, *rates, level.unrepeated)
