"""Requests that mean the same give the same result."""

import functools
import inspect

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from links import TwoRays, gaussian, transmit
from theory import assert_rate

import stbc
from stbc._detectors.named import _DETECTORS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore:some searches stopped")

GOLDEN, QAM = stbc.code("golden"), stbc.constellation("4qam")
LDPC = "nr-ldpc:k=32,n=64"
GRIDS = gaussian(np.random.default_rng(0), 3, 5, 4, 2, 2)
# Other values than the defaults, for each option of a detector.
VALUES = {
    "max_nodes": [9, 12],
    "k": [1, 2],
    "rounds": [2, 3],
    "damping": [0.3, 1.0],
    "precision": ["double", "single"],
    **{switch: [1] for switch in ("mmse", "strict", "zf", "log_map")},
}
LINKS = [
    {},
    {"channel": "tdl-c:delay=3e-6", "mapping": "frequency"},
    {"channel": "tdl-a:doppler=9e3"},
]
CODED = [
    {"fec": LDPC, **link, **more} for link in LINKS for more in ({"pilots": 2}, {"iterations": 2})
]


def counts(code=GOLDEN, points=QAM, snr_db=5, **options):
    (r,) = stbc.simulate(code, points, snr_db, **{"max_trials": 150, "workers": 1} | options)
    return r.trials, r.errors, r.bit_errors, r.unsettled, r.cut_frames, r.status


@pytest.mark.slow
@pytest.mark.parametrize("name", _DETECTORS)
@settings(max_examples=5)
@given(st.data())
def test_a_detector_by_name_by_class_built_or_changed(name, data):
    kind, defaults = _DETECTORS[name]
    options = data.draw(
        st.fixed_dictionaries({key: st.sampled_from(VALUES[key]) for key in defaults})
    )
    link = data.draw(st.sampled_from(LINKS + CODED * kind.has_soft_output))
    points = stbc.constellation(data.draw(st.sampled_from(["4qam", "bpsk"])))
    text = f"{name}:{','.join(f'{key}={value}' for key, value in options.items())}"
    changed = kind(GOLDEN, points)
    counts(points=points, detector=changed, **link)  # which fills its caches
    for key, value in options.items():
        setattr(changed, key, value)
    wanted = counts(points=points, detector=text, **link)
    for detector in (
        functools.partial(kind, **options),
        stbc.detector(text, GOLDEN, points),
        changed,
    ):
        assert counts(points=points, detector=detector, **link) == wanted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "points", "snr_db", "nodes", "options"),
    [
        ("golden", "64qam", 28, 10, {}),
        ("perfect4", "64qam", 24, 2000, {"max_trials": 30}),
        ("perfect4", "16qam", 18, 70, {"method": "stratified", "max_trials": 300}),
    ],
)
def test_a_budget_is_kept_however_it_is_given(code, points, snr_db, nodes, options):
    link = stbc.code(code), stbc.constellation(points)
    wanted = counts(*link, snr_db, max_nodes=nodes, **options)
    assert wanted[3] > 0
    for detector in (f"sphere:max_nodes={nodes}", stbc.SphereDecoder(*link, max_nodes=nodes)):
        assert counts(*link, snr_db, detector=detector, **options) == wanted


WEIGHTED = """
import numpy as np, stbc

class Weighted(stbc.Detector):
    def __init__(self, code, constellation):
        super().__init__(code, constellation)
        self.weights, self.inner = np.ones(1), stbc.MMSE(code, constellation)

    def detect_soft(self, Y, H, noise_var, prior):
        return self.inner.llr(Y, H, noise_var * self.weights, prior)
"""


class Shifted(stbc.Detector):
    def __init__(self, code, constellation, shift=0.0):
        super().__init__(code, constellation)
        self.shift = shift

    def detect_soft(self, Y, H, noise_var, prior):
        return stbc.MMSE(self.code, self.constellation).llr(Y, H, noise_var, prior) + self.shift


@pytest.mark.slow
@pytest.mark.parametrize("link", [*LINKS[1:], CODED[3]])
def test_your_own_detector_runs_as_it_is_now(link):
    mine = Shifted(GOLDEN, QAM)
    before = counts(detector=mine, **link)
    mine.shift = 1.0
    assert (
        before != counts(detector=mine, **link) == counts(detector=Shifted(GOLDEN, QAM, 1), **link)
    )


@pytest.mark.parametrize("in_place", [False, True])
def test_so_does_one_from_a_file(tmp_path, in_place):
    (tmp_path / "weighted.py").write_text(WEIGHTED)
    mine = stbc.detector(str(tmp_path / "weighted.py"), GOLDEN, QAM)
    Y, H = gaussian(np.random.default_rng(0), 2, 2), GRIDS[0, 0, :2]
    mine.llr(Y, H[0], 1.0)
    mine.llr(Y, H, 1.0, per_slot=True)
    if in_place:
        mine.weights *= 3
    else:
        mine.weights = np.full(1, 3.0)
    wanted = stbc.MMSE(GOLDEN, QAM).llr(Y, H, 3.0, per_slot=True)
    np.testing.assert_allclose(mine.llr(Y, H, 1.0, per_slot=True), wanted)


WRAPPERS = """
import stbc

class Outer(stbc.Detector):
    def __init__(self, code, constellation):
        super().__init__(code, constellation)
        self.inner = stbc.SIC(code, constellation)

    def detect(self, Y, H, noise_var):
        return self.inner.decode(Y, H, noise_var).indices

class Derived(stbc.SIC):
    def detect(self, Y, H, noise_var):
        return super().detect(Y, H, noise_var)
"""


@pytest.mark.parametrize("name", ["Outer", "Derived"])
def test_so_does_one_that_is_made_from_a_built_in_detector(tmp_path, name):
    (tmp_path / "wrappers.py").write_text(WRAPPERS)
    mine = stbc.detector(f"{tmp_path}/wrappers.py:{name}", GOLDEN, QAM)
    before = counts(detector=mine, **LINKS[1])
    getattr(mine, "inner", mine).zf = True
    assert before != counts(detector=mine, **LINKS[1]) == counts(detector="sic:zf=1", **LINKS[1])


@pytest.mark.parametrize("kind", [kind for kind, _ in _DETECTORS.values()])
def test_a_detector_takes_another_code_and_other_points(kind):
    code, points = stbc.code("vblast-2"), stbc.constellation("16qam")
    _, Y, H, noise_var = transmit(code, points, 12, 40)
    changed = kind(GOLDEN, QAM)
    changed.code, changed.constellation = code, points
    found, wanted = (one.decode(Y, H, noise_var).bits for one in (changed, kind(code, points)))
    assert np.array_equal(found, wanted)


def test_a_setting_that_is_refused_changes_nothing():
    detector = stbc.OAMP(GOLDEN, QAM)
    with pytest.raises(ValueError, match="rounds must be at least 1"):
        detector.rounds = 0
    with pytest.raises(ValueError, match="Use ep"):
        detector.code = stbc.code("alamouti")
    assert (detector.rounds, detector.code) == (16, GOLDEN)


# For each class of channel: its usual arguments, and another value of every argument.
CHANNELS = {
    stbc.Rician: ({"k": 1}, {"k": 9, "line_of_sight": np.eye(2)}),
    stbc.Kronecker: ({"tx": 0.1}, {"tx": 0.9, "rx": 0.9}),
    stbc.ModeDependentLoss: ({"db": 3}, {"db": 20, "modes": 2}),
    stbc.TDL: (
        {"profile": "c"},
        {"profile": "d", "delay": 9e-6, "doppler": 9e3, "spacing": 9e5, "subcarriers": 3}
        | {"tx": 0.9, "rx": 0.9, "correlation": "high"},
    ),
    stbc.Measured: (
        {"matrices": GRIDS * [[[[[1]]]], [[[[3]]]], [[[[9]]]]]},
        {"matrices": GRIDS, "name": "b", "axes": "n,n,freq,rx,tx", "unit_power": True},
    ),
    stbc.Estimated: (
        {"channel": stbc.TDL("c"), "pilots": 2},
        {"channel": stbc.TDL("d"), "pilots": 9, "error_var": 0.3},
    ),
    stbc.Bands: ({"n": 2}, {"n": 4}),
    stbc.Rayleigh: ({}, {}),
    stbc.NoFading: ({}, {}),
}


def test_every_argument_of_every_channel_is_tried():
    public = (getattr(stbc, name) for name in stbc.__all__ if name[0].isupper())
    kinds = {k for k in public if issubclass(k, stbc.Channel) and not inspect.isabstract(k)}
    assert kinds == set(CHANNELS)
    for kind, (_, others) in CHANNELS.items():
        assert set(inspect.signature(kind).parameters) == set(others)


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind, (_, others) in CHANNELS.items() for name in others]
)
def test_a_change_of_a_channel_is_honoured_or_refused(kind, name):
    usual, others = CHANNELS[kind]
    link = {"fec": LDPC, "max_trials": 64, "workers": 1}
    changed, arguments = kind(**usual), usual | {name: others[name]}
    before = stbc.simulate(GOLDEN, QAM, 3, channel=changed, **link)
    try:
        setattr(changed, name, others[name])
    except AttributeError:
        assert stbc.simulate(GOLDEN, QAM, 3, channel=changed, **link) == before
        return
    if name == "error_var":
        del arguments["pilots"]
    fresh = stbc.simulate(GOLDEN, QAM, 3, channel=kind(**arguments), **link)
    assert before != stbc.simulate(GOLDEN, QAM, 3, channel=changed, **link) == fresh


@pytest.mark.parametrize(
    ("channel", "name"), [("rician:k=1", "k"), ("pdl:db=1", "db"), ("tdl-c", "doppler")]
)
def test_a_change_of_a_channel_is_checked(channel, name):
    with pytest.raises(ValueError, match="not -9"):
        setattr(stbc.channel(channel), name, -9)


@pytest.mark.parametrize("name", ["k", "n", "rate", "iterations", "sum_product", "bg", "rv"])
def test_an_outer_code_cannot_be_changed(name):
    with pytest.raises(AttributeError, match="Build a new one"):
        setattr(stbc.fec(LDPC), name, 1)


@pytest.mark.parametrize(
    ("by_name", "built"),
    [
        ({"channel": "rician:db=10"}, {"channel": stbc.Rician(10)}),
        ({"channel": "kronecker:tx=0.5"}, {"channel": stbc.Kronecker([[1, 0.5], [0.5, 1]])}),
        ({"channel": "pdl:db=6"}, {"channel": stbc.ModeDependentLoss(6)}),
        ({"channel": "tdl-c300:correlation=medium"}, {"channel": stbc.TDL("c300", tx=0.3, rx=0.9)}),
        ({"channel": "tdl-c:correlation=low"}, {"channel": stbc.TDL("c")}),
        ({"pilots": 3}, {"channel": stbc.Estimated(stbc.Rayleigh(), pilots=3)}),
        ({"csi_error": 0.1}, {"channel": stbc.Estimated(stbc.Rayleigh(), error_var=0.1)}),
        ({"fec": LDPC, "coherence": 2}, {"fec": stbc.fec(LDPC), "coherence": "4slots"}),
    ],
)
def test_a_channel_or_an_outer_code_by_name_or_built(by_name, built):
    for link in ({}, {"fec": LDPC}):
        assert counts(**link | by_name) == counts(**link | built)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("link", [{"mapping": "frequency"}, {"fec": LDPC, "unit_power": True}])
def test_a_file_and_its_array(in_scratch, dtype, link):
    matrices, points, grids = (a.astype(dtype) for a in (GOLDEN.dispersion, QAM.points * 1j, GRIDS))
    for name, array in (("code", matrices), ("points", points), ("grids", grids)):
        np.save(name, array)
    from_files = counts("code.npy", "points.npy", channel="grids.npy:n,symbol,freq,rx,tx", **link)
    channel = stbc.Measured(grids, unit_power=link.get("unit_power", False))
    built = stbc.SpaceTimeCode(matrices), stbc.Constellation(points)
    assert from_files == counts(*built, channel=channel, **link)


def in_single(code, points):
    """Turned, so that no entry is a short number."""
    rng = np.random.default_rng(1)
    left, right = (np.linalg.qr(gaussian(rng, n, n)).Q for n in (code.num_tx, code.num_slots))
    matrices = (left @ code.dispersion @ right).astype(np.complex64)
    return stbc.SpaceTimeCode(matrices), stbc.Constellation(points.points.astype(np.complex64))


def assert_same_analysis(found, wanted):
    assert (found.min_rank, found.exhaustive) == (wanted.min_rank, wanted.exhaustive)
    assert found.min_det == pytest.approx(wanted.min_det, rel=1e-3, abs=0)
    assert [line.differences for line in found.spectrum] == [
        line.differences for line in wanted.spectrum
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("error:The worst difference")
@pytest.mark.parametrize(
    "link",
    [
        *("golden@16qam", "golden-17@4qam", "golden-17@16qam", "silver@8qam", "alamouti@8psk"),
        *("jafarkhani@4qam", "qostbc@8psk", "lte4@4hex", "ostbc4-half@64qam", "vblast-3@4qam"),
        "double-alamouti@4qam",
    ],
)
def test_analysis_in_single_and_in_double_precision(link):
    code, points = stbc.code(link.split("@")[0]), stbc.constellation(link.split("@")[1])
    wanted, (single_code, single_points) = stbc.analyze(code, points), in_single(code, points)
    for pair in ((single_code, points), (code, single_points)):
        assert_same_analysis(stbc.analyze(*pair), wanted)


@pytest.mark.parametrize("name", ["golden", "golden-17"])
def test_a_codebook_in_single_and_in_double_precision(name):
    words = stbc.code(name).encode(QAM.points[np.indices((4,) * 4).reshape(4, -1).T])
    books = (stbc.Codebook(words.astype(dtype)) for dtype in (np.complex64, np.complex128))
    assert_same_analysis(*map(stbc.analyze, books))


def test_numbers_that_hide_their_rounding_get_a_warning():
    rescaled = stbc.SpaceTimeCode(in_single(stbc.code("golden-17"), QAM)[0].dispersion * np.pi)
    with pytest.warns(UserWarning, match="the true rank is 1 or lower"):
        stbc.analyze(rescaled)


@pytest.mark.slow
@pytest.mark.parametrize("name", _DETECTORS)
def test_decisions_in_single_and_in_double_precision(name):
    points = stbc.constellation("16qam")
    single = (
        stbc.SpaceTimeCode(GOLDEN.dispersion.astype(np.complex64)),
        in_single(GOLDEN, points)[1],
    )
    _, Y, H, noise_var = transmit(GOLDEN, points, 14, 60)
    wanted = stbc.detector(name, GOLDEN, points).decode(Y, H, noise_var).bits
    found = stbc.detector(name, *single).decode(
        Y.astype(np.complex64), H.astype(np.complex64), noise_var
    )
    assert np.array_equal(found.bits, wanted)


@pytest.mark.slow
def test_exact_and_deep_rates_in_single_and_in_double_precision():
    link = stbc.code("alamouti"), stbc.constellation("16qam")
    exact = stbc.exact_error_rate(*link, 40)
    assert stbc.exact_error_rate(*in_single(*link), 40) == pytest.approx(exact, rel=1e-4)
    assert stbc.union_bound(*in_single(*link), 40) == pytest.approx(
        stbc.union_bound(*link, 40), rel=1e-3
    )
    (deep,) = stbc.simulate(*in_single(*link), 40, method="stratified", max_errors=400)
    assert_rate(deep.cer, exact, 400)


def drifting(kind=stbc.Measured, axes="symbol,freq,rx,tx"):
    """A recording that is strong at first, and then fades."""
    H = gaussian(np.random.default_rng(2), 200, 3, 2, 2)
    return kind(H * np.geomspace(3, 0.3, 200)[:, None, None, None], axes=axes)


class Turned(stbc.Measured):
    def sample_grid(self, *arguments):
        return 1j * super().sample_grid(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize("mapping", ["time", "frequency"])
@pytest.mark.parametrize(
    "channel",
    [drifting(), drifting(axes="symbol,n,rx,tx"), drifting(Turned), TwoRays(), "tdl-d:doppler=900"],
)
def test_a_code_of_one_slot_and_the_same_twice_in_a_codeword(channel, mapping):
    short = stbc.code("vblast-2")
    long = stbc.SpaceTimeCode(np.kron(np.eye(2)[:, None], short.dispersion), "twice")
    link = {"channel": channel, "mapping": mapping, "max_errors": 3000, "detector": "zf"}
    first, second = stbc.simulate([short, long], QAM, 15, **link)
    assert_rate(first.ber, second.ber, 2000, 2000)


@pytest.mark.parametrize("kind", [stbc.Measured, Turned])
def test_a_frame_starts_wherever_it_fits(kind):
    """Only the last of six symbols is dead. Of the five starts of a frame, one reaches it."""
    H = np.ones((6, 16, 1, 1)) * np.array([1, 1, 1, 1, 1, 0])[:, None, None, None]
    link = {"fec": "conv:k=42,rate=3/4", "channel": kind(H, axes="symbol,freq,rx,tx")}
    (result,) = stbc.simulate("siso", "4qam", 30, **link, max_errors=2000)
    assert result.frame_symbols == 2
    assert_rate(result.cer, 1 / 5, 2000)
