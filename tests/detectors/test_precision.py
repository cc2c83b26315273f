"""LLRs in single precision, and the kernel for two streams, beside exhaustive search."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian, transmit

import stbc
from stbc._detectors.sphere.two_streams import streams_of

pytestmark = pytest.mark.slow

LINKS = ["vblast-2@16qam", "vblast-2@64qam", "alamouti@16qam", "golden@4qam", "vblast-3@8psk"]


def parts_of(link):
    code, _, points = link.partition("@")
    return stbc.code(code), stbc.constellation(points)


def assert_close(parts, Y, H, noise_var, **options):
    ours = stbc.SphereDecoder(*parts, precision="single").llr(Y, H, noise_var, **options)
    exact = stbc.SphereDecoder(*parts).llr(Y, H, noise_var, **options)
    assert ours.dtype == np.float32
    np.testing.assert_allclose(ours, np.clip(exact, -1e38, 1e38), rtol=1e-4, atol=0.02)
    return ours, exact


@given(
    st.sampled_from(["16qam", "64qam"]), st.integers(1, 5), st.integers(1, 40), st.integers(0, 99)
)
def test_two_streams_with_any_labels_and_antennas(name, rx, count, seed):
    rng, qam, code = np.random.default_rng(seed), stbc.constellation(name), stbc.code("vblast-2")
    m = qam.bits_per_symbol
    labels = qam.labels[:, rng.permutation(m)] ^ rng.integers(2, size=m, dtype=np.uint8)
    points = stbc.Constellation(qam.points[labels @ 2 ** np.arange(m)[::-1]])
    assert streams_of(code, points) is not None
    _, Y, H, noise_var = transmit(code, points, 15, count, rx, seed)
    noise_var *= rng.uniform(0.5, 2, count)
    _, exact = assert_close((code, points), Y, H, noise_var)
    expected = stbc.Exhaustive(code, points).llr(Y, H, noise_var)
    np.testing.assert_allclose(exact, expected, rtol=1e-9, atol=1e-9)


def test_only_plain_streams_of_square_qam_get_that_kernel():
    code, qam = stbc.code("vblast-2"), stbc.constellation("16qam")
    mixed = stbc.Constellation(qam.points[np.random.default_rng(0).permutation(16)])
    uneven = stbc.Constellation(qam.points.real**3 + 1j * qam.points.imag**3)
    turned, named = (
        stbc.Constellation(qam.points * np.exp(0.1j)),
        map(stbc.constellation, ["4pam", "16hex"]),
    )
    assert not any(streams_of(code, points) for points in (mixed, uneven, turned, *named))
    assert streams_of(stbc.SpaceTimeCode(code.dispersion[::-1], "vblast-2"), qam) is None


@pytest.mark.parametrize("link", LINKS)
def test_the_stated_error_holds_at_any_snr(link):
    parts = parts_of(link)
    for snr_db in (-20, 20, 40, 50, 70, 120):
        _, Y, H, noise_var = transmit(*parts, snr_db, 2000)
        H[:500, :, 1] = H[:500, :, 0] * np.geomspace(1, 1.1, 500)[:, None]  # nearly singular
        Y[:100] += 1e3 * gaussian(np.random.default_rng(0), *Y[:100].shape)
        assert_close(parts, Y, H, noise_var)
        assert_close(parts, Y.astype(np.complex64), H.astype(np.complex64), noise_var, clip=20)


@pytest.mark.parametrize("link", ["vblast-2@64qam", "alamouti@16qam"])
def test_it_holds_where_the_roundings_of_many_antennas_add_up(link):
    parts, rng = parts_of(link), np.random.default_rng(0)
    H = gaussian(rng, 2000, 1, 2).repeat(256, axis=1)
    Y = gaussian(rng, 2000, 1, parts[0].num_slots).repeat(256, axis=1)
    assert_close(parts, Y, H, np.geomspace(1e-3, 10, 2000))


def test_it_holds_where_the_antennas_signals_cancel():
    beams = np.fft.fft(np.eye(4))[:, 1:3]
    code = stbc.SpaceTimeCode(np.kron(beams.T, [[1], [1j]])[..., None])
    parts, rng = (code, stbc.constellation("16qam")), np.random.default_rng(0)
    for weak in (1e-1, 1e-2, 1e-4):
        H = gaussian(rng, 2000, 2, 1) + weak * gaussian(rng, 2000, 2, 4)
        assert_close(parts, *transmit(*parts, 20 - 20 * np.log10(weak), 2000, H=H)[1:])


@pytest.mark.parametrize("link", LINKS[::3])
@pytest.mark.parametrize("size", [1e-60, 1e-41, 1e-20, 1e-12, 1e14, 1e20, 1e60])
def test_extreme_sizes_keep_their_signs(link, size):
    parts = parts_of(link)
    _, Y, H, noise_var = transmit(*parts, 20, 50)
    for variance in (noise_var * size**2, 1e-300, 1e-29, 1.0, 1e29, 1e300):
        ours, exact = assert_close(parts, Y * size, H * size, variance)
        assert np.array_equal(np.sign(ours), np.sign(exact))


def test_priors_slots_searches_and_zero_channels():
    parts = parts_of("golden@4qam")
    _, Y, H, noise_var = transmit(*parts, 10, 40)
    H[3] = 0
    prior = np.random.default_rng(0).normal(0, 3, (40, 8))
    assert not assert_close(parts, Y, H, noise_var)[0][3].any()
    assert_close(parts, Y, H[0], noise_var)
    assert_close(parts, Y, np.stack([H, H[::-1]], axis=1), noise_var, per_slot=True)
    assert_close(parts, Y, H, noise_var, prior=1e20 * prior, clip=8, extrinsic=True)
    large = parts_of("perfect4@4qam")
    assert_close(large, *transmit(*large, 12, 3)[1:], clip=8)


@pytest.mark.parametrize("place", range(3))
def test_nan_is_refused(place):
    parts = parts_of("vblast-2@16qam")
    _, Y, H, _ = transmit(*parts, 10, 40)
    arguments = [Y.astype(np.complex64), H.astype(np.complex64), np.ones(40)]
    arguments[place].flat[17] = np.nan
    with pytest.raises(ValueError, match=f"^{['Y', 'H', 'noise_var'][place]}.*NaN and infinity"):
        stbc.SphereDecoder(*parts, precision="single").llr(*arguments)


def test_its_name_and_its_attribute():
    decoder = stbc.detector("sphere:precision=single", "siso", "bpsk")
    decoder.precision = "double"
    assert decoder.llr([[1]], [[1]], 1.0).dtype == np.float64
    with pytest.raises(ValueError, match="precision"):
        decoder.precision = "half"

    class Quantised(stbc.SphereDecoder):
        precision = 6

    class ByStream(stbc.SphereDecoder):
        precision = np.array([6, 8])

    assert Quantised(decoder.code, decoder.constellation).precision == 6
    assert ByStream(decoder.code, decoder.constellation).precision.tolist() == [6, 8]
    link = {"code": "vblast-2@16qam", "snr_db": 12, "fec": "nr-ldpc:k=32,n=64", "max_trials": 500}
    both = stbc.simulate(**link, detector=["sphere", "sphere:precision=single"], max_nodes=10**6)
    assert both[1].detector == "sphere:max_nodes=1000000,precision=single"
    assert both[0].errors > 30
    assert abs(both[0].errors - both[1].errors) <= 1
