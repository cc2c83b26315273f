"""Whatever is saved opens again."""

import contextlib
import dataclasses
import re
from pathlib import Path

import numpy as np
import pinned
import pytest

import stbc
from stbc._files.results import sheet
from stbc._results.point import tallies_of

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.usefixtures("in_scratch"),
]

FIBRE = {"code": "jafarkhani", "snr_db": 12, "channel": "mdl:db=12", "method": "stratified"}
FIBRE |= {"max_errors": 200, "max_trials": None}


@pytest.mark.slow
@pytest.mark.parametrize("changes", pinned.REQUESTS, ids=pinned.name_of)
def test_every_state_of_a_request_reads_back_and_carries_on(changes):
    def interrupt(result):
        if result.trials:
            raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt):
        pinned.run(changes | {"out": "run.csv", "progress": interrupt})
    assert stbc.load_results("run.csv")[0].trials
    states = []
    last = pinned.run(changes | {"out": "run.csv", "progress": states.append})
    assert list(stbc.load_results("run.csv")) == [last]
    for number, state in enumerate(states[:3]):
        stbc.save_results([state], f"{number}.csv")
        assert tallies_of(stbc.load_results(f"{number}.csv")[0]) == tallies_of(state)


@pytest.mark.slow
def test_a_total_that_was_written_as_numpy_writes_it():
    pinned.run(FIBRE | {"max_trials": 500, "out": "run.csv"})
    path, before = Path("run.csv"), stbc.load_results("run.csv")
    text, count = re.subn(r"ceiling=(\S+)", r"ceiling=np.float64(\1)", path.read_text())
    path.write_text(text)
    assert (count, stbc.load_results(path)) == (1, before)
    assert pinned.run(FIBRE | {"out": path}).cer == pytest.approx(4e-14, rel=0.25, abs=0)
    assert stbc.load_results(path).status.tolist() == ["max-errors"]


def test_numbers_of_numpy_are_written_plainly():
    (row,) = stbc.simulate("siso", "bpsk", 0, max_errors=5)
    tally = type(tallies_of(row)[0])(*(np.array(total)[()] for total in tallies_of(row)[0]))
    stbc.save_results(
        [dataclasses.replace(row, snr_db=np.float32(0), _tallies={0: tally})], "a.csv"
    )
    assert list(stbc.load_results("a.csv")) == [row]


def test_a_file_is_not_replaced_by_one_that_would_not_open(monkeypatch):
    results = stbc.simulate("siso", "bpsk", 0, max_errors=5, out="run.csv")
    to_row = sheet.to_row
    monkeypatch.setattr(sheet, "to_row", lambda result: to_row(result) | {"state": "?"})
    with pytest.raises(RuntimeError, match="left as it is"):
        stbc.save_results([], "run.csv")
    assert stbc.load_results("run.csv") == results


def test_every_attribute_of_a_row_is_a_column():
    results = stbc.simulate("siso", "bpsk", [0, 3], max_errors=5)
    names = {name for name in dir(results[0]) if name[0] != "_"} - {"to_dict"}
    assert names <= set(dir(results))
    assert names == set(results.to_pandas().columns)
    assert results.is_lower_bound.tolist() == [False, False]
