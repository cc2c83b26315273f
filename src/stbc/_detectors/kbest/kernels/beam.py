"""Breadth-first search that keeps the k best paths at each level.

It is the K-best Schnorr–Euchner search of Guo and Nilsson (IEEE JSAC, 2006).
"""

import numpy as np

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import blocks, lanes
from stbc._compiler.kernels.scalars import is_raised
from stbc._detectors.kbest.kernels.survivors import Beam, best_path, keep_best
from stbc._detectors.model.kernels.decisions import (
    Decisions,
    number_babai_points,
    read_babai_point,
)
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import prepare_inverse, solve
from stbc._detectors.model.kernels.scratch import Scratch, Tree, lay_out
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension
from stbc._detectors.tree.kernels.levels import (
    branch_metric,
    first_child,
    load_tree,
    next_child,
    prior_cost,
    read_word,
    value_at,
)
from stbc._detectors.tree.kernels.maxlog import (
    Soft,
    record_with_neighbours,
    record_word,
    reset_hypotheses,
    soft_metric,
    tabulate_priors,
    write_llrs,
)
from stbc._detectors.tree.kernels.ordering import order_and_descend


@step
def _at(rows: FloatArray, path: int, level: int) -> float:
    return float(rows[np.uint64(path), np.uint64(max(level, 0))])


@step
def _expand(
    alphabet: Alphabet,
    tree: Tree,
    priors: FloatArray,
    beam: Beam,
    rows: FloatArray,
    k: int,
    paths: int,
    bound: float,
) -> tuple[int, float, int]:
    """List the best children at level k. Returns their count, a bound on the rest, and nodes."""
    level, count, nodes = tree.levels[k], 0, 0
    if paths == len(beam.partials):
        # Each path has a first child, so nothing worse than all of those can survive.
        worst = 0.0
        for path in range(paths):
            centre, partner_position = _at(rows, path, k), _at(rows, path, level.partner)
            position = first_child(alphabet, level, centre, partner_position)
            cost = branch_metric(level, value_at(alphabet.values, position), centre)
            prior = prior_cost(alphabet, priors, level, position, partner_position)
            worst = max(worst, beam.partials[path] + cost + prior)
        bound = min(bound, worst * (1 + 1e-12) + 1e-300)
    for path in range(paths):
        if count + len(alphabet.labels) > len(beam.metrics):
            count, bound = keep_best(beam, count, bound)
        centre, partner_position = _at(rows, path, k), _at(rows, path, level.partner)
        position = first_child(alphabet, level, centre, partner_position)
        cost = branch_metric(level, value_at(alphabet.values, position), centre)
        while beam.partials[path] + cost < bound:
            prior = prior_cost(alphabet, priors, level, position, partner_position)
            metric = beam.partials[path] + cost + prior
            beam.metrics[count], beam.parents[count], beam.positions[count] = metric, path, position
            count += metric < bound  # as arithmetic, since a branch here is a coin toss
            nodes += 1
            position, cost = next_child(alphabet, level, centre)
    count, bound = keep_best(beam, count, bound)
    return count, bound, nodes


@step
def _search(
    model: Model,
    alphabet: Alphabet,
    tree: Tree,
    priors: FloatArray,
    beam: Beam,
    radius: float,
    flag: BitArray,
) -> tuple[int, float, int]:
    """Returns how many words survive, a lower bound on the metrics of all others, and the nodes."""
    factor, paths, least_dropped, nodes = lanes(tree.factor), 1, radius, 0
    beam.partials[0] = 0.0
    for block in range(factor.shape[1]):
        blocks(beam.rows)[0, 0, block] = lanes(tree.centres)[0, block]
    for k in range(dimension(model.size)):
        old, new = beam.rows[k % 2], beam.rows[1 - k % 2]
        if is_raised(flag):
            paths = 0
        paths, bound, visited = _expand(alphabet, tree, priors, beam, old, k, paths, radius)
        least_dropped, nodes = min(least_dropped, bound), nodes + visited
        for path in range(paths):
            parent, position = np.uint64(beam.parents[path]), beam.positions[path]
            error = value_at(alphabet.values, position) - _at(old, beam.parents[path], k)
            for block in range(factor.shape[1]):  # `factor` is zero at the decided levels
                blocks(new)[path, block] = blocks(old)[parent, block] + factor[k, block] * error
            new[path, k], beam.partials[path] = position, beam.metrics[path]
    return paths, least_dropped, nodes


@step
def _read_path(
    model: Model, alphabet: Alphabet, tree: Tree, beam: Beam, path: int, labels: IntArray
) -> None:
    n = dimension(model.size)
    for k in range(n):
        tree.levels[k].best = _at(beam.rows[n % 2], path, k)
    read_word(model, alphabet, tree, labels)


@kernel
def beam_search(
    model: Model,
    alphabet: Alphabet,
    plan: Plan,
    samples: Samples,
    scratch: Scratch,
    soft: Soft,
    beam: Beam,
    strength: float,
    flag: BitArray,
    out: Decisions,
    llr: FloatArray,
) -> None:
    """Write every item's decision, or if they are wanted its LLRs."""
    work, tree = lay_out(model, scratch)
    labels, start = scratch.labels, 0
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        prepare_inverse(model, work, strength, sweeps=0)
        solve(model, work)
        order_and_descend(model, alphabet, work, plan, use_received=True)
        number_babai_points(alphabet, work, len(labels))
        for lane in range(count):
            item, radius = start + lane, np.inf
            if soft.wanted:
                reset_hypotheses(soft, work, lane, item)
                tabulate_priors(model, alphabet, soft, lane)
            else:
                # No path that is already worse than the Babai point can give the decision.
                radius = read_babai_point(alphabet, work, lane, out.indices[item])
            load_tree(model, alphabet, work, lane, tree)
            paths, least_dropped, nodes = _search(
                model, alphabet, tree, soft.tables[lane], beam, radius, flag
            )
            best = best_path(beam.partials, paths)
            if paths:
                word = labels if soft.wanted else out.indices[item]
                _read_path(model, alphabet, tree, beam, best, word)
                radius = beam.partials[best]
            if not soft.wanted:
                out.nodes[item], out.is_ml[item] = (
                    nodes + dimension(model.size),
                    radius <= least_dropped,
                )
                continue
            metric = soft_metric(model, alphabet, soft, work, lane, labels)
            record_with_neighbours(model, alphabet, soft, work, lane, labels, metric)
            for path in range(paths):
                _read_path(model, alphabet, tree, beam, path, labels)
                excess = beam.partials[path] - radius
                record_word(alphabet, soft.hypotheses[lane], labels, metric + excess)
            write_llrs(soft, work, lane, item, llr)
        start += count
