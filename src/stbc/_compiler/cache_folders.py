"""Where the kernel cache is, and whether it can be trusted.

Loading a cached kernel runs its code. So a folder or a file is used only if it belongs to the user
or to root, and nobody else can write to it. The folders above it do not matter: someone who could
swap it for another could not give that one the right owner.
"""

import contextlib
import functools
import os
import secrets
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import platformdirs

from stbc._common.notes import warn
from stbc._common.source import source_digest

TRUST = "STBC_TRUST_CACHE"


class Folders(NamedTuple):
    """The folders of the cache."""

    for_reading: list[Path]  # any before the last are read-only, as in a container
    for_saving: Path | None
    refusal: str  # why a folder was passed over, if one was


@functools.cache
def cache_folders() -> Folders:
    """The trusted folders, up to the first that can be written."""
    digest = source_digest("_compiler/jit.py", "_compiler/lean_compiling.py", "**/kernels/*.py")
    readable, refusal = [], ""
    for root in _roots():
        folder = Path(root, f"kernels-{digest}")
        try:
            for path in (folder.parent, folder):
                path.mkdir(0o777 if _is_told_to_trust() else 0o755, parents=True, exist_ok=True)
                _check_trusted(path, path.stat(), is_root=path != folder)
            readable.append(folder)
            _try_writing(folder)
        except UnsafeCacheError as error:
            refusal = refusal or str(error)
            warn(str(error))
        except OSError:
            continue
        else:
            return Folders(readable, folder, refusal)
    return Folders(readable, None, refusal)


class UnsafeCacheError(Exception):
    """Somebody else could have put code there."""


def read_trusted(path: Path) -> bytes:
    """A file's contents. The open file is checked, so it cannot be swapped after the check."""
    with path.open("rb") as file:
        _check_trusted(path, os.fstat(file.fileno()))
        return file.read()


def _roots() -> Iterator[str | Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield chosen
    yield platformdirs.user_cache_dir("stbc")
    # With no writable home, use the temporary folder. Anyone could take that name first.
    with contextlib.suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"stbc-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        if private.lstat().st_uid == os.getuid() and not private.lstat().st_mode & 0o077:
            yield private


def _try_writing(folder: Path) -> None:
    """Once. On Windows, before Python 3.13, `tempfile` would try billions of names."""
    probe = folder / f".{secrets.token_hex(8)}"
    probe.touch(exist_ok=False)
    probe.unlink()


def _is_told_to_trust() -> bool:
    return os.environ.get(TRUST, "").lower() in ("1", "true", "yes")


def _check_trusted(path: Path, status: os.stat_result, *, is_root: bool = False) -> None:
    if not _is_told_to_trust() and (danger := _danger(path, status, is_root)):
        raise UnsafeCacheError(
            f"The kernel cache in {path if path.is_dir() else path.parent} is not used, because "
            f"{danger}. A cache holds code that stbc would run. Use a folder that only you can "
            f"write to. Or, if you trust everyone who can write there, set {TRUST}=1."
        )


def _danger(path: Path, status: os.stat_result, is_root: bool) -> str:
    """Who else could write to it, if anyone could."""
    if sys.platform == "win32":  # whose permissions Python cannot read
        homes = (Path.home(), Path(platformdirs.user_cache_dir()))
        is_private = any(path.resolve().is_relative_to(home.resolve()) for home in homes)
        return "" if is_private else "it is outside your user folder"
    it = "it" if stat.S_ISDIR(status.st_mode) else "a file in it"
    if status.st_uid not in (0, os.geteuid()):
        return f"{it} belongs to another user"
    if is_root and status.st_mode & stat.S_ISVTX:  # as in /tmp, nobody can replace what is ours
        return ""
    if status.st_mode & stat.S_IWOTH:
        return f"all users can write to {it}"
    if status.st_mode & stat.S_IWGRP and not _has_private_group(path, status):
        return f"its group can write to {it}"
    return ""


def _has_private_group(path: Path, status: os.stat_result) -> bool:
    """Ubuntu and others give each user a group of their own, and let it write to new files."""
    import grp
    import pwd

    with contextlib.suppress(OSError, AttributeError):
        if "system.posix_acl_access" in os.listxattr(path):  # the group's bits then cover others
            return False
    with contextlib.suppress(KeyError):
        user, group = pwd.getpwuid(status.st_uid), grp.getgrgid(status.st_gid)
        is_own = (group.gr_gid, group.gr_name) == (user.pw_gid, user.pw_name)
        # Containers often put all their users in the group of root.
        return is_own and status.st_gid != 0 and set(group.gr_mem) <= {user.pw_name}
    return False
