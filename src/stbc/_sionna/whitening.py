"""Turning coloured noise into the white noise that every detector assumes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from stbc._common.errors import InputError
from stbc._common.types import ComplexArray
from stbc._sionna.kernels.whitening import factorise_covariances, substitute


def whitened(covariance: ArrayLike, *arrays: ArrayLike, fault: str) -> list[ComplexArray]:
    """Multiply (..., M, K) arrays by L⁻¹, where the (..., M, M) covariance is L·Lᴴ.

    The batch axes broadcast. `fault` is the message for a covariance that is not positive definite.

    >>> whitened([[4, 0], [0, 1]], [[2], [3]], fault="")[0].real.tolist()
    [[1.0], [3.0]]
    """
    given = np.array(covariance, np.complex128, order="C")
    batch, count = given.shape[:-2], math.prod(given.shape[:-2])
    factors = given.reshape(count, *given.shape[-2:])
    if not factorise_covariances(factors):
        raise InputError(fault)
    results = []
    for array in map(np.asarray, arrays):
        own, core = np.broadcast_shapes(batch, array.shape[:-2]), array.shape[-2:]
        result = np.array(np.broadcast_to(array, own + core), np.complex128, order="C")
        rows = np.broadcast_to(np.arange(count).reshape(batch), own).flatten()
        substitute(factors, rows, result.reshape(len(rows), *core))
        results.append(result)
    return results
