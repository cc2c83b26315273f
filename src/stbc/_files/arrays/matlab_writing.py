"""Writing MATLAB's .mat files."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from numpy.typing import NDArray

from stbc._files.arrays.hdf5 import MATLAB_HEADER_BYTES
from stbc._files.arrays.hdf5_writing import new_hdf5
from stbc._files.arrays.npy import Write

_LARGEST_V7 = 2**26  # bytes. Version 7 must be written whole, so larger arrays go to version 7.3


@contextlib.contextmanager
def write_mat(
    path: Path, shape: tuple[int, ...], dtype: np.dtype[Any], variable: str, facts: dict[str, int]
) -> Iterator[Write]:
    """A function that appends rows. Their axis becomes the last, as is usual in MATLAB."""
    if math.prod(shape) * dtype.itemsize > _LARGEST_V7:
        with _write_hdf5(path, shape, dtype, variable, facts) as write:
            yield write
        return
    blocks: list[NDArray[Any]] = []
    yield blocks.append
    array = np.moveaxis(np.concatenate(blocks).astype(dtype, copy=False), 0, -1)
    contents = {variable: array} | {name: np.array(float(v)) for name, v in facts.items()}
    scipy.io.savemat(path, contents, appendmat=False, oned_as="column")


@contextlib.contextmanager
def _write_hdf5(
    path: Path, shape: tuple[int, ...], dtype: np.dtype[Any], variable: str, facts: dict[str, int]
) -> Iterator[Write]:
    on_disk = np.dtype([("real", "<f8"), ("imag", "<f8")]) if dtype.kind == "c" else dtype
    is_vector = len(shape) == 1
    reversed_shape = (1, *shape) if is_vector else (shape[0], *reversed(shape[1:]))
    with new_hdf5(path, userblock_size=MATLAB_HEADER_BYTES) as (file, check):
        data = file.create_dataset(variable, reversed_shape, on_disk)
        data.attrs["MATLAB_class"] = np.bytes_("uint8" if dtype == np.uint8 else "double")
        for name, value in facts.items():
            file[name] = [[float(value)]]
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        written = 0

        def write(block: NDArray[Any]) -> None:
            nonlocal written
            rows = slice(written, written + len(block))
            written = rows.stop
            ordered = np.ascontiguousarray(np.moveaxis(block, 0, -1).T, dtype).view(on_disk)
            data[(0, rows) if is_vector else rows] = ordered
            check()

        yield write
    with path.open("rb+") as raw:
        text = b"MATLAB 7.3 MAT-file, Created by: stbc, HDF5 schema 1.00 ."
        raw.write(text.ljust(116) + bytes(9) + b"\x02IM")
