"""Opening an array in a file of any supported kind."""

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from stbc._common.errors import InputError
from stbc._common.types import PathLike
from stbc._files.arrays import raw, sigmf
from stbc._files.arrays.axes import is_axes, label, parse_axes
from stbc._files.arrays.npy import npz_variables, open_npy
from stbc._files.arrays.saved_channels import saved_axes
from stbc._files.arrays.scratch import ScratchFolder, scratch_folder
from stbc._files.arrays.stored import FACTS, ORDERS, Stored, whole_fact
from stbc._files.arrays.tables import open_table
from stbc._files.arrays.variables import NoSuchVariableError, Variable, Variables, choose_variable
from stbc._files.reference import Reference
from stbc._files.text.rows import is_text

TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
WRITTEN_SUFFIXES = (".npy", ".npz", ".mat")
HDF5_SUFFIXES = (".h5", ".hdf5", ".hdf", ".he5")
ARRAY_SUFFIXES = WRITTEN_SUFFIXES + HDF5_SUFFIXES
MAX_LOADED = 2**28


@contextlib.contextmanager
def open_array(
    reference: Reference,
    usual: Sequence[str] = (),
    limit: int | None = None,
    *,
    may_be_cut: bool = False,
) -> Iterator[Stored]:
    """Open an array of up to `limit` entries. Among several, a `usual` name is the default."""
    reference.check()
    options = list(reference.options)
    has_axes = len(options) == 2 or any(map(is_axes, options))
    axes = options.pop().strip().lower() if has_axes else None
    if axes is not None and axes not in ORDERS:
        parse_axes(axes)
    with scratch_folder() as scratch, open_variables(reference, scratch) as variables:
        name = options[0] if options else None
        if variables is None:
            stored = _open_single(reference.path, name, scratch, limit)
        else:
            stored, axes = _open_one_of(reference, variables, name, axes, usual)
        if stored.cut and not may_be_cut:
            raise InputError(stored.cut)
        if not math.prod(stored.shape):
            raise InputError(f"{stored.name} is empty")
        if limit is not None:
            stored.check_size(limit)
        stored.axes = axes
        yield stored


@contextlib.contextmanager
def open_variables(reference: Reference, scratch: ScratchFolder) -> Iterator[Variables | None]:
    """For a kind of file that holds several things, a function that gives them."""
    path, suffix = reference.path, reference.suffix
    if suffix == ".npz":
        found = npz_variables(path, scratch)
        yield lambda deep: found
    elif suffix in (".mat", *HDF5_SUFFIXES) or not (
        suffix == ".npy" or sigmf.is_sigmf(path) or is_text(path)
    ):
        from stbc._files.arrays import hdf5, matlab  # SciPy is slow to import

        if hdf5.is_hdf5(path) or suffix in HDF5_SUFFIXES:
            with hdf5.hdf5_variables(path) as variables:
                yield variables
        elif suffix == ".mat":
            yield functools.partial(matlab.mat_variables, path)
        else:
            yield None
    else:
        yield None


@contextlib.contextmanager
def listed_variables(reference: Reference, *, deep: bool) -> Iterator[list[Variable]]:
    """The same as a list, which is empty for a kind of file that holds one thing."""
    with scratch_folder() as scratch, open_variables(reference, scratch) as variables:
        yield list(variables(deep)) if variables else []


def _open_one_of(
    reference: Reference,
    variables: Variables,
    name: str | None,
    axes: str | None,
    usual: Sequence[str],
) -> tuple[Stored, str | None]:
    """The array, and its axes. A lone option such as `rx` is a variable's name if it can be."""
    stored = None
    if name is None and axes is not None and "," not in axes and axes not in ORDERS:
        with contextlib.suppress(NoSuchVariableError):
            stored = choose_variable(reference.path, variables(deep=True), reference.options[0], ())
            axes = None
    stored = stored or choose_variable(reference.path, variables(deep=True), name, usual)
    for variable in variables(deep=False):
        if variable.name in FACTS and variable.stored and (value := whole_fact(variable.stored)):
            stored.facts[variable.name] = value
    return stored, axes or saved_axes(stored)


def _open_single(
    path: Path, option: str | None, scratch: ScratchFolder, limit: int | None
) -> Stored:
    suffix = path.suffix.lower()
    if sigmf.is_sigmf(path):
        return sigmf.open_sigmf(path, option, scratch)
    if suffix in raw.SUFFIXES or (option and suffix != ".npy" and raw.datatype(option.lower())):
        name = f"{path}:{option}" if option else str(path)
        return raw.open_raw(path, name, (option or raw.SUFFIXES[suffix]).lower())
    if option:
        raise InputError(
            f"{path} holds one array, so {option[:40]!r} can only be its axes, such as n,rx,tx, or "
            "the type of raw samples, such as cf32"
        )
    if suffix == ".npy":
        return open_npy(path)
    if not is_text(path):
        raise InputError(
            f"{path} is not text, and its name does not say what it is. For raw samples give their "
            f"type, as in {path}:cf32 or {path}:ci16. Arrays are also read from .npy, .npz, .mat, "
            "HDF5 and SigMF"
        )
    return open_table(path, scratch.new_path(), limit)


def load_array(path: PathLike) -> NDArray[Any]:
    """Read an array from a NumPy, MATLAB, HDF5, SigMF, raw or text file. Up to 2²⁸ entries.

    Parameters
    ----------
    path : path
        As `FILE[:NAME][:AXES]`. `NAME` chooses among several variables.

    Returns
    -------
    array
        Its axes are in the order of the file. If you name them, as in `FILE:tx,rx,n`, they are put
        into the order n, symbol, freq, time, rx, tx.

    Examples
    --------
    >>> np.save("csi.npy", np.ones((2, 3, 100), complex))
    >>> stbc.load_array("csi.npy:tx,rx,n").shape
    (100, 3, 2)
    """
    with open_array(Reference.parse(path), limit=MAX_LOADED) as stored:
        if not stored.named_axes:
            return stored.whole(MAX_LOADED)
        array = label(stored, stored.named_axes, {}, grid=True)
        others = [name for name in ("symbol", "freq", "time", "rx", "tx") if name in array.names]
        block = array.read(["n"], others, 0, array.size("n"))
        named = {part.name for axis in parse_axes(array.text) for part in axis}
        return block if "n" in named else block[0]
