"""From any parity-check matrix to a systematic encoder, by Richardson and Urbanke's idea.

Variables are taken as known from the first on, and a check with one unknown variable gives it. The
checks that are left over then bind a few of those taken, the *gap*, and the rest are the
information. So encoding solves the checks with the gap at 0, finds the gap from the syndrome of
those left over, and solves them again.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from stbc._common.errors import InputError
from stbc._fec.ldpc.kernels.graph import Sums

MAX_GAP = 4096

Checks = Sequence[Sequence[int]]  # the variables of each
_Step = tuple[int, Sequence[int]]


def plan_encoding(checks: Checks, num_variables: int) -> tuple[list[int], Sums]:
    """The information variables, which come as early as they can, and the steps to the others."""
    taken, solved, left_over = _peel(checks, num_variables)
    if len(left_over) > MAX_GAP:
        raise InputError(
            f"it is too far from triangular to encode: {len(left_over):,} checks are left over, "
            f"past the limit of {MAX_GAP:,}. Put the parity bits last"
        )
    gap = _solve_gap(taken, solved, [checks[row] for row in left_over], num_variables)
    syndrome = [(num_variables + k, list(checks[row])) for k, row in enumerate(left_over)]
    steps = solved
    if gap:
        clear_gap: list[_Step] = [(target, []) for target, _ in gap]
        steps = [*clear_gap, *solved, *syndrome, *gap, *solved]
    targets, terms = [target for target, _ in steps], [terms for _, terms in steps]
    sums = Sums(
        targets=np.array(targets, np.uint32),
        starts=np.cumsum([0, *map(len, terms)], dtype=np.uint32),
        terms=np.fromiter(itertools.chain.from_iterable(terms), np.uint32),
        num_variables=num_variables + len(left_over),
    )
    return sorted(set(taken) - {target for target, _ in gap}), sums


def _peel(checks: Checks, num_variables: int) -> tuple[list[int], list[_Step], list[int]]:
    """The variables taken as known, the steps that give the others, and the checks left over."""
    unknown, is_known = [len(check) for check in checks], [False] * num_variables
    variables = np.fromiter(itertools.chain.from_iterable(checks), np.int64)
    rows = np.repeat(np.arange(len(checks)), unknown)[np.argsort(variables, kind="stable")].tolist()
    starts = [0, *np.cumsum(np.bincount(variables, minlength=num_variables)).tolist()]
    ready, used = [row for row, count in enumerate(unknown) if count == 1], set()
    taken: list[int] = []
    solved: list[_Step] = []

    def settle(variable: int) -> None:
        is_known[variable] = True
        for row in rows[starts[variable] : starts[variable + 1]]:
            unknown[row] -= 1
            if unknown[row] == 1:
                ready.append(row)

    for variable in range(num_variables):
        while ready:
            row = ready.pop()
            if unknown[row]:
                target = next(v for v in checks[row] if not is_known[v])
                solved.append((target, tuple([v for v in checks[row] if v != target])))
                used.add(row)
                settle(target)
        if not is_known[variable]:
            taken.append(variable)
            settle(variable)
    return taken, solved, [row for row in range(len(checks)) if row not in used]


def _solve_gap(
    taken: list[int], solved: list[_Step], left: Checks, num_variables: int
) -> list[_Step]:
    """Each variable of the gap, as a sum of syndrome bits. Those are numbered after the variables.

    Sets are integers here. A variable's *effect* is the set of left-over checks that it flips.
    """
    effects = [0] * num_variables
    for k, check in enumerate(left):
        for variable in check:
            effects[variable] ^= 1 << k
    for target, terms in reversed(solved):
        if effects[target]:
            for variable in terms:
                effects[variable] ^= effects[target]
    gap: list[int] = []
    basis: dict[int, tuple[int, int]] = {}  # by its top check: an effect, and the gap that has it
    for variable in reversed(taken):
        effect, members = effects[variable], 1 << len(gap)
        while effect and (other := basis.get(effect.bit_length() - 1)):
            effect, members = effect ^ other[0], members ^ other[1]
        if effect:
            basis[effect.bit_length() - 1] = effect, members
            gap.append(variable)
        if len(gap) == len(left):
            break
    tops = sorted(basis)
    for top, above in itertools.combinations(tops, 2):
        if basis[above][0] >> top & 1:
            basis[above] = basis[above][0] ^ basis[top][0], basis[above][1] ^ basis[top][1]
    return [
        (variable, [num_variables + top for top in tops if basis[top][1] >> k & 1])
        for k, variable in enumerate(gap)
    ]
