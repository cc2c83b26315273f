"""Drawing the rivals of a sent codeword, for a given channel, with Klein's sampler (SODA 2000).

It is the descent to the Babai point in a reduced basis, with each rounding made at random. It draws
a difference Δ roughly in proportion to exp(−‖HΔ‖²/4N0 − Σ λ·(v·Δ)²), with a probability that is
known exactly. The *mass* of Δ is its pairwise error probability times the chance that it leads from
a random codeword to another. So the mean of mass over probability is the union bound, given H.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import BitArray, BoolArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import WIDTH, blocks, padded_rows
from stbc._compiler.kernels.scalars import is_raised
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.scratch import Scratch, lay_out
from stbc._detectors.model.kernels.tables import Model
from stbc._detectors.reduction.kernels.lattice import (
    Lattice,
    PointGrid,
    combine_rows,
    factorise,
    load_form,
    new_lattice,
    reduce_form,
    regulariser_of,
)
from stbc._detectors.reduction.kernels.lll import Basis, new_basis

MAX_REACH = 256  # values on each side of a centre
_TAIL = 1e-9  # a value less likely than this, beside the nearest, is never drawn
_EXTRA_DRAWS = 24
# A code's symmetries give exact halves and eighths, which rounding must not be left to settle.
_OFF_TIES = 1e-7


class Rivals(NamedTuple):
    """What is drawn for each of N channels."""

    union: FloatArray  # an unbiased estimate of the union bound
    common: BoolArray  # whether errors are too common for rivals to help, and none was drawn
    sent: IntArray  # (N, K): a codeword
    rival: IntArray  # (N, K): and another, whose difference is drawn in proportion to its mass
    overlap: FloatArray  # the chance that this difference leads from a random codeword to another


class KleinBuffers(NamedTuple):
    """Working memory."""

    lattice: Lattice
    basis: Basis
    z: FloatArray  # (n,), padded like the next four: a draw, in the reduced basis
    difference: FloatArray  # the same, in the code's own basis
    kept: FloatArray  # the difference that is picked
    sharpness: FloatArray  # of each level: see `_draw_integer`
    decays: FloatArray
    chances: FloatArray  # (2·MAX_REACH + 1,)
    state: NDArray[np.uint64]  # (1,): of the random numbers


def new_buffers(grid: PointGrid, num_symbols: int, ring_unit: complex | None) -> KleinBuffers:
    """Working memory."""
    n = grid.axes * num_symbols
    lattice, basis = new_lattice(grid, num_symbols), new_basis(n, ring_unit)
    chances, state = np.zeros(2 * MAX_REACH + 1), np.zeros(1, np.uint64)
    return KleinBuffers._make([lattice, basis, *padded_rows(5, n), chances, state])


@step
def _uniform(state: NDArray[np.uint64]) -> float:
    """The next number in [0, 1) of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@step
def _draw_integer(
    centre: float,
    sharpness: float,
    decay: float,
    positive: bool,
    chances: FloatArray,
    fraction: float,
) -> tuple[float, float]:
    """An integer z in proportion to exp(−sharpness·(z − centre)²), and its probability.

    `decay` is exp(−2·sharpness). With `positive`, the centre is 0 and z is at least 1.
    """
    nearest = 1.0 if positive else np.floor(centre + 0.5 - _OFF_TIES)
    chances[0], total, count, above = 1.0, 1.0, 1, 1
    for side in range(1 if positive else 2):  # upwards, and then downwards
        ratio = math.exp(-sharpness * (1.0 + (-2 if side else 2) * (nearest - centre)))
        chance = ratio
        while chance > _TAIL and count <= MAX_REACH * (side + 1):
            chances[count], total, count, ratio = chance, total + chance, count + 1, ratio * decay
            chance *= ratio
        if side == 0:
            above = count
    place, left = 0, fraction * total - 1.0
    while left >= 0 and place < count - 1:
        place += 1
        left -= chances[place]
    return nearest + (place if place < above else above - 1 - place), chances[place] / total


@step
def _shares_of_tops(sharpness: FloatArray, shares: FloatArray, n: int) -> float:
    """Roughly, the Gaussian mass of the vectors whose last nonzero z is each. Returns the sum."""
    below, total = 1.0, 0.0
    for j in range(n):
        nonzero = max(2 * math.exp(-sharpness[j]), math.sqrt(math.pi / sharpness[j]) - 1)
        shares[j], below = nonzero * below, below * (1 + nonzero)
        total += shares[j]
    return total


@step
def _overlap(grid: PointGrid, overlaps: FloatArray, difference: FloatArray, symbol: int) -> float:
    """The chance that one symbol's step leads from a random point to a point."""
    first = int(difference[grid.axes * symbol]) + overlaps.shape[0] // 2
    second = int(difference[2 * symbol + 1]) if grid.axes == 2 else 0
    second += overlaps.shape[1] // 2
    inside = 0 <= first < overlaps.shape[0] and 0 <= second < overlaps.shape[1]
    return float(overlaps[first, second]) if inside else 0.0


@step
def _draw_difference(grid: PointGrid, buffers: KleinBuffers, top: int) -> tuple[float, float]:
    """Draw `difference`, with z[top] > 0 the last nonzero. Returns ΔᵀAΔ and its chance."""
    lattice, z, sharpness, decays = buffers.lattice, buffers.z, buffers.sharpness, buffers.decays
    length, probability = 0.0, 1.0
    for j in range(len(z)):
        z[j] = 0.0
    for j in range(top, -1, -1):  # z holds the centres of the levels still open
        centre, fraction = z[j], _uniform(buffers.state)
        value, chance = _draw_integer(
            centre, sharpness[j], decays[j], j == top, buffers.chances, fraction
        )
        length += lattice.weights[j] * (value - centre) ** 2
        probability *= chance
        for block in range((j + WIDTH - 1) // WIDTH):
            blocks(z)[block] -= blocks(lattice.factor)[j, block] * value
        z[j] = value
    combine_rows(z, lattice.change, buffers.difference)
    return length, probability


@step
def _estimate_union(
    grid: PointGrid,
    overlaps: FloatArray,
    buffers: KleinBuffers,
    temperature: float,
    shares: FloatArray,
) -> float:
    """Estimate the union bound, and keep one difference in `kept`, picked by its weight."""
    lattice, difference, union = buffers.lattice, buffers.difference, 0.0
    for top in range(len(lattice.weights)):
        draws = 1 + int(_EXTRA_DRAWS * shares[top] + _OFF_TIES)
        for _ in range(draws):
            length, probability = _draw_difference(grid, buffers, top)
            weight = 1.0 / (draws * probability)
            for symbol in range(len(lattice.multipliers)):
                weight *= _overlap(grid, overlaps, difference, symbol)
            if weight > 0:
                length -= regulariser_of(grid, lattice.multipliers, difference)
                weight *= math.erfc(math.sqrt(max(length, 0.0) / temperature))  # for Δ and −Δ
                union += weight
                if _uniform(buffers.state) * union < weight:
                    for i in range(len(difference)):
                        buffers.kept[i] = difference[i]
    return union


@step
def _draw_ends(grid: PointGrid, buffers: KleinBuffers, sent: IntArray, rival: IntArray) -> float:
    """Two codewords, uniform among the pairs with ± the kept difference. Returns its overlap."""
    overlap, difference, axes = 1.0, buffers.kept, grid.axes
    sign = -1 if _uniform(buffers.state) < 0.5 else 1
    for k in range(len(sent)):
        seen = 0
        for label in range(len(grid.positions)):
            first = grid.positions[label, 0] + sign * int(difference[axes * k])
            second = sign * int(difference[2 * k + 1]) if axes == 2 else 0
            second += grid.positions[label, 1]
            inside = 0 <= first < grid.labels.shape[0] and 0 <= second < grid.labels.shape[1]
            if inside and grid.labels[first, second] >= 0:
                seen += 1
                if _uniform(buffers.state) * seen < 1:
                    sent[k], rival[k] = label, grid.labels[first, second]
        overlap *= seen / len(grid.positions)
    return overlap


@kernel
def draw_rivals(
    model: Model,
    grid: PointGrid,
    overlaps: FloatArray,
    samples: Samples,
    scratch: Scratch,
    buffers: KleinBuffers,
    shares: FloatArray,
    noise_var: float,
    common_union: float,
    seeds: NDArray[np.uint64],
    flag: BitArray,
    out: Rivals,
) -> None:
    """Fill in `out`. Errors are common where the union bound seems to be above `common_union`.

    That is judged from draws of its own, since the estimate must not depend on the choice.
    """
    work, _ = lay_out(model, scratch)
    lattice, start = buffers.lattice, 0
    n, sharpness, decays = len(lattice.weights), buffers.sharpness, buffers.decays
    while start < len(samples.items) and not is_raised(flag):
        count, _ = load_group(model, samples, start, work)
        for lane in range(count):
            item, temperature = start + lane, 4 * noise_var * work.scale[0, lane] ** 2
            for k in range(len(lattice.multipliers)):
                for slab in range(len(grid.halves)):
                    # exp(−3Δ²/L²) is close to 1 − |Δ|/L, the overlap of L levels with themselves.
                    pull = 3 / (2 * grid.halves[slab] + 1) ** 2 * grid.axes / len(grid.halves)
                    lattice.multipliers[k, slab] = temperature * pull
            load_form(grid, work.gram, lane, lattice)
            buffers.state[0], out.union[item], out.common[item] = seeds[item], np.inf, True
            is_exact = reduce_form(lattice, buffers.basis, depth=1, afresh=True)
            if not (is_exact and factorise(lattice)):
                continue
            for j in range(n):
                sharpness[j] = lattice.weights[j] / temperature
                decays[j] = math.exp(-2 * sharpness[j])
            total = _shares_of_tops(sharpness, shares, n)
            for j in range(n):
                shares[j] = shares[j] / total if 0 < total < np.inf else 0.0
            # Where errors may be common, a first estimate only judges that. This is a loop, so that
            # the large `_estimate_union` is compiled in only once.
            repeats = 1 if total > common_union else 0
            for still_to_come in range(repeats, -1, -1):
                out.union[item] = _estimate_union(grid, overlaps, buffers, temperature, shares)
                out.common[item] = still_to_come > 0 and out.union[item] > common_union
                if out.common[item]:
                    break
            if out.union[item] > 0 and not out.common[item]:
                out.overlap[item] = _draw_ends(grid, buffers, out.sent[item], out.rival[item])
        start += count
