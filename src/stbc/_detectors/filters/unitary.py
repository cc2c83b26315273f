"""Recognising a unitary code of full rate from its matrices."""

import numpy as np

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.types import ComplexArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.filters.kernels.unitary import Sparse, Unitary
from stbc._detectors.filters.parts import parts_of
from stbc._detectors.model.structure import empty_model, is_complex_linear

UNITARY = 1e-11  # how far U·Uᴴ may be from I


def unitary_of(
    code: SpaceTimeCode, constellation: Constellation, tolerance: float = UNITARY
) -> Unitary | None:
    """The tables, if the code is of that kind."""
    matrices = code.dispersion[0::2]
    if isinstance(code, SlotBySlot):
        matrices = matrices.reshape(len(matrices), code.num_slots, -1, code.num_slots).sum(axis=1)
    U = matrices.mT.reshape(len(matrices), -1).T
    is_square = len(U) == len(matrices)
    is_unitary = is_square and np.allclose(U @ U.conj().T, np.eye(len(U)), rtol=0, atol=tolerance)
    if not (is_unitary and is_complex_linear(code)):
        return None
    points = np.column_stack([constellation.points.real, constellation.points.imag])
    parts = parts_of(points, constellation.labels, may_split=True, circular=True)
    is_threaded = bool(np.count_nonzero(np.abs(matrices) > 1e-14, axis=1).max() == 1)
    return Unitary(empty_model(code), parts, _sparse(U), _sparse(U.conj().T), is_threaded)


def _sparse(matrix: ComplexArray) -> Sparse:
    is_zero = np.abs(matrix) < 1e-14
    most = int(np.count_nonzero(~is_zero, axis=1).max())
    columns = np.argsort(is_zero, axis=1, kind="stable")[:, :most].copy()
    values = np.take_along_axis(matrix, columns, axis=1)
    return Sparse(columns, np.ascontiguousarray(np.stack([values.real, values.imag], axis=-1)))
