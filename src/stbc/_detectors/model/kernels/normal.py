"""From received samples to the regularised normal equations, WIDTH codewords at a time."""

from stbc._common.types import FloatArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import (
    Lanes,
    lanes,
    larger,
    magnitude,
    smaller,
    splat,
    splat_like,
    where,
)
from stbc._detectors.model.kernels.scratch import Work
from stbc._detectors.model.kernels.tables import Model, dimension

UNRECEIVED = 1e-100  # the weight that holds a coordinate at rest where its column is zero
_LARGEST_SAMPLE = 1e30  # relative to the channel, so that no metric overflows
_OVER_RELAXATION = 1.4


@step
def _correlate(channel: FloatArray, a: int, other: FloatArray, b: int) -> tuple[Lanes, Lanes]:
    """The real and imaginary parts of column a of H, conjugated, times column b of `other`."""
    H, Z = lanes(channel), lanes(other)
    real = imag = splat_like(H, 0.0)
    for r in range(len(H)):
        real = real + H[r, a, 0] * Z[r, b, 0] + H[r, a, 1] * Z[r, b, 1]
        imag = imag + H[r, a, 0] * Z[r, b, 1] - H[r, a, 1] * Z[r, b, 0]
    return real, imag


@step
def _entry(model: Model, work: Work, entry: int) -> Lanes:
    moments, total = lanes(work.moments), splat_like(work.moments, 0.0)
    for term in range(model.starts[entry], model.starts[entry + 1]):
        total += moments[model.moments[term]] * model.weights[term]
    return total


@step
def form_gram(model: Model, work: Work) -> None:
    """Scale the loaded H to unit size, and compute G from HᴴH."""
    n, H = dimension(model.size), lanes(work.channel)
    moments, G = lanes(work.moments), lanes(work.gram)
    num_rx, num_tx, _ = H.shape
    peak = splat_like(H, 0.0)
    for r in range(num_rx):
        for a in range(num_tx):
            peak = larger(peak, larger(magnitude(H[r, a, 0]), magnitude(H[r, a, 1])))
    scale = lanes(work.scale)[0] = where(peak > 1e-300, 1.0 / peak, 1.0)
    for r in range(num_rx):
        for a in range(num_tx):
            H[r, a, 0], H[r, a, 1] = H[r, a, 0] * scale, H[r, a, 1] * scale
    first = 0  # of the columns that act in the same slot as column a
    for a in range(num_tx):
        if a == first + model.together:
            first = a
        for b in range(first, a + 1):
            place = 2 * (a * num_tx + b)
            moments[place], moments[place + 1] = _correlate(work.channel, a, work.channel, b)
    for i in range(n):
        for j in range(i + 1):
            G[i, j] = G[j, i] = _entry(model, work, i * (i + 1) // 2 + j)


@step
def form_matched(model: Model, work: Work) -> None:
    """Scale the loaded Y as H was, and compute b from HᴴY. NaN in Y stays NaN."""
    n, Y, moments = dimension(model.size), lanes(work.received), lanes(work.moments)
    num_rx, num_slots, _ = Y.shape
    num_tx, scale = work.channel.shape[1], lanes(work.scale)[0]
    for r in range(num_rx):
        for t in range(num_slots):
            for part in range(2):
                scaled = Y[r, t, part] * scale
                Y[r, t, part] = larger(-_LARGEST_SAMPLE, smaller(_LARGEST_SAMPLE, scaled))
    for a in range(num_tx):
        for t in range(num_slots):
            place = 2 * (num_tx * num_tx + a * num_slots + t)
            moments[place], moments[place + 1] = _correlate(work.channel, a, work.received, t)
    for i in range(n):
        lanes(work.matched)[i] = _entry(model, work, n * (n + 1) // 2 + i)


@step
def choose_multipliers(model: Model, work: Work, strength: float) -> None:
    """Set λ from the channel alone.

    Adding λ·x² to the quadratic and the penalty λ·x·(top − x) to each level changes the metric
    only by a constant. The penalty is never negative, so pruning stays exact for any λ ≥ 0, and
    with λ > 0 even a singular channel has an inverse. This λ suits the SNR at which errors begin.
    It extends Cui and Tellambura's regularisation (IEEE Communications Letters, 2005) to any box.
    """
    G = lanes(work.gram)
    for i in range(dimension(model.size)):
        lanes(work.multiplier)[i] = G[i, i] * (strength / model.top[i] ** 2)


@step
def _relax_multipliers(model: Model, work: Work, sweeps: int) -> None:
    """Raise λ by the multipliers of least squares over the box, found by coordinate descent.

    They put the minimum of the regularised quadratic in the box, which tightens every bound.
    """
    n, G = dimension(model.size), lanes(work.gram)
    t, residual, step_size = lanes(work.relaxed_point), lanes(work.residual), lanes(work.step_size)
    for i in range(n):
        t[i], residual[i] = splat(0.0), lanes(work.matched)[i]
        step_size[i] = _OVER_RELAXATION / (G[i, i] + UNRECEIVED)
    for _ in range(sweeps):
        for i in range(n):
            free = t[i] + step_size[i] * residual[i]
            moved = smaller(larger(free, model.low[i]), model.low[i] + model.top[i])
            change, t[i] = moved - t[i], moved
            for j in range(n):
                residual[j] -= G[i, j] * change
    for i in range(n):
        lanes(work.multiplier)[i] += magnitude(residual[i]) * (2 / model.top[i])


@step
def regularised_diagonal(work: Work, i: int) -> Lanes:
    """Entry (i, i) of G + diag λ. It is never zero."""
    return lanes(work.gram)[i, i] + lanes(work.multiplier)[i] + UNRECEIVED


@step
def invert(model: Model, work: Work) -> None:
    """Replace the lower triangle in `covariance` by its inverse, by Gauss–Jordan sweeps."""
    n, P, column = dimension(model.size), lanes(work.covariance), lanes(work.column)
    for k in range(n):
        reciprocal = 1.0 / P[k, k]
        for i in range(n):
            column[i] = P[max(i, k), min(i, k)]
        for i in range(n):
            scaled = column[i] * reciprocal
            for j in range(i + 1):
                P[i, j] -= scaled * column[j]
        for i in range(n):
            P[max(i, k), min(i, k)] = column[i] * reciprocal
        P[k, k] = 0.0 - reciprocal
    for i in range(n):
        for j in range(i + 1):
            P[i, j] = P[j, i] = 0.0 - P[i, j]


@step
def invert_and_filter(model: Model, work: Work, b: FloatArray) -> None:
    """`invert`, and then put P·b in `estimate`: the output of a linear filter."""
    n, P = dimension(model.size), lanes(work.covariance)
    invert(model, work)
    for i in range(n):
        total = splat(0.0)
        for j in range(n):
            total += P[i, j] * lanes(b)[j]
        lanes(work.estimate)[i] = total


@step
def prepare_inverse(model: Model, work: Work, strength: float, sweeps: int) -> None:
    """Choose λ, fitted to the received word if `sweeps` is not zero, and compute P."""
    choose_multipliers(model, work, strength)
    if sweeps:
        _relax_multipliers(model, work, sweeps)
    G, P = lanes(work.gram), lanes(work.covariance)
    for i in range(dimension(model.size)):
        for j in range(i):
            P[i, j] = G[i, j]
        P[i, i] = regularised_diagonal(work, i)
    invert(model, work)


@step
def right_side(model: Model, work: Work, i: int) -> Lanes:
    """Entry i of b, with the linear part of the regularisation."""
    pull = lanes(work.multiplier)[i] * (model.low[i] + model.top[i] / 2)
    return lanes(work.matched)[i] + pull + UNRECEIVED * model.resting[i]


@step
def solve(model: Model, work: Work) -> None:
    """Compute `estimate`, the x at which the regularised quadratic is least."""
    n, P, right = dimension(model.size), lanes(work.covariance), lanes(work.right_side)
    for i in range(n):
        right[i] = right_side(model, work, i)
    for i in range(n):
        total = splat(-model.low[i])
        for j in range(n):
            total += P[i, j] * right[j]
        lanes(work.estimate)[i] = total
