"""The ways to exact max-log LLRs, and the choice among them.

The LLR of a bit needs the best codeword in which the bit is 0, and the best in which it is 1. The
decoder chooses its method from the zeros of the matrix, and never from the name of the code.

1. Orthogonal designs and `ciod` have independent groups of symbols. The values of each group are
   listed separately.
2. `vblast-2` has two layers of QAM. All values of one symbol are listed, and the other symbol is
   rounded to its nearest point. Then the two swap roles. With priors, both are listed.
3. `golden` and `silver` have two layers, each with two groups. Up to `16qam`, all values of one
   layer are listed, each with the best values of the other layer's groups. Then the layers swap.
4. In any code with few codewords, a few symbols may split the rest into groups. All values of those
   few symbols are listed, each with every value of each group.
5. Without such a structure, and if `clip` is at most 20, one search lists all codewords whose
   metrics are within the clipping level. If there are too many, the last method is used.
6. Each coordinate in turn is put at the root of the tree, and one search runs for each value.

The first four methods list values in place of a search, for eight codewords at once, or sixteen in
single precision. `decode` uses them too. For two layers up to `16qam`, they replace all its other
steps. For codes with few codewords, they come after screening. For other codes, they take over when
a search becomes long. If two codewords are equally likely, the search decides between them.
"""

import functools

import numpy as np

from stbc._common.threads import current_flag, interruptibly, is_worker
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._compiler.kernels.lanes import WIDTH
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Chunk
from stbc._detectors.problem import samples_of
from stbc._detectors.sphere.kernels.search import Effort
from stbc._detectors.sphere.kernels.soft import max_log_llrs
from stbc._detectors.sphere.listing import WordListing
from stbc._detectors.sphere.passes import RELAXED_STRENGTH, Strategy
from stbc._detectors.sphere.plans import pinned_plans
from stbc._detectors.sphere.two_streams import TwoStreams, streams_of

_LOW_CLIP = 20  # above it, there are usually too many words to list
_BRIEF = 10**5  # nodes for a word, which take about a millisecond


class SoftOutput:
    """Words are listed where the structure leaves few enough, and otherwise searched for."""

    def __init__(self, strategy: Strategy, constellation: Constellation) -> None:
        self._strategy, self._problem = strategy, strategy.problem
        self.two_streams = strategy.listing and streams_of(strategy.problem.code, constellation)

    @functools.cached_property
    def single(self) -> TwoStreams | WordListing | None:
        """What computes LLRs without priors in single precision, if that is the quicker."""
        method = self.two_streams or self._strategy.listing
        return method and method.in_single_precision()

    def fill(self, chunk: Chunk, clip: float, llr: FloatArray) -> BoolArray | None:
        """Fill in the LLRs, within ±clip. If it searched, it returns which searches were cut."""
        strategy, problem, budget = self._strategy, self._problem, self._strategy.budget
        listing = strategy.listing if chunk.prior is None else strategy.listing_with_priors
        if listing is not None:
            listing.llrs(chunk, clip, llr)
            return None
        items, is_cut = np.arange(len(llr)), np.ones(len(llr), np.bool_)

        def search(nodes: int, *, pinning: bool) -> None:
            if len(open_items := items[is_cut]):
                self._search(chunk, open_items, pinning, clip, nodes, llr, is_cut)

        if clip <= _LOW_CLIP:  # worth as many nodes as the pinned searches take to set up
            search(min(budget, problem.n**3 // 4 + 200, _BRIEF), pinning=False)
        if budget > _BRIEF and not is_worker():
            search(_BRIEF, pinning=True)
        if is_cut.any():
            interruptibly(lambda: search(budget, pinning=True))
        np.clip(llr, -clip, clip, out=llr)
        return is_cut

    @functools.cached_property
    def _pinned_plans(self) -> tuple[IntArray, IntArray]:
        return pinned_plans(self._problem.model, self._problem.alphabet)

    def _search(
        self,
        chunk: Chunk,
        items: IntArray,
        pinning: bool,
        clip: float,
        nodes: int,
        llr: FloatArray,
        is_cut: BoolArray,
    ) -> None:
        """Pin each part in turn, or else list the words below the clipping level."""
        problem, (stages, edges) = self._problem, self._pinned_plans
        sweeps = 4 * problem.n
        if not pinning:
            stages, edges, sweeps = stages[:1], edges[:1], 30
        max_log_llrs(
            problem.model,
            problem.alphabet,
            stages,
            edges,
            samples_of(chunk)._replace(items=items),
            problem.scratch(chunk),
            problem.soft(chunk, clip),
            Effort(RELAXED_STRENGTH, sweeps, patience=20 * problem.n, max_nodes=nodes),
            current_flag(),
            np.zeros((WIDTH, 3)),
            llr,
            is_cut,
        )
