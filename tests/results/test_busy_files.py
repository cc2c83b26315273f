"""Many runs with one results file."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import stbc
from stbc._files.results import locking, sheet
from stbc._tasks import recording


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "WAIT_SECONDS", 0.4)
    monkeypatch.setattr(locking, "_MOMENT_SECONDS", 0.01)
    return tmp_path / "run.csv"


def run(path, **options):
    return stbc.simulate("siso", "bpsk", 0, max_errors=5, workers=1, out=path, **options)


def test_all_finish_though_the_queue_is_longer_than_the_wait(path, monkeypatch):
    write = sheet._write
    run(path)
    monkeypatch.setattr(sheet, "_write", lambda *given: (time.sleep(0.05), write(*given)))
    with ThreadPoolExecutor(20) as jobs:
        list(jobs.map(lambda seed: run(path, seed=seed), range(20)))
    assert sorted(stbc.load_results(path).seed) == list(range(20))
    assert not path.with_suffix(".csv.pending.csv").exists()


def test_a_file_that_stays_locked_loses_no_counts(path):
    with locking.locked(path), ThreadPoolExecutor(1) as job, pytest.warns(stbc.StbcWarning):
        results = job.submit(run, path).result()
    assert run(path) == results == stbc.load_results(path)
    assert not path.with_suffix(".csv.pending.csv").exists()


def test_slow_saves_come_less_often(path, monkeypatch):
    saves, save = [], recording.save_unless_busy
    monkeypatch.setattr(recording, "_SAVE_SECONDS", 0)
    monkeypatch.setattr(recording, "_RUN_PER_SAVE", 10**9)
    monkeypatch.setattr(recording, "save_unless_busy", lambda *given: saves.append(save(*given)))
    stbc.simulate("siso", "bpsk", range(5), out=path)
    assert len(saves) == 1
