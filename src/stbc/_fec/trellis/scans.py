"""The tables of `kernels/scanning.py`, for the codes and the points that it takes."""

import itertools
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stbc._codes.kernels.triangular import moments_of
from stbc._common.types import ComplexArray, IntArray
from stbc._fec.trellis.design import COORDINATES
from stbc._fec.trellis.kernels.scanning import Scan, Scans

_Values: TypeAlias = list[tuple[float, int]]  # of a coordinate, each with its bit of the class
_ALL = {2: [(-0.5, 1), (0.5, 0)], 4: [(-1.5, 0), (-0.5, 1), (0.5, 0), (1.5, 1)]}
_MEMBERS = {2: [(0.0, 0)], 4: [(-1.0, 0), (1.0, 1)]}


def scans_of(B: ComplexArray, grid: IntArray) -> Scans | None:
    """For the matrices of the coordinates, in steps of one level. None if they do not suit."""
    if len(B) != COORDINATES or max(grid.shape) > max(_ALL) or grid.min() < 0:
        return None
    products = np.einsum("kit,ljt->klij", B, B.conj())
    sizes = np.abs(products + products.swapaxes(0, 1)).max(axis=(2, 3))
    is_coupled = sizes > 1e-13 * sizes.diagonal().min()
    for a, b, c, d in itertools.permutations(range(COORDINATES), 4):
        if not (is_coupled[a, c] or is_coupled[a, d] or is_coupled[b, c] or is_coupled[b, d]):
            order = np.array([*sorted(set(range(COORDINATES)) - {a, b, c, d}), a, b, c, d])
            levels = np.array(grid.shape)[order % 2]
            classes = (np.arange(256)[:, None] >> order & 1) @ 2 ** np.arange(COORDINATES)[::-1]
            scans = (_scan([own[count] for count in levels]) for own in (_ALL, _MEMBERS))
            return Scans(moments_of(B[order]), order, levels, classes, *scans)
    return None


def _scan(values: Sequence[_Values]) -> Scan:
    pairs = []
    for words, classes in (_words(values[4:6]), _words(values[6:])):
        for own in range(4):
            used = [(u, v, 0) for u, v in words[classes == own]]
            pairs += used + [(0, 0, np.inf)] * (4 - len(used))
    return Scan(*_words(values[:4]), np.array(pairs, np.float32))


def _words(values: Sequence[_Values]) -> tuple[NDArray[Any], IntArray]:
    table = np.array(list(itertools.product(*values)), np.float32)
    return table[..., 0].copy(), table[..., 1].astype(np.int64) @ 2 ** np.arange(len(values))[::-1]
