"""Pairwise error probabilities in Rayleigh fading."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from stbc._channels.noise import MAX_RX
from stbc._common.checks import finite_array, whole_number
from stbc._common.errors import InputError
from stbc._common.types import FloatArray


def pairwise_error_probability(
    difference: ArrayLike, noise_var: ArrayLike, num_rx: int
) -> FloatArray:
    """The exact probability that ML decoding prefers one codeword to another in Rayleigh fading.

    Parameters
    ----------
    difference : (..., Nt, T) complex
        The difference of the two codewords.
    noise_var : (...,) float
        The variance of each complex noise sample.
    num_rx : int
        The number of receive antennas.

    Returns
    -------
    (...,) float

    Examples
    --------
    >>> round(float(stbc.pairwise_error_probability([[2.0]], 0.1, 1)), 4)
    0.0233
    """
    matrices = finite_array(difference, "difference")
    noise = finite_array(noise_var, "noise_var", real=True)
    rx = whole_number(num_rx, "num_rx", most=MAX_RX)
    if matrices.ndim < 2 or 0 in matrices.shape[-2:]:
        raise InputError(f"difference must have shape (..., Nt, T), not {matrices.shape}")
    if (noise <= 0).any():
        raise InputError(f"noise_var must be positive, not {noise.min()}")
    singular_values = np.linalg.svd(matrices.astype(np.complex128), compute_uv=False)
    gains = singular_values**2 / (4 * noise[..., None])
    terms = (
        weight * np.exp(-rx * np.log1p(gains * stretch).sum(axis=-1))
        for stretch, weight in craig_nodes(rx * gains.shape[-1])
    )
    return np.asarray(sum(terms))


def craig_nodes(diversity: int) -> Iterator[tuple[float, float]]:
    """Pairs (s, w) such that Σ w / det(I + s·ΔΔᴴ/4N0)^Nr is the pairwise error probability.

    This is Craig's integral with 1/sin θ = cosh u, in which the trapezoidal rule converges
    exponentially at any SNR.
    """
    spacing = min(0.3, 0.5 / math.sqrt(diversity))
    for k in range(int(30 / spacing)):
        stretch = math.cosh(k * spacing)
        yield stretch**2, spacing / math.pi / stretch / (1 if k else 2)
