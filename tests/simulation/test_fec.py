"""Outer codes, against the standards, exhaustive search and published error rates."""

import csv
import itertools
import os
import re
import signal
import threading
import time
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import alist_text, gaussian
from places import DATA
from theory import assert_rate

import stbc
from stbc._fec.framing import interleaver

CODEWORDS, RATE_MATCHED = (
    list(csv.DictReader((DATA / name).read_text().split()))
    for name in ("nr_codewords.csv", "nr_rate_matching.csv")
)
WIFI = [
    f"wifi-ldpc:n={n},rate={r}" for n in (648, 1296, 1944) for r in ("1/2", "2/3", "3/4", "5/6")
]
KINDS = ["nr-ldpc:k=100,n=250", "wifi-ldpc:n=648,rate=2/3,sum_product=1", "conv:k=50,rate=2/3"]
HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


def send(code, ebn0_db, count, seed=0):
    """Returns the bits, and the LLRs of BPSK."""
    rng, variance = np.random.default_rng(seed), code.n / code.k / 2 / 10 ** (ebn0_db / 10)
    bits = rng.integers(2, size=(count, code.k))
    received = 1 - 2.0 * code.encode(bits) + variance**0.5 * rng.standard_normal((count, code.n))
    return bits, 2 * received / variance


def lost(name, ebn0_db, count):
    code = stbc.fec(name)
    bits, llr = send(code, ebn0_db, count)
    return int(np.any(code.decode(llr) != bits, axis=1).sum())


@pytest.mark.parametrize("row", CODEWORDS, ids=lambda row: f"{row['k']}-{row['n']}")
def test_5g_codewords_bit_for_bit(row):
    code = stbc.fec(f"nr-ldpc:k={row['k']},n={row['n']}")
    bits, coded = (np.unpackbits(bytearray.fromhex(row[key])) for key in ("bits", "coded"))
    assert np.array_equal(code.encode(bits[: code.k]), coded[: code.n])


@pytest.mark.filterwarnings("ignore:.*does not decode its own frames")
@pytest.mark.parametrize("row", RATE_MATCHED, ids=lambda row: "-".join([*row.values()][:5]))
def test_5g_rate_matching_and_interleaving_bit_for_bit(row, in_scratch):
    fec = stbc.fec("nr-ldpc:k={k},n={n},bg={bg},rv={rv}".format(**row))
    bits, coded = (np.unpackbits(bytearray.fromhex(row[key])) for key in ("bits", "coded"))
    points = stbc.constellation("bpsk" if row["m"] == "1" else f"{2 ** int(row['m'])}qam")
    np.save("bits.npy", bits[: fec.k])
    stbc.encode_file("siso", points, "bits.npy", "x.npy", fec=fec, interleaver="nr")
    np.testing.assert_allclose(np.load("x.npy").ravel(), points.modulate(coded[: fec.n]))


@pytest.mark.parametrize("options", ["k=824,n=864", "k=400,n=576,bg=2", "k=400,n=1000,rv=3"])
def test_other_5g_blocks_correct_errors(options):
    code = stbc.fec(f"nr-ldpc:{options}")
    bits, llr = send(code, 6.5, 50)
    assert np.any((llr < 0) != code.encode(bits))
    assert code.label == f"nr-ldpc:{options}"
    assert np.array_equal(code.decode(llr), bits)


def test_a_redundancy_version_that_needs_an_earlier_one_is_warned_of():
    with pytest.warns(UserWarning, match="even without noise.*earlier transmission"):
        stbc.fec("nr-ldpc:k=800,n=1000,rv=2")
    assert stbc.fec("nr-ldpc:k=400,n=576,bg=1,rv=0").label == "nr-ldpc:k=400,n=576"


def test_puncturing_leaves_out_the_last_bits(in_scratch):
    Path("h.alist").write_text(alist_text(HAMMING))
    whole, code = stbc.fec("h.alist"), stbc.fec("h.alist:iterations=5,puncture=2")
    assert (code.k, code.n, code.label) == (4, 5, "h.alist:puncture=2,iterations=5")
    assert np.array_equal(code.encode(np.eye(4)), whole.encode(np.eye(4))[:, :5])
    llr = send(code, 2, 200)[1]
    padded = np.pad(llr, [(0, 0), (0, 2)])
    assert np.array_equal(code.decode(llr), stbc.fec("h.alist:iterations=5").decode(padded))
    with pytest.raises(ValueError, match="leaves 3 coded bits for 4"):
        stbc.fec("h.alist:puncture=4")


@given(st.integers(1, 3800) | st.integers(1, 60), st.floats(0.05, 0.9))
def test_any_5g_code_corrects_a_clean_frame(k, rate):
    code = stbc.fec(f"nr-ldpc:k={k},n={max(int(k / rate) + 1, k + 12)}")
    bits, llr = send(code, 14, 3)
    found, _, is_checked = code.decode_soft(llr)
    assert np.array_equal(found, bits)
    assert is_checked.all()


def test_a_long_5g_frame_repeats_its_circular_buffer():
    code = stbc.fec("nr-ldpc:k=100,n=3000")  # Z = 18, so 100 − 2·18 + 42·18 bits make the buffer
    bits, llr = send(code, 4, 20)
    coded = code.encode(bits)
    assert np.array_equal(coded[:, 820:], coded[:, :-820])
    assert np.array_equal(code.decode(llr), bits)
    assert not np.array_equal(code.decode(llr * (np.arange(3000) < 820)), bits)


@pytest.mark.parametrize("name", WIFI)
def test_wifi_codes_are_systematic_and_quasi_cyclic(name):
    code = stbc.fec(name)
    bits, llr = send(code, 5, 4)
    coded = code.encode(bits)
    assert name.endswith(f"rate={Fraction(code.k, code.n)}")
    assert np.array_equal(coded[:, : code.k], bits)
    turned = np.roll(coded.reshape(4, 24, -1), 1, axis=2).reshape(4, -1)
    assert np.array_equal(code.encode(turned[:, : code.k]), turned)
    assert np.array_equal(code.decode(llr), bits)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ebn0_db", "published"),
    [
        ("nr-ldpc:k=512,n=1024,sum_product=1", 1.5, 6.2e-2),
        ("nr-ldpc:k=512,n=1024,sum_product=1", 2.0, 2.8e-3),
        ("wifi-ldpc:n=648,rate=5/6,iterations=10", 3.5, 8.6e-2),
        ("wifi-ldpc:n=648,rate=5/6,iterations=10", 4.0, 9.0e-3),
        ("conv:k=64", 2, 7.18e-2),
        ("conv:k=64", 3, 1.00e-2),
    ],
)
def test_frame_error_rates_agree_with_aff3ct(name, ebn0_db, published):
    count = min(int(300 / published), 20_000)
    errors = lost(name, ebn0_db, count)
    assert_rate(errors / count, published, errors, 100)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ebn0_db"),
    [("nr-ldpc:k=512,n=1024", 1.5), ("nr-ldpc:k=200,n=1000", 0.7), ("nr-ldpc:k=900,n=1000", 4.2)],
)
def test_the_default_decoder_is_within_0_15_db_of_sum_product(name, ebn0_db):
    exact = lost(f"{name},sum_product=1", ebn0_db, 4000)
    assert lost(name, ebn0_db + 0.15, 4000) < exact < lost(name, ebn0_db - 0.15, 4000)


def test_llrs_of_a_wide_range_cost_the_default_decoder_nothing():
    """Half of each frame is all but certain, and the other half is faint."""
    quick, exact = (stbc.fec(f"nr-ldpc:k=512,n=1024{option}") for option in ("", ",sum_product=1"))
    bits, faint = send(quick, -5.5, 2000)
    llr = np.where(np.argsort(interleaver(1024)) % 2, faint, 1e6 * (1 - 2.0 * quick.encode(bits)))
    ours, theirs = (np.any(code.decode(llr) != bits, axis=1).mean() for code in (quick, exact))
    assert 0.02 < theirs < 0.98
    assert ours < theirs + 0.05


@pytest.mark.parametrize(
    ("rate", "response"),
    [
        ("1/2", "11011111001011"),
        ("2/3", "11011100111"),
        ("3/4", "1101110011"),
        ("5/6", "110110101"),
    ],
)
def test_the_convolutional_code_has_the_taps_and_the_puncturing_of_802_11(rate, response):
    assert "".join(map(str, stbc.fec(f"conv:k=1,rate={rate}").encode([1]))) == response


@pytest.mark.parametrize("rate", ["1/2", "2/3", "3/4", "5/6"])
def test_viterbi_and_bcjr_equal_exhaustive_search(rate):
    code = stbc.fec(f"conv:k=9,rate={rate}")
    words = np.array([*itertools.product((0, 1), repeat=9)])
    coded = code.encode(words)
    _, llr = send(code, 0, 21)
    costs = llr @ coded.T
    bits, extrinsic, _ = code.decode_soft(llr)
    assert np.array_equal(bits, words[costs.argmin(axis=1)])
    assert np.array_equal(code.decode(llr * 1e-30), bits)
    for place in np.flatnonzero(coded.any(axis=0)):
        zero, one = (costs[:, coded[:, place] == value].min(axis=1) for value in (0, 1))
        np.testing.assert_allclose(extrinsic[:, place], one - zero - llr[:, place], atol=1e-9)


@pytest.mark.parametrize(("option", "tolerance"), [("", 0.25), (",sum_product=1", 1e-6)])
def test_the_extrinsic_llr_of_one_check(in_scratch, option, tolerance):
    Path("one.alist").write_text(alist_text(np.ones((1, 3), int)))
    llr = np.array([0.5, -2.0, 3.0])
    extrinsic = stbc.fec(f"one.alist:iterations=1{option}").decode_soft(llr)[1]
    assert extrinsic[0] == pytest.approx(2 * np.arctanh(np.tanh(llr[1:] / 2).prod()), abs=tolerance)


@pytest.mark.parametrize("name", KINDS)
def test_batches_threads_and_odd_values(name):
    code = stbc.fec(name, threads=3)
    bits, llr = send(code, 1.5, 70)
    found = code.decode_soft(llr.reshape(7, 10, -1))
    assert [part.shape[2:] for part in found] == [(code.k,), (code.n,), ()]
    for one, whole in zip(stbc.fec(name, threads=1).decode_soft(llr[33]), found, strict=True):
        assert np.array_equal(one, whole[3, 3])
    assert np.array_equal(code.decode(np.where(code.encode(bits), -np.inf, np.inf)), bits)
    assert np.array_equal(
        code.decode((5 - 10 * code.encode(bits == 1).astype("i1")).tolist()), bits
    )
    assert not code.decode_soft(np.zeros(code.n))[2]
    assert code.decode(llr[:0]).shape == (0, code.k)
    llr[40, 3] = np.nan
    for method, argument, message in [
        (code.decode, llr, r"llr\[40, 3\] is nan"),
        (code.decode, bits, f"shape .*{code.n}"),
        (code.encode, 2 * bits, "must be 0 or 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            method(argument)


@pytest.mark.slow
@pytest.mark.parametrize("option", ["", ",sum_product=1"])
def test_ctrl_c_ends_a_long_batch(option):
    code = stbc.fec(f"nr-ldpc:k=8448,n=25344,iterations=1000{option}")
    code.decode(np.full(code.n, 2))
    llr, before = np.random.default_rng(0).normal(size=(400, code.n)), threading.active_count()
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        code.decode(llr)
    for _ in range(3000):  # the batch would take minutes
        if threading.active_count() > before:
            time.sleep(0.01)
    assert threading.active_count() <= before


@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 12))
def test_any_matrix_gets_an_encoder_of_all_its_codewords(tmp_path_factory, seed, rows, more):
    """Rows may be dependent or empty, and the last columns need not be a basis."""
    H = (np.random.default_rng(seed).random((rows, rows + more)) < 0.3).astype(int)
    H[0, 0] = 1
    path = tmp_path_factory.mktemp("alist") / "h.alist"
    path.write_text(alist_text(H))
    code, span = stbc.fec(path), {0}
    for row in H @ (1 << np.arange(H.shape[1])):
        span |= {row ^ other for other in span}
    assert 2 ** (code.n - code.k) == len(span)
    generator = code.encode(np.eye(code.k))
    assert not (generator @ H.T % 2).any()
    assert np.array_equal(code.decode(9 - 18.0 * generator), np.eye(code.k))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(" 0", ""),
        lambda text: "# A Hamming code\r\n\r\n" + text.replace(" ", "\t").replace("\n", " \r\n"),
        lambda _: alist_text(HAMMING.T),
        lambda text: "sep=;\n" + "".join(f'"{line}";;\r' for line in text.splitlines()),
        lambda text: re.sub(r"(\d+)", r"\1.00", text).replace(" ", ","),
    ],
)
def test_forms_of_an_alist_file(in_scratch, change):
    Path("h.alist").write_text(change(alist_text(HAMMING)), "utf-16")
    assert np.array_equal(
        stbc.fec("h.alist").encode(np.eye(4)), np.hstack([np.eye(4), HAMMING[:, :4].T])
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-9], "cut short"),
        (lambda text: text.replace("1 2 4 5", "1 2 4 6"), "disagree on row 1, column 5"),
        (lambda text: text.replace("1 2 4 5", "1 2 4 9"), "row 1 lists 9, but the last is 7"),
        (lambda text: text.replace("1 2 4 5", "1 2 4 4"), "lists 4 twice"),
        (lambda text: text.replace("1 2 4 5", "1 2 4 -5"), "'-5', which is not a whole number"),
        (lambda text: text.replace("7 3", "999999999 3"), "limit is 131,072 bits"),
        (lambda _: "", "must start with two sizes"),
    ],
)
def test_a_damaged_alist_file_is_named(in_scratch, change, message):
    Path("h.alist").write_text(change(alist_text(HAMMING)))
    with pytest.raises(ValueError, match=f"h.alist.*{message}"):
        stbc.fec("h.alist")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nr-ldpc:k=512", "needs its n"),
        ("nr-ldpc:k=1024,n=512", "rates up to 0.95"),
        ("nr-ldpc:k=1000,n=1001", "cannot be decoded even without noise"),
        ("nr-ldpc:k=4000,n=8000,bg=2", "up to k=3840 with bg=2"),
        ("nr-ldpc:k=40,n=80,bg=3", "bg must be at most 2"),
        ("nr-ldpc:k=40,n=80,rv=4", "rv must be at most 3"),
        ("nr-ldpc:k=9000,n=18000", "up to k=8448"),
        ("nr-ldpc:k=4000,n=20000", "up to k=3840 at a rate of 1/4 or less"),
        ("nr-ldpc:k=100,n=1e9", "limit of 131,072"),
        ("nr-ldpc:k=1.5,n=8", "whole number"),
        ("wifi-ldpc:n=1000,rate=1/2", "n is 648, 1296 or 1944"),
        ("wifi-ldpc:n=648,rate=1/0", "cannot read"),
        ("conv:k=100,rate=7/8", "1/2, 2/3, 3/4, 5/6, and not 7/8"),
        ("conv:k=1e6", "at most 32,768"),
        ("turbo", "choose from nr-ldpc, wifi-ldpc, conv"),
        ("missing.alist", "does not exist"),
    ],
)
def test_a_code_that_there_is_not(name, message):
    with pytest.raises(ValueError, match=message):
        stbc.fec(name)


def test_redundant_checks_may_outnumber_the_bits(in_scratch):
    """The (15, 7) code of the Euclidean plane, whose checks are the shifts of one line."""
    square = np.array([np.roll(np.isin(range(15), [0, 1, 3, 7]), k) for k in range(15)], int)
    tall = np.vstack([square, square[:5] ^ square[1:6]])
    Path("square.alist").write_text(alist_text(square))
    Path("tall.alist").write_text(alist_text(tall))
    with pytest.warns(UserWarning, match=r"a \(15, 7\) code.*a \(20, 12\) code.*transpose=1"):
        chosen = stbc.fec("tall.alist")
    for code in (stbc.fec("square.alist"), chosen):
        assert (code.n, code.k) == (15, 7)
        assert not (code.encode(np.eye(7)) @ tall.T % 2).any()
    with warnings.catch_warnings(action="error"):
        assert stbc.fec("tall.alist:transpose=0").identity() == chosen.identity()
        other = stbc.fec("tall.alist:transpose=1")
    assert (other.label, other.k) == ("tall.alist:transpose=1", 12)
    assert not (other.encode(np.eye(12)) @ tall % 2).any()


def test_a_transposed_matrix_with_a_dependent_row_is_still_turned_round(in_scratch):
    rng, band = np.random.default_rng(0), np.kron(np.eye(10, dtype=int), np.ones(6, int))
    gallager = np.vstack([band[:, rng.permutation(60)] for _ in range(3)])
    Path("h.alist").write_text(alist_text(gallager.T))
    with pytest.warns(UserWarning, match=r"read as a \(60, 32\) code with the rows.*transpose=0"):
        assert stbc.fec("h.alist").n == 60


@pytest.mark.parametrize("kind", [bool, np.uint8, float])
def test_bits_in_place_of_llrs_get_a_warning(kind):
    code = stbc.fec("conv:k=20")
    coded = code.encode(np.arange(20) % 3 == 0)
    with pytest.warns(UserWarning, match="look like bits"):
        code.decode(coded.astype(kind))
    with warnings.catch_warnings(action="error"):
        code.decode(1 - 2.0 * coded)
        code.decode(np.zeros(code.n))


@pytest.mark.parametrize(("name", "noise_var"), [("conv:k=100", 0.5), ("conv:k=300,rate=5/6", 0.1)])
def test_a_stream_with_another_interleaver_fits_badly(in_scratch, name, noise_var):
    code, rng = stbc.fec(name), np.random.default_rng(0)
    bits = rng.integers(2, size=(200, code.k))
    sent = 1 - 2.0 * code.encode(bits).reshape(-1, 1, 1)
    np.savez("y.npz", Y=sent + noise_var**0.5 * gaussian(rng, *sent.shape), H=[[1 + 0j]])

    def decoded(**options):
        link = "siso", "bpsk", "y.npz", "y.npz", "bits.npy"
        stbc.decode_file(*link, fec=name, noise_var=noise_var, **options)
        return np.load("bits.npy").reshape(bits.shape)

    with pytest.warns(UserWarning, match=r"(19.|200) of 200 frames disagree with the.*none"):
        decoded()
    with warnings.catch_warnings(action="error"):
        assert np.mean(decoded(interleaver="none") != bits) < 1e-3
