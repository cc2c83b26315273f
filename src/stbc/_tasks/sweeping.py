"""The curves that a call of `simulate` asks for: one for each combination of its parts."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from stbc._analysis.ring import note_if_off_ring
from stbc._channels.base import Channel, nature_of
from stbc._channels.estimation import Estimated, layers_of
from stbc._channels.frames.choosing import has_grid
from stbc._channels.noise import MAX_RX
from stbc._codes.codebook import Codebook
from stbc._common.checks import whole_number
from stbc._common.notes import note, warn
from stbc._common.types import PathLike
from stbc._detectors.choice import DetectorChoice
from stbc._detectors.named import DetectorLike, choose_detectors, is_plain_ml
from stbc._fec.base import OuterCode
from stbc._results.options import OPTIONS
from stbc._simulation.setup import CodebookSetup, LinearSetup, Setup
from stbc._tasks import lookup
from stbc._tasks.lookup import Several, some
from stbc._tasks.pairing import Pair, code_of

MAX_CURVES = 1000


def setups_of(
    pairs: list[Pair],
    rx: Several[int] | None,
    channel: Several[Channel | PathLike],
    unit_power: bool,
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
    num_tx = max(code_of(pair).num_tx for pair in pairs)
    links = [
        (count or model.num_rx, model, outer)
        for name, count in itertools.product(some(channel, "channel"), antennas)
        for model in _as_known(
            lookup.channel(name, num_tx, count, unit_power=unit_power), pilots, csi_error
        )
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
    setups: list[Setup] = []
    for pair, ((count, model, outer), variant) in itertools.product(pairs, variants):
        is_square = nature_of(model).needs_equal_ends
        num_rx = count or (code_of(pair).num_tx if is_square else num_tx)
        link = {"rx": num_rx, "channel": model, "method": method, "fec": outer, **variant}
        setups += _with_detectors(pair, choices, link)
    for pair in pairs:
        if not isinstance(pair, Codebook):
            note_if_off_ring(*pair)
    if rx is None and (siso := [s.rx for s in setups if s.code.name == "siso" and s.rx > 1]):
        note(f"siso has {siso[0]} receive antennas here. For one, give --rx 1.")
    if max_nodes is not None and all(isinstance(pair, Codebook) for pair in pairs):
        raise ValueError("max_nodes is the sphere decoder's budget, and a codebook has no search")
    _check_unit_power(setups, unit_power)
    for setup in setups:
        setup.check()
    for remark in dict.fromkeys(remark for setup in setups for remark in setup.remarks()):
        note(remark)
    return _distinct(setups)


def _with_detectors(pair: Pair, choices: list[DetectorChoice], link: dict[str, Any]) -> list[Setup]:
    if not isinstance(pair, Codebook):
        code, points = pair
        return [
            LinearSetup(code=code, constellation=points, detector=one, **link) for one in choices
        ]
    if not all(map(is_plain_ml, choices)):
        raise ValueError(
            f"{pair.name} is a codebook, which has no symbols for a detector to work on. It is "
            "always decoded by exact ML, so leave out --detector"
        )
    return [CodebookSetup(code=pair, **link)]


def _check_unit_power(setups: list[Setup], is_asked: bool) -> None:
    sizes, others = set(), []
    for setup in setups:
        if setup.nature.is_unit_power:
            sizes.add((setup.rx, setup.code.num_tx))
        else:
            others.append(layers_of(setup.channel).model.label)
    if is_asked and not sizes:
        raise ValueError(
            "--unit-power scales the channels of a file, so give a file as the channel. For an "
            "array, use stbc.Measured(matrices, unit_power=True)"
        )
    for label in dict.fromkeys(others if is_asked else ()):
        note(f"--unit-power has no effect on {label}, which is not a file.")
    if len(sizes) > 1:
        warn(
            "These curves use different numbers of antennas, and --unit-power scales each link "
            "separately. That removes the diversity gain of more antennas from the comparison."
        )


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
    if len(curves) < len(setups):
        note("Some of these options give the same curve, which is run only once.")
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
