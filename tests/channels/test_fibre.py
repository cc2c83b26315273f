"""Optical fibre, beside its definition and its exact union bound."""

import exact_fibre
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import stbc
from stbc._simulation.estimators.stratified.alignment import draw_aligned


@given(st.integers(2, 7), st.floats(0, 60))
def test_the_gains_are_evenly_spaced_in_decibels(modes, db):
    H = stbc.ModeDependentLoss(db).sample(np.random.default_rng(0), 5, modes, modes)
    gains = np.linalg.svd(H, compute_uv=False) ** 2
    np.testing.assert_allclose(np.diff(10 * np.log10(gains)), -db / (modes - 1), atol=1e-7)
    np.testing.assert_allclose(gains.mean(axis=1), modes)


def test_the_modes_are_mixed_as_scipy_mixes_them():
    rng, gains = np.random.default_rng(0), np.array([1, 10**-0.5, 0.1])
    U, V = stats.unitary_group.rvs(3, 40_000, rng).reshape(2, -1, 3, 3)
    theirs = U * np.sqrt(3 * gains / gains.mean()) @ V
    ours = stbc.channel("mdl:db=10").sample(rng, 20_000, 3, 3)
    for view in (lambda H: H[:, 0, 0].real, lambda H: np.linalg.norm(H[:, :, 2], axis=1)):
        assert stats.ks_2samp(view(ours), view(theirs)).pvalue > 0.01


def test_the_exact_mean_over_the_mixing_is_that_of_random_draws():
    gains, spectrum = np.array([2, 1, 0.5, 0.1]), np.array([0, 0, 1.5, 1.5])
    V = stats.unitary_group.rvs(4, 20_000, np.random.default_rng(0))
    drawn = special.ndtr(-np.sqrt(2 * gains @ np.abs(V) ** 2 @ spectrum)).mean()
    assert exact_fibre.pairwise_error_probability(gains, spectrum) == pytest.approx(drawn, rel=0.02)


def test_aligned_draws_are_weighted_back_to_uniform_ones():
    gains, spectrum = np.array([90, 30, 10, 3.0]), np.array([0, 0.2, 0.2, 2])
    scaled = stats.unitary_group.rvs(4, random_state=0) * np.sqrt(spectrum)
    H, log_weights = draw_aligned(np.random.default_rng(0), gains, np.tile(scaled, (8000, 1, 1)))
    found = np.mean(np.exp(log_weights - np.sum(np.abs(H @ scaled) ** 2, axis=(1, 2))))
    assert found == pytest.approx(exact_fibre.mean_exponential(gains, spectrum), rel=0.1, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "db", "snr_db", "method"),
    [
        ("vblast-2", 6, 12, "count"),
        ("vblast-2", 6, 20, "stratified"),
        ("golden", 20, 22, "stratified"),
    ],
)
def test_error_rates_meet_the_union_bound(name, db, snr_db, method):
    link = {"channel": f"pdl:db={db}", "method": method, "max_errors": 1500}
    (result,) = stbc.simulate(name, "4qam", snr_db, **link)
    assert result.cer == pytest.approx(
        exact_fibre.union_bound(name, "4qam", db, snr_db), rel=0.1, abs=0
    )
    assert not result.is_lower_bound


@pytest.mark.slow
@pytest.mark.parametrize("errors", [50, 100])
def test_a_run_goes_on_until_it_has_met_the_rare_channels(errors):
    """On most channels, the differences in one symbol make all the errors, and always as many."""
    (result,) = stbc.simulate(
        "jafarkhani", "4qam", 10.5, channel="mdl:db=12", method="stratified", max_errors=errors
    )
    assert (
        result.cer_low < exact_fibre.union_bound("jafarkhani", "4qam", 12, 10.5) < result.cer_high
    )
    assert result.trials > 1000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "db", "snr_db"),
    [
        ("jafarkhani", 10, 17),  # the channels that matter are too rare
        ("silver", 20, 29),  # Klein's sampler misses a quarter of the rivals
    ],
)
def test_a_run_that_would_miss_errors_gives_a_lower_bound(name, db, snr_db):
    (result,) = stbc.simulate(name, "4qam", snr_db, channel=f"mdl:db={db}", method="stratified")
    assert result.is_lower_bound
    assert 0 < result.cer_low < exact_fibre.union_bound(name, "4qam", db, snr_db)


def test_each_code_gets_its_own_number_of_modes():
    results = stbc.simulate(["vblast-2", "vblast-3"], "4qam", 5, channel="mdl:db=3")
    assert [result.rx for result in results] == [2, 3]


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("vblast-3", {"channel": "pdl:db=6"}, "Use mdl"),
        ("golden", {"channel": "mdl:db=6", "rx": 3}, "same modes at both ends"),
        ("golden", {"channel": "mdl:db=-1"}, "the loss"),
        ("golden", {"channel": "pdl:db=6", "method": "stratified"}, "below 1e-100"),
    ],
)
def test_refusals(code, options, message):
    with pytest.raises(ValueError, match=message):
        stbc.simulate(code, "4qam", 40, **options)
