import csv
import math
import resource
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from places import DATA

import stbc

# A search in a reduced basis has since shown that 14 unsettled trials of one row were right.
SETTLED_SINCE = {(22, 22, 271): (8, 8, 126)}


def small(code="golden", **options):
    return stbc.simulate(code, "4qam", [-2.5, 10, 40], **{"max_trials": 2000} | options)


def start(folder, *arguments, **options):
    link = "golden", "-c", "4qam"
    command = [sys.executable, "-m", "stbc", "simulate", *link, *arguments, "--out", "run.csv"]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


def rewrite(path, change, **dialect):
    rows = change(list(csv.reader(path.read_text().splitlines())))
    with path.open("w", newline="", encoding=dialect.pop("encoding", "utf-8")) as file:
        csv.writer(file, **dialect).writerows(rows)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.csv"


def test_pandas_opens_it(out):
    results = small(out=out)
    frame = pd.read_csv(out)
    pd.testing.assert_frame_equal(
        frame.iloc[:, :-2], pd.DataFrame(results.to_dicts()), check_dtype=False
    )
    assert frame.cer.isna().tolist() == [False, False, True]


def test_the_first_format_still_opens_and_resumes(out):
    shutil.copy(DATA / "results-v1.csv", out)
    stored = stbc.load_results(out)
    assert list(stored.trials) == list(pd.read_csv(out).trials)
    assert small(out=out, max_trials=5000) == small(max_trials=5000)
    assert len(stbc.load_results(out)) == len(stored)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "results-v1-large.csv",
        "results-v2.csv",
        "results-v3.csv",
        "results-v4.csv",
        "results-v5.csv",
        "results-v6.csv",
        "results-v7.csv",
    ],
)
@pytest.mark.filterwarnings("ignore:some searches stopped")
def test_a_seed_gives_the_stored_counts_and_carries_on(out, name):
    shutil.copy(DATA / name, out)
    for old in stbc.load_results(out):
        link = old.code, old.constellation, old.snr_db
        options = {"rx": old.rx, "method": old.method, "interleaver": old.interleaver}
        channel, _, pilots = old.channel.replace("0.333333", "1/3").partition(" pilots=")
        options |= {"channel": channel, "pilots": int(pilots) if pilots else None}
        name, _, budget = old.detector.partition(":max_nodes=")
        options |= {"detector": name, "max_nodes": int(budget) if budget else None}
        options |= {"max_errors": 10**6}
        options |= {"fec": old.fec or None, "iterations": old.iterations}
        options |= {"mapping": old.mapping, "coherence": old.coherence}
        (new,) = stbc.simulate(*link, max_trials=old.trials, **options)
        assert new.setup == old.setup
        wanted = old.errors, old.unsettled, old.bit_errors
        assert (new.errors, new.unsettled, new.bit_errors) == SETTLED_SINCE.get(wanted, wanted)
        assert new.cer_low == pytest.approx(old.cer_low, rel=1e-6, abs=0)
        more = old.trials + (1 if old.method == "splitting" else 50)
        (longer,) = stbc.simulate(*link, max_trials=more, out=out, **options)
        assert longer.trials == more
        assert longer in stbc.load_results(out)


def test_a_bracket_rests_only_on_the_trials_that_were_compared(out):
    shutil.copy(DATA / "results-v1-large.csv", out)
    (old,) = stbc.load_results(out).select(detector="kbest:k=4")
    options = {"detector": old.detector, "max_trials": 2 * old.trials, "max_errors": 10**6}
    (resumed,), (fresh,) = (
        stbc.simulate(old.code, old.constellation, old.snr_db, out=to, **options)
        for to in (out, None)
    )
    assert math.isnan(old.ml_low)
    assert resumed.errors == fresh.errors
    assert resumed.closer < 0.7 * fresh.closer
    assert resumed.ml_low == pytest.approx(fresh.ml_low, rel=0.3)


def test_old_rows_have_no_symbol_errors_and_gain_a_rate_from_later_trials(out):
    shutil.copy(DATA / "results-v1.csv", out)
    stbc.save_results([], out)
    assert pd.read_csv(out)[["symbol_errors", "ser", "ser_high"]].isna().all(axis=None)
    with pytest.raises(ValueError, match="no point has a symbol error rate"):
        stbc.plot(out, out=out.with_suffix(".png"), y="ser")
    options = {"max_trials": 6000, "max_errors": 10**6}
    resumed, fresh = small(out=out, **options)[0], small(**options)[0]
    assert math.isnan(resumed.symbol_errors)
    assert fresh.ser == fresh.symbol_errors / 6000 / 4 == pytest.approx(resumed.ser, rel=0.02)
    assert resumed.ser_low < fresh.ser < resumed.ser_high
    assert stbc.load_results(out)[0].ser == resumed.ser


def test_formats_may_be_joined_and_a_column_keeps_its_owner(out):
    shutil.copy(DATA / "results-v1.csv", out)
    rewrite(
        out, lambda rows: [[*row, f"mine {k}" if k else "Closer"] for k, row in enumerate(rows)]
    )
    out.write_text(out.read_text() + (DATA / "results-v2.csv").read_text())
    both = [
        *stbc.load_results(DATA / "results-v1.csv"),
        *stbc.load_results(DATA / "results-v2.csv"),
    ]
    stbc.save_results([], out)
    assert list(stbc.load_results(out)) == both
    assert pd.read_csv(out)["Closer (own)"][2] == "mine 3"


def test_other_runs_keep_their_rows(out):
    runs = [
        small(out=out),
        small(out=out, seed=1),
        small("alamouti", out=out),
        small(out=out, rx=3),
    ]
    assert list(stbc.load_results(out)) == [result for run in runs for result in run]


def test_a_file_saved_by_a_spreadsheet_resumes_and_keeps_what_was_added(out):
    def as_a_german_spreadsheet(rows):
        def shown(cell):
            return (
                f"{float(cell):.2E}".replace(".", ",")
                if cell.replace(".", "", 1).lstrip("-").isdigit() and "." in cell
                else cell
            )

        body = [[*map(shown, row), f"my note {k}"] for k, row in enumerate(rows[1:])]
        return [["My curves"], [], [*map(str.upper, rows[0]), "Notes"], *body[::-1], [""] * 9]

    small(out=out)
    rewrite(out, as_a_german_spreadsheet, delimiter=";", encoding="utf-16")
    assert stbc.merge(out) == small()
    assert small(out=out, max_trials=3000) == small(max_trials=3000) == stbc.merge(out)
    assert all(text in out.read_text() for text in ("My curves", "Notes", "my note 2"))


@pytest.mark.parametrize(
    "content", [b"my thesis\n", b"code,trials\ngolden,5\n", bytes(range(256)), b"\n\n"]
)
def test_another_file_is_never_overwritten(out, content):
    out.write_bytes(content)
    with pytest.raises(ValueError, match="not a results file"):
        small(out=out)
    assert out.read_bytes() == content


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        (6, "17", "row 3: trials is '17'"),
        (-2, "snr 1", "state column is damaged"),
        (-2, "snr 10 / seed 0: 2000 193 0 401 1 1 1 1 ceiling=1e200", "state column is damaged"),
        (-1, "stbc-results-99", "upgrade stbc"),
        (-1, "", "cut short"),
    ],
)
def test_a_damaged_row_is_named(out, column, value, message):
    def damage(rows):
        rows[2][column] = value
        return rows

    small(out=out)
    rewrite(out, damage)
    with pytest.raises(ValueError, match=message):
        stbc.load_results(out)


@pytest.mark.parametrize("name", ["=1+1", "'quoted", 'a;b,"c"\td', "-Ω"])
def test_a_name_stays_text(out, name):
    small(stbc.SpaceTimeCode(stbc.code("golden").dispersion, name), out=out)
    assert not pd.read_csv(out).code[0].startswith(("=", "-"))
    assert stbc.load_results(out)[0].code == name.replace("\t", "\\t")


def test_merging_never_counts_a_trial_twice(tmp_path):
    a, b, longer, merged = (tmp_path / f"{name}.csv" for name in ("a", "b", "longer", "merged"))
    first, second, third = small(out=a), small(out=b, seed=1), small(out=longer, max_trials=3000)
    assert list(stbc.merge([a, b, a], merged).errors) == list(first.errors + second.errors)
    assert list(stbc.merge([merged, a, longer, merged], merged).trials) == list(
        second.trials + third.trials
    )
    fourth = small(out=merged, seed=1, max_trials=4000)
    assert list(stbc.load_results(merged).trials) == list(third.trials + fourth.trials)
    assert stbc.load_results(merged)[1].seed == "0+1"


@pytest.mark.slow
@pytest.mark.parametrize("kill", [signal.SIGINT, signal.SIGKILL])
def test_a_killed_run_carries_on(out, kill):
    process = start(
        out.parent,
        "--snr",
        "20",
        "--max-trials",
        "1e12",
        "--max-errors",
        "1e9",
        "--workers",
        "1",
    )
    try:
        while process.poll() is None and not (out.exists() and stbc.load_results(out)[0].trials):
            time.sleep(0.1)
    finally:
        process.send_signal(kill)
    message = process.communicate(timeout=30)[1]
    assert (process.returncode, "to continue" in message) == (
        (130, True) if kill == signal.SIGINT else (-kill, False)
    )
    budget = {"max_trials": stbc.load_results(out)[0].trials + 50_000, "max_errors": 10**9}
    assert stbc.simulate("golden", "4qam", 20, out=out, **budget) == stbc.simulate(
        "golden", "4qam", 20, **budget
    )


@pytest.mark.slow
def test_a_full_disk_leaves_the_file_whole(out):
    small(out=out)
    before = out.read_bytes()
    limit = (len(before) + 50,) * 2
    process = start(
        out.parent,
        "--snr",
        "0:9",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
    )
    assert "run.csv: File too large" in process.communicate()[1]
    assert (process.returncode, out.read_bytes()) == (2, before)
    assert not list(out.parent.glob(".run*.csv"))


@pytest.mark.slow
def test_runs_at_once_lose_nothing(out):
    arguments = "--snr", "0:1:12", "--seed"
    for run in [start(out.parent, *arguments, seed) for seed in "112"]:
        assert "Saved" in run.communicate()[1]
    expected = [stbc.simulate("golden", "4qam", range(13), seed=seed) for seed in (1, 2)]
    assert set(stbc.load_results(out)) == {*expected[0], *expected[1]}
    assert len(stbc.load_results(out)) == 26
