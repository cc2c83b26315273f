"""Splitting, against closed forms and counting. `make crosscheck` has the long studies."""

import math

import numpy as np
import pytest
from hard_links import Blocked, Overloaded
from links import Repetition, TwoRays, gaussian
from pinned import LDPC, LeastSquares, measured, spatial_modulation
from scipy import stats
from theory import diversity_ber

import stbc
from stbc._results.crossing import crossing
from stbc._results.methods.base import Budget
from stbc._results.methods.splitting import SPLITTING
from stbc._results.tally import Tally
from stbc._simulation.running.shared import SharedRun


def split(*arguments, **options):
    return stbc.simulate(*arguments, **{"method": "splitting", "workers": 1} | options)


@pytest.fixture
def small(monkeypatch):
    """Populations of 128."""
    monkeypatch.setattr("stbc._simulation.estimators.splitting.box._MOST_MEMBERS", 128)


def assert_near(result, truth, y="cer", doubt=0.0):
    """Within 3.5 standard errors, and precisely enough to show a slip of 0.5 dB at a slope of 2."""
    value, low = getattr(result, y), getattr(result, f"{y}_low")
    allowed = 3.5 * math.hypot(math.log(value / low) / 1.96, doubt)
    assert abs(math.log(value / truth)) < allowed < 0.23, (result, truth)


@pytest.mark.slow
def test_the_exact_curve_on_and_between_the_rungs():
    link = stbc.code("alamouti"), stbc.constellation("4qam")
    for result in split(*link, [-3, 9.3, 20, 33.7], rx=1, max_errors=400):
        for y in ("cer", "ber", "ser"):
            assert_near(result, stbc.exact_error_rate(*link, result.snr_db, 1, y=y), y)


@pytest.mark.slow
def test_the_floor_of_a_wrong_channel():
    """Here a trial may fail at a high SNR and not at a low one, so the ratios need correcting."""
    for result in split("siso", "bpsk", [23.5, 24], csi_error=0.02):
        noise_var = 10 ** (-result.snr_db / 10)
        assert_near(result, diversity_ber(1 / (1.02 * (1 + noise_var) - 1), 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "snr_db"),
    [
        ({"code": spatial_modulation(), "pilots": 2}, 16),
        ({"code": "vblast-2@bpsk", "detector": LeastSquares, "channel": "pdl:db=6"}, 7.5),
        ({"code": "alamouti@4qam", "channel": TwoRays(), "mapping": "frequency", "rx": 1}, 16),
        ({"code": "alamouti@4qam", "channel": measured("n,symbol,freq"), "rx": 1}, 15),
        ({"code": "siso@16qam", "fec": LDPC, "iterations": 2, "channel": "tdl-d"}, 13),
        ({"code": "siso@4qam", "fec": Repetition(3, 2), "coherence": 2}, 17),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no fade deeper")
def test_other_links_agree_with_counting(small, link, snr_db):
    (count,) = stbc.simulate(**link, snr_db=snr_db, max_errors=1000)
    (result,) = split(**link, snr_db=snr_db, max_errors=400)
    assert count.cer < 0.02  # so that it is split, and not counted
    assert_near(result, count.cer, doubt=count.errors**-0.5)


@pytest.mark.slow
def test_a_point_depends_only_on_its_seed(small, tmp_path, monkeypatch):
    def run(snr_db=(2, 8, 8.5), **options):
        return split("siso", "bpsk", snr_db, **{"rx": 2, "max_errors": 30} | options)

    def interrupt(result):
        if result.trials >= 5:
            raise KeyboardInterrupt

    whole, out = run(workers=1), tmp_path / "run.csv"
    assert run(8.5, workers=3)[0] == whole[2]
    with pytest.raises(KeyboardInterrupt):
        run(progress=interrupt, out=out)
    assert all(5 <= row.trials < 20 and row.is_lower_bound for row in stbc.load_results(out))
    run(8, out=out)
    assert run(out=out) == whole == stbc.load_results(out)
    assert list(stbc.load_results(out).cer_high) == list(whole.cer_high)
    other = run(seed=1)
    both = stbc.merge([*whole, *other, *whole])
    np.testing.assert_allclose(
        both.cer * both.trials, sum(r.cer * r.trials for r in (whole, other))
    )
    monkeypatch.setattr("stbc._simulation.estimators.splitting.population.IN_MEMORY", 0)
    assert run(8, max_trials=2, out=out)[0] == whole[1]
    on_disk = run(8, max_trials=2)
    monkeypatch.setattr("stbc._simulation.estimators.splitting.population.IN_MEMORY", 2**24)
    assert on_disk == run(8, max_trials=2)


@pytest.mark.slow
def test_the_range_reaches_its_rate_and_says_where_it_cannot(small, monkeypatch):
    seen = []
    curve = split("siso", "bpsk", rx=3, min_rate=1e-5, progress=seen.append)
    assert curve.cer[-1] < 1e-5 < curve.cer[-3] < 0.1 < curve.cer[0]
    assert [row for row in seen if row.status != "partial"] == list(curve)
    (found,) = stbc.compare(curve, 1e-5)
    assert diversity_ber(10 ** (found.snr_high / 10), 3) < 1e-5
    assert diversity_ber(10 ** (found.snr_low / 10), 3) > 1e-5
    # If the presample has stopped too soon, the run goes on.
    expected = SharedRun._expected
    monkeypatch.setattr(SharedRun, "_expected", lambda run, snr_db: expected(run, snr_db) / 100)
    later = split("siso", "bpsk", [5, 10, 15, 20, 25], rx=3, min_rate=1e-5)
    assert list(later.status) == ["max-errors"] * 3 + ["not run"] * 2
    for module in ("estimators.splitting.ladder", "running.shared"):
        monkeypatch.setattr(f"stbc._simulation.{module}.LEAST_RATE", 1e-3)
    with pytest.warns(UserWarning, match="not run from 20 dB on: splitting does not go below"):
        assert split("siso", "bpsk", [0, 20], rx=3)[1].status == "not run"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The detector overloaded gets")
def test_a_detector_that_gets_worse_has_only_lower_bounds(small):
    results = split("siso", "bpsk", [-2, 28, 36], detector=Overloaded, max_trials=20)
    assert [row.is_lower_bound for row in results] == [False, True, True]
    assert 0.75 < results[2].cer_low / Overloaded.least_rate(36, 1) < 1
    assert "gets worse at a higher SNR" in str(results)


@pytest.mark.slow
def test_a_rare_loss_of_the_channel_is_found():
    (result,) = split("siso", "bpsk", 14, channel=Blocked(2e-3), max_errors=400)
    assert_near(result, 1e-3)


@pytest.mark.slow
def test_rare_errors_that_do_not_follow_from_rng_give_a_lower_bound():
    class Moody(Blocked):
        own = np.random.default_rng(0)

        def sample(self, rng, *shape):
            return super().sample(self.own, *shape)

    assert "its trials do not repeat" in str(
        split("siso", "bpsk", 6, channel=Moody(5e-4), max_trials=3)
    )


@pytest.mark.slow
def test_a_file_of_channels_says_that_it_has_no_deep_fades(small):
    H = gaussian(np.random.default_rng(0), 40, 2, 1)
    with pytest.warns(UserWarning, match="room has 40 channels, and no fade deeper than its worst"):
        split("siso", "bpsk", 8, channel=stbc.Measured(H, "room"), max_trials=2)
    with pytest.warns(UserWarning, match="no fade deeper"):
        stbc.simulate("siso", "bpsk", 8, channel=stbc.Measured(H), method="stratified")


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        {"code": "siso@bpsk", "fec": Repetition(2, 2)},
        {"code": "vblast-2@bpsk", "detector": "zf"},
        {"code": "siso@bpsk", "pilots": 1},
        {"code": spatial_modulation()},
    ],
)
def test_importance_sampling_falls_back_on_it(small, link):
    options = link | {"snr_db": 8, "max_trials": 2}
    assert stbc.simulate(**options, method="importance") == split(**options)
    with pytest.raises(ValueError, match="Give method='splitting', or count"):
        stbc.simulate(**options, method="stratified")


@pytest.mark.slow
def test_the_fallback_does_not_claim_to_ignore_a_detector(small, caplog):
    with caplog.at_level("INFO", "stbc"):
        stbc.simulate("siso", "bpsk", 0, detector=LeastSquares, method="importance", max_trials=1)
    assert "Using splitting" in caplog.text
    assert "does not call" not in caplog.text


def test_a_count_without_errors_points_to_it():
    assert "method='splitting'" in str(stbc.simulate("siso", "bpsk", 90, max_trials=100))
    assert "splitting" not in str(stbc.simulate("siso", "bpsk", 0, max_trials=100))


def tally_of(weights, **others):
    sums = {"weight": weights.sum(), "weight_squares": weights @ weights}
    return Tally(
        len(weights), len(weights), members=256, early_weight=weights.sum(), **sums
    )._replace(**others)


@pytest.mark.parametrize(("variance", "least"), [(0.02, 300), (0.3, 300), (1.0, 290), (1.5, 200)])
def test_intervals_cover_however_skewed_the_populations_are(variance, least):
    """At least so many of the 300 runs must give an estimate, and not only a lower bound."""
    estimates = [rate for rate in skewed_runs(variance) if math.isfinite(rate.high)]
    assert len(estimates) >= least
    assert np.mean([rate.low < 1e-7 < rate.high for rate in estimates]) > 0.92


def test_very_skewed_populations_give_only_lower_bounds_and_those_are_near():
    rates = list(skewed_runs(4.0))
    assert all(math.isnan(rate.high) for rate in rates)
    assert np.mean([1e-8 < rate.low < 1e-7 for rate in rates]) > 0.95


def skewed_runs(variance):
    rng, budget = np.random.default_rng(0), Budget(SPLITTING, 50, 200)
    for weights in 1e-7 * np.exp(rng.normal(-variance / 2, variance**0.5, (300, 200))):
        tallies = (tally_of(weights[:count]) for count in range(20, 201, 10))
        yield SPLITTING.word_rate(next(t for t in tallies if budget.status(t) != "partial"))


def test_each_doubt():
    even = np.linspace(1e-7, 2e-7, 30)
    assert SPLITTING.doubt(tally_of(even, base_trials=10**5, rise_db=15)) == ""
    assert SPLITTING.doubt(tally_of(even[:19])) == "too few populations"
    assert SPLITTING.doubt(tally_of(np.append(even, 1e-5))) == "too few populations"
    assert SPLITTING.doubt(tally_of(even, fresh_errors=2)) == "plain trials had more errors"
    assert SPLITTING.doubt(tally_of(even, later_errors=2)) == "it gets worse at a higher SNR"
    assert SPLITTING.doubt(tally_of(even, early_weight=0.7 * even.sum())) == "errors of a new kind"
    assert (
        SPLITTING.doubt(tally_of(even, base_trials=10**5, rise_db=1)) == "a floor could be hidden"
    )


def test_a_crossing_allows_for_points_that_err_together():
    rng, snrs = np.random.default_rng(0), np.arange(0.0, 10, 0.5)
    covered = {False: [], True: []}
    for steps in rng.normal(0, 0.03, (300, len(snrs))):
        steps[0] *= 4
        rates, spread = (
            10 ** (-2 - snrs / 2.5) * np.exp(steps.cumsum()),
            0.03 * (16 + 2 * snrs) ** 0.5,
        )
        ends = rates * np.exp(-1.96 * spread), rates * np.exp(1.96 * spread)
        for shared, found in covered.items():
            crossed = crossing(snrs, rates, *ends, 1e-4, are_correlated=shared)
            found.append(crossed.low < 5 < crossed.high)
    assert np.mean(covered[False]) < 0.8 < 0.93 < np.mean(covered[True]) < 0.995


@pytest.mark.slow
@pytest.mark.parametrize(
    ("amplitude", "branches"),
    [(stats.nakagami(2).rvs, 2), (stats.expon.rvs, 1), (stats.chi2(2, scale=0.5).rvs, 1)],
)
def test_a_channel_that_draws_through_scipy(amplitude, branches):
    class Mine(stbc.Channel):
        def sample(self, rng, count, num_rx, num_tx):
            drawn = amplitude(size=(count, 1, 1), random_state=rng)
            return (drawn if branches == 2 else np.sqrt(drawn)) + 0j

    (result,) = split("siso", "bpsk", 25, channel=Mine(), max_errors=400)
    assert_near(result, diversity_ber(10**2.5 / branches, branches))
