"""The contract that every detector keeps, and the approximate ones against their definitions."""

import functools

import numpy as np
import pytest
from links import gaussian, metric, transmit

import stbc


class Listing(stbc.Exhaustive):
    """A user's own, as far as the contract can tell."""

    def detect_soft(self, Y, H, noise_var, prior):
        return super().detect_soft(Y, H, np.ones(len(Y)) if noise_var is None else noise_var, prior)


GOLDEN, QAM = stbc.code("golden"), stbc.constellation("4qam")
KINDS = [stbc.SphereDecoder, stbc.Exhaustive, stbc.KBest, stbc.MMSE, stbc.ZeroForcing]
KINDS += [functools.partial(stbc.KBest, mmse=True), stbc.EP, stbc.PIC, stbc.OAMP, stbc.SIC]
KINDS += [functools.partial(stbc.SIC, zf=True), Listing]
HARD_ONLY = [stbc.LatticeReduction, functools.partial(stbc.LatticeReduction, zf=True), stbc.Cascade]
SENT, Y, H, NOISE = transmit(GOLDEN, QAM, 8, 60)


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def detector(kind):
    return kind(GOLDEN, QAM)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "points"),
    [("golden", "16qam"), ("alamouti", "8psk"), ("vblast-3", "16hex"), ("silver", "bpsk")],
)
def test_noiseless_words_come_back(kind, code, points):
    code, points = stbc.code(code), stbc.constellation(points)
    sent, Y, H, _ = transmit(code, points, 400, 20)
    if kind is stbc.OAMP and code.name in ("alamouti", "silver"):
        with pytest.raises(ValueError, match="Use ep"):
            kind(code, points)
        return
    detector = kind(code, points)
    found = detector.decode(Y, H, 1e-12)
    assert np.array_equal(found.indices, sent)
    assert np.array_equal(points.modulate(found.bits), found.symbols)
    for noise_var in (1e-12, 1e-40):
        llr = detector.llr(Y, H, noise_var)
        assert np.isfinite(llr).all()
        assert np.array_equal(llr < 0, found.bits)


def test_the_signs_of_the_llrs_are_the_bits(detector):
    assert np.array_equal(detector.llr(Y, H, NOISE) < 0, detector.decode(Y, H, NOISE).bits)


def test_the_llrs_of_one_symbol(kind):
    detector = kind(stbc.code("vblast-1"), QAM)
    assert detector.llr([[0.3 + 0.1j]], [[1]], 0.5) == pytest.approx([1.6971, 0.5657], abs=1e-4)
    assert detector.llr([[0.3 + 0.1j]], [[1]], 0.5, [1, -3], 2.5) == pytest.approx(
        [2.5, -2.4343], abs=1e-4
    )


@pytest.mark.parametrize("scale", [1e-6, 1e-100, 1e100])
def test_scale_changes_nothing(detector, scale):
    scaled = Y * scale, H * scale, NOISE * scale**2
    assert np.array_equal(detector.decode(*scaled).bits, detector.decode(Y, H, NOISE).bits)
    np.testing.assert_allclose(detector.llr(*scaled), detector.llr(Y, H, NOISE), atol=1e-8)


def test_singular_channels_inside_a_batch(detector):
    singular = H.copy()
    singular[3], singular[4] = 0, 1
    llr = detector.llr(Y, singular, NOISE)
    assert np.isfinite(llr).all()
    assert not llr[3].any()
    assert np.array_equal(llr[5:], detector.llr(Y, H, NOISE)[5:])
    assert np.isin(detector.decode(Y, singular, NOISE).indices, range(4)).all()


def test_wild_magnitudes_give_valid_answers(detector):
    assert np.isin(detector.decode(Y * 1e25, H, 1e200).indices, range(4)).all()
    assert np.isfinite(detector.llr(Y * 1e25, H, 1e-200, prior=np.full(8, 1e30))).all()


def test_any_form_of_array_gives_the_same_answer(detector):
    Y_whole, H_whole = np.round(Y.real * 64), np.round(H.real * 64)
    expected = detector.decode(Y_whole + 0j, H_whole + 0j, 900).bits

    def read_only(array):
        return np.broadcast_to(array + 0j, array.shape)

    def strided(array):
        return np.repeat(array + 0j, 2, axis=2)[:, :, ::2]

    converters = [functools.partial(np.asarray, dtype=t) for t in ("c8", "f8", "i2", ">c16")]
    for convert in (*converters, np.ndarray.tolist, np.asfortranarray, read_only, strided):
        assert np.array_equal(
            detector.decode(convert(Y_whole), convert(H_whole), 900).bits, expected
        )


def test_batch_axes_pass_through(detector):
    noise = np.linspace(0.1, 1, 12)
    found = detector.llr(Y.reshape(5, 12, 2, 2), H[:5, None], noise)
    flat = detector.llr(Y, np.repeat(H[:5], 12, axis=0), np.tile(noise, 5))
    assert np.array_equal(found, flat.reshape(5, 12, 8))
    one, none = detector.decode(Y[0], H[0], NOISE), detector.decode(Y[:0], H[:0], NOISE)
    assert (one.indices.shape, one.bits.shape, one.nodes.shape, one.is_ml.shape) == (
        (4,),
        (8,),
        (),
        (),
    )
    assert (none.symbols.shape, none.bits.shape) == ((0, 4), (0, 8))
    assert detector.llr(Y[:0], H[0], NOISE).shape == (0, 8)


def test_a_channel_that_is_the_same_in_each_slot(detector):
    repeated, expected = np.repeat(H[:, None], 2, axis=1), detector.llr(Y, H, NOISE)
    np.testing.assert_allclose(detector.llr(Y, repeated, NOISE, per_slot=True), expected, atol=1e-8)
    shared = detector.decode(Y.reshape(5, 12, 2, 2), repeated[:5, None], NOISE, per_slot=True)
    assert np.array_equal(shared.bits[3], detector.decode(Y[36:48], H[3], NOISE).bits)
    assert np.array_equal(
        detector.decode(Y[0], repeated[0], NOISE, per_slot=True).bits, expected[0] < 0
    )
    with pytest.raises(ValueError, match=r"\(T, Nr, Nt\) = \(2, 2, 2\)"):
        detector.decode(Y, H, NOISE, per_slot=True)


def test_threads_change_nothing(kind):
    _, Y, H, noise_var = transmit(GOLDEN, QAM, 5, 3000)
    one, three = (kind(GOLDEN, QAM, threads=t).decode(Y, H, noise_var) for t in (1, 3))
    assert np.array_equal(one.indices, three.indices)
    assert np.array_equal(one.nodes, three.nodes)


def test_bad_input_is_named(detector):
    broken = Y.copy()
    broken[41, 1, 0] = np.nan
    for arguments, message in [
        ((broken, H, 1), r"Y\[41, 1, 0\] is \(nan"),
        ((Y, [[1, 1], [np.inf, 1]], 1), r"H\[1, 0\] is inf"),
        ((np.ones((3, 2)), np.ones((2, 3)), 1), r"\(3, 2\).*\(2, 3\).*transposed"),
        ((np.ones(4), H, 1), r"Y must have shape"),
        ((Y, H[:7], 1), "do not broadcast"),
        ((Y, H, -1), "must be positive"),
        ((Y, H, np.nan), "noise_var is nan"),
    ]:
        for method in (detector.decode, detector.llr):
            with pytest.raises(ValueError, match=message):
                method(*arguments)
    with pytest.raises(ValueError, match="must be positive"):
        detector.llr(Y, H, 0)
    with pytest.raises(ValueError, match=r"prior must have shape \(\.\.\., 8\)"):
        detector.llr(Y, H, 1, prior=np.zeros(7))
    with pytest.raises(ValueError, match="clip"):
        detector.llr(Y, H, 1, clip=0)
    with pytest.raises(TypeError, match="must hold numbers"):
        detector.decode("Y", H, 1)


@pytest.mark.parametrize("kind", HARD_ONLY)
def test_the_contract_of_those_with_no_llrs(kind):
    detector, singular = kind(GOLDEN, QAM), H.copy()
    singular[3], singular[4] = 0, 1
    expected = detector.decode(Y, H, NOISE).indices
    assert np.mean(expected == SENT) > 0.75
    assert np.array_equal(detector.decode(Y, singular, NOISE).indices[5:], expected[5:])
    for scale in (1e-100, 1e100):
        assert np.array_equal(
            detector.decode(Y * scale, H * scale, NOISE * scale**2).indices, expected
        )
    for heard, noise_var in [(Y, 0), (Y, 1e-200), (Y, 1e200), (Y * 1e25, 1)]:
        assert np.isin(detector.decode(heard, singular, noise_var).indices, range(4)).all()
    clean = H @ GOLDEN.encode(QAM.points[SENT])
    assert np.array_equal(detector.decode(clean, H, 0).indices, SENT)
    repeated = np.repeat(H[:, None], 2, axis=1)
    assert np.array_equal(detector.decode(Y, repeated, NOISE, per_slot=True).indices, expected)
    with pytest.raises(ValueError, match="gives no LLRs"):
        detector.llr(Y, H, NOISE)
    test_threads_change_nothing(kind)
    test_any_form_of_array_gives_the_same_answer(detector)


@pytest.mark.parametrize(
    "kind", [stbc.KBest, stbc.MMSE, stbc.ZeroForcing, stbc.SIC, stbc.LatticeReduction]
)
def test_too_few_antennas_are_refused(kind):
    with pytest.raises(ValueError, match="at least 2 receive antennas"):
        kind(GOLDEN, stbc.constellation("16qam")).decode(Y[:, :1], H[:, :1], 1)


@pytest.mark.parametrize(
    "name", ["kbest:mmse=1", "mmse", "sic", "lr", "pic", "ep", "oamp", "cascade"]
)
def test_those_that_need_the_noise_variance_say_so(name):
    with pytest.raises(ValueError, match="needs noise_var"):
        stbc.detector(name, GOLDEN, QAM).decode(Y, H)


@pytest.mark.parametrize("mmse", [False, True])
@pytest.mark.parametrize("points", ["4qam", "8hex", "8psk"])
def test_kbest_with_every_path_is_exhaustive(points, mmse):
    points = stbc.constellation(points)
    _, Y, H, noise_var = transmit(GOLDEN, points, 6, 20)
    prior = np.random.default_rng(0).normal(size=4 * points.bits_per_symbol)
    full, reference = stbc.KBest(GOLDEN, points, k=4096, mmse=mmse), stbc.Exhaustive(GOLDEN, points)
    assert np.array_equal(full.decode(Y, H, noise_var).indices, reference.decode(Y, H).indices)
    np.testing.assert_allclose(
        full.llr(Y, H, noise_var, prior), reference.llr(Y, H, noise_var, prior), atol=1e-8
    )


def test_kbest_nears_ml_as_k_grows_and_never_claims_it_wrongly():
    code, points = stbc.code("perfect3"), stbc.constellation("16hex")
    _, Y, H, _ = transmit(code, points, 17, 400)
    best = metric(code, Y, H, stbc.SphereDecoder(code, points).decode(Y, H).symbols)
    misses = []
    for k in (1, 8, 256):
        found = stbc.KBest(code, points, k).decode(Y, H)
        missed = metric(code, Y, H, found.symbols) > best + 1e-9
        assert not (missed & found.is_ml).any()
        misses.append(missed.sum())
    assert misses[0] > misses[1] > misses[2]
    assert misses[2] <= 8


@pytest.mark.parametrize("kind", [stbc.MMSE, stbc.ZeroForcing])
@pytest.mark.parametrize("points", ["16qam", "8psk", "16hex"])
def test_linear_llrs_equal_the_textbook_formula(kind, points):
    points, rng = stbc.constellation(points), np.random.default_rng(3)
    H, y, noise_var = gaussian(rng, 4, 3), gaussian(rng, 4), 0.3
    A, r = np.kron(H.real, np.eye(2)) + np.kron(H.imag, [[0, -1], [1, 0]]), y.view(float)
    parts = points.points.view(float).reshape(-1, 2)
    expected = []
    for k in range(3):
        own, others = A[:, 2 * k : 2 * k + 2], np.delete(A, [2 * k, 2 * k + 1], axis=1)
        if kind is stbc.MMSE:
            interference = others @ np.kron(np.eye(2), parts.T @ parts / len(parts)) @ others.T
            precision = np.linalg.inv(2 * interference + noise_var * np.eye(8))
        else:
            precision = (np.eye(8) - others @ np.linalg.pinv(others)) / noise_var
        errors = r - parts @ own.T
        cost = np.sum(errors @ precision * errors, axis=1)
        expected += [cost[bits == 1].min() - cost[bits == 0].min() for bits in points.labels.T]
    found = kind(stbc.code("vblast-3"), points).llr(y[:, None], H, noise_var)
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("size", [3, 20, 1e30, np.finfo(float).max])
def test_extrinsic_llrs_leave_out_the_prior_before_they_are_clipped(detector, size):
    signs = np.random.default_rng(0).choice([-1, 0, 1], (len(Y), 8))
    prior = signs * min(size, 1e4)  # which settles a bit as well as any larger one
    expected = (detector.llr(Y, H, NOISE, prior) - prior).clip(-8, 8)
    found = detector.llr(Y, H, NOISE, signs * size, 8, extrinsic=True)
    np.testing.assert_allclose(found, expected, atol=1e-3)
    assert np.array_equal(detector.llr(Y, H, NOISE, extrinsic=True), detector.llr(Y, H, NOISE))


@pytest.mark.filterwarnings("error")
def test_a_clip_that_cuts_into_a_prior_gets_a_warning():
    detector = stbc.SphereDecoder(stbc.code("siso"), stbc.constellation("bpsk"))
    assert detector.llr([[1]], [[1]], 1.0, [20], 8, extrinsic=True) == pytest.approx(4)
    assert detector.llr([[1]], [[1]], 1.0, [3], 8) == pytest.approx(7)
    with pytest.warns(UserWarning, match="give extrinsic=True"):
        assert detector.llr([[1]], [[1]], 1.0, [20], 8) == 8
