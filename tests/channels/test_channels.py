import re
import warnings

import numpy as np
import pytest
from links import gaussian
from scipy import integrate, special, stats
from theory import assert_rate, diversity_ber

import stbc


def draw(channel, rx=3, tx=2):
    return channel.sample(np.random.default_rng(0), 100_000, rx, tx)


@pytest.mark.parametrize(
    "name", ["rayleigh", "rician:k=3", "rician:db=-3", "kronecker:tx=0.9,rx=0.4", "none"]
)
def test_entries_have_unit_power(name):
    np.testing.assert_allclose(
        np.mean(np.abs(draw(stbc.channel(name))) ** 2, axis=0), 1, rtol=0.015
    )


@pytest.mark.parametrize("seed", range(3))
def test_gaussians_are_numpys_own_bit_for_bit(seed):
    """A million of them reach the ziggurat's wedges and its tail many times."""
    ours, numpys = (np.random.Generator(np.random.SFC64(seed)) for _ in range(2))
    for count in (250_000, 1, 777):
        assert ours.integers(16) == numpys.integers(16)  # which leaves half a word in the state
        expected = numpys.standard_normal((count, 2, 2)) * 0.5**0.5
        assert np.array_equal(stbc.Rayleigh().sample(ours, count, 2, 1).view(float), expected)
    assert ours.random() == numpys.random()


def test_kronecker_correlation():
    tx, rx = np.array([[1, 0.6j], [-0.6j, 1]]), 0.5 ** np.abs(np.subtract.outer(range(3), range(3)))
    flat = draw(stbc.Kronecker(tx, 0.5)).reshape(-1, 6)
    np.testing.assert_allclose(flat.T @ flat.conj() / len(flat), np.kron(rx, tx), atol=0.015)


def test_rician_error_rate_agrees_with_theory():
    k, snr = 4, 10
    amplitude = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    expected, _ = integrate.quad(
        lambda a: amplitude.pdf(a) * special.ndtr(-a * np.sqrt(2 * snr)), 0, 6
    )
    (result,) = stbc.simulate("vblast-1", "bpsk", 10, channel=stbc.Rician(k), max_errors=20000)
    assert_rate(result.cer, expected, 20000)


@pytest.mark.parametrize(
    ("knowledge", "variance"), [({"pilots": 2}, 0.05), ({"error_var": 0.2}, 0.2)]
)
def test_imperfect_knowledge_agrees_with_theory(knowledge, variance):
    """Given its estimate, H is Gaussian, and what is unknown of it acts as more noise."""
    effective = 1 / (1 + variance) / (0.1 + variance / (1 + variance))
    (result,) = stbc.simulate(
        "vblast-1",
        "bpsk",
        10,
        channel=stbc.Estimated(stbc.Rayleigh(), **knowledge),
        max_errors=20000,
    )
    assert_rate(result.cer, diversity_ber(effective, 1), 20000)


def test_measured_channels_are_normalised_and_say_so(caplog):
    matrices = np.array([[[10]], [[30j]]])
    with caplog.at_level("INFO", "stbc"):
        (result,) = stbc.simulate(
            "vblast-1", "bpsk", 5, channel=stbc.Measured(matrices), max_errors=20000
        )
    assert "mean power of 500" in caplog.text
    assert_rate(
        result.cer, special.ndtr(-np.sqrt(2 * 10**0.5 * np.array([0.2, 1.8]))).mean(), 20000
    )


class Scaled(stbc.Channel):
    def __init__(self, factor):
        self.factor = factor

    def sample(self, rng, count, num_rx, num_tx):
        return self.factor * stbc.Rayleigh().sample(rng, count, num_rx, num_tx)


def test_every_model_is_part_of_a_results_identity():
    rayleigh = stbc.Rayleigh()
    models = [
        *(
            rayleigh,
            stbc.NoFading(),
            stbc.Rician(1),
            stbc.Rician(1.0000001),
            stbc.Kronecker(0.5),
            stbc.Kronecker(0, 0.5),
        ),
        *(
            stbc.Estimated(rayleigh, pilots=2),
            stbc.Estimated(rayleigh, pilots=4),
            stbc.Estimated(rayleigh, error_var=0.1),
        ),
        *(stbc.Measured(np.eye(2)), stbc.Measured(np.ones((2, 2))), Scaled(1.01), Scaled(1.02)),
    ]
    setups = {
        stbc.simulate("golden", "4qam", 0, channel=model, max_trials=1)[0].setup for model in models
    }
    assert len(setups) == len(models)


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        ("rice", "unknown channel"),
        ("rician", "K-factor"),
        ("rician:k=x", "its options are"),
        ("kronecker:tx=2", "from -1 to 1"),
        (stbc.Estimated(stbc.Rayleigh(), pilots=1), "at least 2 pilots"),
        (stbc.Measured(np.ones((5, 2, 1))), "too few"),
        (Scaled(np.nan), "NaN"),
    ],
)
def test_bad_channels(channel, message):
    with pytest.raises(ValueError, match=message):
        stbc.simulate("golden", "4qam", 0, channel=channel)


def test_zero_matrices_are_counted_and_unit_power_leaves_them_out(in_scratch):
    rng = np.random.default_rng(0)
    H = gaussian(rng, 400, 2, 2) * 10 ** rng.normal(0, 0.5, (400, 1, 1))
    H[:100] = 0
    np.save("h.npy", H)
    (reading,) = stbc.inspect("h.npy").readings
    assert reading.zero_matrices == 100
    with pytest.warns(UserWarning, match="unit_power") as caught:
        (floor,) = stbc.simulate("alamouti", "4qam", 60, channel="h.npy", max_errors=3000)
    for zeros, spread in (reading.warnings, [str(warning.message) for warning in caught]):
        assert zeros.startswith("100 of the 400 matrices")
        assert re.search(r"spread of 4\d dB.*would give 11 dB", spread)
    assert floor.cer == pytest.approx(0.25 * 15 / 16, rel=0.05)
    # With ‖H‖² fixed, Alamouti's code meets plain noise.
    with warnings.catch_warnings(action="error"):
        (flat,) = stbc.simulate(
            "alamouti", "bpsk", 0, channel="h.npy", unit_power=True, max_errors=5000
        )
    assert flat.channel == "h.npy unit-power"
    assert flat.ber == pytest.approx(special.erfc(2**0.5) / 2, rel=0.05)
    with pytest.warns(UserWarning, match="gain of more antennas"):
        stbc.simulate(["siso", "alamouti"], "bpsk", 0, channel="h.npy", unit_power=True)
    with pytest.raises(ValueError, match="give a file"):
        stbc.simulate("alamouti", "bpsk", 0, unit_power=True)


def test_unit_power_scales_a_grid_as_a_whole():
    rng, places = np.random.default_rng(0), np.indices((1, 6))[::-1, 0]
    H = gaussian(rng, 6, 30, 3, 2) * rng.random((30, 1, 1))
    H[:, 0, :2] = 0  # on the antennas that are used
    channel = stbc.Measured(H, axes="freq,n,rx,tx", unit_power=True)
    used = H[:, 1:, :2].swapaxes(0, 1)
    expected = used / np.sqrt(np.mean(np.abs(used) ** 2, axis=(1, 2, 3), keepdims=True))
    for frame in channel.sample_grid(rng, 100, 2, 2, *places):
        assert np.abs(expected - frame).max(axis=(1, 2, 3)).min() < 1e-12
