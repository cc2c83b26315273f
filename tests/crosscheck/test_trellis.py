"""The trellis code under splitting, beside a sampler that shares nothing with it.

A frame's outcome depends only on the eigenvalues g of HHᴴ / noise_var, and on a random rotation. So
the sampler draws g near outage, and weighs it by its Wishart density at any SNR. It has no encoder
and no traceback. It lists every codeword, and asks whether any path is closer than the sent one.
"""

import itertools

import numpy as np
import pytest
from families import assert_agrees
from links import gaussian

import stbc


def fails(rng, H, tcm):
    qam, states = tcm.constellation, np.arange(tcm.states)
    symbols = qam.points[list(itertools.product(range(len(qam)), repeat=4))]
    cosets = (
        np.rint(symbols.view(float) / qam.min_distance - 0.5).astype(int) % 2 @ 2 ** np.arange(8)
    )
    order = np.argsort(cosets, kind="stable")
    words = (H @ tcm.code.encode(symbols[order])).reshape(len(symbols), -1).view(float)
    sent = rng.integers(len(words), size=tcm.codewords)
    noise = rng.normal(0, 0.5**0.5, (tcm.codewords, 8))
    y = words[sent] + noise
    metrics = (np.sum(words**2, axis=1) - 2 * y @ words.T).reshape(len(y), 256, -1).min(axis=2)
    syndromes = np.bitwise_xor.reduce((np.arange(256)[:, None] >> np.arange(8) & 1) * tcm.checks, 1)
    before = (states[:, None] << tcm.parity) ^ syndromes
    least = np.where(states == 0, 0, np.inf)
    for own, coset in zip(metrics, cosets[order][sent], strict=True):  # of the differences
        ways = np.append(least, np.inf)[np.minimum(before, tcm.states)]
        least = (ways + own[np.arange(256) ^ coset]).min(axis=1)
    return least[0] + np.sum(y**2) < np.sum(noise**2) - 1e-6


def sampled_rate(tcm, snr_db, count):
    """With its 95% interval. Errors more than 6 bits above the rate are too rare to matter."""
    rng, low = np.random.default_rng(0), max(tcm.k / tcm.slots - 2, 0.2)
    bits, u = rng.uniform(low, low + 8, count), rng.random(count)
    g = 2 ** (bits[:, None] * np.column_stack([1 - u * u / 2, u * u / 2])) - 1
    turns = np.linalg.qr(gaussian(rng, count, 2, 2))[0] * np.exp(
        2j * np.pi * rng.random((count, 1, 2))
    )
    failed = [fails(rng, H, tcm) for H in np.sqrt(g)[:, :, None] * turns.conj().mT]
    scale = 10 ** (snr_db / 10) / 2
    wishart = (g[:, 0] - g[:, 1]) ** 2 * np.exp(-g.sum(axis=1) / scale) / scale**4
    terms = failed * wishart * 8 * bits * u * np.log(2) ** 2 * 2**bits
    mean = terms.mean() + stbc.outage_probability(low, snr_db, 2, 2)
    return mean + 1.96 * terms.std() / count**0.5 * np.array([-1, 1])


@pytest.mark.parametrize(
    ("points", "states", "snr_db", "count"), [("4qam", 256, 19, 4000), ("16qam", 64, 31, 2000)]
)
def test_near_1e_6(points, states, snr_db, count):
    tcm = stbc.TrellisCode("golden", points, 32, states)
    options = {"fec": tcm, "coherence": "frame", "method": "splitting"}
    (result,) = stbc.simulate("golden", points, snr_db, **options)
    assert_agrees(result, *sampled_rate(tcm, snr_db, count))
