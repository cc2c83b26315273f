"""Coded frames that are spared, against decoding every frame."""

import numpy as np
import pytest
from links import Repetition, gaussian

import stbc
from stbc._fec.ldpc.code import Decoding, LdpcCode
from stbc._fec.ldpc.kernels.certainty import SCALE
from stbc._simulation.link import chain, sparing
from stbc._simulation.link.receivers import FrameReceiver

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

FRAME = {"coherence": "frame"}


@pytest.fixture
def decoded(monkeypatch):
    """The numbers of frames that reach the receiver. No test is ever left out."""
    counts, decode = [], FrameReceiver.decode
    monkeypatch.setattr(sparing, "_PAUSE", 0)
    monkeypatch.setattr(
        FrameReceiver,
        "decode",
        lambda own, Y, *rest: (counts.append(len(Y)), decode(own, Y, *rest))[1],
    )
    return counts


def counts(link, snr_db, **options):
    budget = {"max_trials": 4000, "max_errors": 4000, "workers": 1}
    (result,) = stbc.simulate(link, snr_db=snr_db, **budget | options)
    return result.errors, result.bit_errors, result.cut_frames, result.cer


@pytest.mark.parametrize(
    ("link", "snr_db", "options"),
    [
        ("golden@16qam", 20, {"fec": "nr-ldpc:k=96,n=128", **FRAME}),
        ("golden@4qam", 9, {"fec": "nr-ldpc:k=8,n=12"}),
        ("golden@4qam", 14, {"fec": "nr-ldpc:k=44,n=52,iterations=2", **FRAME}),
        ("golden@4qam", 16, {"fec": "nr-ldpc:k=40,n=44", "max_trials": 60_000}),
        ("siso@bpsk", 3, {"fec": "nr-ldpc:k=8,n=14,sum_product=1", "max_trials": 20_000, **FRAME}),
        ("siso@4pam", 10, {"fec": "nr-ldpc:k=20,n=90,rv=3", **FRAME}),
        ("vblast-2@8qam", 17, {"fec": "nr-ldpc:k=30,n=47", "iterations": 3, **FRAME}),
        ("vblast-2@16qam", 18, {"fec": "conv:k=9,rate=5/6", "iterations": 2}),
        ("golden@8hex", 16, {"fec": "conv:k=30,rate=3/4", "channel": "tdl-a30"}),
        ("alamouti@32qam", 14, {"fec": "conv:k=20", "channel": "tdl-c:doppler=2000", "rx": 1}),
        ("perfect3@4hex", 9, {"fec": "conv:k=12,rate=5/6", "max_trials": 1000, **FRAME}),
        ("vblast-2@4qam", 12, {"fec": "conv:k=20", "detector": "sphere:precision=single", **FRAME}),
        ("golden@4qam", 20, {"fec": "conv:k=20", "method": "splitting", "max_trials": 1, **FRAME}),
    ],
)
def test_the_counts_are_those_of_decoding_every_frame(decoded, monkeypatch, link, snr_db, options):
    with_sparing, few = counts(link, snr_db, **options), sum(decoded)
    decoded.clear()
    monkeypatch.setattr(chain, "sparing_for", lambda *_: None)
    np.testing.assert_equal(with_sparing, counts(link, snr_db, **options))
    assert with_sparing[0] > 0
    assert few < 0.95 * sum(decoded)


@pytest.mark.parametrize(
    "options",
    [
        {"fec": "nr-ldpc:k=20,n=30,rv=1"},
        {"fec": Repetition(20, 2)},
        {"pilots": 2},
        {"csi_error": 0.01},
        {"detector": "mmse"},
        {"max_nodes": 20},
    ],
)
def test_no_frame_is_spared_where_its_outcome_is_not_certain(decoded, options):
    counts("golden@4qam", 30, **{"fec": "conv:k=20", "max_trials": 200} | options)
    assert sum(decoded) == 200


@pytest.mark.parametrize("points", ["4qam", "8hex", "4pam"])
def test_the_leads_are_the_exact_llrs(points):
    code, points, rng = stbc.code("golden"), stbc.constellation(points), np.random.default_rng(0)
    link = type("Link", (), {"faded_code": code, "code": code, "constellation": points})
    test = sparing.Sparing(link, 9)
    H, noise = gaussian(rng, 300, 1, 2, 2), 0.2 * gaussian(rng, 300, 1, 2, 2)
    sent = rng.integers(len(points), size=(300, 1, 4))
    Y = H @ code.encode(points.points[sent]) + noise
    bits = points.labels[sent].reshape(300, 1, -1)
    exact = stbc.Exhaustive(code, points).llr(Y, H, 0.04, clip=9) * (1 - 2.0 * bits)
    is_doubtful, leads = test._search(H, noise, sent, 0.04, 10**4)
    assert np.array_equal(is_doubtful, exact.min(axis=(1, 2)) < 0.05)
    assert np.allclose(leads[~is_doubtful] / 0.04, exact[~is_doubtful])
    for_any, _ = test._search(H, noise, sent[..., :0].copy(), 0.04, 10**4)
    assert not for_any.all()
    assert (exact[~for_any] == 9).all()


@pytest.mark.parametrize(
    "options",
    [
        "k=20,n=24",
        "k=40,n=44",
        "k=100,n=130,sum_product=1",
        "k=300,n=324,iterations=2",
        "k=64,n=128,iterations=1",
        "k=64,n=128,iterations=2,sum_product=1",
        "k=20,n=200",
    ],
)
def test_llrs_above_proven_sizes_are_decoded(options):
    fec, rng = stbc.fec(f"nr-ldpc:{options}"), np.random.default_rng(0)
    shape, least = (6000, fec.n), sparing._least_llr(fec) or 4
    sizes = least * rng.uniform(0.5, 1.5, (6000, 1)) * np.ones(shape)
    sizes = np.where(rng.random(shape) < 2 / fec.n, sizes * rng.random(shape) ** 2, sizes)
    sizes = sizes[sparing._are_certain(fec, sizes)]
    assert 500 < len(sizes) < 6000
    bits = rng.integers(2, size=(len(sizes), fec.k))
    for spread in (0, 0.1, 1, 5):
        llr = (sizes + rng.exponential(spread, sizes.shape)) * (1 - 2.0 * fec.encode(bits))
        assert np.array_equal(fec.decode(llr), bits)


def test_the_doubt_of_a_sum_of_bits_is_at_most_the_sum_of_their_doubts():
    """The third bit of one parity check gets the combination of the other two."""
    fec = LdpcCode("check", [[0, 1, 2]], 3, Decoding(1, sum_product=False), 1)
    sizes = np.mgrid[:400, :400, :1].reshape(3, -1).T / 32
    doubts = np.exp(-np.column_stack([sizes[:, :2], fec.decode_soft(sizes)[1][:, 2]]) / SCALE)
    assert 0.95 < np.max(doubts[:, 2] / (doubts[:, 0] + doubts[:, 1])) <= 1
