"""Each way to LLRs, and channels that change within a codeword, against exhaustive search."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian, transmit

import stbc

SHUFFLED = stbc.Constellation(
    np.random.default_rng(0).permutation(stbc.constellation("8pam").points)
)
# The path that each takes without priors, whatever its code is called.
PATHS = {
    ("alamouti", "256qam"): "apart",
    ("siso", "4096qam"): "apart",
    ("siso", "bpsk"): "apart",
    ("ostbc3", "32qam"): "apart",
    ("ciod", "16qam"): "apart",
    ("qostbc", "8qam"): "apart",
    ("vblast-2", "16qam"): "layers",
    ("vblast-2", "8qam"): "layers",
    ("vblast-2", "256qam"): "layers",
    ("vblast-2", "16hex"): "head",
    ("vblast-3", SHUFFLED): "head",
    ("golden", "4qam"): "layers",
    ("golden", "16qam"): "layers",
    ("silver", "8qam"): "layers",
    ("perfect3", "bpsk"): "head",
    ("perfect3", "4hex"): "tree",
    ("vblast-4", "16qam"): "tree",
}


def anonymous(code, points):
    return stbc.SpaceTimeCode(stbc.code(code).dispersion), stbc.constellation(points)


def path_of(decoder):
    if (listing := decoder._strategy.listing) is None:
        return "tree"
    lists = listing._lists
    return "layers" if lists.layered else "head" if lists.spans[0]["size"] else "apart"


@pytest.mark.slow
@pytest.mark.parametrize("link", PATHS, ids=str)
def test_each_path_is_exact_in_extreme_cases(link):
    code, points = anonymous(*link)
    decoder, reference = stbc.SphereDecoder(code, points), stbc.Exhaustive(code, points)
    assert path_of(decoder) == PATHS[link]
    _, Y, H, usual = transmit(code, points, 12, 11)
    H[0], H[1], H[2, :, 0], H[3] = 0, 1, 0, H[3] * 1e-9
    rng, bits = np.random.default_rng(0), code.num_symbols * points.bits_per_symbol
    priors = rng.normal(size=(11, bits)) * rng.choice([0, 3, 1e4], (11, bits))
    for noise_var, prior in itertools.product((usual, 1e-9, 1e9), (None, priors)):
        expected = reference.llr(Y, H, noise_var, prior)
        for clip in (np.inf, 6):
            found = decoder.llr(Y, H, noise_var, prior, clip)
            np.testing.assert_allclose(
                found, expected.clip(-clip, clip), rtol=1e-8, atol=1e-9 + 1e-11 / noise_var
            )


@pytest.mark.parametrize("link", [link for link in PATHS if link[0] != "vblast-4"], ids=str)
def test_a_certain_prior_leaves_the_other_bits_exact(link):
    decoder = stbc.SphereDecoder(*anonymous(*link))
    _, Y, H, noise_var = transmit(decoder.code, decoder.constellation, 8, 9)
    prior = np.zeros(decoder.code.num_symbols * decoder.constellation.bits_per_symbol)
    prior[0] = -1e6
    firm, certain = decoder.llr(Y, H, noise_var, prior), decoder.llr(Y, H, noise_var, prior * 1e200)
    np.testing.assert_allclose(certain[:, 1:], firm[:, 1:], atol=1e-7)
    assert np.all(certain[:, 0] < -1e50)


@given(st.integers(0, 2**32), st.integers(1, 4), st.sampled_from(["bpsk", "4qam", "8qam", "8psk"]))
def test_any_sparse_code(seed, symbols, points):
    """Zeros in the matrices give all kinds of structure."""
    rng, points = np.random.default_rng(seed), stbc.constellation(points)
    matrices = gaussian(rng, 2 * symbols, 2, 3) * (rng.random((2 * symbols, 1, 3)) < 0.4)
    matrices[0, 0, 0] = 1
    code = stbc.SpaceTimeCode(matrices)
    _, Y, H, noise_var = transmit(code, points, 8, 9, seed=seed)
    prior = rng.normal(size=symbols * points.bits_per_symbol) if seed % 2 else None
    found, expected = (
        kind(code, points).llr(Y, H, noise_var, prior)
        for kind in (stbc.SphereDecoder, stbc.Exhaustive)
    )
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_clipped_llrs_of_a_large_code_are_the_unclipped_ones():
    decoder = stbc.SphereDecoder(*anonymous("perfect4", "4qam"))
    for snr_db in (4, 10):  # there are too many words to list at the first, and few at the second
        _, Y, H, noise_var = transmit(decoder.code, decoder.constellation, snr_db, 20)
        clipped, whole = decoder.llr(Y, H, noise_var, clip=8), decoder.llr(Y, H, noise_var)
        np.testing.assert_allclose(clipped, whole.clip(-8, 8), atol=1e-9)


@pytest.mark.parametrize("link", [("vblast-2", "16qam"), ("golden", "4qam"), ("golden", "16qam")])
def test_listing_changes_no_decision_even_among_ties(link):
    listing, searching = (stbc.SphereDecoder(*anonymous(*link)) for _ in range(2))
    searching._strategy = searching._strategy._replace(listing=None)
    H = gaussian(np.random.default_rng(0), 3000, 2, 2)
    H[:1000, :, 1], H[1000:2000, 1] = H[:1000, :, 0], 0
    _, Y, _, _ = transmit(listing.code, listing.constellation, 10, 3000, H=H)
    assert np.array_equal(listing.decode(Y, H).indices, searching.decode(Y, H).indices)


def changing(code, points, noise_var, count):
    rng = np.random.default_rng(2)
    sent = rng.integers(len(points), size=(count, code.num_symbols))
    H = gaussian(rng, count, code.num_slots, code.num_tx, code.num_tx)
    Y = np.einsum("ntra,nat->nrt", H, code.encode(points.points[sent]))
    return sent, Y + noise_var**0.5 * gaussian(rng, *Y.shape), H


@pytest.mark.parametrize(
    "kind", [stbc.SphereDecoder, stbc.Exhaustive, functools.partial(stbc.KBest, k=4096)]
)
@pytest.mark.parametrize(
    "link",
    [
        ("alamouti", "16qam"),
        ("ostbc3", "8psk"),
        ("golden", "8qam"),
        ("silver", "4qam"),
        ("lte4", "4qam"),
    ],
)
def test_a_channel_for_each_slot_against_a_plain_loop(kind, link):
    code, points = anonymous(*link)
    _, Y, H = changing(code, points, 0.8, 12)
    words = np.array(list(itertools.product(range(len(points)), repeat=code.num_symbols)))
    heard = np.einsum("ntra,wat->nwrt", H, code.encode(points.points[words]))
    metrics = np.sum(np.abs(Y[:, None] - heard) ** 2, axis=(2, 3))
    bits = points.labels[words].reshape(len(words), -1).T
    llr = [metrics[:, bit == 1].min(axis=1) - metrics[:, bit == 0].min(axis=1) for bit in bits]
    detector = kind(code, points)
    detector.decode(Y, H[:, 0])  # what it planned for a constant channel must not be used
    assert np.array_equal(
        detector.decode(Y, H, per_slot=True).indices, words[metrics.argmin(axis=1)]
    )
    np.testing.assert_allclose(detector.llr(Y, H, 1, per_slot=True), np.transpose(llr), atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [stbc.SphereDecoder, stbc.KBest, stbc.MMSE, stbc.ZeroForcing])
@pytest.mark.parametrize(
    "link", [("ostbc4-half", "64qam"), ("perfect3", "16hex"), ("perfect8", "4qam")]
)
def test_noiseless_words_come_back_through_a_changing_channel(kind, link):
    code, points = anonymous(*link)
    sent, Y, H = changing(code, points, 0, 10)
    assert np.array_equal(kind(code, points).decode(Y, H, 1e-12, per_slot=True).indices, sent)


def test_a_file_with_a_time_axis(in_scratch):
    code, points = anonymous("alamouti", "16qam")
    sent, Y, H = changing(code, points, 0, 30)
    np.savez("link.npz", Y=Y, H=H.transpose(1, 0, 3, 2), flat=H.reshape(60, 2, 2), odd=H[:20, :, 0])
    for channel in ("H:time,n,tx,rx", "flat:time,rx,tx"):
        stbc.decode_file(code, points, "link.npz", f"link.npz:{channel}", "bits.npy")
        assert np.array_equal(np.load("bits.npy"), points.labels[sent].ravel())
    for channel, message in (("flat", "name an axis time"), ("odd:time,rx,tx", "for 20 slots")):
        with pytest.raises(ValueError, match=message):
            stbc.decode_file(code, points, "link.npz", f"link.npz:{channel}", "bits.npy")
