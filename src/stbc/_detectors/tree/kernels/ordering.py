"""A pivoted LDLᵀ factorisation, and the descent to the Babai point, WIDTH codewords at a time.

With P = L·D·Lᵀ in the order of the search, the regularised metric is the sum over levels of
`(x − centre)² / D + λ·x·(top − x)`, and deciding a level moves each later centre by
`L · (x − centre)`. The Babai point takes the best value at each level in turn, which is
successive interference cancellation (Babai, Combinatorica, 1986). The order is V-BLAST's, made to
depend on the received word: each level takes the coordinate whose second choice is the worst. So
the Babai point is usually right, and usually provably so.
"""

import numpy as np

from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import (
    Lanes,
    gather,
    lanes,
    larger,
    magnitude,
    rounded,
    smaller,
    splat,
    where,
)
from stbc._compiler.kernels.scalars import is_none
from stbc._detectors.model.kernels.scratch import Work
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension

FLATTEST = 1e-12  # keeps the centre of a level finite where its cost is a straight line


@step
def _is_even(number: Lanes) -> Lanes:
    return rounded(number * 0.5) == number * 0.5


@step
def _most_reliable(model: Model, work: Work, plan: Plan, stage: int, use_received: bool) -> Lanes:
    centre, variance = lanes(work.centre), lanes(work.variance)
    best, pivot = splat(0.0), splat(0.0)
    for j in range(dimension(model.size)):
        if plan.stages[j] == stage:
            second = splat(1.0)
            if use_received:
                c = centre[j]
                outside = larger(c - (model.top[j] - 1), 1.0 - c)
                second = larger(1.0 - magnitude(c - rounded(c)), outside)
            score = second * second / variance[j]
            pivot, best = where(score > best, j, pivot), larger(score, best)
    return pivot


@step
def _eliminate(model: Model, work: Work, level: int, pivot: Lanes) -> None:
    """Compute one column of L. Lanes pivot differently, so no rows are exchanged."""
    n, columns = dimension(model.size), lanes(work.columns)
    variance, pivot_variances = lanes(work.variance), lanes(work.pivot_variance)
    pivot_variance = pivot_variances[level] = gather(variance, pivot, 0)
    lanes(work.pivot)[level] = pivot
    for earlier in range(level):
        lanes(work.factor)[earlier, level] = gather(columns, pivot, earlier * n)
    if level == n - 1:
        return
    row, reciprocal, entries = pivot * n, 1.0 / pivot_variance, lanes(work.column)
    for j in range(n):
        entries[j] = gather(lanes(work.covariance), row, j)
    for earlier in range(level):
        multiple = lanes(work.factor)[earlier, level] * pivot_variances[earlier]
        for j in range(n):
            entries[j] -= multiple * columns[earlier, j]
    for j in range(n):
        columns[level, j] = entries[j] * reciprocal
        variance[j] = where(pivot == j, -1.0, variance[j] - entries[j] * columns[level, j])


@step
def start_descent(work: Work) -> None:
    """Clear the Babai point's metric, and the bound on all other words."""
    lanes(work.babai_metric)[0], lanes(work.others_bound)[0] = splat(0.0), splat(np.inf)


@step
def decide(work: Work, centre: Lanes, weight: Lanes, multiplier: Lanes, top: Lanes) -> Lanes:
    """The best x at the next level of a descent, whose branch metric is added to the Babai point's.

    Every other word first leaves this path at some level, and there costs at least as much as the
    second choice. If the path's whole metric is below all those bounds, it is the minimum.
    """
    metric, bound = lanes(work.babai_metric), lanes(work.others_bound)
    curvature = larger(weight - multiplier, weight * FLATTEST)
    aim = (weight * centre - multiplier * top * 0.5) / curvature
    x = smaller(larger(rounded(aim), 0.0), top)
    metric[0] += weight * (x - centre) * (x - centre) + multiplier * x * (top - x)
    inward = where(x < 0.5, 1.0, where(x > top - 0.5, -1.0, where(aim > x, 1.0, -1.0)))
    bound[0] = smaller(metric[0] + curvature * (1.0 + 2.0 * inward * (x - aim)), bound[0])
    return x


@step
def _descend(model: Model, work: Work, level: int) -> None:
    """Decide a level, and move the centres."""
    pivot, centres = lanes(work.pivot)[level], lanes(work.centre)
    centre, multiplier = gather(centres, pivot, 0), gather(lanes(work.multiplier), pivot, 0)
    top = where(_is_even(pivot), model.top[0], model.top[-1])
    x = decide(work, centre, 1.0 / lanes(work.pivot_variance)[level], multiplier, top)
    error = x - centre
    for j in range(dimension(model.size)):
        if level < dimension(model.size) - 1:
            centres[j] += lanes(work.columns)[level, j] * error
        else:
            centres[j] = where(pivot == j, x, centres[j])


@step
def order_and_descend(
    model: Model, alphabet: Alphabet, work: Work, plan: Plan, use_received: bool
) -> None:
    """Factorise P and descend to the Babai point, over the box that holds the constellation.

    The word is left in `babai_point`, up to rounding. Without `use_received` the order depends on
    the channel alone. Off a lattice, one coordinate of a symbol all but decides the other, so the
    two are kept together.
    """
    lattice = is_none(alphabet.values)
    for j in range(dimension(model.size)):
        lanes(work.centre)[j] = lanes(work.estimate)[j]
        lanes(work.variance)[j] = lanes(work.covariance)[j, j]
    start_descent(work)
    stage, pivot = 0, splat(0.0)
    for level in range(dimension(model.size)):
        while level >= plan.edges[stage + 1]:
            stage += 1
        if not lattice and alphabet.axes == 2 and level % 2:
            pivot += where(_is_even(pivot), 1.0, -1.0)
        else:
            pivot = _most_reliable(model, work, plan, stage, use_received and lattice)
        _eliminate(model, work, level, pivot)
        _descend(model, work, level)
