"""Gaussian stand-ins for the symbols, by expectation propagation (Céspedes et al., 2014).

A symbol's *site* is `strength·tᵀMt − 2·pullᵀt`, in the units of the metric. It starts as the
constellation's own Gaussian, which gives the MMSE estimate. Each round then moves it so that the
symbol's mean and spread are those that its points have, given the other symbols' sites.
"""

import math
from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import WIDTH, lanes, padded_rows
from stbc._detectors.model.kernels.normal import UNRECEIVED, invert_and_filter
from stbc._detectors.model.kernels.scratch import Work
from stbc._detectors.model.kernels.tables import Alphabet, Model, dimension
from stbc._detectors.tree.kernels.maxlog import ALL_AXES, Soft, penalty_of

_DAMPING = 0.3  # the share of each new site that is taken
_LEAST_SPREAD = 0.12  # of a symbol, over the squared least distance: no site is ever certain
_RIDGE = 1e-9  # keeps a singular channel's inverse finite where there is no noise


class Sites(NamedTuple):
    """The constellation's moments, and working memory. On a line, the second coordinate is 0."""

    points: FloatArray  # (2, M), padded: t of each label
    form: FloatArray  # (2, 2): M, half the inverse covariance of a point
    covariance: FloatArray  # (2, 2)
    least_spread: float  # as a share of the constellation's
    values: FloatArray  # (WIDTH, K, 3): each site's strength and pull
    costs: FloatArray  # (M,), padded


def new_sites(points: FloatArray, num_symbols: int, min_distance: float) -> Sites:
    """For (M, axes) coordinates of points that have unit energy and this least distance."""
    axes, padded = points.shape[1], padded_rows(3, len(points))
    padded[:axes, : len(points)] = points.T
    form, covariance = np.zeros((2, 2, 2))
    covariance[:axes, :axes] = points.T @ points / len(points)
    form[:axes, :axes] = np.linalg.inv(covariance[:axes, :axes]) / 2
    values = np.zeros((WIDTH, num_symbols, 3))
    return Sites(padded[:2], form, covariance, _LEAST_SPREAD * min_distance**2, values, padded[2])


@step
def block_inverse(axes: int, uu: float, uv: float, vv: float) -> tuple[float, float, float]:
    """The inverse of one symbol's block of P."""
    if axes == 1:
        return 1.0 / uu, 0.0, 0.0
    a = 1.0 / (uu - uv * (uv / vv))
    return a, -a * (uv / vv), 1.0 / (vv - uv * (uv / uu))


@step
def quadratic(a: float, b: float, c: float, u: float, v: float) -> float:
    """The form with the rows (a, b) and (b, c), at (u, v)."""
    return u * (a * u + 2 * b * v) + c * v * v


@step
def site_at(sites: Sites, lane: int, symbol: int, label: int) -> float:
    """A site's value at a point."""
    M, site = sites.form, sites.values[lane, symbol]
    u, v = sites.points[0, label], sites.points[1, label]
    return float(
        site[0] * quadratic(M[0, 0], M[0, 1], M[1, 1], u, v) - 2 * (site[1] * u + site[2] * v)
    )


@step
def start_sites(axes: int, work: Work, lane: int, unit: float, sites: Sites) -> None:
    """Give each symbol the constellation's Gaussian, for a noise variance of `unit`."""
    for k in range(sites.values.shape[1]):
        ridge = _RIDGE * work.gram[axes * k, axes * k, lane] / sites.form[0, 0] + UNRECEIVED
        sites.values[lane, k, 0] = max(unit, ridge)
        sites.values[lane, k, 1] = sites.values[lane, k, 2] = 0.0


@step
def solve_with_sites(model: Model, axes: int, work: Work, sites: Sites) -> None:
    """Compute P, and in `estimate` the t at which the metric with the sites is least."""
    n, P, right = dimension(model.size), lanes(work.covariance), lanes(work.matched_with_sites)
    for i in range(n):
        symbol, axis = i >> (axes - 1), i & (axes - 1)
        right[i] = lanes(work.matched)[i]
        for j in range(i + 1):
            P[i, j] = lanes(work.gram)[i, j]
        for lane in range(len(sites.values)):
            work.matched_with_sites[i, lane] += sites.values[lane, symbol, 1 + axis]
            for other in range(axis + 1):
                added = sites.values[lane, symbol, 0] * sites.form[axis, other]
                work.covariance[i, i - axis + other, lane] += added
    invert_and_filter(model, work, work.matched_with_sites)


@step
def update_site(
    alphabet: Alphabet, soft: Soft, work: Work, lane: int, symbol: int, unit: float, sites: Sites
) -> None:
    """Match one symbol's moments."""
    axes, P, M, C = alphabet.axes, work.covariance, sites.form, sites.covariance
    i, j, site = axes * symbol, axes * (symbol + 1) - 1, sites.values[lane, symbol]
    a, b, c = block_inverse(axes, P[i, i, lane], P[i, j, lane], P[j, j, lane])
    # The cavity: what the channel and the other sites say of this symbol.
    pull_u = a * work.estimate[i, lane] + b * work.estimate[j, lane] - site[1]
    pull_v = b * work.estimate[i, lane] + c * work.estimate[j, lane] - site[2]
    a, b, c = a - site[0] * M[0, 0], b - site[0] * M[0, 1], c - site[0] * M[1, 1]
    least = np.inf
    for label in range(len(alphabet.labels)):
        u, v = sites.points[0, label], sites.points[1, label]
        cost = quadratic(a, b, c, u, v) - 2 * (pull_u * u + pull_v * v)
        sites.costs[label] = cost + penalty_of(alphabet, soft, lane, symbol, label, ALL_AXES)
        least = min(least, sites.costs[label])
    total = mean_u = mean_v = energy = 0.0
    for label in range(len(alphabet.labels)):
        u, v = sites.points[0, label], sites.points[1, label]
        chance = math.exp((least - sites.costs[label]) / unit)
        total, mean_u, mean_v = total + chance, mean_u + chance * u, mean_v + chance * v
        energy += chance * quadratic(M[0, 0], M[0, 1], M[1, 1], u, v)
    u, v = mean_u / total, mean_v / total
    spread = (energy / total - quadratic(M[0, 0], M[0, 1], M[1, 1], u, v)) * 2 / axes
    known = (a * C[0, 0] + 2 * b * C[0, 1] + c * C[1, 1]) * 2 / axes
    strength = unit / max(spread, sites.least_spread) - known
    if strength > 0:
        a, b, c = a + strength * M[0, 0], b + strength * M[0, 1], c + strength * M[1, 1]
        site[0] += _DAMPING * (strength - site[0])
        site[1] += _DAMPING * (a * u + b * v - pull_u - site[1])
        site[2] += _DAMPING * (b * u + c * v - pull_v - site[2])
