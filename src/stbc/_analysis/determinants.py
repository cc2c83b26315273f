"""The least rank and determinant of the differences between codewords, and the lowest spectrum."""

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np

from stbc._analysis.differences import Listing, Steps
from stbc._codes.linear import SpaceTimeCode, tolerance_of
from stbc._codes.sparse_search import RANK_TOLERANCE, Smallest, find_smallest, rank_and_determinant
from stbc._common.types import FloatArray

SPECTRUM_LINES = 10
_SAME = 1e-6  # determinants that differ by less than this share are one line of the spectrum
_SAME_IN_SINGLE = 3e-5
_SEARCHED_STEPS = 24


@dataclass(frozen=True)
class SpectrumLine:
    """One value of det ΔΔᴴ among the differences Δ of two codewords.

    Attributes
    ----------
    determinant : float
        With the constellation scaled to minimum distance 1.
    differences : int
        The number of symbol differences that give this determinant.
    neighbours : float
        The mean number of codewords whose difference from a given codeword has this determinant.

    Examples
    --------
    >>> lowest = stbc.analyze(stbc.code("alamouti")).spectrum[0]
    >>> round(lowest.determinant, 9), lowest.differences, lowest.neighbours
    (1.0, 8, 4.0)
    """

    determinant: float
    differences: int
    neighbours: float


def smallest_difference(
    code: SpaceTimeCode, steps: Steps, unit: float, tolerance: float = RANK_TOLERANCE
) -> tuple[Smallest, list[SpectrumLine]]:
    """The worst difference, in steps over `unit`, and the spectrum if all can be listed.

    A singular value is 0 if it is below `tolerance` times the largest.
    """
    if code.num_slots >= code.num_tx and Listing.is_feasible(code, steps):
        return _list_all(Listing(code, steps), unit, tolerance)
    values = steps.shortest(_SEARCHED_STEPS) / unit
    if _has_orthogonal_symbols(code):
        # X Xᴴ is then a sum of one positive term for each symbol, so one symbol attains the least.
        singles = [_single_symbol(code, k, steps, unit, tolerance) for k in range(code.num_symbols)]
        return min(singles, key=lambda s: (s.rank, s.determinant)), []
    floor = (1 if code.is_independent else 0, 0.0)
    found = find_smallest(code, values, floor, tolerance=tolerance)
    all_tried = steps.complete and len(values) == len(steps.values) - 1
    proven = (found.rank, found.determinant) <= floor or (found.exhaustive and all_tried)
    return dataclasses.replace(found, exhaustive=proven), []


def _has_orthogonal_symbols(code: SpaceTimeCode) -> bool:
    """Whether A·Bᴴ + B·Aᴴ = 0 for all matrices of different symbols."""
    A = code.dispersion
    products = (
        A[i] @ A[j].conj().T
        for i, j in itertools.combinations(range(len(A)), 2)
        if i // 2 != j // 2
    )
    tolerance = tolerance_of(code, 1e-12)
    return all(np.abs(product + product.conj().T).max() < tolerance for product in products)


def _single_symbol(
    code: SpaceTimeCode, k: int, steps: Steps, unit: float, tolerance: float
) -> Smallest:
    values = steps.shortest(max(_SEARCHED_STEPS, 2**20 // code.dispersion[0].size)) / unit
    real, imag = code.dispersion[2 * k], code.dispersion[2 * k + 1]
    matrices = np.multiply.outer(values.real, real) + np.multiply.outer(values.imag, imag)
    ranks, determinants = rank_and_determinant(matrices, tolerance)
    best = np.lexsort((determinants, ranks))[0]
    symbols = np.where(np.arange(code.num_symbols) == k, values[best], 0)
    proven = steps.complete and len(values) == len(steps.values) - 1
    return Smallest(symbols, int(ranks[best]), float(determinants[best]), proven)


def _list_all(
    listing: Listing, unit: float, tolerance: float
) -> tuple[Smallest, list[SpectrumLine]]:
    lines, cutoff = np.zeros((3, 0)), np.inf  # a determinant above the cutoff is in no line
    best, best_head, best_tail = (listing.rank + 1, np.inf), 0, 0
    is_single = tolerance > RANK_TOLERANCE
    same = _SAME_IN_SINGLE if is_single else _SAME
    scanned = listing.scan(np.arange(listing.num_heads))
    for head, (weight, weights, invariants) in enumerate(scanned):
        e, tail_weights = invariants.reshape(listing.rank, -1), weights.ravel()
        if is_single:
            for k in range(1, listing.rank):  # e[k] / e[k − 1] is about a squared singular value
                is_nonzero = (e[k] > tolerance**2 * e[0] * e[k - 1]) & (e[k - 1] > 0)
                e[k] *= is_nonzero
        tails = np.flatnonzero(e[-1] <= cutoff)
        tails = tails[tail_weights[tails] > 0]
        if not tails.size:
            continue
        ranks, determinants = np.sum(e[:, tails] > 1e-20, axis=0), e[-1, tails]
        i = np.lexsort((determinants, ranks))[0]
        if (ranks[i], determinants[i] * (1 + 1e-9)) < best:
            best, best_head, best_tail = (ranks[i], determinants[i]), head, tails[i]
        copies = np.full(len(tails), 1 if head == listing.num_heads - 1 else 2)
        found = [determinants, copies, weight * tail_weights[tails]]
        lines = _lowest_lines(np.hstack([lines, found]), same)
        if lines.shape[1] == SPECTRUM_LINES:
            cutoff = lines[0, -1] * (1 + same)
    picks = listing.picks(np.array([best_head]), np.array([best_tail]))
    symbols = listing.steps.values[picks] / unit
    (rank,), (determinant,) = rank_and_determinant(listing.code.encode(symbols), tolerance)
    scale = unit ** (-2 * listing.rank)
    spectrum = [
        SpectrumLine(float(d * scale), int(count), float(mean)) for d, count, mean in lines.T
    ]
    return Smallest(symbols[0], int(rank), float(determinant), exhaustive=True), spectrum


def _lowest_lines(lines: FloatArray, same: float) -> FloatArray:
    """Pool the columns of (determinant, count, weight) by determinant, and keep the lowest."""
    lines = lines[:, np.argsort(lines[0])]
    starts = np.flatnonzero(np.diff(lines[0], prepend=-1) > same * lines[0])
    pooled = np.vstack([lines[0, starts], np.add.reduceat(lines[1:], starts, axis=1)])
    return pooled[:, :SPECTRUM_LINES]
