import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import stbc

RESULTS = stbc.simulate(
    ["golden", "alamouti"], "4qam", [5, 10, 40, 45], max_trials=2000, min_rate=1e-5
)


def draw(results=RESULTS, **options):
    return stbc.plot(results, Figure().subplots(), **options)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_rates_are_drawn_and_zero_never_is():
    ax, golden = draw(x="ebn0", y="ber"), RESULTS.select(code="golden")
    assert ax.get_yscale() == "log"
    assert legend(ax) == ["golden", "alamouti", "no error seen: 95% upper bound"]
    np.testing.assert_array_equal(ax.lines[0].get_xydata().T, [golden.ebn0_db[:2], golden.ber[:2]])
    assert any(list(line.get_ydata()) == [golden[2].ber_high] for line in ax.lines)
    assert all(np.all(np.array(line.get_ydata()) > 0) for line in ax.lines)


@pytest.mark.slow
def test_a_lower_bound_is_no_point_of_the_curve():
    results = stbc.simulate("golden", "4qam", 20, method="stratified", max_trials=300)
    ax = draw(results)
    assert legend(ax) == ["golden", "errors may be missed: lower bound"]
    assert not len(ax.lines[0].get_ydata())
    assert any(list(line.get_ydata()) == [results[0].cer_low] for line in ax.lines)


def test_an_inexact_detector_shows_where_the_ml_rate_lies():
    results = stbc.simulate("golden", "4qam", [5, 10], detector="zf")
    ax = draw(results)
    assert legend(ax) == ["golden", "where the ML rate lies"]
    assert set(ax.collections[-1].get_paths()[0].vertices[:, 1]) == {
        *results.ml_low,
        *results.ml_high,
    }
    assert legend(draw(results, y="ber")) == ["golden"]


def test_a_second_plot_on_the_same_axes_is_not_cut_off():
    ax = Figure().subplots()
    for snr in (0, 15):
        results = stbc.simulate("siso", "bpsk", snr, max_errors=50)
        stbc.plot(results, ax)
    assert ax.get_ylim()[0] < results[0].cer_low


def test_curves_differ_without_colour():
    first, second = (line for line in draw().lines if "channel use" in line.get_label())
    assert first.get_marker() != second.get_marker()
    assert first.get_linestyle() != second.get_linestyle()


def test_a_legend_names_only_what_differs():
    swept = draw(stbc.simulate("alamouti", "4qam", 5, rx=[1, 2], pilots=[2, 4], max_errors=5))
    assert legend(swept) == [f"{rx} rx, pilots={pilots}" for rx in (1, 2) for pilots in (2, 4)]
    assert swept.get_title() == "alamouti, 4qam, rayleigh"
    equal = draw(stbc.simulate(["golden", "alamouti"], bpcu=4, snr_db=5, max_errors=5))
    assert legend(equal) == ["golden, 4qam", "alamouti, 16qam"]
    assert equal.get_title() == "4 bits per channel use, 2 rx, rayleigh"
    assert legend(draw())[:2] == [
        "golden (4 bits per channel use)",
        "alamouti (2 bits per channel use)",
    ]


def test_theory_is_drawn_only_for_the_very_channel():
    channels = ["rician:k=2", stbc.Rician(2, [[1, 1j], [1, -1j]]), "none"]
    results = stbc.simulate("alamouti", "8psk", [0, 4], channel=channels, max_errors=2000)
    exact = [
        line for line in draw(results, theory=True, y="ser").lines if len(line.get_xdata()) > 9
    ]
    ends = [rate for line in exact for rate in line.get_ydata()[[0, -1]]]
    np.testing.assert_allclose(ends, results.ser[[0, 1, 4, 5]], rtol=0.07)


def test_overlays():
    ax = draw(RESULTS.select(code="golden"), union_bound=True, outage=True)
    bound, outage = ax.lines[-2:]
    np.testing.assert_allclose(
        bound.get_ydata(),
        stbc.union_bound(stbc.code("golden"), stbc.constellation("4qam"), bound.get_xdata()),
    )
    np.testing.assert_allclose(
        outage.get_ydata(), stbc.outage_probability(4, outage.get_xdata(), 2, 2)
    )


def test_an_overlay_is_never_of_another_code_with_the_same_name():
    impostor = stbc.SpaceTimeCode(stbc.code("silver").dispersion, "golden")
    results = stbc.simulate(impostor, "4qam", [10, 14], max_errors=10)
    with pytest.raises(ValueError, match="needs the matrices"):
        draw(results, union_bound=True)
    assert "golden: union bound" in legend(draw(results, union_bound=True, codes=[impostor]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_names_stay_text_in_every_format(tmp_path, suffix, start):
    codes = [
        stbc.SpaceTimeCode(stbc.code("golden").dispersion, name)
        for name in (r"$\bad$", "_child", "=1+1")
    ]
    ax = stbc.plot(stbc.simulate(codes, "4qam", 5, max_errors=5), out=tmp_path / f"plot.{suffix}")
    assert legend(ax) == [r"\$\bad\$", "_child", "=1+1"]
    assert (tmp_path / f"plot.{suffix}").read_bytes().startswith(start)


def test_names_stay_text_where_latex_draws_the_rest(monkeypatch):
    code = stbc.SpaceTimeCode(stbc.code("golden").dispersion, r"γ_1 50% \input $x")
    results = stbc.simulate([code, "silver"], "4qam", 5, max_errors=5)
    with matplotlib.rc_context({"text.usetex": True, "text.parse_math": False}):
        ax = draw(results, title="2×2 & more")
        renderer = FigureCanvasAgg(ax.figure).get_renderer()
        texts = [ax.title, *ax.get_legend().get_texts()]
        monkeypatch.setattr("matplotlib.texmanager.TexManager.make_dvi", pytest.fail)
        drawn = []
        monkeypatch.setattr(renderer, "draw_text", lambda gc, x, y, s, *_, **__: drawn.append(s))
        for text in texts:
            text.draw(renderer)
    assert drawn == ["2×2 & more", code.name, "silver"]
    assert ax.xaxis.label.get_usetex()
