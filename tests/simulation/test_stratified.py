"""Stratified sampling and its parts, against closed forms, listing and counting."""

import itertools
import math

import numpy as np
import pytest
from hard_links import Blocked
from links import gaussian
from scipy import special
from theory import assert_rate, diversity_ber

import stbc
from stbc._detectors.named import choose_detector
from stbc._results.methods.base import Budget
from stbc._results.methods.weighted import STRATIFIED
from stbc._results.point import tallies_of
from stbc._results.tally import Tally
from stbc._simulation.estimators.stratified.candidates import Tilted, information_of
from stbc._simulation.estimators.stratified.rivals import RivalSampler
from stbc._simulation.estimators.stratified.trials import stratified_trials
from stbc._simulation.running.point import run_point
from stbc._simulation.running.workers import Threads
from stbc._simulation.setup import LinearSetup


def stratified(*arguments, **options):
    return stbc.simulate(*arguments, method="stratified", **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tx", "rx", "rate", "snr_db"), [(2, 2, 4, 50), (4, 3, 8, 25), (3, 6, 9, 20)]
)
def test_tilted_channels_give_the_outage_probability(tx, rx, rate, snr_db):
    rng, noise_var = np.random.default_rng(0), tx / 10 ** (snr_db / 10)
    drawn = Tilted(rx, tx, noise_var, rate).draw(rng, 400_000)
    outage = np.mean(drawn.weights * (drawn.information < rate))
    assert outage == pytest.approx(stbc.outage_probability(rate, snr_db, tx, rx), rel=0.05, abs=0)
    assert drawn.weights.mean() == pytest.approx(1, rel=0.03)
    H = drawn.matrices(rng, np.arange(20))
    np.testing.assert_allclose(information_of(H, noise_var), drawn.information[:20])


@pytest.mark.parametrize(
    ("code", "points"), [("golden", "4qam"), ("vblast-3", "8hex"), ("silver", "bpsk")]
)
def test_rivals_are_drawn_by_their_part_of_the_union_bound(code, points):
    code, points, rng = stbc.code(code), stbc.constellation(points), np.random.default_rng(4)
    H = gaussian(rng, code.num_tx, code.num_tx) * np.geomspace(0.2, 1, code.num_tx)
    words = np.array(list(itertools.product(range(len(points)), repeat=code.num_symbols)))
    images = (H @ code.encode(points.points[words])).reshape(len(words), -1)
    distances = np.linalg.norm(images[:, None] - images, axis=2)
    pairwise = special.erfc(distances / math.sqrt(4 * 0.05)) / 2 * (distances > 0) / len(words)
    bits = np.bitwise_count(words[:, None] ^ words).sum(axis=2)
    seeds = rng.integers(2**64, size=6000, dtype=np.uint64)
    drawn = RivalSampler(code, points).draw(np.tile(H, (6000, 1, 1)), 0.05, seeds, math.inf)
    assert drawn.union.mean() == pytest.approx(pairwise.sum(), rel=0.02)
    assert np.mean(
        drawn.union * np.bitwise_count(drawn.sent ^ drawn.rival).sum(axis=1)
    ) == pytest.approx(np.sum(pairwise * bits), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "points", "snr_db", "rx"),
    [
        ("golden", "16qam", 45, 2),
        ("golden", "8hex", 50, 1),
        ("silver", "4qam", 20, 4),
        ("perfect3", "4hex", 24, 3),
        ("golden-17", "4qam", 26, 2),
        ("vblast-2", "16qam", 35, 2),
    ],
)
def test_it_agrees_with_the_listed_method(code, points, snr_db, rx):
    (found,) = stratified(code, points, snr_db, rx=rx, max_errors=800)
    (listed,) = stbc.simulate(code, points, snr_db, rx=rx, method="importance")
    assert (found.method, listed.method) == ("stratified", "importance")
    assert_rate(found.cer, listed.cer, 800, 2000)
    assert_rate(found.ber, listed.ber, 500, 1500)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "points", "snr_db", "channel"),
    [
        ("perfect4", "4qam", 10, "rayleigh"),
        ("perfect3", "16hex", 20, "rayleigh"),
        ("golden", "16qam", 27, "rician:k=3"),
        ("golden", "4qam", 20, "kronecker:tx=0.7,rx=0.4"),
        ("vblast-2", "4qam", 20, "kronecker:tx=1"),  # codewords tie
        ("golden", "4qam", 12, "none"),
        ("golden", "4qam", 15, stbc.Measured(gaussian(np.random.default_rng(0), 50, 2, 2))),
        ("golden", "4qam", 30, Blocked(1e-3)),
    ],
    ids=lambda value: getattr(value, "label", None),
)
def test_it_agrees_with_counting(code, points, snr_db, channel):
    (found,) = stratified(code, points, snr_db, channel=channel, max_errors=600)
    (counted,) = stbc.simulate(code, points, snr_db, channel=channel, max_errors=600)
    assert_rate(found.cer, counted.cer, 600, counted.errors)
    assert_rate(found.ber, counted.ber, 350, counted.errors / 2)


@pytest.mark.slow
def test_it_agrees_with_the_closed_form_far_below_any_count():
    (result,) = stratified("alamouti", "4qam", ebn0_db=40, max_errors=2000)
    assert_rate(result.ber, diversity_ber(5e3, 4), 2000)


@pytest.mark.slow
def test_its_intervals_cover_about_95_times_in_100():
    link = stbc.code("golden"), stbc.constellation("16qam")
    (truth,) = stbc.simulate(*link, 45, method="importance", max_errors=5000)
    setup = LinearSetup(
        code=link[0],
        constellation=link[1],
        rx=2,
        channel=stbc.Rayleigh(),
        detector=choose_detector("sphere", None),
        method=STRATIFIED,
    )
    trials, runs = stratified_trials(setup, 0)(45.0), []
    for trials.seed in range(100):
        tallies = [trials.start(Tally())]
        run_point(trials, tallies[0], Budget(STRATIFIED, 100, 10**8), Threads(1), tallies.append)
        runs.append(setup.result(45.0, trials.seed, tallies[-1], "max-errors", STRATIFIED))
    runs = stbc.Results(runs)
    assert np.mean((runs.cer_low <= truth.cer) & (truth.cer <= runs.cer_high)) >= 0.9
    # An interval that is too wide covers too, so its width must match the spread of the runs.
    assert 0.8 < np.mean(runs.cer_high - runs.cer_low) / (2 * 1.96 * np.std(runs.cer)) < 1.3
    assert np.all(runs.cer_high / runs.cer_low < 1.27 / 0.8)


@pytest.mark.slow
def test_importance_falls_back_on_it_for_the_papers_largest_code():
    results = stbc.simulate("perfect4", "64qam", [32, 36], method="importance", max_errors=100)
    assert list(results.method) == ["stratified"] * 2
    assert not results.unsettled.any()
    assert_rate(results[0].cer, 2.0e-6, 100, 150)  # from an independent implementation
    assert results[1].cer_high < 1e-9


@pytest.mark.slow
def test_importance_falls_back_at_a_single_point():
    results = stbc.simulate("perfect3", "16hex", [8, 30], method="importance")
    assert list(results.method) == ["count", "stratified"]
    assert results[1].cer_high / results[1].cer_low > 1.4  # the default of 100 errors


@pytest.mark.slow
@pytest.mark.parametrize(("code", "snr_db"), [("golden-17", 70), ("vblast-2", 80)])
def test_the_survey_sees_errors_that_are_out_of_reach(code, snr_db):
    (found,) = stratified(code, "4qam", snr_db, max_trials=100_000)
    (listed,) = stbc.simulate(code, "4qam", snr_db, method="importance", max_errors=200)
    assert 0.5 < tallies_of(found)[0].unseen / listed.cer < 2.5
    assert 0 < found.cer_low < listed.cer


@pytest.mark.slow
def test_a_precise_sum_that_misses_errors_is_a_lower_bound():
    (found,) = stratified("vblast-2", "4qam", 70)
    (listed,) = stbc.simulate("vblast-2", "4qam", 70, method="importance", max_errors=200)
    assert (found.is_lower_bound, found.status) == (True, "max-errors")
    assert np.isnan([found.cer, found.cer_high, found.ber, found.ber_high]).all()
    assert 0 < found.cer_low < listed.cer
    assert "cer>" in repr(found)


def test_a_channel_rarer_than_the_draws_is_never_ruled_out():
    """The usual channel errs near 1e-14, and would soon give a precise and wrong answer."""
    (found,) = stratified("golden", "4qam", 18, channel=Blocked(1e-8), max_trials=300_000)
    assert (found.is_lower_bound, found.status) == (True, "max-trials")


@pytest.mark.slow
def test_a_rate_too_small_for_its_square_is_a_lower_bound():
    found = stratified("alamouti", "4qam", [24, 27, 60], channel="none", max_trials=50_000)
    assert all(result.is_lower_bound and result.cer_low < 1e-80 for result in found)


@pytest.mark.slow
def test_unsettled_trials_are_never_taken_as_right():
    (cut,) = stratified("perfect4", "64qam", 30, max_nodes=3000, max_errors=50)
    assert cut.unsettled
    assert cut.is_lower_bound


@pytest.mark.slow
def test_the_seed_alone_decides_and_it_resumes_and_merges(tmp_path):
    def run(**options):
        return stratified("golden", "4qam", 30, **options)

    out = tmp_path / "run.csv"
    assert run(out=out, max_trials=777)[0].is_lower_bound
    first, second = run(out=out, workers=3), run(seed=1)
    assert first == run(workers=1) == stbc.load_results(out)
    (merged,) = stbc.merge([out, second, out])
    assert merged.trials == first[0].trials + second[0].trials
    assert merged.cer_high / merged.cer_low < 0.92 * first[0].cer_high / first[0].cer_low


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"channel": stbc.Estimated(stbc.Rayleigh(), pilots=4)}, "receiver knows"),
        ({"detector": "kbest"}, "ML decoding"),
        ({"constellation": "8psk"}, "on a lattice"),
        ({"snr_db": 150}, "100 dB"),
        ({"code": "vblast-9"}, "8 antennas"),
        ({"code": stbc.SpaceTimeCode(np.ones((4, 2, 2)))}, "dependent"),
        ({"max_errors": 10}, "at least 50"),
    ],
)
def test_it_refuses_what_it_cannot_vouch_for(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        stratified(**{"code": "golden", "constellation": "4qam", "snr_db": 20} | arguments)
