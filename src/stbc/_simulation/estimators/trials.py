"""The trials of one point. Trial number n is the same wherever and whenever it runs."""

import abc
import functools

import numpy as np

from stbc._channels.noise import noise_variance
from stbc._detectors.sphere.genie import GenieDecoder
from stbc._simulation.setup import Setup
from stbc._simulation.tally import Events, Tally


class Trials(abc.ABC):
    """Trials come in blocks, each with a random stream of its own.

    Stored results resume at a trial number, so a change to the size of a block, or to what is drawn
    in it, needs a new `setup` for its results.
    """

    method: str
    block_size: int

    def __init__(self, setup: Setup, snr_db: float, seed: int) -> None:
        self.setup, self.snr_db, self.seed = setup, snr_db, seed
        self.noise_var = noise_variance(setup.code, setup.constellation, snr_db)

    @functools.cached_property
    def genie(self) -> GenieDecoder:
        """An ML decoder that may be told what was sent, with the detector's budget."""
        budget = self.setup.detector.max_nodes
        return GenieDecoder(self.setup.code, self.setup.constellation, 1, budget)

    def start(self, tally: Tally) -> Tally:
        """The tally to carry on from, with what these trials know before any is run."""
        return tally._replace(symbols=self.setup.code.num_symbols * (self.setup.fec is None))

    def run(self, start: int, stop: int) -> Events:
        """The events among the trials from `start` up to `stop`."""
        found = []
        for block in range(start // self.block_size, -(-stop // self.block_size)):
            offset = block * self.block_size
            part = slice(max(start - offset, 0), min(stop - offset, self.block_size))
            events = self._run_block(self.setup.stream(self.seed, self.snr_db, block), part)
            first = offset + part.start
            found.append(events._replace(trials=events.trials + first, cut=events.cut + first))
        columns = zip(*found, strict=True)
        return Events._make(
            None if parts[0] is None else np.concatenate(parts) for parts in columns
        )

    @abc.abstractmethod
    def _run_block(self, rng: np.random.Generator, part: slice) -> Events:
        """Draw a whole block, and run part of it. The events are numbered within that part."""
