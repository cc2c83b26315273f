"""Workers on a Dask cluster."""

import contextlib
import logging
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from stbc._common.extras import require
from stbc._common.notes import note
from stbc._common.source import DIGEST
from stbc._common.threads import POLL_SECONDS
from stbc._simulation.estimators.trials import Trials
from stbc._simulation.running.remote import remote_functions
from stbc._simulation.running.workers import Task
from stbc._simulation.setup import LinearSetup
from stbc._simulation.tally import Events

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 30
_RECOUNT_SECONDS = 2
_CARRIES_ON = "A results file keeps the counts so far, and the same command carries on"


def _distributed() -> Any:
    return require("distributed", extra="cluster", purpose="Running on a cluster")


@contextlib.contextmanager
def cluster_workers(scheduler: Any) -> Iterator["Cluster"]:
    """The workers of a Dask client, or of the scheduler at an address."""
    if isinstance(scheduler, _distributed().Client):
        yield Cluster(scheduler)
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise TypeError("scheduler must be an address such as tcp://HOST:8786, or a Dask Client")
    with _quiet():
        try:
            with warnings.catch_warnings(action="ignore"):  # we compare the versions ourselves
                client = _distributed().Client(
                    scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
                )
        except Exception as error:
            raise ConnectionError(
                f"cannot reach a Dask scheduler at {scheduler}: check the address, that `dask "
                f"scheduler` is running, and that it is Dask {_distributed().__version__} too"
            ) from error
        try:
            yield Cluster(client)
        finally:
            with contextlib.suppress(Exception):
                client.close(timeout=2)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each failure that we turn into one message."""
    logs = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    levels = [log.level for log in logs]
    for log in logs:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)


class Cluster:
    """A range of trials is a pure function of its numbers, so Dask may rerun it anywhere.

    Every range checks the code of the worker that runs it, since one may join at any time.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._threads, self._counted = client, -1, -float("inf")
        self._workers: set[str] = set()
        self._has_stbc, self._run_range = remote_functions()
        with self._translating_errors():
            self._check_versions()
            if not self._ask(self._client.run_on_scheduler, self._has_stbc):
                raise ValueError("the Dask scheduler cannot import stbc: install it there too")

    def _ask(self, method: Any, *arguments: Any) -> Any:
        """Call a method of the client, but do not wait for ever on a scheduler that hangs."""

        async def call() -> Any:  # on the client's own loop, its methods give awaitables
            return await method(*arguments)

        try:
            return self._client.sync(call, callback_timeout=_ANSWER_SECONDS)
        except TimeoutError as error:
            raise _NoAnswerError from error

    def _check_versions(self) -> None:
        found = self._ask(self._client.get_versions)
        places = {"the scheduler": found["scheduler"]}
        places |= {f"the worker {address}": its for address, its in found["workers"].items()}
        for place, its in places.items():
            for package, name, digits in (("distributed", "Dask", 3), ("python", "Python", 2)):
                theirs, ours = (
                    ".".join(str(side["packages"].get(package)).split(".")[:digits])
                    for side in (its, found["client"])
                )
                if theirs != ours:
                    raise ValueError(
                        f"{place} has {name} {theirs}, and this program has {ours}: use one version"
                    )

    def count(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            workers = self._ask(self._client.nthreads)
            if workers.keys() - self._workers:
                self._check_versions()
            threads, self._workers = sum(workers.values()), set(workers)
            if not threads and self._threads:
                note("The scheduler has no workers: waiting for one to join.")
            self._threads, self._counted = threads, time.monotonic()
        return 2 * max(1, self._threads)  # a second range for each thread hides the round trip

    @contextlib.contextmanager
    def working_on(self, trials: Trials) -> Iterator[None]:
        try:
            with self._translating_errors():
                # As a task, and not as scattered data, it survives the loss of any worker.
                self._trials = self._client.submit(bytes, _pickled(trials), pure=False)
                yield
        finally:
            self._trials = None

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except _distributed().KilledWorker as error:
            raise ConnectionError(
                "workers keep dying on the same trials: check their memory limit and their logs"
            ) from error
        except _NoAnswerError as error:
            raise ConnectionError(
                f"the Dask scheduler has not answered for {_ANSWER_SECONDS} seconds. {_CARRIES_ON}"
            ) from error
        except Exception as error:
            if self._client.status == "running" and not _is_disconnection(error):
                raise
            raise ConnectionError(f"lost the Dask scheduler. {_CARRIES_ON}") from error

    def submit(self, start: int, stop: int) -> Task:
        future = self._client.submit(self._run_range, DIGEST, self._trials, start, stop, pure=False)
        return _Range(future)

    def wait(self, tasks: Sequence[Any]) -> None:
        deadline = time.monotonic() + POLL_SECONDS
        while time.monotonic() < deadline and tasks and not any(task.done() for task in tasks):
            time.sleep(POLL_SECONDS / 50)
        if self._client.status != "running":
            raise CancelledError


class _NoAnswerError(Exception):
    """The scheduler hangs."""


class _Range:
    """A Dask future, whose result is not awaited for ever."""

    def __init__(self, future: Any) -> None:
        self._future = future

    def done(self) -> bool:
        return bool(self._future.done())

    def result(self) -> tuple[Events, float]:
        try:
            outcome: tuple[Events, float] | str = self._future.result(_ANSWER_SECONDS)
        except TimeoutError as error:
            raise _NoAnswerError from error
        if isinstance(outcome, str):
            raise ValueError(f"{outcome}. None of its counts were kept. {_CARRIES_ON}")
        return outcome


def _is_disconnection(error: Exception) -> bool:
    dropped = CancelledError, _distributed().comm.CommClosedError
    return isinstance(error, dropped) or isinstance(error.__cause__, dropped)


def _pickled(trials: Trials) -> bytes:
    """The point, with the source of a user's own parts, which workers may lack."""
    cloudpickle = require("cloudpickle", extra="cluster", purpose="Running on a cluster")
    channels = [trials.setup.channel]
    while inner := getattr(channels[-1], "channel", None):
        channels.append(inner)
    origins = trials.setup.detector.origins if isinstance(trials.setup, LinearSetup) else []
    parts = [*channels, trials.setup.fec, *origins]
    names = {
        getattr(kind, "__module__", "")
        for part in parts
        for kind in (part, *(part if isinstance(part, type) else type(part)).__mro__)
    }
    shared = {"stbc", *sys.stdlib_module_names, *cloudpickle.list_registry_pickle_by_value()}
    modules = [
        sys.modules[name]
        for name in names
        if name in sys.modules and not {name, name.partition(".")[0]} & shared
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(trials, protocol=4))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
