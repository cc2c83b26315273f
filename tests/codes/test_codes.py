import json
from fractions import Fraction

import numpy as np
import pytest
from links import gaussian
from places import DATA

import stbc

GENERATORS = json.loads((DATA / "reference.json").read_text())["generators"]
CATALOGUE = stbc.catalogue()


@pytest.mark.parametrize("name", GENERATORS)
def test_perfect_codes_equal_the_reference(name):
    R, gamma = (np.array(GENERATORS[name][key]) @ [1, 1j] for key in ("R", "gamma"))
    code, n = stbc.code(name), len(R)
    np.testing.assert_allclose(code.generator, R, rtol=0, atol=2e-15)
    layers = gaussian(np.random.default_rng(0), n, n)
    X = code.encode(layers.ravel())
    for r, layer in np.ndindex(n, n):
        assert X[r, (r + layer) % n] == pytest.approx(
            (R @ layers[layer])[r] * (gamma if r + layer >= n else 1)
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_energy_is_nt_times_t(name):
    code, rng = CATALOGUE[name].code, np.random.default_rng(0)
    assert code.scale == 1
    for points in ("16qam", "4hex"):
        X = code.encode(rng.choice(stbc.constellation(points).points, (20000, code.num_symbols)))
        np.testing.assert_allclose(np.mean(np.abs(X) ** 2, axis=(0, 2)), 1, rtol=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "points", "determinant"),
    [
        ("golden", "16qam", 1 / 5),
        ("golden-13", "4qam", 1 / 13),
        ("golden-37", "4qam", 1 / 37),
        ("damen-4", "4qam", 0.056113),
        ("damen-16", "16qam", 0.0034900),
        ("damen-64", "64qam", 2.9769e-4),
        ("silver", "16qam", 1 / 7),
        ("sezginer-sari", "16qam", 1 / 8),
        ("srinath-rajan", "16qam", 1 / 5),
        ("tast3", "4hex", 8.7146e-6),
        ("alamouti", "64qam", 1),
        ("lte2", "64qam", 1),
        ("ostbc3", "4qam", (4 / 3) ** 3),
        ("ostbc4", "1024qam", (4 / 3) ** 4),
        ("ostbc3-half", "4qam", 2**3),
        ("ostbc4-half", "64qam", 2**4),
        ("siso", "8pam", 1),
        ("jafarkhani", "4qam", 0),
        ("qostbc", "16qam", 1),
        ("ciod", "16qam", 16 / 25),
        ("lte4", "4qam", 0),
        ("wimax-c", "16qam", 1 / 5),
        ("srinath-rajan-4x2", "4qam", 0.04),
        ("djabba", "4qam", 3.2438e-3),
        ("mimo3d", "4qam", 1.24225e-4),
        ("double-alamouti", "4qam", 0),
        ("perfect4-rate2", "4qam", 16 / 1125),
        ("perfect3-rate1", "4hex", 27 / 49),
    ],
)
def test_proven_minimum_determinants(name, points, determinant):
    figures = stbc.analyze(stbc.code(name), stbc.constellation(points))
    assert figures.exhaustive
    assert figures.min_det == pytest.approx(determinant, rel=3e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "determinant"),
    [("improved4", 1 / 256), ("improved6", 1 / 46656), ("perfect6", 1 / 1075648)],
)
def test_determinants_found_by_search(name, determinant, monkeypatch):
    monkeypatch.setattr("stbc._codes.sparse_search._MOST_TRIES", 800_000)
    figures = stbc.analyze(stbc.code(name))
    assert not figures.exhaustive
    assert figures.min_det == pytest.approx(determinant, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", ["jafarkhani", "lte4"])
def test_codes_of_half_the_diversity(name):
    assert stbc.analyze(stbc.code(name)).min_rank == 2


@pytest.mark.slow
def test_tast4_has_full_rank_and_a_small_determinant():
    assert 0 < stbc.analyze(stbc.code("tast4")).min_det <= 5.30e-6


def test_tast3_with_the_angle_of_a_unit_has_determinants_that_do_not_vanish():
    integers = np.random.default_rng(0).integers(-1, 2, (500, 9, 2)) @ [1, np.exp(2j * np.pi / 3)]
    X = stbc.tast(3, np.pi / 3).encode(np.vstack([integers, np.eye(9)]))
    norms = 49 * np.abs(np.linalg.det(X)) ** 2
    np.testing.assert_allclose(norms, norms.round(), atol=1e-6)
    assert norms.round().min() == 1


def test_damens_angle_can_be_chosen():
    assert stbc.analyze(stbc.damen(0.49988)).min_det == pytest.approx(0.056224, rel=1e-4)


@pytest.mark.parametrize("n", [3, 4])
@pytest.mark.parametrize("angle", [np.pi / 4, -2.0])
def test_tast_follows_its_formula(n, angle):
    if n == 3:
        a, b, c = -0.327985, 0.736976, 0.591009
        M = np.array([[a, b, c], [b, c, a], [c, a, b]])
    else:
        M = np.vander(np.exp(2j * np.pi * np.array([1, 5, 9, 13]) / 16), increasing=True) / 2
    layers = gaussian(np.random.default_rng(0), n, n)
    shift = np.exp(1j * angle / n) * np.roll(np.eye(n), 1, axis=1)
    X = sum(np.diag(M @ u) @ np.linalg.matrix_power(shift, k) for k, u in enumerate(layers))
    np.testing.assert_allclose(stbc.tast(n, angle).encode(layers.ravel()), X, atol=1e-5)


@pytest.mark.parametrize(("n", "angle", "ring"), [(3, np.pi / 12, "Z[j]"), (4, 0.5, "Z[i]")])
def test_the_named_tast_codes_are_tast_at_their_angles(n, angle, ring):
    named, built = stbc.code(f"tast{n}"), stbc.tast(n, angle)
    assert np.array_equal(named.dispersion, built.dispersion)
    assert named.ring == built.ring == ring
    assert (named.name, stbc.tast(n, angle, "mine").name) == (f"tast{n}", "mine")


@pytest.mark.parametrize(
    ("n", "angle", "message"), [(2, 1, "at least 3"), (5, 1, "at most 4"), (3, 45, "angle")]
)
def test_tast_refuses_other_sizes_and_degrees(n, angle, message):
    with pytest.raises(ValueError, match=message):
        stbc.tast(n, angle)


@pytest.mark.parametrize("name", ["lte2", "wifi-stbc"])
def test_lte2_is_the_precoder_of_the_standard(name):
    """TS 36.211, 6.3.4.3, gives both ports for one subcarrier, and then for the next."""
    precoder = np.array([[1, 0, 1j, 0], [0, -1, 0, 1j], [0, 1, 0, 1j], [1, 0, -1j, 0]])
    s = gaussian(np.random.default_rng(0), 2)
    sent = precoder @ np.concatenate([s.real, s.imag])
    np.testing.assert_allclose(stbc.code(name).encode(s), sent.reshape(2, 2).T)
    assert stbc.code(name).name == name
    assert "lte2" in CATALOGUE["alamouti"].summary


def test_a_users_code_is_scaled():
    golden = stbc.code("golden")
    mine = stbc.SpaceTimeCode(golden.dispersion * 5**0.5)
    assert mine.scale == pytest.approx(5**-0.5)
    np.testing.assert_allclose(mine.dispersion, golden.dispersion)
    assert mine.encode(np.zeros((3, 0, 4))).shape == (3, 0, 2, 2)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("goldan", "Did you mean 'golden'"),
        ("golden-7", "1 mod 4"),
        ("perfect4-rate5", "at most 4"),
        ("silver-rate1", "not a layered code"),
        ("golden-25", "prime"),
        ("vblast-0", "at least 1"),
        ("vblast-65", "at most 64"),
        ("missing.json", "does not exist"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=message):
        stbc.code(name)


@pytest.mark.parametrize(
    ("shape", "message"),
    [((3, 2, 2), "two matrices for each"), ((4, 2), "shape"), ((2, 65, 1), "limit")],
)
def test_bad_dispersion(shape, message):
    with pytest.raises(ValueError, match=message):
        stbc.SpaceTimeCode(np.ones(shape))


def test_a_lower_rate_keeps_the_first_layers_and_the_certificate():
    whole, saved = stbc.code("perfect4"), stbc.code(DATA / "code-v2.json")
    for code in (stbc.code("perfect4-rate2"), saved):
        np.testing.assert_allclose(code.dispersion, 2**0.5 * whole.dispersion[:16], atol=1e-14)
        proof = stbc.certify(code)
        assert proof.min_det_lower == proof.min_det_upper == Fraction(16, 1125)
        assert not proof.perfect
