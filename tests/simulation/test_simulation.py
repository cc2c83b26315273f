import csv
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian
from places import DATA
from theory import assert_rate, diversity_ber

import stbc
from stbc._channels.noise import noise_variance
from stbc._results.methods.base import Budget
from stbc._results.methods.counting import COUNTING
from stbc._results.tally import Events, Tally

with (DATA / "peer_error_rates.csv").open() as file:
    PEERS = {}
    for row in csv.DictReader(file):
        point = row["code"], row["constellation"], float(row["snr_db"])
        PEERS[point] = PEERS.get(point, 0) + np.array([int(row["errors"]), int(row["trials"])])


@pytest.mark.slow
@pytest.mark.parametrize("point", PEERS, ids=str)
def test_rates_agree_with_itpp_and_planewalker(point):
    """Half a decibel moves each of these rates by more than twice the tolerance."""
    errors, trials = PEERS[point]
    (result,) = stbc.simulate(
        *point, max_errors=min(2 * errors, 50_000) if point[0] == "golden" else errors
    )
    assert_rate(result.cer, errors / trials, errors, result.errors)


def test_alamouti_agrees_with_the_closed_form():
    for rx, ebn0_db in ((1, 10), (2, 3)):
        (result,) = stbc.simulate("alamouti", "4qam", ebn0_db=ebn0_db, rx=rx, max_errors=20000)
        assert_rate(result.ber, diversity_ber(10 ** (ebn0_db / 10) / 2, 2 * rx), 15000)
    assert diversity_ber(5, 2) == pytest.approx(5.53e-3, rel=1e-3)


def test_16qam_without_fading_agrees_with_the_closed_form():
    (result,) = stbc.simulate("vblast-1", "16qam", ebn0_db=10, channel="none", max_errors=20000)
    assert_rate(result.ber, 1.754e-3, 20000)
    assert (result.ebn0_db, round(result.snr_db, 4)) == (10, 16.0206)


@pytest.mark.parametrize("points", ["bpsk", "4hex", "16qam"])
def test_the_snr_is_as_stated_for_any_code(points):
    rng, points = np.random.default_rng(0), stbc.constellation(points)
    lopsided = stbc.SpaceTimeCode(gaussian(rng, 4, 3, 2) * np.array([3, 1, 1, 0.2])[:, None, None])
    for code in (lopsided, *map(stbc.code, ("golden", "perfect3", "ostbc3", "vblast-5"))):
        X = code.encode(rng.choice(points.points, (30000, code.num_symbols)))
        power = np.mean(np.abs(gaussian(rng, 30000, 2, code.num_tx) @ X) ** 2, axis=(0, 2))
        np.testing.assert_allclose(
            10 * np.log10(power / noise_variance(code, points, 10)), 10, atol=0.1
        )


@pytest.mark.slow
@pytest.mark.parametrize("max_trials", [300, 4000])
def test_intervals_cover_although_bit_errors_come_in_bursts(max_trials):
    (truth,) = stbc.simulate("golden", "16qam", 22, max_errors=30000, seed=1000)
    runs = stbc.Results(
        stbc.simulate("golden", "16qam", 22, max_trials=max_trials, seed=s, workers=1)[0]
        for s in range(150)
    )
    assert np.mean((runs.cer_low <= truth.cer) & (truth.cer <= runs.cer_high)) >= 0.92
    assert np.mean((runs.ber_low <= truth.ber) & (truth.ber <= runs.ber_high)) >= 0.92
    if max_trials == 4000:
        assert np.mean(runs.ber_high - runs.ber_low) < 1.3 * 2 * 1.96 * np.std(runs.ber)


def test_no_error_gives_a_bound_and_later_points_are_not_run():
    first, second, third = stbc.simulate(
        "golden", "4qam", [5, 40, 45], max_trials=1000, min_rate=1e-4
    )
    assert (first.trials, first.status) == (1000, "max-trials")
    assert math.isnan(second.cer)
    assert math.isnan(second.ber)
    assert second.cer_high == pytest.approx(1 - 0.025**0.001)
    assert (third.status, third.trials) == ("not run", 0)
    assert np.isnan([third.cer, third.cer_high]).all()


def test_unsettled_trials_are_never_taken_as_right():
    (exact,), (cut,) = (
        stbc.simulate("golden", "64qam", 28, max_trials=3000, max_errors=3000, max_nodes=n)
        for n in (None, 20)
    )
    assert exact.unsettled == 0 < cut.unsettled
    assert cut.errors - cut.unsettled <= exact.errors <= cut.errors
    assert cut.cer_low < exact.cer_low < exact.cer_high < cut.cer_high
    assert cut.ber_low < exact.ber_low < exact.ber_high < cut.ber_high


@pytest.mark.slow
def test_the_seed_alone_decides_the_counts(tmp_path):
    def run(**changes):
        return stbc.simulate(
            ["golden", "alamouti"], "16qam", [12, 20], **{"seed": 3, "max_errors": 900} | changes
        )

    def interrupt(result):
        if result.status == "partial" and result.snr_db == 20 and result.trials:
            raise KeyboardInterrupt

    expected, out = run(workers=1), tmp_path / "run.csv"
    assert run(workers=3) == expected != run(seed=4)
    run(out=out, max_trials=777)
    with pytest.raises(KeyboardInterrupt):
        run(out=out, progress=interrupt)
    assert "partial" in stbc.load_results(out).status
    assert run(out=out) == expected == stbc.load_results(out)
    assert list(run(out=out, max_errors=10).trials) == list(expected.trials)


@given(
    st.lists(st.tuples(st.integers(1, 9), st.booleans(), st.floats(0.01, 9)), max_size=40),
    st.integers(0, 40),
    st.integers(1, 30),
)
def test_a_tally_does_not_depend_on_how_work_is_cut(rows, cut, max_errors):
    columns = [
        np.array([row[k] for row in rows], kind) for k, kind in enumerate((int, bool, float))
    ]
    events = Events(
        np.arange(len(rows)), columns[0], columns[0] // 2, *columns[1:], closer=columns[0] > 4
    )
    budget = Budget(COUNTING, max_errors, 40, max_unsettled=4)
    pieces = budget.extended(Tally(), Events(*(c[:cut] for c in events)), cut)
    if budget.status(pieces) == "partial":
        pieces = budget.extended(pieces, Events(*(c[cut:] for c in events)), 40)
    assert pieces == budget.extended(Tally(), events, 40)


def test_by_default_a_hopeless_point_gives_up(monkeypatch):
    monkeypatch.setattr("stbc._detectors.named.DEFAULT_NODES", 1000)
    (result,) = stbc.simulate("perfect4", "64qam", 25, rx=2)
    assert (result.status, result.unsettled, result.cer_high) == ("too hard", 10, 1)


def test_detectors_rank_as_they_should():
    rates = [
        stbc.simulate("golden", "16qam", 20, detector=d, max_trials=20000, max_errors=20000)[0]
        for d in ("sphere", "kbest:k=2", "mmse", "zf")
    ]
    assert rates[0].errors < rates[1].errors < rates[2].errors < rates[3].errors
    assert not any(result.unsettled for result in rates)


def test_an_inexact_detector_brackets_the_ml_rate():
    """Detectors see the same trials, so each closer word must be an error of ML decoding."""
    exact, *others = (
        stbc.simulate("golden", "16qam", 16, detector=d, max_trials=5000, max_errors=5000)[0]
        for d in ("sphere", "kbest:k=256", "kbest:k=2", "zf")
    )
    assert np.isnan([exact.closer, exact.ml_low, exact.ml_high]).all()
    assert exact.errors >= others[0].closer >= 0.999 * exact.errors
    for result in others[1:]:
        assert 0 < result.closer < exact.errors < result.errors
        assert result.ml_low < exact.cer < result.ml_high


@pytest.mark.slow
def test_the_noise_variance_halves_the_errors_of_kbest_on_a_large_code():
    plain, mmse = (
        stbc.simulate("perfect6", "16hex", 19, detector=d, max_trials=1000)[0]
        for d in ("kbest:mmse=0", "kbest:mmse=1")
    )
    assert (plain.detector, mmse.detector) == ("kbest:k=64", "kbest:k=64,mmse=1")
    assert mmse.errors < 0.5 * plain.errors


def test_strict_linear_detectors_are_those_of_the_textbooks(caplog):
    """Zero forcing on 2×2 has the diversity of one antenna."""
    with caplog.at_level("INFO", "stbc"):
        ours, strict, mmse = stbc.simulate(
            "vblast-2",
            "bpsk",
            ebn0_db=10,
            detector=["zf", "zf:strict=1", "lmmse:strict=1"],
            max_errors=10_000,
        )
    assert_rate(strict.ber, diversity_ber(10, 1), 9000)
    assert_rate(mmse.ber, 1.24e-2, 9000)
    assert_rate(ours.ber, 6.0e-3, 9000)
    assert caplog.text.count("zf:strict=1") == 1


def test_every_combination_is_the_curve_that_it_is_alone():
    def run(**link):
        return stbc.simulate("golden", snr_db=8, max_errors=20, **link)

    swept = run(
        constellation="4qam",
        channel=["rayleigh", "rician:2"],
        pilots=[2, 8],
        detector=["sphere", "zf"],
        max_nodes=500,
    )
    assert len(swept) == len(set(swept.setup)) == 8
    model = stbc.Estimated(stbc.Rician(2), pilots=8)
    assert swept[6] == run(constellation="4qam", channel=model, max_nodes=500)[0]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_trials():
    peaks = []
    for trials in (100, 2_000_000, 6_000_000):
        tracemalloc.start()
        stbc.simulate("alamouti", "4qam", 15, max_trials=trials, max_errors=10**9, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 1e6 < 2e7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"snr_db": 1, "ebn0_db": 1}, "either snr_db or ebn0_db"),
        ({"min_rate": 0}, "min_rate ends each curve"),
        ({"snr_db": []}, "from 1 to"),
        ({"snr_db": 1e4}, "in dB"),
        ({"snr_db": 5, "max_errors": 0}, "at least 1"),
        ({"snr_db": 5, "seed": -1}, "at least 0"),
        ({"snr_db": 5, "rx": 1, "detector": "zf"}, "at least 2 receive"),
        ({"snr_db": 5, "detector": "kbest", "max_nodes": 5}, "does not apply"),
        ({"snr_db": 5, "method": "guess"}, "method must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        stbc.simulate("golden", "4qam", **arguments)
