"""The options of a link, each declared once.

The sweep, the hash, the labels, the results file and the comparison all take them from here.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from stbc._channels.layout import MAPPINGS, read_coherence
from stbc._common.arguments import argument
from stbc._common.checks import one_of, whole_number
from stbc._common.errors import InputError
from stbc._fec.framing import INTERLEAVERS

MAX_ROUNDS = 100  # of detector and outer decoder


class Option(NamedTuple):
    """All that is said of one option, apart from what it does."""

    default: Any
    read: Callable[[Any], Any]  # checks a user's value, and gives its one spelling
    text: Callable[[Any], str]  # a value in a legend
    needs_fec: str = ""  # why an uncoded link cannot take it
    needs_grid: str = ""  # why a flat channel cannot
    needs_flat: str = ""  # why a channel on an OFDM grid cannot
    needs_llrs: bool = False  # which a trellis code and the limit do not use
    first_format: int = 3  # of the results file

    def objection(self, is_coded: bool, has_grid: bool) -> str:
        """Why it does not suit such a link, or nothing if it does."""
        if self.needs_fec and not is_coded:
            return f"{self.needs_fec}: give {argument('fec', ...)}"
        return self.needs_flat if has_grid else self.needs_grid


def _declared(option: Option) -> Any:
    return dataclasses.field(default=option.default, metadata={"option": option})


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LinkOptions:
    """A value of each option. A setup, a result and a comparison all have these attributes."""

    iterations: int = _declared(
        Option(
            1,
            lambda count: whole_number(count, argument("iterations"), most=MAX_ROUNDS),
            lambda count: "no feedback" if count == 1 else f"{count} iterations",
            needs_fec="iterations run between the detector and an outer code",
            needs_llrs=True,
        )
    )
    coherence: int | str = _declared(
        Option(
            1,
            read_coherence,
            "coherence {}".format,
            needs_fec="coherence counts codewords or slots of a frame, so it needs an outer code",
            needs_flat="coherence is for flat channels. An OFDM channel sets its own coherence: "
            "for a TDL channel, use delay and doppler",
        )
    )
    mapping: str = _declared(
        Option(
            "time",
            lambda name: one_of(name, argument("mapping"), MAPPINGS),
            "{} mapping".format,
            needs_grid="a mapping places slots on subcarriers, so it needs a TDL channel, a file "
            "with a freq axis, or a GridChannel",
        )
    )
    interleaver: str = _declared(
        Option(
            "random",
            lambda name: one_of(name, argument("interleaver"), INTERLEAVERS),
            lambda name: f"{'no' if name == 'none' else name} interleaver",
            needs_fec="an interleaver orders the bits of an outer code",
            needs_llrs=True,
            first_format=4,
        )
    )


OPTIONS: dict[str, Option] = {
    field.name: field.metadata["option"] for field in dataclasses.fields(LinkOptions)
}


def without_llrs(label: str, name: str) -> str:
    """Why an argument does not apply to a trellis code, or to the limit."""
    return f"{label} uses no LLRs and no detector, so {argument(name)} does not apply to it"


def values_of(link: LinkOptions) -> dict[str, Any]:
    """The value of each option."""
    return {name: getattr(link, name) for name in OPTIONS}


def chosen_options(link: LinkOptions) -> dict[str, Any]:
    """The values that are not the defaults."""
    values = values_of(link)
    return {name: value for name, value in values.items() if value != OPTIONS[name].default}


def frame_options(is_coded: bool, **given: object) -> LinkOptions:
    """Checked, for samples in a file, which may have an outer code or not."""
    options = LinkOptions(**{name: OPTIONS[name].read(value) for name, value in given.items()})
    for name in chosen_options(options):
        if objection := OPTIONS[name].objection(is_coded, has_grid=False):
            raise InputError(objection)
    return options


def check_without_llrs(label: str, options: LinkOptions) -> None:
    """For a trellis code in a file."""
    for name in chosen_options(options):
        raise InputError(without_llrs(label, name))
