"""Recordings of any length, in one file for all antennas or in one for each."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.atomic import replacing
from stbc._common.notes import counted, note, warn
from stbc._common.types import PathLike
from stbc._files.arrays import raw, sigmf
from stbc._files.arrays.npy import Write
from stbc._files.arrays.opening import HDF5_SUFFIXES, TEXT_SUFFIXES, WRITTEN_SUFFIXES, open_array
from stbc._files.arrays.stacks import SAMPLE_NAMES, Stack, sample_stack
from stbc._files.arrays.writing import array_writer
from stbc._files.reference import Reference

_LONG = 2**15  # samples


class Recording(NamedTuple):
    """`read(start, stop)` gives (antennas, samples) of a range that lies within it."""

    num_rx: int
    length: int
    read: Callable[[int, int], NDArray[Any]]

    def samples(self, start: int, stop: int) -> NDArray[Any]:
        """Any range, with zeros before and after the recording."""
        if 0 <= start < stop <= self.length:
            return self.read(start, stop)
        padded = np.zeros((self.num_rx, stop - start), np.complex128)
        if (first := max(start, 0)) < (last := min(stop, self.length)):
            padded[:, first - start : last - start] = self.read(first, last)
        return padded


@contextlib.contextmanager
def open_recording(references: Sequence[Reference]) -> Iterator[Recording]:
    """The antennas of all these files, side by side."""
    with contextlib.ExitStack() as files:
        opened = (files.enter_context(open_array(one, SAMPLE_NAMES)) for one in references)
        parts = [_announced(sample_stack(stored, None, None)) for stored in opened]
        if len({part.length for part in parts}) > 1:
            warn("The files differ in length. They are taken to begin at the same moment.")
        first, kept = 0, np.empty((sum(part.num_rx for part in parts), 0))

        def read(start: int, stop: int) -> NDArray[Any]:
            """The last long piece is kept, because many short reads within it tend to follow."""
            nonlocal first, kept
            if first <= start and stop <= first + kept.shape[1]:
                return kept[:, start - first : stop - first]
            samples = np.concatenate([part.samples(start, stop) for part in parts])
            if stop - start >= _LONG:
                first, kept = start, samples
            return samples

        yield Recording(len(kept), max(part.length for part in parts), read)


def _announced(stack: Stack) -> Recording:
    sizes = counted(stack.count, "sample"), counted(stack.rows, "antenna")
    note(f"Read {' of '.join(sizes)} from {stack.source}")
    for doubt in stack.doubts:
        warn(doubt)
    return Recording(stack.rows, stack.count, lambda start, stop: stack.read(start, stop)[..., 0].T)


def written_path(target: PathLike) -> tuple[Path, raw.Datatype | None]:
    """The file that a name such as `x.bin:ci16` means, and its type if it holds raw samples."""
    name, colon, option = str(target).rpartition(":")
    if colon and (kind := raw.datatype(option.lower())):
        return Path(name), kind
    return Path(target), raw.datatype(raw.SUFFIXES.get(Path(target).suffix.lower(), ""))


@contextlib.contextmanager
def recording_writer(target: PathLike, length: int, antennas: int) -> Iterator[Write]:
    """A function that appends (time, antenna) samples, which must lie within ±1."""
    path, kind = written_path(target)
    suffix, shape = path.suffix.lower(), (length, antennas)
    is_array = suffix in WRITTEN_SUFFIXES + TEXT_SUFFIXES + HDF5_SUFFIXES or sigmf.is_sigmf(path)
    if kind is not None and is_array:
        raise ValueError(f"cannot write {target}: a type is only for raw samples, so leave it out")
    if kind is not None and kind.parts == 2:
        with replacing(path) as draft, draft.open("wb") as file:
            yield lambda block: file.write(raw.as_bytes(block, kind))
        if antennas > 1:
            note(f"The antennas alternate in {path}. Read it as {target}:time+rx={antennas}")
    elif suffix in HDF5_SUFFIXES:
        with replacing(path) as draft, _write_hdf5(draft, shape) as write:
            yield write
    elif is_array:
        dtype = np.complex128 if suffix == ".mat" else np.complex64
        with array_writer(path, shape, dtype, "X", {}) as write:
            yield write
    else:
        raise ValueError(
            f"cannot write complex samples to {target}: end its name in .cfile, .cs16, .cs8, .cu8, "
            f"{sigmf.META}, .npy, .npz, .mat, .h5 or .csv, or add a type, as in {path}:ci16"
        )


@contextlib.contextmanager
def _write_hdf5(path: Path, shape: tuple[int, int]) -> Iterator[Write]:
    from stbc._files.arrays.hdf5 import h5py  # SciPy is slow to import

    with h5py().File(path, "w") as file:
        data = file.create_dataset("X", (0, shape[1]), np.complex64, maxshape=shape)

        def write(block: NDArray[Any]) -> None:
            data.resize(len(data) + len(block), axis=0)
            data[-len(block) :] = block

        yield write
