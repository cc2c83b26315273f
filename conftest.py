"""The examples in docstrings may use `np` and `stbc`, and each runs in a scratch folder."""

from collections.abc import Generator
from importlib.util import find_spec
from typing import Any

import numpy as np
import pytest

import stbc


@pytest.fixture(autouse=True)
def prepare_examples(request: pytest.FixtureRequest) -> None:
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("doctest_namespace").update(np=np, stbc=stbc)
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, Any]:
    """Where cypari cannot be installed, a test that fails for the lack of it is skipped."""
    report = yield
    if report.failed and not find_spec("cypari") and "'algebra' extra" in report.longreprtext:
        reason = "it needs cypari, which has no wheel for this Python or this system"
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, reason)
    return report
