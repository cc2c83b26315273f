"""Letting one process at a time rewrite a file, on any file system.

On a file system without locks, a marker file serves as the lock. If a spreadsheet on Windows holds
the file open, the counts are saved to `FILE.pending.csv`, and the next successful save moves them
into the file.
"""

import contextlib
import errno
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import filelock

WAIT_SECONDS, _MOMENT_SECONDS = 60, 0.5
_STALE_SECONDS = 15  # a save takes far less, so a marker this old was left by a killed run
_POLL_SECONDS = 0.05


@contextlib.contextmanager
def locked(target: Path, *, wait: bool = True) -> Iterator[None]:
    """Hold the system's lock on a file beside the target, or where there is none a marker.

    It will `wait` for as long as others keep saving the target, and otherwise only for a moment.
    """
    path = target.with_name(f".{target.name}.lock")
    with contextlib.ExitStack() as held:
        while True:
            saved, seconds = _time_saved(target), WAIT_SECONDS if wait else _MOMENT_SECONDS
            try:
                if _can_lock(path):
                    held.enter_context(filelock.FileLock(path, timeout=seconds))
                else:
                    held.enter_context(_marker(path.with_suffix(".saving"), seconds))
                break
            except TimeoutError:
                if not wait or _time_saved(target) == saved:
                    raise TimeoutError(
                        f"another program has kept {target} locked for {seconds} seconds"
                    ) from None
        yield


def _time_saved(target: Path) -> int:
    return target.stat().st_mtime_ns if target.exists() else 0


def _can_lock(lock: Path) -> bool:
    """NFS and Lustre may have no locks, and a file that another user left may not open."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    except OSError:
        return False
    try:
        with contextlib.suppress(OSError):
            os.fchmod(descriptor, 0o666)  # it is empty, and other users of the folder need it too
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.EAGAIN, errno.EACCES)
    finally:
        os.close(descriptor)
    return True


@contextlib.contextmanager
def _marker(path: Path, seconds: float) -> Iterator[None]:
    """A folder, since making one is atomic everywhere. Its age is judged by our own clock."""
    began = since = time.monotonic()
    seen = None
    while True:
        with contextlib.suppress(FileExistsError):
            path.mkdir()
            break
        with contextlib.suppress(FileNotFoundError):
            if (stamp := path.stat().st_mtime_ns) != seen:
                seen, since = stamp, time.monotonic()
            elif time.monotonic() - since > _STALE_SECONDS:
                path.rmdir()
        if time.monotonic() - began > seconds:
            raise TimeoutError
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            path.rmdir()
