"""The MMSE filter of a unitary code of full rate, X = U·s, WIDTH words at a time.

The entries of X are then as white as the symbols are. So the filter works on those, slot by slot,
and inverts only HᴴH + ρ·I, of Nt rows, where another code needs a matrix of 2K.
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import LaneArray, Lanes, lane_zeros, lanes, larger, splat
from stbc._detectors.filters.kernels.demapping import Parts
from stbc._detectors.filters.kernels.gaussian import RIDGE
from stbc._detectors.model.kernels.normal import UNRECEIVED
from stbc._detectors.model.kernels.scratch import Work
from stbc._detectors.model.kernels.tables import Model


class Sparse(NamedTuple):
    """A complex matrix, by the entries of each row that are not zero."""

    columns: IntArray  # (rows, most in a row)
    values: FloatArray  # (rows, most in a row, 2)


class Unitary(NamedTuple):
    """A code whose entries, slot after slot, are U·s, with points that are taken as circular."""

    model: Model
    parts: Parts
    forth: Sparse  # U
    back: Sparse  # Uᴴ
    is_threaded: bool  # whether each symbol has at most one entry in a slot


class Filter(NamedTuple):
    """Working memory. Complex numbers have an axis of two, and X is kept slot after slot."""

    entries: FloatArray  # (K, 2): of X, as they are expected before the filter
    filtered: FloatArray  # (K, 2): and after it
    variances: FloatArray  # (K,): of the errors of those, in the units of the metric
    gains: FloatArray  # (K,): of each entry's antenna
    inverse: FloatArray  # (Nt, Nt, 2)


def new_filter(num_symbols: int, num_tx: int) -> Filter:
    """Working memory."""
    entries, filtered = lane_zeros(2, num_symbols, 2)
    variances, gains = lane_zeros(2, num_symbols)
    return Filter(entries, filtered, variances, gains, lane_zeros(num_tx, num_tx, 2))


@step
def multiply(matrix: Sparse, vector: LaneArray, out: LaneArray) -> None:
    """out = matrix · vector."""
    for row in range(np.uint64(len(out))):
        real = imag = splat(0.0)
        for term in range(np.uint64(matrix.columns.shape[1])):
            k = np.uint64(matrix.columns[row, term])
            a, b = matrix.values[row, term, 0], matrix.values[row, term, 1]
            real += vector[k, 0] * a - vector[k, 1] * b
            imag += vector[k, 1] * a + vector[k, 0] * b
        out[row, 0], out[row, 1] = real, imag


@step
def _invert(model: Model, work: Work, first: int, rho: Lanes, P: LaneArray) -> None:
    """Invert HᴴH + ρ·I, for the antennas from `first`, by Gauss–Jordan."""
    gram, n = lanes(work.moments), np.uint64(len(P))
    for a in range(len(P)):
        for b in range(a + 1):
            place = 2 * ((first + a) * model.num_tx + first + b)
            P[a, b, 0] = P[b, a, 0] = gram[place]
            P[a, b, 1], P[b, a, 1] = gram[place + 1], 0.0 - gram[place + 1]
        P[a, a, 0], P[a, a, 1] = P[a, a, 0] * (1 + RIDGE) + rho + UNRECEIVED, splat(0.0)
    for k in range(n):
        reciprocal = 1.0 / larger(P[k, k, 0], rho * 0.5 + UNRECEIVED)
        P[k, k, 0], P[k, k, 1] = splat(1.0), splat(0.0)
        for j in range(n):
            P[k, j, 0], P[k, j, 1] = P[k, j, 0] * reciprocal, P[k, j, 1] * reciprocal
        for i in range(n):
            if i != k:
                real, imag = P[i, k, 0], P[i, k, 1]
                P[i, k, 0] = P[i, k, 1] = splat(0.0)
                for j in range(n):
                    P[i, j, 0] = P[i, j, 0] - real * P[k, j, 0] + imag * P[k, j, 1]
                    P[i, j, 1] = P[i, j, 1] - real * P[k, j, 1] - imag * P[k, j, 0]


@step
def filter_entries(model: Model, work: Work, rho: Lanes, f: Filter) -> None:
    """Compute (HᴴH + ρ·I)⁻¹·(HᴴY + ρ·entries), with each slot's own H if it has one."""
    X, filtered = lanes(f.entries), lanes(f.filtered)
    P, moments = lanes(f.inverse), lanes(work.moments)
    n, slots, per_slot = model.together, model.num_slots, model.together < model.num_tx
    for t in range(slots):
        first = t * n if per_slot else 0  # this slot's first column of H
        top = np.uint64(t * n)  # and its first entry of X
        if per_slot or t == 0:
            _invert(model, work, first, rho, P)
        for a in range(n):
            place, e = 2 * (model.num_tx**2 + (first + a) * slots + t), top + np.uint64(a)
            X[e, 0], X[e, 1] = moments[place] + rho * X[e, 0], moments[place + 1] + rho * X[e, 1]
            lanes(f.variances)[e] = P[a, a, 0]
            lanes(f.gains)[e] = moments[2 * (first + a) * (model.num_tx + 1)]
        for a in range(np.uint64(n)):
            real = imag = splat(0.0)
            for b in range(np.uint64(n)):
                real += P[a, b, 0] * X[top + b, 0] - P[a, b, 1] * X[top + b, 1]
                imag += P[a, b, 0] * X[top + b, 1] + P[a, b, 1] * X[top + b, 0]
            filtered[top + a, 0], filtered[top + a, 1] = real, imag
