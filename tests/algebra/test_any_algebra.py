"""Codes from orders, against published values and determinants in floating point."""

import json

import numpy as np
import pytest
from places import DATA

import stbc

pytest.importorskip("cypari")


def random_determinants(code, count=3000):
    rng, w = np.random.default_rng(0), 1j if code.ring == "Z[i]" else np.exp(2j * np.pi / 3)
    parts = rng.integers(-2, 3, (count, code.num_symbols, 2))
    parts *= rng.random((count, code.num_symbols, 1)) < 2 / code.num_symbols
    return np.abs(np.linalg.det(code.encode(parts[parts.any(axis=(1, 2))] @ [1, w]))) ** 2


@pytest.mark.parametrize(
    ("algebra", "normalised", "loss_db"),
    [
        (("x^2-x-1", "i"), 1 / 5, 1e-6),
        (("x^2-(2+i)", "i"), 10**-0.5, 0.81),
        (("x^2+1", "1+2j", "hex"), 6.75**-0.5, 0.7),
        (("x^3-2", "j", "hex"), 0.1283, 1.7),
        (("x^4-(2+i)", "i"), 1000**-0.5, 4.45),
        (("x^3+x^2-2x-1", "j", "hex"), 0.03142, 1e-6),
        (("x^2-x-1", "i", "qam", "natural"), 1 / 5, 1e-6),
        (("x^2-(2+i)", "i", "qam", "natural"), 80**-0.5, 0.2),
        (([-999, 0, 1], "700+301i"), None, 2),
    ],
)
def test_its_bound_is_the_least_determinant(algebra, normalised, loss_db, tmp_path):
    stbc.save_code(stbc.from_algebra(*algebra), tmp_path / "a.json")
    code = stbc.code(tmp_path / "a.json")
    proof, n = stbc.certify(code), code.num_tx
    assert proof.division_algebra
    assert proof.min_det_lower == proof.min_det_upper
    norms = random_determinants(code) / float(proof.min_det_lower)
    assert norms.min() == pytest.approx(1)
    assert np.allclose(norms, norms.round(), rtol=1e-9, atol=1e-6)
    w = 1j if code.ring == "Z[i]" else np.exp(2j * np.pi / 3)
    rows = code.encode(np.vstack([np.eye(n * n), w * np.eye(n * n)])).reshape(2 * n * n, -1)
    volume = abs(np.linalg.det(rows.view(float)))
    if normalised:
        assert float(proof.min_det_lower) / volume ** (1 / n) == pytest.approx(normalised, rel=1e-4)
    assert -10 * np.log10(volume ** (1 / n**2) / w.imag) < loss_db


def test_golden_plus_is_what_the_search_finds(run, tmp_path):
    run("construct", "--polynomial", "x^2-(2+i)", "--gamma=i", "--order=maximal", "--out=a.json")
    assert "comes from a division algebra" in run("certify", "a.json").stdout
    for code in (tmp_path / "a.json", DATA / "code-v3-order.json", "golden-plus"):
        figures = stbc.analyze(code)
        assert figures.normalised_min_det == pytest.approx(10**-0.5)
        assert figures.shaping_loss_db == pytest.approx(0.805, abs=1e-3)
        assert figures.min_det == pytest.approx(float(stbc.certify(code).min_det_lower))
    again = stbc.from_algebra("x^2 - 2 - i", "i")
    assert np.array_equal(again.dispersion, stbc.code(tmp_path / "a.json").dispersion)


@pytest.mark.parametrize(
    ("name", "gamma"),
    [("golden", g) for g in ("2", "1+i", "2+i")] + [("golden-17", "i"), ("perfect4", "-1")],
)
def test_the_index_is_that_of_our_norm_residue_symbols(name, gamma, recwarn):
    field = stbc.code(name).algebra.field
    index = stbc.algebra.CyclicAlgebra(field, gamma).index()
    proof = stbc.certify(stbc.from_algebra(field.polynomial, gamma))
    assert proof.gamma_order == index
    assert proof.division_algebra == (index == field.degree) == (proof.min_det_lower > 0)
    assert (
        any("not a division algebra" in str(w.message) for w in recwarn) != proof.division_algebra
    )


@pytest.mark.parametrize(
    ("algebra", "words"),
    [
        (("x^3-2", "2"), "not a cyclic"),
        (("x^4-10x^2+1", "i"), "not a cyclic"),
        (("x^4+1", "i"), "has factors"),
        (("x^2", "i"), "has factors"),
        (("x^5-2", "i"), "from 2 to 4"),
        (("2x^2-i", "i"), "leading"),
        (("x^2-i", "1/2"), "γ must be"),
        (("x^2-i", "0"), "γ must be"),
        (("x^2-1001", "i"), "up to 1,000"),
        (("x^2-i; system(1)", "i"), "cannot read"),
        (("x^2-i", "3", "qam", "best"), "order"),
        ((None, "i"), "as text"),
    ],
)
def test_refusals(algebra, words):
    with pytest.raises(stbc.InputError, match=words):
        stbc.from_algebra(*algebra)


def test_nothing_is_proven_of_a_basis_that_spans_no_order(tmp_path):
    stbc.save_code("golden-plus", path := tmp_path / "a.json")
    document = json.loads(path.read_text())
    document["order"][0][0] = ["1/3", "0"]
    path.write_text(json.dumps(document))
    with pytest.raises(stbc.InputError, match="do not match"):
        stbc.code(path)
    del document["dispersion"]
    path.write_text(json.dumps(document))
    with pytest.raises(stbc.InputError, match="does not span an order"):
        stbc.certify(path)
