"""The passes of a hard decision. Each costs more to set up, and takes only the words still open.

There are two exact searches. That in the code's own basis prunes with the constellation's box, and
is the quicker for most words. That in a reduced basis is far quicker on ill-conditioned channels.
Neither wins everywhere, so the hardest words get them in turn, with growing budgets.

Where the words are few enough, listing them takes the place of the first pass that costs more. That
also bounds the worst case.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.threads import current_flag
from stbc._common.types import FloatArray, IntArray
from stbc._compiler.kernels.lanes import padded_rows
from stbc._detectors.batch import Chunk
from stbc._detectors.model.kernels.decisions import Decisions
from stbc._detectors.model.kernels.tables import Plan
from stbc._detectors.problem import Problem, is_white, samples_of
from stbc._detectors.reduction.kernels.lattice import MAX_DIMENSION, PointGrid, new_lattice
from stbc._detectors.reduction.kernels.lll import new_basis
from stbc._detectors.sphere.kernels.ellipsoid import new_ellipsoid
from stbc._detectors.sphere.kernels.enumeration import new_stack
from stbc._detectors.sphere.kernels.hard import search_words
from stbc._detectors.sphere.kernels.reduced import (
    DECLINED,
    STAGE,
    ReducedBuffers,
    Stage,
    search_reduced,
)
from stbc._detectors.sphere.kernels.screen import screen_words
from stbc._detectors.sphere.kernels.search import UNLIMITED, Effort
from stbc._detectors.sphere.listing import WordListing, plan_listing
from stbc._detectors.sphere.plans import structured_plan

# These were tuned on the benchmark's workloads. They change the time taken, and no answer.
STRENGTH = 0.015
RELAXED_STRENGTH = 0.005
_SMALL_TREE = 8  # beyond it, one descent in a fixed order proves too few words, and reduction pays
_SCREEN_COST, _SEARCH_COST = 150, 2500  # of a listing that is as quick as those passes
_TALL_NODES = 1500  # for each coordinate, in the first pass on a channel with many antennas
_FEW_LEVELS = 5  # up to this many values of a coordinate, the box often settles a word quickly
_GROWTH = 8  # of the budget, from one turn to the next
_BOX_SHARE = 32.0  # over levels³: the box's nodes in a turn, for each that reduction still needs
_BOX_REACH = 32  # but at most for this many times the turn's budget, as the estimate may be far off


class Strategy(NamedTuple):
    """What is planned once for a code and a constellation."""

    problem: Problem
    budget: int  # nodes for a codeword
    passes: list[tuple[Plan, Effort]]  # in the code's own basis
    grid: PointGrid | None  # where there is a search in a reduced basis
    listing: WordListing | None  # where the words are few enough
    listing_with_priors: WordListing | None


def strategy_for(problem: Problem, budget: int) -> Strategy:
    """The strategy."""
    n, structured = problem.n, structured_plan(problem.model, problem.alphabet)
    # Conditioning bounds the worst case, but leaving the order free is quicker for most words.
    usual = problem.free_plan if structured.edges[1] else structured
    first = Effort(STRENGTH, sweeps=0, patience=80 * n, max_nodes=min(80 * n, budget))
    second = Effort(RELAXED_STRENGTH, sweeps=30, patience=4 * n, max_nodes=min(400 * n, budget))
    last = Effort(RELAXED_STRENGTH, sweeps=600, patience=4 * n, max_nodes=budget)
    passes = [(usual, first), (usual, second), (structured, last)]
    # Reduction would mix groups of coordinates that can be decided apart.
    is_one_group = len(usual.edges) == 3
    grid = problem.grid if is_one_group and _SMALL_TREE < n <= MAX_DIMENSION else None
    plain = _listing_within(problem, budget, with_priors=False)
    with_priors = _listing_within(problem, budget, with_priors=True)
    return Strategy(problem, budget, passes, grid, plain, with_priors)


def _listing_within(problem: Problem, budget: int, *, with_priors: bool) -> WordListing | None:
    """A listing is no use under a budget that could cut a search, which must keep its meaning."""
    listing = plan_listing(problem, with_priors=with_priors)
    return listing if listing and problem.n * (listing.nodes + 800) <= budget else None


class Search:
    """The decisions for one chunk, as they improve."""

    def __init__(self, strategy: Strategy, chunk: Chunk, out: Decisions) -> None:
        self._strategy, self._problem = strategy, strategy.problem
        self._chunk, self._out = chunk, out
        self._samples = samples_of(chunk, may_share=True)
        self._scratch = self._problem.scratch(chunk)

    def begin(self) -> IntArray:
        """Run the cheap passes, which give every item a word. Returns the items still open."""
        problem, items, listing = self._problem, self._samples.items, self._strategy.listing
        model, alphabet = problem.unrolled_model, problem.alphabet
        cost = listing.cost if listing else np.inf
        may_screen = alphabet.values is None and (
            problem.n <= _SMALL_TREE or model.orthogonal or self._samples.shared
        )
        lists_first = cost <= _SCREEN_COST and not (may_screen and model.orthogonal)
        if lists_first:
            items = self._by_listing(items)
        if may_screen and len(items):
            samples = self._samples._replace(items=items) if lists_first else self._samples
            screen_words(model, alphabet, samples, self._scratch, STRENGTH, self._out)
            items = self._still_open(items)
        if not len(items):
            return items
        if cost <= _SEARCH_COST and not lists_first:
            items = self._by_listing(items)
        items = self._in_box(*self._first_pass(), items)
        if len(items) and problem.n > _SMALL_TREE and problem.symbol_plan is not None:
            # Nothing couples the symbols of these, yet one search over all would be long.
            white = is_white(self._chunk.H[self._chunk.channel_of[items]])
            effort = self._strategy.passes[2][1]._replace(sweeps=0)
            self._in_box(problem.symbol_plan, effort, items[white])
            return items[~white]
        return items

    def _first_pass(self) -> tuple[Plan, Effort]:
        """With twice as many samples as symbols, the basis is good, and reducing it seldom pays."""
        strategy, (plan, effort) = self._strategy, self._strategy.passes[0]
        nodes = _TALL_NODES * self._problem.n
        is_tall = self._chunk.Y[0].size >= 2 * self._problem.code.num_symbols
        if is_tall and strategy.grid is not None and strategy.budget >= 100 * nodes:
            return plan, effort._replace(patience=nodes, max_nodes=nodes)
        return plan, effort

    def finish(self, items: IntArray, *, first_only: bool = False) -> None:
        """Search on from the words that these items have.

        With `first_only`, an item may end, unproven, as soon as it has a better word.
        """
        grid, (_, *passes) = self._strategy.grid, self._strategy.passes
        if grid is not None and len(items):
            if max(grid.labels.shape) <= _FEW_LEVELS:
                items = self._in_box(*passes.pop(0), items)
            items = self._in_turns(grid, items, first_only)
        for plan, effort in passes[:-1]:
            items = self._in_box(plan, effort, items)
        self._in_box(*passes[-1], self._by_listing(items))

    def _by_listing(self, items: IntArray) -> IntArray:
        """Returns the items still open: those that tie, whose word the searches choose."""
        if self._strategy.listing is None or not len(items):
            return items
        self._strategy.listing.decide(self._samples._replace(items=items), self._scratch, self._out)
        return self._still_open(items)

    def _in_turns(self, grid: PointGrid, items: IntArray, first_only: bool) -> IntArray:
        """Run both searches in turn. Returns the items that the reduced one declined."""
        n, declined = self._problem.n, [items[:0]]
        share, affordable = _BOX_SHARE / max(grid.labels.shape) ** 3, 2.0 * n**3
        first_stages = [
            Stage(cuts=4, over_ring=True, depth=1, affordable=0.3 * n**3),
            Stage(cuts=2, over_ring=True, depth=n, affordable=affordable),
        ]
        stages = np.array(first_stages, STAGE)
        while len(items) and not current_flag()[0]:
            needed = self._in_reduced_basis(grid, stages, items, first_only)
            declined.append(items[needed[items] == DECLINED])
            items = self._still_open(items[needed[items] > 0])
            spent, needed = self._out.nodes[items], needed[items]
            left = self._strategy.budget - spent
            turn = np.minimum(share * np.minimum(needed, _BOX_REACH * affordable), left)
            # Once the reduced search has had all that is left in view, only the box can finish.
            limits = spent + np.where(affordable < left, turn, left).astype(np.int64)
            items = self._in_box(*self._strategy.passes[2], items, limits)
            affordable *= _GROWTH
            last_stage = Stage(cuts=2, over_ring=False, depth=n, affordable=affordable)
            stages = np.array([*first_stages, last_stage], STAGE)
        return self._still_open(np.concatenate(declined))

    def _in_box(
        self, plan: Plan, effort: Effort, items: IntArray, limits: IntArray | None = None
    ) -> IntArray:
        """Search in the code's own basis. Returns the items still open."""
        if not len(items):
            return items
        shared = self._samples.shared and not effort.sweeps
        search_words(
            self._problem.unrolled_model,
            self._problem.alphabet,
            plan,
            self._samples._replace(items=items, shared=shared),
            self._scratch,
            effort,
            np.full(len(items), effort.max_nodes) if limits is None else limits,
            current_flag(),
            self._out,
        )
        return self._still_open(items)

    def _in_reduced_basis(
        self, grid: PointGrid, stages: NDArray[np.void], items: IntArray, first_only: bool
    ) -> FloatArray:
        """Returns what `search_reduced` says that each item of the chunk still needs."""
        problem, out, n = self._problem, self._out, self._problem.n
        K, before = out.indices.shape[1], out.indices[items]
        needed = np.full(len(out.nodes), np.inf)
        buffers = ReducedBuffers(
            new_lattice(grid, K),
            new_basis(n, problem.ring_unit),
            new_basis(n),
            new_ellipsoid(n),
            new_stack(n),
            padded_rows(2, n),
            np.zeros((2, K), np.int64),
        )
        search_reduced(
            problem.model,
            grid,
            self._samples._replace(items=items, shared=False),
            self._scratch,
            buffers,
            stages,
            first_only,
            self._strategy.budget,
            current_flag(),
            out,
            needed,
        )
        stopped_early = first_only & np.any(out.indices[items] != before, axis=1)
        out.is_ml[items] = (needed[items] == 0) & ~stopped_early
        return np.where(np.isnan(needed), DECLINED, needed)  # a radius that has overflowed

    def _still_open(self, items: IntArray) -> IntArray:
        """Those not proven that can afford the descent that starts a pass. The first is free."""
        if current_flag()[0]:  # the work was given up, so compile no further pass for it
            return items[:0]
        items = items.compress(~self._out.is_ml.take(items))
        if not len(items) or self._strategy.budget == UNLIMITED:
            return items
        spent = self._out.nodes[items]
        return items.compress((spent == 0) | (spent + self._problem.n <= self._strategy.budget))
