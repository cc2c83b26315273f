"""Plain Monte Carlo."""

import functools
from concurrent.futures import CancelledError

import numpy as np

from stbc._common.threads import current_flag
from stbc._results.methods.counting import COUNTING
from stbc._results.tally import Events, joined
from stbc._simulation.estimators.trials import Trials
from stbc._simulation.link.chain import Link, link_of
from stbc._simulation.link.codebooks import CodebookLink
from stbc._simulation.link.ideal import IdealLink
from stbc._simulation.setup import Setup

# These are part of the results format: a change would alter the counts of a seed.
_BLOCK_WORK = 2**19
_MOST_WORDS, _MOST_FRAMES = 16384, 64  # in a block


class Counting(Trials):
    """Every trial goes through the link, and has the weight 1."""

    method = COUNTING

    def __init__(self, setup: Setup, snr_db: float, seed: int) -> None:
        super().__init__(setup, snr_db, seed)
        entries = setup.fading.layout.entries(setup.fading.per_slot)
        if setup.fec is None:
            width = max(setup.size**2, entries)
            self.block_size = max(16, min(_MOST_WORDS, _BLOCK_WORK // width))
        else:
            width = max(setup.fec.n // 2, entries)
            self.block_size = max(1, min(_MOST_FRAMES, _BLOCK_WORK // width))

    @functools.cached_property
    def _link(self) -> Link | CodebookLink | IdealLink:
        """Built where it is used, so that it need not travel to a worker."""
        return link_of(self.setup)

    def run(self, start: int, stop: int) -> Events:
        """Where few frames of a block may fail, those of several blocks are decoded together."""
        if self.setup.fec is None or not isinstance(link := self._link, Link):
            return super().run(start, stop)
        found, waiting = [], []
        for first, rng, part in self._blocks(start, stop):
            if current_flag()[0]:
                raise CancelledError
            drawn = link.draw(rng, self.noise_var, self.block_size, part)
            waiting.append(drawn._replace(trials=first + drawn.trials))
            is_last = first + part.stop - part.start == stop
            if is_last or 2 * sum(len(batch.trials) for batch in waiting) >= self.block_size:
                found.append((0, link.finish(waiting, self.noise_var)))
                waiting = []
        return joined(found)

    def _run_block(self, rng: np.random.Generator, part: slice) -> Events:
        return self._link.run(rng, self.noise_var, self.block_size, part)


def rehearse(setup: Setup, snr_db: float) -> None:
    """Run a few trials, which compiles the kernels that they need."""
    trials = Counting(setup, snr_db, seed=0)
    trials.run(0, max(1, trials.block_size // 16))
