"""Lower bounds on the exact LLRs of a frame, from a search around the words that were sent."""

from typing import NamedTuple

import numpy as np

from stbc._codes.kernels.triangular import Moments, Triangle, are_equal, set_channel, set_samples
from stbc._common.types import BitArray, BoolArray, FloatArray, IntArray
from stbc._compiler.jit import kernel, step
from stbc._compiler.kernels.scalars import is_raised


class Differences(NamedTuple):
    """Two codewords differ by a combination of n matrices B with whole coefficients."""

    moments: Moments
    positions: IntArray  # (points, 2): of each label, on the axes of the constellation's lattice
    labels: IntArray  # at each position, or −1


class Search(NamedTuple):
    """A *lead* is how much further from Y a rival is than the sent word, in squared distance."""

    margin: float  # larger leads are not looked for
    tie: float  # a smaller lead may be an error
    nodes: int  # for a word
    axes: int  # of a symbol


class Work(NamedTuple):
    """Working memory."""

    lows: FloatArray  # of each coefficient
    highs: FloatArray
    delta: FloatArray  # the coefficients of Δ
    lasts: FloatArray  # of each level
    residuals: FloatArray
    gaps: FloatArray  # what the levels above leave of the squared radius


def new_work(differences: Differences) -> Work:
    """Enough for these."""
    return Work(*np.zeros((6, differences.moments.basis.shape[1] + 1)))


@step
def _is_alone(system: Triangle, work: Work, margin: float) -> bool:
    """Whether a quick bound rules out all rivals. It leaves the squared radius for the search."""
    radius, is_alone = margin, True
    for level in range(np.uint64(len(system.order))):
        # If Δ is 0 above this level and not here, this level alone costs at least so much.
        radius += system.z[level] ** 2
        nearest = max(1 - abs(system.z[level]) * system.inverses[level], 0.0)
        is_alone &= nearest**2 > radius * system.inverses[level] ** 2
    work.gaps[len(system.order)] = radius
    return is_alone


@step
def _limit(differences: Differences, sent: IntArray, work: Work, axes: int) -> None:
    """To the differences that stay in the box of the points, from the sent word or from any."""
    for k in range(len(work.lows) - 1):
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
    differences: Differences,
    sent: IntArray,
    system: Triangle,
    work: Work,
    search: Search,
    leads: FloatArray,
) -> bool:
    """Go through every Δ ≠ 0 with ‖z − RΔ‖² < ‖z‖² + margin. A long search gives up."""
    n, nonzero = len(system.order), 0
    level, is_new = n - 1, True
    _limit(differences, sent, work, search.axes)
    for _ in range(search.nodes):
        own, inverse = np.uint64(system.order[level]), system.inverses[level]
        if is_new:
            residual = system.z[level]
            for above in range(np.uint64(level + 1), np.uint64(n)):
                other = np.uint64(system.order[above])
                residual -= system.R[level, other] * work.delta[other]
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
        miss = work.residuals[level] - work.delta[own] * system.R[level, own]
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


@kernel
def doubtful_frames(
    differences: Differences,
    H: FloatArray,
    W: FloatArray,
    sent: IntArray,
    search: Search,
    system: Triangle,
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
            if is_sound and (word == 0 or not are_equal(own, H[frame, word - 1])):
                is_sound = set_channel(differences.moments, own, system, 0.0)
            if is_sound:
                set_samples(differences.moments, own, W[frame, word], system)
                if _is_alone(system, work, search.margin):
                    continue
            if not is_sound or _may_fail(
                differences, sent[frame, word], system, work, search, leads[frame, word]
            ):
                is_doubtful[frame] = True
                break
