"""Recordings of any length, in one file for all antennas or in one for each."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.atomic import replacing
from stbc._common.errors import InputError
from stbc._common.notes import counted, note, warn
from stbc._common.types import PathLike
from stbc._files.arrays import raw, sigmf
from stbc._files.arrays.axes import Part, parse_axes
from stbc._files.arrays.npy import Write
from stbc._files.arrays.opening import HDF5_SUFFIXES, TEXT_SUFFIXES, WRITTEN_SUFFIXES, open_array
from stbc._files.arrays.stacks import SAMPLE_NAMES, sample_stack
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.usual_axes import sample_axes
from stbc._files.arrays.writing import array_writer
from stbc._files.reference import Reference

_LONG = 2**15  # samples


class Recording(NamedTuple):
    """`read(start, stop)` gives (antennas, samples) of a range that lies within it."""

    num_rx: int
    length: int
    read: Callable[[int, int], NDArray[Any]]
    sample_rate: float = 0  # if its files state one
    other_readings: tuple[str, ...] = ()  # axes that may be meant, for each of its files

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
        opened = (open_array(one, SAMPLE_NAMES, may_be_cut=True) for one in references)
        parts = [_as_recording(files.enter_context(array)) for array in opened]
        if len({part.sample_rate for part in parts} - {0}) > 1:
            raise InputError("the metadata of these files state different sample rates")
        if len({part.length for part in parts}) > 1:
            warn("The files differ in length. They are taken to begin at the same moment.")

        def read(start: int, stop: int) -> NDArray[Any]:
            return np.concatenate([part.samples(start, stop) for part in parts])

        num_rx, length = sum(part.num_rx for part in parts), max(part.length for part in parts)
        yield buffered(parts[0]._replace(num_rx=num_rx, length=length, read=read))


def buffered(recording: Recording) -> Recording:
    """It keeps the last long piece, because many short reads within that tend to follow."""
    first, kept = 0, np.empty((recording.num_rx, 0))

    def read(start: int, stop: int) -> NDArray[Any]:
        nonlocal first, kept
        if first <= start and stop <= first + kept.shape[1]:
            return kept[:, start - first : stop - first]
        samples = recording.read(start, stop)
        if stop - start >= _LONG:
            first, kept = start, samples
        return samples

    return recording._replace(read=read)


def _as_recording(stored: Stored) -> Recording:
    stored.axes, *others = _readings(stored)
    _drop_last_part(stored)
    stack = sample_stack(stored, None, None)
    sizes = counted(stack.count, "sample"), counted(stack.rows, "antenna")
    note(f"Read {' of '.join(sizes)} from {stack.source}")
    for doubt in stack.doubts:
        warn(doubt)

    def read(start: int, stop: int) -> NDArray[Any]:
        return stack.read(start, stop)[..., 0].T

    return Recording(stack.rows, stack.count, read, stored.sample_rate, tuple(others))


def _readings(stored: Stored) -> list[str]:
    """The axes to read it with, and then other likely ones. Real numbers are I and Q in turn."""
    shape, named = stored.shape, stored.named_axes
    if math.prod(shape) == max(shape):
        texts = ["time", *(f"time+rx={count}" for count in range(2, 5))]
    elif stored.is_complex:
        texts = [] if named else [sample_axes(stored, None, None)]
    elif len(shape) == 2:
        pairs = [("time", "rx+ri"), ("time", "ri+rx")] if min(shape) % 2 == 0 else []
        step = 1 if shape[0] > shape[1] else -1  # time is the longer axis
        texts = [",".join(pair[::step]) for pair in [*pairs, ("time+ri", "rx")]]
    elif len(shape) == 3 and 2 in shape:
        time = shape.index(max(shape))
        places = [k for k in (2, 0, 1) if shape[k] == 2 and k != time]
        texts = [",".join({time: "time", ri: "ri"}.get(k, "rx") for k in range(3)) for ri in places]
    else:
        texts = [] if named else [sample_axes(stored, None, None)]
    texts = [named, *texts] if named else texts
    return [text if stored.is_complex or "ri" in text else f"{text}+ri" for text in texts]


def _drop_last_part(stored: Stored) -> None:
    """A recorder that is stopped may not finish its last sample, or that of its last antenna."""
    first, *_ = parse_axes(str(stored.axes))
    step = math.prod(part.size or (2 if part.name == "ri" else 1) for part in first)
    length, *widths = stored.shape
    is_interleaved = Part("time", None) == first[0] and math.prod(widths) == 1 and length > step
    spare = length % step if is_interleaved else 0
    stored.shape = (length - spare, *widths)
    if stored.cut or spare:
        note(f"{stored.cut or f'{stored.name} ends inside a sample'}, which is left out.")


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
        raise InputError(f"cannot write {target}: a type is only for raw samples, so leave it out")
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
        raise InputError(
            f"cannot write complex samples to {target}: end its name in .cfile, .cs16, .cs8, .cu8, "
            f".sc16q11, {sigmf.META}, .npy, .npz, .mat, .h5 or .csv, or add a type, as in "
            f"{path}:ci16"
        )


@contextlib.contextmanager
def _write_hdf5(path: Path, shape: tuple[int, int]) -> Iterator[Write]:
    from stbc._files.arrays.hdf5_writing import new_hdf5  # SciPy is slow to import

    with new_hdf5(path) as (file, check):
        data = file.create_dataset("X", (0, shape[1]), np.complex64, maxshape=shape)

        def write(block: NDArray[Any]) -> None:
            data.resize(len(data) + len(block), axis=0)
            data[-len(block) :] = block
            check()

        yield write
