"""Detectors by name."""

import functools
import re
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

from stbc._common.checks import whole_number
from stbc._common.notes import note
from stbc._common.specs import parse_spec, spec_name
from stbc._detectors.base import Detector
from stbc._detectors.cascade.detector import Cascade
from stbc._detectors.choice import DetectorChoice, Factory, factory_of
from stbc._detectors.exhaustive.detector import Exhaustive
from stbc._detectors.iterative.detector import EP, PIC
from stbc._detectors.kbest.detector import KBest
from stbc._detectors.linear.detector import MMSE, ZeroForcing
from stbc._detectors.oamp.detector import OAMP
from stbc._detectors.own.loading import is_file_reference, load_detector
from stbc._detectors.sphere.detector import SphereDecoder
from stbc._detectors.successive.detector import SIC, LatticeReduction

DetectorLike: TypeAlias = str | Detector | Factory

DEFAULT_NODES = 10**8  # of a simulation
# Each option has its default, which a label leaves out. With None, a label shows any value.
_DETECTORS: dict[str, tuple[type[Detector], dict[str, float | None]]] = {
    "sphere": (SphereDecoder, {"max_nodes": None}),
    "kbest": (KBest, {"k": None, "mmse": 0}),
    "mmse": (MMSE, {"strict": 0}),
    "zf": (ZeroForcing, {"strict": 0}),
    "sic": (SIC, {"zf": 0, "strict": 0}),
    "lr": (LatticeReduction, {"zf": 0, "strict": 0}),
    "pic": (PIC, {"rounds": 1, "strict": 0}),
    "ep": (EP, {"rounds": 10, "damping": 0.15}),
    "oamp": (OAMP, {"rounds": 16, "damping": 0.7}),
    "cascade": (Cascade, {"k": 1024}),
    "exhaustive": (Exhaustive, {"log_map": 0}),
}
_ALIASES = {
    **{kind.__name__.lower(): name for name, (kind, _) in _DETECTORS.items()},
    **{"ml": "sphere", "lmmse": "mmse", "mmsepic": "pic", "vamp": "oamp"},
}


def choose_detectors(given: Sequence[DetectorLike], max_nodes: int | None) -> list[DetectorChoice]:
    """For a simulation. A budget goes to the sphere decoders, and there must be one."""
    takes = [isinstance(one, str) and _name_of(one) == "sphere" for one in given]
    return [
        choose_detector(one, max_nodes if own or not any(takes) else None, DEFAULT_NODES)
        for one, own in zip(given, takes, strict=True)
    ]


def choose_detector(
    given: DetectorLike, max_nodes: int | None, default_nodes: int | None = None
) -> DetectorChoice:
    """From text such as "kbest:k=16" or "mine.py:Mine", a class, a function or a detector."""
    if isinstance(given, str) and not is_file_reference(given):
        return _named(given, max_nodes, default_nodes)
    if max_nodes is not None:
        raise ValueError(
            "max_nodes can be used only with detector='sphere'. For a class or a detector of your "
            "own, set the budget where you build it"
        )
    if isinstance(given, str):
        return DetectorChoice(load_detector(given))
    if isinstance(given, Detector):
        return DetectorChoice(factory_of(given))
    if not callable(given):
        raise TypeError(
            f"detector must be a subclass of stbc.Detector or a name, not {type(given).__name__}: "
            f"name one of {', '.join(_DETECTORS)}"
        )
    return DetectorChoice(given)


def _name_of(text: str) -> str:
    return _ALIASES.get(spec_name(text), spec_name(text))


def _named(text: str, max_nodes: int | None, default_nodes: int | None) -> DetectorChoice:
    typed, colon, rest = text.partition(":")
    known = {name: list(options) for name, (_, options) in _DETECTORS.items()}
    name, given = parse_spec(
        _ALIASES.get(spec_name(typed), typed) + colon + rest, "detector", known
    )
    if max_nodes is not None:
        if name != "sphere":
            raise ValueError(
                f"max_nodes is the sphere decoder's budget, and does not apply to {name}"
            )
        if given.get("max_nodes", max_nodes) != max_nodes:
            note(f"--max-nodes {max_nodes} replaces the budget in {text}.")
        given["max_nodes"] = max_nodes
    kind, defaults = _DETECTORS[name]
    shown = {"k": 64, "max_nodes": default_nodes}
    values = {
        key: given.get(key, shown[key] if usual is None else usual)
        for key, usual in defaults.items()
    }
    options: dict[str, Any] = {
        key: _checked(key, value, defaults[key])
        for key, value in values.items()
        if value != defaults[key]
    }
    label = f"{name}:{','.join(f'{key}={value}' for key, value in options.items())}".removesuffix(
        ":"
    )
    has_default_budget = "max_nodes" in options and "max_nodes" not in given
    return DetectorChoice(functools.partial(kind, **options), label, has_default_budget)


def _checked(key: str, value: float | None, default: float | None) -> float:
    if isinstance(default, float) and value is not None:
        return value  # its detector knows its range
    if default != 0:
        return whole_number(value, key)
    if value not in (0, 1):
        raise ValueError(f"{key} is a switch: it must be 0 or 1, not {value:g}")
    return int(value or 0)


def labels_meant(text: str, labels: Collection[str]) -> list[str]:
    """Those that a name means: with its default budget or k, or else with any.

    >>> labels_meant("K-best", ["kbest:k=16", "kbest:k=16,mmse=1", "mmse"])
    ['kbest:k=16']
    """
    if (own := _named(text, None, DEFAULT_NODES).text) in labels:
        return [own]
    is_open = not re.search(r":(.*(k|max.nodes) *=| *[0-9])", text.lower())
    any_size = functools.partial(re.sub, r"^(sphere:max_nodes|kbest:k)=[0-9]+", r"\1")
    return [label for label in labels if is_open and any_size(label) == any_size(own)]


def is_plain_ml(choice: DetectorChoice) -> bool:
    """Whether it asks for ML decisions, and for no particular way to them."""
    return _name_of(choice.text) in ("sphere", "exhaustive")


def plain_label(label: str) -> str:
    """A label without the budget that a simulation has by default."""
    return label.removesuffix(f":max_nodes={DEFAULT_NODES}")


def has_own_budget(label: str) -> bool:
    """Whether the detector with this label has fewer nodes than it would have by default."""
    budget = label.partition(":max_nodes=")[2]
    return budget.isascii() and budget.isdigit() and int(budget[:20]) < DEFAULT_NODES
