"""Detectors by name."""

from dataclasses import dataclass

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import instance, whole_number
from stbc._common.notes import note
from stbc._common.specs import parse_spec, spec_name
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.exhaustive.detector import Exhaustive
from stbc._detectors.kbest.detector import KBest
from stbc._detectors.linear.detector import MMSE, ZeroForcing
from stbc._detectors.sphere.detector import SphereDecoder

DEFAULT_NODES = 10**8  # of a simulation
_DETECTORS: dict[str, tuple[type[Detector], list[str]]] = {
    "sphere": (SphereDecoder, ["max_nodes"]),
    "kbest": (KBest, ["k", "mmse"]),
    "mmse": (MMSE, ["strict"]),
    "zf": (ZeroForcing, ["strict"]),
    "exhaustive": (Exhaustive, []),
}
_ALIASES = {"ml": "sphere", "spheredecoder": "sphere", "zeroforcing": "zf", "lmmse": "mmse"}
_SWITCHES = ("mmse", "strict")  # they are 0 or 1, and one that is off is left out of the label
_DEFAULTS = {"kbest": {"k": 64}}


@dataclass(frozen=True)
class DetectorChoice:
    """A kind of detector with its options, not yet tied to a code."""

    name: str
    options: dict[str, int]

    @property
    def label(self) -> str:
        """The choice as it would be typed."""
        options = ",".join(f"{key}={value}" for key, value in self.options.items())
        return f"{self.name}:{options}" if options else self.name

    @property
    def is_exact(self) -> bool:
        """Whether it aims at ML, so that an unproven answer is an unsettled one."""
        return self.name in ("sphere", "exhaustive")

    @property
    def has_own_budget(self) -> bool:
        """Whether the user has chosen its `max_nodes`."""
        return self.options.get("max_nodes", DEFAULT_NODES) != DEFAULT_NODES

    def remark_on(self, constellation: Constellation) -> str | None:
        """What a user should know of this choice with these points."""
        improper = abs(np.mean(constellation.points**2))  # 0 for circular points, 1 on a line
        matters = {"zf": improper > 1 - 1e-9, "mmse": improper > 1e-9}.get(self.name)
        if not matters or self.options.get("strict"):
            return None
        return (
            f"Our {self.name} is widely linear: it uses that {constellation.name} is "
            f"{'real' if improper > 1 - 1e-9 else 'not circular'}, and so may beat the textbook's. "
            f"For that one, ask for {self.name}:strict=1."
        )

    def build(
        self, code: SpaceTimeCode, constellation: Constellation, threads: int | None
    ) -> Detector:
        """The detector."""
        return _DETECTORS[self.name][0](code, constellation, threads=threads, **self.options)


def _unaliased(text: str) -> str:
    name, colon, options = text.partition(":")
    return _ALIASES.get(spec_name(name), name) + colon + options


def choose_detector(
    text: str, max_nodes: int | None, default_nodes: int | None = None
) -> DetectorChoice:
    """The choice that text such as "sphere", "zf" or "kbest:k=16" names."""
    instance(text, str, "detector", f"name one of {', '.join(_DETECTORS)}")
    known = {name: options for name, (_, options) in _DETECTORS.items()}
    name, given = parse_spec(_unaliased(text), "detector", known)
    if max_nodes is not None:
        if name != "sphere":
            raise ValueError(
                f"max_nodes is the sphere decoder's budget, and does not apply to {name}"
            )
        if given.get("max_nodes", max_nodes) != max_nodes:
            note(f"--max-nodes {max_nodes} replaces the budget in {text}.")
        given["max_nodes"] = max_nodes
    defaults = (
        {"max_nodes": default_nodes}
        if name == "sphere" and default_nodes
        else _DEFAULTS.get(name, {})
    )
    options = defaults | {
        key: whole_number(value, key, least=0, most=1)
        if key in _SWITCHES
        else whole_number(value, key)
        for key, value in given.items()
    }
    return DetectorChoice(name, {key: options[key] for key in known[name] if options.get(key)})
