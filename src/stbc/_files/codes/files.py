"""Loading and saving codes."""

from pathlib import Path

import numpy as np

from stbc._codes.codebook import Codebook
from stbc._codes.linear import (
    MAX_ANTENNAS,
    MAX_SLOTS,
    MAX_SYMBOLS,
    SpaceTimeCode,
    in_blocks,
    past_the_limit,
)
from stbc._common.atomic import check_writable, replacing
from stbc._common.errors import InputError
from stbc._common.notes import codeword_size, counted, note
from stbc._common.types import ComplexArray, PathLike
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


def load_code(reference: Reference, *, is_complex: bool = False) -> SpaceTimeCode:
    """A code from our JSON, a Planewalker basis file, or an array of dispersion matrices.

    The matrices of an array that `is_complex` multiply whole symbols, and not their two parts.
    """
    path = reference.path
    if reference.suffix in ARRAY_SUFFIXES:
        with open_array(reference, ["dispersion"], 4 * _MOST_ENTRIES) as stored:
            array = code_matrices(stored, lambda: _stacking(stored, 1 if is_complex else 2))
            matrices = array.read(["n"], ["tx", "time"], 0, array.size("n"))
        code = SpaceTimeCode(_for_both_parts(matrices) if is_complex else matrices, path.stem)
        in_blocks(code, stored.facts.get("num_blocks", 1))
        note(
            f"Read {stored.name}:{array.text} as {len(matrices)} matrices of "
            f"{codeword_size(code.num_tx, code.num_slots)}, for "
            f"{counted(code.num_symbols, 'complex symbol')}."
        )
        return code
    if is_complex:
        raise InputError(f"{path} is not read as an array, so ':complex' means nothing for it")
    reference.check_plain("a code file", _MAX_TEXT)
    with open_text(path) as file:
        text = file.read()
    if sum(map(text.count, ",[{")) > 5 * _MOST_ENTRIES:  # four parts, and room for brackets
        raise past_the_limit(str(path))
    start = "".join(text[:1000].split())
    if reference.suffix == ".json" or start.startswith('{"'):
        return from_json(path, text)
    if not start.startswith("{{"):
        raise InputError(
            f"{path} is not a code file: use JSON from stbc, .npy, .npz, .mat, or a Planewalker "
            f"basis, which starts with {{{{"
        )
    return SpaceTimeCode(read_basis(path, text), path.stem)


def _for_both_parts(matrices: ComplexArray) -> ComplexArray:
    return np.stack([matrices, 1j * matrices], axis=1).reshape(-1, *matrices.shape[1:])


def _stacking(stored: Stored, per_symbol: int) -> str:
    """Which end of the array counts the matrices. They make whole symbols, and are usually most."""
    if len(stored.shape) != 3:
        raise code_shape_error(stored, "dispersion matrices are 2K × Nt × T or Nt × T × 2K")
    if stored.facts.get("num_tx") in stored.shape:
        return "last" if stored.form == "matlab" else "first"
    first, last = (0 if n % per_symbol else n for n in (stored.shape[0], stored.shape[-1]))
    is_unclear = first == last > 0 if stored.form == "matlab" else 0 < first < last
    if per_symbol == 1 and stored.form == "matlab":  # there may be fewer matrices than antennas
        is_unclear = first >= last
    if is_unclear:
        raise code_shape_error(stored, "its sizes do not show the order of its axes")
    return "first" if first >= last else "last"


def save_code(code: SpaceTimeCode | Codebook, path: PathLike) -> None:
    """Write it in the format that the suffix names."""
    if isinstance(code, Codebook):
        save_codebook(code, path)
        return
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
    facts = {"num_tx": code.num_tx}
    if code.num_blocks > 1:
        facts["num_blocks"] = code.num_blocks
        if Path(path).suffix.lower() == ".npy":
            raise InputError(
                f"{path} cannot record that {code.name} has {code.num_blocks} blocks: save it as "
                ".json, .npz or .mat"
            )
    with array_writer(path, code.dispersion.shape, np.complex128, "dispersion", facts) as write:
        write(code.dispersion)


def check_code_path(path: PathLike) -> None:
    """Fail now if a code could not be saved under this name."""
    if Path(path).suffix.lower() not in (".json", *WRITTEN_SUFFIXES):
        raise InputError(
            f"cannot write a code to {path}: end its name in .json, .npy, .npz or .mat"
        )
    check_writable(path)
