"""What a user sees from Python: progress, tables, frames, selected rows and warnings."""

import html.parser
import subprocess
import sys

import nbclient
import numpy as np
import pytest
from command import shown_in_a_terminal
from nbformat.v4 import new_code_cell, new_notebook

import stbc

HOSTILE = "<script>$x$\x1b[2J"
RUN = "stbc.simulate('golden', '4qam', [6, 18], progress=True)"


class Loud(stbc.Rayleigh):
    def sample(self, *sizes):
        return 2 * super().sample(*sizes)


class Page(html.parser.HTMLParser):
    """The tags and the texts of an object's HTML."""

    def __init__(self, shown):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def results():
    detectors = ["sphere", "kbest", "kbest:k=4", "mmse"]
    return stbc.simulate("golden", "4qam", [0, 6, 60], detector=detectors, max_trials=2000)


@pytest.mark.slow
def test_progress_prints_the_table_of_the_command_and_changes_no_count(run, capsys):
    quiet = stbc.simulate("golden", "4qam", [0, 6])
    assert capsys.readouterr() == ("", "")
    assert stbc.simulate("golden", "4qam", [0, 6], progress=True).to_dicts() == quiet.to_dicts()
    assert capsys.readouterr().out == run("simulate", "golden", "-c", "4qam", "--snr", "0,6").stdout
    with pytest.raises(TypeError, match="progress must be True, False or a function"):
        stbc.simulate("golden", "4qam", 0, progress="yes")


@pytest.mark.slow
def test_progress_is_live_in_a_terminal():
    run = (
        "stbc.simulate('golden', '4qam', [6, 18, 60], max_trials=10**12, workers=1, progress=True)"
    )
    screen = shown_in_a_terminal("-c", f"import stbc; {run}", until=[b"   60 ", b"running"])
    assert screen.count(b"max-errors") == 2
    assert b"running" in screen


@pytest.mark.slow
def test_a_real_kernel_gets_one_live_output_and_the_warning_at_every_run(tmp_path):
    loud = (
        "class Loud(stbc.Rayleigh):\n"
        "    def sample(self, *sizes): return 2 * super().sample(*sizes)"
    )
    doubtful = "found = stbc.simulate('siso', 'bpsk', 0, channel=Loud())"
    sources = f"import stbc\n{loud}", f"found = {RUN}", doubtful, doubtful
    book = new_notebook(cells=[new_code_cell(source) for source in sources])
    nbclient.execute(book, cwd=tmp_path, timeout=300)
    (live,) = book.cells[1].outputs
    assert live.data["text/html"].count("max-errors") == 2
    assert "running" not in live.data["text/plain"]
    for cell in book.cells[2:]:
        assert "mean power near 4" in cell.outputs[0].text


def test_a_channel_of_the_wrong_power_is_a_warning_at_the_users_line():
    with pytest.warns(UserWarning, match="mean power near 4") as caught:
        stbc.simulate("alamouti", "4qam", 0, channel=Loud())
    assert caught[0].filename == __file__


def test_tables_hold_the_numbers(results):
    first, silent = results[0], results[2]
    for text in (" ".join(Page(results).texts), str(results)):
        assert f"{first.trials} {first.errors} {first.cer:.2e}" in " ".join(text.split())
        assert f"<{silent.cer_high:.2e}" in text
    curves = stbc.compare(results, 0.5)
    assert f"{curves[-1].snr_db:.2f}" in Page(curves).texts
    assert "2 (proven)" in Page(stbc.analyze(stbc.code("golden"))).texts


def test_a_users_name_stays_text_in_every_table():
    code = stbc.SpaceTimeCode(stbc.code("alamouti").dispersion, name=HOSTILE)
    book = stbc.Codebook([[[1]], [[-1]]], name=HOSTILE)
    found = stbc.simulate([code, "golden"], "4qam", [0, 6], max_errors=50)
    for shown in (code, book, found, stbc.compare(found, 0.1), stbc.analyze(code)):
        page = Page(shown)
        assert "table" in page.tags
        assert "script" not in page.tags
        assert r"<script>$x$\x1b[2J" in "".join(page.texts)
        assert "\x1b" not in shown._repr_mimebundle_()["text/plain"]


def test_frames_have_the_columns_of_the_file(results):
    frame = results.to_pandas()
    assert list(frame.columns) == [*results[0].to_dict(), "is_lower_bound"]
    np.testing.assert_array_equal(frame.cer, results.cer)
    assert frame.cer.isna().tolist() == (results.errors == 0).tolist()
    assert list(stbc.Results().to_pandas().columns) == list(frame.columns)
    curves = stbc.compare(results, 0.5)
    assert curves.to_pandas().gain_db.tolist() == [curve.gain_db for curve in curves]


@pytest.mark.parametrize(
    ("wanted", "rows"),
    [
        ({"detector": "sphere"}, [0, 1, 2]),
        ({"detector": "kbest"}, [3, 4, 5]),
        ({"detector": "KBest:k=4", "snr_db": 6}, [7]),
        ({"detector": ["mmse", "sphere"], "snr_db": [0, 6.0]}, [0, 1, 9, 10]),
        ({"code": stbc.code("golden"), "channel": stbc.Rayleigh(), "snr_db": 0}, [0, 3, 6, 9]),
        ({"code": "Golden", "constellation": "qpsk", "fec": None, "snr_db": 60}, [2, 5, 8, 11]),
    ],
)
def test_select_takes_names_as_simulate_does(results, wanted, rows):
    assert list(results.select(**wanted)) == [results[row] for row in rows]


def test_select_does_not_depend_on_the_order_of_its_filters():
    runs = ("golden", None), ("silver", 1000)
    both = stbc.merge([stbc.simulate(code, "4qam", 0, max_nodes=nodes) for code, nodes in runs])
    assert both.select(detector="sphere") == both
    assert both.select(detector="sphere", code="silver") == both[1:]


def test_select_says_when_it_finds_nothing_or_several_curves(results):
    with pytest.warns(UserWarning, match="No row has detector='spere'.*'kbest:k=4', 'mmse'"):
        assert not results.select(detector="spere")
    both = stbc.simulate("golden", "4qam", 0, detector=["kbest:k=2", "kbest:k=4"])
    with pytest.warns(UserWarning, match="several curves: kbest:k=2 and kbest:k=4"):
        assert both.select(detector="kbest") == both
    with pytest.raises(AttributeError, match=r"no column 'pilots'.*channel"):
        results.select(pilots=2)


def test_curves_with_the_same_names_are_told_apart():
    channels = [stbc.Rician(4), stbc.Rician(4, [[1, 1], [1, -1]])]
    both = stbc.simulate("golden", "4qam", 0, channel=channels)
    assert all(f"sphere ({result.setup[-6:]})" in str(both) for result in both)
    with pytest.warns(UserWarning, match="same names"):
        both.to_pandas()


@pytest.mark.slow
def test_sionna_is_needed_only_by_its_own_module():
    script = "import sys; sys.modules['sionna'] = None; from stbc import *; import stbc.sionna"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "stbc.sionna needs the 'sionna' extra" in done.stderr.splitlines()[-1]
