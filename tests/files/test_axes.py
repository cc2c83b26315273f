"""Naming the axes of an array, the readings that are chosen without that, and `inspect`."""

import json
import re

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian, transmit
from places import DATA

import stbc
from stbc._files.arrays.axes import label
from stbc._files.arrays.stored import Stored

H = gaussian(np.random.default_rng(0), 60, 3, 2)
PARTS = np.stack([H.real, H.imag], axis=-1)

pytestmark = pytest.mark.usefixtures("in_scratch")


def is_right(name, **sizes):
    found = stbc.channel(name, **{"num_tx": 2} | sizes)
    return found.num_rx == 3 and found.identity(3, 2) == stbc.Measured(H).identity(3, 2)


@given(st.permutations(range(5)), st.integers(0, 29), st.integers(1, 40), st.integers(0, 4))
def test_any_range_of_any_layout_equals_numpys(order, start, count, joined):
    names, whole = ["n", "n", "rx", "tx", "ri"], np.arange(360.0).reshape(5, 6, 3, 2, 2)
    array, words = whole.transpose(order), [f"{names[k]}={whole.shape[k]}" for k in order]
    if joined < 4:
        array = array.reshape(*array.shape[:joined], -1, *array.shape[joined + 2 :])
        words[joined : joined + 2] = ["+".join(words[joined : joined + 2])]
    stored = Stored("a", "numpy", array.shape, array.__getitem__, is_complex=False)
    expected = (whole if order.index(0) < order.index(1) else whole.swapaxes(0, 1)) @ [1, 1j]
    found = label(stored, ",".join(words), {}).read(["n"], ["rx", "tx"], start, start + count)
    assert np.array_equal(found, expected.reshape(30, 3, 2)[start : start + count])


@pytest.mark.parametrize(
    ("array", "axes"),
    [
        (H.reshape(2, 1, 3, 10, 3, 1, 2).transpose(0, 1, 4, 5, 6, 2, 3), "n,n,rx,n,tx,n,n"),
        (H.T, "tx,rx,n"),
        (PARTS, "n,rx,tx,ri"),
        (np.moveaxis(PARTS, 3, 0), "ri,n,rx,tx"),
        (H.reshape(180, 2), "n+rx=3,tx"),
    ],
)
def test_a_refused_shape_shows_a_text_that_reads_it(array, axes):
    np.save("h.npy", array)
    with pytest.raises(ValueError, match="stbc inspect") as refusal:
        stbc.channel("h.npy", num_tx=2)
    offered = re.findall(r"h\.npy:\S+", str(refusal.value))
    assert f"h.npy:{axes.replace('=3', '=2')}" in offered
    for text in offered:
        stbc.channel(text, num_tx=2)
    assert is_right(f"h.npy:{axes}")


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ("n,rx", "has 3 axes"),
        ("n,rx,rx", "rx twice"),
        ("n,rx,txx", "Did you mean 'tx'"),
        ("n,rx,ri", "complex already"),
        ("n,rx=4,tx", "3 entries, and not 4"),
        ("n,rx,n", "1 transmit antennas"),
        ("time,rx,tx", "for each slot"),
        ("H", "holds one array"),
    ],
)
def test_wrong_axes_are_named(axes, message):
    np.save("h.npy", H)
    with pytest.raises(ValueError, match=message):
        stbc.channel(f"h.npy:{axes}", num_tx=2)


def test_a_variable_may_be_called_like_an_axis():
    scipy.io.savemat("a.mat", {"rx": H.T, "other": H, "one": H[0]})
    assert stbc.load_array("a.mat:rx").shape == (2, 3, 60)
    assert np.array_equal(stbc.load_array("a.mat:rx:tx,rx,n"), H)
    assert np.array_equal(stbc.load_array("a.mat:one:rx,tx,n"), H[:1])  # MATLAB drops a last 1


def test_spare_antennas_are_left_and_dead_ones_are_named():
    np.save("h.npy", np.pad(H, [(0, 0), (0, 0), (0, 1)]))
    assert is_right("h.npy")
    with pytest.warns(UserWarning, match="all zero for transmit antenna 3"):
        stbc.simulate("ostbc3", "4qam", 0, channel="h.npy", max_errors=1)


@pytest.mark.parametrize(
    ("array", "doubt"),
    [
        (np.abs(H), "amplitudes"),
        (PARTS.reshape(60, 12), r"no entry has an imaginary part.*h\.npy:n,rx\+tx=2\+ri"),
        (H.reshape(4, 90), r"45 receive antennas.*h\.npy:rx\+tx=2,n"),
    ],
)
def test_an_implausible_reading_runs_with_a_warning(array, doubt):
    np.save("h.npy", array)
    with pytest.warns(UserWarning, match=doubt):
        stbc.channel("h.npy", num_tx=2)


def test_matlabs_order_can_be_stated_and_is_asked_about(caplog):
    code, points = stbc.code("alamouti"), stbc.constellation("4qam")
    sent, Y, H, _ = transmit(code, points, 60, 40)
    scipy.io.savemat("link.mat", {"y": Y.mT.reshape(80, 2), "gains": H.mT})
    with caplog.at_level("INFO", "stbc"):
        stbc.decode_file(code, points, "link.mat:y", "link.mat:gains:n,tx,rx", "bits.npy")
    assert np.array_equal(np.load("bits.npy"), points.labels[sent].ravel())
    assert "link.mat:y:time,rx" in caplog.text
    with pytest.warns(UserWarning, match="gains:n,tx,rx"):
        stbc.decode_file(code, points, "link.mat:y", "link.mat:gains", "bits.npy")


def test_points_codes_and_bits_take_axes_too():
    points, code = stbc.constellation("8psk").points, stbc.code("alamouti")
    np.save("p.npy", [points.real, points.imag])
    with pytest.raises(ValueError, match=r"p\.npy:ri,n"):
        stbc.constellation("p.npy")
    np.testing.assert_allclose(stbc.constellation("p.npy:ri,n").points, points, atol=1e-15)
    np.save("c.npy", code.dispersion.T)
    assert np.array_equal(stbc.code("c.npy:time,tx,n").dispersion, code.dispersion)
    bits = np.random.default_rng(0).integers(2, size=(5, 12))
    scipy.io.savemat("b.mat", {"rows": bits, "columns": bits.T})
    for source in ("b.mat:rows:n,n", "b.mat:rows:first", "b.mat:columns:last"):
        stbc.encode_file(code, "4qam", source, "x.npy")
        expected = code.encode(stbc.constellation("4qam").modulate(bits.reshape(-1, 4)))
        assert np.array_equal(np.load("x.npy"), expected)


def test_inspect_measures_what_would_be_read(run):
    mixed = stbc.Kronecker(tx=0.8).sample(np.random.default_rng(0), 4000, 3, 2) * 3
    scipy.io.savemat("a.mat", {"chan": {"H": np.moveaxis(mixed, 0, 2), "note": "x"}, "snr": [1, 2]})
    found = json.loads(run("inspect", "a.mat", "--json").stdout)
    assert found["variables"] == {
        "snr": "1×2 real",
        "chan.H": "3×2×4000 complex",
        "chan.note": "text",
    }
    (reading,) = found["readings"]
    assert (reading["source"], reading["count"]) == ("a.mat:chan.H:rx,tx,n", 4000)
    assert reading["mean_power"] == pytest.approx(9, rel=0.03)
    assert reading["tx_correlation"] == pytest.approx(0.8, abs=0.02)
    assert reading["rx_correlation"] < 0.05
    assert reading["condition_numbers"][2] == pytest.approx(np.linalg.cond(mixed).max())


def test_inspect_explains_what_it_cannot_read():
    np.savez("two.npz", a=H, b=H)
    assert "two.npz:a" in stbc.inspect("two.npz").problems[0]
    H[:, 0, 0].astype("c8").tofile("y.cfile")
    assert [(r.kind, r.count) for r in stbc.inspect("y.cfile").readings] == [("samples", 60)]
    assert "results: 6 rows" in str(stbc.inspect(DATA / "results-v1.csv"))
    with pytest.raises(ValueError, match="nothing named 'c'"):
        stbc.inspect("two.npz:c")
