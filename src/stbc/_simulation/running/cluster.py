"""Workers on a Dask cluster."""

import contextlib
import logging
import operator
import sys
import time
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from stbc._common.errors import InputError, InputTypeError
from stbc._common.extras import require
from stbc._common.notes import note, warn
from stbc._common.source import DIGEST
from stbc._common.streams import streams_digest
from stbc._common.threads import POLL_SECONDS
from stbc._simulation.running.remote import remote_functions
from stbc._simulation.running.workers import Job, Task, modules_behind
from stbc._user_files.packages import Package, packages_of

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 30
_RECOUNT_SECONDS = 2
_SILENT_SECONDS = 10  # a worker reports to its scheduler about once a second
_CARRIES_ON = "If the run has a results file, the counts so far are in it, and it can be continued"


def _distributed() -> Any:
    return require("distributed", extra="cluster", purpose="Running on a cluster")


@contextlib.contextmanager
def cluster_workers(scheduler: Any) -> Iterator["Cluster"]:
    """The workers of a Dask client, or of the scheduler at an address."""
    if isinstance(scheduler, _distributed().Client):
        yield Cluster(scheduler)
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputTypeError(
            "scheduler must be an address such as tcp://HOST:8786, or a Dask Client"
        )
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

    Every range checks the code of the worker that runs it, since one may join at any time. Only
    the scheduler is ever asked a question, because a worker that has frozen would not answer.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._threads, self._counted = client, -1, -float("inf")
        self._workers: set[str] = set()
        self._watch = _Watch()
        self._allowed: list[str] | None = None  # the workers that get ranges. None is all
        self._ranges: weakref.WeakSet[_Range] = weakref.WeakSet()
        has_stbc, self._worker_versions, self._run_range = remote_functions()
        with self._translating_errors():
            _check_versions("the scheduler", self._ask(client.scheduler.versions))
            if not self._ask(client.run_on_scheduler, has_stbc):
                raise InputError("the Dask scheduler cannot import stbc: install it there too")

    def _ask(self, method: Any, *arguments: Any) -> Any:
        """Call a method of the client, but do not wait for ever on a scheduler that hangs."""

        async def call() -> Any:  # on the client's own loop, its methods give awaitables
            return await method(*arguments)

        try:
            return self._client.sync(call, callback_timeout=_ANSWER_SECONDS)
        except TimeoutError as error:
            raise _NoAnswerError from error

    def count(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            workers = self._ask(self._client.scheduler.identity)["workers"]
            if workers.keys() - self._workers:
                found = self._ask(self._client.run_on_scheduler, self._worker_versions)
                for address, versions in found.items():
                    _check_versions(f"the worker {address}", versions)
            silent = self._watch.silent({name: its["last_seen"] for name, its in workers.items()})
            answering = sorted(workers.keys() - silent)
            self._allow(answering if silent else None)
            threads = sum(workers[address]["nthreads"] for address in answering)
            if not threads and self._threads:
                note("The scheduler has no workers that answer. Waiting for one.")
            self._workers, self._threads, self._counted = set(workers), threads, time.monotonic()
        return 2 * max(1, self._threads)  # a second range for each thread hides the round trip

    def _allow(self, workers: list[str] | None) -> None:
        """Dask would let a frozen worker keep its tasks for minutes, so send all ours again."""
        if workers != self._allowed:
            self._allowed = workers
            self._send_trials()
            for unread in list(self._ranges):
                unread.send()

    def _send(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._client.submit(function, *arguments, pure=False, workers=self._allowed or None)

    def _send_trials(self) -> None:
        # As a task, and not as scattered data, it survives the loss of any worker.
        self._trials = self._send(bytes, self._pickled)

    @contextlib.contextmanager
    def working_on(self, trials: Job) -> Iterator[None]:
        try:
            with self._translating_errors():
                self._pickled = _pickled(trials)
                self._send_trials()
                yield
        finally:
            self._trials = None
            self._ranges.clear()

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
        task = _Range(
            lambda: self._send(self._run_range, DIGEST, self._trials, start, stop), self.count
        )
        self._ranges.add(task)
        return task

    def wait(self, tasks: Sequence[Any]) -> None:
        deadline = time.monotonic() + POLL_SECONDS
        while time.monotonic() < deadline and tasks and not any(task.done() for task in tasks):
            time.sleep(POLL_SECONDS / 50)
        if self._client.status != "running":
            raise CancelledError


class _NoAnswerError(Exception):
    """The scheduler hangs."""


class _Watch:
    """Finds the workers that have stopped reporting to the scheduler."""

    def __init__(self) -> None:
        self._silent: set[str] = set()
        self._limit, self._clock_offset = _SILENT_SECONDS, -float("inf")

    def silent(self, last_seen: dict[str, float]) -> set[str]:
        """The times are on the scheduler's clock, which is never behind the latest of them."""
        ours = time.monotonic()
        self._clock_offset = max([self._clock_offset, *(t - ours for t in last_seen.values())])
        now = ours + self._clock_offset
        silent = {address for address, then in last_seen.items() if now - then > self._limit}
        for address in sorted(silent - self._silent):
            warn(
                f"The Dask worker {address} has not answered for {self._limit:g} seconds. The "
                "other workers take over its trials, so the counts do not change."
            )
        if (self._silent - silent) & last_seen.keys():  # it was only busy
            self._limit *= 2
        self._silent = silent
        return silent


class _Range:
    """A task that may be sent several times. While it waits for a result, it calls `recount`."""

    def __init__(self, submit: Callable[[], Any], recount: Callable[[], object]) -> None:
        self._submit, self._recount, self._futures = submit, recount, [submit()]

    def send(self) -> None:
        self._futures.insert(0, self._submit())

    def done(self) -> bool:
        return any(future.done() for future in self._futures)

    def result(self) -> tuple[Any, float]:
        outcome: tuple[Any, float] | str | None = None
        patience = _RECOUNT_SECONDS
        while outcome is None:  # its worker may have frozen since it finished
            try:
                outcome = max(self._futures, key=lambda future: future.done()).result(patience)
            except TimeoutError:
                self._recount()
                patience = min(2 * patience, _ANSWER_SECONDS)
        if isinstance(outcome, str):
            raise InputError(f"{outcome}. None of its counts were kept. {_CARRIES_ON}")
        return outcome


def _check_versions(place: str, found: dict[str, Any]) -> None:
    own = _distributed().versions.get_versions()
    for package, name, digits in (("distributed", "Dask", 3), ("python", "Python", 2)):
        theirs, ours = (
            ".".join(str(side["packages"].get(package)).split(".")[:digits])
            for side in (found, own)
        )
        if theirs != ours:
            raise InputError(
                f"{place} has {name} {theirs}, and this program has {ours}: install the same "
                "version everywhere"
            )


def _is_disconnection(error: Exception) -> bool:
    dropped = CancelledError, _distributed().comm.CommClosedError
    return isinstance(error, dropped) or isinstance(error.__cause__, dropped)


class _Parcel:
    """It unpickles as the trials and our random streams, once the user's packages are in place."""

    def __init__(self, packages: list[Package], trials: Job) -> None:
        self._contents = packages, (trials, streams_digest())

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.getitem, (self._contents, 1)


def _pickled(trials: Job) -> bytes:
    """The point, with the source of a user's own parts, which workers may lack."""
    cloudpickle = require("cloudpickle", extra="cluster", purpose="Running on a cluster")
    names = modules_behind(trials.setup)
    shared = {"stbc", *sys.stdlib_module_names, *cloudpickle.list_registry_pickle_by_value()}
    modules = [
        sys.modules[name]
        for name in names
        if name in sys.modules and not {name, name.partition(".")[0]} & shared
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(_Parcel(packages_of(names), trials), protocol=4))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
