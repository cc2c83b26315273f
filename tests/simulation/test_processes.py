"""Workers in copies of the process."""

import os
import signal
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from pinned import Keyhole

import stbc
from stbc._simulation.estimators.counting import Counting
from stbc._simulation.running import processes

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it forks")]


@pytest.fixture
def children(monkeypatch):
    """The numbers of the processes, which are now started at once."""
    numbers, fork = [], os.fork

    def recording():
        numbers.append(fork())
        return numbers[-1]

    run(workers=1, max_trials=10)
    monkeypatch.setattr(processes, "_THREADS_FOR", 0)
    monkeypatch.setattr(os, "fork", recording)
    yield numbers
    for number in numbers:
        with pytest.raises(ProcessLookupError):
            os.kill(number, 0)


def run(**options):
    return stbc.simulate("alamouti", "4qam", **{"snr_db": 8, "workers": 3} | options)


@pytest.mark.parametrize(
    "options", [{}, {"fec": "conv:k=20", "snr_db": -1}, {"method": "splitting", "max_trials": 4}]
)
def test_they_give_the_counts_of_one_thread(children, options):
    results = run(**options)
    assert results == run(**options, workers=1)
    assert results[0].errors > 0
    assert 2 <= len(children) <= 3


def test_another_thread_keeps_its_warnings_during_a_fork(children, monkeypatch):
    fork = os.fork

    def warning_first():
        with ThreadPoolExecutor(1) as pool:
            pool.submit(warnings.warn, "from another thread").result()
        warnings.warn("from the fork", DeprecationWarning, stacklevel=1)
        return fork()

    monkeypatch.setattr(os, "fork", warning_first)
    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        run()
        assert warnings.filters == before
    assert [str(one.message) for one in caught] == ["from another thread"] * len(children) != []


def test_a_users_code_stays_in_this_process(children):
    assert run(channel=Keyhole())[0].errors == 500
    assert not children


def test_an_error_or_a_death_is_reported(children, monkeypatch):
    monkeypatch.setattr(Counting, "run", lambda *_: int("wrong"))
    with pytest.raises(ValueError, match="wrong"):
        run()
    parent = os.getpid()

    def die(*_):
        assert os.getpid() != parent
        os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(Counting, "run", die)
    with pytest.raises(ChildProcessError, match="a worker process has died"):
        run()


def test_threads_carry_on_where_no_process_can_start(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(processes, "_THREADS_FOR", 0)
    monkeypatch.setattr(os, "fork", refuse)
    assert run() == run(workers=1)
