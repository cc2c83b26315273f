"""NumPy's .npy and .npz files."""

import contextlib
import dataclasses
import functools
import io
import math
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from stbc._common.errors import InputError
from stbc._files.arrays.scratch import ScratchFolder, unpacking
from stbc._files.arrays.stored import Index, Stored, mapped
from stbc._files.arrays.variables import Variable

Write = Callable[[NDArray[Any]], object]

_MOST_AXES = 32
_LONGEST_HEADER = 2**14  # bytes, a little more than NumPy allows


class _NpyHeader(NamedTuple):
    shape: tuple[int, ...]
    fortran: bool
    dtype: np.dtype[Any]
    offset: int

    def reader(self, path: Path) -> Callable[[Index], NDArray[Any]]:
        return mapped(path, self.dtype, self.shape, self.offset, "F" if self.fortran else "C")

    @property
    def fault(self) -> str:
        """Why it is no array of numbers, if it is not."""
        if self.dtype.hasobject:
            return "made of pickled objects, which are never loaded: save a numeric array"
        if self.dtype.kind not in "biufc":
            return f"of the type {str(self.dtype)[:60]}, and not numbers"
        return ""


def _read_header(file: IO[bytes], size: int, name: str) -> _NpyHeader:
    file = io.BytesIO(file.read(_LONGEST_HEADER))
    try:
        older = npy_format.read_magic(file) == (1, 0)
        read = npy_format.read_array_header_1_0 if older else npy_format.read_array_header_2_0
        shape, fortran, dtype = read(file)
    except Exception:  # NumPy's reader raises many kinds of error for a damaged header
        raise InputError(
            f"{name} is not a NumPy array file, or it is damaged. Pickles are never loaded"
        ) from None
    header = _NpyHeader(tuple(map(int, shape)) or (1,), fortran, dtype, file.tell())
    if len(shape) > _MOST_AXES or min(header.shape) < 0:
        raise InputError(f"{name} is damaged, or has over {_MOST_AXES} axes")
    if not header.fault and size < header.offset + math.prod(shape) * dtype.itemsize:
        raise InputError(f"{name} is truncated: it is too short for an array of shape {shape}")
    return header


def open_npy(path: Path) -> Stored:
    """The array in a .npy file."""
    with path.open("rb") as file:
        header = _read_header(file, path.stat().st_size, str(path))
    if header.fault:
        raise InputError(f"{path} is {header.fault}")
    return Stored(str(path), "numpy", header.shape, header.reader(path), header.dtype.kind == "c")


def npz_variables(path: Path, scratch: ScratchFolder) -> list[Variable]:
    """The arrays of a .npz file. Each is unpacked when it is first read."""
    with unpacking(path, "a .npz file"), zipfile.ZipFile(path) as archive:
        return [_variable(path, archive, member, scratch) for member in archive.infolist()]


def _variable(
    path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo, scratch: ScratchFolder
) -> Variable:
    name = member.filename.removesuffix(".npy")
    try:
        with archive.open(member) as file:
            header = _read_header(file, member.file_size, name)
    except InputError:
        return Variable(name, what="damaged, or not a NumPy array", is_text=name == member.filename)
    if header.fault:
        return Variable(name, what=header.fault, is_text=header.dtype.kind in "SU")
    read, is_complex = _Packed(path, member, header, scratch), header.dtype.kind == "c"
    return Variable(
        name, Stored(f"{path}:{name}", "numpy", header.shape, read, is_complex, variable=name)
    )


@dataclasses.dataclass(eq=False)
class _Packed:
    """Reads one array. Thousands of closures would keep the garbage collector busy."""

    path: Path
    member: zipfile.ZipInfo
    header: _NpyHeader
    scratch: ScratchFolder

    @functools.cached_property
    def _read(self) -> Callable[[Index], NDArray[Any]]:
        with unpacking(self.path, "a .npz file"), zipfile.ZipFile(self.path) as archive:
            copy = self.scratch.copy_of(archive.open(self.member), self.member.file_size)
            return self.header.reader(copy)

    def __call__(self, at: Index) -> NDArray[Any]:
        return self._read(at)


def _start(file: IO[bytes], shape: tuple[int, ...], dtype: np.dtype[Any]) -> Write:
    header = {"descr": npy_format.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    npy_format.write_array_header_1_0(file, header)
    return lambda block: file.write(block.astype(dtype, copy=False).tobytes())


@contextlib.contextmanager
def write_npy(path: Path, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Iterator[Write]:
    """A function that appends rows to a new .npy file."""
    with path.open("wb") as file:
        yield _start(file, shape, dtype)


@contextlib.contextmanager
def write_npz(
    path: Path, shape: tuple[int, ...], dtype: np.dtype[Any], variable: str, facts: dict[str, int]
) -> Iterator[Write]:
    """The same for a .npz file."""
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open(f"{variable}.npy", "w", force_zip64=True) as file:
            yield _start(file, shape, dtype)
        for name, value in facts.items():
            with archive.open(f"{name}.npy", "w") as file:
                np.save(file, value)
