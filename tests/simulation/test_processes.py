"""Workers in other processes, and the programs around them."""

import builtins
import contextlib
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from pinned import Keyhole

import stbc
from stbc._common import pool, threads
from stbc._common.pool import Pool
from stbc._simulation.running import processes

pytestmark = pytest.mark.slow

PRELUDE = """
import os, signal, sys, threading, time
import numpy as np, stbc
from stbc._simulation.running import processes
processes._START_SECONDS = 0
def endless(**options):
    stbc.simulate("alamouti", "4qam", 50, max_trials=10**15, **{"workers": 3} | options)
"""


def run(**options):
    return stbc.simulate("alamouti", "4qam", **{"snr_db": 8, "workers": 3} | options)


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def workers_of(pid=None):
    found = []
    for child in psutil.Process(pid).children():
        with contextlib.suppress(psutil.Error):
            found += [child] * ("--pipe" in child.cmdline())
    return found


def is_gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def kept(monkeypatch):
    monkeypatch.setattr(processes, "_kept", kept := processes._Kept())
    monkeypatch.setattr(processes, "_THREADS_FOR", 0)
    yield kept
    pool.close_pools()


@pytest.fixture
def calls(kept, monkeypatch):
    """The ranges that other processes have run. Two are ready for them."""
    kept.lost, done, call = 100, [], Pool.call
    started = kept.get(2, 0)
    wait_for(lambda: not started.is_starting)
    monkeypatch.setattr(Pool, "call", lambda *given: (done.append(call(*given)), done[-1])[1])
    return done


def test_they_give_the_counts_of_one_thread_and_are_kept(calls):
    before = workers_of()
    for options in (
        {"snr_db": [8, 10]},
        {"fec": "conv:k=20", "snr_db": -1},
        {"method": "splitting", "max_trials": 4},
        {"method": "importance", "snr_db": 30},
    ):
        calls.clear()
        assert run(**options) == run(**options, workers=1)
        assert calls
    assert workers_of() == before
    calls.clear()
    assert run(channel=Keyhole())[0].errors == 500
    assert not calls, "a user's code stays in this process"


def test_a_short_run_starts_none(kept):
    run()
    assert kept.pool is None


def test_no_more_start_than_fit_into_the_memory(kept, monkeypatch):
    monkeypatch.setattr(processes, "spare_memory", lambda: int(1.5 * pool.WORKER_BYTES))
    kept.lost = 100
    assert kept.get(30, 10**9) is None
    kept.lost = 100
    assert kept.get(30, 0).size == 1


def test_the_death_of_a_worker_loses_nothing(calls):
    def kill(result):
        if calls:
            for worker in workers_of()[:1]:
                worker.kill()

    assert run(snr_db=12, progress=kill) == run(snr_db=12, workers=1)


def test_threads_carry_on_where_no_process_can_start(kept, monkeypatch):
    monkeypatch.setattr(pool, "_start", lambda *_: int("no more processes"))
    kept.lost = 100
    assert run() == run(workers=1)


def test_a_containers_quota_limits_the_cores(monkeypatch):
    real_open, exists, quota = open, os.path.exists, "/sys/fs/cgroup/cpu.max"
    monkeypatch.setattr(os, "cpu_count", lambda: 32)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(32)), raising=False)
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))
    monkeypatch.setattr(
        builtins,
        "open",
        lambda path, *rest: (
            io.StringIO("200000 100000") if path == quota else real_open(path, *rest)
        ),
    )
    assert threads.thread_count(None, "workers") == 2


@contextlib.contextmanager
def program(script):
    """In a job of its own, and with no guard for `__main__`."""
    run(workers=1)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", PRELUDE + script]
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_another_thread_may_multiply_matrices():
    script = """
def multiply():
    while True:
        np.ones((300, 300)) @ np.ones((300, 300))
threading.Thread(target=multiply, daemon=True).start()
while not processes._kept.pool or processes._kept.pool.is_starting:
    stbc.simulate("alamouti", "4qam", 12, workers=2)
print(stbc.simulate("alamouti", "4qam", 12, workers=2).errors, flush=True)
import atexit
from stbc._common.pool import close_pools
close_pools(), atexit._run_exitfuncs()  # which frees the semaphores, as a usual exit does
os._exit(0)  # OpenBLAS cannot end while a thread uses it"""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "2")
        with program(script) as process:
            assert process.communicate(timeout=100) == ("[500]\n", "")


@pytest.mark.parametrize("delay", [0, 0.05, 3])
def test_ctrl_c_is_heard_once_and_by_the_caller(delay):
    script = "try:\n    endless(workers=4)\nexcept KeyboardInterrupt:\n    print('heard')"
    with program(script) as process:
        workers = wait_for(lambda: workers_of(process.pid))
        time.sleep(delay)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=30) == ("heard\n", "")
        assert all(map(is_gone, workers))


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_the_callers_handler_runs_once(name):
    script = f"signal.signal(signal.{name}, lambda *_: sys.exit(print('saved')))\nendless()"
    with program(script) as process:
        wait_for(lambda: len(workers_of(process.pid)) == 2)
        os.killpg(process.pid, signal.Signals[name])
        assert process.communicate(timeout=30) == ("saved\n", "")


def test_none_stays_after_the_caller_is_killed():
    with program(
        "for _ in range(3):\n    threading.Thread(target=endless).start()\nendless()"
    ) as process:
        wait_for(lambda: len(workers_of(process.pid)) == 2)
        children = psutil.Process(process.pid).children()
        process.kill()
        wait_for(lambda: all(map(is_gone, children)), 20)


def test_a_first_run_compiles_side_by_side(tmp_path):
    script = """
import stbc
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    stbc.simulate(["siso", "alamouti"], "bpsk", 0, detector=["mmse", "sic"], workers=2)
names = {one.data["dispatcher"].py_func.__name__ for _, one in compiled.buffer}
print("equalise_words" in names, "cancel_words" in names)"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.split() == ["True", "False"]
    assert any(Path(tmp_path).glob("*/cancelling.cancel_words*"))


def test_a_child_of_the_program_can_end_with_workers_of_its_own():
    script = """
import multiprocessing
def job():
    stbc.simulate("alamouti", "4qam", 50, max_trials=3 * 10**7, workers=2)
    print(processes._kept.pool.is_open, multiprocessing.active_children(), flush=True)
child = multiprocessing.get_context("fork").Process(target=job)
child.start(), child.join()
"""
    with program(script) as process:
        assert process.communicate(timeout=120) == ("True []\n", "")
