"""The command in a process of its own, forked from one that has done the slow imports."""

import multiprocessing
import os
import pty
import select
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        *(f"stbc._tasks.{name}" for name in ("simulating", "plotting", "decoding", "inspecting")),
        *("numba.np.arraymath", "numba.np.linalg", "numba.cpython.unicode", "numba.typed"),
        *("scipy.stats", "matplotlib.backends.backend_agg", "typer", "rich.live", "rich.table"),
    ]
)


def _main(arguments, folder, streams):
    for number in (1, 2):
        os.dup2(os.open(Path(streams, str(number)), os.O_WRONLY | os.O_CREAT), number)
    os.chdir(folder)
    sys.argv = ["stbc", *arguments]
    from stbc._cli.main import main

    main()


def run_forked(arguments, folder):
    with tempfile.TemporaryDirectory() as streams:
        process = CONTEXT.Process(target=_main, args=(arguments, folder, streams), daemon=True)
        process.start()
        process.join(200)
        process.kill()
        printed = (Path(streams, name).read_text() for name in "12")
        return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def run_afresh(arguments, folder):
    command = [sys.executable, "-m", "stbc", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200)


def shown_in_a_terminal(*arguments, until):
    """The bytes that Python writes to a terminal, until they hold all these words, or for 200 s.

    Give it an endless run. A short one may end before a live display is first drawn.
    """
    reader, terminal = pty.openpty()
    command, environment = [sys.executable, *arguments], os.environ | {"TERM": "xterm"}
    screen, deadline = b"", time.monotonic() + 200
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        while not all(word in screen for word in until) and time.monotonic() < deadline:
            if select.select([reader], [], [], 1)[0]:
                screen += os.read(reader, 4096)
        process.kill()
    os.close(reader)
    return screen
