"""A user's own detector, in every place where one of ours works."""

import functools
import inspect
import pickle
import pydoc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from links import gaussian, transmit

import stbc

FEC = "nr-ldpc:k=64,n=128"
SOURCE = """
import numpy as np, stbc

class Mine(stbc.Detector):
    def __init__(self, code, constellation, weight=0.0):
        super().__init__(code, constellation)
        self.weight = weight

    def detect(self, Y, H, noise_var):
        y, G = self.code.real_model(Y, H)
        gram = G.mT @ G + self.weight * noise_var[:, None, None] * np.eye(G.shape[2])
        x = np.linalg.solve(gram, G.mT @ y[..., None])[..., 0]
        return self.constellation.nearest(x.copy().view(complex))
"""


class Inverting(stbc.Detector):
    def detect(self, Y, H, noise_var):
        y, G = self.code.real_model(Y, H)
        Y[:], H[:] = 0, 0  # which must harm nobody
        return self.constellation.nearest(
            np.linalg.solve(G, y[..., None])[..., 0].copy().view(complex)
        )


class Listing(stbc.Detector):
    """Max-log over every codeword, which it lists once."""

    def __init__(self, code, constellation):
        super().__init__(code, constellation)
        labels = np.indices([len(constellation)] * code.num_symbols).reshape(code.num_symbols, -1).T
        self.words = code.encode(constellation.points[labels])
        self.bits = constellation.labels[labels].reshape(len(labels), -1)

    def detect_soft(self, Y, H, noise_var, prior):
        distances = np.sum(np.abs(Y[:, None] - H[:, None] @ self.words) ** 2, axis=(2, 3))
        costs = distances / noise_var[:, None] + prior @ self.bits.T
        return np.transpose(
            [costs[:, b == 1].min(axis=1) - costs[:, b == 0].min(axis=1) for b in self.bits.T]
        )


def run(detector, code="golden@4qam", **options):
    return stbc.simulate(code, snr_db=6, detector=detector, **{"max_errors": 40} | options)


def counts(result):
    return result.trials, result.errors, result.bit_errors


@given(
    st.sampled_from(["golden", "alamouti", "ostbc3", "silver"]),
    st.integers(1, 3),
    st.integers(0, 99),
)
def test_the_real_model_is_the_link(name, rx, seed):
    code, rng = stbc.code(name), np.random.default_rng(seed)
    s, H = gaussian(rng, 4, 3, code.num_symbols), gaussian(rng, 4, 1, rx, code.num_tx)
    y, G = code.real_model(H @ code.encode(s), H)
    np.testing.assert_allclose((G @ s.view(float)[..., None])[..., 0], y, atol=1e-12)


@pytest.mark.parametrize("name", ["bpsk", "16hex", "4096qam"])
def test_nearest(name):
    points, values = stbc.constellation(name), gaussian(np.random.default_rng(0), 7, 11)
    expected = np.abs(values[..., None] - points.points).argmin(axis=-1)
    assert np.array_equal(points.nearest(values), expected)
    with pytest.raises(ValueError, match="NaN"):
        points.nearest([np.nan])


@pytest.mark.parametrize("link", [{}, {"channel": "tdl-c:doppler=3000", "pilots": 4}])
def test_it_meets_the_same_trials_as_ours_and_gets_the_bracket(link):
    mine, ours = run([Inverting, "zf"], workers=2, **link)
    assert (mine.detector, counts(mine), mine.closer) == ("inverting", counts(ours), ours.closer)
    assert 0 < mine.ml_low < mine.cer


@pytest.mark.parametrize("link", [{}, {"iterations": 3}, {"coherence": "3slots"}])
def test_soft_output_opens_coded_links(link):
    mine, ours = run(
        [Listing, "sphere"],
        "vblast-2@4qam" if "iterations" in link else "alamouti@16qam",
        fec=FEC,
        max_trials=150,
        **link,
    )
    assert counts(mine) == counts(ours)
    assert mine.errors > 0


def test_a_class_a_function_a_detector_and_a_file_are_alike(in_scratch):
    Path("mine.py").write_text(SOURCE)
    built = stbc.detector("mine.py:Mine:weight=0.5", "golden", "4qam")
    kinds = [built, functools.partial(type(built), weight=0.5), "mine.py:weight=0.5"]
    (first,), *others = (run(kind) for kind in kinds)
    assert (first.detector, [*others[0], *others[1]]) == ("mine:weight=0.5", [first, first])
    with pytest.raises(ValueError, match="built for golden with 4qam, and not for silver"):
        run(built, "silver@4qam")


def test_an_edit_starts_a_new_curve_and_a_comment_does_not(in_scratch):
    for edit in (SOURCE, SOURCE + "# A comment\n", SOURCE.replace("self.weight *", "0.1 *")):
        Path("mine.py").write_text(edit)
        run("mine.py:Mine", out="run.csv")
    assert list(stbc.load_results("run.csv").detector) == ["mine", "mine"]


@pytest.mark.slow
def test_the_commands_take_a_file(run, tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    code, qam = stbc.code("golden"), stbc.constellation("16qam")
    sent, Y, H, _ = transmit(code, qam, 60, 50)
    np.savez(tmp_path / "link.npz", Y=Y, H=H)
    line = "decode golden -c 16qam --received link.npz --channel link.npz -o b.npy"
    line += " --detector mine.py:Mine"
    assert "No --noise-var was given" in run(*line.split(), status=2).stderr
    run(*line.split(), "--noise-var", 1e-6)
    assert np.array_equal(np.load(tmp_path / "b.npy"), qam.labels[sent].ravel())


def test_a_subclass_of_ours_is_used_and_claims_nothing_of_it():
    class Blind(stbc.SphereDecoder):
        def detect(self, Y, H, noise_var):
            return super().detect(Y * (np.abs(Y) < 2.5), H, noise_var)

    blind, ours = run([Blind, "sphere"])
    assert (blind.cer > ours.cer, blind.closer >= 0) == (True, True)
    for options, message in [
        ({"fec": FEC}, "Define detect_soft"),
        ({"method": "stratified"}, "not of blind"),
    ]:
        with pytest.raises(ValueError, match=message):
            run(Blind, **{"max_errors": 100} | options)


def test_its_own_attributes_decide_how_it_is_treated():
    exact = type("Exact", (Listing,), {"is_exact": True})
    assert np.isnan(run(exact, "vblast-2@4qam")[0].ml_low)
    timid = type("Timid", (Listing,), {"llr_limit": 0.5})
    limited, whole = run([timid, Listing], "vblast-2@4qam", fec=FEC, max_trials=200)
    assert limited.cer_low > whole.cer_high


def altered(base, method, change, **attributes):
    def changed(self, *arguments):
        return change(getattr(base, method)(self, *arguments), *arguments[3:])

    return type("Mine", (base,), {method: changed, **attributes})


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (altered(Inverting, "detect", lambda x: x.T), {}, r"must give shape \(N, K\)"),
        (altered(Inverting, "detect", lambda x: x + 1), {}, "label 4, but labels run from 0 to 3"),
        (altered(Inverting, "detect", lambda x: x - 1), {}, "label -1"),
        (altered(Inverting, "detect", lambda x: x * 1j), {}, "Use self.constellation.nearest"),
        (altered(Inverting, "detect", lambda x: None), {}, "array of numbers, not NoneType"),
        (
            altered(Inverting, "detect", lambda x: x[9, 9]),
            {},
            r"failed at line \d+ of .*IndexError",
        ),
        (altered(Inverting, "detect", lambda x: x, is_exact=True), {}, "Set is_exact to False"),
        (altered(Inverting, "decode", lambda x: x), {}, "overrides decode"),
        (Inverting, {"fec": FEC}, "Define detect_soft"),
        (Inverting, {"max_nodes": 9}, "only with detector=.sphere"),
        (altered(Listing, "detect_soft", lambda x, p: -x), {"fec": FEC}, "wrong sign"),
        (
            altered(Listing, "detect_soft", lambda x, p: (x < 0) * 1),
            {"fec": FEC},
            "wrong sign|never negative",
        ),
        (altered(Listing, "detect_soft", lambda x, p: x * np.nan), {"fec": FEC}, "gave NaN"),
        (altered(Listing, "detect_soft", lambda x, p: x[:, :2]), {"fec": FEC}, r"\(N, K·m\)"),
        (
            altered(Listing, "detect_soft", lambda x, p: x - p),
            {"fec": FEC, "iterations": 2},
            "plus the prior",
        ),
        (type("Mine", (stbc.Detector,), {}), {}, "must define detect"),
        (type("Mine", (Inverting,), {"__init__": lambda *_: None}), {}, r"must call super\(\)"),
        (lambda code, points: "zf", {}, "subclass of stbc.Detector, not str"),
        ("missing.py:Mine", {}, "does not exist"),
    ],
)
def test_a_slip_is_named_before_the_run(kind, options, message):
    with pytest.raises(ValueError, match=message):
        run(kind, "vblast-2@4qam", **options, progress=pytest.fail)


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("x = (", "Mine", "cannot run mine.py.*SyntaxError"),
        ("import stbc\n1 / 0", "Mine", "at line 2: ZeroDivisionError"),
        ("from stbc import MMSE", "MMSE", "defines no subclass"),
        (SOURCE, "Min", "has no detector 'Min'.*one of Mine"),
        (SOURCE, "Mine:depth=3", "unexpected keyword argument 'depth'"),
        (SOURCE, "Mine:3", "NAME=VALUE"),
    ],
)
def test_a_file_that_has_no_such_detector(in_scratch, source, name, message):
    Path("mine.py").write_text(source)
    with pytest.raises(ValueError, match=message):
        run(f"mine.py:{name}")


def test_what_looks_wrong_is_warned_of():
    with pytest.warns(UserWarning, match="Check the order of its symbols"):
        run(altered(Inverting, "detect", lambda x: x[:, ::-1]))
    rng = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="gave different answers"):
        run(altered(Inverting, "detect", lambda x: x ^ (rng.random(x.shape) < 0.1)))


class Renaming(Inverting):
    def __init__(self, code, constellation, limit=0, **others):
        super().__init__(code, constellation)
        self.kept_as = limit, others


def test_settings_tell_curves_apart_even_if_no_test_word_shows_them():
    settings = [{}, {"limit": 1e9}, {"taps": (1, 2)}, {"w": np.ones(3)}, {"w": np.zeros(3)}]
    results = run([functools.partial(Renaming, **own) for own in settings])
    assert len({result.setup for result in results}) == 5
    assert [result.detector for result in results[:3]] == [
        "renaming",
        "renaming:limit=1000000000.0",
        "renaming:taps=[1 2]",
    ]


@pytest.mark.parametrize("kind", [stbc.Detector, stbc.KBest, stbc.MMSE, Inverting, Renaming])
def test_help_shows_the_arguments_of_init(kind):
    _, *arguments = inspect.signature(kind.__init__).parameters.values()
    assert list(inspect.signature(kind).parameters.values()) == arguments
    assert f"{kind.__name__}(code" in pydoc.render_doc(kind, renderer=pydoc.plaintext)


def test_a_callable_detector_keeps_the_signature_of_its_call():
    kind = type("Model", (Inverting,), {"__call__": lambda self, batch: batch})
    detector = kind(stbc.code("golden"), stbc.constellation("4qam"))
    assert str(inspect.signature(detector)) == "(batch)"


def test_a_pickled_detector_keeps_its_label_and_its_answers():
    code, qam = stbc.code("golden"), stbc.constellation("4qam")
    sent, Y, H, _ = transmit(code, qam, 60, 20)
    detector, H = Renaming(code, qam, 3), np.repeat(H[:, None], 2, axis=1)
    detector.decode(Y, H, per_slot=True)
    again = pickle.loads(pickle.dumps(detector))
    assert again.label == "renaming:limit=3"
    assert np.array_equal(again.decode(Y, H, per_slot=True).indices, sent)


def test_false_on_the_command_line_is_false(in_scratch):
    Path("mine.py").write_text(SOURCE)
    assert run("mine.py:Mine:weight=false")[0].setup == run("mine.py:Mine")[0].setup


def test_a_shortcut_at_high_snr_is_not_exact():
    class Shortcut(Inverting):
        is_exact = True

        def detect(self, Y, H, noise_var):
            best = stbc.SphereDecoder(self.code, self.constellation).decode(Y, H).indices
            return np.where(noise_var[:, None] < 1e-3, super().detect(Y, H, noise_var), best)

    with pytest.raises(ValueError, match="says that it is exact"):
        run(Shortcut, method="importance")


def test_kbest_breaks_the_ties_of_a_singular_channel_as_it_was_released():
    link = {"channel": "kronecker:tx=1", "fec": "nr-ldpc:k=48,n=192", "max_trials": 300}
    (result,) = stbc.simulate("vblast-2", "16qam", 10, detector="kbest:k=8", **link)
    assert (result.errors, result.bit_errors) == (296, 4931)
