"""The Babai point of every codeword, from a plain LDLᵀ factorisation: it settles the easy ones.

It needs no inverse and no pivoting, so it costs a fraction of a search's set-up. Codewords that
share a channel share its factorisation, and an orthogonal design needs none.
"""

import numpy as np

from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import lanes, splat
from stbc._detectors.model.kernels.decisions import (
    Decisions,
    number_babai_points,
    read_babai_point,
)
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import (
    choose_multipliers,
    regularised_diagonal,
    right_side,
)
from stbc._detectors.model.kernels.scratch import Scratch, Work, lay_out
from stbc._detectors.model.kernels.tables import Alphabet, Model, dimension
from stbc._detectors.tree.kernels.ordering import decide, start_descent


@step
def _factorise(model: Model, work: Work) -> None:
    """Factorise G + diag λ as L·D·Lᵀ."""
    G, L, scaled = lanes(work.gram), lanes(work.lower_factor), lanes(work.scaled_row)
    for i in range(dimension(model.size)):
        diagonal = regularised_diagonal(work, i)
        if not model.orthogonal:
            for j in range(i):
                entry = G[i, j]
                for k in range(j):
                    entry -= scaled[k] * L[j, k]
                scaled[j], L[i, j] = entry, entry * lanes(work.reciprocal)[j]
                diagonal -= entry * L[i, j]
        lanes(work.diagonal)[i], lanes(work.reciprocal)[i] = diagonal, 1.0 / diagonal


@step
def _descend(model: Model, work: Work) -> None:
    """Solve forwards, then decide backwards, leaving the word in `babai_point`."""
    n, L, solved = dimension(model.size), lanes(work.lower_factor), lanes(work.solved)
    centres = lanes(work.centre)
    for i in range(n):
        total = right_side(model, work, i)
        if not model.orthogonal:
            for j in range(i):
                total -= L[i, j] * solved[j]
        solved[i], centres[i] = total, total * lanes(work.reciprocal)[i] - model.low[i]
    start_descent(work)
    for i in range(n - 1, -1, -1):
        weight, multiplier = lanes(work.diagonal)[i], lanes(work.multiplier)[i]
        centres[i] = decide(work, centres[i], weight, multiplier, splat(model.top[i]))
        if not model.orthogonal:
            t = centres[i] + model.low[i]
            for j in range(i):
                centres[j] -= L[i, j] * t


@kernel
def screen_words(
    model: Model,
    alphabet: Alphabet,
    samples: Samples,
    scratch: Scratch,
    strength: float,
    out: Decisions,
) -> None:
    """Decide every item by its Babai point, and mark those proven ML. Needs a lattice."""
    work, _ = lay_out(model, scratch)
    labels, start = scratch.labels, 0
    while start < len(samples.items):
        count, same_channel = load_group(model, samples, start, work)
        if not same_channel:
            choose_multipliers(model, work, strength)
            _factorise(model, work)
        _descend(model, work)
        number_babai_points(alphabet, work, len(labels))
        for lane in range(count):
            item = np.uint64(samples.items[start + lane])
            metric = read_babai_point(alphabet, work, lane, out.indices[item])
            is_word = metric < np.inf
            out.nodes[item] = dimension(model.size) if is_word else 0
            # With & and |, since a branch on the proof would often be guessed wrong.
            out.is_ml[item] = is_word & (model.orthogonal | (metric <= work.others_bound[0, lane]))
        start += count
