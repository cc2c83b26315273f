"""SIC, LR, PIC, EP, OAMP and the cascade, against plain statements of their methods."""

import numpy as np
import plain_detectors
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian, metric, transmit
from scipy import stats

import stbc


def words(link, snr_db, count, per_slot=False, rx=None):
    """With each word also as y = A·s + w."""
    code, points = stbc.code(link.split("@")[0]), stbc.constellation(link.split("@")[1])
    rng, T, rx = np.random.default_rng(0), code.num_slots, rx or code.num_tx
    H = gaussian(rng, count, T if per_slot else 1, rx, code.num_tx).repeat(
        1 if per_slot else T, axis=1
    )
    A = np.einsum("ntra,kat->nrtk", H, code.dispersion[0::2]).reshape(count, rx * T, -1)
    noise_var, sent = (
        code.num_tx / 10 ** (snr_db / 10),
        rng.choice(points.points, (count, A.shape[2], 1)),
    )
    y = (A @ sent)[..., 0] + noise_var**0.5 * gaussian(rng, count, rx * T)
    return code, points, y.reshape(count, rx, T), H if per_slot else H[:, 0], noise_var, A, y


@pytest.mark.slow
@pytest.mark.parametrize("with_priors", [False, True])
@pytest.mark.parametrize(
    ("link", "per_slot"),
    [
        ("vblast-3@16qam", False),
        ("golden@64qam", True),
        ("perfect3@16hex", False),
        ("vblast-2@8psk", False),
    ],
)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(("sic", {}), ("sic", {"zf": 1}), ("pic", {}), ("pic", {"rounds": 3})),
        *(("ep", {}), ("ep", {"rounds": 3, "damping": 0.5}), ("oamp", {}), ("oamp", {"rounds": 2})),
    ],
)
def test_llrs_are_those_of_the_plain_method(name, options, link, per_slot, with_priors):
    code, points, Y, H, noise_var, A, y = words(link, 13, 11, per_slot)
    if link.endswith("16hex") and name in ("sic", "pic"):  # the plain filters need circular points
        points = stbc.Constellation(np.outer([1, -1, 1j, -1j], points.points[:4] + 2).ravel())
    prior = np.random.default_rng(1).normal(0, 2, (11, code.num_symbols, points.bits_per_symbol))
    prior *= with_priors
    text = f"{name}:{','.join(f'{key}={value}' for key, value in options.items())}"
    given = prior.reshape(11, -1) if with_priors else None
    found = stbc.detector(text, code, points).llr(Y, H, noise_var, given, per_slot=per_slot)
    plain = getattr(plain_detectors, name)
    expected = [plain(A[n], y[n], noise_var, points, prior[n], **options) for n in range(11)]
    np.testing.assert_allclose(found, np.reshape(expected, found.shape), rtol=2e-3, atol=2e-3)


@pytest.mark.parametrize("link", ["silver@16qam", "alamouti@8qam", "vblast-3@4hex", "ciod@4pam"])
def test_with_one_round_and_no_priors_pic_is_mmse(link):
    """Also for codes with conjugates, and for points that are not circular."""
    code, points = stbc.code(link.split("@")[0]), stbc.constellation(link.split("@")[1])
    _, Y, H, noise_var = transmit(code, points, 10, 30)
    expected = stbc.MMSE(code, points).llr(Y, H, noise_var)
    zeros = np.zeros(expected.shape[1])
    np.testing.assert_allclose(
        stbc.PIC(code, points).llr(Y, H, noise_var, zeros), expected, atol=1e-5
    )
    assert np.array_equal(expected < 0, stbc.MMSE(code, points).decode(Y, H, noise_var).bits)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sic", "pic", "ep", "lr"])
@given(st.sampled_from(["bpsk", "8qam", "32qam", "4pam", "8hex", "16hex"]), st.integers(0, 99))
def test_an_orthogonal_design_is_decided_as_by_ml(name, points, seed):
    code, points = stbc.code("alamouti"), stbc.constellation(points)
    _, Y, H, noise_var = transmit(code, points, 25 if name == "lr" else 8, 9, seed=seed)
    found = stbc.detector(name, code, points).decode(Y, H, noise_var)
    assert np.array_equal(found.indices, stbc.Exhaustive(code, points).decode(Y, H).indices)


@pytest.mark.parametrize("zf", [False, True])
@pytest.mark.parametrize(
    ("link", "unit"), [("vblast-4@16qam", 1j), ("vblast-3@16hex", np.exp(2j * np.pi / 3))]
)
def test_lattice_reduction_decides_as_the_plain_method(link, unit, zf):
    code, points, Y, H, noise_var, A, y = words(link, 15, 60)
    found = stbc.LatticeReduction(code, points, zf=zf).decode(Y, H, noise_var).indices
    expected = [plain_detectors.lr(A[n], y[n], noise_var, points, unit, zf) for n in range(60)]
    ml = stbc.SphereDecoder(code, points).decode(Y, H).indices
    assert np.any(found != ml, axis=1).sum() > 5
    assert np.any(found != expected, axis=1).sum() <= (0 if zf or unit == 1j else 2)


@pytest.mark.slow
def test_lattice_reduction_has_the_slope_of_ml_and_sic_has_not():
    link = {"detector": ["sphere", "lr", "sic"], "max_errors": 300}
    ml, lr, sic = stbc.simulate("vblast-3", "16qam", [18, 26], **link).cer.reshape(3, 2)
    assert lr[1] / ml[1] < 1.3 * lr[0] / ml[0] < 2.5
    assert sic[1] / ml[1] > 3 * sic[0] / ml[0]


def test_the_cascade_is_its_plain_statement_and_nears_its_last_stage():
    code, points = stbc.code("perfect4"), stbc.constellation("16qam")
    sent, Y, H, noise_var = transmit(code, points, 18, 300)
    first, limit = stbc.OAMP(code, points), stats.gamma(16).ppf(0.99) * noise_var
    best = first.decode(Y, H, noise_var).indices
    is_open = np.abs(first.llr(Y, H, noise_var)).min(axis=1) < 4
    is_open |= metric(code, Y, H, points.points[best]) > limit
    for k in (64, 256):
        found = stbc.KBest(code, points, k, mmse=True).decode(Y, H, noise_var)
        ours, theirs = (metric(code, Y, H, points.points[word]) for word in (best, found.indices))
        disagrees = np.any(found.indices != best, axis=1)
        best = np.where((is_open & (theirs < ours))[:, None], found.indices, best)
        is_open &= (disagrees | (np.minimum(ours, theirs) > limit)) & ~found.is_ml
    assert np.array_equal(stbc.Cascade(code, points, k=256).decode(Y, H, noise_var).indices, best)
    assert np.any(best != sent, axis=1).sum() <= 1.3 * np.any(found.indices != sent, axis=1).sum()


@pytest.mark.parametrize("name", ["pic", "ep"])
def test_feedback_helps_in_a_coded_link(name):
    link = {"fec": "nr-ldpc:k=256,n=512", "detector": name, "max_errors": 200, "max_trials": 1500}
    once, again = stbc.simulate("vblast-4", "16qam", 12, iterations=[1, 4], **link)
    assert again.cer_high < 0.5 * once.cer_low


@pytest.mark.parametrize("points", ["16qam", "8qam", "32qam", "16hex", "4pam"])
@pytest.mark.parametrize("k", [3, 13, 64])
def test_kbest_llrs_come_from_the_list_of_its_decisions(points, k):
    """Its best word is what `decode` finds, and no LLR is less sure than the exact one there."""
    code, points = stbc.code("vblast-3"), stbc.constellation(points)
    _, Y, H, noise_var = transmit(code, points, 14, 200)
    detector, exact = (
        stbc.KBest(code, points, k),
        stbc.SphereDecoder(code, points).llr(Y, H, noise_var),
    )
    llr, found = detector.llr(Y, H, noise_var), detector.decode(Y, H)
    assert found.is_ml.any()
    assert np.array_equal((llr < 0)[found.is_ml], found.bits[found.is_ml])
    assert np.all((np.abs(llr) > np.abs(exact) - 1e-7)[found.is_ml])


@pytest.mark.parametrize(
    ("name", "link", "message"),
    [
        ("lr", ("golden", "8psk"), "points on a lattice"),
        ("oamp", ("improved4", "4qam"), "Use ep"),
        ("ep:damping=0", ("golden", "4qam"), "from 0.001 to 1"),
        ("ep:rounds=0", ("golden", "4qam"), "at least 1"),
        ("sic:zf=2", ("golden", "4qam"), "0 or 1"),
        ("oamp:k=4", ("golden", "4qam"), "its options are oamp:rounds"),
        ("amp", ("golden", "4qam"), "Did you mean 'oamp'"),
    ],
)
def test_what_a_detector_cannot_do_is_refused(name, link, message):
    with pytest.raises(ValueError, match=message):
        stbc.detector(name, *link)


def test_a_label_leaves_out_the_defaults():
    names = ["EP:rounds=10,damping=0.2", "mmse-pic", "sic:zf=1", "kbest", "exhaustive:log_map=1"]
    results = stbc.simulate("golden", "4qam", 5, detector=names, max_trials=1)
    assert list(results.detector) == ["ep:damping=0.2", "pic", "sic:zf=1", "kbest:k=64", names[-1]]
    assert stbc.detector(names[-1], "golden", "4qam").log_map


@pytest.mark.slow
@pytest.mark.parametrize("link", ["vblast-3@bpsk", "golden@4pam", "vblast-3@8qam", "perfect3@4hex"])
@pytest.mark.parametrize(
    ("name", "options"), [("sic", {}), ("sic", {"zf": 1}), ("pic", {"rounds": 2})]
)
def test_strict_filters_are_the_complex_ones_of_the_textbook(name, options, link):
    code, points, Y, H, noise_var, A, y = words(link, 8, 11)
    prior = np.random.default_rng(1).normal(0, 2, (11, code.num_symbols, points.bits_per_symbol))
    text = f"{name}:strict=1,{','.join(f'{key}={value}' for key, value in options.items())}"
    found = stbc.detector(text, code, points).llr(Y, H, noise_var, prior.reshape(11, -1))
    plain = getattr(plain_detectors, name)
    expected = [plain(A[n], y[n], noise_var, points, prior[n], **options) for n in range(11)]
    np.testing.assert_allclose(found, np.reshape(expected, found.shape), rtol=2e-3, atol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("zf", [False, True])
@pytest.mark.parametrize("link", ["vblast-3@bpsk", "vblast-3@4pam", "vblast-3@8qam"])
def test_so_is_strict_lattice_reduction(link, zf):
    code, points, Y, H, noise_var, A, y = words(link, 5, 60)
    found = stbc.LatticeReduction(code, points, zf=zf, strict=True).decode(Y, H, noise_var).indices
    expected = [plain_detectors.lr(A[n], y[n], noise_var, points, 1j, zf) for n in range(60)]
    assert np.mean(np.all(found == expected, axis=1)) > 0.95  # an LLL basis is not unique


@pytest.mark.parametrize("points", ["bpsk", "4pam", "8qam", "4hex", "16hex", "8psk", "32qam"])
@pytest.mark.parametrize("name", ["mmse", "zf", "sic", "sic:zf=1", "pic", "lr", "lr:zf=1"])
def test_a_filter_that_differs_from_the_textbooks_says_so(name, points, caplog):
    if (name[:2], points) == ("lr", "8psk"):
        return  # which is not on a lattice
    strict = f"{name}{',' if ':' in name else ':'}strict=1"
    caplog.set_level("INFO", "stbc")
    usual, textbook = stbc.simulate("vblast-2", points, 4, detector=[name, strict], max_trials=600)
    is_noted = f"use {strict}." in caplog.text
    assert is_noted or usual.bit_errors == textbook.bit_errors
    assert is_noted == (points in ("bpsk", "4pam")) or points in ("8qam", "4hex", "16hex")
