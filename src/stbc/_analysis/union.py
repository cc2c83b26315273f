"""The union bound on the codeword error rate."""

import numpy as np
from numpy.typing import ArrayLike

from stbc._analysis.differences import Listing, Steps
from stbc._analysis.kernels.invariants import pool_classes
from stbc._analysis.pairwise import craig_nodes
from stbc._channels.noise import MAX_RX, decibels, noise_variance
from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import instance, whole_number
from stbc._common.types import FloatArray
from stbc._constellations.constellation import Constellation
from stbc._constellations.rounding import unrounded

_TABLE_SIZE = 2**21  # of the hash table of classes


def union_bound(
    code: SpaceTimeCode, constellation: Constellation, snr_db: ArrayLike, num_rx: int | None = None
) -> FloatArray:
    """An upper bound on the codeword error rate of ML decoding in Rayleigh fading.

    It is the sum of the exact pairwise error probabilities. It lists every difference of two
    codewords, which is possible for 2×2 codes up to 64-QAM, and for 3×3 codes with four points.
    Differences Δ are grouped together if the coefficients of the characteristic polynomials of
    their ΔΔᴴ agree to 1.6%. For up to four receive antennas, that changes the sum by a few parts in
    10⁴ at most.

    Parameters
    ----------
    code : SpaceTimeCode
    constellation : Constellation
    snr_db : (...,) float
        The SNR at each receive antenna, in dB.
    num_rx : int
        The number of receive antennas. The default is Nt.

    Returns
    -------
    (...,) float

    Examples
    --------
    >>> bound = stbc.union_bound(stbc.code("vblast-1"), stbc.constellation("bpsk"), 10)
    >>> round(float(bound), 4)
    0.0233
    """
    instance(code, SpaceTimeCode, "code", "get one from stbc.code(name)")
    instance(constellation, Constellation, "constellation", "get one from stbc.constellation(name)")
    snr = decibels(snr_db, "snr_db")
    rx = whole_number(code.num_tx if num_rx is None else num_rx, "num_rx", most=MAX_RX)
    steps = Steps(unrounded(constellation))
    classes = _classes(Listing(code, steps)) if Listing.is_feasible(code, steps) else None
    if classes is None:
        raise ValueError(
            f"{code.name} with {constellation.name} has too many differences between codewords "
            "to list, so its union bound cannot be computed: use a smaller constellation"
        )
    bounds = [
        _bound(classes, 1 / (4 * noise_variance(code, constellation, s)), rx) for s in snr.flat
    ]
    return np.reshape(bounds, snr.shape)


def _classes(listing: Listing) -> FloatArray | None:
    """A row of weights and then a row for each invariant, unless there are too many classes."""
    keys, sums = np.zeros(_TABLE_SIZE, np.int64), np.zeros((_TABLE_SIZE, listing.rank + 1))
    room = _TABLE_SIZE // 2
    for weight, weights, invariants in listing.scan(np.arange(listing.num_heads)):
        flat = invariants.reshape(listing.rank, -1)
        room = pool_classes(flat, flat.view(np.int64), weights.ravel(), weight, keys, sums, room)
        if room < 0:
            return None
    used = sums[sums[:, 0] > 0].T
    return np.vstack([used[0], used[1:] / used[0]])


def _bound(classes: FloatArray, rho: float, num_rx: int) -> float:
    total = 0.0
    for stretch, weight in craig_nodes(num_rx * (len(classes) - 1)):
        gain = rho * stretch
        determinants = 1 + gain * np.polynomial.polynomial.polyval(gain, classes[1:])
        term = weight * float(classes[0] @ determinants**-num_rx)
        total += term
        if term <= 1e-13 * total:
            break
    return total
