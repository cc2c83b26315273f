"""The options of `simulate` that suit only some links: outer codes, and where their words go."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from stbc._channels.base import Channel
from stbc._channels.ofdm import MAPPINGS
from stbc._common.checks import whole_number
from stbc._common.types import PathLike
from stbc._fec.base import MAX_FRAME, OuterCode, check_feedback
from stbc._simulation.link.receivers import MAX_ROUNDS
from stbc._simulation.setup import tdl_of
from stbc._tasks import lookup
from stbc._tasks.lookup import Several, some


class Variant(NamedTuple):
    """The last fields of a `Setup`."""

    fec: OuterCode | None
    iterations: int
    coherence: int | str
    mapping: str


class FrameOptions:
    """Each option goes to the links that it suits, and is an error only if there is none."""

    def __init__(
        self,
        fec: Several[OuterCode | PathLike | None],
        iterations: Several[int],
        coherence: Several[int | str],
        mapping: Several[str],
    ) -> None:
        self._codes = [_outer_code(one) for one in some(fec, "outer code")]
        self._iterations = [
            whole_number(count, "iterations", most=MAX_ROUNDS)
            for count in some(iterations, "number of iterations")
        ]
        self._coherences = [_coherence(one) for one in some(coherence, "coherence")]
        self._mappings = [_mapping(one) for one in some(mapping, "mapping")]
        for code in filter(None, self._codes):
            check_feedback(code, max(self._iterations))

    def for_each(self, channels: list[Channel]) -> list[list[Variant]]:
        """The variants of the link over each channel."""
        on_grid, is_coded = [tdl_of(channel) is not None for channel in channels], any(self._codes)
        if set(self._iterations) != {1} and not is_coded:
            raise ValueError("iterations run between the detector and an outer code: give --fec")
        if set(self._coherences) != {1} and not is_coded:
            raise ValueError("coherence counts the codewords of a frame, so it needs --fec")
        if set(self._coherences) != {1} and all(on_grid):
            raise ValueError(
                "coherence is for flat channels. A TDL channel has its own, from its delay "
                "and doppler"
            )
        if set(self._mappings) != {"time"} and not any(on_grid):
            raise ValueError("a mapping places slots on subcarriers, so it needs a TDL channel")
        return [list(self._variants(one)) for one in on_grid]

    def _variants(self, on_grid: bool) -> Iterator[Variant]:
        for code in self._codes:
            options = itertools.product(
                self._iterations if code else [1],
                self._coherences if code and not on_grid else [1],
                self._mappings if on_grid else ["time"],
            )
            yield from (Variant(code, *rest) for rest in options)


def _outer_code(given: OuterCode | PathLike | None) -> OuterCode | None:
    is_none = given is None or (isinstance(given, str) and given.lower() == "none")
    return None if given is None or is_none else lookup.fec(given)


def _coherence(given: int | str) -> int | str:
    if not isinstance(given, str):
        return whole_number(given, "coherence", most=MAX_FRAME)
    if given.lower() == "frame":
        return "frame"
    if not (given.isascii() and given.isdigit()):
        raise ValueError(f"coherence is a number of codewords, or 'frame', not {given!r}")
    return _coherence(int(given[:20]))


def _mapping(given: str) -> str:
    if str(given).lower() not in MAPPINGS:
        raise ValueError(f"mapping must be 'time' or 'frequency', not {given!r}")
    return given.lower()
