"""The version in each row, and what a run says when it does not continue stored rows."""

import csv
import dataclasses
import re
import shutil
import warnings

import numpy as np
import pytest
from places import DATA, ROOT

import stbc

SMALL = {"snr_db": 4, "max_trials": 20, "workers": 1}


def test_the_citation_has_this_version():
    assert f"\nversion: {stbc.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_new_row_records_the_version_and_an_old_row_has_none(tmp_path):
    out = shutil.copy(DATA / "results-v5.csv", tmp_path / "run.csv")
    (new,) = stbc.simulate("siso", "bpsk", out=out, **SMALL)
    assert new.version == stbc.__version__
    with out.open(newline="") as file:
        assert [row["version"] for row in csv.DictReader(file)] == ["", "", "", stbc.__version__]
    assert stbc.load_results(out).select(version=stbc.__version__)[0] == new


def test_a_spreadsheet_cannot_turn_the_version_into_a_date(tmp_path):
    out = tmp_path / "run.csv"
    stbc.simulate("siso", "bpsk", out=out, **SMALL)
    out.write_text(out.read_text().replace(f",{stbc.__version__},", ",01.01.2000,"))
    assert "01.01.2000" in out.read_text()
    assert stbc.load_results(out)[0].version == stbc.__version__


@pytest.mark.parametrize("versions", [("1.9.0", "1.10.0"), ("", "1.0.0")])
def test_a_merged_row_has_the_oldest_version_of_its_runs(versions):
    runs = [
        dataclasses.replace(stbc.simulate("siso", "bpsk", seed=seed, **SMALL)[0], version=version)
        for seed, version in enumerate(versions)
    ]
    assert stbc.merge(runs)[0].version == stbc.merge(runs[::-1])[0].version == versions[0]


class Scaled(stbc.Channel):
    def __init__(self, gain):
        self.gain = gain

    def sample(self, rng, count, num_rx, num_tx):
        return self.gain * stbc.Rayleigh().sample(rng, count, num_rx, num_tx)


def _code(turn):
    return stbc.SpaceTimeCode(stbc.code("vblast-2").dispersion * np.exp(1j * turn), "mine")


def _points(turn):
    return stbc.Constellation(stbc.constellation("4qam").points * np.exp(1j * turn), "mine")


def _detector(offset):
    class Mine(stbc.Detector):
        def detect(self, Y, H, noise_var):
            return stbc.Exhaustive(self.code, self.constellation).decode(Y + offset, H).indices

    return Mine


LINK = {"code": _code(0), "constellation": _points(0), "channel": Scaled(1)}
CHANGES = {
    "the matrices of its code differ": {"code": _code(0.1)},
    "the points of its constellation differ": {"constellation": _points(0.1)},
    "its channel differs": {"channel": Scaled(1.01)},
    "its detector differs": {"detector": _detector(0.5)},
}


@pytest.mark.parametrize("reason", CHANGES)
def test_a_run_says_which_part_differs_from_the_stored_rows(tmp_path, reason):
    link = LINK | SMALL | {"detector": _detector(0), "out": tmp_path / "run.csv"}
    stbc.simulate(**link)
    with pytest.warns(UserWarning, match=re.escape(f"another hash, because {reason}. This run")):
        stbc.simulate(**link | CHANGES[reason])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            {"code": _code(0.1)},
            "its code or its constellation differs",
        ),
        ({"channel": Scaled(1.01)}, "a part other than the matrices .* did not record which"),
    ],
)
def test_a_row_without_the_hashes_of_its_parts_narrows_it_down(tmp_path, change, reason):
    out = tmp_path / "run.csv"
    stbc.simulate(**LINK, **SMALL, out=out)
    out.write_text(re.sub(r" / parts .*", ",stbc-results-4", out.read_text()))
    with pytest.warns(UserWarning, match=f"because {reason}. This run"):
        stbc.simulate(**LINK | change, **SMALL, out=out)


def test_a_run_says_that_the_method_differs(tmp_path):
    link = {"code": "siso", "constellation": "bpsk", "snr_db": 20, "out": tmp_path / "run.csv"}
    stbc.simulate(**link, max_trials=20)
    with pytest.warns(UserWarning, match="because it was started with another method. This"):
        stbc.simulate(**link, method="importance", max_errors=100)


def _kbest():
    return stbc.KBest(stbc.code("alamouti"), stbc.constellation("4qam"), k=4)


def _named(name):
    return stbc.SpaceTimeCode(stbc.code("alamouti").dispersion, name)


@pytest.mark.parametrize(
    ("runs", "reason"),
    [
        ([{"detector": "kbest:k=4"}, {"detector": _kbest()}], "given by name, and not as an"),
        ([{"detector": _kbest()}, {"detector": "kbest:k=4"}], "given as an object, and not by"),
        ([{"code": _named("Mine")}, {"code": _named("mine")}], "its code is spelled 'Mine'"),
        (
            [LINK, LINK | {"code": _code(1)}, LINK | {"channel": Scaled(1.01)}],
            "its channel differs",
        ),
    ],
)
def test_a_run_blames_no_part_that_is_the_same(tmp_path, runs, reason):
    link = {"code": "alamouti", "constellation": "4qam", "out": tmp_path / "run.csv", **SMALL}
    with warnings.catch_warnings(record=True, action="always") as caught:
        for run in runs:
            stbc.simulate(**link | run)
    assert reason in str(caught[-1].message)


def test_the_same_counts_have_the_newer_version_in_either_order():
    (new,) = stbc.simulate("siso", "bpsk", **SMALL)
    old = dataclasses.replace(new, version="")
    assert stbc.merge([old, new])[0].version == stbc.merge([new, old])[0].version == new.version


@pytest.mark.parametrize("title", ["version", "Version"])
def test_a_users_own_column_for_a_version_is_kept(tmp_path, title):
    out = tmp_path / "run.csv"
    stbc.simulate("siso", "bpsk", out=out, **SMALL)
    header, row = out.read_text().splitlines()
    out.write_text(f"{header},{title}\n{row},draft B\n")
    stbc.simulate("siso", "bpsk", out=out, **SMALL)
    assert f"{title} (own)" in out.read_text()
    assert "draft B" in out.read_text()


class Rayleigh(stbc.Rayleigh):
    pass


class OwnPilots(stbc.Rayleigh):
    label = "rayleigh pilots=4"


def test_fresh_and_loaded_results_get_the_same_labels_and_bounds(tmp_path):
    link = {"code": "alamouti", "constellation": "4qam", **SMALL, "snr_db": [0, 4]}
    channels = [OwnPilots(), stbc.Estimated(stbc.Rayleigh(), pilots=2)]
    fresh = stbc.simulate(**link, channel=channels, out=tmp_path / "a.csv")
    for results in (fresh, tmp_path / "a.csv"):
        assert [row.label for row in stbc.compare(results, 0.1)] == ["pilots=4", "pilots=2"]
    fresh = stbc.simulate(**link, channel=Rayleigh(), out=tmp_path / "b.csv")
    for results in (fresh, tmp_path / "b.csv"):
        axes = stbc.plot(results, out=tmp_path / "b.png", union_bound=True)
        assert "union bound" in axes.get_legend().get_texts()[-1].get_text()
