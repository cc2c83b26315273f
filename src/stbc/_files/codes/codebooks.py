"""Codebook files: the variable `codewords` in a .npz, .mat or HDF5 file, and a few beside it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._codes.codebook import MAX_ENTRIES, MAX_WORDS, Codebook, check_size
from stbc._common.atomic import check_writable, replacing
from stbc._common.errors import InputError
from stbc._common.notes import codeword_size, note
from stbc._common.types import PathLike
from stbc._files.arrays.axes import is_axes
from stbc._files.arrays.opening import ARRAY_SUFFIXES, HDF5_SUFFIXES, listed_variables, open_array
from stbc._files.arrays.stored import Stored, whole_fact
from stbc._files.codes.matrices import code_matrices, code_shape_error
from stbc._files.reference import Reference

VERSION = 1
_SUFFIXES = (".npz", ".mat")
_NAMES = ("messages", "labelled", "codebook_version")
_WORDS = re.compile(r"(.+[./])?codewords")  # which may be in a struct or a group


def load_codebook(reference: Reference) -> Codebook | None:
    """The codebook, or None for a file that has none, or whose other variable is asked for."""
    path, named = reference.path, [text for text in reference.options if not is_axes(text)]
    if reference.suffix not in _SUFFIXES + HDF5_SUFFIXES or not all(map(_WORDS.fullmatch, named)):
        return None
    reference.check()
    with listed_variables(reference, deep=True) as variables:
        every = {variable.name: variable.stored for variable in variables}
    if (name := _chosen(path, named or list(every), every)) is None:
        return None
    axes = [text for text in reference.options if is_axes(text)]
    return load_as_codebook(Reference(path, (name, *axes)))


def load_as_codebook(reference: Reference) -> Codebook:
    """Any array as the words, with the variables that stand beside it."""
    path = reference.path
    if reference.suffix not in ARRAY_SUFFIXES:
        raise InputError(f"{path} cannot hold a codebook: use a .npy, .npz, .mat or HDF5 file")
    with (
        open_array(reference, ["codewords"]) as stored,
        listed_variables(reference, deep=True) as variables,
    ):
        group = re.sub("[^./]*$", "", stored.variable)
        found = {
            one.name.removeprefix(group): one.stored
            for one in variables
            if one.name.startswith(group) and one.name != stored.variable
        }
        _check_version(path, found)
        _check_others(path, found)
        messages, labelled = _vector(path, found, "messages"), _vector(path, found, "labelled")
        stored.check_size(2 * MAX_ENTRIES)
        words, text = _words(stored, is_ours="codebook_version" in found)
    try:
        is_labelled = None if labelled is None else bool(labelled.any())
        codebook = Codebook(words, messages, path.stem, labelled=is_labelled)
    except InputError as error:
        raise InputError(f"cannot use {stored.name}: {error}") from None
    note(
        f"Read {stored.name}:{text} as {len(codebook):,} codewords of "
        f"{codeword_size(codebook.num_tx, codebook.num_slots)}, with {codebook.num_messages:,} "
        "messages."
    )
    return codebook


def _chosen(path: Path, names: list[str], every: Mapping[str, Stored | None]) -> str | None:
    """The variable with the words, if one of these names is that."""
    books = [name for name in names if _WORDS.fullmatch(name) and name in every]
    if books and "dispersion" in names:
        note(
            f"{path} holds a linear code and a codebook. For the codebook, name {path}:{books[0]}."
        )
        return None
    if len(books) > 1:
        raise InputError(f"{path} holds several codebooks: name one, as in {path}:{books[0]}")
    return books[0] if books else None


def _check_others(path: Path, found: Mapping[str, Stored | None]) -> None:
    others = [name for name in found if name not in _NAMES]
    for name in others:
        if "messages" not in found and name.lower() in ("message", "messages"):
            raise InputError(f"{path} has the variable {name}: rename it to messages")
    if others:
        note(f"A codebook does not use these variables of {path}: {', '.join(others[:10])}.")


def _check_version(path: Path, found: Mapping[str, Stored | None]) -> None:
    if "codebook_version" not in found:
        return
    stored = found["codebook_version"]
    version = None if stored is None else whole_fact(stored)
    if version != VERSION:
        raise InputError(
            f"{path} has codebook_version {version}, and this stbc reads version {VERSION}: "
            "upgrade stbc"
        )


def _vector(path: Path, found: Mapping[str, Stored | None], name: str) -> NDArray[Any] | None:
    """A vector that the file may have. MATLAB gives it two axes."""
    if name not in found:
        return None
    if (stored := found[name]) is None or sum(size > 1 for size in stored.shape) > 1:
        raise InputError(f"the variable {name} in {path} must be a vector of whole numbers")
    return stored.whole(MAX_WORDS).ravel()


def _words(stored: Stored, *, is_ours: bool) -> tuple[NDArray[Any], str]:
    """With the text of their axes. NumPy counts the words first, and MATLAB last."""
    array = code_matrices(stored, lambda: "last" if stored.form == "matlab" else "first")
    words, antennas, slots = (array.size(axis) for axis in ("n", "tx", "time"))
    if max(antennas, slots) > words and not (is_ours or stored.axes):
        fault = f"as {array.text} it would have only {words} words of {antennas}×{slots}"
        raise code_shape_error(stored, fault)
    check_size((words, antennas, slots))
    return array.read(["n"], ["tx", "time"], 0, words), array.text


def save_codebook(codebook: Codebook, path: PathLike) -> None:
    """Write it whole, or not at all."""
    check_codebook_path(path)
    variables: dict[str, Any] = {
        "codebook_version": VERSION,
        "codewords": codebook.words,
        "messages": codebook.messages,
        "labelled": int(codebook.labelled),
    }
    with replacing(path) as draft:
        if Path(path).suffix.lower() == ".npz":
            with draft.open("wb") as file:
                np.savez(file, **variables)
        else:
            from scipy.io import savemat

            savemat(
                draft, variables | {"codewords": codebook.words.transpose(1, 2, 0)}, appendmat=False
            )


def check_codebook_path(path: PathLike) -> None:
    """Fail now if a codebook could not be saved under this name."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot write a codebook to {path}: end its name in .npz or .mat")
    check_writable(path)
