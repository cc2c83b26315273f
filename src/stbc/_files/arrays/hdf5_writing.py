"""Creating an HDF5 file. Its library crashes after a write has failed, so it must not see that."""

import contextlib
import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from stbc._files.arrays.hdf5 import h5py


class _File(io.FileIO):
    """It keeps an error, such as that of a full disk, for `check` to raise."""

    _error: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        size = len(left)
        try:
            while left:
                left = left[super().write(left) :]
        except OSError as error:
            self._error = error.with_traceback(None)
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._error = error
            return size or 0

    def check(self) -> None:
        if self._error:
            raise self._error


@contextlib.contextmanager
def new_hdf5(path: Path, **options: Any) -> Iterator[tuple[Any, Callable[[], None]]]:
    """The open file, and a function that raises the error of any write that has failed."""
    with _File(path, "w+") as raw:
        with h5py().File(raw, "w", **options) as file:
            yield file, raw.check
        raw.check()
