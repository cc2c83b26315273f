"""The sphere decoder against exhaustive search."""

import itertools
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian, metric, transmit

import stbc
from stbc._detectors.problem import Problem
from stbc._detectors.sphere.plans import structured_plan


def own_constellations():
    rng = np.random.default_rng(5)
    return {
        "scattered": stbc.Constellation(gaussian(rng, 8)),
        "rotated": stbc.Constellation(stbc.constellation("16qam").points * np.exp(0.3j)),
        "shuffled": stbc.Constellation(rng.permutation(stbc.constellation("16qam").points)),
        "uneven-line": stbc.Constellation(np.array([0, 1, 2.5, 7]) * np.exp(1j)),
        "ring-with-hole": stbc.Constellation([0, 1, 2, 1j, 2 + 1j, 2j, 1 + 2j, 2 + 2j]),
    }


OWN = own_constellations()
CASES = [
    *(("golden", name) for name in ("bpsk", "4qam", "8qam", "16qam", "8psk", "4hex", "8hex", *OWN)),
    *(("alamouti", name) for name in ("64qam", "32qam", "16psk", "16hex", "8hex-min")),
    *(
        (name, "8qam")
        for name in ("golden-17", "silver", "sezginer-sari", "srinath-rajan", "damen-4")
    ),
    ("silver", "8hex"),
    ("srinath-rajan", "8psk"),
    ("ostbc3", "16qam"),
    ("ostbc4-half", "8hex"),
    ("perfect3", "4hex"),
    ("perfect4", "bpsk"),
    ("vblast-1", "4096qam"),
    ("vblast-1", "bpsk"),
    ("vblast-2", "64hex"),
    ("vblast-2", "128qam"),
    ("vblast-3", "32hex"),
]


def build(code, constellation):
    return stbc.code(code), OWN.get(constellation) or stbc.constellation(constellation)


def assert_ml(code, points, Y, H):
    found = stbc.SphereDecoder(code, points).decode(Y, H)
    best = stbc.Exhaustive(code, points).decode(Y, H)
    assert found.is_ml.all()
    assert found.indices.min() >= 0
    np.testing.assert_allclose(
        metric(code, Y, H, found.symbols), metric(code, Y, H, best.symbols), rtol=1e-9, atol=1e-10
    )


def test_exhaustive_search_equals_a_plain_loop():
    code, points = build("alamouti", "8hex")
    _, Y, H, noise_var = transmit(code, points, 5, 20)
    prior = np.random.default_rng(1).normal(size=(20, 6))
    words = np.array(list(itertools.product(range(8), repeat=2)))
    metrics = metric(code, Y[:, None], H[:, None], points.points[words])
    bits = points.labels[words].reshape(64, 6)
    odds = np.exp(-metrics / noise_var - prior @ bits.T)[:, :, None]
    assert np.array_equal(
        stbc.Exhaustive(code, points).decode(Y, H).indices, words[metrics.argmin(axis=1)]
    )
    for log_map, total in ((True, np.sum), (False, np.max)):
        expected = np.log(total(odds * (bits == 0), axis=1) / total(odds * bits, axis=1))
        found = stbc.Exhaustive(code, points, log_map=log_map).llr(Y, H, noise_var, prior)
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("code", "points"), CASES)
def test_decisions_are_ml(code, points):
    code, points = build(code, points)
    for rx, snr_db in itertools.product({1, code.num_tx, code.num_tx + 1}, (-10, 8, 25)):
        _, Y, H, _ = transmit(code, points, snr_db, 25, rx)
        H[0], H[1], H[2, :, 0], H[3] = 0, 1, 0, H[3, :1]
        assert_ml(code, points, Y, H)


@pytest.mark.slow
@pytest.mark.parametrize(("code", "points"), CASES)
def test_llrs_are_max_log(code, points):
    code, points = build(code, points)
    sphere, reference = stbc.SphereDecoder(code, points), stbc.Exhaustive(code, points)
    for rx, snr_db, strength in ((code.num_tx, 15, 0), (code.num_tx, 3, 2), (1, 10, 20)):
        _, Y, H, noise_var = transmit(code, points, snr_db, 13, rx)
        H[0], H[1] = 0, 1
        shape = (13, code.num_symbols * points.bits_per_symbol)
        prior = strength * np.random.default_rng(1).normal(size=shape) if strength else None
        expected = reference.llr(Y, H, noise_var, prior)
        np.testing.assert_allclose(sphere.llr(Y, H, noise_var, prior), expected, atol=1e-7)
        np.testing.assert_allclose(
            sphere.llr(Y, H, noise_var, prior, clip=3), expected.clip(-3, 3), atol=1e-7
        )


@given(
    st.integers(0, 2**32),
    st.integers(1, 4),
    st.integers(1, 3),
    st.integers(1, 3),
    st.integers(1, 3),
    st.floats(-10, 40),
)
def test_any_code_with_any_points(seed, symbols, tx, slots, rx, snr_db):
    rng = np.random.default_rng(seed)
    code = stbc.SpaceTimeCode(gaussian(rng, 2 * symbols, tx, slots))
    points = stbc.Constellation(gaussian(rng, 2 ** rng.integers(1, 4)))
    _, Y, H, _ = transmit(code, points, snr_db, 9, rx, seed)
    assert_ml(code, points, Y, H)


@pytest.mark.slow
def test_64qam_is_ml_in_its_hardest_searches():
    code, points = build("golden", "64qam")
    for rx, snr_db in ((2, 0), (2, 28), (1, 28)):
        _, Y, H, _ = transmit(code, points, snr_db, 2000, rx)
        hardest = np.argsort(stbc.SphereDecoder(code, points).decode(Y, H).nodes)[-3:]
        assert_ml(code, points, Y[hardest], H[hardest])


@pytest.mark.parametrize(
    ("code", "points", "snr_db"),
    [
        ("golden", "16qam", 15),
        ("silver", "16qam", 5),
        ("ostbc4", "16hex", 0),
        ("perfect4", "4qam", 8),
        ("perfect4", "16qam", 20),
    ],
)
def test_fast_paths_equal_the_general_search(code, points, snr_db):
    code, points = build(code, points)
    _, Y, H, _ = transmit(code, points, snr_db, 200)
    general = stbc.SphereDecoder(code, points)
    problem = general._problem
    problem.unrolled_model = problem.model._replace(orthogonal=False)
    effort = general._strategy.passes[-1][1]._replace(sweeps=0)
    general._strategy = general._strategy._replace(
        passes=[(problem.free_plan, effort)] * 3, grid=None, listing=None
    )
    assert np.array_equal(
        stbc.SphereDecoder(code, points).decode(Y, H).indices, general.decode(Y, H).indices
    )


@pytest.mark.parametrize(
    ("code", "points"), [("golden", "16qam"), ("golden", "8psk"), ("perfect3", "8hex")]
)
def test_a_shared_channel_gives_the_same_decisions(code, points):
    code, points = build(code, points)
    H = gaussian(np.random.default_rng(1), 3, code.num_tx, code.num_tx)
    full = np.repeat(H, 45, axis=0)
    _, Y, _, _ = transmit(code, points, 13, 135, H=full)
    decoder, blocks = stbc.SphereDecoder(code, points), Y.reshape(3, 45, *Y.shape[1:])
    expected = decoder.decode(Y, full).indices.reshape(3, 45, -1)
    assert np.array_equal(decoder.decode(blocks, H[:, None]).indices, expected)
    assert np.array_equal(decoder.decode(blocks.swapaxes(0, 1), H).indices, expected.swapaxes(0, 1))
    assert np.array_equal(decoder.decode(blocks[1], H[1]).indices, expected[1])


@pytest.mark.parametrize(
    ("name", "conditioned", "largest"),
    [
        ("alamouti", 0, 1),
        ("ostbc4", 0, 1),
        ("ostbc3-half", 0, 1),
        ("silver", 4, 1),
        ("sezginer-sari", 4, 1),
        ("srinath-rajan", 4, 2),
        ("golden", 4, 2),
        ("perfect4", 0, 32),
    ],
)
def test_structure_is_found_in_the_matrices(name, conditioned, largest):
    problem = Problem(stbc.SpaceTimeCode(stbc.code(name).dispersion), stbc.constellation("16qam"))
    sizes = np.diff(structured_plan(problem.model, problem.alphabet).edges)
    assert (sizes[0], sizes[1:].max()) == (conditioned, largest)


def test_an_orthogonal_design_takes_one_descent_at_any_snr():
    code, points = build("ostbc4-half", "256qam")
    _, Y, H, _ = transmit(code, points, -5, 100)
    assert set(stbc.SphereDecoder(code, points).decode(Y, H).nodes) == {8}


@pytest.mark.parametrize("points", ["64qam", "32hex", "16psk"])
@pytest.mark.parametrize("max_nodes", [1, 50, 700])
def test_a_cut_search_gives_a_valid_word_and_says_so(points, max_nodes):
    code, points = build("golden", points)
    _, Y, H, noise_var = transmit(
        code, points, 0 if max_nodes < 100 else 20, 300, 1 + (max_nodes < 100)
    )
    decoder = stbc.SphereDecoder(code, points, max_nodes=max_nodes)
    cut, best = decoder.decode(Y, H), stbc.SphereDecoder(code, points).decode(Y, H)
    assert np.isin(cut.indices, range(len(points))).all()
    assert cut.nodes.max() <= max(max_nodes, 8)
    assert not cut.is_ml.all()
    assert np.array_equal(cut.indices[cut.is_ml], best.indices[cut.is_ml])
    with pytest.warns(RuntimeWarning, match="approximate"):
        assert np.isfinite(decoder.llr(Y, H, noise_var)).all()


def test_one_receive_antenna_recovers_noiseless_words():
    code, points = build("golden", "16qam")
    sent, Y, H, _ = transmit(code, points, 400, 200, rx=1)
    assert np.array_equal(stbc.SphereDecoder(code, points).decode(Y, H).indices, sent)


@pytest.mark.parametrize("points", ["16qam", "16hex", "8psk"])
def test_without_fading_a_unitary_code_decodes_symbol_by_symbol(points):
    code, points = build("perfect6", points)
    H = 3 * np.linalg.qr(gaussian(np.random.default_rng(0), 7, 6))[0]
    _, Y, _, _ = transmit(code, points, 0, 20, H=H)
    Y[0] = 0  # silence, in which a vast number of codewords tie
    found = stbc.SphereDecoder(code, points, max_nodes=10_000).decode(Y, H)
    estimates = np.einsum("kat,nat->nk", code.dispersion[::2].conj(), H.conj().T @ Y) / 9
    assert found.is_ml.all()
    nearest = np.abs(estimates[..., None] - points.points).min(axis=-1)
    np.testing.assert_allclose(np.abs(estimates - found.symbols), nearest)


def test_a_zero_channel_does_not_hang_a_large_code():
    code, points = build("perfect6", "16hex")
    assert not stbc.SphereDecoder(code, points).llr(np.ones((6, 6)), np.zeros((6, 6)), 1.0).any()
    assert stbc.SphereDecoder(code, points).decode(np.ones((6, 6)), np.zeros((6, 6))).is_ml


def test_exhaustive_search_refuses_a_large_codebook():
    with pytest.raises(ValueError, match=r"2\^64 codewords"):
        stbc.Exhaustive(*build("perfect4", "16qam"))


@pytest.mark.slow
def test_ctrl_c_ends_one_long_search():
    script = """
import threading, time, numpy as np, stbc
decoder = stbc.SphereDecoder(stbc.code("perfect6"), stbc.constellation("64hex"))
rng = np.random.default_rng(0)
Y, H = rng.normal(size=(2, 2, 6))
stbc.SphereDecoder(decoder.code, decoder.constellation, max_nodes=10**5).decode(Y, H)  # compiles
try:
    print("ready", flush=True)
    decoder.decode(Y, H)
except KeyboardInterrupt:
    while threading.active_count() > 1:
        time.sleep(0.01)
    print("stopped")
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[0] == "stopped\n"
        finally:
            child.kill()
