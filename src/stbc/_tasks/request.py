"""What a call of `simulate` asks for."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from stbc._channels.base import Channel
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._detectors.named import DetectorLike
from stbc._fec.base import OuterCode
from stbc._tasks.lookup import Several
from stbc._tasks.pairing import CodeChoice


@dataclass(frozen=True, kw_only=True)
class Request:
    """Its arguments as the user gave them, apart from those that say where to run and to save."""

    code: Several[CodeChoice]
    constellation: Several[Constellation | PathLike] | None
    snr_db: ArrayLike | None
    ebn0_db: ArrayLike | None
    bpcu: Several[float] | None
    rx: Several[int] | None
    channel: Several[Channel | PathLike]
    unit_power: bool
    pilots: Several[int] | None
    csi_error: Several[float] | None
    detector: Several[DetectorLike]
    fec: Several[OuterCode | PathLike | None]
    options: Mapping[str, object]  # one value or several, for each of `OPTIONS`
    method: str
    max_errors: int | None
    max_trials: int | None
    max_nodes: int | None
    min_rate: float | None
    seed: int
