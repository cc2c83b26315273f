"""Genie-aided searches: a simulation knows what was sent, and may start from there."""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.threads import current_flag
from stbc._common.types import BoolArray, ComplexArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import as_chunk
from stbc._detectors.model.kernels.decisions import Decisions, new_decisions
from stbc._detectors.problem import samples_of
from stbc._detectors.sphere.detector import SphereDecoder
from stbc._detectors.sphere.kernels.counting import count_closer
from stbc._detectors.sphere.kernels.search import UNLIMITED, Effort
from stbc._detectors.sphere.passes import Search

_TIE = 1e-9


def is_closer(
    code: SpaceTimeCode,
    constellation: Constellation,
    Y: ComplexArray,
    H: ComplexArray,
    labels: IntArray,
    others: IntArray,
) -> BoolArray:
    """Whether each of N words is closer to Y than another, by more than rounding."""
    own, other = (
        np.sum(np.abs(Y - H @ code.encode(constellation.points[word])) ** 2, axis=(1, 2))
        for word in (labels, others)
    )
    return np.asarray(own < other * (1 - _TIE))


class GenieDecoder(SphereDecoder):
    """A sphere decoder that also answers questions about a given codeword."""

    @property
    def reduces(self) -> bool:
        """Whether it has a search in a reduced basis, without which `decode_in_box` is `decode`."""
        return self._strategy.grid is not None

    def decode_from(
        self, Y: ComplexArray, H: ComplexArray, start: IntArray, *, first_only: bool = False
    ) -> Decisions:
        """For (N, ...) arrays, the ML words, sooner where `start` is near them.

        No answer is worse than its start. With `first_only`, a search may end at any better word.
        """
        out = new_decisions(start.copy())
        if len(Y):
            search = Search(self._strategy, as_chunk(self.code, Y, H), out)
            items = search.begin()
            closer = self._keep_closer(Y, H, start, out)
            search.finish(items[~closer[items]] if first_only else items, first_only=first_only)
            self._keep_closer(Y, H, start, out)
        return out

    def decode_in_box(self, Y: ComplexArray, H: ComplexArray) -> Decisions:
        """For (N, ...) arrays, the search in the code's own basis alone, with all the budget."""
        out = new_decisions(np.zeros((len(Y), self.code.num_symbols), np.int64))
        search = Search(self._strategy._replace(grid=None), as_chunk(self.code, Y, H), out)
        search.finish(search.begin())
        return out

    def _keep_closer(
        self, Y: ComplexArray, H: ComplexArray, start: IntArray, out: Decisions
    ) -> BoolArray:
        """Go back to the start where an unproven word is no closer. Returns where it is closer."""
        closer = is_closer(self.code, self.constellation, Y, H, out.indices, start)
        worse = ~closer & ~out.is_ml
        out.indices[worse] = start[worse]
        return closer

    def count_closer(
        self, Y: ComplexArray, H: ComplexArray, sent: IntArray, most: IntArray
    ) -> IntArray:
        """For (N, ...) arrays, how many codewords are closer to Y than `sent`, up to `most` + 1."""
        problem, chunk = self._problem, as_chunk(self.code, Y, H)
        effort = Effort(
            strength=0.002, sweeps=0 if problem.n <= 8 else 30, patience=0, max_nodes=UNLIMITED
        )
        counts = np.zeros(len(Y), dtype=np.int64)
        tables = problem.model, problem.alphabet, problem.free_plan
        samples, scratch = samples_of(chunk), problem.scratch(chunk)
        count_closer(*tables, samples, scratch, effort, sent, most, current_flag(), counts)
        return counts
