"""The trials of one point. Trial number n is the same wherever and whenever it runs."""

import abc
from collections.abc import Iterator

import numpy as np

from stbc._results.methods.base import Method
from stbc._results.tally import Events, Tally, joined
from stbc._simulation.setup import Setup


class Trials(abc.ABC):
    """Trials come in blocks, each with a random stream of its own.

    Stored results resume at a trial number, so a change to the size of a block, or to what is drawn
    in it, needs a new `setup` for its results.
    """

    method: Method
    block_size: int
    is_rehearsed = False

    def __init__(self, setup: Setup, snr_db: float, seed: int) -> None:
        self.setup, self.snr_db, self.seed = setup, snr_db, seed
        self.noise_var = setup.noise_variance(snr_db)

    def start(self, tally: Tally) -> Tally:
        """The tally to carry on from, with what these trials know before any is run."""
        return self.setup.start(tally)

    def run(self, start: int, stop: int) -> Events:
        """The events among the trials from `start` up to `stop`."""
        blocks = self._blocks(start, stop)
        return joined((first, self._run_block(rng, part)) for first, rng, part in blocks)

    def _blocks(self, start: int, stop: int) -> Iterator[tuple[int, np.random.Generator, slice]]:
        """For each: the first of its trials that is wanted, its stream, and the wanted part."""
        for block in range(start // self.block_size, (stop - 1) // self.block_size + 1):
            offset = block * self.block_size
            part = slice(max(start - offset, 0), min(stop - offset, self.block_size))
            yield offset + part.start, self.setup.stream(self.seed, self.snr_db, block), part

    @abc.abstractmethod
    def _run_block(self, rng: np.random.Generator, part: slice) -> Events:
        """Draw a whole block, and run part of it. The events are numbered within that part."""
