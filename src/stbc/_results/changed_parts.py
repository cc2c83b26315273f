"""What differs between curves that have the same labels, but not the same hash."""

from collections.abc import Iterable

from stbc._common.fingerprint import fingerprint
from stbc._results.methods.weighted import STRATIFIED
from stbc._results.parts import PartHashes, link_hash_in
from stbc._results.point import Point, facts_of, method_of, parts_of

# The hashes of the channel and the detector also change with the parts before them. So only the
# first part that differs is named.
_PARTS = {
    "code": "the matrices of its code differ",
    "constellation": "the points of its constellation differ",
    "fec": "its outer code differs",
    "channel": "its channel differs",
    "detector": "its detector differs",
}


def difference_from(stored: Iterable[Point], new: Point) -> str:
    """Of the most similar stored curve, in words such as "its channel differs"."""
    nearest = max(stored, key=lambda row: (_same_link(row, new), _equal_parts(row, new)))
    theirs, ours = parts_of(nearest), parts_of(new)
    if theirs is None or ours is None:
        if not _same_link(nearest, new):
            return "its code or its constellation differs"
        return (
            "a part other than the matrices and the points differs. An earlier version stored it, "
            "and did not record which"
        )
    if (equal := _equal_parts(nearest, new)) < len(_PARTS):
        return _on_part(list(_PARTS)[equal], theirs, ours, new)
    for column in ("code", "constellation"):
        if getattr(nearest, column) != getattr(new, column):
            return f"the name of its {column} is spelled {getattr(nearest, column)!r}"
    if method_of(nearest) is method_of(new) is STRATIFIED:
        return "it was started with another method, or with another class of channel"
    return "it was started with another method"


def _same_link(stored: Point, new: Point) -> bool:
    return link_hash_in(stored.setup) == link_hash_in(new.setup)


def _equal_parts(stored: Point, new: Point) -> int:
    """How many come before the first that differs."""
    theirs, ours = parts_of(stored), parts_of(new)
    for count, part in enumerate(_PARTS):
        if theirs is None or getattr(theirs, part) != getattr(ours, part):
            return count
    return len(_PARTS)


def _on_part(part: str, theirs: PartHashes, ours: PartHashes, new: Point) -> str:
    if part == "code" and facts_of(new).is_codebook:
        return "the words or the messages of its codebook differ"
    by_name = fingerprint(new.detector)
    if part == "detector" and theirs.detector == by_name:
        return "its detector was given by name, and not as an object"
    if part == "detector" and ours.detector == by_name:
        return "its detector was given as an object, and not by name"
    return _PARTS[part]
