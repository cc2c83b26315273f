"""Pictures of points and of an analysis, tables for LaTeX, and the example for MATLAB."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from places import ROOT

import stbc

pytestmark = pytest.mark.usefixtures("in_scratch")


def test_each_label_stands_at_its_point():
    points = stbc.Constellation([3, 1j, -1j, -3], "a_$b$")
    ax = stbc.plot(points, Figure().subplots())
    assert {text.get_text(): complex(*text.xy) for text in ax.texts} == pytest.approx(
        {"00": 3, "01": 1j, "10": -1j, "11": -3}
    )
    assert ax.get_title().startswith(r"a_\$b\$")
    with pytest.raises(stbc.InputError, match="no options of error rates"):
        stbc.plot(points, outage=True)


def test_an_analysis_shows_every_value_of_each_antenna(run, tmp_path):
    code, points = stbc.code("golden"), stbc.constellation("4qam").points
    analysis = stbc.analyze(code)
    spectrum = stbc.plot(analysis, out="a.png")
    X = code.encode(points[np.indices([4] * 4).reshape(4, -1).T])
    for antenna, ax in enumerate(spectrum.figure.axes[:2]):
        drawn = np.asarray(ax.collections[0].get_offsets()) @ [1, 1j]
        assert set(drawn.round(6)) == set(X[:, antenna].ravel().round(6))
    lines = [[line.determinant, line.neighbours] for line in analysis.spectrum]
    assert spectrum.lines[0].get_xydata().tolist() == lines
    assert len(stbc.plot(stbc.analyze(stbc.shape(code, bits=8)), out="b.png").figure.axes) == 3
    run("analyze", "ostbc3", "--json", "--plot", "a.eps")
    assert (tmp_path / "a.eps").read_bytes().startswith(b"%!PS")


def test_postscript_gets_pale_bands_and_the_figure_stays_as_it_was(caplog):
    results = stbc.simulate("golden", "4qam", [4, 8], detector="mmse", max_errors=30)
    ax = stbc.plot(results, out="a.eps")
    assert "transparency" not in caplog.text
    assert any(band.get_alpha() == 0.16 for band in ax.collections)


def test_names_stay_text_in_latex(run, tmp_path):
    odd = stbc.SpaceTimeCode(stbc.code("alamouti").dispersion, r"[a]_\input{x} 5% & $--# γ₂≤é")
    stbc.simulate(["vblast-1", odd], "4qam", min_rate=0.1, max_errors=30, out="a.csv")
    rows, text = stbc.compare(tmp_path / "a.csv"), run("compare", "a.csv", "--latex").stdout
    assert r"{[}a]\_\textbackslash{}input\{x\} 5\% \& \$-{}-\#" in text
    assert r"$\gamma$\textsubscript{2}$\leq$é" in text
    assert "give" not in text
    assert f"${rows[1].gain_db:+.2f}$ & $[{rows[1].gain_low:+.2f}, " in text
    assert "These codewords differ in length" in text.splitlines()[2]
    if shutil.which("pdflatex"):
        start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        Path("a.tex").write_text(start + rows.to_latex() + r"\end{document}")
        subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], check=True, capture_output=True)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("octave"), reason="it needs Octave, with its communications")
def test_the_example_for_matlab_runs_in_octave():
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["octave", "--no-gui", ROOT / "examples/from_matlab.m"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PATH": path})
    if "communications is not installed" in done.stderr:
        pytest.skip("it needs Octave's package communications")
    assert done.returncode == 0, done.stderr
    counted = float(done.stdout.partition("at 20 dB: ")[2].split()[0])
    (simulated,) = stbc.load_results("curve.csv").select(snr_db=20)
    assert counted == pytest.approx(simulated.cer, abs=0.035)
    read = [list(map(float, line.split())) for line in done.stdout.strip().splitlines()[-4:]]
    assert read[2] == pytest.approx([20, simulated.cer], rel=1e-3)
