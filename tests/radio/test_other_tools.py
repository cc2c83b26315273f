"""Recordings as other radios and tools make them."""

import json
import re
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from links import gaussian
from scipy import signal

import stbc
from stbc import radio
from stbc._radio import header, transmitter
from stbc._radio.bits import with_crc

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_scratch")]

DATA = with_crc(bytes(range(100)))


def air(*packets, rx=1, noise=1e-4, seed=0):
    """The packets in turn, each through a channel of its own, and 400 samples apart."""
    rng = np.random.default_rng(seed)
    parts = [np.pad(gaussian(rng, rx, len(x)) @ x, [(0, 0), (400, 0)]) for x in packets]
    y = np.pad(np.hstack(parts), [(0, 0), (0, 400)])
    return y + noise**0.5 * gaussian(rng, *y.shape)


def good():
    return radio.transmit(DATA, "siso", "4qam")


def found(*files, **options):
    packets = []
    radio.receive_file(files, progress=packets.append, **options)
    return [packet.data for packet in packets]


def test_no_packet_ends_a_recording():
    y = air(good(), radio.transmit(DATA, "vblast-2", "4qam"), good())
    first, stranger, last = radio.receive(y, detector="mmse")
    assert (first.crc_ok, last.crc_ok) == (True, True)
    assert "needs at least 2 receive antennas" in stranger.reason
    with pytest.raises(stbc.InputError, match="needs at least 2"):
        radio.receive(y, "vblast-2", "4qam", detector="mmse")


def aggregate(data):
    def marked(fields):
        return header.header_bits(fields._replace(is_aggregate=1))

    with mock.patch.object(transmitter, "header_bits", marked):
        (packet,) = radio.receive(air(radio.transmit(data, "siso", "16qam")))
    return packet


def test_the_frames_of_an_aggregate():
    frames = [with_crc(bytes(size - 4)) for size in (90, 131, 77)]
    delimiters = map(bytes.fromhex, ["a005004e", "0000144e3008254e", "d004fa4e"])  # gr-ieee80211's
    parts = [a + b + bytes(-len(b) % 4) for a, b in zip(delimiters, frames, strict=True)]
    data = b"".join(parts)[:-3]
    packet = aggregate(data)
    assert (packet.frames, packet.crc_ok, packet.reason) == (frames, True, "")
    damaged = aggregate(data[:10] + b"x" + data[11:])
    assert (damaged.frames[1:], damaged.crc_ok) == (frames[1:], False)
    hidden = aggregate(b"x" + data[1:])
    assert (hidden.frames, hidden.crc_ok) == (frames[1:], False)
    assert radio.receive(air(good()))[0].frames == [DATA]


@pytest.mark.parametrize("ratio", [1.024, 1.25, 2, 3.072, 10])
def test_oversampling(ratio):
    y = air(*[radio.transmit(DATA, "vblast-2", "64qam", rate="5/6")] * 2, rx=2, seed=2)
    y = np.pad(y, [(0, 0), (0, -y.shape[1] % 1000)]) * np.exp(0.01j * np.arange(4000))
    plain, fast = radio.receive(y), signal.resample(y, round(4000 * ratio), axis=1)
    if ratio >= 2:  # a neighbour, which must not fold into the band
        fast += np.exp(1.6j * np.pi / ratio * np.arange(fast.shape[1]))
    for ours, truth in zip(radio.receive(fast, oversampling=ratio), plain, strict=True):
        assert ours.crc_ok
        assert ours.start == round(ratio * truth.start)
        assert ours.frequency_offset * ratio == pytest.approx(0.01 / 2 / np.pi, rel=0.02)
        assert ours.snr_db > truth.snr_db - 2


def sigmf(samples, **fields):
    samples.tofile("a.sigmf-data")
    document = {"global": {f"core:{key}": value for key, value in fields.items()}}
    Path("a.sigmf-meta").write_text(json.dumps(document))


def test_the_rate_in_the_metadata_is_offered():
    sigmf(signal.resample_poly(air(good())[0], 5, 4), datatype="cf64_le", sample_rate=25e6)
    with pytest.raises(stbc.InputError, match=r"25 million .* oversampling=1\.25"):
        found("a.sigmf-meta")
    assert found("a.sigmf-meta", oversampling=1.25) == [DATA]


@pytest.mark.parametrize("fields", [{}, {"datatype": "cf32", "num_channels": 2}])
def test_a_named_type_overrides_the_metadata(fields):
    sigmf(air(good(), rx=fields.get("num_channels", 1)).T, **fields)
    assert found("a.sigmf-data:cf64") == [DATA]


@pytest.mark.parametrize("rx", [1, 2, 3])
@pytest.mark.parametrize(
    "layout",
    [
        lambda parts: parts.ravel(),
        lambda parts: parts.reshape(len(parts), -1),
        lambda parts: parts.reshape(len(parts), -1).T,
        lambda parts: parts.mT.reshape(len(parts), -1),
        lambda parts: parts.swapaxes(0, 1).reshape(parts.shape[1], -1),
    ],
)
def test_real_numbers_are_i_and_q_and_an_offered_cure_works(rx, layout):
    y = air(good(), rx=rx).T
    np.savetxt("a.txt", layout(np.stack([y.real, y.imag], axis=2)))
    try:
        packets = found("a.txt")
    except stbc.InputError as error:
        packets = found(re.search(r"Read it as (\S+)", str(error))[1])
    assert packets == [DATA]


@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_a_misreading_that_finds_packets_is_cured_too(axes):
    y = air(*[radio.transmit(DATA, "vblast-2", "64qam", rate="3/4")] * 3, rx=2, seed=2)
    np.save("a.npy", np.array([y.real, y.imag]).transpose(axes))
    try:
        with warnings.catch_warnings(action="error"):
            packets = found("a.npy")
    except (stbc.InputError, stbc.StbcWarning) as advice:
        packets = found(re.search(r"Read it as (\S+)", str(advice))[1])
    assert packets == [DATA] * 3


@pytest.mark.parametrize(("rx", "name"), [(1, "a.cfile"), (2, "a.cfile:time+rx=2")])
@pytest.mark.parametrize("lost", [2, 12])
def test_a_recording_that_ends_inside_a_sample(rx, name, lost, caplog):
    Path("a.cfile").write_bytes(air(good(), rx=rx).T.astype("<c8").tobytes()[:-lost])
    with caplog.at_level("INFO", "stbc"):
        assert found(name) == [DATA]
    assert "ends inside a sample" in caplog.text


@pytest.mark.parametrize("name", ["x.sc16q11", "x.bin:sc16q11"])
def test_the_samples_of_a_bladerf_have_12_bits(name):
    Path("sent").write_bytes(DATA * 50)
    for out in (name, "x.cfile"):
        radio.transmit_file("siso", "16qam", "sent", out)
    levels = np.fromfile(name.partition(":")[0], "<i2")
    assert np.abs(levels).max() <= 2047
    assert np.allclose(levels / 2048, np.fromfile("x.cfile", "<f4"), atol=0.51 / 2048)
    radio.receive_file(name, out="copy")
    assert Path("copy").read_bytes() == DATA * 50


@pytest.mark.parametrize("noise", [1e-5, 0.03])
@pytest.mark.parametrize(("played", "silent"), [([0, 0], 1), ([1, 1], 0), ([0], 1), ([0, 1], None)])
def test_a_transmit_antenna_that_is_silent_or_sends_a_copy(played, silent, noise):
    x = radio.transmit(DATA, "golden", "4qam")[played]
    with warnings.catch_warnings(record=True, action="always") as caught:
        radio.receive(air(x, x, x, rx=2, noise=noise), "golden", "4qam")
    named = [re.search(r"tx(\d).* silent, or sends a copy", str(one.message))[1] for one in caught]
    assert named == ([] if silent is None else [str(silent)])
