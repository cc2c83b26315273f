"""The exponent of ML decoding, from the pairs of coordinates that never disturb each other.

A decoder lists some real coordinates, decodes each group that they separate, and rounds the last
coordinate of each. So it saves all groups but the largest, and one coordinate of that. A set of
coordinates is a mask of bits.
"""

import numpy as np

from stbc._channels.noise import complex_normal
from stbc._codes.linear import SpaceTimeCode, tolerance_of

_WORK = 3_000_000  # coordinates that the search may look at, which takes about a second


def decoding_exponent(code: SpaceTimeCode) -> tuple[float, bool]:
    """The least that the search finds, and whether it has tried everything."""
    apart, saved, work = _uncoupled(code), 0, 0
    everything = (1 << len(apart)) - 1
    # Each entry has the saved groups, the coordinates apart from them, and those left to try.
    stack: list[tuple[list[int], int, int]] = [([], everything, everything)]
    while stack and work < _WORK:
        groups, others, left = stack.pop()
        if not left or sum(groups).bit_count() + left.bit_count() <= saved:
            continue
        k = left.bit_length() - 1
        stack.append((groups, others, left := left ^ (1 << k)))
        joined = (1 << k) + sum(group for group in groups if group & ~apart[k])
        groups, others = (
            [group for group in groups if not group & joined] + [joined],
            others & apart[k],
        )
        largest, work = max(group.bit_count() for group in groups), work + 20 + len(groups)
        if largest <= others.bit_count():  # so that the others can be the largest group
            saved = max(saved, sum(groups).bit_count())
            left = sum(
                1 << k
                for k in range(left.bit_length())
                if left >> k & 1 and (others & apart[k]).bit_count() >= largest
            )
            stack.append((groups, others, left))
            work += k
    return (len(apart) - saved - 1) / 2, not stack


def _uncoupled(code: SpaceTimeCode) -> list[int]:
    """For each coordinate. What is orthogonal on some random channels is so on all."""
    H = complex_normal(np.random.default_rng(0), (6, 1, 1, code.num_tx))
    rows = (H @ code.dispersion)[:, :, 0].view(np.float64)
    products = np.abs(rows @ rows.mT).max(axis=0)
    sizes = np.sqrt(products.diagonal())
    is_apart = products <= tolerance_of(code, 1e-10) * np.outer(sizes, sizes)
    np.fill_diagonal(is_apart, False)
    return [sum(1 << int(k) for k in np.flatnonzero(row)) for row in is_apart]
