"""Our labels and LLRs against Sionna's own. `make test-sionna` runs these."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from links import transmit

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
    runpy.run_path(str(Path(__file__).parents[1] / "examples/sionna_polar.py"), run_name="__main__")
    assert capsys.readouterr().out.count("errors=100") == 4
