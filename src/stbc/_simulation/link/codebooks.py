"""The link of a codebook: a word is drawn from its list, and decoded by exact ML."""

import numpy as np

from stbc._channels.noise import complex_normal
from stbc._results.tally import Events, count_errors
from stbc._simulation.setup import CodebookSetup


class CodebookLink:
    """A trial is an error if the decided word carries another message."""

    def __init__(self, setup: CodebookSetup) -> None:
        self._setup = setup

    def run(self, rng: np.random.Generator, noise_var: float, size: int, part: slice) -> Events:
        """Draw `size` trials, and run part of them. The order of the draws must not change."""
        setup, book = self._setup, self._setup.code
        sent = rng.integers(len(book), size=size)[part]
        noise = complex_normal(rng, (size, setup.rx, book.num_slots), noise_var)[part]
        H, estimate, _ = setup.fading.draw(rng, size, noise_var)
        decided = setup.decoder.decode(H[part, 0] @ book.words[sent] + noise, estimate[part, 0])
        sent, decided = book.messages[sent], book.messages[decided]
        rows = np.flatnonzero(decided != sent)
        bit_errors, _ = count_errors(sent[rows, None], decided[rows, None])
        if not book.labelled:
            bit_errors[:] = 0
        return Events(rows, bit_errors, None, np.zeros(len(rows), np.bool_), np.ones(len(rows)))
