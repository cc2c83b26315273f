"""What runs on a Dask scheduler or worker, which may have other code of ours, or none."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any


def remote_functions() -> tuple[Callable[..., Any], ...]:
    """They are nested, so that they travel as code, and they import all that they need."""

    def has_stbc() -> bool:
        import importlib

        try:
            importlib.import_module("stbc")
        except ImportError:
            return False
        return True

    def worker_versions(dask_scheduler: Any) -> Any:
        """What each worker told the scheduler when it joined."""
        return {address: worker.versions for address, worker in dask_scheduler.workers.items()}

    def run_range(digest: str, pickled: bytes, start: int, stop: int) -> Any:
        """What `timed_run` gives, or as text why this worker must not run it."""
        import importlib

        from distributed import get_worker

        worker, missing = f"the Dask worker {get_worker().address}", ""
        try:
            theirs = importlib.import_module("stbc._common.source").DIGEST
        except ImportError as error:
            theirs, missing = None, str(error.name)
        if theirs is None and not missing.startswith("stbc."):
            return f"{worker} cannot import stbc: install it there, and restart the worker"
        if theirs != digest:
            return (
                f"{worker} has different stbc code from this program: install the same version, "
                "and restart the worker"
            )
        try:
            workers = importlib.import_module("stbc._simulation.running.workers")
            trials = workers.unpickled(pickled)
        except ImportError as error:
            return f"{worker} lacks a module that this run needs: {error}"
        except Exception as error:  # such as a user's module that reads a file when it is imported
            return f"{worker} cannot load a part of this run: {type(error).__name__}: {error}"
        if isinstance(trials, str):
            return f"{worker} {trials}"
        return workers.timed_run(trials, start, stop)

    return has_stbc, worker_versions, run_range
