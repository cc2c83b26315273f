"""Exact error rates, against textbook formulas and against counts."""

import numpy as np
import pytest
from scipy import integrate, special
from theory import assert_rate, diversity_ber

import stbc

SISO, SNRS = stbc.code("siso"), np.array([-10, 0, 12, 25])


def q(x):
    return special.ndtr(-x)


def in_noise(name, snrs, y):
    return stbc.exact_error_rate(SISO, stbc.constellation(name), snrs, channel=stbc.NoFading(), y=y)


@pytest.mark.parametrize(
    ("code", "rx"), [("siso", 1), ("siso", 64), ("alamouti", 2), ("ostbc3", 1)]
)
def test_bpsk_with_diversity(code, rx):
    code = stbc.code(code)
    snrs = np.array([-20, 0, 10, 60] if rx < 9 else [-20, 0, 10])
    found = stbc.exact_error_rate(code, stbc.constellation("bpsk"), snrs, rx, y="ber")
    branch = 10 ** (snrs / 10) / code.num_tx / code.rate
    np.testing.assert_allclose(found, diversity_ber(branch, code.num_tx * rx), rtol=1e-5)


@pytest.mark.parametrize("size", [4, 16, 256])
def test_square_qam_and_pam_without_fading(size):
    side, snr = int(size**0.5), 10 ** (SNRS / 10)
    axis = 2 * (1 - 1 / side) * q(np.sqrt(3 * snr / (size - 1)))
    np.testing.assert_allclose(in_noise(f"{size}qam", SNRS, "ser"), 2 * axis - axis**2, rtol=1e-5)
    np.testing.assert_allclose(in_noise(f"{side}pam", SNRS - 10 * np.log10(2), "ser"), axis, 1e-5)


def test_the_bits_of_16qam():
    x = np.sqrt(10 ** (SNRS / 10) / 5)
    expected = (3 * q(x) + 2 * q(3 * x) - q(5 * x)) / 4
    np.testing.assert_allclose(in_noise("16qam", SNRS, "ber"), expected, rtol=1e-5)


@pytest.mark.parametrize("size", [8, 64])
def test_psk_by_craigs_formula(size):
    def craig(angle):
        return np.exp(-(10**1.5) * np.sin(np.pi / size) ** 2 / np.sin(angle) ** 2) / np.pi

    expected = integrate.quad(craig, 0, np.pi - np.pi / size, epsabs=0)[0]
    assert in_noise(f"{size}psk", 15, "ser") == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "points", "rx", "channel", "snr"),
    [
        ("siso", "32qam", 2, "rayleigh", 18),
        ("siso", "32psk", 1, "rician:k=8", 28),
        ("alamouti", "64qam", 1, "rayleigh", 26),
        ("alamouti", "8pam", 2, "none", 16),
        ("ostbc4", "16hex", 1, "rician:k=1", 14),
        ("ostbc3-half", "16psk", 2, "rayleigh", 12),
    ],
)
def test_counts_agree_for_words_symbols_and_bits(code, points, rx, channel, snr):
    (counted,) = stbc.simulate(code, points, snr, rx=rx, channel=channel, max_errors=20000)
    link = stbc.code(code), stbc.constellation(points), snr, rx
    for y in ("cer", "ser", "ber"):
        exact = stbc.exact_error_rate(*link, channel=stbc.channel(channel), y=y)
        assert_rate(getattr(counted, y), exact, counted.errors / 2)
        assert getattr(counted, f"{y}_high") / getattr(counted, f"{y}_low") < 1.04


@pytest.mark.slow
@pytest.mark.parametrize("method", ["importance", "stratified"])
def test_weighted_symbol_errors(method):
    (result,) = stbc.simulate("alamouti", "16qam", 36, method=method, max_errors=1500)
    exact = stbc.exact_error_rate(stbc.code("alamouti"), stbc.constellation("16qam"), 36, y="ser")
    assert result.ser_low < result.ser < result.ser_high
    assert_rate(result.ser, exact, 1000)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("golden", {}, "not an orthogonal design"),
        ("ciod", {}, "not an orthogonal design"),
        ("lte4", {}, "not an orthogonal design"),
        ("siso", {"channel": stbc.Kronecker(rx=0.5)}, "and be Rayleigh"),
        ("siso", {"channel": stbc.Estimated(stbc.Rayleigh(), pilots=2)}, "known exactly"),
        ("siso", {"y": "fer"}, "y must be"),
    ],
)
def test_where_there_is_none(code, options, message):
    with pytest.raises(ValueError, match=message):
        stbc.exact_error_rate(stbc.code(code), stbc.constellation("4qam"), 10, **options)
