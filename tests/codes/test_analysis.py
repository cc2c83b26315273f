import itertools

import numpy as np
import pytest
from links import gaussian
from scipy import integrate, special

import stbc


def all_pairs(code, points):
    """Every difference of two distinct codewords, and the number of codewords."""
    words = code.encode(list(itertools.product(points, repeat=code.num_symbols)))
    return (words[:, None] - words)[~np.eye(len(words), dtype=bool)], len(words)


def random_code(seed, *shape):
    return stbc.SpaceTimeCode(gaussian(np.random.default_rng(seed), *shape))


@pytest.mark.parametrize(
    ("shape", "points"),
    [
        ((6, 2, 2), "4hex"),
        ((4, 3, 3), "8psk"),
        ((4, 4, 5), "8hex-min"),
        ((4, 3, 2), "8qam"),
        ((2, 1, 2), "16qam"),
        ((4, 5, 5), "4qam"),
    ],
)
def test_figures_equal_those_over_all_pairs(shape, points):
    code, points = random_code(1, *shape), stbc.constellation(points)
    differences, size = all_pairs(code, points.points / points.min_distance)
    determinants = np.linalg.det(differences @ differences.conj().mT).real
    figures = stbc.analyze(code, points)
    assert figures.exhaustive
    assert figures.min_rank == np.linalg.matrix_rank(differences).min()
    assert figures.min_det == pytest.approx(max(determinants.min(), 0), abs=1e-8)
    delta = code.encode(np.subtract(*points.points[list(figures.pair)])) / points.min_distance
    assert np.linalg.det(delta @ delta.conj().T).real == pytest.approx(figures.min_det, abs=1e-8)
    for line in figures.spectrum:
        assert line.neighbours == pytest.approx(
            np.isclose(determinants, line.determinant).sum() / size
        )
    power = (
        np.abs(code.encode(list(itertools.product(points.points, repeat=code.num_symbols)))) ** 2
    )
    np.testing.assert_allclose(figures.energy, power.mean(axis=0))
    worst = np.max(power.max(axis=(0, 2)) / power.mean(axis=(0, 2)))
    assert figures.peak_to_average_db == pytest.approx(10 * np.log10(worst))


def test_golden_17_has_128_singular_differences():
    figures = stbc.analyze(stbc.code("golden-17"))
    assert (figures.min_rank, figures.min_det, figures.spectrum[0].differences) == (1, 0, 128)


@pytest.mark.slow
def test_spatial_multiplexing_is_proven_to_have_rank_one():
    figures = stbc.analyze(stbc.code("vblast-32"), stbc.constellation("4096qam"))
    assert (figures.min_rank, figures.min_det, figures.exhaustive) == (1, 0, True)


def test_shaping_loss():
    assert stbc.analyze(stbc.code("golden")).shaping_loss_db == 0
    stretched = stbc.SpaceTimeCode([[[2]], [[1j]]])
    assert stbc.analyze(stretched).shaping_loss_db == pytest.approx(10 * np.log10(2.5 / 2))
    assert stbc.analyze(stbc.SpaceTimeCode([[[1]], [[1]]])).to_dict()["shaping_loss_db"] is None


@pytest.mark.parametrize("gain", [1e-4, 1, 30, 1e8])
@pytest.mark.parametrize("branches", [1, 4, 32])
def test_pairwise_probability_equals_the_closed_form(gain, branches):
    q = 1 / (1 + gain) / (1 + np.sqrt(gain / (1 + gain))) / 2
    expected = q**branches * sum(
        special.comb(branches - 1 + k, k) * (1 - q) ** k for k in range(branches)
    )
    assert stbc.pairwise_error_probability([[2.0]], 1 / gain, branches) == pytest.approx(
        expected, rel=1e-8, abs=0
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "points"),
    [
        (stbc.code("golden-17"), "4qam"),
        (random_code(2, 4, 3, 4), "8hex"),
        (random_code(3, 6, 3, 2), "4hex"),
    ],
)
def test_the_union_bound_is_the_sum_over_all_pairs(code, points):
    points = stbc.constellation(points)
    differences, size = all_pairs(code, points.points)
    power = np.sum(stbc.analyze(code, points).energy) / code.num_slots
    expected = [
        stbc.pairwise_error_probability(differences, power / snr, 2).sum() / size
        for snr in (10, 1e4)
    ]
    np.testing.assert_allclose(stbc.union_bound(code, points, [10, 40], 2), expected, rtol=2e-4)


def test_a_union_bound_too_large_is_refused():
    with pytest.raises(ValueError, match="too many differences"):
        stbc.union_bound(stbc.code("perfect4"), stbc.constellation("4qam"), 10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tx", "rx", "rate", "snr_db"),
    [(2, 2, 4, 10), (2, 3, 8, 14), (4, 2, 1, -3), (4, 4, 16, 15), (1, 3, 2, 3), (6, 6, 12, 6)],
)
def test_outage_agrees_with_sampling(tx, rx, rate, snr_db):
    H = gaussian(np.random.default_rng(0), 100_000, rx, tx)
    sampled = np.mean(
        np.log2(np.linalg.det(np.eye(rx) + 10 ** (snr_db / 10) / tx * H @ H.conj().mT).real) < rate
    )
    assert 0.01 < sampled < 0.99
    assert stbc.outage_probability(rate, snr_db, tx, rx) == pytest.approx(
        sampled, abs=4 * np.sqrt(sampled / 1e5)
    )


def test_outage_keeps_its_digits_when_tiny():
    gain = 1e5 / 2
    expected, _ = integrate.dblquad(
        lambda b, a: (a - b) ** 2 * np.exp(-(a + b) / gain) / 2,
        0,
        15,
        0,
        lambda a: 16 / (1 + a) - 1,
    )
    assert stbc.outage_probability(4, 50, 2, 2) == pytest.approx(
        expected / gain**4, rel=1e-3, abs=0
    )
