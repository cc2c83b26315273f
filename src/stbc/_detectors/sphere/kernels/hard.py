"""Maximum-likelihood decisions."""

import numpy as np

from stbc._common.types import BitArray, IntArray
from stbc._compiler.jit import kernel
from stbc._compiler.kernels.scalars import is_raised
from stbc._detectors.model.kernels.decisions import (
    Decisions,
    number_babai_points,
    read_babai_point,
)
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import prepare_inverse, solve
from stbc._detectors.model.kernels.scratch import Scratch, lay_out
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension
from stbc._detectors.sphere.kernels.search import Effort, closest
from stbc._detectors.tree.kernels.levels import load_tree, metric_of, read_word
from stbc._detectors.tree.kernels.ordering import order_and_descend


@kernel
def search_words(
    model: Model,
    alphabet: Alphabet,
    plan: Plan,
    samples: Samples,
    scratch: Scratch,
    effort: Effort,
    limits: IntArray,
    flag: BitArray,
    out: Decisions,
) -> None:
    """Decode the items, each until it is proven ML or its nodes so far reach its limit."""
    n, start = dimension(model.size), 0
    work, tree = lay_out(model, scratch)
    labels = scratch.labels
    while start < len(samples.items) and not is_raised(flag):
        count, same_channel = load_group(model, samples, start, work)
        if not same_channel:
            prepare_inverse(model, work, effort.strength, effort.sweeps)
        solve(model, work)
        order_and_descend(model, alphabet, work, plan, use_received=True)
        number_babai_points(alphabet, work, len(labels))
        for lane in range(count):
            item = samples.items[start + lane]
            earlier = out.nodes[item]
            radius = read_babai_point(alphabet, work, lane, labels)
            nodes = earlier + (n if radius < np.inf else 0)
            proven = radius <= work.others_bound[0, lane] and radius < np.inf
            if not proven:
                load_tree(model, alphabet, work, lane, tree)
                # However small the budget, the search must get as far as one word.
                allowance = max(limits[start + lane] - nodes, 0 if radius < np.inf else n)
                metric, left = closest(
                    model,
                    alphabet,
                    tree,
                    priors=None,
                    plan=plan,
                    pinned=False,
                    radius=radius,
                    patience=effort.patience,
                    allowance=allowance,
                    flag=flag,
                )
                nodes, proven = nodes + allowance - max(left, 0), left >= 0
                if metric < radius:
                    read_word(model, alphabet, tree, labels)
                elif radius == np.inf:
                    labels[:] = 0
            out.nodes[item], out.is_ml[item] = nodes, proven
            if earlier and not proven:
                kept = metric_of(model, alphabet, work, lane, out.indices[item])
                if kept < metric_of(model, alphabet, work, lane, labels):
                    continue
            for k in range(len(labels)):
                out.indices[item, k] = labels[k]
        start += count
