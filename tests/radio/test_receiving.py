"""The receiver, through bad radios and with bad input."""

import warnings

import numpy as np
import pytest
from bad_radio import Radios, bad_radios, response, room, through
from links import gaussian
from radio_loss import errors

from stbc import radio
from stbc._radio import header, search, transmitter
from stbc._radio.bits import with_crc

pytestmark = pytest.mark.slow

GOLDEN = "golden", "16qam", "3/4"
DATA = with_crc(np.random.default_rng(0).bytes(300))


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def sole(y, *link, data=DATA):
    (packet,) = radio.receive(y, *link)
    assert (packet.data == data, packet.crc_ok, packet.reason) == (True, True, "")
    return packet


@pytest.mark.parametrize(
    "link",
    [
        GOLDEN,
        ("siso", "64qam", "2/3"),
        ("wifi-stbc", "64qam", "5/6"),
        ("vblast-2", "16qam", "1/2"),
        ("perfect3", "4hex", "2/3"),
        ("perfect4", "16qam", "1/2"),
    ],
)
@pytest.mark.parametrize("short_guard", [False, True])
def test_every_fault_at_once(rng, link, short_guard):
    x = radio.transmit(DATA, *link, short_guard=short_guard)
    for frequency in (-1.5, -0.5, 0.02, 1.0, 1.5):
        radios, paths = bad_radios(rng, 32), room(rng, len(x), len(x), length=7)
        radios.frequency, radios.leak = frequency, 0.03
        packet = sole(radios.record(rng, paths, x), *link)
        assert packet.frequency_offset * 64 == pytest.approx(frequency, abs=0.01)
        assert packet.start == pytest.approx(radios.start, abs=3)


@pytest.mark.parametrize("delay", [9, 16])
def test_an_echo_at_the_end_of_the_guard_interval(rng, delay):
    for first in (0.4, 1, 2.5):
        paths = np.zeros((delay + 1, 2, 2), complex)
        paths[0], paths[-1] = first * np.eye(2), [[0, 1j], [1, 0]]
        link = "vblast-2", "64qam", "3/4"
        packet = sole(Radios(40).record(rng, paths, radio.transmit(DATA, *link)))
        assert packet.start == 300
        assert packet.snr_db > 35


@pytest.mark.parametrize(
    ("link", "length", "ppm", "short_guard"),
    [
        (("siso", "bpsk", "1/2"), 4423, 40, False),
        (("wifi-stbc", "64qam", "5/6"), 49_000, -40, True),
    ],
)
def test_the_clock_drifts_over_the_longest_packet(rng, link, length, ppm, short_guard):
    data = with_crc(rng.bytes(length - 4))
    x = radio.transmit(data, *link, short_guard=short_guard)
    assert x.shape[1] > 109_000
    radios = Radios(30, frequency=0.3, ppm=ppm, phase_step=0.003)
    packet = sole(radios.record(rng, room(rng, 2, len(x), length=7), x), data=data)
    assert packet.clock_offset == pytest.approx(ppm * 1e-6, rel=0.01)


@pytest.mark.parametrize("code", ["golden", "wifi-stbc"])
@pytest.mark.parametrize("dead", ["tx0", "tx1", "silent rx", "loud rx", "whistling rx"])
def test_one_dead_antenna(rng, code, dead):
    link, paths = (code, "4qam", "1/2"), room(rng, 2, 2)
    if "tx" in dead:
        paths[..., int(dead[-1])] = 0
    y = bad_radios(rng, 25).record(rng, paths, radio.transmit(DATA, *link))
    if "rx" in dead:
        y[0] = gaussian(rng, y.shape[1]) * (0 if dead == "silent rx" else 100)
        y[0] += 300 * np.exp(0.9j * np.arange(y.shape[1])) * (dead == "whistling rx")
    sole(y, *link)


def test_the_snr_is_not_spoilt_by_a_dead_antenna_or_a_lost_beginning(rng):
    x = radio.transmit(DATA, "siso", "4qam")
    found = [sole(Radios(43).record(rng, np.array([[[1], [0]]]), x)).snr_db for _ in range(10)]
    assert np.mean(found) == pytest.approx(40, abs=0.4)
    found = [sole(Radios(30).record(rng, np.ones((1, 1, 1)), x[:, 205:])).snr_db for _ in range(10)]
    assert np.mean(found) == pytest.approx(30, abs=0.5)


@pytest.mark.parametrize("deviation", [0.14, 0.17, 0.2])
def test_a_dead_antenna_that_only_flips_its_last_bit(rng, deviation):
    x = radio.transmit(DATA, "siso", "16qam")
    for _ in range(20):
        y = 25 * Radios(25, frequency=0.6).record(rng, np.ones((1, 1, 1)), x)
        packet = sole(np.round(np.vstack([y, np.sqrt(2) * deviation * gaussian(rng, *y.shape)])))
        assert packet.snr_db == pytest.approx(22, abs=1.2)
        assert packet.noise_var == pytest.approx([25**2 * 10**-2.5, 0], rel=0.3)


@pytest.mark.parametrize("code", ["vblast-2", "perfect4"])
@pytest.mark.parametrize("burst", [0, 10])
@pytest.mark.parametrize("place", [560, 620, 730])
def test_a_damaged_training_field_gives_no_channel_and_no_false_snr(rng, code, burst, place):
    x = radio.transmit(DATA, code, "4qam")
    x[:, place:] = burst * gaussian(rng, *x[:, place:].shape)
    (packet,) = radio.receive(Radios(30).record(rng, np.exp(6j * rng.random((1, 2, len(x)))), x))
    assert packet.H.shape == (56, 2, 0)
    assert packet.snr_db == pytest.approx(30, abs=1)


def test_lost_data_do_not_cost_a_packet_its_channel(rng):
    x = radio.transmit(DATA, *GOLDEN)
    found = radio.receive(
        np.hstack([bad_radios(rng, 3).record(rng, room(rng, 2, 2), x) for _ in range(40)]), *GOLDEN
    )
    assert [(one.crc_ok, one.H.shape) for one in found] == [(False, (56, 2, 2))] * 40
    x = radio.transmit(DATA, "vblast-2", "64qam", "5/6")
    x[1, 560:] *= 2j  # beamforming, so the legacy fields have another channel
    (packet,) = radio.receive(Radios(30).record(rng, np.ones((1, 1, 2)), x))
    assert not packet.crc_ok
    assert np.mean(packet.H[:, 0, 1] / packet.H[:, 0, 0]) == pytest.approx(2j, abs=0.1)


def test_a_filter_is_told_the_true_noise_if_it_needs_it(rng):
    paths = np.array([[[1, 1], [1, 1.06]]], complex)
    y = Radios(55).record(rng, paths, radio.transmit(DATA, *GOLDEN))
    assert radio.receive(y, *GOLDEN, detector="mmse")[0].data == DATA


def test_a_clock_offset_beyond_the_search_is_not_given_a_number(rng):
    x = radio.transmit(data := with_crc(rng.bytes(1000)), "siso", "4qam")
    assert np.isnan(
        sole(Radios(ppm=165).record(rng, np.ones((1, 1, 1)), x), data=data).clock_offset
    )


def test_noise_is_not_taken_for_an_earlier_path(rng):
    x = radio.transmit(b"a", "siso", "bpsk")
    found = radio.receive(
        np.hstack([Radios(0).record(rng, np.ones((1, 1, 1)), x) for _ in range(80)])
    )
    assert len(found) > 50
    assert {one.start % (x.shape[1] + 600) for one in found} <= {299, 300, 301}


def test_an_echo_that_cancels_most_of_the_short_field(rng):
    x, paths = radio.transmit(DATA, "siso", "4qam"), np.zeros((17, 1, 1), complex)
    for turn in np.linspace(0, 2 * np.pi, 24):
        paths[0], paths[16] = 1, 0.8 * np.exp(1j * turn)
        sole(Radios(30, start=300 + round(5 * turn), frequency=0.4).record(rng, paths, x))


def test_beamforming_with_any_phase_on_each_subcarrier(rng):
    x = radio.transmit(DATA, "siso", "16qam").reshape(-1, 80)
    for _ in range(10):
        turned = np.fft.ifft(np.fft.fft(x[7:, 16:]) * np.exp(2j * np.pi * rng.random(64)))
        steered = np.vstack([x[:7], turned[:, np.arange(-16, 64)]]).reshape(1, -1)
        assert sole(Radios(30).record(rng, np.ones((1, 1, 1)), steered)).start == 300


@pytest.mark.parametrize(("snr_db", "is_lost"), [(6, True), (13.5, False)])
def test_data_without_a_crc_get_a_reason_if_they_are_lost(rng, snr_db, is_lost):
    x = radio.transmit(DATA[:-4], "siso", "16qam", "3/4")
    for _ in range(10):
        (packet,) = radio.receive(Radios(snr_db).record(rng, np.ones((1, 1, 1)), x))
        assert ("too weak" in packet.reason) == is_lost


@pytest.mark.parametrize("link", [GOLDEN, ("siso", "4qam", "1/2"), ("perfect4", "4qam", "1/2")])
@pytest.mark.parametrize("snr_db", [8, 30])
def test_the_channel_and_the_snr_are_the_true_ones(rng, link, snr_db):
    x, slips, misses = radio.transmit(b"a", *link), [], []
    for _ in range(20):
        paths = room(rng, 2, len(x))
        (packet,) = radio.receive(1e-3 * Radios(snr_db, frequency=0.7).record(rng, paths, x))
        H = response(np.roll(np.pad(paths, [(0, 51), (0, 0), (0, 0)]), 300 - packet.start, axis=0))
        turned = 1e3 * packet.H * np.exp(-1j * np.angle(np.vdot(H, packet.H)))
        misses.append(np.mean(abs(turned - H) ** 2) * 10 ** (snr_db / 10))
        slips.append(packet.snr_db - snr_db - 10 * np.log10(np.mean(abs(H) ** 2)))
    assert abs(np.mean(slips)) < 0.25
    assert np.mean(misses) < 0.45  # without smoothing it is 1


def test_it_loses_less_than_two_decibels():
    ours, _ = errors(GOLDEN, 18.5, packets=60)
    _, ideal = errors(GOLDEN, 16.5, packets=60)
    assert ours < ideal < 30


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_any_scale(scale):
    sole(scale * radio.transmit(DATA, *GOLDEN), *GOLDEN)


def test_each_packet_is_found_once_wherever_the_pieces_end(rng, monkeypatch):
    monkeypatch.setattr(search, "_PIECE", 7)
    x, gaps = radio.transmit(b"abc", "wifi-stbc", "4qam"), [0, 0, *rng.integers(120, size=60)]
    loudness = 10.0 ** rng.integers(2, size=len(gaps))
    parts = [np.pad(k * x, [(0, 0), (gap, 0)]) for gap, k in zip(gaps, loudness, strict=True)]
    y = np.hstack(parts)
    found = radio.receive(y + 0.1 * gaussian(rng, *y.shape))
    assert [one.start for one in found] == list(np.cumsum(np.add(gaps, x.shape[1])) - x.shape[1])
    assert {one.data for one in found} == {b"abc"}


def test_no_false_packet(rng):
    n, noise = np.arange(300_000), gaussian(rng, 2, 300_000)
    tone = np.exp(0.3j * n)
    signals = [noise, 0 * noise, 0 * noise + 1j, tone, tone + 0.1 * noise, tone * (n % 500 < 170)]
    signals += [np.sign(noise.real) + 0j, np.exp(1e-6j * n**2), noise[:, :5], noise[:, :0]]
    signals += [radio.transmit(DATA, "siso", "4qam").conj()]
    with warnings.catch_warnings(action="error"):
        assert [radio.receive(y) for y in signals] == [[]] * len(signals)


def test_legacy_and_later_packets_are_not_taken_for_ours(rng):
    x, plain = radio.transmit(DATA, "siso", "bpsk"), []
    for _ in range(600):  # the CRC of a header would pass by chance in two of these
        bins = np.zeros((2, 64), complex)
        bins[:, np.r_[-26:0, 1:27]] = rng.choice([-1, 1], (2, 52)) * [[1], [rng.choice([1, 1j])]]
        bins[:, [-21, -7, 7, 21]] = 1, 1, 1, -1
        symbols = np.fft.ifft(bins)[:, np.arange(-16, 64)].ravel() * 64 / np.sqrt(52)
        plain += [x[0, :400], symbols, np.zeros(80)]
    assert radio.receive(np.concatenate(plain)) == []


def test_a_packet_that_is_cut_off(rng):
    x = radio.transmit(DATA, *GOLDEN)
    for end in [*range(0, 900, 37), x.shape[1] - 80]:
        found = radio.receive(x[:, :end], *GOLDEN)
        assert len(found) <= 1
        assert all("recording ends" in one.reason and not one.data for one in found)
        assert found or end < 560
    for filling in (0, 0.05):
        y = np.pad(x[:, :1000], [(0, 0), (0, 1000)]) + filling * gaussian(rng, 2, 2000)
        (packet,) = radio.receive(y, *GOLDEN)
        assert "cut off" in packet.reason
        assert not packet.crc_ok
    assert sole(x[:, 165:], *GOLDEN).start == -165
    assert radio.receive(x[:, 300:], *GOLDEN) == []


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"length": 65535}, "headers disagree"),
        ({"length": 0}, "no data"),
        ({"is_wide": 1}, "40 MHz"),
        ({"is_ldpc": 1}, "LDPC"),
        ({"mcs": 20}, "MCS 20 is not supported"),
        ({"mcs": 77}, "MCS 77 is not supported"),
        ({"mcs": 9, "stbc": 3}, "with STBC"),
        ({"mcs": 127}, "give code, "),
    ],
)
def test_a_valid_header_is_listed_with_the_reason(monkeypatch, fields, words):
    monkeypatch.setattr(
        transmitter, "header_bits", lambda given: header.header_bits(given._replace(**fields))
    )
    (packet,) = radio.receive(radio.transmit(DATA, "siso", "4qam"))
    assert words in packet.reason


def test_the_wrong_code_is_named_as_a_cause():
    x = radio.transmit(DATA, *GOLDEN)
    assert "another code" in radio.receive(x, "silver", "16qam", "3/4")[0].reason
    assert "sent with 2 antennas and rate='3/4'" in radio.receive(x, *GOLDEN[:2])[0].reason
    assert "check code" in radio.receive(x, "alamouti", "16qam", "3/4")[0].reason


def test_clipping_gets_a_warning_and_coarse_samples_do_not(rng):
    y = through(room(rng, 2, 1), radio.transmit(DATA, "siso", "4qam"))
    for limits in ((-1.2, 1.2), (-1.2, None), (None, 1.2)):
        with pytest.warns(UserWarning, match="1 packet are clipped"):
            sole(np.clip(y.view(float), *limits).view(complex))
    with pytest.warns(UserWarning, match="1 packet are clipped"):  # though it is not decoded
        radio.receive(np.clip(radio.transmit(DATA, *GOLDEN).view("f4"), -1.2, 1.2).view("c8"))
    with warnings.catch_warnings(action="error"):
        sole(np.round(3 * y))
        sole(np.vstack([y, rng.random(y.shape[1]) > 0.2]))


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((np.ones((999, 2), complex),), ValueError, "transposed"),
        ((np.ones(999),), TypeError, "must be complex"),
        ((np.array([1j, np.nan]),), ValueError, r"y\[1\] is"),
        (([1j], "golden"), ValueError, "both the code and the constellation"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        radio.receive(*arguments)
