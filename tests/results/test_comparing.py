"""Equal rates, ranges that curves find for themselves, and gains."""

import json
import logging
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import TwoRays
from scipy import optimize, special
from theory import diversity_ber

import stbc
from stbc._results.crossing import crossing
from stbc._results.intervals import binomial_interval

CURVES = {
    "siso": lambda db: diversity_ber(10 ** (db / 10), 1),
    "four branches": lambda db: diversity_ber(10 ** (db / 10), 4),
    "no fading": lambda db: special.ndtr(-np.sqrt(2 * 10 ** (db / 10))),
}


def reaches(curve, rate):
    return optimize.brentq(lambda db: curve(db) - rate, -20, 60)


def links(*arguments, **options):
    results = stbc.simulate(*arguments, snr_db=30, max_trials=1, **options)
    return [(result.code, result.constellation) for result in results]


def test_each_code_gets_the_points_of_its_ring():
    assert links(["golden", "alamouti", "ostbc3"], bpcu=6) == [
        ("golden", "8qam"),
        ("alamouti", "64qam"),
        ("ostbc3", "256qam"),
    ]
    assert links("perfect3", bpcu=[6, 12]) == [("perfect3", "4hex"), ("perfect3", "16hex")]


def test_a_code_may_bring_its_constellation(in_scratch):
    for name in ("a@4qam", "a@b"):
        stbc.save_code(stbc.SpaceTimeCode(stbc.code("alamouti").dispersion, name), f"{name}.json")
    np.save("p@1.npy", [1, -1j])
    codes = ["siso@8-PSK", "a@4qam.json", "a@b.json@p@1.npy", (stbc.code("siso"), "4pam")]
    assert links(codes, "bpsk") == [
        ("siso", "8psk"),
        ("a@4qam", "bpsk"),
        ("a@b", "p@1"),
        ("siso", "4pam"),
    ]
    assert links(["siso@8psk", "alamouti"], bpcu=3) == [("siso", "8psk"), ("alamouti", "8qam")]


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("perfect3", {"bpcu": 8}, "It can send 3, 6, 9, 12, 15, 18$"),
        ("ostbc4", {"bpcu": 2}, "0.75, 1.5, 2.25"),
        ("golden", {"bpcu": 8, "constellation": "4qam"}, "either"),
        ("golden@4qam", {"bpcu": 8}, "sends 4 bits per channel use, and not the 8"),
        ("golden@4qam", {"constellation": "4qam"}, "would not be used"),
        ("golden", {}, "needs a constellation"),
        ("golden@16", {}, "unknown constellation '16'"),
        ("goldan@16qam", {}, "Did you mean 'golden'"),
    ],
)
def test_a_rate_that_cannot_be_had_is_refused(code, options, message):
    with pytest.raises(ValueError, match=message):
        links(code, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "options"),
    [
        ("siso@bpsk", {"rx": 32}),
        ("siso@1024qam", {}),
        ("siso@16qam", {"channel": "none"}),
        ("golden@4qam", {"rx": 1}),
        ("vblast-4@16qam", {"detector": "zf"}),
        ("alamouti@4qam", {"method": "importance", "min_rate": 1e-9}),
        ("siso@bpsk", {"min_rate": 0.3}),
    ],
)
def test_a_curve_finds_its_range(link, options):
    options = {"min_rate": 2e-3, "max_errors": 100} | options
    curve = stbc.simulate(link, **options)
    assert curve.cer[0] > 0.05
    assert curve.cer[-1] < options["min_rate"] <= curve.cer[0]
    assert curve.snr_db[0] % 2 == 0
    assert set(np.diff(curve.snr_db)) <= {1, 2}
    assert not stbc.compare(curve, options["min_rate"])[0].remark


def test_printed_results_name_what_was_swept():
    first, second = repr(stbc.simulate("siso", "bpsk", 0, rx=[1, 2], max_errors=5)).splitlines()
    assert "'bpsk', rx=1, snr_db" in first
    assert "'bpsk', rx=2, snr_db" in second


@pytest.mark.slow
def test_a_found_range_repeats_resumes_and_has_the_counts_of_a_given_one(tmp_path):
    options = {"bpcu": 4, "min_rate": 1e-3, "max_errors": 100}
    whole = stbc.simulate("golden", **options, workers=1)

    def interrupt(result):
        if result.snr_db > whole[2].snr_db and result.trials:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        stbc.simulate("golden", **options, out=tmp_path / "run.csv", progress=interrupt)
    assert 3 < len(stbc.load_results(tmp_path / "run.csv")) < len(whole)
    assert stbc.simulate("golden", **options, out=tmp_path / "run.csv", workers=3) == whole
    assert stbc.load_results(tmp_path / "run.csv") == whole
    assert stbc.simulate("golden", snr_db=whole.snr_db, **options) == whole


@pytest.mark.parametrize(
    ("options", "reason"), [({"csi_error": 0.1}, "error floor"), ({"max_trials": 200}, "too few")]
)
def test_a_range_that_falls_short_says_why(options, reason, caplog):
    caplog.set_level(logging.INFO, "stbc")
    assert stbc.simulate("alamouti", "16qam", **options).snr_db[-1] < 50
    assert reason in caplog.text


@pytest.mark.slow
def test_gains_agree_with_closed_forms():
    results = stbc.simulate(["siso", "alamouti"], "bpsk", rx=[1, 2], min_rate=2e-3, max_errors=3000)
    rows = stbc.compare(results, 3e-3, y="ber")
    exact = [
        reaches(lambda db, tx=tx, rx=rx: diversity_ber(10 ** (db / 10) / tx, tx * rx), 3e-3)
        for tx in (1, 2)
        for rx in (1, 2)
    ]
    for row, snr in zip(rows, exact, strict=True):
        assert abs(row.snr_db - snr) < 0.85 * (row.snr_high - row.snr_low) < 0.3
        assert row.gain_db == rows[0].snr_db - row.snr_db
        assert row.gain_low - 0.1 < exact[0] - snr < row.gain_high + 0.1
    assert [row.slope for row in rows[:2]] == pytest.approx([0.99, 1.75], abs=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(
    ("step", "errors", "beyond"),
    [(2, 500, 0), (4, 10**5, 0), (5, 2000, 1), (0.2, 50, 8), (1, 20, 1)],
)
def test_the_interval_covers_the_truth(name, step, errors, beyond):
    """On grids that are coarse or dense, and that end at the crossing or go beyond it."""
    curve, rng, covered, widths = CURVES[name], np.random.default_rng(1), [], []
    truth = reaches(curve, 1e-3)
    for _ in range(150):
        snrs = truth + step * (np.arange(-8, 1 + beyond) + rng.uniform(0.1, 0.9))
        trials = errors + rng.negative_binomial(errors, np.maximum(curve(snrs), 1e-12))
        trials, counts = np.minimum(trials, 10**10), errors * (trials < 10**10)
        low, high = np.array(
            [binomial_interval(k, k, n) for k, n in zip(counts, trials, strict=True)]
        ).T
        found = crossing(snrs, counts / trials, low, high, 1e-3)
        if not found.remark:
            covered.append(found.low < truth < found.high)
            widths.append(found.high - found.low)
    assert len(covered) > 100
    assert np.mean(covered) > 0.91
    assert np.median(widths) < 30 / errors**0.5 + step / 8


@given(st.lists(st.floats(1e-9, 1), min_size=1, max_size=8), st.floats(1e-9, 0.9), st.floats(1, 9))
def test_any_points_give_a_crossing_inside_its_interval_or_a_remark(rates, target, spread):
    rates, snrs = np.array(rates), np.arange(len(rates)) * 2.0
    found = crossing(snrs, rates, rates / spread, rates * spread, target)
    assert found.remark or found.low <= found.snr_db <= found.high


@given(st.floats(0.05, 0.3), st.floats(0.5, 3), st.floats(-0.5, 1.5))
def test_a_known_crossing_is_found_between_the_points_and_never_beyond(steepness, step, place):
    def curve(snr_db):
        return special.ndtr(-1 - steepness * snr_db)

    snrs = step * np.arange(5)
    truth, rates = place * snrs[-1], curve(snrs)
    found = crossing(snrs, rates, rates / 1.01, rates * 1.01, float(curve(truth)))
    if 1e-6 < place < 1 - 1e-6:
        assert found.snr_db == pytest.approx(truth, abs=1e-6)
        assert truth - 0.2 < found.low < truth < found.high < truth + 0.2
    elif not -1e-6 < place < 1 + 1e-6:
        assert np.isnan(found.snr_db)
        assert ("already below" if place < 0 else "still above") in found.remark


@pytest.mark.parametrize(
    ("at", "remark"),
    [
        (0.9, "already below that rate at 0 dB"),
        (1e-9, "still above that rate at 5 dB"),
        (5e-3, "between 5 and 60 dB, where no error was seen"),
    ],
)
def test_it_never_extrapolates(at, remark):
    (row,) = stbc.compare(stbc.simulate("alamouti", "4qam", [0, 5, 60], max_trials=5000), at)
    assert row.remark == remark
    assert row.to_dict()["snr_db"] is row.to_dict()["gain_db"] is None


def coded_pair(**options):
    options = {"fec": "nr-ldpc:k=96,n=192", "bpcu": 4, "max_trials": 2} | options
    return stbc.simulate(["golden", "vblast-2"], snr_db=5, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "said", "fair"),
    [
        ({}, "2 slots with golden, but 1 slot .* coherence='2slots'", {"coherence": "2slots"}),
        ({"coherence": 8}, "coherence='16slots'", {"coherence": ["16slots", "frame", "3slots"]}),
        ({"coherence": [8, "16slots"]}, "With coherence=8, the", {"coherence": "16slots"}),
        ({"coherence": 24}, "coherence='48slots'", {"coherence": 48}),
        ({"channel": "tdl-c"}, "subcarriers=24", {"channel": "tdl-c:subcarriers=24"}),
        ({"channel": "tdl-c", "pilots": 2}, "24 subcarriers with", {"channel": "tdl-c:delay=0"}),
        (
            {"channel": "tdl-c:delay=0,doppler=99"},
            "2 OFDM symbols with golden, .* mapping='frequency'",
            {"channel": "tdl-c:doppler=99", "mapping": "frequency"},
        ),
        ({"channel": TwoRays(), "bpcu": 8}, "narrow the channel to 12", {"channel": TwoRays()}),
        ({"rx": [1, 2]}, "coherence='2slots'", {"channel": "none"}),
    ],
)
def test_unequal_diversity_is_warned_of_with_what_is_fair(options, said, fair, tmp_path):
    out = tmp_path / "run.csv"
    for use in (lambda: coded_pair(**options, out=out), lambda: stbc.compare(out)):
        with pytest.warns(UserWarning, match=f"unequal diversity.*{said}"):
            use()
    with warnings.catch_warnings(action="error"):
        stbc.compare(coded_pair(**fair))


def test_coherence_in_slots_is_the_same_time_for_every_code():
    golden, vblast = coded_pair(coherence="8slots", max_trials=200)
    with pytest.warns(UserWarning, match="unequal diversity"):
        in_words = coded_pair(coherence=[4, 8], max_trials=200)
    assert [golden.bit_errors, vblast.bit_errors] == list(in_words.bit_errors[[0, 3]])


def test_a_comparison_has_every_option_of_its_link():
    options = {"iterations": 2, "coherence": "frame", "interleaver": "nr", "mapping": "time"}
    row = stbc.compare(coded_pair(**options))[0].to_dict()
    assert {name: row[name] for name in options} == options


@pytest.mark.slow
def test_the_command(run):
    link = "golden@4qam alamouti@16qam siso@bpsk --rx 2 --min-rate 1e-2 --max-errors 200 -o run.csv"
    summary = run("simulate", *link.split(), "--ber", "--theory", "--plot", "run.svg")
    assert "At a bit error rate of 0.01" in summary.stdout
    assert "no exact curve for golden, 4qam" in summary.stderr
    assert "differ in bits per channel use" in summary.stderr
    rows = json.loads(run("compare", "run.csv", "--at", "2e-2", "--json").stdout)
    assert [(row["code"], row["rx"]) for row in rows] == [
        ("golden", 2),
        ("alamouti", 2),
        ("siso", 2),
    ]
    assert rows[0]["gain_db"] == 0 > rows[1]["gain_db"]
    assert rows[2]["ebn0_gain_db"] == pytest.approx(rows[2]["gain_db"] - 10 * np.log10(4))


def test_a_gain_between_different_numbers_of_antennas_gets_a_remark():
    link = {"channel": "mdl:db=0", "snr_db": [4, 6], "max_errors": 20}
    results = stbc.simulate(["vblast-2", "golden", "vblast-6"], "4qam", **link)
    assert "6 receive 4.77 dB more energy than 2" in str(stbc.compare(results, 0.04, y="ber"))
    assert "more energy" not in str(stbc.compare(results.select(rx=2), 0.04, y="ber"))


@pytest.mark.slow
def test_points_that_are_too_far_apart_give_no_figure():
    results = stbc.simulate("alamouti", "4qam", [10, 30], rx=1, method="auto")
    assert results == stbc.simulate("alamouti", "4qam", [10, 30], rx=1, method="importance")
    for at in (None, 1e-3):
        (row,) = stbc.compare(results, at)
        assert np.isnan(row.snr_db)
        assert "10 and 30 dB are too far apart" in row.remark
