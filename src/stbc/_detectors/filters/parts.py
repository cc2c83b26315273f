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
    # (m, M): each label, with one of its bits flipped.
    flipped = np.arange(len(points)) ^ (1 << np.arange(m)[::-1, None])
    moves = np.abs(points - points[flipped]).max(axis=1) > _SAME  # whether a bit moves an axis
    if may_split and axes == 2 and moves.sum() == m and moves.any(axis=0).all():
        groups = [([axis], np.flatnonzero(moves[:, axis])) for axis in (0, 1)]
    else:
        groups = [([*range(axes)], np.arange(m))]
    tables = np.zeros((len(groups), 1 << max(len(bits) for _, bits in groups), 6))
    places = np.zeros((len(groups), m), np.int64)
    shapes, covariances = np.zeros((2, len(groups), 3))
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
    """With fresh working memory."""
    bits = llr.shape[1]
    noise_var, prior = chunk.noise_or_zeros(), chunk.prior_or_empty(bits)
    priors, llrs = lane_zeros(2, bits)
    costs = lane_zeros(parts.points.shape[1])
    return SoftWords(noise_var, prior, llr, clip, priors, llrs, costs, lane_zeros(1))
