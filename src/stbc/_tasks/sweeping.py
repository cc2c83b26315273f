"""The curves that a call of `simulate` asks for: one for each combination of its parts."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from stbc._analysis.ring import note_if_off_ring
from stbc._channels.base import Channel, nature_of
from stbc._channels.estimation import Estimated, layers_of
from stbc._channels.frames.choosing import has_grid
from stbc._channels.noise import MAX_RX
from stbc._codes.codebook import Codebook
from stbc._common.arguments import argument
from stbc._common.checks import real_number, whole_number
from stbc._common.errors import InputError
from stbc._common.notes import note, warn
from stbc._common.types import PathLike
from stbc._detectors.choice import DetectorChoice
from stbc._detectors.named import choose_detectors, is_default, is_plain_ml
from stbc._fec.base import OuterCode
from stbc._fec.ideal import Ideal
from stbc._fec.trellis.design import Design
from stbc._fec.trellis.frames import TrellisFrames
from stbc._results.methods.base import Method
from stbc._results.options import OPTIONS, without_llrs
from stbc._simulation.identity import link_id
from stbc._simulation.setup import CodebookSetup, LinearSetup, Setup
from stbc._tasks import lookup
from stbc._tasks.lookup import Several, some
from stbc._tasks.pairing import Pair, code_of, pairs_of
from stbc._tasks.request import Request
from stbc._tasks.trellis import TrellisCode

MAX_CURVES = 1000

_Fec: TypeAlias = OuterCode | Design | Ideal | None


class _Shared(NamedTuple):
    """What the curves of all codes and detectors share, apart from `OPTIONS`."""

    rx: int | None  # None if neither the user nor the channel says
    channel: Channel
    fec: _Fec

    def objection_to(self, name: str) -> str:
        option = OPTIONS[name]
        if option.needs_llrs and isinstance(self.fec, Design | Ideal):
            return without_llrs(self.fec.label, name)
        return option.objection(self.fec is not None, has_grid(self.channel))


def setups_of(request: Request, method: Method) -> list[Setup]:
    """Checked, code by code, and with none twice."""
    pairs = pairs_of(request.code, request.constellation, request.bpcu)
    outer_codes = [_outer_code(one) for one in some(request.fec, "outer code")]
    values = {
        name: [option.read(value) for value in some(request.options[name], f"value of {name}")]
        for name, option in OPTIONS.items()
    }
    choices = choose_detectors(some(request.detector, "detector"), request.max_nodes)
    _check_detector(request, choices, outer_codes)
    most_tx = max(code_of(pair).num_tx for pair in pairs)
    links = list(_links(request, outer_codes, most_tx))
    _check_suited(values, links)
    variants = [(link, options) for link in links for options in _options_for(link, values)]
    if (curves := len(pairs) * len(variants) * len(choices)) > MAX_CURVES:
        raise InputError(f"these options make {curves:,} curves, past the limit of {MAX_CURVES:,}")
    setups: list[Setup] = []
    for pair, (link, options) in itertools.product(pairs, variants):
        usual_rx = code_of(pair).num_tx if nature_of(link.channel).needs_equal_ends else most_tx
        shared = {"rx": link.rx or usual_rx, "channel": link.channel, "fec": link.fec, **options}
        setups += _with_detectors(pair, choices, {"method": method, **shared})
    _check_own_trellises(request, setups)
    _check(request, pairs, setups)
    return _distinct(setups)


def _check_detector(request: Request, choices: list[DetectorChoice], codes: list[_Fec]) -> None:
    without = [code for code in codes if isinstance(code, Design | Ideal)]
    if len(without) == len(codes) and not is_default(choices):
        name = "detector" if request.max_nodes is None else "max_nodes"
        raise InputError(without_llrs(without[0].label, name))


def _check_own_trellises(request: Request, setups: list[Setup]) -> None:
    """A `TrellisCode` has a code and points, which must not be replaced in silence."""
    links = {
        link_id(setup.code, setup.constellation)
        for setup in setups
        if isinstance(setup, LinearSetup)
    }
    for tcm in some(request.fec, "outer code"):
        if isinstance(tcm, TrellisCode) and link_id(tcm.code, tcm.constellation) not in links:
            raise InputError(
                f"this trellis code is for {tcm.code.name} with {tcm.constellation.name}. To use "
                f"its trellis with another link, give {argument('fec', tcm.label)}"
            )


def _links(request: Request, outer_codes: list[_Fec], num_tx: int) -> Iterator[_Shared]:
    antennas: list[int | None] = [None]
    if request.rx is not None:
        antennas = [
            whole_number(count, argument("rx"), most=MAX_RX) for count in some(request.rx, "rx")
        ]
    for name, rx in itertools.product(some(request.channel, "channel"), antennas):
        model = lookup.channel(name, num_tx, rx, unit_power=request.unit_power)
        for channel in _as_known(model, request.pilots, request.csi_error):
            for outer in outer_codes:
                yield _Shared(rx or channel.num_rx, channel, outer)


def _check(request: Request, pairs: list[Pair], setups: list[Setup]) -> None:
    """Raise an error for what cannot run, and tell the user what else they should know."""
    linear = [pair for pair in pairs if not isinstance(pair, Codebook)]
    for pair in linear:
        note_if_off_ring(*pair)
    siso = [setup for setup in setups if setup.code.name == "siso" and setup.rx > 1]
    if siso and request.rx is None:
        note(f"siso has {siso[0].rx} receive antennas here. For one, give {argument('rx', 1)}.")
    if request.max_nodes is not None and not linear:
        raise InputError(
            f"{argument('max_nodes')} is the sphere decoder's budget, and a codebook has no search"
        )
    _check_unit_power(setups, request.unit_power)
    for setup in setups:
        setup.check()
    for remark in dict.fromkeys(remark for setup in setups for remark in setup.remarks()):
        note(remark)


def _with_detectors(pair: Pair, choices: list[DetectorChoice], link: dict[str, Any]) -> list[Setup]:
    if not isinstance(pair, Codebook):
        code, points = pair
        if isinstance(link["fec"], Design | Ideal):
            choices = choices[:1]
        if isinstance(link["fec"], Design):
            link = link | {"fec": TrellisFrames(link["fec"], code, points)}
        return [
            LinearSetup(code=code, constellation=points, detector=one, **link) for one in choices
        ]
    if not all(map(is_plain_ml, choices)):
        raise InputError(
            f"{pair.name} is a codebook, which has no symbols for a detector to work on. It is "
            f"always decoded by exact ML, so leave out {argument('detector')}"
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
        raise InputError(
            f"{argument('unit_power')} scales the channels of a file, so give a file as the "
            "channel. For an array, use stbc.Measured(matrices, unit_power=True)"
        )
    if is_asked:
        for label in dict.fromkeys(others):
            note(f"{argument('unit_power')} has no effect on {label}, which is not a file.")
    if len(sizes) > 1:
        warn(
            f"These curves use different numbers of antennas, and {argument('unit_power')} scales "
            "each link separately. That removes the diversity gain of more antennas from the "
            "comparison."
        )


def _check_suited(values: Mapping[str, list[Any]], links: list[_Shared]) -> None:
    """An option goes to the links that it suits, and is an error only if there is none."""
    nearest = max(links, key=lambda link: (link.fec is not None, has_grid(link.channel)))
    for name, option in OPTIONS.items():
        is_given = set(values[name]) != {option.default}
        if is_given and all(link.objection_to(name) for link in links):
            raise InputError(nearest.objection_to(name))


def _options_for(link: _Shared, values: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """Each combination of the options that suit it, up to one past the limit."""
    suited = {name: own for name, own in values.items() if not link.objection_to(name)}
    for combination in itertools.islice(itertools.product(*suited.values()), MAX_CURVES + 1):
        yield dict(zip(suited, combination, strict=True))


def _distinct(setups: list[Setup]) -> list[Setup]:
    curves = {setup.curve: setup for setup in setups}
    if len(curves) < len(setups):
        note("Some of these options give the same curve, which is run only once.")
    return list(curves.values())


def _outer_code(given: OuterCode | PathLike | None) -> _Fec:
    if given is None or (isinstance(given, str) and given.lower() == "none"):
        return None
    return lookup.frame_code(given)


def _as_known(
    model: Channel, pilots: Several[int] | None, csi_error: Several[float] | None
) -> list[Channel]:
    """The channel, for each way that the receiver knows it."""
    if pilots is not None and csi_error is not None:
        raise InputError(
            f"give either {argument('pilots')} or {argument('csi_error')}, and not both"
        )
    if pilots is not None:
        return [Estimated(model, pilots=count) for count in some(pilots, "number of pilots")]
    if csi_error is not None:
        values = some(csi_error, "error variance")
        variances = [real_number(value, argument("csi_error"), 0, 1e6) for value in values]
        return [Estimated(model, error_var=variance) for variance in variances]
    return [model]
