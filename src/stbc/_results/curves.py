"""Results as curves, and what to call them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from stbc._common.errors import InputError
from stbc._detectors.budget import short_label
from stbc._results.facts import NO_DETECTOR
from stbc._results.options import OPTIONS
from stbc._results.point import Point, facts_of

Curve: TypeAlias = Sequence[Point]

MEASURES = {"cer": "codeword error rate", "ber": "bit error rate", "ser": "symbol error rate"}
# The traits that a title leaves unsaid.
_ASSUMED = {"channel known", "sphere", "count", "uncoded"}
_ASSUMED |= {option.text(option.default) for option in OPTIONS.values()}


def measure_name(y: str, coded: Iterable[bool]) -> str:
    """What to call a rate, for curves that have an outer code or not."""
    coded = list(coded)
    if y != "cer" or not any(coded):
        return MEASURES[y]
    return "frame error rate" if all(coded) else "frame or codeword error rate"


def check_measure(name: str) -> None:
    """Raise an InputError unless it is a kind of error rate."""
    if name not in MEASURES:
        raise InputError(f"y must be 'cer', 'ber' or 'ser', not {name!r}")


def bits_per_use(result: Point) -> float:
    """The information that its link carries in a channel use."""
    return result.bits / result.slots


def rates_differ(curves: Sequence[Curve]) -> bool:
    """Whether some curves carry more bits per channel use than others."""
    return are_unequal([bits_per_use(curve[0]) for curve in curves])


def are_unequal(rates: Sequence[float]) -> bool:
    """Whether rates differ by more than the bits that fill a frame would explain."""
    return max(rates) > 1.02 * min(rates)


def remark_on_antennas(counts: Iterable[int]) -> str:
    """What a reader must know of curves with these numbers of receive antennas, if they differ."""
    distinct = set(counts)
    if len(distinct) < 2:
        return ""
    fewest, most = min(distinct), max(distinct)
    return (
        "These curves differ in their number of receive antennas, or modes of a fibre. SNR and "
        f"Eb/N0 count the energy at only one of them, so at equal values {most} receive "
        f"{10 * math.log10(most / fewest):.2f} dB more energy than {fewest}. For the Eb/N0 of all "
        "the received energy, add 10·log₁₀(Nr)."
    )


class Captions(NamedTuple):
    """A title of what all curves share, and a label of what sets each apart."""

    title: str
    labels: list[str]


def describe(curves: Sequence[Curve], *, with_rates: bool = False) -> Captions:
    """With `with_rates`, the labels also give any difference in bits per channel use."""
    traits = [_traits(curve[-1]) for curve in curves]
    texts = {name: [trait[name] for trait in traits if trait[name]] for name in traits[0]}
    differing = [name for name in texts if len(set(texts[name])) > 1]
    if differing == ["method"] or not differing:
        differing.insert(0, "code")
    shared = [own[0] for name, own in texts.items() if own and name not in differing]
    if "constellation" in differing and not rates_differ(curves):
        shared.insert(0, _rate_text(curves[0]))
    plain = [
        _marked(", ".join(filter(None, (trait[name] for name in differing))), curve[0])
        for trait, curve in zip(traits, curves, strict=True)
    ]
    labels = _told_apart(plain, curves)
    for k, curve in enumerate(curves):
        if with_rates and rates_differ(curves):
            labels[k] += f" ({_rate_text(curve)})"
        if any(point.unsettled for point in curve):
            labels[k] += " (some trials unsettled)"
    return Captions(", ".join(text for text in shared if text not in _ASSUMED), labels)


def heading(result: Point) -> str:
    """All that is unusual in one curve, with the names of its parts."""
    traits = _traits(result) | {"rx": f"{result.tx} tx, {result.rx} rx", "method": ""}
    traits |= {"channel": result.channel, "estimate": ""}
    named = (text for name, text in traits.items() if name == "detector" or text not in _ASSUMED)
    return _marked(", ".join(filter(None, named)), result)


def headings(curves: Sequence[Curve]) -> list[str]:
    """One for each curve. Curves with the same names also get what tells them apart."""
    return _told_apart([heading(curve[0]) for curve in curves], curves)


def _marked(text: str, point: Point) -> str:
    return f"{text} (outdated)" if point.outdated else text


def _told_apart(texts: list[str], curves: Sequence[Curve]) -> list[str]:
    alike: dict[str, list[Curve]] = {}
    for text, curve in zip(texts, curves, strict=True):
        alike.setdefault(text, []).append(curve)
    return [text + _tiebreak(alike[text], curve) for text, curve in zip(texts, curves, strict=True)]


def _traits(result: Point) -> dict[str, str]:
    """An option that does not suit the link has no text."""
    facts, options = facts_of(result), {}
    for name, option in OPTIONS.items():
        value = getattr(result, name)
        objections = [
            option.objection(facts.is_coded, has_grid) for has_grid in _may_have_grid(result)
        ]
        is_unsuited = all(objections) or (option.needs_llrs and result.detector == NO_DETECTOR)
        options[name] = "" if value == option.default and is_unsuited else option.text(value)
    return {
        "code": result.code,
        "constellation": result.constellation,
        "rx": f"{result.rx} rx",
        "channel": facts.model,
        "estimate": facts.estimate or "channel known",
        "detector": "" if result.detector == NO_DETECTOR else short_label(result.detector),
        "fec": result.fec if facts.is_coded else "uncoded",
        **options,
        "method": result.method,
    }


def _may_have_grid(result: Point) -> list[bool]:
    """What a row leaves possible."""
    if result.frame_subcarriers or result.frame_symbols:
        return [True]
    return [False] if result.coherence_slots else [False, True]


def _tiebreak(alike: list[Curve], curve: Curve) -> str:
    """For curves with one label: their spans if those differ, or else their hashes."""
    if len(alike) == 1:
        return ""
    spans = [_span_text(other[-1]) for other in alike]
    own = _span_text(curve[-1])
    if own and spans.count(own) == 1:
        return f" ({own})"
    # A hash begins with that of the code, and ends with that of the rest of the link.
    setup, setups = curve[0].setup, {other[0].setup for other in alike}
    if len({other[-6:] for other in setups}) < len(setups):
        return f" ({setup[1:5]}-{setup[-6:]})"
    return f" ({setup[-6:]})"


def _span_text(result: Point) -> str:
    if result.coherence_slots:
        return "flat"
    sizes = (result.frame_subcarriers, "subcarriers"), (result.frame_symbols, "symbols")
    return " × ".join(f"{size:,} {unit}" for size, unit in sizes if size)


def _rate_text(curve: Curve) -> str:
    rate = bits_per_use(curve[0])
    unit = "bit" if rate == 1 else "bits"
    if facts_of(curve[0]).is_coded:
        unit = f"information {unit}"
    return f"{rate:.3g} {unit} per channel use"
