"""A trellis, apart from the code and the points that it is used with.

A *section* is four symbols. Its *coset* is eight bits, which say whether each real coordinate is at
an odd level. The *syndrome* of a coset is the XOR of the checks of its odd coordinates.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.specs import spec_text
from stbc._common.types import IntArray
from stbc._fec.trellis.tables import CHECKS

COORDINATES = 8
MAX_STATES, MAX_PARITY = 4096, 4
_USUAL_STATES, _USUAL_PARITY = 256, 4


@dataclass(frozen=True)
class Design:
    """Checked, if it comes from `design_of`."""

    slots: int
    states: int
    parity: int
    checks: tuple[int, ...]

    @property
    def label(self) -> str:
        """Without the options that have their defaults."""
        options: dict[str, object] = {"slots": self.slots}
        if self.states != _USUAL_STATES:
            options["states"] = self.states
        if self.parity != _USUAL_PARITY:
            options["parity"] = self.parity
        if self.checks != CHECKS.get((self.states, self.parity)):
            options["checks"] = "+".join(map(str, self.checks))
        return spec_text("tcm", options)


def design_of(
    slots: int,
    states: int = _USUAL_STATES,
    parity: int = _USUAL_PARITY,
    checks: Iterable[int] | None = None,
) -> Design:
    """From a user's values."""
    slots = whole_number(slots, "the slots of a trellis code")
    states = whole_number(states, "the states of a trellis code", least=4, most=MAX_STATES)
    parity = whole_number(parity, "the parity of a trellis code", most=MAX_PARITY)
    if states.bit_count() != 1:
        raise InputError(f"the states of a trellis code must be a power of two, not {states:,}")
    if checks is None:
        return Design(slots, states, parity, CHECKS[states, parity])
    given = list(checks) if isinstance(checks, Iterable) and not isinstance(checks, str) else []
    if len(given) != COORDINATES:
        raise InputError(
            f"a trellis code needs a list of {COORDINATES} checks, one for each coordinate"
        )
    name = f"a check for {states} states and a parity of {parity}"
    numbers = tuple(whole_number(one, name, least=0, most=(states << parity) - 1) for one in given)
    if len(independent(one % 2**parity for one in numbers)) < parity:
        raise InputError(
            f"the lowest {parity} bits of these checks cannot give every value, so a section could "
            "not always clear those bits of the state"
        )
    return Design(slots, states, parity, numbers)


def syndromes_of(checks: Sequence[int]) -> IntArray:
    """The XOR of each subset. Bit i of its number says whether it holds check i."""
    syndromes = np.zeros(1, np.int64)
    for check in checks:
        syndromes = np.append(syndromes, syndromes ^ check)
    return syndromes


def independent(vectors: Iterable[int]) -> list[int]:
    """The places of those that are no XOR of earlier ones.

    >>> independent([1, 2, 3, 4])
    [0, 1, 3]
    """
    basis: list[int] = []
    places = []
    for place, vector in enumerate(vectors):
        for known in basis:
            vector = min(vector, vector ^ known)
        if vector:
            basis.append(vector)
            places.append(place)
    return places
