"""Curves to draw beside measured ones: computed bounds, exact rates and published tables."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from stbc._analysis.exact import exact_error_rate
from stbc._catalogue import find_entry
from stbc._channels.base import Channel
from stbc._channels.fading import Rician
from stbc._channels.frames.base import Identity
from stbc._channels.named import named_channel
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SpaceTimeCode, check_one_block
from stbc._common.arguments import is_command
from stbc._common.errors import InputError, NotApplicableError
from stbc._common.notes import note
from stbc._common.types import FloatArray, PathLike
from stbc._constellations import named
from stbc._constellations.constellation import Constellation
from stbc._files.published.reading import PublishedCurve
from stbc._plots.curves import Overlay
from stbc._results.curves import are_unequal, bits_per_use
from stbc._results.facts import Facts
from stbc._results.methods.weighted import IMPORTANCE
from stbc._results.parts import link_hash_in
from stbc._results.point import facts_of
from stbc._results.results import Result, Results
from stbc._simulation.identity import link_id, setup_id
from stbc._tasks import lookup

_AXIS_NAMES = {"snr": "SNR", "ebn0": "Eb/N0"}


class CodeFinder:
    """Finds the code and the constellation behind a result, by their hash and not only by name."""

    def __init__(
        self,
        codes: Iterable[SpaceTimeCode | Codebook | PathLike],
        constellations: Iterable[Constellation | PathLike],
    ) -> None:
        found = [lookup.code(name) for name in codes]
        self._codes = [code for code in found if isinstance(code, SpaceTimeCode)]
        self._constellations = [lookup.constellation(points) for points in constellations]

    def of(self, result: Result, purpose: str) -> tuple[SpaceTimeCode, Constellation]:
        """Or an InputError, which says that `purpose` needs them."""
        if facts_of(result).is_codebook:
            raise InputError(f"{purpose} needs a linear code, and {result.code} is a codebook")
        codes, constellations = list(self._codes), list(self._constellations)
        with contextlib.suppress(InputError):
            if entry := find_entry(result.code):
                codes.append(entry.code)
        with contextlib.suppress(InputError):
            constellations.append(named.constellation(result.constellation))
        for code in codes:
            for constellation in constellations:
                if result.setup.startswith(link_id(code, constellation)):
                    return code, constellation
        names = "--code and --constellation" if is_command() else "codes= and constellations="
        raise InputError(
            f"{purpose} needs the matrices of {result.code} and the points of "
            f"{result.constellation}, which a results file does not hold: give them with {names}"
        )


def is_plain(point: Result) -> bool:
    """Whether it is uncoded, and each codeword or block meets one known Rayleigh matrix."""
    facts = facts_of(point)
    is_rayleigh = facts.is_rayleigh or (facts.is_bands and point.mapping == "time")
    return is_rayleigh and not facts.is_coded


def union_bounds(
    curves: list[Results], labels: list[str], x: str, finder: CodeFinder
) -> Iterator[Overlay]:
    """One for each curve."""
    from stbc._analysis.union import union_bound

    for k, curve in enumerate(curves):
        snrs, places = _grid([curve], x)
        code, points = finder.of(curve[0], "the union bound")
        if not facts_of(curve[0]).is_bands:
            check_one_block(code, "a union bound on a flat channel")
        bounds = union_bound(code, points, snrs, curve[0].rx)
        yield Overlay("bound", f"{labels[k]}: union bound", k, places, bounds)


def outages(curves: list[Results], x: str, finder: CodeFinder) -> Iterator[Overlay]:
    """One for each rate, number of antennas and number of matrices that a codeword meets."""
    from stbc._analysis.outage import outage_probability

    groups: dict[tuple[float, int, int, int], list[Results]] = {}
    for curve in curves:
        point, blocks = curve[0], 1
        if facts_of(point).is_bands and not facts_of(point).is_codebook:
            blocks = finder.of(point, "the outage on bands")[0].num_blocks
        groups.setdefault((bits_per_use(point), point.tx, point.rx, blocks), []).append(curve)
    for (rate, tx, rx, blocks), members in groups.items():
        snrs, places = _grid(members, x)
        owner = curves.index(members[0]) if len(groups) > 1 else None
        label = f"outage, {tx}×{rx}, {rate:.3g} bits per use" + f", {blocks} blocks" * (blocks > 1)
        chances = outage_probability(rate, snrs, tx, rx, blocks)
        yield Overlay("outage", label, owner, places, chances)


def exact_curves(
    curves: list[Results], labels: list[str], x: str, y: str, finder: CodeFinder
) -> Iterator[Overlay]:
    """One for each curve that has one, and a note for each other."""
    for k, curve in enumerate(curves):
        point = curve[0]
        snrs, places = _grid([curve], x)
        try:
            if facts_of(point).is_coded:
                raise NotApplicableError("it has an outer code")
            link, channel = finder.of(point, "it"), _channel_of(point)
            rates = exact_error_rate(*link, snrs, point.rx, channel=channel, y=y)
        except (NotApplicableError, InputError) as reason:
            note(f"There is no exact curve for {labels[k]}: {reason}.")
        else:
            yield Overlay("exact", "", k, places, rates)


def _channel_of(result: Result) -> Channel:
    """The model behind a label, which is checked to draw as the result's own did."""
    with contextlib.suppress(InputError):
        for model in _possible_channels(facts_of(result)):
            if _is_drawn_by(result, model):
                return model
    raise NotApplicableError(
        f"its channel {result.channel} is not plain Rayleigh, Rician or no fading, known exactly"
    )


def _possible_channels(facts: Facts) -> Iterator[Channel]:
    """The built-in channels that a curve may have had. Only its hash can confirm one."""
    if not facts.estimate:
        yield named_channel(facts.model)
    if k_factor := facts.k_factor:
        yield Rician(k_factor)
        # A row from before format 4 has only the digits of its label.
        yield named_channel(f"rician:db={10 * math.log10(k_factor):.3f}")
        yield Rician(float(Fraction(k_factor).limit_denominator(100)))


def _is_drawn_by(result: Result, model: Channel) -> bool:
    link = link_hash_in(result.setup)
    names = (result.code, result.constellation, result.detector)
    channel = Identity(model.identity(result.rx, result.tx), "")
    return any(  # importance sampling runs some points by another method
        result.setup == setup_id(link, (*names, method), None, result, result.rx, channel)
        for method in (result.method, IMPORTANCE.name)
    )


def published(tables: Iterable[PublishedCurve], rates: list[float], x: str) -> Iterator[Overlay]:
    """Each on the plot's axis, beside curves of these bits per channel use."""
    for table in tables:
        shift, axis = 0.0, _AXIS_NAMES[x]
        if table.axis is None:
            note(
                f"{table.label} does not say whether it is against SNR or Eb/N0, so it is read as "
                f"{axis}."
            )
        elif table.axis != x:
            if are_unequal(rates):
                raise InputError(
                    f"{table.label} is against {_AXIS_NAMES[table.axis]}, and your curves have "
                    f"different rates, so it cannot be converted to {axis}. Plot against its own "
                    "axis"
                )
            rate = rates[0]
            shift = 10 * math.log10(rate) * (1 if x == "snr" else -1)
            note(
                f"Moved {table.label} to {axis}, assuming that it has {rate:.3g} bits per channel "
                "use, like your curves."
            )
        yield Overlay("published", table.label, None, table.decibels + shift, table.rates)


def _grid(curves: Sequence[Results], x: str) -> tuple[FloatArray, FloatArray]:
    """SNRs across some curves of one rate, and their places on the axis."""
    low, high = min(c[0].snr_db for c in curves), max(c[-1].snr_db for c in curves)
    if low == high:
        low, high = low - 1, high + 1
    snrs, point = np.linspace(low, high, 41), curves[0][0]
    shift = point.ebn0_db - point.snr_db if x == "ebn0" else 0
    return snrs, snrs + shift
