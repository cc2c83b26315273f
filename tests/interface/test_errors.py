"""A user's mistake, a fault of the system and a bug of ours each reach the user as what it is."""

import ast
import inspect
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import stbc
from stbc._results.methods import METHODS

SOURCE = Path(stbc.__file__).parent
COMMAND = [sys.executable, "-m", "stbc"]
TRANSMIT = [*COMMAND, "transmit", "siso", "-c", "4qam", "--data", "sent", "--out"]


def nodes():
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path.relative_to(SOURCE), node


def test_the_source_raises_no_plain_value_error_and_warns_only_through_its_own_class():
    calls = [(str(path), ast.unparse(n.func)) for path, n in nodes() if isinstance(n, ast.Call)]
    assert [path for path, name in calls if name == "ValueError"] == []
    assert [path for path, name in calls if name == "warnings.warn"] == ["_common/notes.py"]


def test_the_classes():
    assert issubclass(stbc.InputError, ValueError)
    assert issubclass(stbc.NoPerfectCodeError, stbc.InputError)
    with pytest.raises(TypeError) as wrong_type:
        stbc.code(3)
    assert isinstance(wrong_type.value, stbc.InputError)
    with pytest.warns(stbc.StbcWarning, match="look like bits"):
        stbc.fec("conv:k=10").decode(np.arange(32) % 2)


@pytest.mark.parametrize(
    ("options", "in_python", "in_the_command"),
    [
        ({"iterations": 2}, "fec=", "--fec"),
        ({"max_errors": 0}, "max_errors must", "--max-errors must"),
        ({"csi_error": -1}, "csi_error must", "--csi-error must"),
        ({"method": "guess"}, "^method must", "--method must"),
    ],
)
def test_a_message_names_the_argument_as_it_was_given(run, options, in_python, in_the_command):
    with pytest.raises(stbc.InputError, match=in_python) as refusal:
        stbc.simulate("siso", "bpsk", 0, **options)
    assert "--" not in str(refusal.value)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert in_the_command in run("simulate", "siso@bpsk", "--snr=0", *flags, status=2).stderr


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [("ValueError('oops')", 1, "Traceback.*oops.*a bug in stbc"), ("MemoryError", 2, "^Error: th")],
)
def test_a_bug_keeps_its_traceback(error, status, words):
    script = f"""import stbc, stbc._cli.main
def fail(*_): raise {error}
stbc.certify = fail
stbc._cli.main.main()"""
    command = [sys.executable, "-c", script, "certify", "golden"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == status
    assert re.search(words, done.stderr, re.S)


@pytest.mark.slow
@pytest.mark.usefixtures("in_scratch")
def test_functions_and_detectors_take_names():
    code, points = stbc.code("alamouti"), stbc.constellation("4qam")
    stbc.save_code("alamouti", "a.json")
    for name in ("alamouti", "a.json"):
        assert stbc.analyze(name, "4qam") == stbc.analyze(code, points)
        for function in (stbc.union_bound, stbc.exact_error_rate):
            assert function(name, "4qam", 9) == function(code, points, 9)
    assert stbc.certify("golden").perfect
    for kind in stbc.__all__:
        if inspect.isclass(kind := getattr(stbc, kind)) and stbc.Detector in kind.__mro__[1:]:
            Y = stbc.code("golden").encode(points.points)
            decided = kind("golden", "4qam").decode(Y, np.eye(2), noise_var=0.01)
            assert decided.indices.tolist() == [0, 1, 2, 3]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_time_limit_leaves_no_drafts(tmp_path, number):
    (tmp_path / "sent").write_bytes(bytes(10**7))
    with subprocess.Popen([*TRANSMIT, "x.cs8"], cwd=tmp_path) as process:
        while not any(tmp_path.glob(".x*")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
    assert process.returncode == 128 + number
    assert [path.name for path in tmp_path.iterdir()] == ["sent"]


@pytest.mark.slow
@pytest.mark.parametrize("last", ["x.h5", "x.mat", "x.pdf"])
def test_a_full_disk_gives_one_message(tmp_path, last):
    (tmp_path / "sent").write_bytes(bytes(400_000))
    stbc.simulate("siso", "bpsk", [0, 1], out=tmp_path / "run.csv")
    stbc.radio.transmit(b"so that its kernels are in the cache", "siso", "4qam")
    command = [*COMMAND, "plot", "run.csv", "--out"] if last == "x.pdf" else TRANSMIT
    done = subprocess.run(
        [*command, last],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
    )
    assert (done.returncode, done.stderr.splitlines()[-1]) == (2, "Error: File too large")
    assert "Traceback" not in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == [".run.csv.lock", "run.csv", "sent"]


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["--hex"]])
def test_a_file_is_written_though_nobody_reads_the_table(tmp_path, more):
    (tmp_path / "sent").write_bytes(bytes(range(256)) * 100)
    stbc.radio.transmit_file("siso", "4qam", tmp_path / "sent", tmp_path / "x.cfile")
    command = [*COMMAND, "receive", "x.cfile", "--out", "copy", *more]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "sent").read_bytes()


def test_the_help_states_the_default_budgets(run):
    words = set(re.findall(r"[0-9]+(?:e[0-9])?", run("simulate", "--help").stdout))
    for method in METHODS.values():
        trials = {method.default_trials(size, 100, None) for size in (4, 16, 64)}
        assert {method.default_errors, *trials} <= set(map(float, words))
