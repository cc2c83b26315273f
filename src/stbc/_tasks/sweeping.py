"""The curves that a call of `simulate` asks for: one for each combination of its parts."""

import itertools

from stbc._analysis.ring import note_if_off_ring
from stbc._channels.base import Channel
from stbc._channels.estimation import Estimated
from stbc._channels.noise import MAX_RX
from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import whole_number
from stbc._common.notes import note
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._detectors.named import DetectorChoice, choose_detector
from stbc._simulation.link.propagation import propagation_of
from stbc._simulation.setup import Setup
from stbc._tasks import lookup
from stbc._tasks.frame_options import FrameOptions
from stbc._tasks.lookup import Several, some

DEFAULT_NODES = 10**8
MAX_CURVES = 1000


def setups_of(
    pairs: list[tuple[SpaceTimeCode, Constellation]],
    rx: Several[int] | None,
    channel: Several[Channel | PathLike],
    pilots: Several[int] | None,
    csi_error: Several[float] | None,
    detector: Several[str],
    method: str,
    max_nodes: int | None,
    frames: FrameOptions,
) -> list[Setup]:
    """Checked, code by code, and with none twice."""
    choices = _detectors(some(detector, "detector"), max_nodes)
    antennas = (
        [None] if rx is None else [whole_number(n, "rx", most=MAX_RX) for n in some(rx, "rx")]
    )
    num_tx = max(code.num_tx for code, _ in pairs)
    links = [
        (count or model.num_rx or num_tx, model)
        for name, count in itertools.product(some(channel, "channel"), antennas)
        for model in _as_known(lookup.channel(name, num_tx, count), pilots, csi_error)
    ]
    variants = [
        (count, model, variant)
        for (count, model), its in zip(links, frames.for_each([m for _, m in links]), strict=True)
        for variant in its
    ]
    if (curves := len(pairs) * len(variants) * len(choices)) > MAX_CURVES:
        raise ValueError(f"these options make {curves:,} curves, past the limit of {MAX_CURVES:,}")
    for pair in pairs:
        note_if_off_ring(*pair)
    remarks = [choice.remark_on(points) for choice in choices for _, points in pairs]
    if rx is None and links[0][0] > 1 and any(code.name == "siso" for code, _ in pairs):
        remarks.append(f"siso has {links[0][0]} receive antennas here. For one, give --rx 1.")
    for remark in filter(None, dict.fromkeys(remarks)):
        note(remark)
    setups = [
        Setup(code, points, count, model, choice, method, *variant)
        for (code, points), (count, model, variant), choice in itertools.product(
            pairs, variants, choices
        )
    ]
    for setup in setups:
        setup.check()
        propagation_of(setup)
    return list({setup.identity: setup for setup in setups}.values())


def _detectors(names: list[str], max_nodes: int | None) -> list[DetectorChoice]:
    """A budget goes to the sphere decoders among them, and is an error only if there is none."""
    is_sphere = [choose_detector(name, None).name == "sphere" for name in names]
    return [
        choose_detector(name, max_nodes if takes or not any(is_sphere) else None, DEFAULT_NODES)
        for name, takes in zip(names, is_sphere, strict=True)
    ]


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
