"""Fitting the multipliers, so that the ellipsoid to be searched has the least volume.

Any multipliers λ ≥ 0 keep a search exact, but their choice changes its cost tenfold and more. With
P = A⁻¹, an ellipsoid of squared radius n·`spread` is least when each slab with λ > 0 has
`spread·vᵀPv + (v·centre − middle)² = half²`. Solving that for one slab at a time is the ellipsoid
method's parallel cut (Bland, Goldfarb and Todd, Operations Research, 1981).
"""

import math
from typing import NamedTuple

from stbc._common.types import FloatArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import blocks, padded_rows
from stbc._detectors.reduction.kernels.lattice import Lattice, PointGrid, across, combine_rows

_NEGLIGIBLE_CUT = 0.03
_FIRST_SPREAD = 0.01  # over the mean of G's diagonal
_LEAST_SPREAD = 1e-7  # the same: weaker multipliers would cost the metric its last digits


class Ellipsoid(NamedTuple):
    """Working memory. Rows are padded to whole vectors."""

    inverse: FloatArray  # (n, n): P
    centre: FloatArray  # (n,): the t at which the regularised quadratic is least
    column: FloatArray  # (n,)


def new_ellipsoid(n: int) -> Ellipsoid:
    """Working memory for n coordinates."""
    return Ellipsoid(padded_rows(n, n), *padded_rows(2, n))


@step
def start_multipliers(
    grid: PointGrid, gram: FloatArray, lane: int, multipliers: FloatArray
) -> float:
    """Set multipliers that suit a usual channel. Returns the least spread that may be fitted."""
    gain = 0.0
    for i in range(len(gram)):
        gain += gram[i, i, lane] / len(gram)
    for k in range(len(multipliers)):
        for slab in range(len(grid.halves)):
            multipliers[k, slab] = _FIRST_SPREAD * gain / grid.halves[slab] ** 2
    return _LEAST_SPREAD * gain


@step
def _take_outer_product(ellipsoid: Ellipsoid, factor: float) -> None:
    P, column = blocks(ellipsoid.inverse), blocks(ellipsoid.column)
    for i in range(len(P)):
        multiple = ellipsoid.column[i] * factor
        for block in range(len(column)):
            P[i, block] -= column[block] * multiple


@step
def start_ellipsoid(lattice: Lattice, right_side: FloatArray, ellipsoid: Ellipsoid) -> float:
    """Invert A by Gauss–Jordan sweeps, and solve for the centre. Returns log det A."""
    P, column, n, log_determinant = ellipsoid.inverse, ellipsoid.column, len(lattice.form), 0.0
    for i in range(n):
        for j in range(n):
            P[i, j] = -lattice.form[i, j]
    for k in range(n):
        for i in range(n):
            column[i] = P[k, i]
        reciprocal = 1.0 / column[k]
        log_determinant += math.log(-column[k])
        _take_outer_product(ellipsoid, reciprocal)
        for i in range(n):
            P[i, k] = P[k, i] = column[i] * reciprocal
        P[k, k] = -reciprocal
    combine_rows(right_side, P, ellipsoid.centre)
    return log_determinant


@step
def cut_ellipsoid(
    grid: PointGrid, multipliers: FloatArray, ellipsoid: Ellipsoid, spread: float
) -> float:
    """Fit each multiplier in turn. Returns the change of log det A."""
    P, column, centre = ellipsoid.inverse, blocks(ellipsoid.column), blocks(ellipsoid.centre)
    growth = 0.0
    for k in range(len(multipliers)):
        first, last = grid.axes * k, grid.axes * (k + 1) - 1
        for slab in range(len(grid.halves)):
            a, b, half = grid.normals[slab, 0], grid.normals[slab, 1], grid.halves[slab]
            variance = a * across(grid, P[first], k, slab) + b * across(grid, P[last], k, slab)
            offset = across(grid, ellipsoid.centre, k, slab) - grid.middles[slab]
            width = spread * variance
            wanted = (width + math.sqrt(width**2 + (2 * offset * half) ** 2)) / (2 * half**2)
            # Raising λ by some amount divides both variance and offset by 1 + amount·variance.
            amount = max((wanted - 1.0) / variance, -multipliers[k, slab])
            divisor = 1.0 + amount * variance
            if divisor > 0 and variance > 0 and abs(divisor - 1.0) > _NEGLIGIBLE_CUT:
                for block in range(len(column)):
                    column[block] = blocks(P)[first, block] * a + blocks(P)[last, block] * b
                    centre[block] -= column[block] * (amount / divisor * offset)
                _take_outer_product(ellipsoid, amount / divisor)
                multipliers[k, slab] += amount
                growth += math.log(divisor)
    return growth
