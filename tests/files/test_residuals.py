"""`decode_file` warns of samples that do not fit, and only of those."""

import itertools
import re
import warnings

import numpy as np
import pytest
from links import gaussian, metric, transmit

import stbc
from stbc._tasks.residuals import residual_bounds

pytestmark = pytest.mark.usefixtures("in_scratch")


def misfit(name, points, Y, H, noise_var, **options):
    """How many times the noise the residual is said to be, and from which codeword."""
    np.savez("link.npz", Y=Y, H=H)
    axes = {2: "rx,tx", 3: "n,rx,tx", 4: "n,time,rx,tx"}[H.ndim]
    files = "link.npz:Y:n,rx,time", f"link.npz:H:{axes}", "out.npy"
    with warnings.catch_warnings(record=True, action="always") as caught:
        stbc.decode_file(name, points, *files, noise_var=noise_var, **options)
    text = " ".join(str(warning.message) for warning in caught).replace(",", "")
    found = re.search(r"do not fit.* reaches ([0-9.]+) .* at codeword (\d+)", text)
    return found and (float(found[1]), int(found[2]))


def link(name, points, snr_db, count, **options):
    return transmit(stbc.code(name), stbc.constellation(points), snr_db, count, **options)[1:]


@pytest.mark.parametrize(
    ("name", "points", "rx"),
    [("golden", "8psk", 2), ("alamouti", "16hex", 2), ("silver", "4qam", 1)],
)
def test_the_bounds_hold_the_least_residual(name, points, rx):
    code, points = stbc.code(name), stbc.constellation(points)
    _, Y, H, _ = transmit(code, points, 3, 20, rx)
    words = points.points[list(itertools.product(range(len(points)), repeat=code.num_symbols))]
    least = metric(code, Y[:, None], H[:, None], words).min(axis=1)
    y, G = code.real_model(Y, H)
    R = np.linalg.qr(np.pad(np.dstack([G, y]), [(0, 0), (0, 9), (0, 0)]), mode="r")
    for width in (1, 5):
        low, high = residual_bounds(R, points.points, width)
        assert np.all((low <= least + 1e-9) & (least <= high + 1e-9))
    np.testing.assert_allclose(residual_bounds(R, points.points, len(words)), [least, least])


@pytest.mark.parametrize("options", [{}, {"soft": True}, {"fec": "nr-ldpc:k=32,n=64"}])
@pytest.mark.parametrize("name", ["alamouti", "golden"])
def test_a_late_recording_and_a_frequency_offset_are_warned_of(name, options):
    H = gaussian(np.random.default_rng(1), 2, 2)
    Y, _, noise_var = link(name, "4qam", 40, 96, H=H)
    assert misfit(name, "4qam", Y, H, noise_var, **options) is None
    late = np.roll(np.hstack(Y), 1, axis=1).reshape(2, -1, 2).swapaxes(0, 1)
    turning = Y * np.exp(0.01j * np.arange(192).reshape(96, 1, 2))
    for wrong in (late, turning):
        assert misfit(name, "4qam", wrong, H, noise_var, **options)[0] > 300


def test_the_size_and_the_place_of_a_late_fault_are_given():
    Y, H, noise_var = link("alamouti", "4qam", 40, 100_000, rx=1)
    Y[98_000:] += np.sqrt(99 * noise_var) * gaussian(np.random.default_rng(1), 2000, 1, 2)
    times, codeword = misfit("alamouti", "4qam", Y, H, noise_var)
    assert 30 < times < 150
    assert 98_000 < codeword < 98_500


def test_a_channel_for_each_slot():
    rng, code = np.random.default_rng(0), stbc.code("golden")
    X = code.encode(stbc.constellation("4qam").points[rng.integers(4, size=(40, 4))])
    H = gaussian(rng, 40, 2, 3, 2)
    Y = np.einsum("ntra,nat->nrt", H, X) + 0.01 * gaussian(rng, 40, 3, 2)
    assert misfit("golden", "4qam", Y, H, 1e-4) is None
    assert misfit("golden", "4qam", Y, H[:, ::-1], 1e-4)[0] > 1000


class Guessing(stbc.Detector):
    def detect(self, Y, H, noise_var):
        return np.random.default_rng(0).integers(2, size=(len(Y), self.code.num_symbols))


@pytest.mark.parametrize(
    ("name", "points", "rx", "detector"),
    [
        ("siso", "bpsk", 1, "sphere"),
        ("golden", "16qam", 1, Guessing),
        ("golden", "64qam", 2, Guessing),
        ("perfect4", "16qam", 4, "zf"),
    ],
)
def test_right_inputs_get_no_warning_at_any_snr(name, points, rx, detector):
    for snr_db in (-20, 10, 25, 40, 300):
        Y, H, noise_var = link(name, points, snr_db, 100, rx=rx)
        assert misfit(name, points, Y.astype("c8"), H, noise_var, detector=detector) is None
