"""The `stbc` command: its subcommands, and how notes and errors reach the user."""

import io
import os
import signal
import sys
import threading
import traceback
import warnings
from typing import Annotated, Any

import typer

from stbc import __version__
from stbc._cli import (
    analyze,
    certify,
    codes,
    compare,
    compile,
    construct,
    decode,
    encode,
    export,
    inspect,
    merge,
    plot,
    receive,
    reproduce,
    shape,
    show,
    simulate,
    transmit,
)
from stbc._cli.parsing import Command, Group
from stbc._common.arguments import as_command
from stbc._common.errors import InputError
from stbc._common.extras import MissingExtraError
from stbc._common.notes import notes_to
from stbc._display.console import say, say_warning

# How the system, the loader of libraries and Python's threads say that they have none.
_NO_MEMORY = ("Cannot allocate memory", "failed to map segment", "can't start new thread")
_PANELS: dict[str, list[Any]] = {
    "Codes": [
        codes.codes,
        show.show,
        construct.construct,
        certify.certify,
        analyze.analyze,
        shape.shape,
        export.export,
    ],
    "Error rates": [
        simulate.simulate,
        compare.compare,
        plot.plot,
        merge.merge,
        reproduce.reproduce,
    ],
    "Your own data": [inspect.inspect, encode.encode, decode.decode],
    "Over the air": [transmit.transmit, receive.receive],
    "Setting up": [compile.compile],
}

app = typer.Typer(
    cls=Group,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        app.command(cls=Command, rich_help_panel=_panel)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"stbc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Perfect space-time block codes: construct, prove, encode, decode and simulate.

    To see the options of a command, run `stbc COMMAND --help`.
    """


def _run() -> int:
    try:
        app(prog_name="stbc")
    except SystemExit as done:
        return int(done.code or 0)
    except Exception as error:
        if (message := _message(error)) is None:
            traceback.print_exc()
            say("Error: this is a bug in stbc. Please report it, with the lines above.")
            return 1
        say(f"Error: {message}")
    return 2


def _message(error: Exception) -> str | None:
    """None for a fault of ours, which keeps its traceback."""
    if isinstance(error, MemoryError) or any(sign in str(error) for sign in _NO_MEMORY):
        return f"there is not enough memory. {error}".strip()
    from stbc._user_files.classes import own_failure  # NumPy must load after `main` starts

    if failure := own_failure(error):
        return failure
    if isinstance(error, InputError | MissingExtraError):
        return str(error)
    if isinstance(error, OSError):
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        return f"{place}{error.strerror or error}"
    return None


def _stop_as_for_ctrl_c() -> list[int]:
    """A time limit or a closed terminal then saves the run, and leaves no drafts behind."""
    heard: list[int] = []

    def stop(number: int, frame: object) -> None:
        heard.append(number)
        if len(heard) == 1:  # a second signal must not cut the cleaning short
            raise KeyboardInterrupt

    for number in signal.Signals:
        if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, stop)
    return heard


def main() -> None:
    """Run the command. Bad input exits 2 with one message, a bug 1, and Ctrl-C 130."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # γ and × in a legacy code page
    # Our matrices are small, and we have our own threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYTHONSAFEPATH", "1")  # so that helper processes import no user's file
    warnings.showwarning = lambda message, *_, **__: say_warning(str(message))
    heard = _stop_as_for_ctrl_c()
    with as_command(), notes_to(say):
        status = _run()
    status = 128 + heard[0] if heard else status
    if status and threading.active_count() > 1:
        # A thread may be inside the compiler, which an orderly exit would pull down around it.
        from stbc._common.pool import close_pools

        close_pools()
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
