"""A seeded first look at the strata: their masses, and the union bound of some channels in each."""

import math
from typing import NamedTuple

import numpy as np

from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._simulation.estimators.stratified.candidates import CandidateSource
from stbc._simulation.estimators.stratified.rivals import RivalSampler
from stbc._simulation.setup import LinearSetup

# These are part of the results format: a change would alter the counts of a seed.
STRATA = 64
_BELOW = 4  # strata under the rate. The first holds all that is lower, and the last all higher
_ENTRIES = 2**21  # of all the candidates
_NEGLIGIBLE = 1e-6


def stratum_width(setup: LinearSetup) -> float:
    """In bits. A random code's error rate falls by 2^T for each bit, so long codes need less."""
    return 1.0 if setup.code.num_slots <= 4 else 0.5


def stratum_of(setup: LinearSetup, information: FloatArray) -> IntArray:
    """The stratum of each mutual information."""
    steps = np.floor((information - setup.rate) / stratum_width(setup)) + _BELOW
    return np.asarray(steps.clip(0, STRATA - 1), dtype=np.int64)


class Sample(NamedTuple):
    """Some channels of one stratum, of equal weight, with one rival each."""

    stratum: int
    mass: float
    H: ComplexArray
    unions: FloatArray
    differences: ComplexArray  # (N, Nt, T)
    overlaps: FloatArray


class Presample(NamedTuple):
    """Many candidates, and samples from the strata up to where their errors vanish."""

    strata: IntArray
    weights: FloatArray
    samples: list[Sample]


def draw_presample(
    setup: LinearSetup,
    source: CandidateSource,
    sampler: RivalSampler,
    noise_var: float,
    count: int,
    size: int,
) -> Presample:
    """With up to `count` candidates, and `size` channels for each stratum."""
    rng, code, points = np.random.default_rng(0), setup.code, setup.constellation.points
    count = min(count, _ENTRIES // (setup.rx * code.num_tx))
    candidates = source.draw(rng, count)
    strata = stratum_of(setup, candidates.information)
    masses = np.bincount(strata, candidates.weights, STRATA) / count
    samples, rate = [], 0.0
    for stratum in np.flatnonzero(masses):
        members = np.flatnonzero(strata == stratum)
        chances = candidates.weights[members]
        H = candidates.matrices(rng, rng.choice(members, size, p=chances / chances.sum()))
        seeds = rng.integers(2**64, size=size, dtype=np.uint64)
        found = sampler.draw(H, noise_var, seeds, math.inf)
        differences = code.encode(points[found.rival] - points[found.sent])
        samples.append(
            Sample(int(stratum), masses[stratum], H, found.union, differences, found.overlap)
        )
        mean = float(found.union.clip(max=1).mean())
        rate += masses[stratum] * mean
        if mean * masses[stratum:].sum() <= _NEGLIGIBLE * rate:
            break
    return Presample(strata, candidates.weights, samples)
