"""The worst pair of a codebook's words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stbc._codes.codebook import Codebook
from stbc._codes.linear import tolerance_of
from stbc._codes.sparse_search import RANK_TOLERANCE, rank_and_determinant
from stbc._common.types import IntArray

_WORK = 2**26  # pairs times Nt²·T, which takes a few seconds
_MOST_PAIRS = 2**24
_CENTRES = 256


class WorstPair(NamedTuple):
    """The least rank, and then the least det ΔΔᴴ, between two words of different messages."""

    rank: int
    determinant: float
    first: int
    second: int
    exhaustive: bool = False


def worst_pair(codebook: Codebook) -> WorstPair:
    """Of all pairs, or if those are too many, of some seeded words and their nearest neighbours."""
    words, count = codebook.words, len(codebook)
    budget = min(_WORK // (codebook.num_tx**2 * codebook.num_slots), _MOST_PAIRS)
    is_whole = count * (count - 1) // 2 <= budget
    best = WorstPair(codebook.num_tx + 1, np.inf, 0, 0)
    tolerance = tolerance_of(codebook, RANK_TOLERANCE)
    pairs = _all_pairs(codebook) if is_whole else _near_pairs(codebook, budget)
    for first, others in pairs:
        if len(others):
            ranks, determinants = rank_and_determinant(words[others] - words[first], tolerance)
            k = np.lexsort((determinants, ranks))[0]
            found = WorstPair(int(ranks[k]), float(determinants[k]), first, int(others[k]))
            best = min(best, found)
        if best.rank == 1 and codebook.num_tx > 1:  # no two distinct words are worse
            return best._replace(exhaustive=True)
    return best._replace(exhaustive=is_whole)


def _all_pairs(codebook: Codebook) -> Iterator[tuple[int, IntArray]]:
    messages = codebook.messages
    for first in range(len(codebook) - 1):
        yield first, first + 1 + np.flatnonzero(messages[first + 1 :] != messages[first])


def _near_pairs(codebook: Codebook, budget: int) -> Iterator[tuple[int, IntArray]]:
    rows = codebook.words.reshape(len(codebook), -1).view(np.float64)
    energies, messages = np.einsum("ni,ni->n", rows, rows), codebook.messages
    for first in np.random.default_rng(0).permutation(len(rows))[:_CENTRES].tolist():
        others = np.flatnonzero(messages != messages[first])
        nearest = min(budget // _CENTRES, len(others) - 1)
        distances = (energies - 2 * (rows @ rows[first]))[others]
        yield first, others[np.argpartition(distances, nearest)[: nearest + 1]]
