"""What a stack of matrices means: the real or the complex basis of a code, or a list of codewords.

A last word chooses between them, as in `packing.mat:C:time,tx,n:codebook`.
"""

import contextlib
import os

import numpy as np

from stbc._codes.codebook import Codebook
from stbc._codes.linear import SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.notes import note, note_and_warn, silenced
from stbc._common.types import PathLike
from stbc._files.arrays.opening import ARRAY_SUFFIXES, listed_variables
from stbc._files.codes.codebooks import load_as_codebook, load_codebook
from stbc._files.codes.files import load_code
from stbc._files.reference import Reference

_READINGS = ("codebook", "linear", "complex")
_ROUNDING = 1e-3  # of matrices that were typed with a few digits


def read_code(given: PathLike) -> SpaceTimeCode | Codebook:
    """The code or the codebook in a file."""
    reference, reading = _split(given)
    if reading == "codebook":
        return load_as_codebook(reference)
    if not reading and (book := load_codebook(reference)) is not None:
        return book
    offer = codebook_offer(given)
    try:
        code = load_code(reference, is_complex=reading == "complex")
    except InputError as error:
        offers = [_complex_offer(given)] if _loads_as_complex(given) else []
        if not (offers := [*offers, offer] if offer else offers):
            raise
        raise InputError(". ".join([str(error).rstrip("."), *offers])) from None
    if _loads_as_complex(given):
        offer = ". ".join(filter(None, [_complex_offer(given), offer]))
    if not code.is_independent:
        note_and_warn(f"The matrices of {code.name} are linearly dependent. {offer}".strip())
    elif codebook_offer(given) and not _has_usual_pairs(code):
        note_and_warn(
            f"The matrices of {code.name} were read as a linear code, but they do not look like "
            f"one. If they are one, write {given}:linear to say so. {offer}"
        )
    elif offer:
        note(f"They multiply Re s0, Im s0, Re s1 and so on here. {offer}")
    return code


def _loads_as_complex(given: PathLike) -> bool:
    """Whether the user has named no reading, and the complex one gives a code that can decode."""
    reference, reading = _split(given)
    with contextlib.suppress(InputError), silenced():
        return not reading and load_code(reference, is_complex=True).is_independent
    return False


def _complex_offer(given: PathLike) -> str:
    return f"If each matrix multiplies a whole complex symbol, name the file as {given}:complex"


def codebook_offer(given: PathLike) -> str:
    """How to read an array as a codebook. Empty if the file or the user says what it is."""
    reference, reading = _split(given)
    if reading or not reference.is_file or reference.suffix not in ARRAY_SUFFIXES:
        return ""
    names = _variables(reference)
    chosen = [option for option in reference.options if option in (*names, "dispersion")] or names
    if "dispersion" in chosen:
        return ""
    return (
        "If each matrix is a whole codeword, give no constellation, and name the file as "
        f"{given}:codebook"
    )


def _split(given: PathLike) -> tuple[Reference, str]:
    """The array, and the reading that is asked for. A variable with such a name comes first."""
    rest, _, word = str(given).rpartition(":")
    if word.lower() in _READINGS and not os.path.exists(given):  # noqa: PTH110 - see Reference
        reference = Reference.parse(rest)
        if reference.is_file and (reference.options or word not in _variables(reference)):
            return reference, word.lower()
    return Reference.parse(given), ""


def _variables(reference: Reference) -> list[str]:
    with listed_variables(reference, deep=False) as variables:
        return [variable.name for variable in variables]


def _has_usual_pairs(code: SpaceTimeCode) -> bool:
    """Whether the two matrices of each symbol are orthogonal or in proportion.

    That holds for every code in the catalogue, and two codewords have no reason to be so.
    """
    rows = code.dispersion.reshape(len(code.dispersion), -1)
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    overlaps = np.sum(rows[0::2].conj() * rows[1::2], axis=1)
    return bool(np.all((np.abs(overlaps.real) < _ROUNDING) | (np.abs(overlaps) > 1 - _ROUNDING)))
