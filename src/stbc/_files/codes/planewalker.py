"""Basis files of the Planewalker simulator: matrices in Mathematica's braces."""

import re
from pathlib import Path

import numpy as np

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._common.types import ComplexArray
from stbc._files.text.numbers import parse_complex

_ROW = re.compile(r"\{([^{}]*)\}")


def read_basis(path: Path, text: str) -> ComplexArray:
    """The matrices, as (2K, Nt, T) in our order."""
    matrices: list[list[list[complex]]] = []
    end = 0
    for row in _ROW.finditer(text):
        between, end = text[end : row.start()], row.end()
        _check_separator(path, text, between, row.start())
        if "{" in between or not matrices:
            matrices.append([])
        values = []
        for column, cell in enumerate(row[1].split(","), 1):
            if (value := parse_complex(" ".join(cell.split()))) is None:
                place = f"matrix {len(matrices)}, row {len(matrices[-1]) + 1}, column {column}"
                raise InputError(
                    f"{path}, {place}: {cell.strip()[:40]!r} is not a number. Expressions are not "
                    "evaluated"
                )
            values.append(value)
        matrices[-1].append(values)
    if text.count("{") != text.count("}") or not matrices:
        raise InputError(f"{path} is truncated or damaged: its braces do not match")
    _check_separator(path, text, text[end:], len(text))
    shapes = {(len(matrix), len(row)) for matrix in matrices for row in matrix}
    if len(shapes) > 1 or len(matrices) % 2:
        raise InputError(
            f"{path} must hold an even number of matrices of one size, not {len(matrices)} of "
            f"sizes {sorted(shapes)}"
        )
    return _paired(path, np.array(matrices, dtype=np.complex128))


def _check_separator(path: Path, text: str, between: str, end: int) -> None:
    if stray := re.search(r"[^\s,{}\x1a]+", between):
        line = text.count("\n", 0, end - len(between) + stray.start()) + 1
        raise InputError(
            f"{path}, line {line}: unexpected {stray[0][:40]!r} outside the rows of the matrices"
        )


def _paired(path: Path, matrices: ComplexArray) -> ComplexArray:
    """The file gives one matrix for each real coordinate, and does not say which make a symbol."""
    first, second = np.split(matrices, 2)
    if np.allclose(second, 1j * first, rtol=0, atol=1e-6 * np.abs(first).max()):
        return np.stack([first, second], axis=1).reshape(matrices.shape)
    if not np.allclose(matrices[1::2], 1j * matrices[::2]):
        note(
            f"Paired the matrices of {path} in their order. With square QAM, the pairing does not "
            "affect the error rate."
        )
    return matrices
