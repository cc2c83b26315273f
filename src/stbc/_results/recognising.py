"""Whether a row was run with a given object, and not only with one of the same name."""

import contextlib
import functools
from collections.abc import Iterator

from stbc._channels.base import Channel
from stbc._channels.frames.choosing import frame_channel
from stbc._channels.layout import Layout
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.notes import silenced
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.choice import DetectorChoice, factory_of
from stbc._fec.base import OuterCode
from stbc._results.parts import PartHashes, channel_hash, code_hash, points_hash
from stbc._results.point import Point, facts_of

PARTS = {
    "code": SpaceTimeCode | Codebook,
    "constellation": Constellation,
    "channel": Channel,
    "detector": Detector,
    "fec": OuterCode,
}


def was_run_with(row: Point, hashes: PartHashes, column: str, part: object) -> bool:
    """For an object of the kind that `PARTS` gives for the column."""
    if column == "detector" and hashes.detector == fingerprint(row.detector):
        return True  # it was given by its name, which holds all of its settings
    # An object that does not fit the link raises an InputError, and so was not part of it.
    with contextlib.suppress(InputError), silenced():
        return getattr(hashes, column) in _hashes(part, row, hashes.code_slots)
    return False


def _hashes(part: object, row: Point, slots: int) -> Iterator[str]:
    """Those that the part could have in the link of this row."""
    is_coded = facts_of(row).is_coded
    if isinstance(part, SpaceTimeCode | Codebook):
        yield code_hash(part)
    elif isinstance(part, Constellation):
        yield points_hash(part)
    elif isinstance(part, OuterCode):
        yield fingerprint(part.identity())
    elif isinstance(part, Channel):
        words = max(row.slots // slots, 1)
        layout = Layout(words, slots, row.rx, row.tx, is_coded, row.coherence, row.mapping)
        for channel in (part, *part._former_selves()):
            yield channel_hash(frame_channel(channel, layout).identity())
        for blocks in (count for count in range(2, slots + 1) if slots % count == 0):
            with contextlib.suppress(InputError):  # a row does not say how many its code has
                yield channel_hash(frame_channel(part, layout._replace(blocks=blocks)).identity())
    elif isinstance(part, Detector):
        examine = functools.partial(
            DetectorChoice(factory_of(part)).examine, soft=is_coded, feedback=row.iterations > 1
        )
        yield fingerprint(examine(part.code, part.constellation, row.rx).identity)
        yield fingerprint(examine(SlotBySlot(part.code), part.constellation, row.rx).identity)
