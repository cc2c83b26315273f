"""The presample: one population that climbs ahead, and fixes the steps and the moves of the rest.

It depends on the setup alone. So every seed has the same ladder, and its estimates have no bias
from choices that were made on their own trials.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stbc._simulation.estimators.splitting.box import Box
from stbc._simulation.estimators.splitting.population import Move, Population

# These are part of the results format: a change would alter the counts of a seed.
LEAST_RATE = 1e-30
_PRESAMPLE = 2**63  # the number of its random streams, which no population has
_LOWEST_DB = -60
_COMMON = 0.2  # the least error rate of the first rung
_COUNTABLE = 0.03  # down to this rate, fresh trials are the cheapest way to fill a population
_LEAST_RATIO = 0.2  # of the error rates of two rungs
_LONGEST_DB, _SHORTEST_DB = 2.0, 2.0**-6
_LOOSE = 0.3  # a draw is replaced as a whole if this share of the members then still fail
_TAKEN = 0.35  # the share of the other moves that should be taken
_SWEEPS, _REPEATS = 3, 2  # over all draws, and of each draw that is not loose within a sweep
_NARROW = 0.8  # a number whose root mean square is less gets smaller moves
_MOST_WIDTHS = 4096
_STRAYS, _MOST_STRAYS = 7.5, 0.03  # members, and their share, that may pass on the rung below


class Rung(NamedTuple):
    """An SNR that every population passes."""

    snr_db: float
    rate: float  # the presample's, which may be wrong by a factor of two or three
    moves: tuple[Move, ...] = ()  # with none, errors are common enough to be counted
    share: float = 1.0  # of the trials that fail here, those that fail on the rung below too
    is_nested: bool = True  # whether that is nearly all

    @property
    def trials_per_member(self) -> int:
        """How many plain trials it takes here to find one that fails."""
        return math.ceil(1 / self.rate)


def climb(box: Box, start_db: float) -> Iterator[Rung]:
    """The rungs, from `start_db` or from lower down. Every even SNR is among them.

    They end below `LEAST_RATE`, or where the errors stop too suddenly to be followed.
    """
    rung, members = _counted(box, start_db)
    while rung.rate < _COMMON and rung.snr_db > _LOWEST_DB:
        rung, members = _counted(box, rung.snr_db - _LONGEST_DB)
    step, sizes = _LONGEST_DB, [0.5] * len(box.sizes)
    while rung.rate >= LEAST_RATE:
        yield rung
        step = min(2 * step, _LONGEST_DB)
        while rung.snr_db % step:
            step /= 2
        parents = members.failures(rung.snr_db + step).trials
        while len(parents) < _LEAST_RATIO * members.count and step > _SHORTEST_DB:
            step /= 2
            parents = members.failures(rung.snr_db + step).trials
        if not len(parents):
            return
        snr_db, rate = rung.snr_db + step, rung.rate * len(parents) / members.count
        if not rung.moves and rate >= _COUNTABLE:
            rung, members = _counted(box, snr_db)
            continue
        rng = box.setup.stream(0, snr_db, _PRESAMPLE)
        members = members.copies(rng, parents)
        moves = _tuned(members, rng, snr_db, sizes)
        share = share_that_fails(members, rung.snr_db, members.count)
        is_nested = 1 - share <= min(_STRAYS / members.count, _MOST_STRAYS)
        rung = Rung(snr_db, min(rate / share, 1), moves, share, is_nested)


def share_that_fails(members: Population, snr_db: float, count: int) -> float:
    """Of the first `count`. Adding one to both numbers leaves the inverse nearly unbiased."""
    return (len(members.failures(snr_db, count).trials) + 1) / (count + 1)


def _counted(box: Box, snr_db: float) -> tuple[Rung, Population]:
    rng, members = box.setup.stream(0, snr_db, _PRESAMPLE), Population(box)
    failures = trials = 0
    while failures < box.members and trials < 2 * box.members / _COUNTABLE:
        failures += members.collect(rng, snr_db, box.members)
        trials += box.members
    return Rung(snr_db, failures / trials), members


def _tuned(
    members: Population, rng: np.random.Generator, snr_db: float, sizes: list[float]
) -> tuple[Move, ...]:
    """The moves of a rung. It moves the members, and updates the size of each draw's moves."""
    draws = range(len(sizes))
    loose = tuple(k for k in draws if members.move(rng, [Move((k,))], snr_db) >= _LOOSE)
    tight = {k: _widths(members, k) for k in draws if k not in loose}
    for k in [*tight] * _SWEEPS * _REPEATS:
        taken = members.move(rng, [Move((k,), sizes[k], tight[k])], snr_db)
        sizes[k] = min(sizes[k] * math.exp(2 * (taken - _TAKEN)), 1)
    sweep = [Move((k,), sizes[k], widths) for k, widths in tight.items()] * _REPEATS
    if loose:
        sweep.insert(0, Move(loose))
    return tuple(sweep * _SWEEPS)


def _widths(members: Population, draw: int) -> np.ndarray | float:
    """In a deep fade the strong taps of a channel are small, while the weak ones are still free."""
    widths = members.root_mean_squares(draw)
    if len(widths) > _MOST_WIDTHS or widths.min() > _NARROW:
        return 1.0
    return np.where(widths > _NARROW, np.float32(1), widths.round(6) + np.float32(1e-6))
