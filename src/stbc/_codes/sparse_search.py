"""A bounded search for codewords of small rank or determinant, among those with few symbols."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import ComplexArray, FloatArray, IntArray

_WORK = 400_000_000  # multiplications, roughly: a few seconds
_MOST_TRIES = 3_000_000
_BATCH_ENTRIES = 500_000
RANK_TOLERANCE = 1e-10  # a singular value below this share of the largest is 0


@dataclass(frozen=True)
class Smallest:
    """The symbols of least rank, and then least det X Xᴴ, that a search met."""

    symbols: ComplexArray
    rank: int
    determinant: float
    exhaustive: bool = False


def rank_and_determinant(
    codewords: ComplexArray, tolerance: float = RANK_TOLERANCE
) -> tuple[IntArray, FloatArray]:
    """The rank and det X Xᴴ of (N, Nt, T) matrices. A singular one's determinant is exactly 0."""
    _, num_tx, num_slots = codewords.shape
    if num_tx == num_slots:
        determinants = np.abs(np.linalg.det(codewords)) ** 2
    else:
        determinants = np.linalg.det(codewords @ codewords.conj().mT).real
    flat = codewords.reshape(len(codewords), -1).view(np.float64)
    ranks = np.full(len(codewords), num_tx)
    energies = np.vecdot(flat, flat)
    # The energy bounds the sum of the other squared singular values, and so also their product.
    others = (energies / max(num_tx - 1, 1)) ** (num_tx - 1)
    doubtful = determinants <= max(1e-12, tolerance**2) * np.maximum(energies, 1) * others
    values = np.linalg.svd(codewords[doubtful], compute_uv=False)
    ranks[doubtful] = np.sum(values > tolerance * np.maximum(values[:, :1], 1), axis=1)
    determinants[doubtful] = np.where(ranks[doubtful] == num_tx, np.prod(values**2, axis=1), 0)
    return ranks, determinants


def find_smallest(
    code: SpaceTimeCode,
    values: ComplexArray,
    floor: tuple[int, float],
    effort: float = 1.0,
    tolerance: float = RANK_TOLERANCE,
) -> Smallest:
    """Search symbol vectors whose nonzero entries come from `values`, a set closed under negation.

    It tries all vectors of weight 1, 2, ... while it can afford to, and then seeded random ones of
    a little more weight. It stops early on reaching `floor`, a (rank, determinant) known to be
    the least possible.
    """
    K = code.num_symbols
    tries = int(effort * min(_MOST_TRIES, _WORK // (code.num_tx**2 * code.num_slots)))
    batch = max(1, _BATCH_ENTRIES // max(2 * K, code.num_tx * code.num_slots))
    best = Smallest(np.zeros(K, dtype=np.complex128), code.num_tx + 1, math.inf)
    totals = itertools.accumulate(_num_vectors(K, len(values), w) for w in range(1, K + 1))
    listed = max(1, sum(total <= tries for total in totals))
    for places, picks in _sparse_vectors(K, values, listed, tries, batch):
        symbols = np.zeros((len(places), K), dtype=np.complex128)
        np.put_along_axis(symbols, places, picks, axis=1)
        ranks, determinants = rank_and_determinant(code.encode(symbols), tolerance)
        determinants[ranks > ranks.min()] = math.inf
        i = int(np.argmax(determinants <= determinants.min() * (1 + 1e-9)))
        if (ranks[i], determinants[i] * (1 + 1e-9)) < (best.rank, best.determinant):
            best = Smallest(symbols[i].copy(), int(ranks[i]), float(determinants[i]))
        if (best.rank, best.determinant * (1 - 1e-6)) <= floor:
            return replace(best, exhaustive=True)
    return replace(best, exhaustive=listed == K)


def _num_vectors(num_symbols: int, num_values: int, weight: int) -> int:
    return int(math.comb(num_symbols, weight) * num_values**weight // 2)


def _sparse_vectors(
    K: int, values: ComplexArray, listed: int, tries: int, batch: int
) -> Iterator[tuple[IntArray, ComplexArray]]:
    """Batches of the places and the values of nonzero symbols. Of ±s, only one is listed."""
    positive = values[np.angle(values * np.exp(1e-6j)) > 0]
    for weight in range(1, listed + 1):
        places = np.array(list(itertools.combinations(range(K), weight)))
        shape = (len(places), len(positive), *[len(values)] * (weight - 1))
        total = math.prod(shape)
        tries -= total
        for start in range(0, total, batch):
            numbers = np.arange(start, min(start + batch, total))
            where, first, *rest = np.unravel_index(numbers, shape)
            yield places[where], np.stack([positive[first], *(values[i] for i in rest)], axis=1)
    rng = np.random.default_rng(0)
    nearness = np.abs(values) ** -4
    weights = itertools.cycle(range(listed + 1, min(K, listed + 3) + 1))
    for _, weight in zip(range(tries // batch), weights, strict=False):
        picks = rng.choice(values, (batch, weight), p=nearness / nearness.sum())
        yield rng.integers(K, size=(batch, weight)), picks
