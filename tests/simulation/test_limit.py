"""The limit `ideal`, against closed forms and published values, and the code `hopping`."""

import numpy as np
import pytest
from links import gaussian
from scipy import integrate, stats

import stbc

pytestmark = pytest.mark.slow


def limit(link, snr_db, fec, **options):
    options = {"coherence": "frame", "max_errors": 4000} | options
    (result,) = stbc.simulate(link, snr_db=snr_db, fec=fec, **options)
    assert np.isnan(result.ber)
    return result.cer


@pytest.mark.parametrize("link", ["golden@16qam", "vblast-2@16qam", "hopping@16qam"])
def test_a_code_of_full_rate_has_the_outage_of_its_channel(link):
    truth = stbc.outage_probability(376 / 64, 16, 2, 2)
    assert limit(link, 16, "ideal:k=376,n=512") == pytest.approx(truth, rel=0.06)


@pytest.mark.parametrize(("link", "rate"), [("alamouti@8qam", 1), ("ostbc3@16qam", 3 / 4)])
def test_an_orthogonal_design_has_a_gamma_law(link, rate):
    Nt = stbc.code(link.partition("@")[0]).num_tx
    truth = stats.gamma.cdf((2 ** (2 / rate) - 1) * rate * Nt / 10**0.5, 2 * Nt)
    assert limit(link, 5, "ideal:k=32,n=48", rx=2) == pytest.approx(truth, rel=0.06)


def test_two_independent_blocks():
    """(1 + g₁)(1 + g₂) must reach 2⁴, for exponential g of mean 10."""
    truth, _ = integrate.quad(
        lambda g: np.exp(-g / 10) / 10 * -np.expm1((1 - 16 / (1 + g)) / 10), 0, 15
    )
    assert limit("siso@4qam", 10, "ideal:k=16,n=16", coherence=4) == pytest.approx(truth, rel=0.06)


def test_a_channel_for_each_slot_is_the_same_for_any_unitary_code():
    rates = [
        limit(link, 8, "ideal:k=16,n=16", coherence="1slots", rx=2)
        for link in ("golden@4qam", "vblast-2@4qam")
    ]
    assert rates[0] == pytest.approx(rates[1], rel=0.08)


@pytest.mark.parametrize(("uses", "rate"), [(100, 0.820), (200, 0.899), (1000, 0.978)])
def test_the_normal_approximation_of_spectre(uses, rate):
    fec = f"ideal:k={round(uses * rate)},n={2 * uses},finite=1"
    found = limit("siso@4qam", -1.55, fec, rx=2, channel="rician:db=20", max_errors=150)
    assert found == pytest.approx(1e-3, rel=0.3)


def test_splitting_reaches_its_depths():
    found = limit("golden@16qam", 31.56, "ideal:k=376,n=512", method="splitting", max_errors=200)
    assert found == pytest.approx(1e-7, rel=0.25, abs=0)


def test_it_has_no_estimate_and_no_encoder():
    with pytest.raises(stbc.InputError, match="a channel that the receiver knows"):
        limit("siso@4qam", 0, "ideal:k=4,n=8", pilots=2)
    with pytest.raises(stbc.InputError, match="no encoder"):
        stbc.fec("ideal:k=4,n=8")


@pytest.mark.parametrize("per_slot", [False, True])
@pytest.mark.parametrize("points", ["16qam", "8psk"])
def test_hopping_is_decoded_slot_by_slot(points, per_slot):
    code, points, rng = stbc.code("hopping"), stbc.constellation(points), np.random.default_rng(0)
    cos, sin = np.cos(np.radians(57.8)), np.sin(np.radians(57.8))
    P = [np.diag([1, np.exp(2j * np.pi * t / 8)]) @ [[cos, sin], [sin, -cos]] for t in range(8)]
    s = points.points[rng.integers(len(points), size=(20, 8, 2, 1))]
    assert np.allclose(code.encode(s.reshape(20, 16)), (P @ s)[..., 0].mT)
    H = gaussian(rng, 20, 8 if per_slot else 1, 2, 2)
    y, prior = (
        H @ P @ s + 0.3 * gaussian(rng, 20, 8, 2, 1),
        rng.normal(size=(20, 16 * points.bits_per_symbol)),
    )
    link = {"Y": y[..., 0].mT, "H": H if per_slot else H[:, 0], "per_slot": per_slot}
    ours, plain = stbc.SphereDecoder(code, points), stbc.Exhaustive("vblast-2", points)
    assert np.array_equal(ours.decode(**link).bits, plain.decode(y, H @ P).bits.reshape(20, -1))
    for known in (None, prior):
        truth = plain.llr(y, H @ P, 0.1, None if known is None else known.reshape(20, 8, -1))
        assert np.allclose(ours.llr(**link, noise_var=0.1, prior=known), truth.reshape(20, -1))
