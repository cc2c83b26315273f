"""The curves that a call of `simulate` asks for: one for each combination of its parts."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from stbc._analysis.ring import note_if_off_ring
from stbc._channels.base import Channel
from stbc._channels.estimation import Estimated
from stbc._channels.frames.choosing import has_grid
from stbc._channels.noise import MAX_RX
from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import whole_number
from stbc._common.notes import note
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._detectors.named import DetectorLike, choose_detectors
from stbc._fec.base import OuterCode, check_feedback
from stbc._simulation.options import OPTIONS
from stbc._simulation.setup import Setup
from stbc._tasks import lookup
from stbc._tasks.lookup import Several, some

MAX_CURVES = 1000


def setups_of(
    pairs: list[tuple[SpaceTimeCode, Constellation]],
    rx: Several[int] | None,
    channel: Several[Channel | PathLike],
    pilots: Several[int] | None,
    csi_error: Several[float] | None,
    detector: Several[DetectorLike],
    method: str,
    max_nodes: int | None,
    fec: Several[OuterCode | PathLike | None],
    options: Mapping[str, object],
) -> list[Setup]:
    """Checked, code by code, and with none twice."""
    outer_codes = [_outer_code(one) for one in some(fec, "outer code")]
    values = {
        name: [option.read(value) for value in some(options[name], f"value of {name}")]
        for name, option in OPTIONS.items()
    }
    choices = choose_detectors(some(detector, "detector"), max_nodes)
    antennas = (
        [None] if rx is None else [whole_number(n, "rx", most=MAX_RX) for n in some(rx, "rx")]
    )
    num_tx = max(code.num_tx for code, _ in pairs)
    links = [
        (count or model.num_rx or num_tx, model, outer)
        for name, count in itertools.product(some(channel, "channel"), antennas)
        for model in _as_known(lookup.channel(name, num_tx, count), pilots, csi_error)
        for outer in outer_codes
    ]
    kinds = [(outer is not None, has_grid(model)) for _, model, outer in links]
    _check_suited(values, kinds)
    variants = [
        (link, variant)
        for link, kind in zip(links, kinds, strict=True)
        for variant in itertools.islice(_variants(values, kind), MAX_CURVES + 1)
    ]
    if (curves := len(pairs) * len(variants) * len(choices)) > MAX_CURVES:
        raise ValueError(f"these options make {curves:,} curves, past the limit of {MAX_CURVES:,}")
    setups = [
        Setup(code, points, count, model, choice, method, outer, **variant)
        for (code, points), ((count, model, outer), variant), choice in itertools.product(
            pairs, variants, choices
        )
    ]
    for pair in pairs:
        note_if_off_ring(*pair)
    if rx is None and links[0][0] > 1 and any(code.name == "siso" for code, _ in pairs):
        note(f"siso has {links[0][0]} receive antennas here. For one, give --rx 1.")
    for setup in setups:
        if setup.fec is not None:
            check_feedback(setup.fec, setup.iterations)
        setup.check()
    for remark in dict.fromkeys(remark for setup in setups for remark in setup.remarks()):
        note(remark)
    return _distinct(setups)


def _check_suited(values: Mapping[str, list[Any]], kinds: list[tuple[bool, bool]]) -> None:
    """An option goes to the links that it suits, and is an error only if there is none."""
    for name, option in OPTIONS.items():
        objections = [option.objection(*kind) for kind in sorted(kinds)]
        if set(values[name]) != {option.default} and all(objections):
            raise ValueError(objections[-1])


def _variants(values: Mapping[str, list[Any]], kind: tuple[bool, bool]) -> Iterator[dict[str, Any]]:
    suited = {name: own for name, own in values.items() if not OPTIONS[name].objection(*kind)}
    for combination in itertools.product(*suited.values()):
        yield dict(zip(suited, combination, strict=True))


def _distinct(setups: list[Setup]) -> list[Setup]:
    curves = {setup.curve: setup for setup in setups}
    if repeats := len(setups) - len(curves):
        note(f"Some of these options mean the same, so {repeats:,} repeated curves are left out.")
    return list(curves.values())


def _outer_code(given: OuterCode | PathLike | None) -> OuterCode | None:
    is_none = given is None or (isinstance(given, str) and given.lower() == "none")
    return None if given is None or is_none else lookup.fec(given)


def _as_known(
    model: Channel, pilots: Several[int] | None, csi_error: Several[float] | None
) -> list[Channel]:
    """The channel, for each way that the receiver knows it."""
    if pilots is not None and csi_error is not None:
        raise ValueError("give either the number of pilots or the error variance, and not both")
    if pilots is not None:
        return [Estimated(model, pilots=count) for count in some(pilots, "number of pilots")]
    if csi_error is not None:
        return [Estimated(model, error_var=value) for value in some(csi_error, "error variance")]
    return [model]
