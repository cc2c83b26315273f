"""Linear equalisation, and then a decision on each symbol alone.

LLRs come from `filters/kernels/gaussian.py`. Decisions do not, because on a singular channel
rounding chooses among tied points, and a seed must keep its counts.
"""

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import Lanes, lanes, smaller, splat, where
from stbc._detectors.filters.kernels.demapping import Quadratic
from stbc._detectors.filters.kernels.gaussian import RIDGE
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import UNRECEIVED, invert_and_filter
from stbc._detectors.model.kernels.scratch import Scratch, Work, lay_out
from stbc._detectors.model.kernels.tables import Model, dimension


@step
def _prior_precision(work: Work, precision: FloatArray, i: int, j: int) -> Lanes:
    """Entry (i, j) of the regulariser, for two coordinates of one symbol."""
    entry = lanes(work.noise_var)[0] * precision[i % len(precision), j % len(precision)]
    if i == j:
        return entry + lanes(work.gram)[i, i] * RIDGE + UNRECEIVED
    return entry


@step
def _equalise(model: Model, work: Work, precision: FloatArray) -> None:
    n, axes, P = dimension(model.size), len(precision), lanes(work.covariance)
    for i in range(n):
        for j in range(i + 1):
            P[i, j] = lanes(work.gram)[i, j]
        for j in range(i - i % axes, i + 1):
            P[i, j] += _prior_precision(work, precision, i, j)
    invert_and_filter(model, work, work.matched)


@step
def _likelihood(work: Work, precision: FloatArray, i: int) -> Quadratic:
    """The metric of one symbol (u, v) as the factors of u², uv, v², u and v.

    The other symbols count as Gaussian. Taking this symbol's own prior out of its posterior
    removes the bias of the estimate.
    """
    P, estimate = lanes(work.covariance), lanes(work.estimate)
    j, zero = i + len(precision) - 1, splat(0.0)
    received = lanes(work.gram)[i, i] + lanes(work.gram)[j, j] > 0.0
    if i == j:
        uu = 1.0 / P[i, i] - _prior_precision(work, precision, i, i)
        return where(received, uu, 0.0), zero, zero, -2.0 * estimate[i] / P[i, i], zero
    a = 1.0 / (P[i, i] - P[i, j] * P[i, j] / P[j, j])
    c = 1.0 / (P[j, j] - P[i, j] * P[i, j] / P[i, i])
    b = zero - a * P[i, j] / P[j, j]
    return (
        where(received, a - _prior_precision(work, precision, i, i), 0.0),
        where(received, 2.0 * (b - _prior_precision(work, precision, j, i)), 0.0),
        where(received, c - _prior_precision(work, precision, j, j), 0.0),
        -2.0 * (a * estimate[i] + b * estimate[j]),
        -2.0 * (b * estimate[i] + c * estimate[j]),
    )


@kernel
def equalise_words(
    model: Model,
    points: FloatArray,
    precision: FloatArray,
    samples: Samples,
    noise_var: FloatArray,
    scratch: Scratch,
    indices: IntArray,
) -> None:
    """Write every item's decision.

    `precision` is half the inverse covariance of a symbol's coordinates, or zero for zero forcing.
    """
    work, _ = lay_out(model, scratch)
    axes, start = len(precision), 0
    while start < len(samples.items):
        count, _ = load_group(model, samples, start, work)
        for lane in range(count):
            scaled = noise_var[start + lane] * work.scale[0, lane] * work.scale[0, lane]
            work.noise_var[0, lane] = min(max(scaled, 1e-300), 1e100)
        _equalise(model, work, precision)
        for symbol in range(len(scratch.labels)):
            uu, uv, vv, u1, v1 = _likelihood(work, precision, axes * symbol)
            best, choice = splat(np.inf), splat(0.0)
            for label in range(len(points)):
                u, v = points[label, 0], points[label, axes - 1]
                metric = u * (uu * u + uv * v + u1) + v * (vv * v + v1)
                choice, best = where(metric < best, label, choice), smaller(metric, best)
            lanes(work.labels)[0] = choice
            for lane in range(count):
                indices[start + lane, symbol] = int(work.labels[0, lane])
        start += count
