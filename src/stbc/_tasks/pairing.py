"""Which constellation each code of a comparison gets."""

import os
import re
from typing import TypeAlias

from stbc._catalogue import find_entry
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.checks import real_number
from stbc._common.errors import InputError
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._constellations.named import ON_RING, is_name
from stbc._files.codes.readings import codebook_offer
from stbc._files.reference import Reference
from stbc._tasks import lookup
from stbc._tasks.lookup import Several

_Code: TypeAlias = SpaceTimeCode | PathLike
_Points: TypeAlias = Constellation | PathLike
CodeChoice: TypeAlias = _Code | Codebook | tuple[_Code, _Points]
Pair: TypeAlias = tuple[SpaceTimeCode, Constellation] | Codebook  # which needs no constellation

_SAME_RATE = 0.005  # so that 8/3 may be typed as 2.67
_AT = re.compile(r"@(?![0-9]+(?:x[0-9]+)+(?:$|[:@]))")  # not that of a cell's size, as in H@2x2


def pairs_of(
    code: Several[CodeChoice], constellation: Several[_Points] | None, bpcu: Several[float] | None
) -> list[Pair]:
    """Each code with the constellation that it brings, or else with each that is asked for."""
    if constellation is not None and bpcu is not None:
        raise InputError(
            f"{argument('bpcu')} chooses the constellations, so give either it or a constellation"
        )
    given = lookup.some(code, "code")
    choices = [_split(choice) for choice in given]
    if constellation is not None and not any(isinstance(one, SpaceTimeCode) for one in choices):
        raise InputError(
            "every code has its own constellation or is a codebook, so that constellation would "
            "not be used"
        )
    shared = [] if constellation is None else lookup.some(constellation, "constellation")
    shared = [lookup.constellation(points) for points in shared]
    rates = (
        []
        if bpcu is None
        else [real_number(r, argument("bpcu"), 0) for r in lookup.some(bpcu, "bpcu")]
    )
    pairs: list[Pair] = []
    for typed, one in zip(given, choices, strict=True):
        if not isinstance(one, SpaceTimeCode):
            _check_rate(one, rates)
            pairs.append(one)
        elif shared:
            pairs += [(one, points) for points in shared]
        elif rates:
            pairs += [(one, _giving(one, rate)) for rate in rates]
        else:
            raise InputError(_no_constellation(one, typed))
    return pairs


def _no_constellation(code: SpaceTimeCode, typed: CodeChoice) -> str:
    cure = (
        f"give {argument('constellation', ...)}, or {argument('bpcu', ...)} for equal rates, or "
        "write CODE@CONSTELLATION"
    )
    is_file = isinstance(typed, str | os.PathLike) and not find_entry(str(typed))
    if is_file and (offer := codebook_offer(str(typed))):
        return f"{code.name} needs a constellation if it is a linear code: {cure}. {offer}"
    return f"{code.name} needs a constellation: {cure}"


def _split(choice: CodeChoice) -> SpaceTimeCode | Pair:
    if isinstance(choice, str):
        choice = _at_sign(choice) or choice
    if not isinstance(choice, tuple):
        return lookup.code(choice)
    if len(choice) != 2:
        raise InputError(f"a pair is (code, constellation), but this one has {len(choice)} parts")
    return lookup.linear_code(choice[0], "a constellation"), lookup.constellation(choice[1])


def _at_sign(text: str) -> tuple[str, str] | None:
    """The two sides of CODE@CONSTELLATION. The name of a file is never split."""
    whole = Reference.parse(text)
    if whole.is_file and not whole.options:
        return None
    for match in _AT.finditer(text[:4000]):
        code, points = text[: match.start()], text[match.end() :]
        if is_name(points) or find_entry(code) or Reference.parse(code).is_file:
            return code, points
    return None


def _giving(code: SpaceTimeCode, bpcu: float) -> Constellation:
    names = {bits * code.rate: name for bits, name in ON_RING[code.ring].items()}
    for rate, name in names.items():
        if abs(rate - bpcu) < _SAME_RATE:
            return lookup.constellation(name)
    raise InputError(
        f"{code.name} cannot send {bpcu:g} bits per channel use. It can send "
        + ", ".join(f"{round(rate, 3):g}" for rate in names)
    )


def code_of(pair: Pair) -> SpaceTimeCode | Codebook:
    """Without its constellation."""
    return pair if isinstance(pair, Codebook) else pair[0]


def bits_per_use_of(pair: Pair) -> float:
    """The bits that it sends in a channel use."""
    if isinstance(pair, Codebook):
        return pair.bits / pair.num_slots
    return pair[0].rate * pair[1].bits_per_symbol


def _check_rate(pair: Pair, rates: list[float]) -> None:
    own = bits_per_use_of(pair)
    if rates and min(abs(own - rate) for rate in rates) >= _SAME_RATE:
        name = pair.name if isinstance(pair, Codebook) else f"{pair[0].name} with {pair[1].name}"
        raise InputError(
            f"{name} sends {own:.4g} bits per channel use, and not the "
            f"{' or '.join(f'{rate:g}' for rate in rates)} that {argument('bpcu')} asks for"
        )
