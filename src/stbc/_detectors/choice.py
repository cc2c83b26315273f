"""A detector that has been chosen, but is not yet tied to a code."""

import copy
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.threads import thread_count
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector, is_own
from stbc._detectors.examining import examine
from stbc._detectors.own.changes import snapshot_of
from stbc._detectors.sphere.detector import SphereDecoder

Factory: TypeAlias = Callable[[SpaceTimeCode, Constellation], Detector]


class Traits(NamedTuple):
    """What a run must know of its detector."""

    label: str
    identity: str
    is_exact: bool
    reads_noise: bool
    remark: str  # what a user should know of it with these points
    max_nodes: int | None = None  # of one search, for a sphere decoder
    is_budget_given: bool = False  # by the user, and not by default
    is_built_in: bool = False
    is_matched: bool = True  # False if a function built ours for another code or other points

    @property
    def is_ml(self) -> bool:
        """Whether it decides by ML for what is really sent."""
        return self.is_exact and self.is_matched


@dataclass(frozen=True)
class DetectorChoice:
    """`text` is the name with its options, as it would be typed. A user's own detector has none."""

    factory: Factory
    text: str = ""
    has_default_budget: bool = False  # a sphere decoder whose `max_nodes` the user did not give

    @property
    def origins(self) -> list[object]:
        """The class, the function or the detector that it is made from."""
        if isinstance(self.factory, functools.partial):
            return [self.factory.func, *self.factory.args]
        return [self.factory]

    def build(
        self, code: SpaceTimeCode, constellation: Constellation, threads: int | None
    ) -> Detector:
        """The detector."""
        try:
            detector = self.factory(code, constellation)
        except TypeError as error:
            if self.text:
                raise
            raise InputError(
                f"cannot build the detector from (code, constellation): {error}"
            ) from error
        if not isinstance(detector, Detector):
            raise InputError(
                f"a detector must be a subclass of stbc.Detector, not {type(detector).__name__}"
            )
        if not all(hasattr(detector, name) for name in ("code", "constellation", "threads")):
            raise InputError(
                f"the __init__ of {type(detector).__name__} must call "
                "super().__init__(code, constellation)"
            )
        detector.threads, detector._factory = thread_count(threads, "threads"), self.factory
        return detector

    def examine(
        self,
        code: SpaceTimeCode,
        constellation: Constellation,
        num_rx: int,
        *,
        soft: bool,
        feedback: bool,
    ) -> Traits:
        """Fail now if it does not suit a link, which may need its LLRs, and may give it priors."""
        detector = self.build(code, constellation, 1)
        label = self.text or str(detector.label)
        if soft and not detector.has_soft_output:
            raise InputError(detector._no_llrs(label))
        detector._check_antennas(num_rx)
        identity = self.text or examine(detector, num_rx, soft=soft, feedback=feedback)
        reads_noise = not self.text or detector._needs_noise
        max_nodes = None
        if isinstance(detector, SphereDecoder) and not is_own(type(detector)):
            max_nodes = detector.max_nodes
        return Traits(
            label=label,
            identity=identity,
            is_exact=bool(detector.is_exact),
            reads_noise=reads_noise,
            remark=detector._remark(label, soft),
            max_nodes=max_nodes,
            is_budget_given=max_nodes is not None and not self.has_default_budget,
            is_built_in=type(detector).__module__.startswith("stbc."),
            is_matched=is_own(type(detector)) or _is_for(detector, code, constellation, 1e-12),
        )

    def build_for_user(
        self, code: SpaceTimeCode, constellation: Constellation, threads: int | None
    ) -> Detector:
        """A detector that the user will hold, and may change."""
        detector = self.build(code, constellation, threads)
        if is_own(type(detector)):
            detector._as_built = snapshot_of(detector)
        return detector


def factory_of(detector: Detector) -> Factory:
    """For a detector that is built already, and so serves only its own code and points."""
    return functools.partial(_copy_for, detector)


def _is_for(
    detector: Detector, code: SpaceTimeCode, constellation: Constellation, tolerance: float
) -> bool:
    own = detector.code
    if isinstance(code, SlotBySlot) and not isinstance(own, SlotBySlot):
        own = SlotBySlot(own)
    pairs = (own.dispersion, code.dispersion), (detector.constellation.points, constellation.points)
    return all(a.shape == b.shape and np.abs(a - b).max() <= tolerance for a, b in pairs)


def _copy_for(detector: Detector, code: SpaceTimeCode, constellation: Constellation) -> Detector:
    if not _is_for(detector, code, constellation, 0.0):
        raise InputError(
            f"the detector {detector.label} was built for {detector.code.name} with "
            f"{detector.constellation.name}, and not for {code.name} with {constellation.name}. "
            "Give its class, or a function of (code, constellation) that builds it"
        )
    return copy.copy(detector._slot_by_slot() if isinstance(code, SlotBySlot) else detector)
