"""Codebooks and shaping, beside brute force and beside the linear codes that they can equal."""

import itertools
import warnings

import numpy as np
import pytest
import scipy.io
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian
from places import DATA
from threadpoolctl import threadpool_limits

import stbc

SEEDS = st.integers(0, 999)
SPATIAL = np.array([[[1], [0]], [[-1], [0]], [[0], [1]], [[0], [-1]]])


def listed(name, points):
    code, points = stbc.code(name), stbc.constellation(points).points
    return code.encode(np.array(list(itertools.product(points, repeat=code.num_symbols))))


def odd_vectors(size, top):
    return np.array(list(itertools.product(range(-top, top + 1, 2), repeat=size)))


def energies(words):
    return np.sum(np.abs(words) ** 2, axis=(1, 2))


@given(SEEDS, st.sampled_from([5, 256, 700]), st.integers(1, 3), st.sampled_from([1, 1e-5]))
def test_the_nearest_word_is_found_even_among_close_ones(seed, count, rx, spread):
    rng = np.random.default_rng(seed)
    book = stbc.Codebook(gaussian(rng, 2, 3) + spread * gaussian(rng, count, 2, 3))
    H = gaussian(rng, 20, rx, 2)
    Y = H @ book.words[rng.integers(count, size=20)] + spread * gaussian(rng, 20, rx, 3)
    distances = np.sum(np.abs(Y[:, None] - H[:, None] @ book.words) ** 2, axis=(2, 3))
    found = distances[np.arange(20), stbc.CodebookDecoder(book).decode(Y, H)]
    np.testing.assert_allclose(found, distances.min(axis=1), rtol=1e-3 if spread < 1 else 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "link", [{}, {"channel": "pdl:db=6"}, {"channel": "kronecker:tx=0.7", "pilots": 2, "rx": 3}]
)
def test_a_listed_linear_code_errs_as_the_code_does(link):
    codes = [stbc.Codebook(listed("golden", "4qam")), "golden@4qam"]
    book, code = stbc.simulate(codes, snr_db=8, max_errors=6000, **link)
    assert (book.cer, book.ber) == pytest.approx((code.cer, code.ber), rel=0.06)
    assert book.ebn0_db == code.ebn0_db
    assert np.isnan(book.ser)


def test_a_run_carries_on_and_has_no_bit_errors_without_labels(tmp_path):
    book, out = stbc.Codebook(gaussian(np.random.default_rng(0), 6, 2, 2)), tmp_path / "run.csv"
    stbc.simulate(book, snr_db=[0, 6], max_errors=50, out=out)
    resumed = stbc.simulate(book, snr_db=[0, 6], max_errors=400, out=out, workers=1)
    assert resumed == stbc.simulate(book, snr_db=[0, 6], max_errors=400) == stbc.load_results(out)
    assert resumed[0].bits == pytest.approx(np.log2(6))
    assert np.isnan(resumed.ber).all()
    assert 0 < stbc.compare(out, 0.1)[0].snr_db < 6


def test_only_a_wrong_message_is_an_error():
    """With no fading, the sign of 4-PAM errs as the mean of two Gaussian tails."""
    book = stbc.Codebook(np.reshape([-3, -1, 1, 3], (4, 1, 1)), [0, 0, 1, 1])
    (result,) = stbc.simulate(book, snr_db=5, channel="none", max_errors=10_000)
    tails = scipy.special.ndtr(-np.array([1, 3]) * np.sqrt(2 * 10**0.5 / 5))
    assert result.cer == result.ber == pytest.approx(tails.mean(), rel=0.03)


def test_analysis_finds_the_determinant_of_the_listed_code():
    figures = stbc.analyze(stbc.Codebook(listed("golden", "4qam")))
    assert (figures.exhaustive, figures.min_rank) == (True, 2)
    assert figures.min_det == pytest.approx(2**2 / 5)  # 4qam's points are √2 apart


@given(SEEDS, st.integers(4, 7))
def test_shaping_takes_the_lightest_words(seed, bits):
    noise = 0.12 * gaussian(np.random.default_rng(seed), 4, 2, 2)
    code = stbc.SpaceTimeCode(stbc.code("alamouti").dispersion + noise)
    every = np.sort(energies(np.tensordot(odd_vectors(4, 9), code.dispersion, 1)))[: 2**bits]
    ours = np.sort(energies(stbc.shape(code, bits=bits).words))
    np.testing.assert_allclose(ours / ours.mean(), every / every.mean())


def test_the_shaped_golden_code_saves_what_its_lattice_says(run, tmp_path):
    done = run("shape", "golden", "--bits", 16, "--out", "sphere.npz")
    assert f"saves {10 * np.log10(40 / 36.28125):.2f} dB" in done.stderr
    book = stbc.code(tmp_path / "sphere.npz")
    assert np.array_equal(book.words, stbc.shape("golden", bits=16).words)
    assert energies(book.words).min() / 4 == pytest.approx(8 / 36.28125)


def test_ties_go_in_lexicographic_order():
    words = stbc.shape("siso", bits=3).words.ravel()
    expected = np.array([1 - 1j, -1 + 1j, 1 + 1j, -1 - 1j, 1 - 3j, -1 + 3j, 1 + 3j, -1 - 3j])
    np.testing.assert_allclose(words, expected / 6**0.5)


def test_words_share_a_message_if_half_their_difference_is_in_the_sublattice():
    T = np.array([[2, 1, 0, 0], [0, 2, 1, 0], [0, 0, 3, 1], [1, 0, 0, 2]])
    basis, a = stbc.code("alamouti").dispersion, odd_vectors(4, 3)
    book = stbc.shape("alamouti", pam=4, cosets=stbc.SpaceTimeCode(np.tensordot(T, basis, 1)))
    np.testing.assert_allclose(book.words, np.tensordot(a, basis, 1) / 10**0.5, atol=1e-12)
    whole = (a[:, None] - a) / 2 @ np.linalg.inv(T)
    is_shared = np.abs(whole - whole.round()).max(axis=2) < 1e-9
    assert np.array_equal(book.messages[:, None] == book.messages, is_shared)


@pytest.mark.parametrize("name", ["codebook-v1.npz", "codebook-v1.mat"])
def test_files_of_version_one_open(name):
    book = stbc.code(DATA / name)
    assert (book.words.shape, book.num_messages, book.labelled) == ((256, 2, 2), 16, False)
    expected = np.tensordot(odd_vectors(4, 3), stbc.code("alamouti").dispersion, 1) / 10**0.5
    np.testing.assert_allclose(book.words, expected, atol=1e-12)


def test_matlab_may_leave_out_the_version_and_a_later_one_is_refused(in_scratch):
    scipy.io.savemat("a.mat", {"codewords": SPATIAL.transpose(1, 2, 0), "messages": [0, 0, 1, 1]})
    book = stbc.code("a.mat")
    np.testing.assert_allclose(book.words, SPATIAL * 2**0.5)
    assert list(book.messages) == [0, 0, 1, 1]
    np.savez("b.npz", codewords=SPATIAL, codebook_version=2)
    with pytest.raises(ValueError, match="upgrade stbc"):
        stbc.code("b.npz")


def test_a_struct_is_read_whole_and_a_misspelt_variable_is_not_dropped(in_scratch):
    book = {"codewords": SPATIAL.transpose(1, 2, 0), "messages": [0, 0, 1, 1]}
    scipy.io.savemat("a.mat", {"book": book})
    assert stbc.code("a.mat").bits == stbc.code("a.mat:book.codewords").bits == 1
    np.savez("b.npz", codewords=SPATIAL, Message=[0, 0, 1, 1])
    with pytest.raises(ValueError, match="rename it to messages"):
        stbc.code("b.npz")


def test_unequal_messages_carry_their_entropy(tmp_path):
    stbc.simulate(stbc.Codebook(SPATIAL, [0, 0, 0, 1]), ebn0_db=3, out=tmp_path / "run.csv")
    (result,) = stbc.load_results(tmp_path / "run.csv")
    assert result.bits == pytest.approx(scipy.stats.entropy([3, 1], base=2))
    assert result.snr_db == pytest.approx(3 + 10 * np.log10(result.bits), abs=1e-5)
    assert np.isnan(result.ber)


def test_two_books_with_one_name_get_two_labels():
    books = [stbc.Codebook(SPATIAL), stbc.Codebook(SPATIAL + 0.1)]
    first, second = stbc.compare(stbc.simulate(books, snr_db=[0, 10]), 0.1)
    assert first.label != second.label


def test_twice_a_hexagonal_code_is_its_sublattice():
    twice = stbc.SpaceTimeCode(2 * stbc.code("perfect3-rate1").dispersion)
    assert stbc.shape("perfect3-rate1", pam=4, cosets=twice).num_messages == 2**6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stbc.Codebook(SPATIAL[[0, 1, 2, 1]]), "words 1 and 3 are repeated"),
        (lambda: stbc.Codebook(SPATIAL + np.nan), "NaN and infinity"),
        (lambda: stbc.Codebook(np.broadcast_to(1.0, (2**20 + 1, 1, 1))), "past the limit"),
        (lambda: stbc.Codebook(SPATIAL, [1, 1, 1, 1]), "one message"),
        (lambda: stbc.Codebook(SPATIAL, [0, 1]), "one for each word"),
        (lambda: stbc.shape("golden", bits=21), "at most 20"),
        (lambda: stbc.shape("golden", pam=8), "past the limit"),
        (lambda: stbc.shape("golden", pam=2, cosets="silver"), "not a sublattice"),
        (lambda: stbc.shape("golden", pam=2, cosets="alamouti"), "not a sublattice"),
    ],
)
def test_what_cannot_be_a_codebook(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fec": "nr-ldpc:k=32,n=64"}, "cannot be used with an outer code"),
        ({"method": "stratified"}, "Give method='splitting', or count"),
        ({"detector": "mmse"}, "exact ML"),
        ({"constellation": "4qam"}, "would not be used"),
        ({"bpcu": 3}, "sends 4 bits"),
        ({"channel": "tdl-c:doppler=500"}, "changes within a codeword"),
    ],
)
def test_what_does_not_apply_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        stbc.simulate(stbc.Codebook(listed("golden", "4qam")), snr_db=5, **options)


def test_the_scale_does_not_depend_on_the_threads_of_blas():
    for seed in range(4):
        words = np.random.default_rng(seed).standard_normal((2**13, 2, 4)).view(complex)
        scales = set()
        for threads in (1, 2):
            with threadpool_limits(threads):
                scales.add(stbc.Codebook(words).scale)
        (scale,) = scales
        assert scale == pytest.approx(np.mean(np.abs(words) ** 2) ** -0.5, rel=1e-13)


@pytest.mark.parametrize("count", [8, 7, 20])  # independent, odd and dependent as a linear code
@pytest.mark.parametrize("name", ["c.mat:C:time,tx,n", "c.npy:time,tx,n"])
def test_any_array_can_be_read_as_a_codebook_and_the_messages_say_how(in_scratch, name, count):
    words = gaussian(np.random.default_rng(0), count, 2, 3)
    scipy.io.savemat("c.mat", {"C": words.T})
    np.save("c.npy", words.T)
    offer = f"name the file as {name}:codebook$"
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match=offer):
        stbc.simulate(name, snr_db=6)
    with warnings.catch_warnings(action="error"):
        with pytest.raises((UserWarning, ValueError), match=offer):
            stbc.simulate(name, "4qam", 6)
        assert np.array_equal(stbc.code(f"{name}:codebook").words, stbc.Codebook(words).words)
        if count == 8:
            assert stbc.code(f"{name}:linear").num_symbols == 4


@pytest.mark.filterwarnings("error")
def test_a_variable_may_be_called_codebook_and_keeps_its_messages(in_scratch):
    np.savez("c.npz", codebook=stbc.code("golden").dispersion, messages=np.arange(8) // 2)
    assert stbc.code("c.npz:codebook").num_symbols == 4
    assert stbc.code("c.npz:codebook:codebook").num_messages == 4
    for name in ("alamouti", "silver", "perfect3", "jafarkhani"):  # none is taken for a codebook
        stbc.save_code(stbc.code(name), "own.npy")
        assert stbc.code("own.npy").num_symbols == stbc.code(name).num_symbols
