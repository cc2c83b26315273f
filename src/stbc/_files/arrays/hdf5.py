"""HDF5 files: plain ones, and MATLAB's version 7.3, which stores the axes in reverse."""

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.extras import require
from stbc._files.arrays import nesting
from stbc._files.arrays.matlab import reading
from stbc._files.arrays.nesting import Cells, Node, NonNumeric
from stbc._files.arrays.stored import Form, Index, Stored
from stbc._files.arrays.variables import Variable, Variables

MATLAB_HEADER_BYTES = 512
MAX_OBJECTS = 10**6
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PARTS = [("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q")]
_INTEGERS = {f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)}
_TOO_MANY = NonNumeric(f"past the limit of {MAX_OBJECTS:,} objects in a file")
_CLASSES = {"char": nesting.TEXT, "function_handle": nesting.FUNCTION}


@functools.cache
def h5py() -> Any:
    """The module."""
    return require("h5py", extra="files", purpose="An HDF5 or version 7.3 .mat file")


def is_hdf5(path: Path) -> bool:
    """Whether it starts as one does, at once or after MATLAB's header."""
    with path.open("rb") as file:
        start = file.read(MATLAB_HEADER_BYTES + len(_SIGNATURE))
    return _SIGNATURE in (start[: len(_SIGNATURE)], start[MATLAB_HEADER_BYTES:])


@contextlib.contextmanager
def hdf5_variables(path: Path) -> Iterator[Variables]:
    """Open the file. The function gives its variables, with those in groups last."""
    module = h5py()
    with path.open("rb") as raw:
        is_matlab = path.suffix.lower() == ".mat" or raw.read(6) == b"MATLAB"
    with reading(path, "an HDF5 file"):
        # A few chunks of any size are kept, or a long chunk would be unpacked for every block.
        file = module.File(path, "r", rdcc_nbytes=2**30, rdcc_nslots=31)

    walker = _Walker(path, file, is_matlab)
    member = functools.cache(lambda name: walker.member(file, name, depth=0))

    def variables(deep: bool) -> Iterator[Variable]:
        with reading(path, "an HDF5 file"):
            names = [name for name in file if not (is_matlab and name.startswith("#"))]
            names = [name for name in names if deep or not walker.is_container(name)]
            names.sort(key=walker.is_container)
        for name in names:
            with reading(path, "an HDF5 file"):
                node = member(name)
            yield from nesting.variables_in(path, name, node, "." if is_matlab else "/")

    with file:
        yield variables


class _Walker:
    """It follows no link, and reads no data that is held in another file."""

    def __init__(self, path: Path, file: Any, is_matlab: bool) -> None:
        self._path, self._file, self._is_matlab, self._left = path, file, is_matlab, MAX_OBJECTS
        self._dataset = functools.lru_cache(maxsize=1)(file.__getitem__)

    def is_container(self, name: str) -> bool:
        if not isinstance(self._file.get(name, getlink=True), h5py().HardLink):
            return False
        return isinstance(self._file[name], h5py().Group) or self._file[name].dtype.hasobject

    def member(self, group: Any, name: str, depth: int) -> Node:
        if not isinstance(group.get(name, getlink=True), h5py().HardLink):
            return NonNumeric("a link, which is not followed")
        return self._node(group[name], depth)

    def _node(self, item: Any, depth: int) -> Node:
        self._left -= 1
        if depth > nesting.MAX_DEPTH:
            return nesting.TOO_DEEP
        if self._left < 0:
            return _TOO_MANY
        attributes = set(item.attrs)
        kind = item.attrs["MATLAB_class"] if "MATLAB_class" in attributes else ""
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
        if "MATLAB_sparse" in attributes:
            return nesting.SPARSE
        if "MATLAB_empty" in attributes:
            return nesting.EMPTY
        if kind not in ("", "cell", "struct", "double", "single", "logical", *_INTEGERS):
            return _CLASSES.get(kind) or nesting.matlab_object(kind)
        if isinstance(item, h5py().Group):
            return {name: self.member(item, name, depth + 1) for name in item}
        if not isinstance(item, h5py().Dataset) or item.shape is None:
            return nesting.EMPTY
        if item.external or item.is_virtual:
            return NonNumeric("data in another file, which is not read")
        if h5py().check_ref_dtype(item.dtype) is h5py().Reference and self._is_matlab:
            if item.size > self._left:
                return _TOO_MANY
            references = np.atleast_1d(item[()]).T
            items = [self._node(self._file[ref], depth + 1) for ref in references.flat]
            return Cells(references.shape, items)
        return self._array(item)

    def _array(self, item: Any) -> Node:
        fields = {name.lower(): name for name in item.dtype.names or ()}
        parts = next(([fields[p] for p in pair] for pair in _PARTS if set(pair) == set(fields)), [])
        if parts:
            is_numeric = all(item.dtype[part].kind in "iuf" for part in parts)
        else:
            is_numeric = item.dtype.kind in "biufc"
        if not is_numeric:
            is_text = h5py().check_string_dtype(item.dtype) is not None
            return (
                nesting.TEXT
                if is_text
                else NonNumeric(f"of the type {item.dtype}, and not numbers")
            )
        reference = item.ref  # HDF5 would search the whole file to find the name of a cell
        step = -1 if self._is_matlab else 1
        shape, is_scalar = item.shape[::step] or (1,), not item.shape

        def read(index: Index) -> NDArray[Any]:
            with reading(self._path, "an HDF5 file"):
                block = np.atleast_1d(self._dataset(reference)[() if is_scalar else index[::step]])
            block = block.T if self._is_matlab else block
            return block[parts[0]] + 1j * block[parts[1]] if parts else block

        form: Form = "matlab" if self._is_matlab else "numpy"
        return Stored("", form, shape, read, bool(parts) or item.dtype.kind == "c")
