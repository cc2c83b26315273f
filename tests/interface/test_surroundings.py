"""Signals, the kernel cache, and file systems that misbehave."""

import errno
import fcntl
import grp
import os
import pwd
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

import stbc
from stbc._compiler import cache_folders
from stbc._files.results import locking


def python(script, timeout=100, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.run(
        command, capture_output=True, text=True, env=os.environ | environment, timeout=timeout
    )


@pytest.mark.slow
def test_pari_leaves_the_programs_signals_alone_also_from_a_thread():
    done = python("""
import os, signal, stbc, time
from concurrent.futures import ThreadPoolExecutor
met = []
signal.signal(signal.SIGHUP, signal.SIG_IGN)  # as nohup does
for number in (signal.SIGINT, signal.SIGALRM):
    signal.signal(number, lambda number, _: met.append(signal.Signals(number).name))
print(ThreadPoolExecutor().submit(stbc.certify, stbc.code("golden")).result().perfect)
print(stbc.certify(stbc.code("golden-17")).perfect)
for number in (signal.SIGHUP, signal.SIGINT, signal.SIGALRM):
    os.kill(os.getpid(), number)
    time.sleep(0.05)
print(*met, flush=True)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
os.kill(os.getpid(), signal.SIGHUP)
time.sleep(5)""")
    assert (done.stdout, done.stderr) == ("True\nFalse\nSIGINT SIGALRM\n", "")
    assert done.returncode == -signal.SIGHUP


# It has two forms of one small kernel, and says for each whether it had to be compiled.
USE_A_KERNEL = """
import logging, numpy as np
logging.basicConfig(level="INFO", format="%(message)s")
from stbc._simulation.estimators.stratified.kernels.information import log_determinants as kernel
for kind in ("c16", "c8"):
    out = np.zeros(1)
    kernel(np.ones((1, 1, 1), kind), 3.0, np.zeros((1, 1), "c16"), out)
    assert out[0] == 2
print(len(kernel.stats.cache_misses))
"""


@pytest.mark.slow
def test_a_damaged_kernel_cache_is_compiled_again(tmp_path):
    def compiled():
        done = python(USE_A_KERNEL, XDG_CACHE_HOME=str(tmp_path), NUMBA_CACHE_DIR="")
        assert done.returncode == 0, done.stderr
        assert ("Compiling" in done.stderr) == (done.stdout != "0\n")
        return int(done.stdout)

    assert compiled() == 2
    first, second = sorted(tmp_path.rglob("*.nbi"))
    first.write_bytes(b"")
    (code,) = second.parent.glob(f"{second.stem}.*.nbc")
    code.write_bytes(code.read_bytes()[:-100])
    assert (compiled(), compiled()) == (2, 0)
    # One form's index and code under the other's name, as racing writers leave in Numba's cache.
    digest = first.read_text()
    second.write_text(digest)
    second.with_suffix(f".{digest}.nbc").write_bytes(
        first.with_suffix(f".{digest}.nbc").read_bytes()
    )
    assert compiled() == 1


@pytest.mark.slow
def test_a_kernel_cache_that_others_can_write_is_not_run(tmp_path):
    root = tmp_path / "shared"

    def use(script=USE_A_KERNEL, **environment):
        spare = tempfile.mkdtemp(dir=tmp_path)
        done = python(script, NUMBA_CACHE_DIR=str(root), XDG_CACHE_HOME=spare, **environment)
        assert done.returncode == 0, done.stderr
        return int(done.stdout), "STBC_TRUST_CACHE" in done.stderr

    assert use("import os; os.umask(0)" + USE_A_KERNEL) == (2, False)
    assert not any(path.stat().st_mode & 0o022 for path in [root, *root.rglob("*")])
    next(root.rglob("*.nbc")).chmod(0o666)
    assert use() == (1, True)
    read_only = "import pathlib; pathlib.Path.touch = lambda *_, **__: open('/', 'w')"
    assert use(read_only + USE_A_KERNEL) == (0, False)
    root.chmod(0o777)
    assert use() == (2, True)
    assert use(STBC_TRUST_CACHE="1") == (0, False)


@pytest.mark.parametrize(
    ("owner", "group", "mode", "danger"),
    [
        (0, 0, 0o555, None),
        (1000, 1000, 0o775, None),
        (1001, 1001, 0o555, "belongs to another user"),
        (1000, 1000, 0o757, "all users can write"),
        (1000, 50, 0o775, "its group can write"),
        (0, 0, 0o775, "its group can write"),
    ],
)
def test_who_may_own_a_kernel_cache(tmp_path, monkeypatch, owner, group, mode, danger):
    names = {0: "root", 50: "staff", 1000: "user"}
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(pwd, "getpwuid", lambda k: SimpleNamespace(pw_gid=k, pw_name=names[k]))
    monkeypatch.setattr(
        grp, "getgrgid", lambda k: SimpleNamespace(gr_gid=k, gr_name=names[k], gr_mem=[])
    )
    (path := tmp_path / "kernel").write_bytes(b"code")
    status = SimpleNamespace(st_uid=owner, st_gid=group, st_mode=mode)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fstat", lambda _: status)
        if danger is None:
            assert cache_folders.read_trusted(path) == b"code"
        else:
            with pytest.raises(cache_folders.UnsafeCacheError, match=danger):
                cache_folders.read_trusted(path)


def test_a_cache_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    tries, real_open = [], os.open

    def denying(path, *arguments, **options):
        if "denied" not in str(path):
            return real_open(path, *arguments, **options)
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "denied"))
    monkeypatch.setattr(os, "open", denying)
    folders = cache_folders.cache_folders.__wrapped__()
    assert len(tries) == 1
    assert [folder.parent.name for folder in folders.for_reading] == ["denied", "stbc"]


PRODUCTS = """
import hashlib, numba, numpy as np
from stbc._simulation.estimators.stratified.kernels.information import log_determinants as kernel
H = np.random.default_rng(0).normal(size=(500, 3, 6)).view(complex)
def ours():
    kernel(H, 3.0, np.zeros((3, 3), "c16"), out := np.zeros(500))
    return hashlib.sha256(out).hexdigest()
def theirs():
    product = numba.njit(error_model="numpy")(lambda a, b: a * b)
    pairs = H[:, 0, :2].tolist()
    assert [product(a, b) for a, b in pairs] == [a * b for a, b in pairs]
"""


@pytest.mark.slow
def test_a_users_numba_functions_and_our_kernels_round_as_they_do_alone(tmp_path):
    first, second = (
        python(PRODUCTS + order, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=tmp_path))
        for order in ("print(ours()); theirs()", "theirs(); print(ours())")
    )
    assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
    assert first.stdout == second.stdout


@pytest.mark.slow
def test_a_cache_over_its_quota_is_named_and_the_run_goes_on(tmp_path):
    quota = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    done = python(quota + USE_A_KERNEL, NUMBA_CACHE_DIR=str(tmp_path), PYTHONDONTWRITEBYTECODE="1")
    assert (done.returncode, done.stderr.count("kernel cache")) == (0, 1)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


WATCH_THE_CACHE = """
from stbc._cli.main import app
from stbc._compiler.kernel_cache import KernelCache

def stbc(line):
    assert not app(line.split(), standalone_mode=False)

def spy(self, signature, context, load=KernelCache.load_overload):
    asked.append(self._name)
    return load(self, signature, context)

asked, KernelCache.load_overload = [], spy
stbc("compile golden -c 4qam")
reached, asked = len(asked), []
for options in (
    "--detector sphere --detector kbest --detector zf", "--method importance", "--method stratified"
):
    stbc(f"simulate golden -c 4qam --snr 16 --max-errors 100 {options}")
print("Reached by compile:", reached > 20, "and only later:", asked)
"""


@pytest.mark.slow
def test_after_compile_no_command_compiles():
    """A process asks the disk once for each kernel, whether or not the disk then has it."""
    done = python(WATCH_THE_CACHE, timeout=600)
    assert "kernels are in" in done.stderr
    assert done.stdout.splitlines()[-1] == "Reached by compile: True and only later: []"


@pytest.mark.slow
def test_without_a_compiler_it_says_that_it_cannot_run(run, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert (
        "NUMBA_DISABLE_JIT"
        in run("simulate", "golden", "-c", "4qam", "--snr", 0, status=2, afresh=True).stderr
    )


def small(out, seed=0):
    return stbc.simulate("alamouti", "4qam", [0, 3], max_errors=20, seed=seed, out=out, workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_runs_at_once_lose_nothing_where_files_cannot_be_locked(tmp_path, monkeypatch, number):
    def flock(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)
    runs = [threading.Thread(target=small, args=(tmp_path / "run.csv", seed)) for seed in range(4)]
    for run in runs:
        run.start()
    for run in runs:
        run.join()
    assert set(stbc.load_results(tmp_path / "run.csv")) == {
        r for s in range(4) for r in small(None, s)
    }


def test_what_another_user_or_a_killed_run_left_is_no_obstacle(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "_STALE_SECONDS", 0.1)
    (tmp_path / ".run.csv.lock").mkdir()  # even root cannot open it
    (tmp_path / ".run.csv.saving").mkdir()
    assert small(tmp_path / "run.csv") == stbc.load_results(tmp_path / "run.csv")


def test_a_file_that_a_spreadsheet_holds_open_loses_nothing(tmp_path, monkeypatch):
    out, replace = tmp_path / "run.csv", Path.replace

    def as_on_windows(source, target):
        if Path(target).name == out.name:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    first = small(out)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        with pytest.warns(UserWarning, match=r"run\.csv\.pending\.csv"):
            second = small(out, seed=1)
    assert stbc.load_results(f"{out}.pending.csv") == second
    small(out)
    assert set(stbc.load_results(out)) == {*first, *second}
    assert not Path(f"{out}.pending.csv").exists()
