"""Writing a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from stbc._common.errors import InputError
from stbc._common.types import PathLike


def check_writable(path: PathLike) -> None:
    """Fail now, before any long work, if a file could not be written at `path`."""
    target = Path(os.path.realpath(path))
    if target.is_symlink():
        raise InputError(f"{path} is a link that leads back to itself: name a file to write")
    if target.is_dir():
        raise InputError(f"{path} is a folder: name a file to write")
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not an ordinary file: name a file to write")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    is_protected = target.exists() and not os.access(target, os.W_OK)
    if is_protected or not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")


@contextlib.contextmanager
def replacing(path: PathLike, *, mode: int | None = None) -> Iterator[Path]:
    """Yield a draft path, with the same suffix, that takes the place of `path` on success.

    After an error, a crash or a full disk, `path` is as it was. A user's file keeps its
    permissions, and a link is followed. With `mode`, the file is one of our own: whatever had its
    name is replaced, by a file that never has more permissions than those.
    """
    if mode is None:
        check_writable(path)
    target = Path(path).resolve() if mode is None else Path(path)
    draft = target.with_name(f".{target.stem[:100]}.{secrets.token_hex(4)}{Path(path).suffix}")
    try:
        if mode is not None:
            draft.touch(mode, exist_ok=False)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if mode is None and target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
