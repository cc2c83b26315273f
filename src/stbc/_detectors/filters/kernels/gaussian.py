"""Detection with a Gaussian stand-in for each symbol: MMSE, ZF, MMSE-PIC and EP.

The stand-in, or *site*, of a part is `strength·tᵀ·shape·t − 2·pullᵀt`, in the units of the metric.
With the sites added, the metric is a Gaussian. Its marginal for one part, less that part's own
site, is the *cavity*: what the channel and the other sites say of that part. That removes the bias
of the MMSE estimate, and the part's points are then weighed by it.

MMSE takes the constellation's own Gaussian for every site, and ZF takes none. MMSE-PIC takes the
mean and the variance that the priors give (Studer, Fateh and Seethaler, IEEE JSSC, 2011).
Expectation propagation starts there, and in each round moves every site so that the Gaussian has
the moments of the weighed points (Céspedes, Olmos, Sánchez-Fernández and Pérez-Cruz, IEEE
Transactions on Communications, 2014).
"""

from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, FloatArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.lanes import Lanes, lane_zeros, lanes, larger, splat, where
from stbc._compiler.kernels.scalars import is_raised
from stbc._detectors.filters.kernels.demapping import (
    Parts,
    Quadratic,
    SoftWords,
    add_priors,
    fold_costs,
    list_costs,
    load_soft,
    moments,
    precision_of,
    store_llrs,
)
from stbc._detectors.model.kernels.group import Samples, load_group
from stbc._detectors.model.kernels.normal import UNRECEIVED
from stbc._detectors.model.kernels.scratch import Scratch, Work, lay_out
from stbc._detectors.model.kernels.tables import Model

RIDGE = 1e-12  # keeps the inverse finite for a singular channel
LEAST_VARIANCE = 1e-7  # of a site, over the constellation's
_WEAKEST = 0.25  # the strength of EP's sites, over the constellation's, where matching gives less


class Gaussians(NamedTuple):
    """Working memory, for n coordinates."""

    strengths: FloatArray  # (n,): of the site of each coordinate's part
    pulls: FloatArray  # (n,)
    factor: FloatArray  # the rows of L, end to end, where G plus the sites is L·D·Lᵀ
    reciprocals: FloatArray  # (n,): 1/D
    solved: FloatArray  # (n,): D⁻¹·L⁻¹·(b + pull)
    columns: FloatArray  # (2, n): two columns of L⁻¹
    marginals: FloatArray  # (3, n + 1): the means, the variances, and the covariances of pairs


def new_gaussians(n: int) -> Gaussians:
    """Working memory."""
    strengths, pulls, reciprocals, solved = lane_zeros(4, n)
    factor, columns = lane_zeros(n * (n + 1) // 2), lane_zeros(2, n)
    return Gaussians(strengths, pulls, factor, reciprocals, solved, columns, lane_zeros(3, n + 1))


@step
def _site(parts: Parts, work: Work, g: Gaussians, i: int) -> tuple[Lanes, Lanes]:
    """What the sites and the ridge add to entries (i, i) and (i, i − 1) of G."""
    strength, ridge = lanes(g.strengths)[i], lanes(work.gram)[i, i] * RIDGE + UNRECEIVED
    if parts.width == 2 and i & 1:
        return strength * parts.shapes[0, 2] + ridge, strength * parts.shapes[0, 1]
    return strength * parts.shapes[i & (len(parts.shapes) - 1), 0] + ridge, splat(0.0)


@step
def _factorise(parts: Parts, work: Work, g: Gaussians) -> None:
    """Compute L and D, and solve forwards."""
    G, L, scaled = lanes(work.gram), lanes(g.factor), lanes(g.columns)[0]
    reciprocals, solved, row = lanes(g.reciprocals), lanes(g.solved), np.uint64(0)
    for i in range(np.uint64(len(G))):
        own, beside = _site(parts, work, g, int(np.int64(i)))
        pivot, right = G[i, i] + own, lanes(work.matched)[i] + lanes(g.pulls)[i]
        other = np.uint64(0)
        for j in range(i):
            entry = G[i, j] + beside if j + np.uint64(1) == i else G[i, j]
            for k in range(j):
                entry -= scaled[k] * L[other + k]
            scaled[j], L[row + j] = entry, entry * reciprocals[j]
            pivot, right = pivot - entry * L[row + j], right - entry * solved[j]
            other += j
        reciprocals[i] = 1.0 / larger(pivot, own * 0.01 * RIDGE + G[i, i] * 0.5 * RIDGE)
        solved[i] = right * reciprocals[i]
        row += i


@step
def _marginalise(g: Gaussians) -> None:
    """Compute the marginals from the columns of L⁻¹, for two coordinates at a time."""
    L, reciprocals, solved = lanes(g.factor), lanes(g.reciprocals), lanes(g.solved)
    first, second, out = lanes(g.columns)[0], lanes(g.columns)[1], lanes(g.marginals)
    for c in range(0, len(solved), 2):
        first[c], second[c] = splat(1.0), splat(0.0)
        u, uu = solved[c], reciprocals[c]
        v = uv = vv = splat(0.0)
        for i in range(c + 1, len(solved)):
            a, b, row = splat(0.0), splat(i == c + 1), np.uint64(i * (i - 1) // 2)
            for k in range(np.uint64(c), np.uint64(i)):
                a, b = a - L[row + k] * first[k], b - L[row + k] * second[k]
            first[i], second[i] = a, b
            u, v, weighted = u + a * solved[i], v + b * solved[i], b * reciprocals[i]
            uu, uv, vv = uu + a * a * reciprocals[i], uv + a * weighted, vv + b * weighted
        out[0, c], out[0, c + 1], out[1, c], out[1, c + 1], out[2, c] = u, v, uu, vv, uv


@step
def _cavity(parts: Parts, work: Work, g: Gaussians, i: int) -> Quadratic:
    """Of the part that starts at coordinate i. It is 0 if nothing of that part is received."""
    G, P, pulls, j = lanes(work.gram), lanes(g.marginals), lanes(g.pulls), i + parts.width - 1
    a, b, c = precision_of(parts.width, P[1, i], P[2, i], P[1, j])
    (own_u, _), (own_v, own_uv) = _site(parts, work, g, i), _site(parts, work, g, j)
    is_received = where(G[i, i] + G[j, j] > 0.0, 1.0, 0.0)
    has_v = is_received * (parts.width - 1)  # 1 or 0 in each lane
    return (
        is_received * (a - own_u),
        has_v * 2.0 * (b - own_uv),
        has_v * (c - own_v),
        is_received * 2.0 * (pulls[i] - a * P[0, i] - b * P[0, j]),
        has_v * 2.0 * (pulls[j] - b * P[0, i] - c * P[0, j]),
    )


@step
def _match_moments(
    parts: Parts,
    part: int,
    g: Gaussians,
    i: int,
    cavity: Quadratic,
    mean: tuple[Lanes, Lanes],
    precision: Lanes,
    weakest: Lanes,
    damping: float,
) -> None:
    """Move a part's site towards the one that gives, with the cavity, this mean and precision."""
    (uu, uv, vv, u1, v1), (u, v), j = cavity, mean, i + parts.width - 1
    M, C = parts.shapes[part], parts.covariances[part]
    strengths, pulls = lanes(g.strengths), lanes(g.pulls)
    known = (uu * C[0] + uv * C[1] + vv * C[2]) * (2 / parts.width)
    strength = larger(precision - known, weakest)
    a, b, c = uu + strength * M[0], uv * 0.5 + strength * M[1], vv + strength * M[2]
    pull_v = pulls[j] + damping * (b * u + c * v + v1 * 0.5 - pulls[j])
    pull_u = pulls[i] + damping * (a * u + b * v + u1 * 0.5 - pulls[i])
    pulls[j], pulls[i] = pull_v, pull_u  # in this order, since j may be i
    strengths[i] = strengths[j] = strengths[i] + damping * (strength - strengths[i])


@step
def _share_variance(g: Gaussians) -> None:
    """Give the two parts of each symbol the mean of their variances, and keep their means."""
    strengths, pulls = lanes(g.strengths), lanes(g.pulls)
    for i in range(0, len(strengths), 2):
        first = 2.0 * strengths[i + 1] / (strengths[i] + strengths[i + 1])
        pulls[i], pulls[i + 1] = pulls[i] * first, pulls[i + 1] * (2.0 - first)
        strengths[i] = strengths[i + 1] = strengths[i] * first


@step
def _start(
    model: Model,
    samples: Samples,
    start: int,
    soft: SoftWords,
    strength: float,
    work: Work,
    g: Gaussians,
) -> tuple[int, Lanes]:
    """Load a group, with the constellation's Gaussian at this strength. Returns count and unit."""
    count, _ = load_group(model, samples, start, work)
    unit = load_soft(soft, work)
    for i in range(len(g.pulls)):
        lanes(g.strengths)[i], lanes(g.pulls)[i] = unit * strength, splat(0.0)
    return count, unit


@step
def _weigh(parts: Parts, soft: SoftWords, i: int, likelihood: Quadratic) -> tuple[int, int]:
    """List the costs of the part at coordinate i. Returns that part, and its symbol's first bit."""
    part, axes = i & (len(parts.counts) - 1), parts.width * len(parts.counts)
    first_bit = (i >> (axes - 1)) * parts.symbol_bits
    list_costs(parts, part, likelihood, lanes(soft.costs))
    if len(soft.prior):
        add_priors(parts, part, lanes(soft.priors), first_bit, lanes(soft.costs))
    return part, first_bit


@step
def _write(parts: Parts, soft: SoftWords, work: Work, g: Gaussians, unit: Lanes) -> None:
    """The LLRs, from the cavities."""
    for i in range(0, len(g.pulls), parts.width):
        part, first_bit = _weigh(parts, soft, i, _cavity(parts, work, g, i))
        fold_costs(parts, part, lanes(soft.costs), lanes(soft.llrs), first_bit)
    store_llrs(soft, work, unit)


@kernel
def linear_llrs(
    model: Model,
    parts: Parts,
    samples: Samples,
    scratch: Scratch,
    soft: SoftWords,
    g: Gaussians,
    strength: float,
) -> None:
    """The LLRs of MMSE for a strength of 1, and those of ZF for 0."""
    work, _ = lay_out(model, scratch)
    start = 0
    while start < len(samples.items):
        count, unit = _start(model, samples, start, soft, strength, work, g)
        _factorise(parts, work, g)
        _marginalise(g)
        _write(parts, soft, work, g, unit)
        start += count


@kernel
def iterated_llrs(
    model: Model,
    parts: Parts,
    samples: Samples,
    scratch: Scratch,
    soft: SoftWords,
    g: Gaussians,
    rounds: int,
    damping: float,
    flag: BitArray,
) -> None:
    """The LLRs of EP, or with a damping of 0 those of MMSE-PIC.

    PIC's sites are the moments themselves: at first of the priors, and then of the last round.
    """
    work, _ = lay_out(model, scratch)
    start, zero = 0, splat(0.0)
    while start < len(samples.items) and not is_raised(flag):
        count, unit = _start(model, samples, start, soft, 1.0, work, g)
        per_unit, nothing = 1.0 / unit, (zero, zero, zero, zero, zero)
        for turn in range(rounds):
            is_ep = turn > 0 and damping > 0
            # Without priors, the first round leaves the sites as they are.
            coordinates = len(g.pulls) if turn or len(soft.prior) else 0
            for i in range(0, coordinates, parts.width):
                cavity = _cavity(parts, work, g, i) if turn else nothing
                part, _ = _weigh(parts, soft, i, cavity)
                u, v, variance = moments(parts, part, lanes(soft.costs), per_unit)
                _match_moments(
                    parts,
                    part,
                    g,
                    i,
                    cavity if is_ep else nothing,
                    (u, v),
                    unit / larger(variance, LEAST_VARIANCE),
                    unit * (_WEAKEST if is_ep else 0.0),
                    damping if is_ep else 1.0,
                )
            if not damping and len(parts.counts) == 2:
                _share_variance(g)
            _factorise(parts, work, g)
            _marginalise(g)
        _write(parts, soft, work, g, unit)
        start += count
