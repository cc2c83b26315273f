"""A hash of NumPy's random numbers. NumPy does not promise the same ones in every version."""

import functools

import numpy as np

from stbc._common.fingerprint import fingerprint


@functools.cache
def streams_digest() -> str:
    """It covers each generator and each kind of draw that a run uses."""
    drawn = []
    for kind in (np.random.SFC64, np.random.PCG64):
        rng = np.random.Generator(kind(np.random.SeedSequence(1, spawn_key=(2, 3))))
        drawn += [rng.standard_normal(1000, dtype) for dtype in (np.float64, np.float32)]
        drawn += [rng.integers(stop, size=100) * 1.0 for stop in (2, 12, 2**40)]
        drawn += [rng.integers(2, size=100, dtype=np.uint8) * 1.0, rng.permutation(100) * 1.0]
        drawn += [rng.random(100), rng.exponential(size=1000), rng.gamma([0.5, 4] * 100)]
        drawn += [rng.choice(4, 100, p=[0.1, 0.2, 0.3, 0.4]) * 1.0, rng.beta(1, [2, 5] * 50)]
    return fingerprint(np.concatenate(drawn).round(5))
