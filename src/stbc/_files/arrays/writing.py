"""Writing an array, a block at a time, to a file of any supported kind."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.atomic import replacing
from stbc._common.errors import InputError
from stbc._common.types import PathLike
from stbc._files.arrays import sigmf
from stbc._files.arrays.npy import Write, write_npy, write_npz
from stbc._files.arrays.opening import HDF5_SUFFIXES, TEXT_SUFFIXES, WRITTEN_SUFFIXES


@contextlib.contextmanager
def array_writer(
    target: PathLike,
    shape: tuple[int, ...],
    kind: type,
    variable: str,
    facts: dict[str, int],
    *,
    re_im: bool = False,
) -> Iterator[Write]:
    """A function that appends rows of a vector, or of (N, antennas) or (N, antennas, T) samples.

    The file appears only when it is whole. Text and SigMF hold samples as (time, antenna). Bits may
    also go to any other name, packed into bytes. With `re_im`, text has a column for each part.
    """
    path, dtype = Path(target), np.dtype(kind)
    suffix, samples = path.suffix.lower(), len(shape) > 1
    if re_im and suffix not in TEXT_SUFFIXES:
        raise InputError(
            f"real and imaginary columns are for text: end {path} in .csv, .tsv or .txt"
        )
    if sigmf.is_sigmf(path) and samples:
        with sigmf.write_sigmf(path, shape[1], facts) as write:
            yield lambda block: write(_by_time(block))
        return
    if suffix not in WRITTEN_SUFFIXES + TEXT_SUFFIXES and (
        dtype != np.uint8 or sigmf.is_sigmf(path) or suffix in HDF5_SUFFIXES
    ):
        choices = [*WRITTEN_SUFFIXES, *TEXT_SUFFIXES]
        if samples:
            choices.append(sigmf.META)
        raise InputError(
            f"cannot write {variable} to {path}: end its name in one of {', '.join(choices)}"
        )
    with replacing(path) as draft:
        if suffix == ".npy":
            writer = write_npy(draft, shape, dtype)
        elif suffix == ".npz":
            writer = write_npz(draft, shape, dtype, variable, facts)
        elif suffix == ".mat":
            from stbc._files.arrays.matlab_writing import write_mat

            writer = write_mat(draft, shape, dtype, variable, facts)
        elif suffix in TEXT_SUFFIXES:
            writer = _write_text(draft, shape, re_im)
        else:
            writer = _write_packed(draft)
        with writer as write:
            yield write


def _by_time(block: NDArray[Any]) -> NDArray[Any]:
    return np.moveaxis(block, 1, -1).reshape(-1, block.shape[1])


@contextlib.contextmanager
def _write_text(path: Path, shape: tuple[int, ...], re_im: bool) -> Iterator[Write]:
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    with path.open("w", encoding="ascii") as file:
        if len(shape) == 1:
            yield lambda block: file.writelines(f"{value!r}\n" for value in block.tolist())
            return
        form = f"{{!r}}{delimiter}{{!r}}" if re_im else "{!r}{:+}i"

        def write(block: NDArray[Any]) -> None:
            for row in _by_time(block).tolist():
                print(*(form.format(z.real, z.imag) for z in row), sep=delimiter, file=file)

        ends = ("_re", "_im") if re_im else ("",)
        titles = (f"antenna{k + 1}{end}" for k in range(shape[1]) for end in ends)
        print(*titles, sep=delimiter, file=file)
        yield write


@contextlib.contextmanager
def _write_packed(path: Path) -> Iterator[Write]:
    """Most significant bit first. Every block but the last must fill whole bytes."""
    with path.open("wb") as file:
        yield lambda block: file.write(np.packbits(block).tobytes())
