"""Successive cancellation in an LLL-reduced basis (Wübben, Böhnke, Kühn and Kammeyer, 2004).

The constellation is taken for a whole lattice, whose Babai point is found in the reduced basis. A
symbol that then lies outside the constellation is moved to its nearest point.
"""

import numpy as np

from stbc._common.types import BitArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.scalars import is_raised
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import UNRECEIVED
from stbc._detectors.model.kernels.scratch import Scratch, Work, lay_out
from stbc._detectors.model.kernels.tables import Model
from stbc._detectors.reduction.kernels.lattice import Lattice, PointGrid, factorise, reduce_form
from stbc._detectors.reduction.kernels.lll import Basis

_RIDGE = 1e-9  # of the mean of G's diagonal. It keeps a singular channel's reduced basis small


@step
def _load_form(work: Work, lane: int, regulariser: FloatArray, unit: float, A: FloatArray) -> None:
    n, axes, trace = len(A), len(regulariser), 0.0
    for i in range(n):
        trace += work.gram[i, i, lane]
        for j in range(n):
            A[i, j] = work.gram[i, j, lane]
    strength = unit + (_RIDGE * trace / n + UNRECEIVED) / regulariser[0, 0]
    for i in range(n):
        for j in range(i - i % axes, i - i % axes + axes):
            A[i, j] += strength * regulariser[i % axes, j % axes]


@step
def _best_of_pair(lattice: Lattice, z: FloatArray, i: int) -> float:
    """The value of coordinate i that does best together with coordinate i − 1.

    Those two are one element of the ring. In Z[j], rounding each in turn can miss the nearest.
    """
    best, least = 0.0, np.inf
    for value in (np.floor(z[i]), np.floor(z[i]) + 1):
        centre = z[i - 1] - lattice.factor[i, i - 1] * value
        cost = lattice.weights[i] * (value - z[i]) ** 2
        cost += lattice.weights[i - 1] * (np.rint(centre) - centre) ** 2
        if cost < least:
            best, least = value, cost
    return float(best)


@step
def _babai_point(
    model: Model, work: Work, lane: int, lattice: Lattice, in_pairs: bool, vectors: FloatArray
) -> None:
    """Leave in `vectors[0]` its x, which counts each coordinate from its lowest value."""
    x, z, n = vectors[0], vectors[1], len(lattice.weights)
    for i in range(n):
        x[i] = work.matched[i, lane]
        for j in range(n):
            x[i] -= lattice.form[i, j] * model.low[j]
    for i in range(n):
        total = 0.0
        for j in range(n):
            total += lattice.change[i, j] * x[j]
        for j in range(i):
            total -= lattice.factor[i, j] * z[j]
        z[i] = total
    for i in range(n):
        x[i], z[i] = 0.0, z[i] / lattice.weights[i]
    for i in range(n - 1, -1, -1):
        value = _best_of_pair(lattice, z, i) if in_pairs and i & 1 else np.rint(z[i])
        for j in range(i):
            z[j] -= lattice.factor[i, j] * value
        for j in range(n):
            x[j] += lattice.change[i, j] * value


@step
def _nearest_label(grid: PointGrid, skew: float, u: float, v: float) -> int:
    """The first of the nearest points. The two axes have one length, and the cosine `skew`."""
    is_in_box = 0 <= u < grid.labels.shape[0] and 0 <= v < grid.labels.shape[1]
    if is_in_box and grid.labels[int(u), int(v)] >= 0:
        return int(grid.labels[int(u), int(v)])
    best, least = 0, np.inf
    for label in range(len(grid.positions)):
        du, dv = u - grid.positions[label, 0], v - grid.positions[label, 1]
        distance = du * du + dv * dv + 2 * skew * du * dv
        if distance < least - 1e-6:
            best, least = label, distance
    return best


@kernel
def cancel_in_reduced_basis(
    model: Model,
    grid: PointGrid,
    samples: Samples,
    scratch: Scratch,
    noise_var: FloatArray,
    regulariser: FloatArray,
    skew: float,
    lattice: Lattice,
    basis: Basis,
    vectors: FloatArray,
    flag: BitArray,
    indices: IntArray,
) -> None:
    """Write every item's decision. `regulariser` is half the inverse covariance of a symbol."""
    work, _ = lay_out(model, scratch)
    start, axes = 0, grid.axes
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        for lane in range(count):
            item, scale = start + lane, work.scale[0, lane]
            unit = min(noise_var[item] * scale * scale, 1e100)
            _load_form(work, lane, regulariser, unit, lattice.form)
            reduce_form(lattice, basis, depth=1, afresh=True)
            factorise(lattice)
            _babai_point(model, work, lane, lattice, axes == 2, vectors)
            for k in range(indices.shape[1]):
                u = vectors[0, axes * k]
                v = vectors[0, axes * k + 1] if axes == 2 else 0.0
                indices[item, k] = _nearest_label(grid, skew, u, v)
        start += count
