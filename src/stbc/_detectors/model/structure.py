"""Turning a code into the tables that kernels use."""

import numpy as np

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray
from stbc._detectors.model.kernels.tables import Alphabet, Model, Plan, dimension

MAX_TERMS = 2**24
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
            if a == b:  # this entry of HᴴH is real
                weights = [product[i, j].real]
            else:
                both = product[i, j] + product[j, i]
                weights = [both.real, -both.imag]
            for part, weight in enumerate(weights):
                entries = np.flatnonzero(np.abs(weight) > _NEGLIGIBLE * peak**2)
                place = 2 * (a * code.num_tx + b) + part
                terms.append((entries, np.full(len(entries), place), weight[entries]))
                count += len(entries)
            if count > MAX_TERMS:
                raise InputError(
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
    return Model(0, terms, terms, none, *sizes, low=none, top=none, resting=none, orthogonal=False)


def _together(code: SpaceTimeCode) -> int:
    return code.num_tx // code.num_slots if isinstance(code, SlotBySlot) else code.num_tx


def is_complex_linear(code: SpaceTimeCode) -> bool:
    """Whether a codeword is linear in the complex symbols, and so has none of their conjugates."""
    return bool(np.abs(code.dispersion[1::2] - 1j * code.dispersion[0::2]).max() < 1e-9)


def plan_of(conditioned: list[int], groups: list[list[int]]) -> Plan:
    """The plan that searches the `conditioned` coordinates first, and then each group alone."""
    stages = np.zeros(len(conditioned) + sum(map(len, groups)), dtype=np.int64)
    for stage, group in enumerate(groups, 1):
        stages[group] = stage
    return Plan(stages, np.cumsum([0, len(conditioned), *map(len, groups)]))


def free_plan(model: Model) -> Plan:
    """The plan that leaves the whole order open."""
    return plan_of([], [list(range(dimension(model.size)))])
