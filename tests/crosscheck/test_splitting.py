"""Splitting beside closed forms, the other two methods and long counts."""

import functools

import exact_fibre
import numpy as np
import pytest
from families import CHANNELS, LARGE, SMALL, assert_agrees, parts_of, run, snr_for
from links import Repetition, TwoRays
from pinned import LeastSquares, spatial_modulation
from scipy import integrate, special, stats
from theory import diversity_ber

import stbc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LINK_L = {"fec": "nr-ldpc:k=192,n=256", "channel": "tdl-a30"}
LINK_L |= {"interleaver": "nr", "mapping": "frequency"}


def split(link, snr_db, **options):
    result = run(link, snr_db, method="splitting", **options)
    assert not result.is_lower_bound
    return result


def over_gamma(rate_at, shape):
    """The mean of a function over a gamma law, on a logarithmic scale of its argument."""
    gains = np.geomspace(1e-12, 100, 4000)
    return integrate.trapezoid(rate_at(gains) * stats.gamma.pdf(gains, shape), gains)


@pytest.mark.parametrize(
    ("link", "channel"),
    [("siso@16qam", "rayleigh"), ("ostbc3@8hex", "rician:k=5"), ("alamouti@16qam", "none")],
)
def test_orthogonal_designs(link, channel):
    exact = functools.partial(
        stbc.exact_error_rate, *parts_of(link), num_rx=2, channel=stbc.channel(channel)
    )
    result = split(link, snr_db := snr_for(exact, 1e-9), rx=2, channel=channel)
    assert_agrees(result, exact(snr_db))
    assert_agrees(result, exact(snr_db, y="ber"), measure="ber")


def test_fibre():
    result = split("jafarkhani@4qam", 10, channel="mdl:db=12")
    assert_agrees(result, exact_fibre.union_bound("jafarkhani", "4qam", 12, 10))


def test_zero_forcing():
    """Each stream sees Nr − Nt + 1 branches."""
    result = split("vblast-2@4qam", 45, rx=3, detector="zf")
    assert_agrees(result, diversity_ber(10**4.5 / 4, 2), measure="ber")


def test_a_frame_with_one_channel():
    """Alamouti's code turns it into noise alone, at an SNR that follows a gamma law."""

    def frame_rate(gains):
        return -np.expm1(20 * special.log_ndtr(np.sqrt(2 * gains * 10**2.2 / 2)))

    result = split("alamouti@4qam", 22, fec=Repetition(20, 2), coherence="frame")
    assert_agrees(result, over_gamma(frame_rate, 4))


def test_nakagami_fading():
    class Nakagami(stbc.Channel):
        def sample(self, rng, count, num_rx, num_tx):
            return np.sqrt(rng.gamma(2.5, 1 / 2.5, (count, 1, 1))) + 0j

    exact = over_gamma(lambda gains: special.ndtr(-np.sqrt(2 * gains / 2.5 * 10**3.5)), 2.5)
    assert_agrees(split("siso@bpsk", 35, channel=Nakagami()), exact)


@pytest.mark.parametrize("link", SMALL)
def test_importance_sampling_near_1e_9(link):
    snr_db = snr_for(functools.partial(stbc.union_bound, *parts_of(link), num_rx=2), 1e-9)
    if link == "vblast-3@4hex":
        snr_db = 40  # with too few antennas, the ladder is long
    other, result = run(link, snr_db, rx=2, method="importance"), split(link, snr_db, rx=2)
    assert_agrees(result, other.cer_low, other.cer_high)
    assert_agrees(result, other.ber_low, other.ber_high, "ber")


@pytest.mark.parametrize(
    ("link", "channel", "snr_db"),
    [
        (LARGE[0], "rayleigh", 20),
        (LARGE[2], "rayleigh", 16),
        ("golden@4qam", "rician:k=5", 21),
        ("silver@4qam", "kronecker:tx=0.8,rx=0.5", 31),
        ("golden@4qam", "mdl:db=10", 18),
        ("vblast-2@16qam", "tdl-d", 45),
        ("ciod@4qam", "one matrix", 8),
        ("alamouti@16qam", "own model", 45),
        ("sezginer-sari@4qam", "own grid", 27),
    ],
)
def test_stratified_sampling(link, channel, snr_db):
    other = run(link, snr_db, channel=CHANNELS[channel], method="stratified", max_errors=200)
    assert not other.is_lower_bound
    assert_agrees(split(link, snr_db, channel=CHANNELS[channel]), other.cer_low, other.cer_high)


@pytest.mark.parametrize(
    ("link", "snr_db", "options", "frames"),
    [
        ("golden@4qam", 20, {}, 2_275_278),
        ("vblast-2@4qam", 26, {}, 13_525_500),
        ("alamouti@16qam", 22, {"pilots": 4}, 3_121_479),
    ],
)
def test_stored_counts_of_a_5g_link(link, snr_db, options, frames):
    """Counting took so many frames for 150 errors."""
    result = split(link, snr_db, **LINK_L, **options)
    assert_agrees(result, *(np.array([127, 176]) / frames))


@pytest.mark.parametrize(
    ("link", "snr_db", "options"),
    [
        ("golden@4qam", 28, {"detector": "kbest:k=4", "pilots": 2}),
        ("vblast-2@4qam", 32, {"detector": "sic", "rx": 3, "channel": "kronecker:tx=0.9"}),
        ("vblast-2@4qam", 31, {"detector": "lr"}),
        ("vblast-2@4qam", 50, {"detector": "oamp"}),
        ("vblast-2@bpsk", 48, {"detector": LeastSquares}),
        ("alamouti@4qam", 17, {"channel": TwoRays(), "mapping": "frequency"}),
        ("golden@4qam", 30, {"csi_error": 0.003}),
        (spatial_modulation(), 29, {"pilots": 2}),
        ("vblast-2@4qam", 23, LINK_L | {"iterations": 3}),
        ("siso@4qam", 10, {"fec": "nr-ldpc:k=32,n=64", "channel": "tdl-c:doppler=900", "rx": 3}),
    ],
)
def test_counts_near_1e_5(link, snr_db, options):
    request = {"snr_db": snr_db, "rx": 2, "workers": 1} | options
    (count,) = stbc.simulate(link, **request, max_errors=100, max_trials=2e7)
    (result,) = stbc.simulate(link, **request, method="splitting")
    assert (count.cer < 1e-4, count.errors > 50, result.is_lower_bound) == (True, True, False)
    assert_agrees(result, count.cer_low, count.cer_high)
    assert_agrees(result, count.ber_low, count.ber_high, "ber")


def test_errors_that_a_lower_snr_does_not_have():
    """With feedback, a fifth of the errors of this tiny frame are new at each step."""
    link = {"fec": "nr-ldpc:k=24,n=48", "iterations": 3}
    count = run("vblast-2@4qam", 10, **link, max_errors=400)
    result = run("vblast-2@4qam", 10, **link, method="splitting", max_trials=20)
    assert_agrees(result, count.cer_low, count.cer_high)
