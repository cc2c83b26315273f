"""From what the channel says of one symbol to its LLRs and its moments, WIDTH words at a time.

Where I and Q are independent, a symbol is demapped as two *parts* of one coordinate each, with few
points. Otherwise it is one part. What the channel says of a part is a quadratic in its coordinates
(u, v), in the units of the metric: `unit` of those are worth an LLR of 1.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.exponential import LOG2_E, power_of_two
from stbc._compiler.kernels.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    lanes,
    larger,
    lesser,
    smaller,
    splat,
    where,
)
from stbc._compiler.kernels.transposing import from_lanes, to_lanes
from stbc._detectors.model.kernels.scratch import Work

Quadratic: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]  # the factors of u², uv, v², u, v


class Parts(NamedTuple):
    """A constellation, for each of the one or two parts of a symbol."""

    width: int  # the coordinates of a part. With one, v is always 0
    points: FloatArray  # (parts, M, 6): u², uv, v², u, v, and the energy tᵀ·shape·t, by label
    counts: IntArray  # (parts,): the bits in a part's label
    places: IntArray  # (parts, m): where each of those is in the symbol's label
    shapes: FloatArray  # (parts, 3): half the inverse covariance of the points, as uu, uv and vv
    covariances: FloatArray  # (parts, 3)
    symbol_bits: int


class SoftWords(NamedTuple):
    """The soft inputs and outputs of N words, and working memory for WIDTH of them."""

    noise_var: FloatArray  # (N,)
    prior: FloatArray  # (N, K·m), or no rows
    llr: FloatArray  # (N, K·m)
    clip: float
    priors: FloatArray  # (K·m, WIDTH), in the units of the metric
    llrs: FloatArray  # (K·m, WIDTH)
    costs: FloatArray  # (M, WIDTH), of each label of one part
    unit: FloatArray  # (1, WIDTH)


@step
def load_soft(soft: SoftWords, work: Work) -> Lanes:
    """Take in the noise and the priors of the words in the lanes. Returns the unit."""
    for lane in range(WIDTH):
        soft.unit[0, lane] = soft.noise_var[np.uint64(work.items[lane])]
    scale, priors = lanes(work.scale)[0], lanes(soft.priors)
    unit = smaller(larger(lanes(soft.unit)[0] * scale * scale, 1e-300), 1e100)
    if len(soft.prior):
        to_lanes(soft.prior, work.items, soft.priors)
        for bit in range(len(priors)):
            priors[bit] = smaller(larger(priors[bit], -1e100), 1e100) * unit
    return unit


@step
def store_llrs(soft: SoftWords, work: Work, unit: Lanes) -> None:
    """Write the lanes' LLRs, which `fold_costs` left in the units of the metric."""
    llrs, per_unit = lanes(soft.llrs), 1.0 / unit
    for bit in range(len(llrs)):
        llrs[bit] = smaller(larger(llrs[bit] * per_unit, -soft.clip), soft.clip)
    from_lanes(soft.llr, work.items, soft.llrs)


@step
def list_costs(parts: Parts, part: int, likelihood: Quadratic, costs: LaneArray) -> None:
    """The quadratic at each point."""
    (uu, uv, vv, u1, v1), points = likelihood, parts.points[part]
    for label in range(np.uint64(1 << parts.counts[part])):
        cost = uu * points[label, 0] + u1 * points[label, 3]
        if parts.width == 2:
            cost += uv * points[label, 1] + vv * points[label, 2] + v1 * points[label, 4]
        costs[label] = cost


@step
def add_priors(parts: Parts, part: int, priors: LaneArray, first: int, costs: LaneArray) -> None:
    """Charge each prior to the labels that it speaks against. The symbol's start at `first`."""
    count = parts.counts[part]
    for bit in range(count):
        prior, shift = priors[first + parts.places[part, bit]], count - 1 - bit
        against_zero, against_one = larger(0.0 - prior, 0.0), larger(prior, 0.0)
        for label in range(1 << count):
            costs[np.uint64(label)] += against_one if (label >> shift) & 1 else against_zero


@step
def weigh_circular(
    parts: Parts, soft: SoftWords, symbol: int, part: int, precision: Lanes, u: Lanes, v: Lanes
) -> None:
    """List the costs, with the priors, for a circular Gaussian whose mean is (u, v) / precision."""
    likelihood = precision, splat(0.0), precision, u * -2.0, v * -2.0
    list_costs(parts, part, likelihood, lanes(soft.costs))
    if len(soft.prior):
        add_priors(parts, part, lanes(soft.priors), symbol * parts.symbol_bits, lanes(soft.costs))


@step
def fold_costs(parts: Parts, part: int, costs: LaneArray, llrs: LaneArray, first: int) -> None:
    """Max-log LLRs, from the leading bit on. Each then drops out, which halves the list."""
    for bit in range(parts.counts[part]):
        half = np.uint64(1 << (parts.counts[part] - 1 - bit))
        zero = one = splat(np.inf)
        for label in range(half):
            zero, one = lesser(zero, costs[label]), lesser(one, costs[half + label])
            costs[label] = lesser(costs[label], costs[half + label])
        llrs[first + parts.places[part, bit]] = one - zero


@step
def best_point(parts: Parts, part: int, costs: LaneArray) -> tuple[Lanes, Lanes]:
    """The u and v of the first point with the least cost."""
    least, u, v = splat(np.inf), splat(0.0), splat(0.0)
    for label in range(np.uint64(1 << parts.counts[part])):
        is_better = costs[label] < least
        u = where(is_better, parts.points[part, label, 3], u)
        v = where(is_better, parts.points[part, label, 4], v)
        least = smaller(costs[label], least)
    return u, v


@step
def moments(
    parts: Parts, part: int, costs: LaneArray, per_unit: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Under the chances exp(−cost/unit): the mean u and v, and the relative variance."""
    size, points, least = np.uint64(1 << parts.counts[part]), parts.points[part], splat(np.inf)
    for label in range(size):
        least = lesser(least, costs[label])
    total = u = v = energy = splat(0.0)
    steepness = per_unit * LOG2_E
    for label in range(size):
        chance = power_of_two((least - costs[label]) * steepness)
        total, energy = total + chance, energy + chance * points[label, 5]
        u, v = u + chance * points[label, 3], v + chance * points[label, 4]
    share, M = 1.0 / total, parts.shapes[part]
    u, v = u * share, v * share
    own = u * (M[0] * u + 2 * M[1] * v) + M[2] * v * v
    return u, v, (energy * share - own) * (2 / parts.width)


@step
def precision_of(width: int, uu: Lanes, uv: Lanes, vv: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The inverse of one part's block of a covariance, formed so that nothing overflows."""
    if width == 1:
        return 1.0 / uu, splat(0.0), splat(0.0)
    ratio = uv / vv
    first = 1.0 / (uu - uv * ratio)
    return first, 0.0 - first * ratio, first * (uu / vv)
