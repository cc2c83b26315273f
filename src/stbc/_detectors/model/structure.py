"""Turning a code into the tables that kernels use, and finding the structure that speeds them."""

import itertools

import numpy as np

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.types import BoolArray, ComplexArray, IntArray
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension

MAX_TERMS = 2**24
_MAX_CONDITIONED = 32
_NEGLIGIBLE = 1e-14


def model_of(code: SpaceTimeCode, alphabet: Alphabet, basis: ComplexArray) -> Model:
    """The map from HᴴH and HᴴY to the normal equations in the alphabet's coordinates."""
    pairs = code.dispersion.reshape(code.num_symbols, 2, code.num_tx, code.num_slots)
    A = np.einsum("ap,kpxy->kaxy", np.array([basis.real, basis.imag]).T, pairs)
    A = A.reshape(-1, code.num_tx, code.num_slots)
    n, (i, j) = len(A), np.tril_indices(len(A))
    peak, terms, count = np.abs(A).max(), [], 0
    # G_ij = Re Σ_ab (HᴴH)_ab · Σ_t conj(A_i[a, t]) · A_j[b, t], and HᴴH is Hermitian.
    for a in range(code.num_tx):
        for b in range(a + 1):
            product = A[:, a].conj() @ A[:, b].T
            weights = product[i, j] + (product[j, i] if a != b else 0)
            for part, weight in enumerate([weights.real, -weights.imag][: 1 + (a != b)]):
                entries = np.flatnonzero(np.abs(weight) > _NEGLIGIBLE * peak**2)
                terms.append(
                    (
                        entries,
                        np.full(len(entries), 2 * (a * code.num_tx + b) + part),
                        weight[entries],
                    )
                )
                count += len(entries)
            if count > MAX_TERMS:
                raise ValueError(
                    f"{code.name} is too large to decode: its Gram matrix has over {MAX_TERMS:,} "
                    "terms"
                )
    flat = np.ascontiguousarray(A).reshape(n, -1).view(np.float64)
    rows, columns = np.nonzero(np.abs(flat) > _NEGLIGIBLE * peak)
    terms.append((len(i) + rows, 2 * code.num_tx**2 + columns, flat[rows, columns]))
    entry, moment, factor = map(np.concatenate, zip(*terms, strict=True))
    order = np.argsort(entry, kind="stable")
    starts = np.searchsorted(entry[order], np.arange(len(i) + n + 1))
    low, high = alphabet.points.min(axis=0), alphabet.points.max(axis=0)
    top = high - low if alphabet.values is not None else alphabet.spans[:, 1]
    return Model(
        size=n,
        starts=starts.astype(np.uint32),
        moments=moment[order].astype(np.uint32),
        weights=factor[order],
        low=np.tile(low, code.num_symbols),
        num_tx=code.num_tx,
        num_slots=code.num_slots,
        together=_together(code),
        top=np.tile(top, code.num_symbols),
        resting=np.tile(alphabet.points[0], code.num_symbols),
        orthogonal=not np.diff(starts)[: len(i)][i != j].any(),
    )


def empty_model(code: SpaceTimeCode) -> Model:
    """A model with no coordinates, for a kernel that wants only HᴴH and HᴴY."""
    terms, none = np.zeros(1, np.uint32), np.zeros(0)
    sizes = code.num_tx, code.num_slots, _together(code)
    return Model(0, terms, terms, none, *sizes, none, none, none, False)


def _together(code: SpaceTimeCode) -> int:
    return code.num_tx // code.num_slots if isinstance(code, SlotBySlot) else code.num_tx


def is_complex_linear(code: SpaceTimeCode) -> bool:
    """Whether a codeword is linear in the complex symbols, and so has none of their conjugates."""
    return bool(np.abs(code.dispersion[1::2] - 1j * code.dispersion[0::2]).max() < 1e-9)


def plan_of(head: list[int], groups: list[list[int]]) -> Plan:
    """The plan that searches `head` first, and then each group on its own."""
    stages = np.zeros(len(head) + sum(map(len, groups)), dtype=np.int64)
    for stage, group in enumerate(groups, 1):
        stages[group] = stage
    return Plan(stages, np.cumsum([0, len(head), *map(len, groups)]))


def free_plan(model: Model) -> Plan:
    """The plan that leaves the whole order open."""
    return plan_of([], [list(range(dimension(model.size)))])


def pinned_plans(model: Model, alphabet: Alphabet) -> tuple[IntArray, IntArray]:
    """The free plan, then one with each coordinate or symbol as its head, stacked row on row."""
    n, width = dimension(model.size), 1 if alphabet.rows is None else alphabet.axes
    heads = [[], *(list(range(i, i + width)) for i in range(0, n, width))]
    plans = [plan_of(head, [[i for i in range(n) if i not in head]]) for head in heads]
    return np.array([plan.stages for plan in plans]), np.array([plan.edges for plan in plans])


def structured_plan(model: Model, alphabet: Alphabet) -> Plan:
    """The plan with the least worst-case cost, from the entries of G that are always zero.

    Deciding a head of coordinates may split the rest into independent groups: an orthogonal
    design needs no head, and a fast-decodable code needs half its symbols. The cost is then
    exponential only in the head plus the largest group.
    """
    n, coupled = dimension(model.size), coupling(model)
    if not alphabet.box and alphabet.axes == 2:
        by_symbol = coupled.reshape(n // 2, 2, n // 2, 2).any(axis=(1, 3))
        coupled = by_symbol.repeat(2, axis=0).repeat(2, axis=1)
    options = [(list(head), components(coupled, head)) for head in candidate_heads(coupled)]
    head, groups = min(options, key=lambda option: len(option[0]) + max(map(len, option[1])))
    # Fixing the order has its own cost, so a slight saving is not worth it.
    worthwhile = not head or len(head) + max(map(len, groups)) <= 0.75 * n
    return plan_of(head, groups) if worthwhile else free_plan(model)


def coupling(model: Model) -> BoolArray:
    """(n, n): the entries of G that are not zero for every channel."""
    n = dimension(model.size)
    coupled = np.eye(n, dtype=bool)
    coupled[np.tril_indices(n)] |= np.diff(model.starts)[: n * (n + 1) // 2] > 0
    return coupled | coupled.T


def candidate_heads(coupled: BoolArray) -> list[tuple[int, ...]]:
    """The empty head, and for each uncoupled pair the head that leaves them apart."""
    heads: set[tuple[int, ...]] = {()}
    for a, b in itertools.combinations(range(len(coupled) * (len(coupled) <= _MAX_CONDITIONED)), 2):
        if not coupled[a, b]:
            heads.add(tuple(np.flatnonzero(coupled[a] & coupled[b]).tolist()))
    return sorted(heads)


def components(coupled: BoolArray, head: tuple[int, ...]) -> list[list[int]]:
    """The independent groups that a head leaves."""
    left, groups = set(range(len(coupled))) - set(head), []
    while left:
        group = [min(left)]
        left.remove(group[0])
        for member in group:
            joined = sorted(left.intersection(np.flatnonzero(coupled[member]).tolist()))
            left.difference_update(joined)
            group += joined
        groups.append(group)
    return groups
