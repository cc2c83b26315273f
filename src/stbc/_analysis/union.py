"""The union bound on the codeword error rate."""

import numpy as np
from numpy.typing import ArrayLike

from stbc._analysis.differences import Listing, Steps
from stbc._analysis.kernels.invariants import pool_classes
from stbc._analysis.pairwise import craig_nodes
from stbc._channels.noise import MAX_RX, decibels, noise_variance
from stbc._codes.linear import SpaceTimeCode, on_diagonal
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.types import FloatArray
from stbc._constellations.constellation import Constellation
from stbc._constellations.rounding import unrounded

_TABLE_SIZE = 2**21  # of the hash table of classes


def union_bound(
    code: SpaceTimeCode, constellation: Constellation, snr_db: ArrayLike, num_rx: int | None = None
) -> FloatArray:
    """The sum of all pairwise error probabilities in Rayleigh fading."""
    snr = decibels(snr_db, "snr_db")
    rx = whole_number(code.num_tx if num_rx is None else num_rx, "num_rx", most=MAX_RX)
    steps = Steps(unrounded(constellation))
    apart = on_diagonal(code)
    classes = _classes(Listing(apart, steps)) if Listing.is_feasible(apart, steps) else None
    if classes is None:
        raise InputError(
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
