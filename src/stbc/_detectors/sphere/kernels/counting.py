"""Counting the codewords that are closer to the received word than the one sent."""

import numpy as np

from stbc._common.types import BitArray, IntArray
from stbc._compiler.jit import kernel
from stbc._compiler.kernels.scalars import is_raised
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import prepare_inverse, solve
from stbc._detectors.model.kernels.scratch import Scratch, lay_out
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension
from stbc._detectors.sphere.kernels.search import Effort, next_leaf
from stbc._detectors.tree.kernels.levels import load_tree, metric_of, read_word
from stbc._detectors.tree.kernels.ordering import order_and_descend


@kernel
def count_closer(
    model: Model,
    alphabet: Alphabet,
    plan: Plan,
    samples: Samples,
    scratch: Scratch,
    effort: Effort,
    sent: IntArray,
    most: IntArray,
    flag: BitArray,
    counts: IntArray,
) -> None:
    """Write the count for every item, but stop counting once it exceeds `most`."""
    work, tree = lay_out(model, scratch)
    labels, n, start = scratch.labels, dimension(model.size), 0
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        prepare_inverse(model, work, effort.strength, effort.sweeps)
        solve(model, work)
        order_and_descend(model, alphabet, work, plan, use_received=False)
        for lane in range(count):
            item = start + lane
            load_tree(model, alphabet, work, lane, tree)
            radius, fresh, counts[item] = np.inf, True, 0
            while counts[item] <= most[item]:
                inside, _ = next_leaf(
                    model, alphabet, tree, None, 0, n, fresh, radius, effort.max_nodes, flag
                )
                if not inside:
                    break
                differs = False
                for k in range(n):
                    tree.levels[k].best = tree.levels[k].position
                read_word(model, alphabet, tree, labels)
                for k in range(len(labels)):
                    differs |= labels[k] != sent[item, k]
                fresh = radius == np.inf
                if fresh:
                    # Any one word gives the constant between the tree's metric and the plain one.
                    offset = tree.levels[n].partial - metric_of(model, alphabet, work, lane, labels)
                    radius = metric_of(model, alphabet, work, lane, sent[item]) + offset
                else:
                    counts[item] += differs
        start += count
