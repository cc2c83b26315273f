"""A real scheduler and two workers on loopback."""

import contextlib
import inspect
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from links import gaussian

import stbc


class Mine(stbc.Channel):
    """The workers cannot import this module."""

    def sample(self, rng, count, num_rx, num_tx):
        return np.exp(2j * np.pi * rng.random((count, num_rx, num_tx)))


PARTS = """
import numpy as np, stbc
from helper import GAIN

class Scaled(stbc.Channel):
    def __init__(self, gain):
        self.gain = gain

    def sample(self, *arguments):
        return GAIN * self.gain * stbc.Rayleigh().sample(*arguments)

class Lazy(stbc.Detector):
    def detect(self, Y, H, noise_var):
        import helper
        y, G = self.code.real_model(Y, H)
        x = (np.linalg.pinv(G) @ y[..., None])[..., 0] + (1 - helper.GAIN) / 4
        return self.constellation.nearest(x.copy().view(complex))
"""


class Twice(stbc.OuterCode):
    k, n = 8, 16

    def encode(self, bits):
        return np.tile(bits, 2)

    def decode(self, llr):
        return llr[:, :8] + llr[:, 8:] < 0


class Inverting(stbc.Detector):
    def detect(self, Y, H, noise_var):
        y, G = self.code.real_model(Y, H)
        x = (np.linalg.pinv(G) @ y[..., None])[..., 0]
        return self.constellation.nearest(x.copy().view(complex))


class Homesick(Inverting):
    home = os.getpid()

    def detect(self, Y, H, noise_var):
        return super().detect(Y + 0.1 * (os.getpid() != self.home), H, noise_var)


@contextlib.contextmanager
def dask(folder, *arguments, path=None):
    folder.mkdir()
    command = [
        sys.executable,
        "-m",
        "dask",
        *arguments,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | ({"PYTHONPATH": str(path)} if path else {}),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster(tmp_path):
    with contextlib.ExitStack() as stack:
        scheduler = stack.enter_context(
            dask(tmp_path / "scheduler", "scheduler", "--port", "0", "--scheduler-file", "address")
        )
        announced = tmp_path / "scheduler/address"
        while not (announced.exists() and announced.read_text().strip().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(announced.read_text())["address"]
        workers = [
            stack.enter_context(
                dask(tmp_path / name, "worker", address, "--nthreads", "1", "--no-nanny")
            )
            for name in "ab"
        ]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, scheduler, workers


def killing(process, number=signal.SIGKILL):
    def progress(result):
        if result.status == "partial" and result.trials > 50_000:
            process.send_signal(number)

    return progress


@pytest.mark.slow
def test_counts_equal_a_local_run_whatever_dies(cluster, tmp_path, monkeypatch):
    address, scheduler, workers = cluster
    rng = np.random.default_rng(0)
    own, source = stbc.SpaceTimeCode(gaussian(rng, 8, 2, 2)), inspect.getsource(Inverting)
    (tmp_path / "mine.py").write_text(
        "import numpy as np, stbc\n" + source.replace("Inverting", "Mine")
    )
    for name, gain in (("one", 1.0), ("two", 0.5)):  # the workers cannot import these either
        (tmp_path / name).mkdir()
        (tmp_path / name / "helper.py").write_text(f"GAIN = {gain}")
        (tmp_path / name / "parts.py").write_text(PARTS)
    files = [f"{tmp_path}/{name}/parts.py" for name in ("one", "two")]
    with Client(address, set_as_default=False) as client:
        for options in (
            {"detector": files, "channel": f"{files[1]}:Scaled:gain=2"},
            {"channel": stbc.Measured(gaussian(rng, 50, 3, 2))},
            {"channel": stbc.Estimated(Mine(), pilots=2)},
            {"detector": [Inverting, f"{tmp_path}/mine.py:Mine"]},
            {"method": "importance"},
            {"method": "stratified"},
            {"method": "stratified", "channel": Mine()},
            {"fec": [Twice(), "nr-ldpc:k=32,n=64"], "channel": "tdl-d:doppler=99"},
        ):
            assert stbc.simulate(
                own, "4qam", [5, 20], max_trials=8000, scheduler=client, **options
            ) == stbc.simulate(own, "4qam", [5, 20], max_trials=8000, **options)
        options = {"channel": Mine(), "fec": Twice(), "method": "splitting", "max_trials": 3}
        assert stbc.simulate("siso@bpsk", snr_db=4, scheduler=client, **options) == stbc.simulate(
            "siso@bpsk", snr_db=4, **options
        )
        with pytest.raises(ValueError, match="different answers from the detector homesick"):
            stbc.simulate(own, "4qam", 5, detector=Homesick, scheduler=client)

    def run(**options):
        return stbc.simulate("golden", "16qam", 26, max_errors=4000, **options)

    expected, out = run(), tmp_path / "run.csv"
    monkeypatch.setattr("stbc._simulation.running.cluster._SILENT_SECONDS", 2)
    monkeypatch.setattr("stbc._simulation.running.cluster._RECOUNT_SECONDS", 0.5)
    for progress in (killing(workers[0], signal.SIGSTOP), None):  # it freezes, and stays frozen
        with pytest.warns(UserWarning, match=r"worker tcp://127\.0\.0\.1:\d+ has not answered"):
            assert run(scheduler=address, progress=progress) == expected
    workers[0].send_signal(signal.SIGCONT)
    assert run(scheduler=address, progress=killing(workers[0])) == expected
    assert workers[0].wait(10) == -9
    with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
        run(scheduler=address, progress=killing(scheduler), out=out)
    assert 0 < stbc.load_results(out)[0].trials < expected[0].trials
    assert run(out=out) == expected


@pytest.mark.slow
def test_a_worker_with_other_code_or_a_hung_scheduler_ends_the_run(cluster, tmp_path, monkeypatch):
    address, scheduler, _ = cluster
    other = Path(shutil.copytree(Path(stbc.__file__).parent, tmp_path / "other/stbc"))
    (other / "_channels/noise.py").write_text(
        (other / "_channels/noise.py").read_text().replace("variance / 2", "variance")
    )
    (tmp_path / "none").mkdir()
    (tmp_path / "none/stbc.py").write_text("raise ImportError(name='stbc')")

    def run(**options):
        return stbc.simulate(
            "golden", "16qam", 30, **{"max_errors": 10**9, "max_trials": 10**9} | options
        )

    for name, message in (("other", "has different stbc code"), ("none", "cannot import stbc")):
        with contextlib.ExitStack() as stack:
            joined = []

            def join_late(result, name=name, stack=stack, joined=joined):
                if result.trials and not joined:
                    arguments = tmp_path / f"late-{name}", "worker", address, "--no-nanny"
                    joined.append(stack.enter_context(dask(*arguments, path=tmp_path / name)))

            with pytest.raises(ValueError, match=message):
                run(scheduler=address, progress=join_late, out=tmp_path / f"{name}.csv")
        (kept,) = stbc.load_results(tmp_path / f"{name}.csv")
        assert kept.errors == run(max_trials=kept.trials)[0].errors

    monkeypatch.setattr("stbc._simulation.running.cluster._ANSWER_SECONDS", 1.5)
    with pytest.raises(ConnectionError, match="has not answered"):
        run(
            scheduler=address, progress=lambda r: r.trials and scheduler.send_signal(signal.SIGSTOP)
        )


@pytest.mark.slow
def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr("stbc._simulation.running.cluster._CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound, so that it is nobody else's, but not listening
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="cannot reach a Dask scheduler"):
            stbc.simulate("golden", "4qam", 5, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_worker_with_other_random_numbers_is_refused(cluster, monkeypatch):
    monkeypatch.setattr("stbc._simulation.running.cluster.streams_digest", lambda: "other")
    with pytest.raises(stbc.InputError, match="whose random numbers differ"):
        stbc.simulate("siso", "bpsk", 0, scheduler=cluster[0])
