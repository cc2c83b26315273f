"""The trellis code, against its definition and against exhaustive search."""

import functools
import itertools
import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian

import stbc
from stbc._fec.trellis import decoder
from stbc._fec.trellis.kernels import viterbi
from stbc._simulation.link import chain

pytestmark = pytest.mark.slow

SIZES = list(itertools.product([2**memory for memory in range(2, 13)], range(1, 5)))


def ends_in_state_0(tcm, X):
    """By the definition alone."""
    basis = tcm.code.dispersion.reshape(len(tcm.code.dispersion), -1).view(float)
    x = X.reshape(len(X), -1).view(float) @ np.linalg.pinv(basis)
    state = 0
    for odd in np.rint(x / tcm.constellation.min_distance - 0.5).astype(int).reshape(-1, 8) % 2:
        state ^= functools.reduce(operator.xor, itertools.compress(tcm.checks, odd), 0)
        state, low = divmod(state, 2**tcm.parity)
        if low:
            return False
    return state == 0


@pytest.mark.parametrize(("states", "parity"), SIZES)
def test_each_default_table_encodes_and_decodes(states, parity):
    tcm, rng = stbc.TrellisCode("golden", "16qam", 16, states, parity), np.random.default_rng(0)
    assert tcm.k == 128 - 8 * parity - np.log2(states)
    bits, H = rng.integers(2, size=(3, tcm.k)), gaussian(rng, 3, 1, 4, 2)
    X = tcm.encode(bits)
    assert all(ends_in_state_0(tcm, frame) for frame in X)
    assert np.array_equal(tcm.decode(H @ X + 0.2 * gaussian(rng, 3, 8, 4, 2), H), bits)


@given(st.lists(st.integers(0, 63), min_size=8, max_size=8), st.integers(1, 6))
def test_any_checks_give_a_code_of_the_stated_size_or_are_refused(checks, sections):
    try:
        tcm = stbc.TrellisCode("alamouti", "8qam", 4 * sections, 16, 2, checks)
    except stbc.InputError:
        return
    assert tcm.k == 10 * sections - 4
    bits = np.random.default_rng(0).integers(2, size=tcm.k)
    assert ends_in_state_0(tcm, X := tcm.encode(bits))
    assert np.array_equal(tcm.decode(X, np.eye(2)), bits)


@pytest.mark.parametrize(
    ("link", "rx", "per_slot"),
    [
        (("golden", "4qam", 6, 16, 4), 2, False),
        (("golden", "4qam", 10, 256, 4), 1, False),
        (("golden", "4qam", 4, 4, 1), 2, True),
        (("golden", "32qam", 2, 16, 4), 2, False),
        (("silver", "8qam", 4, 16, 4), 3, False),
        (("vblast-4", "4qam", 4, 64, 3), 2, False),
        (("vblast-2", "16qam", 2, 4, 2), 2, False),
        (("alamouti", "8qam", 8, 16, 4), 1, True),
        (("siso", "16qam", 4, 4, 3), 1, False),
    ],
)
@pytest.mark.parametrize("kept", [2**19, 2**8], ids=["whole", "in spans"])
def test_it_finds_the_frame_that_exhaustive_search_finds(monkeypatch, link, rx, per_slot, kept):
    monkeypatch.setattr(viterbi, "_KEPT", kept)
    tcm, rng = stbc.TrellisCode(*link), np.random.default_rng(1)
    messages = np.arange(2**tcm.k)[:, None] >> np.arange(tcm.k) & 1
    X, (Nt, T) = tcm.encode(messages), tcm.code.dispersion.shape[1:]
    H = gaussian(rng, 40, tcm.codewords, T if per_slot else 1, rx, Nt)
    H[0], H[1, ..., 0] = 0, 0
    through = functools.partial(np.einsum, "...wtra,...wat->...wrt")
    every = np.broadcast_to(H, (40, tcm.codewords, T, rx, Nt))
    Y = through(every, X[rng.integers(len(X), size=40)])
    Y += np.geomspace(0.02, 3, 40)[::-1, None, None, None] * gaussian(rng, *Y.shape)
    found = tcm.encode(tcm.decode(Y, H if per_slot else H[:, :, 0], per_slot=per_slot))
    for y, h, ours in zip(Y, every, found, strict=True):
        least = np.sum(np.abs(y - through(h, X)) ** 2, axis=(1, 2, 3)).min()
        assert np.sum(np.abs(y - through(h, ours)) ** 2) == pytest.approx(least, rel=1e-10)


@pytest.mark.parametrize(
    "link",
    [
        ("golden", "16qam", 64),
        ("golden", "16qam", 16, 8, 2),
        ("golden", "8qam", 32, 1024, 1),
        ("silver", "16qam", 16, 32, 4),
        ("qostbc", "4qam", 32, 64, 3),
    ],
)
def test_the_scan_in_single_precision_finds_what_the_search_does(monkeypatch, link):
    """The first frames lie a hair's breadth from the middle between two rivals."""
    tcm, rng = stbc.TrellisCode(*link, threads=1), np.random.default_rng(2)
    bits, H = rng.integers(2, size=(150, tcm.k)), gaussian(rng, 150, 1, 2, tcm.code.num_tx)
    Y = H @ tcm.encode(bits)
    noise = gaussian(rng, *Y.shape) * tcm.constellation.min_distance
    Y[50:] += 0.7 * noise[50:]
    bits[np.arange(50), rng.integers(tcm.k, size=50)] ^= 1
    Y[:50] = (Y[:50] + H[:50] @ tcm.encode(bits[:50])) / 2 + 1e-8 * noise[:50]
    sure, scan = [], decoder.TrellisDecoder._scan
    monkeypatch.setattr(
        decoder.TrellisDecoder,
        "_scan",
        lambda *given: (found := scan(*given), sure.extend(found[1]))[0],
    )
    scanned = tcm.decode(Y, H)
    assert 30 < sum(sure) < len(sure) - 10
    monkeypatch.setattr(decoder, "scans_of", lambda *_: None)
    assert np.array_equal(scanned, tcm.decode(Y, H))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_samples_does_not_matter(scale):
    tcm, rng = stbc.TrellisCode("alamouti", "4096qam", 32), np.random.default_rng(0)
    H = gaussian(rng, 9, 1, 1, 2)
    Y = H @ tcm.encode(rng.integers(2, size=(9, tcm.k))) + 0.02 * gaussian(rng, 9, 16, 1, 2)
    assert np.array_equal(tcm.decode(Y * scale, H * scale), tcm.decode(Y, H))


def test_the_rate_of_a_separate_program():
    """It counted 80 wrong frames in 39,536."""
    fec = "tcm:slots=64,checks=3021+3963+1333+803+1413+1999+3966+3945"
    (result,) = stbc.simulate("golden", "16qam", 22, coherence="frame", fec=fec, max_errors=300)
    assert result.cer == pytest.approx(80 / 39_536, rel=0.25)


@pytest.mark.parametrize("options", [{"coherence": "frame"}, {"channel": "tdl-c:doppler=3000"}])
def test_spared_frames_change_no_count(monkeypatch, options):
    run = functools.partial(stbc.simulate, "golden@4qam", snr_db=6, fec="tcm:slots=8", **options)
    spared = run(max_errors=50, workers=1)
    monkeypatch.setattr(chain, "sparing_for_trellis", lambda _: None)
    assert spared == run(max_errors=50, workers=1)


def test_points_in_single_precision_are_qam_too():
    points = stbc.Constellation(stbc.constellation("64qam").points.astype(np.complex64))
    assert stbc.TrellisCode("golden", points, 64).k == 632


def test_an_object_keeps_its_code_and_points():
    with pytest.raises(stbc.InputError, match="is for alamouti with 16qam"):
        stbc.simulate("golden", "4qam", 5, fec=stbc.TrellisCode("alamouti", "16qam", 16))


def test_files(run, tmp_path):
    (tmp_path / "sent").write_bytes(data := bytes(range(200)))
    link = "golden", "-c", "16qam", "--fec", "tcm:slots=64"
    run("encode", *link, "--bits", "sent", "--out", "x.npy")
    rng, X = np.random.default_rng(0), np.load(tmp_path / "x.npy")
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    assert np.array_equal(X[:32], stbc.TrellisCode("golden", "16qam", 64).encode(bits[:376]))
    np.savez(tmp_path / "y.npz", Y=X + 0.2 * gaussian(rng, *X.shape), H=np.eye(2) + 0j)
    files = "--received", "y.npz", "--channel", "y.npz", "--num-bits", 1600, "--out", "copy"
    run("decode", *link, *files)
    assert (tmp_path / "copy").read_bytes() == data
    assert "disagree" not in run("decode", *link, *files, "--noise-var=0.04").stderr
    other = *link[:-1], "tcm:slots=64,states=64"
    assert "5 of 5 frames disagree" in run("decode", *other, *files, "--noise-var=0.03").stderr
    assert "does not apply" in run("decode", *link, *files, "--detector=mmse", status=2).stderr


@pytest.mark.parametrize(
    ("link", "options", "words"),
    [
        ("perfect3@4qam", {}, "1, 2 or 4 symbols"),
        ("golden@8psk", {}, "needs QAM"),
        ("golden@16hex", {}, "needs QAM"),
        ("golden@bpsk", {}, "needs QAM"),
        ("golden@1024qam", {}, "up to 256 points"),
        ("golden@4qam", {"fec": "tcm:slots=63"}, "a multiple of that"),
        ("golden@4qam", {"fec": "tcm:slots=2"}, "more slots"),
        ("golden@4qam", {"fec": "tcm:slots=1e6"}, "past the limit"),
        ("golden@4qam", {"fec": "tcm:slots=64,states=100"}, "power of two"),
        ("golden@4qam", {"fec": "tcm:slots=64,checks=1+2+3"}, "8 checks"),
        ("golden@4qam", {"fec": "tcm:slots=64,checks=1+2+4+8+1+2+4+8"}, "other checks"),
        ("golden@4qam", {"iterations": 2}, "iterations does not apply"),
        ("golden@4qam", {"interleaver": "nr"}, "interleaver does not apply"),
        ("golden@4qam", {"detector": "mmse"}, "detector does not apply"),
    ],
)
def test_what_does_not_apply_is_refused(link, options, words):
    with pytest.raises(stbc.InputError, match=words):
        stbc.simulate(link, snr_db=0, **{"fec": "tcm:slots=64"} | options)


def test_an_option_of_llrs_goes_only_to_the_curves_that_have_them():
    tcm = stbc.TrellisCode("siso", "4qam", 16, states=4)
    options = {"iterations": [1, 2], "detector": ["sphere", "mmse"], "max_trials": 5}
    results = stbc.simulate("siso", "4qam", 0, fec=[tcm, "conv:k=10"], **options)
    assert (len(results), len(results.select(fec=tcm))) == (5, 1)
    assert results.select(fec="TCM:16,4") == results.select(fec=tcm)
