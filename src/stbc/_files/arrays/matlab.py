"""MATLAB's .mat files up to version 7.

SciPy reads each variable on its own, so that one which it cannot read spoils no other, and one
that is not wanted takes no memory. Only the variables' headers are read here.
"""

import contextlib
import functools
import io
import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse

from stbc._common.errors import InputError
from stbc._files.arrays import nesting
from stbc._files.arrays.nesting import Cells, Node, NonNumeric
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.variables import Variable

MAX_CONTAINER = 2**29  # bytes of a struct or a cell array, which must be loaded to be listed
_FILE_HEADER = 128
_PEEK = 2048
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OPAQUE = 1, 2, 17
_CLASS_MASK, _COMPLEX_FLAG = 0xFF, 0x800
_NUMERIC = range(6, 16)
_OTHERS = {
    3: nesting.matlab_object("object"),
    4: nesting.TEXT,
    5: nesting.SPARSE,
    16: nesting.FUNCTION,
}


class _MatHeader(NamedTuple):
    name: str
    kind: int  # MATLAB's number for its class
    size: int  # bytes, once unpacked
    place: tuple[int, int]  # in the file: its offset and its length
    shape: tuple[int, ...] = ()
    is_complex: bool = False
    class_name: str = ""  # of an opaque object


@contextlib.contextmanager
def reading(path: Path, kind: str, cure: str = "") -> Iterator[None]:
    """Turn the many kinds of error that readers raise for a damaged file into one."""
    try:
        yield
    except Exception as error:
        raise InputError(f"{path} is not {kind}, or it is damaged ({error}){cure}") from None


_reading_mat = functools.partial(reading, kind="a MATLAB file", cure=". In Octave, use save -v7")


def mat_variables(path: Path, deep: bool) -> Iterator[Variable]:
    """The variables, with their axes as MATLAB shows them. Structs and cells come last."""
    with _reading_mat(path):
        is_v4 = scipy.io.matlab.matfile_version(str(path), appendmat=False)[0] == 0
        old = scipy.io.loadmat(str(path), appendmat=False) if is_v4 else {}
        headers = [] if is_v4 else [header for header in _headers(path) if header.name]
    for name, value in old.items():
        yield from nesting.variables_in(path, name, _node(value))
    for header in sorted(headers, key=lambda header: header.kind in (_CELL, _STRUCT)):
        if deep or header.kind in _NUMERIC:
            yield from nesting.variables_in(path, header.name, _top_node(path, header))


def _top_node(path: Path, header: _MatHeader) -> Node:
    if header.kind in _NUMERIC:
        load = functools.cache(lambda: np.asarray(_load(path, header)))
        return Stored("", "matlab", header.shape, lambda index: load()[index], header.is_complex)
    if header.kind not in (_CELL, _STRUCT):
        return _OTHERS.get(header.kind) or nesting.matlab_object(header.class_name or "object")
    if max(header.size, 8 * math.prod(header.shape)) > MAX_CONTAINER:
        return NonNumeric(
            f"a struct or cell past the limit of {MAX_CONTAINER >> 20} MB, so use -v7.3"
        )
    try:
        return _node(_load(path, header))
    except InputError:
        return NonNumeric("a struct or cell that is damaged, or that only MATLAB can read")


def _load(path: Path, header: _MatHeader) -> Any:
    with _reading_mat(path), path.open("rb") as file:
        start = file.read(_FILE_HEADER)
        offset, length = header.place
        file.seek(offset)
        alone: Any = io.BytesIO(start + file.read(length))
        return scipy.io.loadmat(alone)[header.name]


def _node(value: Any, depth: int = 0) -> Node:
    if depth > nesting.MAX_DEPTH:
        return nesting.TOO_DEEP
    if isinstance(value, scipy.io.matlab.MatlabFunction):
        return nesting.FUNCTION
    if scipy.sparse.issparse(value):
        return nesting.SPARSE
    if type(value) is not np.ndarray:
        return nesting.EMPTY if value is None else nesting.matlab_object("object")
    if value.dtype.kind in "biufc":
        return Stored("", "matlab", value.shape, value.__getitem__, value.dtype.kind == "c")
    if names := value.dtype.names:
        structs: list[Node] = [{n: _node(item[n], depth + 1) for n in names} for item in value.flat]
        return Cells(value.shape, structs)
    if value.dtype.hasobject:
        return Cells(value.shape, [_node(item, depth + 1) for item in value.flat])
    return nesting.TEXT


def _headers(path: Path) -> Iterator[_MatHeader]:
    with path.open("rb") as file:
        order = "<" if file.read(_FILE_HEADER)[-2:] == b"IM" else ">"
        offset, end = _FILE_HEADER, path.stat().st_size
        while offset < end:
            file.seek(offset)
            start = file.read(_PEEK)
            kind, length = struct.unpack_from(f"{order}II", start)
            if kind not in (_MATRIX, _COMPRESSED) or offset + 8 + length > end:
                raise InputError("it is cut short")
            if kind == _COMPRESSED:
                start = zlib.decompressobj().decompress(start[8 : 8 + length], _PEEK)
            yield _header(start, order, (offset, 8 + length))
            offset += 8 + length


def _header(start: bytes, order: str, place: tuple[int, int]) -> _MatHeader:
    _, size = struct.unpack_from(f"{order}II", start)
    fields = _fields(start[8:], order)
    (flags,) = struct.unpack_from(f"{order}I", next(fields))
    kind = flags & _CLASS_MASK
    if kind == _OPAQUE:
        name, _, class_name = (next(fields).decode("latin-1") for _ in range(3))
        return _MatHeader(name, kind, size, place, class_name=class_name)
    shape = tuple(np.frombuffer(next(fields), f"{order}u4").tolist())
    if kind in _NUMERIC and math.prod(shape) > size:
        raise InputError("an array is larger than its data")
    name = next(fields).decode("latin-1")
    return _MatHeader(name, kind, size, place, shape, is_complex=bool(flags & _COMPLEX_FLAG))


def _fields(data: bytes, order: str) -> Iterator[bytes]:
    """The contents of each data element. One of up to 4 bytes shares its 8 with its tag."""
    offset = 0
    while True:
        tag, length = struct.unpack_from(f"{order}II", data, offset)
        if short_length := tag >> 16:
            offset, length = offset + 4, short_length
        else:
            offset += 8
        yield data[offset : offset + length]
        offset = math.ceil((offset + length) / 8) * 8
