"""Lower bounds on the exact LLRs of a frame, from a search around the words that were sent."""

from typing import NamedTuple

import numpy as np

from stbc._common.types import BitArray, BoolArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.scalars import is_raised

_SINGULAR = 1e-9  # of the largest entry of a Gram matrix. Below it, rounding could decide
_ONE = np.uint64(1)


class Differences(NamedTuple):
    """Two codewords differ by a combination of n matrices B with whole coefficients."""

    basis: FloatArray  # (2·Nt·T, n): the real numbers of each B
    products: FloatArray  # (2·Nt·Nt, n·n): those of B_k·B_lᴴ, which pair with HᴴH
    positions: IntArray  # (points, 2): of each label, on the axes of the constellation's lattice
    labels: IntArray  # at each position, or −1


class Search(NamedTuple):
    """A *lead* is how much further from Y a rival is than the sent word, in squared distance."""

    margin: float  # larger leads are not looked for
    tie: float  # a smaller lead may be an error
    nodes: int  # for a word
    axes: int  # of a symbol


class Work(NamedTuple):
    """Working memory. The levels of the search are the coefficients in the `order`."""

    small: FloatArray  # HᴴH or HᴴW
    gram: FloatArray  # (n·n,)
    R: FloatArray  # (n, n): row l is that of level l, and its columns are the coefficients
    order: IntArray
    inverses: FloatArray  # of the diagonal
    pivots: FloatArray
    matched: FloatArray  # (n,): the noise after the matched filter
    z: FloatArray  # the same in the basis of R
    lows: FloatArray  # of each coefficient
    highs: FloatArray
    delta: FloatArray  # the coefficients of Δ
    lasts: FloatArray  # of each level
    residuals: FloatArray
    gaps: FloatArray  # what the levels above leave of the squared radius


def new_work(differences: Differences) -> Work:
    """Enough for these."""
    n, longest = differences.basis.shape[1], max(len(differences.basis), len(differences.products))
    rest = np.zeros((10, n + 1))
    return Work(np.zeros(longest), np.zeros(n * n), np.zeros((n, n)), np.zeros(n, np.int64), *rest)


@step
def _project(
    A: FloatArray, B: FloatArray, table: FloatArray, small: FloatArray, out: FloatArray
) -> None:
    """The real numbers of AᴴB, times a table. Both matrices have real numbers in pairs."""
    place = np.uint64(0)
    for i in range(np.uint64(0), np.uint64(A.shape[1]), np.uint64(2)):
        for j in range(np.uint64(0), np.uint64(B.shape[1]), np.uint64(2)):
            real = imag = 0.0
            for r in range(np.uint64(len(A))):
                real += A[r, i] * B[r, j] + A[r, i + _ONE] * B[r, j + _ONE]
                imag += A[r, i] * B[r, j + _ONE] - A[r, i + _ONE] * B[r, j]
            small[place], small[place + _ONE] = real, imag
            place += np.uint64(2)
    for k in range(np.uint64(table.shape[1])):
        out[k] = 0.0
    for row in range(np.uint64(0), place, np.uint64(2)):
        real, imag = small[row], small[row + _ONE]
        for k in range(np.uint64(table.shape[1])):
            out[k] += real * table[row, k] + imag * table[row + _ONE, k]


@step
def _factorise(work: Work) -> bool:
    """Cholesky's method. The weakest coefficient comes first, so that it is searched last."""
    n, R, pivots = np.uint64(len(work.order)), work.R, work.pivots
    largest = 0.0
    for k in range(n):
        pivots[k] = work.gram[k * n + k]
        largest = max(largest, pivots[k])
    for level in range(n):
        best, least = np.uint64(0), np.inf
        for k in range(n):
            best, least = (np.uint64(k), pivots[k]) if pivots[k] < least else (best, least)
        if not least > _SINGULAR * largest:
            return False
        inverse = 1 / np.sqrt(least)
        work.order[level], work.inverses[level], pivots[best] = best, inverse, np.inf
        for k in range(n):
            entry = work.gram[best * n + k]
            for above in range(level):
                entry -= R[above, best] * R[above, k]
            R[level, k] = entry * inverse
            pivots[k] -= (entry * inverse) ** 2
    return True


@step
def _rotate(work: Work) -> None:
    for level in range(np.uint64(len(work.order))):
        own = np.uint64(work.order[level])
        entry = work.matched[own]
        for above in range(level):
            entry -= work.R[above, own] * work.z[above]
        work.z[level] = entry * work.inverses[level]


@step
def _is_alone(work: Work, margin: float) -> bool:
    """Whether a quick bound rules out all rivals. It leaves the squared radius for the search."""
    radius, is_alone = margin, True
    for level in range(np.uint64(len(work.order))):
        # If Δ is 0 above this level and not here, this level alone costs at least so much.
        radius += work.z[level] ** 2
        nearest = max(1 - abs(work.z[level]) * work.inverses[level], 0.0)
        is_alone &= nearest**2 > radius * work.inverses[level] ** 2
    work.gaps[len(work.order)] = radius
    return is_alone


@step
def _limit(differences: Differences, sent: IntArray, work: Work, axes: int) -> None:
    """To the differences that stay in the box of the points, from the sent word or from any."""
    for k in range(len(work.order)):
        width = differences.labels.shape[0 if k % axes == 0 else 1] - 1
        own = differences.positions[sent[k // axes], k % axes] if len(sent) else 0
        work.lows[k], work.highs[k] = -own if len(sent) else -width, width - own


@step
def _rival_label(differences: Differences, sent: IntArray, work: Work, axes: int, k: int) -> int:
    first = differences.positions[sent[k], 0] + int(work.delta[axes * k])
    second = differences.positions[sent[k], 1] + int(work.delta[axes * k + 1]) * (axes - 1)
    return int(differences.labels[first, second])


@step
def _weakens(
    differences: Differences, sent: IntArray, work: Work, axes: int, lead: float, leads: FloatArray
) -> bool:
    """Whether Δ gives a codeword. If so, it lowers the leads of the bits that differ."""
    bits = len(leads) // len(sent)
    for k in range(len(sent)):
        if _rival_label(differences, sent, work, axes, k) < 0:
            return False
    for k in range(len(sent)):
        changed = _rival_label(differences, sent, work, axes, k) ^ sent[k]
        for bit in range(bits):
            place = k * bits + bit
            if (changed >> (bits - 1 - bit)) & 1 and lead < leads[place]:
                leads[place] = lead
    return True


@step
def _may_fail(
    differences: Differences, sent: IntArray, work: Work, search: Search, leads: FloatArray
) -> bool:
    """Go through every Δ ≠ 0 with ‖z − RΔ‖² < ‖z‖² + margin. A long search gives up."""
    n, nonzero = len(work.order), 0
    level, is_new = n - 1, True
    _limit(differences, sent, work, search.axes)
    for _ in range(search.nodes):
        own, inverse = np.uint64(work.order[level]), work.inverses[level]
        if is_new:
            residual = work.z[level]
            for above in range(np.uint64(level + 1), np.uint64(n)):
                other = np.uint64(work.order[above])
                residual -= work.R[level, other] * work.delta[other]
            reach, work.residuals[level] = np.sqrt(max(work.gaps[level + 1], 0.0)), residual
            work.delta[own] = max(np.ceil((residual - reach) * inverse), work.lows[own])
            work.lasts[level] = min(np.floor((residual + reach) * inverse), work.highs[own])
        else:
            nonzero -= work.delta[own] != 0
            work.delta[own] += 1
        is_new = work.delta[own] <= work.lasts[level]
        if not is_new:
            level += 1
            if level == n:
                return False
            continue
        nonzero += work.delta[own] != 0
        miss = work.residuals[level] - work.delta[own] * work.R[level, own]
        work.gaps[level] = work.gaps[level + 1] - miss * miss
        if level > 0:
            level -= 1
            continue
        is_new, lead = False, search.margin - work.gaps[0]
        if nonzero and not len(sent):
            return True
        is_rival = nonzero > 0 and _weakens(differences, sent, work, search.axes, lead, leads)
        if is_rival and lead < search.tie:
            return True
    return True


@step
def _are_equal(A: FloatArray, B: FloatArray) -> bool:
    for r in range(np.uint64(len(A))):
        for k in range(np.uint64(A.shape[1])):
            if A[r, k] != B[r, k]:
                return False
    return True


@kernel
def doubtful_frames(
    differences: Differences,
    H: FloatArray,
    W: FloatArray,
    sent: IntArray,
    search: Search,
    work: Work,
    flag: BitArray,
    leads: FloatArray,
    is_doubtful: BoolArray,
) -> None:
    """Mark them. H and W are (frames, words, Nr, real numbers), and `sent` (frames, words, K).

    In the other frames, it lowers each bit's entry in `leads` to the least lead of its rivals. If
    `sent` has no symbols, it marks a frame in which any word could have a rival within the margin.
    """
    for frame in range(len(H)):
        for word in range(H.shape[1]):
            own, is_sound = H[frame, word], not is_raised(flag)
            if is_sound and (word == 0 or not _are_equal(own, H[frame, word - 1])):
                _project(own, own, differences.products, work.small, work.gram)
                is_sound = _factorise(work)
            if is_sound:
                _project(own, W[frame, word], differences.basis, work.small, work.matched)
                _rotate(work)
                if _is_alone(work, search.margin):
                    continue
            if not is_sound or _may_fail(
                differences, sent[frame, word], work, search, leads[frame, word]
            ):
                is_doubtful[frame] = True
                break
