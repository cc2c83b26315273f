"""Codes over several blocks, against their definition and a plain link."""

import itertools
import warnings

import numpy as np
import pytest
from links import gaussian
from places import DATA
from scipy import integrate, stats

import stbc
from stbc._algebra.pari import pari

pytestmark = pytest.mark.usefixtures("in_scratch")

CODE = "golden-blocks2"


class Recorded(stbc.GridChannel):
    subcarriers, asked = 12, None

    def sample_grid(self, rng, count, num_rx, num_tx, subcarrier, symbol):
        if subcarrier.size > 1:
            self.asked = subcarrier.tolist(), symbol.tolist()
        return stbc.Bands(12).sample_grid(rng, count, num_rx, num_tx, subcarrier, symbol)


@pytest.mark.parametrize(("name", "B", "order"), [("golden", 4, 4), ("perfect3", 3, 3)])
def test_each_block_is_a_codeword_with_its_own_gamma(name, B, order):
    single, code = stbc.code(name), stbc.code(f"{name}-blocks{B}")
    s, n = gaussian(np.random.default_rng(0), code.num_symbols), single.num_tx
    for b, block in enumerate(np.split(code.encode(s), B, axis=1)):
        z = np.exp(2j * np.pi * (1 + order * b) / (order * B))
        X = single.encode(s.reshape(-1, B) @ z ** np.arange(B) / B**0.5)
        assert np.allclose(block, np.where(np.tri(n, k=-1), X * z / single.gamma, X))
    assert (code.num_blocks, single.num_blocks, single.with_blocks(1)) == (B, 1, single)


@pytest.mark.parametrize(
    ("name", "B", "divides", "delta"),
    [
        ("golden", 2, True, 1 / 400),
        ("golden", 4, True, 1 / 40_960_000),
        ("golden-13", 2, True, None),
        ("perfect4", 2, True, None),
        ("perfect3", 3, True, None),
        ("perfect6", 3, True, None),
        ("golden-17", 2, False, 0),
    ],
)
def test_certificates(name, B, divides, delta):
    code, rng = stbc.code(name).with_blocks(B), np.random.default_rng(0)
    proof, w = stbc.certify(code), 1j if code.ring == "Z[i]" else np.exp(2j * np.pi / 3)

    def determinants(parts):
        blocks = np.split(code.encode(np.array(parts) @ [1, w]), B, axis=-1)
        return np.prod(np.abs(np.linalg.det(blocks)) ** 2, axis=0)

    assert proof.division_algebra == proof.perfect == divides
    assert determinants(proof.witness) == pytest.approx(float(proof.min_det_upper), 1e-6, 1e-28)
    if delta is not None:
        assert float(proof.min_det_lower) == float(proof.min_det_upper) == pytest.approx(delta)
    parts = rng.integers(-1, 2, (3000, code.num_symbols, 2))
    parts *= rng.random((3000, code.num_symbols, 1)) < 2 / code.num_symbols
    assert determinants(parts[parts.any(axis=(1, 2))]).min() >= proof.min_det_lower * (1 - 1e-6)


@pytest.mark.parametrize(("p", "B"), list(itertools.product([5, 13, 17, 41, 73, 97], [2, 4])))
def test_the_index_is_that_of_pari(p, B):
    program = "(p, m) -> algindex(alginit(rnfinit(nfinit(polcyclo(m, y)), x^2 - p), [-x, y], , 0))"
    assert stbc.certify(f"golden-{p}-blocks{B}").gamma_order == pari()(program)(p, 4 * B)


def test_the_analysis_and_the_bound_are_those_of_the_diagonal():
    A = stbc.code(CODE).dispersion
    diagonal = stbc.SpaceTimeCode(np.hstack([A * [1, 1, 0, 0], A * [0, 0, 1, 1]]) * 2**0.5)
    figures = stbc.analyze(CODE, "bpsk")
    assert (figures.min_rank, np.shape(figures.energy)) == (4, (2, 4))
    assert figures.min_det == pytest.approx(stbc.analyze(diagonal, "bpsk").min_det / 16)
    ours, theirs = (stbc.union_bound(c, "bpsk", 8, 2) for c in (CODE, diagonal))
    assert ours == pytest.approx(theirs, rel=1e-3)


def test_outage_over_two_blocks_is_an_integral():
    def chance(g):
        return stats.gamma.pdf(g, 2) * stats.gamma.cdf((16 / (1 + 100 * g) - 1) / 100, 2)

    exact = integrate.quad(chance, 0, 0.15, epsabs=0)[0]
    assert stbc.outage_probability(2, 20, 1, 2, blocks=2) == pytest.approx(exact, rel=3e-3)


@pytest.mark.slow
def test_the_limit_on_bands_is_that_outage():
    link = {"channel": "bands:n=2", "fec": "ideal:k=16,n=16", "max_errors": 3000}
    (result,) = stbc.simulate(CODE, "4qam", 7, **link)
    assert result.cer == pytest.approx(stbc.outage_probability(4, 7, 2, 2, 2), rel=0.06)


@pytest.mark.slow
def test_the_rate_of_exhaustive_search_in_a_separate_program(tmp_path):
    """It counted 400 wrong words in 5,290."""
    bands, out = stbc.Bands(2), tmp_path / "a.csv"
    results = stbc.simulate(CODE, "4qam", [8, 10], channel=bands, max_errors=2000, out=out)
    assert results[1].cer == pytest.approx(400 / 5290, rel=0.13)
    assert stbc.load_results(out).select(channel=bands, code=stbc.code(CODE)) == results
    legend = stbc.plot(out, outage=True).get_legend().get_texts()
    assert any("2 blocks" in text.get_text() for text in legend)


@pytest.mark.parametrize(
    ("mapping", "subcarriers", "symbols"),
    [
        ("time", [[0, 0, 6, 6], [1, 1, 7, 7]], [[0, 1, 0, 1]] * 2),
        ("frequency", [[0, 1, 6, 7], [2, 3, 8, 9]], [[0] * 4] * 2),
    ],
)
def test_the_blocks_lie_half_a_grid_apart(mapping, subcarriers, symbols):
    channel, link = Recorded(), {"fec": "conv:k=10", "max_trials": 1, "workers": 1}
    stbc.simulate(CODE, "4qam", 0, channel=channel, mapping=mapping, **link)
    assert channel.asked == (subcarriers, symbols)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["tdl", "file"])
def test_other_grids_keep_the_blocks_apart_too(kind):
    H = gaussian(np.random.default_rng(0), 20_000, 2, 2, 2)
    np.save("h.npy", H)
    channel = "h.npy:n,freq,rx,tx" if kind == "file" else "tdl-c:delay=1e-5,spacing=1e6"
    ours, bands = (
        stbc.simulate(CODE, "4qam", 13, channel=c, max_errors=300)[0]
        for c in (channel, "bands:n=2")
    )
    assert ours.cer == pytest.approx(bands.cer, rel=0.25)


def test_a_block_has_one_estimate():
    from stbc._channels.frames.choosing import frame_channel
    from stbc._channels.layout import Layout

    layout = Layout(1, 4, 2, 2, is_coded=False, coherence=1, mapping="time", blocks=2)
    fading = frame_channel(stbc.Estimated(stbc.Bands(2), pilots=2), layout)
    H, estimate, _ = fading.draw(np.random.default_rng(0), 5, 0.1)
    assert np.array_equal(estimate[:, :, ::2], estimate[:, :, 1::2])
    assert ((estimate - H)[:, :, 0] != (estimate - H)[:, :, 2]).all()


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_a_file_keeps_the_blocks(suffix):
    stbc.save_code(CODE, f"a.{suffix}")
    stbc.save_code(f"a.{suffix}", "b.json")
    code = stbc.code("b.json")
    assert code.num_blocks == 2
    assert np.array_equal(code.dispersion, stbc.code(CODE).dispersion)


def test_the_first_file_with_blocks_opens():
    assert np.allclose(stbc.code(DATA / "code-v3.json").dispersion, stbc.code(CODE).dispersion)


def test_the_same_matrices_without_blocks_are_another_curve(run):
    plain = stbc.SpaceTimeCode(stbc.code(CODE).dispersion, CODE)
    results = [stbc.simulate(c, "4qam", 0, channel="tdl-c", max_trials=9) for c in (CODE, plain)]
    assert results[0][0].setup != results[1][0].setup
    assert "wastes them" in run("simulate", CODE, "-c4qam", "--snr=0", "--max-trials=9").stderr


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: stbc.code("perfect5-blocks2"), "root of unity"),
        (lambda: stbc.code("golden-blocks3"), "power of 2"),
        (lambda: stbc.code("perfect3-blocks2"), "power of 3"),
        (lambda: stbc.code("golden-blocks0"), "at least 1"),
        (lambda: stbc.code("golden-blocks64"), "past the limit"),
        (lambda: stbc.code("alamouti-blocks2"), "cannot be spread"),
        (lambda: stbc.code("golden-blocks2-blocks2"), "cannot be spread"),
        (lambda: stbc.channel("bands"), "bands:n=2"),
        (lambda: stbc.save_code(CODE, "a.npy"), "cannot record"),
        (lambda: stbc.shape(CODE, bits=16), "one block"),
        (lambda: stbc.radio.transmit(b"a", CODE, "4qam"), "one block"),
        (lambda: stbc.simulate(CODE, "4qam", 0, channel="bands:n=3"), "multiple of 2"),
        (
            lambda: stbc.simulate(CODE, "4qam", 9, channel="bands:n=2", method="stratified"),
            "one ch",
        ),
        (lambda: stbc.plot(stbc.simulate(CODE, "bpsk", -9), union_bound=True), "one block"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(stbc.InputError, match=words):
        call()


def test_a_frame_in_two_far_bands_is_not_fair_to_one_in_a_single_band():
    link = {"fec": "ideal:k=256,n=512", "snr_db": 10, "max_trials": 20}
    with pytest.warns(stbc.StbcWarning, match="64 subcarriers.*but 544.*subcarriers=64\\.$"):
        stbc.simulate(["golden", CODE], "4qam", channel="tdl-a:subcarriers=1024", **link)
    with warnings.catch_warnings(action="error"):
        stbc.simulate(["golden", CODE], "4qam", channel="tdl-a:subcarriers=64", **link)


@pytest.mark.parametrize("channel", ["rayleigh", "tdl-c:delay=0,doppler=10"])
def test_blocks_that_meet_one_matrix_get_a_warning(channel):
    with pytest.warns(stbc.StbcWarning, match="wastes them"):
        stbc.simulate(CODE, "4qam", 0, channel=channel, max_trials=9)


def test_decoding_with_one_matrix_for_all_blocks_gets_a_warning():
    np.savez("link.npz", Y=np.ones((3, 2, 4), complex), H=np.eye(2))
    with pytest.warns(stbc.StbcWarning, match="meet the same matrix"):
        stbc.decode_file(CODE, "4qam", "link.npz", "link.npz", "bits.npy")
