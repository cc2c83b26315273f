"""Compiling on several cores. Numba compiles one kernel at a time, so other processes help.

They rehearse what this process is going to do, and so fill the disk cache. A process claims a
kernel before it compiles that. This process waits for a claimed kernel, and a helper puts off the
job that needs it.
"""

import collections
import contextlib
import functools
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from stbc._common.notes import notes_to
from stbc._common.pool import WORKER_BYTES, Pool, spare_memory

_MOST_HELPERS = 7  # there are hardly more large kernels
_POLL_SECONDS, _PATIENCE_SECONDS = 0.05, 120

Job = Callable[[], object]
_on_miss: list[Callable[[str, Callable[[], Any]], Any]] = []


class _ClaimedError(Exception):
    """Another process is compiling a kernel that this job needs."""


def compiled_elsewhere(name: str, load: Callable[[], Any]) -> Any:
    """For a kernel that is not in the cache: what `load` gives later, or None to compile it now."""
    return next((handle(name, load) for handle in _on_miss[-1:]), None)


@contextlib.contextmanager
def helped_by(jobs: Sequence[Job], cores: int) -> Iterator[None]:
    """The helpers start only when a kernel is missing. The jobs must be picklable."""
    with contextlib.ExitStack() as stack:

        @functools.cache
        def team() -> tuple[Pool, Path] | None:
            with contextlib.suppress(Exception):  # this process can do all the work itself
                if (size := min(cores - 1, _MOST_HELPERS, spare_memory() // WORKER_BYTES)) > 0:
                    claims = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                    pool = Pool(size, functools.partial(_help, jobs, claims))
                    stack.callback(pool.close)
                    return pool, claims
            return None

        def wait_if_claimed(name: str, load: Callable[[], Any]) -> Any:
            if not (started := team()) or _claim(started[1], name):
                return None
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while (
                (found := load()) is None and started[0].is_starting and time.monotonic() < deadline
            ):
                time.sleep(_POLL_SECONDS)
            return found

        if jobs and cores > 1 and not _on_miss:
            _on_miss.append(wait_if_claimed)
            stack.callback(_on_miss.remove, wait_if_claimed)
        yield


def _claim(claims: Path, name: str) -> bool:
    try:
        (claims / name).touch(exist_ok=False)
    except OSError as error:
        return not isinstance(error, FileExistsError)
    return True


def _help(jobs: Sequence[Job], claims: Path) -> None:
    def put_off_if_claimed(name: str, load: Callable[[], Any]) -> None:
        if not _claim(claims, name):
            raise _ClaimedError

    _on_miss.append(put_off_if_claimed)
    waiting = collections.deque(reversed(jobs))  # so that it meets the caller as late as it can
    with notes_to(lambda _: None):
        while waiting:
            job = waiting.popleft()
            try:
                job()
            except _ClaimedError:
                waiting.append(job)
                time.sleep(_POLL_SECONDS)
            except Exception:  # the caller will meet it too, and say so
                continue
