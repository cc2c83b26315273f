"""Detectors by name."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from stbc._common.arguments import argument
from stbc._common.checks import whole_number
from stbc._common.errors import InputError, InputTypeError
from stbc._common.notes import note
from stbc._common.specs import parse_spec, spec_name, spec_text
from stbc._detectors.base import Detector
from stbc._detectors.budget import DEFAULT_NODES, short_label
from stbc._detectors.cascade import Cascade
from stbc._detectors.choice import DetectorChoice, Factory, factory_of
from stbc._detectors.exhaustive import Exhaustive
from stbc._detectors.iterative import EP, PIC
from stbc._detectors.kbest.detector import KBest
from stbc._detectors.linear.detector import MMSE, ZeroForcing
from stbc._detectors.oamp.detector import OAMP
from stbc._detectors.sphere.detector import PRECISIONS, SphereDecoder
from stbc._detectors.successive.detector import SIC, LatticeReduction
from stbc._user_files.classes import build, is_file_reference, load_class

DetectorLike: TypeAlias = str | Detector | Factory


class _Option(NamedTuple):
    """An option of a detector. Its label leaves out a value that is the default."""

    default: float | str | None
    read: Callable[[Any, str], float | str]  # checks a value, and gives it its type
    is_size: bool = False  # a label always shows it, and a name without it may mean any size


def _read_switch(value: float, name: str) -> int:
    if value not in (0, 1):
        raise InputError(f"{name} is a switch: it must be 0 or 1, not {value:g}")
    return int(value)


def _count(default: int) -> _Option:
    return _Option(default, whole_number)


def _fraction(default: float) -> _Option:
    return _Option(default, lambda value, _: value)  # its detector knows its range


_SWITCH = _Option(0, _read_switch)
_BUDGET = _Option(None, whole_number, is_size=True)
_DETECTORS: dict[str, tuple[type[Detector], dict[str, _Option]]] = {
    "sphere": (
        SphereDecoder,
        {"max_nodes": _BUDGET, "precision": _Option("double", lambda word, _: word)},
    ),
    "kbest": (KBest, {"k": _Option(64, whole_number, is_size=True), "mmse": _SWITCH}),
    "mmse": (MMSE, {"strict": _SWITCH}),
    "zf": (ZeroForcing, {"strict": _SWITCH}),
    "sic": (SIC, {"zf": _SWITCH, "strict": _SWITCH}),
    "lr": (LatticeReduction, {"zf": _SWITCH, "strict": _SWITCH}),
    "pic": (PIC, {"rounds": _count(1), "strict": _SWITCH}),
    "ep": (EP, {"rounds": _count(10), "damping": _fraction(0.15)}),
    "oamp": (OAMP, {"rounds": _count(16), "damping": _fraction(0.7)}),
    "cascade": (Cascade, {"k": _count(1024)}),
    "exhaustive": (Exhaustive, {"log_map": _SWITCH}),
}
_ALIASES = {
    **{kind.__name__.lower(): name for name, (kind, _) in _DETECTORS.items()},
    **{"ml": "sphere", "lmmse": "mmse", "mmsepic": "pic", "vamp": "oamp"},
}


class Named(NamedTuple):
    """A built-in detector, with the options that were given."""

    name: str
    given: Mapping[str, Any]

    @property
    def options(self) -> dict[str, Any]:
        """Those that its label shows."""
        shown = {}
        for key, option in _DETECTORS[self.name][1].items():
            value = self.given.get(key, option.default)
            if value is not None and (option.is_size or value != option.default):
                shown[key] = option.read(value, key)
        return shown

    @property
    def label(self) -> str:
        """Its one spelling."""
        return spec_text(self.name, self.options)

    def with_budget(self, nodes: int | None) -> "Named":
        """With this budget, if it is a sphere decoder that has none."""
        if self.name != "sphere":
            return self
        return Named(self.name, {"max_nodes": nodes, **self.given})

    def may_mean(self, other: "Named") -> bool:
        """Whether the other differs at most in a size that this one leaves open."""
        sizes = {key for key, option in _DETECTORS[self.name][1].items() if option.is_size}
        open_sizes = dict.fromkeys(sizes - self.given.keys())
        return self.name == other.name and self.options | open_sizes == other.options | open_sizes


def read_name(text: str) -> Named:
    """From text such as "K-best:16".

    >>> read_name("K-best:16").label, read_name("ep:rounds=10").label
    ('kbest:k=16', 'ep')
    """
    typed, colon, options = text.partition(":")
    known = {name: list(options) for name, (_, options) in _DETECTORS.items()}
    text = _ALIASES.get(spec_name(typed), typed) + colon + options
    return Named(*parse_spec(text, "detector", known, {"precision": PRECISIONS}))


def choose_detectors(given: Sequence[DetectorLike], max_nodes: int | None) -> list[DetectorChoice]:
    """For a simulation. A budget goes to the sphere decoders, and there must be one."""
    spheres = [one for one in given if isinstance(one, str) and _name_of(one) == "sphere"]
    choices = []
    for one in given:
        gets_budget = one in spheres or not spheres
        choices.append(choose_detector(one, max_nodes if gets_budget else None, DEFAULT_NODES))
    return choices


def choose_detector(
    given: DetectorLike, max_nodes: int | None, default_nodes: int | None = None
) -> DetectorChoice:
    """From text such as "kbest:k=16" or "mine.py:Mine", a class, a function or a detector."""
    if isinstance(given, str) and not is_file_reference(given):
        return _named(given, max_nodes, default_nodes)
    if max_nodes is not None:
        raise InputError(
            "max_nodes can be used only with detector='sphere'. For a class or a detector of your "
            "own, set the budget where you build it"
        )
    if isinstance(given, str):
        package, kind, options = load_class(given, Detector)  # which runs the file
        return DetectorChoice(functools.partial(build, package, kind, **options))
    if isinstance(given, Detector):
        return DetectorChoice(factory_of(given))
    if not callable(given):
        raise InputTypeError(
            f"detector must be a subclass of stbc.Detector or a name, not {type(given).__name__}: "
            f"name one of {', '.join(_DETECTORS)}"
        )
    return DetectorChoice(given)


def _name_of(text: str) -> str:
    return _ALIASES.get(spec_name(text), spec_name(text))


def _named(text: str, max_nodes: int | None, default_nodes: int | None) -> DetectorChoice:
    named = read_name(text)
    if max_nodes is not None:
        if named.name != "sphere":
            raise InputError(
                f"{argument('max_nodes')} is the sphere decoder's budget, and does not apply to "
                f"{named.name}"
            )
        if named.given.get("max_nodes", max_nodes) != max_nodes:
            note(f"{argument('max_nodes', max_nodes)} replaces the budget in {text}.")
        named = Named(named.name, {**named.given, "max_nodes": max_nodes})
    complete = named.with_budget(default_nodes)
    return DetectorChoice(
        functools.partial(_DETECTORS[named.name][0], **complete.options),
        complete.label,
        has_default_budget="max_nodes" not in named.given,
    )


def as_simulated(named: Named) -> Named:
    """With the budget that a simulation has by default."""
    return named.with_budget(DEFAULT_NODES)


def is_default(choices: Sequence[DetectorChoice]) -> bool:
    """Whether they are only the sphere decoder, with no options."""
    return all(one.has_default_budget and short_label(one.text) == "sphere" for one in choices)


def is_plain_ml(choice: DetectorChoice) -> bool:
    """Whether it asks for ML decisions, and for no particular way to them."""
    return _name_of(choice.text) in ("sphere", "exhaustive")
