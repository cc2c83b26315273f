"""A file goes through `transmit` and `receive`."""

import re
from pathlib import Path

import numpy as np
import pytest
from bad_radio import bad_radios, response, room
from links import gaussian
from places import DATA

import stbc
from stbc import radio
from stbc._radio import parts, sounding
from stbc._radio.bits import with_crc

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_scratch")]

LETTER = np.random.default_rng(0).bytes(1000)
RAW = ".cfile", ".cf64", ".cs16", ".cs8", ".cu8", ".bin:ci16_be"
WIFI = "wifi-stbc", "16qam"


def sent(data=LETTER, link=WIFI, out="air.npy"):
    """Ten packets, for the letter."""
    Path("letter").write_bytes(data)
    radio.transmit_file(*link, "letter", out, packet_bytes=123, gap=100)
    return np.load(out) if out == "air.npy" else None


def test_a_file_crosses_a_room_and_its_channels_are_simulated(run):
    Path("letter").write_bytes(LETTER * 5)
    link = "-c", "16qam", "--rate", "3/4"
    run("transmit", "golden", *link, "--data", "letter", "-o", "tx0.cfile", "-o", "tx1.cfile")
    x, rng = np.array([np.fromfile(f"tx{k}.cfile", "<c8") for k in "01"]), np.random.default_rng(2)
    assert 0.3 < abs(x).max() < 1
    paths = room(rng, 2, 2)
    y = bad_radios(rng, 28).record(rng, paths, 5 * np.tile(x, 3)[:, 6000:-11_000])
    for k, row in enumerate(y):
        (2000 * row).view(float).astype("<i2").tofile(f"rx{k}.cs16")
    outputs = "--out", "copy", "--channels", "room.npz", "--plot", "room.png"
    done = run("receive", "rx0.cs16", "rx1.cs16", "--code", "golden", *link, *outputs)
    assert Path("copy").read_bytes() == LETTER * 5
    assert re.findall(r"CRC ok, part (\d)/4", done.stdout)[:4] == ["3", "4", "1", "2"]
    assert Path("room.png").stat().st_size > 20_000
    H = np.load("room.npz")["H"][0] * 32768 / 2000
    assert np.mean((abs(H) - abs(response(paths))) ** 2) < 0.01
    fec = "--fec", "conv:k=1000,rate=3/4", "--snr", "15", "--max-trials", "20"
    done = run("simulate", "golden", "--bpcu", "8", *fec, "--channel", "room.npz")
    assert "room.npz:H:n,freq,rx,tx" in done.stderr


@pytest.mark.parametrize("ending", [*RAW, ".sigmf-meta", ".npy", ".npz", ".mat", ".h5", ".csv"])
@pytest.mark.parametrize("names", ["a", "ab"])
def test_every_format_for_all_antennas_or_for_each(ending, names):
    files = [name + ending for name in names]
    sent(link=("vblast-2", "16qam"), out=files)
    if names == "a" and ending in RAW:
        files[0] += ":time+rx=2"
    assert radio.receive_file(files, out="copy") == 10
    assert Path("copy").read_bytes() == LETTER


@pytest.mark.parametrize("size", [0, 1, 100, 101])
def test_short_files(size):
    sent(LETTER[:size])
    radio.receive_file("air.npy", out="copy")
    assert Path("copy").read_bytes() == LETTER[:size]


def test_no_file_has_a_hole_unless_that_is_asked_for(run):
    x, found = sent(), []
    radio.receive_file("air.npy", progress=found.append)
    for lost in (2, 3, 4, 9):
        x[found[lost].start + 900 :][:200] = 0
    np.save("air.npy", x)
    Path("copy").write_bytes(b"old")
    done = run("receive", "air.npy", "--out", "copy", "--channels", "room.mat", status=2)
    assert "lacks 4 of its 10 parts: 3 to 5, 10." in done.stderr
    assert Path("copy").read_bytes() == b"old"
    assert stbc.load_array("room.mat").shape == (10, 56, 2, 2)
    with pytest.warns(UserWarning, match="zeros in place of 4"):
        radio.receive_file("air.npy", out="copy", allow_missing=True)
    assert Path("copy").read_bytes() == LETTER[:200] + bytes(300) + LETTER[500:900] + bytes(100)


def test_the_parts_of_two_files_are_never_mixed():
    np.save("both.npy", np.concatenate([sent(LETTER[::-1])[:9000], sent()[2000:], sent()[:3000]]))
    with pytest.warns(UserWarning, match="parts of 2 files"):
        radio.receive_file("both.npy", out="copy")
    assert Path("copy").read_bytes() == LETTER


def test_parts_that_contradict_themselves():
    file = parts.File(crc=0, size=10, part_size=4)
    for whole, number, size in [
        (file, 0, 4),
        (file, 4, 0),
        (file, 3, 4),
        (parts.File(0, 9, 0), 1, 0),
    ]:
        assert parts.parse_part(parts.Part(whole, number, bytes(size)).packed()) is None
    packet = parts.Part(parts.File(crc=0, size=1, part_size=4), 1, b"a").packed()
    np.save("air.npy", radio.transmit(packet, *WIFI))
    with pytest.raises(ValueError, match="CRC of the whole file"):
        radio.receive_file("air.npy", out="copy")
    assert not Path("copy").exists()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: 0 * x, "silent"),
        (lambda x: x.imag + 1j * x.real, "I and Q are swapped: give swap_iq=True"),
        (lambda x: x.repeat(2, axis=0), "sample rate"),
        (lambda x: x * (np.arange(len(x)) % 1700 < 500)[:, None], "10 preambles"),
    ],
)
def test_the_message_says_what_to_check(spoil, words):
    np.save("bad.npy", spoil(sent()))
    with pytest.raises(ValueError, match=f"found no packet.*{words}"):
        radio.receive_file("bad.npy")
    if "swap" in words:
        assert radio.receive_file("bad.npy", swap_iq=True) == 10


def test_the_bytes_of_others_packets(run):
    np.save("air.npy", radio.transmit(with_crc(b"\x01\xfe"), *WIFI))
    assert run("receive", "air.npy", "--hex").stdout.startswith("0 valid 01fe")
    assert "give --hex" in run("receive", "air.npy", "-o", "copy", status=2).stderr
    np.save("air.npy", radio.transmit(LETTER, *WIFI)[:, :1000])
    assert run("receive", "air.npy", "--hex").stdout.startswith("0 doubtful")


def test_a_file_that_ends_just_after_a_header():
    np.save("cut.npy", sent()[:700])
    with pytest.raises(ValueError, match="leave out 1 packet with a training field"):
        radio.receive_file("cut.npy", channels="room.npz")


def test_files_of_unequal_length():
    x = sent()
    np.save("a.npy", x[:-2000, 0]), np.save("b.npy", x[:, 1])
    with pytest.warns(UserWarning, match="differ in length"):
        assert radio.receive_file(["a.npy", "b.npy"]) == 10


def noisy(x):
    return x + 0.01 * gaussian(np.random.default_rng(0), *x.shape)


def silent_at_the_end(x):
    x[-2000:, 0] = 0
    return x


@pytest.mark.parametrize(
    ("record", "link", "count", "words"),
    [
        (lambda x, other: noisy(np.vstack([x, other])), WIFI, 10, "1 packet of another mode"),
        (lambda x, other: noisy(np.vstack([x, other])), (), 11, "mixes packets of 2 modes"),
        (lambda x, _: noisy(np.vstack([x[:820], 0 * x[:999], x])), (), 10, "1 packet .* damaged"),
        (lambda x, _: silent_at_the_end(noisy(x)), (), 9, "1 packet .* antenna stopped"),
        (lambda x, _: noisy(x) * [1, 0], (), 10, "rx1 in room.npz is 0"),
        (lambda x, _: noisy(x) * [1, 0.5], (), 10, "noise at rx0 is 6 dB above that at rx1"),
    ],
)
def test_no_misleading_channel_is_saved_without_a_warning(record, link, count, words):
    np.save("mixed.npy", record(sent(), sent(b"", ("vblast-2", "4qam"))))
    with pytest.warns(UserWarning, match=words) as caught:
        radio.receive_file("mixed.npy", *link, channels="room.npz")
    assert len(caught) == 1
    assert len(stbc.load_array("room.npz")) == count


def test_all_packets_have_one_level():
    found = radio.receive(sent(LETTER * 3, ("perfect4-rate1", "16qam")).T)
    assert [abs(one.H).max() for one in found] == pytest.approx([0.1] * 30, rel=1e-3)


def test_channels_that_are_left_out_are_mentioned(monkeypatch):
    np.save("both.npy", np.concatenate([sent(b"", ("siso", "4qam")).repeat(2, axis=1), sent()]))
    monkeypatch.setattr(sounding, "MAX_MEASURED", 56 * 4 * 6)
    with pytest.warns(UserWarning, match="room.npz") as caught:
        radio.receive_file("both.npy", channels="room.npz")
    assert len(caught) == 1
    assert re.search("5 packets beyond its limit.*1 packet with another", str(caught[0].message))
    assert stbc.load_array("room.npz").shape == (5, 56, 2, 2)
    np.savez("later.npz", H=np.ones((1, 56, 1, 1)), channels_version=2)
    with pytest.raises(ValueError, match="newer stbc"):
        stbc.channel("later.npz")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("transmit golden -c 4qam --data letter -o a.cs8 -o b.cs8 -o c.cs8", "and not 3"),
        ("transmit golden -c 4qam --data letter -o a.cs8 -o a.cs8", "named twice"),
        ("transmit golden -c 4qam --data letter -o a.cs8 -o b.wav", "cannot write complex samples"),
        ("transmit siso -c 4qam --data letter -o a.sigmf-meta:ci16", "only for raw samples"),
        ("transmit siso -c 4qam --data air.npy -o air.npy", "also an input"),
        ("transmit siso -c 4qam --data nothing -o a.npy", "does not exist"),
        ("transmit siso -c 4qam --data letter -o a.npy --packet-bytes 23", "at least 24"),
        ("receive air.npy -o air.npy", "also an input"),
        ("receive air.npy --channels a.csv", ".npz or .mat"),
        ("receive air.npy --allow-missing", "give --out"),
        ("receive air.npy --rate 3/4", "both the code"),
    ],
)
def test_refusals_leave_no_file(run, line, words):
    sent()
    assert words in run(*line.split(), status=2).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["air.npy", "letter"]


def test_the_first_version_of_saved_channels_still_opens():
    H = stbc.load_array(DATA / "channels-v1.npz")
    assert np.array_equal(H, np.arange(224).reshape(2, 56, 1, 2) * (1 + 1j))
    assert stbc.channel(DATA / "channels-v1.npz").subcarriers == 56


def test_the_first_version_of_a_part_is_still_read():
    packet = with_crc(bytes.fromhex("7374626301 0a000000 06000000 0400 02000000 6162"))
    assert parts.parse_part(packet) == (parts.File(crc=10, size=6, part_size=4), 2, b"ab")


def test_a_recording_of_several_pieces_is_read_as_an_array_is():
    x, found = sent(LETTER * 9), []
    assert len(x) > 2 * 2**16
    radio.receive_file("air.npy", progress=found.append)
    expected = radio.receive(x.T)
    assert len(expected) == 90
    assert [(one.start, one.data) for one in found] == [(one.start, one.data) for one in expected]
