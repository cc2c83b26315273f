"""What is sent, beside the standard's own numbers and a transmitter that follows its text."""

import hashlib
import zlib
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stbc
from stbc import radio
from stbc._radio import bits, header

SCHEMES = ["bpsk 1/2", "4qam 1/2", "4qam 3/4", "16qam 1/2"]
SCHEMES += ["16qam 3/4", "64qam 2/3", "64qam 3/4", "64qam 5/6"]
CARRIERS = [k for k in range(-28, 29) if abs(k) not in (0, 7, 21)]
LEVELS = {"0": -1, "1": 1, "00": -3, "01": -1, "11": 1, "10": 3}
LEVELS |= dict(
    zip(["000", "001", "011", "010", "110", "111", "101", "100"], range(-7, 8, 2), strict=True)
)
KEPT = {"1/2": "AB", "2/3": "ABA-", "3/4": "ABA--B", "5/6": "ABA--BA--B"}


def digits(values):
    return "".join(map(str, values))


def plain_coded(plain, rate):
    coded, past = [], [0] * 6
    for bit in plain:
        past = [bit, *past[:6]]
        coded += [sum(past[k] for k in taps) % 2 for taps in ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))]
    return [bit for k, bit in enumerate(coded) if KEPT[rate][k % len(KEPT[rate])] != "-"]


def plain_points(data, m, rate, streams, pair, state):
    """(streams, symbols, 52), by IEEE 802.11-2012, 20.3.11."""
    plain = [0] * 16 + [byte >> k & 1 for byte in data for k in range(8)]
    end, size, s = len(plain), 52 * m, max(m // 2, 1)
    plain += [0] * (6 + -(end + 6) % int(pair * streams * size * Fraction(rate)))
    x = [int(digit) for digit in f"{state:07b}"]
    for k in range(len(plain)):
        x = [*x[1:], x[0] ^ x[3]]
        plain[k] ^= x[-1] * (k not in range(end, end + 6))
    parsed = np.reshape(plain_coded(plain, rate), (-1, streams, s)).swapaxes(0, 1)
    found = []
    for stream, symbols in enumerate(parsed.reshape(streams, -1, size)):
        for symbol in symbols:
            sent = [0] * size
            for k, bit in enumerate(symbol):
                i = 4 * m * (k % 13) + k // 13
                j = s * (i // s) + (i + size - 13 * i // size) % s
                sent[(j - (2 * stream % 3 + 3 * (stream // 3)) * 11 * m) % size] = bit
            axes = np.reshape(
                [LEVELS[digits(sent[k : k + s])] for k in range(0, size, s)], (52, -1)
            )
            found.append(axes @ [1, 1j][: m // s] / np.sqrt({1: 1, 2: 2, 4: 10, 6: 42}[m]))
    return np.reshape(found, (streams, -1, 52))


@pytest.mark.parametrize("code", ["siso", "wifi-stbc", "vblast-2"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_data_of_a_standard_packet_follow_the_standard(code, scheme):
    (points, rate), data = scheme.split(), np.random.default_rng(0).bytes(150)
    m, is_paired = stbc.constellation(points).bits_per_symbol, code == "wifi-stbc"
    expected = plain_points(data, m, rate, 1 + (code == "vblast-2"), 1 + is_paired, state=0b1100010)
    if is_paired:
        pairs = expected.reshape(-1, 2, 52)
        expected = np.stack([pairs, pairs[:, ::-1].conj() * [[-1], [1]]]).reshape(2, -1, 52)
    x = radio.transmit(data, code, points, rate, scrambler=0b1100010)
    symbols = x[:, 640 + 80 * len(x) :].reshape(len(x), -1, 80)
    assert np.array_equal(symbols[..., :16], symbols[..., -16:])
    unshifted = [np.roll(row[:, 16:], 8 * k, axis=1) for k, row in enumerate(symbols)]
    found = np.fft.fft(unshifted)[..., CARRIERS] * np.sqrt(56) / 64
    np.testing.assert_allclose(found, expected, atol=1e-5)
    (packet,) = radio.receive(x)
    assert (packet.data, packet.mcs) == (data, SCHEMES.index(scheme) + 8 * (code == "vblast-2"))


def test_the_examples_in_the_standard():
    assert digits(bits.scrambling_sequence(127)[:24]) == "000011101111001011001001"
    assert digits(header.crc8([*map(int, "1111000100100110000000001110000000")])) == "10101000"
    x = radio.transmit(b"a", "siso", "bpsk")[0] * np.sqrt(52) / 64
    np.testing.assert_allclose(
        x[1:4], [-0.132 + 0.002j, -0.013 - 0.079j, 0.143 - 0.013j], atol=1e-3
    )
    np.testing.assert_allclose(x[161:163], [0.012 - 0.098j, 0.092 - 0.106j], atol=1e-3)


@pytest.mark.parametrize(
    ("link", "digest"),
    [
        ("wifi-stbc 4qam 1/2", "a6364a8f8a03"),
        ("vblast-2 4qam 1/2", "27c7c0241f8d"),
        ("golden 16qam 3/4", "684b3f3315e9"),
        ("perfect3 4hex 2/3", "702ee3063554"),
        ("perfect4 4qam 5/6", "a16bb700d246"),
    ],
)
def test_the_packets_never_change(link, digest):
    """Recordings must stay readable. The first two modes were compared with MATLAB's."""
    x = radio.transmit(bytes(range(200)), *link.split())
    rounded = np.floor(x.view(np.float32) * 4 + 0.377).astype(np.int8)
    assert hashlib.sha256(rounded.tobytes()).hexdigest()[:12] == digest
    assert np.mean(abs(x) ** 2) == pytest.approx(1, abs=0.03)


@given(st.integers(1, 700), st.sampled_from(list(KEPT)), st.integers(0, 99))
def test_windows_decode_as_the_whole_frame_does(length, rate, seed):
    rng, whole = np.random.default_rng(seed), stbc.fec(f"conv:k={8 * length},rate={rate}")
    plain = np.pad(rng.integers(2, size=whole.k, dtype=np.uint8), (0, 6))
    coded = bits.encoded(plain, Fraction(rate))[: whole.n]
    assert coded.tolist() == plain_coded(plain.tolist(), rate)
    llr = rng.normal(1 - 2.0 * coded, 1.2 - 0.9 * Fraction(rate))
    assert np.array_equal(bits.decoded(llr, len(plain), Fraction(rate))[:-6], whole.decode(llr))


@pytest.mark.slow
@given(
    st.binary(min_size=1, max_size=300),
    st.sampled_from(["siso@8psk", "alamouti@256qam", "golden@4qam", "vblast-3@bpsk", "g4@16qam"]),
    st.sampled_from(list(KEPT)),
    st.integers(1, 127),
    st.booleans(),
)
def test_any_bytes_come_back(data, link, rate, scrambler, short_guard):
    link = *link.replace("g4", "jafarkhani").split("@"), rate
    x = radio.transmit(data, *link, scrambler=scrambler, short_guard=short_guard)
    (packet,) = radio.receive(x, *link)
    assert (packet.data, packet.start, packet.reason) == (data, 0, "")
    assert packet.crc_ok == (data[-4:] == zlib.crc32(data[:-4]).to_bytes(4, "little"))


def test_the_standard_is_recognised_by_its_matrices_and_points():
    renamed = stbc.SpaceTimeCode(stbc.code("wifi-stbc").dispersion, "mine")
    other = stbc.SpaceTimeCode(stbc.code("alamouti").dispersion, "wifi-stbc")
    packets = [radio.transmit(b"a", code, "16qam") for code in (renamed, other)]
    packets.append(radio.transmit(b"a", "siso", "16qam", "2/3"))
    assert [packet.mcs < 77 for x in packets for packet in radio.receive(x)] == [True, False, False]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((b"", "siso", "bpsk"), ValueError, "from 1 to 4,423 bytes, and not 0"),
        ((bytes(4424), "siso", "bpsk"), ValueError, "and not 4,424"),
        ((bytes(2**16), "vblast-2", "64qam", "5/6"), ValueError, "to 65,535 bytes"),
        (("text", "siso", "bpsk"), TypeError, "encode"),
        ((5, "siso", "bpsk"), TypeError, "must be bytes"),
        ((np.arange(3), "siso", "bpsk"), TypeError, "uint8"),
        ((b"a", "perfect6", "4hex"), ValueError, "up to 4 antennas"),
        ((b"a", "siso", "bpsk", "7/8"), ValueError, "rate must be"),
    ],
)
def test_what_cannot_be_sent_is_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        radio.transmit(*arguments)
