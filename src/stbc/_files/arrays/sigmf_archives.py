"""Where the files of a SigMF recording are: in a folder, or in an archive."""

import posixpath
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from stbc._common.errors import InputError
from stbc._files.arrays.scratch import ScratchFolder, unpacking

ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MOST_MEMBERS = 10_000
_KIND = "a SigMF archive"


class ByteRange(NamedTuple):
    """A range of bytes. Its size is known before `locate`, which may have to unpack it."""

    size: int
    locate: Callable[[], tuple[Path, int]]  # a file, and an offset in it


def on_disk(name: str | Path) -> ByteRange:
    """A file of its own."""
    if not (path := Path(name)).is_file():
        raise FileNotFoundError(f"its file {path} is missing")
    return ByteRange(path.stat().st_size, lambda: (path, 0))


class Archive:
    """A tar or zip file. `sizes` has each of its files, by its name with its folders."""

    def __init__(self, path: Path, scratch: ScratchFolder) -> None:
        self._path, self._scratch, self._is_zip = path, scratch, path.suffix.lower() == ".zip"
        self._members: dict[str, Any] = {}
        self._located: dict[str, tuple[Path, int]] = {}
        self._wanted: set[str] = set()
        self.sizes: dict[str, int] = {}
        with unpacking(path, _KIND), self._open() as archive:
            for count, member in enumerate(archive.infolist() if self._is_zip else archive):
                if count == _MOST_MEMBERS:
                    raise InputError(f"{path} is past the limit of {_MOST_MEMBERS:,} files")
                self._add(member)

    def _open(self) -> Any:
        mode: Any = "r:" if self._path.suffix.lower() == ".sigmf" else "r"
        return zipfile.ZipFile(self._path) if self._is_zip else tarfile.open(self._path, mode)

    def _add(self, member: Any) -> None:
        name = posixpath.normpath(member.filename if self._is_zip else member.name)
        is_file = self._is_zip or (member.isfile() and not member.issparse())
        if is_file and not posixpath.basename(name).startswith("._"):  # macOS adds those
            if name in self.sizes:
                raise InputError(f"{self._path} holds {name} twice")
            self._members[name] = member
            self.sizes[name] = member.file_size if self._is_zip else member.size
            if self._path.suffix.lower() == ".sigmf":
                self._located[name] = self._path, member.offset_data

    def find(self, name: str) -> ByteRange:
        """One of its files."""
        if name not in self.sizes:
            raise FileNotFoundError(f"its file {name} is missing")
        self._wanted.add(name)
        return ByteRange(self.sizes[name], lambda: self._locate(name))

    def _locate(self, name: str) -> tuple[Path, int]:
        """All that was asked for is unpacked in one pass: a compressed tar cannot go backwards."""
        if name not in self._located:
            names = [one for one in self.sizes if one in self._wanted and one not in self._located]
            self._scratch.check_room(sum(self.sizes[one] for one in names))
            with unpacking(self._path, _KIND), self._open() as archive:
                extract = archive.open if self._is_zip else archive.extractfile
                for one in names:
                    copy = self._scratch.copy_of(extract(self._members[one]), self.sizes[one])
                    self._located[one] = copy, 0
        return self._located[name]
