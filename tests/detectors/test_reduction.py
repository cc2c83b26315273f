"""The search in a reduced basis, against exhaustive search and the search in the code's own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian, metric, transmit

import stbc
from stbc._detectors.batch import as_chunk
from stbc._detectors.model.kernels.decisions import new_decisions
from stbc._detectors.problem import Problem
from stbc._detectors.sphere.genie import GenieDecoder
from stbc._detectors.sphere.kernels.reduced import DECLINED, STAGE
from stbc._detectors.sphere.passes import Search, strategy_for

STAGES = {
    "over the ring": [(4, True, 1, np.inf)],
    "over the integers": [(4, False, 99, np.inf)],
    "one after another": [(1, True, 1, 0), (2, True, 99, 0), (2, False, 99, np.inf)],
}


def reduced_only(code, points, Y, H, stages="one after another", budget=10**7):
    """The reduced search alone, at any size, from the word of all zeros."""
    problem, count = Problem(code, points), len(Y)
    out, chunk = new_decisions(np.zeros((count, code.num_symbols), int)), as_chunk(code, Y, H)
    search = Search(strategy_for(problem, budget), chunk, out)
    stages = np.array(STAGES[stages], STAGE)
    return out, search._in_reduced_basis(problem.grid, stages, np.arange(count), False)


def ill_conditioned(rng, count, singular_values):
    n = len(singular_values)
    return np.array(singular_values)[:, None] * np.linalg.qr(gaussian(rng, count, n, n))[0]


def assert_ml(code, points, Y, H, found):
    assert found.is_ml.all()
    best = stbc.Exhaustive(code, points).decode(Y, H).symbols
    np.testing.assert_allclose(
        metric(code, Y, H, points.points[found.indices]),
        metric(code, Y, H, best),
        rtol=1e-8,
        atol=1e-10,
    )


@pytest.mark.slow
@pytest.mark.parametrize("stages", STAGES)
@pytest.mark.parametrize(
    ("code", "points"),
    [
        *(("golden", name) for name in ("bpsk", "8qam", "16qam", "8hex", "16hex")),
        ("silver", "16qam"),
        ("vblast-3", "32qam"),
        ("vblast-3", "64hex"),
        ("vblast-5", "bpsk"),
        ("perfect3", "4hex"),
        ("perfect4", "bpsk"),
    ],
)
def test_it_equals_exhaustive_search(code, points, stages):
    code, points, rng = stbc.code(code), stbc.constellation(points), np.random.default_rng(1)
    n = code.num_tx
    for snr_db, H in [
        (-10, gaussian(rng, 4, n, n)),
        (12, gaussian(rng, 4, n + 1, n)),
        (30, gaussian(rng, 4, n - 1, n)),
        (30, ill_conditioned(rng, 4, np.geomspace(1e-3, 1, n))),
        (70, ill_conditioned(rng, 4, np.geomspace(1e-7, 1, n))),
    ]:
        _, Y, H, _ = transmit(code, points, snr_db, 4, H=H)
        assert_ml(code, points, Y, H, reduced_only(code, points, Y, H, stages)[0])


@given(
    st.integers(0, 2**32),
    st.integers(1, 4),
    st.sampled_from(["bpsk", "4qam", "8qam", "4hex", "8hex-min"]),
    st.booleans(),
    st.floats(-10, 50),
    st.sampled_from([1e-80, 1, 1e80]),
)
def test_any_code_at_any_scale(seed, symbols, points, complex_linear, snr_db, scale):
    rng, points = np.random.default_rng(seed), stbc.constellation(points)
    matrices = gaussian(rng, 2 * symbols, 2, 2)
    if complex_linear:
        matrices[1::2] = 1j * matrices[0::2]
    code = stbc.SpaceTimeCode(matrices)
    _, Y, H, _ = transmit(code, points, snr_db, 9, rng.integers(1, 4), seed)
    assert_ml(code, points, Y, H, reduced_only(code, points, Y * scale, H * scale)[0])


@pytest.mark.parametrize(
    ("code", "points", "snr_db", "singular_values"),
    [
        ("perfect4", "64qam", 31, [0.1, 0.7, 2, 3]),
        ("perfect4", "16qam", 24, [1e-6, 1, 2, 3]),
        ("tast4", "32qam", 28, [0.1, 0.5, 2, 3]),
        ("perfect3", "64hex", 29, [0.03, 1, 2.5]),
        ("perfect3", "16hex", 32, [0, 0.2, 2.5]),
    ],
)
def test_large_codes_get_the_words_of_the_other_search(code, points, snr_db, singular_values):
    code, points = stbc.code(code), stbc.constellation(points)
    H = ill_conditioned(np.random.default_rng(2), 12, singular_values)
    _, Y, H, _ = transmit(code, points, snr_db, 12, H=H)
    found = stbc.SphereDecoder(code, points).decode(Y, H)
    in_box = GenieDecoder(code, points).decode_in_box(Y, H)
    assert found.is_ml.all()
    assert np.array_equal(found.indices, in_box.indices)
    assert np.array_equal(reduced_only(code, points, Y, H)[0].indices, in_box.indices)
    assert found.nodes.sum() < in_box.nodes.sum()


def worst_channels(count):
    """Those on which perfect4 with 64qam errs near 1e-12."""
    code, points = stbc.code("perfect4"), stbc.constellation("64qam")
    values = np.sqrt(np.array([0.3, 23, 1500, 7000]) * 4 / 10**3.8)
    H = ill_conditioned(np.random.default_rng(3), count, values)
    return code, points, *transmit(code, points, 38, count, H=H)[:3]


def test_the_worst_channels_are_settled_in_few_nodes():
    code, points, sent, Y, H = worst_channels(40)
    found = stbc.SphereDecoder(code, points, max_nodes=10**6).decode(Y, H)
    assert found.is_ml.all()
    assert found.nodes.mean() < 40_000  # the other search takes millions
    assert np.all(
        metric(code, Y, H, found.symbols) <= metric(code, Y, H, points.points[sent]) + 1e-12
    )


@pytest.mark.parametrize("max_nodes", [2600, 4000, 9000])
def test_the_budget_holds_across_both_searches(max_nodes):
    code, points, _, Y, H = worst_channels(40)
    cut = stbc.SphereDecoder(code, points, max_nodes=max_nodes).decode(Y, H)
    best = stbc.SphereDecoder(code, points).decode(Y, H)
    assert np.isin(cut.indices, range(len(points))).all()
    assert cut.nodes.max() <= max_nodes
    assert not cut.is_ml.all()
    assert np.array_equal(cut.indices[cut.is_ml], best.indices[cut.is_ml])


def test_ties_are_left_to_the_other_search():
    code, points = stbc.code("vblast-6"), stbc.constellation("8qam")
    H = gaussian(np.random.default_rng(0), 6, 6, 1).repeat(6, axis=2)
    _, Y, H, _ = transmit(code, points, 20, 6, H=H)
    assert np.all(reduced_only(code, points, Y, H)[1] == DECLINED)
    found = stbc.SphereDecoder(code, points).decode(Y, H)
    assert found.is_ml.all()
    assert np.array_equal(found.indices, GenieDecoder(code, points).decode_in_box(Y, H).indices)


def test_a_genie_finds_the_ml_word_or_any_better_one():
    code, points, sent, Y, H = worst_channels(10)
    genie, best = GenieDecoder(code, points), stbc.SphereDecoder(code, points).decode(Y, H).indices
    start = np.where(np.arange(10)[:, None] % 2, best, best ^ 1)
    assert np.array_equal(genie.decode_from(Y, H, sent).indices, best)
    found = genie.decode_from(Y, H, start, first_only=True)
    before, after = (metric(code, Y, H, points.points[word]) for word in (start, found.indices))
    assert np.array_equal(after < before, np.arange(10) % 2 == 0)
    assert found.is_ml[1::2].all()
    assert np.array_equal(found.indices[found.is_ml], best[found.is_ml])
