"""No cell of a results file can become a formula, and nothing in it is lost."""

import csv
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stbc
from stbc._files.text.spreadsheets import cell_to_text, text_to_cell, write_csv

TEXTS = st.text("=+-@,;\"' #1a", max_size=8)


def formulas(text):
    """The cells that a spreadsheet would run, with any separator, with quotes or without."""
    found = []
    for delimiter in ",;\t":
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
            for row in csv.reader(io.StringIO(text), delimiter=delimiter, quoting=quoting):
                found += [cell for cell in row if re.match(r"\s*[-=+@]", cell)]
    return [cell for cell in found if not re.fullmatch(r'[-+][0-9.,]*(e-[0-9])?"?', cell)]


def written(rows):
    write_csv(file := io.StringIO(), rows)
    return file.getvalue()


@pytest.fixture
def rows(tmp_path):
    stbc.simulate("siso", "bpsk", [-2.5, 3], max_trials=100, out=tmp_path / "run.csv")
    return list(csv.reader((tmp_path / "run.csv").read_text().splitlines()))


def save(rows, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


@given(st.lists(st.lists(TEXTS, min_size=2, max_size=3), max_size=3))
def test_no_cell_is_a_formula_and_a_second_save_adds_nothing(table):
    text = written(table)
    assert not formulas(text)
    assert written(csv.reader(io.StringIO(text))) == text


@given(TEXTS)
def test_a_name_reads_back_whole(name):
    ((cell, _),) = csv.reader(io.StringIO(written([[text_to_cell(name), ""]])))
    assert cell_to_text(cell) == name


def test_a_run_with_separators_in_its_name_carries_on(tmp_path):
    code, out = stbc.SpaceTimeCode(stbc.code("siso").dispersion, "a;=2+2;,'@b"), tmp_path / "r.csv"
    for trials in (50, 100):
        stbc.simulate(code, "bpsk", 20, max_trials=trials, out=out)
    assert not formulas(out.read_text())
    assert [(r.code, r.trials) for r in stbc.load_results(out)] == [(code.name, 100)]


def test_what_a_user_added_stays_as_text(rows, tmp_path):
    rows[1][rows[0].index("setup")] = "=1+1\x1b[2J"
    added = [["@notes", "shift"], ["x;=A1\ty", "-1,5"], ["1\u00a0000 €", "-3e-2"]]
    body = [[*row, *own] for row, own in zip(rows, added, strict=True)]
    path = save([["-5", "=title\x07"], *body], tmp_path / "edited.csv")
    stbc.merge(path, path)
    text = path.read_text(encoding="utf-8")
    assert not formulas(text)
    assert not re.search("[\0-\t\x0b-\x1f]", text)
    assert [row[-2:] for row in csv.reader(text.splitlines())] == [
        ["'-5", r"'=title\x07"],
        ["'@notes", "shift"],
        [r"x;'=A1\ty", "-1,5"],
        added[2],
    ]
    first = stbc.load_results(path)[0]
    assert (first.setup, first.snr_db) == (r"=1+1\x1b[2j", -2.5)
    stbc.save_results([first], path)
    assert path.read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    "damage",
    [
        lambda state: "",
        lambda state: "/",
        lambda state: state.replace("snr", "k"),
        lambda state: state.replace("snr 3.0", "snr 3.0 k nan"),
        lambda state: state.replace("snr 3.0", "snr 9 snr 3.0"),
        lambda state: state.replace("seed 0", "seed -1"),
        lambda state: state + " /" + state.partition("/")[2],
    ],
)
def test_an_odd_state_names_its_row(rows, tmp_path, damage):
    rows[2][-2] = damage(rows[2][-2])
    with pytest.raises(ValueError, match=r"row 3: its state column is (empty|damaged)"):
        stbc.load_results(save(rows, tmp_path / "odd.csv"))
