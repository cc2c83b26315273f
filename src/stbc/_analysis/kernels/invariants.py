"""The coefficients e₁, e₂, ... of det(I + ρ·ΔΔᴴ) = 1 + e₁ρ + e₂ρ² + ..., for many Δ.

e₁ is the squared distance, the last is the determinant, and the rank is the count of nonzero ones.
"""

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import LaneArray, Lanes, lanes, splat, where

MAX_RANK = 4
_ROUNDING = 1e-14  # e_k below this times e₁^k is zero


@kernel
def invariants_2x2(first: FloatArray, rests: FloatArray, work: FloatArray, out: FloatArray) -> None:
    """`out[k, block]` is e_(k+1) of `first + rests[block]`. A matrix's last axis is (Re, Im)."""
    T, e = lanes(rests), lanes(out)
    for s in range(len(T)):
        ar, ai = T[s, 0, 0, 0] + first[0, 0, 0], T[s, 0, 0, 1] + first[0, 0, 1]
        br, bi = T[s, 0, 1, 0] + first[0, 1, 0], T[s, 0, 1, 1] + first[0, 1, 1]
        cr, ci = T[s, 1, 0, 0] + first[1, 0, 0], T[s, 1, 0, 1] + first[1, 0, 1]
        dr, di = T[s, 1, 1, 0] + first[1, 1, 0], T[s, 1, 1, 1] + first[1, 1, 1]
        trace = (ar * ar + ai * ai + br * br + bi * bi) + (cr * cr + ci * ci + dr * dr + di * di)
        real, imag = ar * dr - ai * di - br * cr + bi * ci, ar * di + ai * dr - br * ci - bi * cr
        determinant = real * real + imag * imag
        e[0, s] = trace
        e[1, s] = where(determinant > _ROUNDING**1.5 * trace * trace, determinant, 0.0)


@step
def _times_adjoint(A: LaneArray, columns: int, product: LaneArray, rank: int) -> None:
    for a in range(rank):
        for b in range(a + 1):
            real = imag = splat(0.0)
            for t in range(columns):
                real = real + A[a, t, 0] * A[b, t, 0] + A[a, t, 1] * A[b, t, 1]
                imag = imag + A[a, t, 1] * A[b, t, 0] - A[a, t, 0] * A[b, t, 1]
            product[b, a, 0], product[b, a, 1] = real, 0.0 - imag
            product[a, b, 0], product[a, b, 1] = real, imag


@step
def _trace_of_product(A: LaneArray, B: LaneArray, rank: int) -> Lanes:
    total = splat(0.0)
    for a in range(rank):
        for b in range(rank):
            total += A[a, b, 0] * B[a, b, 0] + A[a, b, 1] * B[a, b, 1]
    return total


@kernel
def invariants_any(first: FloatArray, rests: FloatArray, work: FloatArray, out: FloatArray) -> None:
    """The same for up to MAX_RANK rows, from the traces of powers by Newton's identities."""
    T, e, (rank, columns, _) = lanes(rests), lanes(out), first.shape
    X, G, square = lanes(work[0]), lanes(work[1]), lanes(work[2])
    for s in range(len(T)):
        for a in range(rank):
            for t in range(columns):
                real, imag = T[s, a, t, 0] + first[a, t, 0], T[s, a, t, 1] + first[a, t, 1]
                X[a, t, 0], X[a, t, 1] = real, imag
        _times_adjoint(X, columns, G, rank)
        _times_adjoint(G, rank, square, rank)
        p1 = splat(0.0)
        for a in range(rank):
            p1 += G[a, a, 0]
        p2, p3 = _trace_of_product(G, G, rank), _trace_of_product(G, square, rank)
        e2 = (p1 * p1 - p2) * 0.5
        e3 = (e2 * p1 - p1 * p2 + p3) * (1 / 3)
        e4 = e3  # which is not read below four rows
        if rank > 3:
            e4 = (e3 * p1 - e2 * p2 + p1 * p3 - _trace_of_product(square, square, rank)) * 0.25
        smallest, coefficients = splat(_ROUNDING), (p1, e2, e3, e4)
        for k in range(rank):
            smallest *= p1
            e[k, s] = where(coefficients[k] > smallest, coefficients[k], 0.0)


@kernel
def chernoff_masses(
    invariants: FloatArray, weights: FloatArray, rho: float, num_rx: int, out: FloatArray
) -> None:
    """weight / det(I + ρ·ΔΔᴴ)^Nr, which bounds each difference's share of the union bound."""
    e = lanes(invariants)
    for s in range(e.shape[1]):
        determinant = splat(0.0)
        for k in range(len(e) - 1, -1, -1):
            determinant = (determinant + e[k, s]) * rho
        factor, mass = 1.0 / (determinant + 1.0), lanes(weights)[s]
        for _ in range(num_rx):
            mass *= factor
        lanes(out)[s] = mass


@kernel
def pool_classes(
    invariants: FloatArray,
    bits: IntArray,
    weights: FloatArray,
    factor: float,
    keys: IntArray,
    sums: FloatArray,
    room: int,
) -> int:
    """Pool differences whose invariants share 6 leading bits, in a hash table, and return its room.

    `bits` is `invariants` viewed as integers. A row of `sums` is a class's weight, and then its
    weighted sum of each invariant.
    """
    mask = len(keys) - 1
    for s in range(len(weights)):
        key = 1
        for k in range(len(bits)):
            key = (key ^ (key >> 29) ^ ((bits[k, s] + 0x15555555555) >> 46)) * 0x5851F42D4C957F2D
        key |= 1
        slot = (key >> 32) & mask
        while keys[slot] != key:
            if keys[slot] == 0:
                keys[slot], room = key, room - 1
                if room < 0:
                    return room
            else:
                slot = (slot + 1) & mask
        weight = weights[s] * factor
        sums[slot, 0] += weight
        for k in range(len(bits)):
            sums[slot, k + 1] += weight * invariants[k, s]
    return room
