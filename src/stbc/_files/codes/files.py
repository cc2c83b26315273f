"""Loading and saving codes."""

from pathlib import Path

import numpy as np

from stbc._codes.codebook import Codebook
from stbc._codes.linear import MAX_ANTENNAS, MAX_SLOTS, MAX_SYMBOLS, SpaceTimeCode, past_the_limit
from stbc._common.atomic import check_writable, replacing
from stbc._common.checks import instance
from stbc._common.notes import codeword_size, note
from stbc._common.types import PathLike
from stbc._files.arrays.opening import ARRAY_SUFFIXES, WRITTEN_SUFFIXES, open_array
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.writing import array_writer
from stbc._files.codes.codebooks import save_codebook
from stbc._files.codes.matrices import code_matrices, code_shape_error
from stbc._files.codes.own_format import from_json, to_json
from stbc._files.codes.planewalker import read_basis
from stbc._files.reference import Reference
from stbc._files.text.rows import open_text

_MAX_TEXT = 2**27
_MOST_ENTRIES = MAX_SYMBOLS * MAX_ANTENNAS * MAX_SLOTS


def load_code(reference: Reference) -> SpaceTimeCode:
    """A code from our JSON, a Planewalker basis file, or an array of dispersion matrices."""
    path = reference.path
    if reference.suffix in ARRAY_SUFFIXES:
        with open_array(reference, ["dispersion"], 4 * _MOST_ENTRIES) as stored:
            array = code_matrices(stored, lambda: _stacking(stored))
            code = SpaceTimeCode(array.read(["n"], ["tx", "time"], 0, array.size("n")), path.stem)
        note(
            f"Read {stored.name}:{array.text} as {len(code.dispersion)} matrices of "
            f"{codeword_size(code.num_tx, code.num_slots)}."
        )
        return code
    reference.check_plain("a code file", _MAX_TEXT)
    with open_text(path) as file:
        text = file.read()
    if sum(map(text.count, ",[{")) > 5 * _MOST_ENTRIES:  # four parts, and room for brackets
        raise past_the_limit(str(path))
    start = "".join(text[:1000].split())
    if reference.suffix == ".json" or start.startswith('{"'):
        return from_json(path, text)
    if not start.startswith("{{"):
        raise ValueError(
            f"{path} is not a code file: use JSON from stbc, .npy, .npz, .mat, or a Planewalker "
            f"basis, which starts with {{{{"
        )
    return SpaceTimeCode(read_basis(path, text), path.stem)


def _stacking(stored: Stored) -> str:
    """Which end of the array counts the matrices. There is an even number, and usually the most."""
    if len(stored.shape) != 3:
        raise code_shape_error(stored, "dispersion matrices are 2K × Nt × T or Nt × T × 2K")
    if stored.facts.get("num_tx") in stored.shape:
        return "last" if stored.form == "matlab" else "first"
    first, last = (0 if count % 2 else count for count in (stored.shape[0], stored.shape[-1]))
    is_unclear = first == last > 0 if stored.form == "matlab" else 0 < first < last
    if is_unclear:
        raise code_shape_error(stored, "its sizes do not show the order of its axes")
    return "first" if first >= last else "last"


def save_code(code: SpaceTimeCode | Codebook, path: PathLike) -> None:
    """Write a code to a file.

    Parameters
    ----------
    code : SpaceTimeCode or Codebook
    path : path
        A .json file keeps the name and any exact algebraic data. A .npy or .npz file gets the
        dispersion matrices, of shape (2K, Nt, T). A .mat file gets them as the variable
        `dispersion`, of size Nt × T × 2K. A `Codebook` needs .npz or .mat, and is written as the
        variable `codewords`.

    Examples
    --------
    >>> stbc.save_code(stbc.code("golden"), "golden.npy")
    >>> np.load("golden.npy").shape
    (8, 2, 2)
    """
    if isinstance(code, Codebook):
        save_codebook(code, path)
        return
    instance(code, SpaceTimeCode, "code", "get one from stbc.code(name)")
    check_code_path(path)
    if Path(path).suffix.lower() == ".json":
        with replacing(path) as draft:
            draft.write_text(to_json(code), encoding="ascii")
        return
    if code.ring == "Z[j]":
        note(
            f"{path} cannot record that {code.name} is made for HEX. Give a HEX constellation "
            "when you use this file, or save the code as .json."
        )
    with array_writer(
        path, code.dispersion.shape, np.complex128, "dispersion", {"num_tx": code.num_tx}
    ) as write:
        write(code.dispersion)


def check_code_path(path: PathLike) -> None:
    """Fail now if a code could not be saved under this name."""
    if Path(path).suffix.lower() not in (".json", *WRITTEN_SUFFIXES):
        raise ValueError(
            f"cannot write a code to {path}: end its name in .json, .npy, .npz or .mat"
        )
    check_writable(path)
