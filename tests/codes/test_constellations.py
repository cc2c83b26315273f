import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import DATA

import stbc
from stbc._constellations.named import NAMES

HEX = json.loads((DATA / "reference.json").read_text())["hex"]


def bits_between_neighbours(constellation):
    points, labels = constellation.points, np.arange(len(constellation))
    near = np.isclose(np.abs(points[:, None] - points), constellation.min_distance)
    return np.bitwise_count(labels[:, None] ^ labels)[near].mean()


@pytest.mark.parametrize("name", NAMES)
def test_zero_mean_unit_energy_and_labels(name):
    constellation = stbc.constellation(name)
    assert abs(constellation.points.mean()) < 1e-12
    assert np.mean(np.abs(constellation.points) ** 2) == pytest.approx(1)
    assert np.array_equal(
        constellation.modulate(constellation.labels.ravel()), constellation.points
    )


def test_qam_follows_the_formulas_of_3gpp():
    for name, energy in (("4qam", 2), ("16qam", 10), ("64qam", 42), ("256qam", 170)):
        qam = stbc.constellation(name)
        s = 1 - 2 * qam.labels.T.astype(int)
        axis = {
            2: lambda b: b[0],
            10: lambda b: b[0] * (2 - b[1]),
            42: lambda b: b[0] * (4 - b[1] * (2 - b[2])),
            170: lambda b: b[0] * (8 - b[1] * (4 - b[2] * (2 - b[3]))),
        }[energy]
        np.testing.assert_allclose(qam.points, (axis(s[0::2]) + 1j * axis(s[1::2])) / energy**0.5)


@pytest.mark.parametrize(
    ("name", "energy"),
    [("8qam", 6), ("32qam", 20), ("128qam", 82), ("512qam", 330), ("2048qam", 1322)],
)
def test_odd_qam_has_the_textbook_energy(name, energy):
    assert 4 / stbc.constellation(name).min_distance ** 2 == pytest.approx(energy)


@pytest.mark.parametrize("name", HEX)
def test_hex_points_and_labels(name):
    constellation = stbc.constellation(name)
    points = constellation.points * 2 / constellation.min_distance
    assert np.abs(points[:, None] - np.array(HEX[name]) @ [1, 1j]).min(axis=0).max() < 1e-9
    assert bits_between_neighbours(constellation) < 1.41


@pytest.mark.parametrize("name", ["8qam", "1024qam", "8psk", "16psk", "64psk", "4pam", "64pam"])
def test_gray_labels(name):
    assert bits_between_neighbours(stbc.constellation(name)) == 1


@pytest.mark.parametrize(
    ("typed", "name"),
    [("16-QAM", "16qam"), ("QAM16", "16qam"), ("QPSK", "4qam"), ("hex-8-min", "8hex-min")],
)
def test_names_are_forgiven(typed, name):
    assert stbc.constellation(typed).name == name


@given(
    st.lists(
        st.tuples(st.integers(-50, 50), st.integers(-50, 50)), min_size=8, max_size=8, unique=True
    )
)
def test_own_points_keep_their_shape(pairs):
    given_points = np.array(pairs) @ [1, 1j]
    points = stbc.Constellation(given_points).points
    np.testing.assert_allclose(
        points * given_points.std() + given_points.mean(), given_points, atol=1e-9
    )


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([1, 2, 3], "not 3"),
        ([1, 1], "distinct"),
        ([1, np.nan], r"points\[1\]"),
        ([[1, 2]], "one-dim"),
    ],
)
def test_bad_points(points, message):
    with pytest.raises(ValueError, match=message):
        stbc.Constellation(points)


def test_bad_bits():
    with pytest.raises(ValueError, match=r"bits\[2\] is 2"):
        stbc.constellation("4qam").modulate([0, 1, 2, 0])
    with pytest.raises(ValueError, match="multiple of 2"):
        stbc.constellation("4qam").modulate([0, 1, 1])
