"""A constellation as part of a lattice, for the methods that reduce its basis."""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import ComplexArray
from stbc._detectors.model.kernels.tables import Alphabet
from stbc._detectors.model.structure import is_complex_linear
from stbc._detectors.reduction.kernels.lattice import PointGrid

_TOLERANCE = 1e-9
_NORMALS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]])


def grid_of(alphabet: Alphabet) -> PointGrid | None:
    """The grid, if the points lie on a lattice.

    Its slabs are those of the box, and the diagonal ones that cut a corner from it.
    """
    if alphabet.values is not None:
        return None
    t, axes = alphabet.points, alphabet.axes
    positions = np.zeros((len(t), 2), np.int64)
    positions[:, :axes] = (t - t.min(axis=0)).round()
    labels = np.full(positions.max(axis=0) + 1, -1)
    labels[tuple(positions.T)] = np.arange(len(t))
    widths = np.ptp(positions @ _NORMALS.T, axis=0)
    normals = _NORMALS[:axes].copy()
    if axes == 2:
        cuts_corner = widths[2:] < widths[0] + widths[1]
        normals = np.vstack([normals, _NORMALS[2:][cuts_corner]])
    across = positions @ normals.T
    low, high = across.min(axis=0), across.max(axis=0)
    middles = (low + high) / 2 + normals[:, :axes] @ t.min(axis=0)
    slacks = (across - low) * (high - across)
    return PointGrid(axes, positions, labels, t, normals, middles, (high - low) / 2, slacks)


def ring_unit(code: SpaceTimeCode, basis: ComplexArray) -> complex | None:
    """w, if the codewords form a module over Z[w] = Z[i] or Z[j]. That halves their dimension."""
    if len(basis) < 2:
        return None
    unit = complex(basis[1] / basis[0])
    is_ring = min(abs(unit**4 - 1), abs(unit**6 - 1)) < _TOLERANCE
    return unit if is_ring and is_complex_linear(code) else None
