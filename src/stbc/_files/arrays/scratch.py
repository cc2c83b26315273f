"""Temporary files, for arrays that must be unpacked or parsed before they can be mapped."""

import contextlib
import errno
import itertools
import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from stbc._common.errors import InputError

_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


class ScratchFolder:
    """A folder whose files have names of our own, whatever an archive calls them."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, itertools.count()

    def new_path(self) -> Path:
        """A name that is not taken."""
        return self._folder / str(next(self._numbers))

    def check_room(self, size: int) -> None:
        """Raise an InputError unless the disk has this many bytes free."""
        if size > shutil.disk_usage(self._folder).free:
            raise InputError(
                f"unpacking {size:,} bytes needs more space than {self._folder.parent} has: set "
                "TMPDIR to a larger disk"
            )

    def copy_of(self, source: IO[bytes], size: int) -> Path:
        """Unpack a member of an archive, which claims to have this size."""
        self.check_room(size)
        path = self.new_path()
        with source, path.open("wb") as target:
            shutil.copyfileobj(source, target)
        if path.stat().st_size != size:
            raise EOFError("a member is shorter than it claims")
        return path


@contextlib.contextmanager
def scratch_folder() -> Iterator[ScratchFolder]:
    """It is removed afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        yield ScratchFolder(Path(folder))


@contextlib.contextmanager
def unpacking(path: Path, kind: str) -> Iterator[None]:
    """Turn the errors of a damaged archive into one."""
    try:
        yield
    except (*_DAMAGE, OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise InputError(f"{path} is not {kind}, or it is damaged: {error}") from None
