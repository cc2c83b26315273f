"""Whether curves that are compared get the same diversity from their channel.

The frames of two codes lie differently in time and on the OFDM grid. One that meets more fades
gains decibels from that alone, which would pass for the merit of its code.
"""

import math
from collections.abc import Callable, Iterable, Iterator

from stbc._common.arguments import argument
from stbc._common.notes import counted, warn
from stbc._results.point import Point, facts_of

_TOLERANCE = 1.05  # so that the bits which fill a frame make no difference


def warn_if_unfair(curves: Iterable[Point]) -> None:
    """Take a point of each curve. Those on one channel are held against each other."""
    channels: dict[str, list[Point]] = {}
    for curve in curves:
        channels.setdefault(facts_of(curve).model, []).append(curve)
    for group in channels.values():
        for message in (*_in_time(group), *_on_grid(group)):
            warn(f"These curves get unequal diversity. {message}")


def _in_time(curves: list[Point]) -> Iterator[str]:
    """For each value of the option, or else for curves that were given different values."""
    curves = [curve for curve in curves if curve.coherence_slots]
    values = dict.fromkeys(curve.coherence for curve in curves)
    groups = [[curve for curve in curves if curve.coherence == value] for value in values]
    unfair = [group for group in groups if _differ_in_time(group)]
    for group in unfair:
        given = argument("coherence", group[0].coherence)
        start = f"With {given}, the" if len(groups) > 1 else "The"
        yield f"{start} {_times_and_cure(group)}"
    if not unfair and _differ_in_time(curves):
        yield f"The {_times_and_cure(curves)}"


def _times_and_cure(curves: list[Point]) -> str:
    times = {curve.coherence_slots for curve in curves}
    fair = math.lcm(*times) if math.lcm(*times) <= 8 * max(times) else max(times)
    fair_slots = f"{fair}slots"
    return (
        f"channel stays the same for {_listed(curves, 'coherence_slots', 'slot')}. For equal "
        f"times, give {argument('coherence', fair_slots)}."
    )


def _differ_in_time(curves: list[Point]) -> bool:
    """All frames that meet a single channel have the same diversity, however long they are."""
    return _differ(curves, lambda c: c.coherence_slots) and _differ(curves, _coherence_in_frame)


def _coherence_in_frame(curve: Point) -> float:
    return curve.coherence_slots if curve.coherence_slots < curve.slots else math.inf


def _on_grid(curves: list[Point]) -> Iterator[str]:
    wide = [curve for curve in curves if curve.frame_subcarriers]
    long = [curve for curve in curves if curve.frame_symbols]
    if _differ(wide, lambda curve: curve.frame_subcarriers):
        width = min(curve.frame_subcarriers for curve in wide)
        if facts_of(wide[0]).has_subcarriers_option:
            cure = f"give the channel subcarriers={width}"
        else:
            cure = f"narrow the channel to {width} subcarriers"
        could_widen = all(c.mapping == "time" and c.frame_subcarriers <= c.slots for c in wide)
        if _have_equal_slots(wide) and could_widen:
            cure += f", or give {argument('mapping', 'frequency')}"
        yield (
            f"A frame spans {_listed(wide, 'frame_subcarriers', 'subcarrier')}. For equal bands, "
            f"{cure}."
        )
    elif _differ(long, lambda curve: curve.frame_symbols):
        cure = f"one {argument('bpcu')} and one {argument('fec')}"
        if _have_equal_slots(long):
            cure = argument("mapping", "frequency")
        yield (
            f"A frame lasts {_listed(long, 'frame_symbols', 'OFDM symbol')}. For equal times, "
            f"give {cure}."
        )


def _have_equal_slots(curves: list[Point]) -> bool:
    """Whether mapping all of them in frequency would give them the same places."""
    return not _differ(curves, lambda curve: curve.slots)


def _name(curve: Point) -> tuple[str, ...]:
    """What is compared. A sweep over the coherence is meant to differ, so that is left out."""
    return curve.code, curve.constellation, curve.fec, f"{curve.mapping} mapping"


def _differ(curves: list[Point], measure: Callable[[Point], float]) -> bool:
    """Whether two of the things compared were run with no like value, or with other values."""
    values: dict[tuple[str, ...], set[float]] = {}
    for curve in curves:
        values.setdefault(_name(curve), set()).add(measure(curve))
    fullest = max(values.values(), key=len, default=set())
    return not all(
        any(value <= _TOLERANCE * other and other <= _TOLERANCE * value for other in fullest)
        for own in values.values()
        for value in own
    )


def _listed(curves: list[Point], figure: str, unit: str) -> str:
    """As in "128 slots with golden and 64 slots with vblast-2"."""
    names = [_name(curve) for curve in curves]
    differing = [k for k, parts in enumerate(zip(*names, strict=True)) if len(set(parts)) > 1]
    groups: dict[int, dict[str, None]] = {}
    for curve, name in zip(curves, names, strict=True):
        groups.setdefault(getattr(curve, figure), {})[" ".join(name[k] for k in differing)] = None
    separator = ", but " if len(groups) == 2 else "; "
    return separator.join(
        f"{counted(value, unit)} with {' and '.join(list(own)[:4])}"
        for value, own in list(groups.items())[:6]
    )
