"""How often the intervals of splitting cover the truth, also where it is made to fail."""

import functools

import numpy as np
import pytest
from hard_links import Overloaded, Weakened
from links import Repetition, gaussian
from scipy import optimize, special
from theory import diversity_ber

import stbc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def curves(seeds, *link, **options):
    return [
        stbc.simulate(*link, **options, method="splitting", seed=seed, workers=1)
        for seed in range(seeds)
    ]


def assert_covers(runs, truths, estimated=1.0):
    """At least 90% of the time. A lower bound covers if it is below."""
    low, high = (np.array([getattr(run, end) for run in runs]) for end in ("cer_low", "cer_high"))
    covered = (low <= truths) & ~(high < truths)
    print(f"{covered.sum()} of {covered.size} cover, and {np.isnan(high).sum()} are lower bounds")
    assert covered.mean() >= 0.9
    assert np.isfinite(high).mean() >= estimated


def test_rates_and_gains_in_rayleigh_fading():
    runs = curves(40, "siso", "bpsk", rx=[3, 5], min_rate=1e-7)
    points = [run.select(snr_db=snr, rx=rx) for run in runs for snr, rx in ((14, 3), (10, 5))]
    assert_covers(points, np.array([diversity_ber(10 ** (p.snr_db / 10), p[0].rx) for p in points]))

    def needed(rx, rate):
        return optimize.brentq(lambda db: np.log(diversity_ber(10 ** (db / 10), rx) / rate), -9, 40)

    crossings, gains = [], []
    for run in runs:
        for rate in (1e-3, 1e-5, 1e-7):
            three, five = stbc.compare(run, rate)
            crossings.append(three.snr_low < needed(3, rate) < three.snr_high)
            gains.append(five.gain_low < needed(3, rate) - needed(5, rate) < five.gain_high)
    print(f"{sum(crossings)} crossings and {sum(gains)} gains of {len(gains)} are covered")
    assert min(np.mean(crossings), np.mean(gains)) >= 0.9


def test_a_frame_without_fading():
    """Its populations are small, and any of its hundred bits may be the wrong one."""
    snrs = np.array([7, 9, 10.5])
    runs = curves(20, "siso", "bpsk", snrs, fec=Repetition(100, 2), channel="none")
    assert_covers(runs, -np.expm1(100 * special.log_ndtr(np.sqrt(4 * 10 ** (snrs / 10)))), 0.6)


def test_a_slope_that_changes():
    link = "golden-17", "4qam", [28, 37, 46]
    truths = stbc.simulate(*link, method="importance", max_errors=20_000).cer
    assert_covers(curves(20, *link), truths, 0.9)


@pytest.mark.parametrize(("rx", "error"), [(1, 0.02), (3, 0.01)])
def test_the_floor_of_a_wrong_channel(rx, error):
    snrs = np.array([16, 23.5, 28])
    runs = curves(12, "siso", "bpsk", snrs, rx=rx, csi_error=error)
    assert_covers(runs, diversity_ber(1 / ((1 + error) * (1 + 10 ** (-snrs / 10)) - 1), rx), 0.9)


@pytest.mark.parametrize("count", [12, 3000])
def test_a_file_of_channels(count):
    H = gaussian(np.random.default_rng(0), count, 2, 1)
    gains = np.sum(np.abs(H) ** 2, axis=(1, 2)) / np.mean(np.abs(H) ** 2)

    def exact(snr_db):
        return np.mean(special.ndtr(-np.sqrt(2 * gains * 10 ** (snr_db / 10))))

    snrs = [optimize.brentq(lambda db, p=p: exact(db) - p, 0, 40) for p in (1e-4, 1e-6, 1e-9)]
    runs = curves(20, "siso", "bpsk", snrs, channel=stbc.Measured(H))
    assert_covers(runs, np.array(list(map(exact, snrs))), 0.9)


def test_a_detector_that_gets_worse():
    snrs = np.array([0, 26, 27, 28, 29, 30])
    runs = curves(10, "siso", "bpsk", snrs, rx=2, detector=Overloaded)
    assert_covers(runs, diversity_ber(10 ** (snrs / 10), 2) + Overloaded.least_rate(snrs, 2), 0.1)


@pytest.mark.parametrize("copies", [8, 11, 14])
def test_the_error_floor_of_an_ldpc_code(copies):
    """The truth is not known, but it is above the floor. No interval may end below that."""
    code = Weakened(copies, "nr-ldpc:k=96,n=192")
    run = functools.partial(curves, fec=code, channel="none", max_trials=24)
    for curve in run(2, "siso", "bpsk", [1, 2, 3]):
        assert not np.any(curve.cer_high < code.floor(curve.snr_db))
        assert not curve[0].is_lower_bound
