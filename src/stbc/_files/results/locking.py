"""Letting one process at a time rewrite a file, on any file system."""

import contextlib
import errno
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import filelock

WAIT_SECONDS = 60
_STALE_SECONDS = 15  # a save takes far less, so a marker this old was left by a killed run
_POLL_SECONDS = 0.05


@contextlib.contextmanager
def locked(target: Path) -> Iterator[None]:
    """Hold the system's lock on a file beside the target, or where there is none a marker."""
    lock = target.with_name(f".{target.name}.lock")
    if not _can_lock(lock):
        with _marker(target.with_name(f".{target.name}.saving")):
            yield
        return
    try:
        with filelock.FileLock(lock, timeout=WAIT_SECONDS):
            yield
    except filelock.Timeout:
        raise _timeout(target) from None


def _timeout(path: Path) -> TimeoutError:
    return TimeoutError(f"another program has kept {path} locked for {WAIT_SECONDS} seconds")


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
def _marker(path: Path) -> Iterator[None]:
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
        if time.monotonic() - began > WAIT_SECONDS:
            raise _timeout(path)
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            path.rmdir()
