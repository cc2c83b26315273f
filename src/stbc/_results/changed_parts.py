"""What differs between two curves that have the same labels, but not the same hash."""

from stbc._results.parts import link_hash_in
from stbc._results.point import Point, facts_of, parts_of

# The hashes of the channel and the detector also change with the parts before them. So only the
# first part that differs is named.
_PARTS = {
    "code": "the matrices of its code differ",
    "constellation": "the points of its constellation differ",
    "fec": "its outer code differs",
    "channel": "its channel differs",
    "detector": "its detector gives other answers",
}


def difference_between(stored: Point, new: Point) -> str:
    """In words, such as "its channel differs"."""
    theirs, ours = parts_of(stored), parts_of(new)
    if theirs is not None and ours is not None:
        for part, text in _PARTS.items():
            if getattr(theirs, part) != getattr(ours, part):
                return text
    elif link_hash_in(stored.setup) != link_hash_in(new.setup):
        return "the matrices of its code or the points of its constellation differ"
    if stored.method != new.method:
        return f"its method is {stored.method}, and not {new.method}"
    if theirs is not None:  # Importance sampling may count some of its points.
        return "it was started with another method"
    # The row is from an earlier version, which did not record its parts.
    facts, suspects = facts_of(new), ["channel"]
    if facts.named_detector is None:
        suspects.append("detector")
    if facts.is_coded:
        suspects.append("outer code")
    return f"its {' or '.join(suspects)} differs"
