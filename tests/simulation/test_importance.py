import re

import numpy as np
import pytest
from theory import assert_rate, diversity_ber

import stbc
from stbc._analysis.differences import Listing, Steps
from stbc._simulation.estimators.proposals import Listed, Resampled


def deep(*arguments, **options):
    return stbc.simulate(*arguments, method="importance", **options)


@pytest.mark.slow
def test_it_agrees_with_an_independent_implementation():
    results = deep(["golden", "golden-17"], "4qam", [14, 18, 30], max_errors=10000)
    np.testing.assert_allclose(
        results.cer, [1.056e-2, 7.21e-4, 3.31e-8, 1.136e-2, 9.87e-4, 4.09e-7], rtol=0.025
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "points", "snr_db", "rx"),
    [
        ("silver", "16qam", 27, 2),
        ("damen-4", "8hex", 21, 2),
        ("golden", "4qam", 24, 1),
        ("vblast-3", "8psk", 22, 3),
        ("perfect4", "4qam", 14, 4),
    ],
)
def test_it_agrees_with_counting(code, points, snr_db, rx):
    (weighted,), (counted,) = (
        deep(code, points, snr_db, rx=rx),
        stbc.simulate(code, points, snr_db, rx=rx, max_errors=400 if rx == 4 else 2500),
    )
    assert weighted.method == "importance"
    assert_rate(weighted.cer, counted.cer, counted.errors, 4000)
    assert_rate(weighted.ber, counted.ber, counted.errors / 2, 2000)


def test_it_agrees_with_the_closed_form_far_below_any_count():
    (result,) = deep("alamouti", "4qam", ebn0_db=40)
    assert result.ber == pytest.approx(diversity_ber(5e3, 4), rel=0.03, abs=0)


@pytest.mark.slow
def test_its_intervals_cover_about_95_times_in_100():
    (truth,) = deep("golden-17", "4qam", 35, max_errors=100_000, seed=1000)
    runs = stbc.Results(
        deep("golden-17", "4qam", 35, max_errors=200, seed=seed, workers=1)[0]
        for seed in range(200)
    )
    assert 0.91 <= np.mean((runs.cer_low <= truth.cer) & (truth.cer <= runs.cer_high)) <= 0.995


@pytest.mark.slow
def test_golden_17_bends_to_a_slope_of_2():
    results = deep(["golden", "golden-17"], "16qam", [70, 80])
    np.testing.assert_allclose(np.log10(results.cer[0::2] / results.cer[1::2]), [4, 2], atol=0.05)
    assert np.all(results.cer_high / results.cer_low < 1.05 / 0.95)


@pytest.mark.slow
def test_resampling_finds_the_total_that_listing_does():
    code, steps = stbc.code("perfect3"), Steps(stbc.constellation("4hex"))
    sampled = Resampled(code, steps, 30, 3)
    assert_rate(
        sampled.total, Listed(Listing(code, steps), 30, 3).total, sampled.effective_presample
    )


def test_it_resumes_exactly(tmp_path):
    deep("golden", "4qam", [5, 40], max_errors=150, out=tmp_path / "deep.csv", workers=2)
    resumed = deep("golden", "4qam", [5, 40], out=tmp_path / "deep.csv")
    assert (
        resumed
        == deep("golden", "4qam", [5, 40], workers=1)
        == stbc.load_results(tmp_path / "deep.csv")
    )
    assert list(resumed.method) == ["count", "importance"]


def test_too_few_trials_give_no_estimate():
    assert np.isnan(deep("golden", "4qam", 40, max_trials=20).cer_high).all()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"channel": "rician:2", "constellation": "8psk"}, "needs Rayleigh.*on a lattice"),
        ({"detector": "mmse"}, "ML decoding"),
        ({"snr_db": 150}, "100 dB"),
        ({"code": "tast4", "constellation": "8psk"}, "too many differences"),
        ({"code": "perfect4", "constellation": "8psk"}, "nearly singular"),
    ],
)
def test_what_neither_method_can_vouch_for_goes_to_splitting(
    arguments, reason, caplog, monkeypatch
):
    monkeypatch.setattr("stbc._simulation.running.shared.SharedRun.run", lambda run: None)
    with caplog.at_level("INFO", "stbc"):
        (result,) = deep(**{"code": "golden", "constellation": "4qam", "snr_db": 20} | arguments)
    assert result.method == "splitting"
    assert re.search(f"Using splitting, as .*{reason}", caplog.text)
