"""Exact max-log LLRs by tree search. The best word is found first, and then there are two ways.

A word that is further above the best than the clipping level changes no LLR. So where that level is
low, one walk over the best word's own tree lists every word that matters.

Otherwise each *part* is pinned at the root of the tree in turn: a coordinate where the axes are
separable, and otherwise a symbol. For each of its values, one ordinary search looks for a better
counter-hypothesis. This is a repeated tree search (Wang and Giannakis, IEEE Transactions on
Communications, 2006). With the part at the root, a distant value pays its cost at once, and is
dismissed long before it would be in a single search for all bits.
"""

import numpy as np

from stbc._common.types import BitArray, BoolArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.scalars import is_none, is_raised
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import prepare_inverse, solve
from stbc._detectors.model.kernels.scratch import Scratch, Tree, Work, lay_out
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension
from stbc._detectors.sphere.kernels.search import Effort, closest, next_leaf
from stbc._detectors.tree.kernels.levels import label_at, load_tree, read_word
from stbc._detectors.tree.kernels.maxlog import (
    Soft,
    label_along,
    metric_unit,
    record_with_neighbours,
    record_word,
    reset_hypotheses,
    soft_metric,
    tabulate_priors,
    write_llrs,
)
from stbc._detectors.tree.kernels.ordering import order_and_descend

BEST, OFFSET, LEFT = range(3)


@step
def _counter_radius(
    alphabet: Alphabet, tree: Tree, num_pinned: int, hypotheses: FloatArray
) -> float:
    """The metric below which a word with the pinned value would improve some hypothesis."""
    root, other, shift = tree.levels[0], tree.levels[num_pinned - 1], alphabet.axes - 1
    axis, m = root.coordinate & shift, alphabet.labels.shape[1]
    if is_none(alphabet.rows):
        label = label_along(alphabet, axis, root.position)
    elif axis:
        label = label_at(alphabet, other.position, root.position)
    else:
        label = label_at(alphabet, root.position, other.position)
    worst = -np.inf
    for bit in range(m):
        if not is_none(alphabet.rows) or alphabet.bit_axes[bit] == axis:
            place = (root.coordinate >> shift) * m + bit
            worst = max(worst, hypotheses[place, alphabet.labels[label, bit]])
    return float(worst)


@step
def _search_part(
    model: Model,
    alphabet: Alphabet,
    plan: Plan,
    soft: Soft,
    work: Work,
    tree: Tree,
    lane: int,
    reach: float,
    patience: int,
    flag: BitArray,
    state: FloatArray,
    labels: IntArray,
) -> None:
    """Search below each value of the pinned part, or for the best word if nothing is pinned.

    Words more than `reach` above the best would be clipped, so they are not sought.
    """
    num_pinned = plan.edges[1]  # levels
    priors, hypotheses = soft.tables[lane], soft.hypotheses[lane]
    left, fresh = int(state[LEFT]), True
    clipped = state[BEST] + reach
    while left >= 0 and (fresh or num_pinned > 0):
        radius = np.inf
        if num_pinned > 0:
            limit = clipped + state[OFFSET]
            inside, left = next_leaf(
                model, alphabet, tree, priors, 0, num_pinned, fresh, limit, left, flag
            )
            if not inside:
                break
            worst = min(_counter_radius(alphabet, tree, num_pinned, hypotheses), clipped)
            radius = worst + state[OFFSET] if worst > state[BEST] else -np.inf
        fresh = False
        if not tree.levels[num_pinned].partial < radius:
            continue
        found, left = closest(
            model, alphabet, tree, priors, plan, True, radius, patience, left, flag
        )
        if found < radius:
            read_word(model, alphabet, tree, labels)
            metric = soft_metric(model, alphabet, soft, work, lane, labels)
            if num_pinned > 0:
                record_word(alphabet, hypotheses, labels, metric)
            else:
                state[BEST], state[OFFSET] = metric, found - metric
                record_with_neighbours(model, alphabet, soft, work, lane, labels, metric)
    state[LEFT] = left


@step
def _list_unclipped(
    model: Model,
    alphabet: Alphabet,
    soft: Soft,
    work: Work,
    tree: Tree,
    lane: int,
    radius: float,
    left: int,
    flag: BitArray,
    labels: IntArray,
) -> int:
    """Record every word inside the radius. Returns the nodes left, or −1 if they ran out."""
    n, fresh = dimension(model.size), True
    while True:
        inside, left = next_leaf(
            model, alphabet, tree, soft.tables[lane], 0, n, fresh, radius, left, flag
        )
        if not inside:
            return left
        for k in range(n):
            tree.levels[k].best = tree.levels[k].position
        read_word(model, alphabet, tree, labels)
        metric = soft_metric(model, alphabet, soft, work, lane, labels)
        record_word(alphabet, soft.hypotheses[lane], labels, metric)
        fresh, left = False, left - n - n * n // 16  # a word costs as much as that many nodes


@kernel
def max_log_llrs(
    model: Model,
    alphabet: Alphabet,
    stages: IntArray,
    edges: IntArray,
    samples: Samples,
    scratch: Scratch,
    soft: Soft,
    effort: Effort,
    flag: BitArray,
    state: FloatArray,
    llr: FloatArray,
    is_cut: BoolArray,
) -> None:
    """Write every item's LLRs, and whether its searches ran out of nodes.

    `stages` and `edges` hold a plan in each row: one with nothing pinned, then one for each part.
    Given the first alone, it lists the words below the clipping level.
    `state` is working memory: for each lane its BEST metric, the OFFSET from a metric to the
    tree's, and the nodes LEFT.
    """
    work, tree = lay_out(model, scratch)
    labels, start = scratch.labels, 0
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        prepare_inverse(model, work, effort.strength, effort.sweeps)
        solve(model, work)
        for lane in range(count):
            reset_hypotheses(soft, work, lane, work.items[lane])
            tabulate_priors(model, alphabet, soft, lane)
            state[lane, LEFT] = max(effort.max_nodes, dimension(model.size))
        for part in range(len(stages)):
            plan = Plan(stages[part], edges[part])
            order_and_descend(model, alphabet, work, plan, use_received=part == 0)
            for lane in range(count):
                load_tree(model, alphabet, work, lane, tree)
                reach = soft.clip * metric_unit(soft, work, lane, work.items[lane])
                _search_part(
                    model,
                    alphabet,
                    plan,
                    soft,
                    work,
                    tree,
                    lane,
                    reach,
                    effort.patience,
                    flag,
                    state[lane],
                    labels,
                )
                if len(stages) == 1 and state[lane, LEFT] >= 0:
                    radius = state[lane, BEST] + state[lane, OFFSET] + reach
                    left = int(state[lane, LEFT])
                    state[lane, LEFT] = _list_unclipped(
                        model, alphabet, soft, work, tree, lane, radius, left, flag, labels
                    )
        for lane in range(count):
            write_llrs(soft, work, lane, work.items[lane], llr)
            is_cut[work.items[lane]] = state[lane, LEFT] < 0
        start += count
