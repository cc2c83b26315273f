"""Our labels and LLRs against Sionna's own. `make test-sionna` runs these."""

import runpy

import numpy as np
import pytest
from links import transmit
from places import ROOT

import stbc

pytestmark = pytest.mark.sionna


@pytest.mark.parametrize("bits", [2, 4, 6, 8, 10])
def test_qam_labels(bits):
    from sionna.phy.mapping import Constellation

    theirs = Constellation("qam", bits, precision="double").points.numpy()
    np.testing.assert_allclose(stbc.constellation(f"{2**bits}qam").points, theirs, atol=1e-7)


@pytest.mark.parametrize(("code", "bits"), [("golden", 2), ("vblast-2", 4)])
def test_llrs_are_the_negative_of_sionnas(code, bits):
    import torch
    from sionna.phy.mimo import MaximumLikelihoodDetector

    code, qam = stbc.code(code), stbc.constellation(f"{2**bits}qam")
    _, Y, H, noise_var = transmit(code, qam, 10, 50)
    prior = np.random.default_rng(0).normal(size=(50, code.num_symbols, bits))
    A = np.einsum("nra,kat->nrtk", H, code.dispersion[0::2]).reshape(50, -1, code.num_symbols)
    inputs = [
        torch.tensor(a)
        for a in (Y.reshape(50, -1), A, noise_var * np.eye(A.shape[1], dtype=complex), -prior)
    ]
    for method, ours in (
        ("maxlog", stbc.SphereDecoder(code, qam)),
        ("app", stbc.Exhaustive(code, qam, log_map=True)),
    ):
        theirs = MaximumLikelihoodDetector(
            "bit", method, code.num_symbols, "qam", bits, precision="double"
        )(*inputs)
        np.testing.assert_allclose(
            ours.llr(Y, H, noise_var, prior.reshape(50, -1)),
            -theirs.numpy().reshape(50, -1),
            atol=1e-5,
        )


def equivalent(name, snr_db, count):
    """A link, and the same as Sionna's y, h and s."""
    import torch

    code, qam = stbc.code(name), stbc.constellation("16qam")
    sent, Y, H, noise_var = transmit(code, qam, snr_db, count)
    A = np.einsum("nra,kat->nrtk", H, code.dispersion[0::2]).reshape(count, -1, code.num_symbols)
    theirs = Y.reshape(count, -1), A, noise_var * np.eye(A.shape[1], dtype=complex)
    bits = qam.labels[sent].reshape(count, -1)
    return (code, qam), (Y, H, noise_var), [*map(torch.tensor, theirs)], bits


@pytest.mark.parametrize("name", ["vblast-4", "golden"])
def test_pic_has_sionnas_llrs(name):
    import torch
    from sionna.phy.mimo import MMSEPICDetector

    link, ours, theirs, bits = equivalent(name, 14, 200)
    prior = np.random.default_rng(0).normal(1 - 2.0 * bits, 1.5)
    detector = MMSEPICDetector("bit", "maxlog", 1, "qam", 4, precision="double")
    extrinsic = -detector(*theirs, torch.tensor(-prior).reshape(200, -1, 4)).numpy()
    found = stbc.PIC(*link).llr(*ours, prior) - prior
    np.testing.assert_allclose(found, extrinsic.reshape(200, -1), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "snr_db", "count"),
    [("vblast-4", 12, 4000), ("vblast-4", 20, 20_000), ("perfect4", 19, 2000)],
)
def test_ep_is_at_least_as_good_as_sionnas(name, snr_db, count):
    """Ours keeps a weak site where theirs keeps the old one, so their LLRs differ a little."""
    from sionna.phy.mimo import EPDetector

    link, ours, theirs, bits = equivalent(name, snr_db, count)
    peer = -EPDetector("bit", 4, precision="double")(*theirs).numpy().reshape(count, -1)
    found = stbc.EP(*link).llr(*ours)
    assert 0.75 < np.sum((found < 0) != bits) / np.sum((peer < 0) != bits) <= 1
    assert np.corrcoef(found.clip(-20, 20).ravel(), peer.clip(-20, 20).ravel())[0, 1] > 0.98


@pytest.mark.parametrize(
    ("k", "n"),
    [
        (12, 60),
        (192, 400),
        (193, 301),
        (292, 320),
        (293, 320),
        (561, 999),
        (641, 3000),
        (3824, 5710),
        (3825, 5710),
        (8448, 9000),
    ],
)
def test_5g_codewords_at_the_edges_of_the_standards_rules(k, n):
    import torch
    from sionna.phy.fec.ldpc import LDPC5GEncoder

    bits = np.random.default_rng(k).integers(2, size=(3, k))
    theirs = LDPC5GEncoder(k, n)(torch.tensor(bits, dtype=torch.float32)).numpy()
    assert np.array_equal(stbc.fec(f"nr-ldpc:k={k},n={n}").encode(bits), theirs)


@pytest.mark.filterwarnings("ignore:.*does not decode its own frames")
@pytest.mark.parametrize("rv", range(4))
@pytest.mark.parametrize(
    ("k", "n", "bg"), [(40, 160, 2), (400, 576, 2), (400, 576, 1), (3840, 8640, 2)]
)
def test_5g_base_graphs_and_redundancy_versions(k, n, bg, rv):
    import torch
    from sionna.phy.fec.ldpc import LDPC5GEncoder

    bits = np.random.default_rng(k).integers(2, size=(3, k))
    theirs = LDPC5GEncoder(k, n, bg=f"bg{bg}")(torch.tensor(bits, dtype=torch.float32), rv=[rv])
    ours = stbc.fec(f"nr-ldpc:k={k},n={n},bg={bg},rv={rv}").encode(bits)
    assert np.array_equal(ours, theirs.numpy().reshape(3, n))


def test_the_example_of_an_outer_code(capsys):
    runpy.run_path(str(ROOT / "examples/sionna_polar.py"), run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[3] for line in lines if "max-errors" in line] == ["100"] * 4
