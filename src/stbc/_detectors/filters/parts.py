"""A constellation and a chunk, in the form that the demapping kernels take."""

import numpy as np

from stbc._common.types import BitArray, FloatArray
from stbc._compiler.kernels.lanes import lane_zeros
from stbc._detectors.batch import Chunk
from stbc._detectors.filters.kernels.demapping import Parts, SoftWords

_SAME = 1e-11


def parts_of(
    points: FloatArray, labels: BitArray, *, may_split: bool, circular: bool = False
) -> Parts:
    """From the (M, axes) coordinates of the points.

    With `circular`, they are taken to have the covariance of a circular symbol of unit energy.
    """
    axes, m = points.shape[1], labels.shape[1]
    moves = np.array(
        [
            np.abs(points - points[np.arange(len(points)) ^ 1 << m - 1 - bit]).max(axis=0)
            for bit in range(m)
        ]
    )
    owners = moves > _SAME  # (m, axes): whether a bit moves a coordinate
    split = may_split and axes == 2 and owners.sum() == m and bool(owners.any(axis=0).all())
    groups = (
        [([a], np.flatnonzero(owners[:, a])) for a in (0, 1)]
        if split
        else [([*range(axes)], np.arange(m))]
    )
    tables = np.zeros((len(groups), 1 << max(len(bits) for _, bits in groups), 6))
    places, (shapes, covariances) = (
        np.zeros((len(groups), m), np.int64),
        np.zeros((2, len(groups), 3)),
    )
    for part, (own, bits) in enumerate(groups):
        t = points[~np.delete(labels, bits, axis=1).any(axis=1)][:, own]
        covariance = np.eye(len(own)) / 2 if circular else t.T @ t / len(t)
        shape = np.linalg.inv(covariance) / 2
        u, v = np.pad(t, [(0, 0), (0, 2 - len(own))]).T
        energies = np.einsum("la,ab,lb->l", t, shape, t)
        tables[part, : len(t)] = np.column_stack([u * u, u * v, v * v, u, v, energies])
        places[part, : len(bits)] = bits
        shapes[part], covariances[part] = _upper(shape), _upper(covariance)
    counts = np.array([len(bits) for _, bits in groups])
    return Parts(len(groups[0][0]), tables, counts, places, shapes, covariances, m)


def _upper(matrix: FloatArray) -> FloatArray:
    return np.pad(matrix, (0, 2 - len(matrix)))[[0, 0, 1], [0, 1, 1]]


def soft_words(parts: Parts, chunk: Chunk, clip: float, llr: FloatArray) -> SoftWords:
    """With fresh working memory. Arrays are copied, so that a kernel sees one type of each."""
    count, bits = llr.shape
    noise_var = np.zeros(count) if chunk.noise_var is None else chunk.noise_var.copy()
    prior = np.zeros((0, bits)) if chunk.prior is None else chunk.prior.copy()
    priors, llrs = lane_zeros(2, bits)
    costs = lane_zeros(parts.points.shape[1])
    return SoftWords(noise_var, prior, llr, clip, priors, llrs, costs, lane_zeros(1))
