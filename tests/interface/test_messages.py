"""Notes, warnings and tables reach the user, whatever the program around them has set."""

import io
import logging
import threading

import numpy as np
import pytest
import rich.console

import stbc
from stbc._common import notes
from stbc._display import console
from stbc._display.tables import Table


@pytest.fixture(params=["dictConfig", "disable"])
def without_logging(request, monkeypatch):
    if request.param == "dictConfig":  # which does this to every logger that exists
        monkeypatch.setattr(logging.getLogger("stbc"), "disabled", True)
    else:
        logging.disable()
    yield
    logging.disable(logging.NOTSET)


@pytest.mark.usefixtures("without_logging", "in_scratch")
def test_the_settings_of_logging_hide_no_warning_and_no_shown_note(capsys):
    np.save("twice.npy", np.ones((4, 1, 1)))
    with pytest.warns(UserWarning, match="linearly dependent"):
        stbc.code("twice.npy")
    stbc.simulate(["siso", "alamouti"], "bpsk", 0, max_trials=10, progress=True)
    assert "siso has 2 receive antennas" in capsys.readouterr().err


def test_silence_is_for_one_thread_and_ends_in_any_order():
    shown, has_entered, may_leave = [], threading.Event(), threading.Event()

    def other():
        with notes.silenced():
            has_entered.set()
            may_leave.wait(10)
            notes.note("from the other thread")

    thread = threading.Thread(target=other)
    with notes.notes_to(shown.append):
        with notes.silenced():
            thread.start()
            has_entered.wait(10)
            notes.note("from this thread")
        notes.note("meanwhile")
        may_leave.set()
        thread.join()
        notes.note("afterwards")
    assert shown == ["meanwhile", "afterwards"]


def test_the_classic_windows_console_gets_no_escape_codes_through_print(monkeypatch, capsys):
    """There, Rich sets the colours by calls to Windows, so all of a table must go through it."""
    screen = rich.console.Console(
        file=io.StringIO(), force_terminal=True, color_system="windows", record=True, width=40
    )
    monkeypatch.setattr(console, "out", screen)
    console.print_tables([Table(rows=[("golden", "[b]4")], header=["Code", "K"])])
    assert capsys.readouterr().out == ""
    assert screen.export_text().split() == ["Code", "K", "golden", "[b]4"]
