"""Whether an algebraic code's determinant is guaranteed with some points."""

import numpy as np

from stbc._algebra.base import nearest_coordinates, ring_generator
from stbc._algebra.code import ExactCode
from stbc._codes.linear import SUITED, Ring, SpaceTimeCode
from stbc._common.notes import note_and_warn
from stbc._constellations.constellation import Constellation


def is_on_ring(ring: Ring, constellation: Constellation) -> bool:
    """Whether all steps between points are multiples of a shortest one, by the ring."""
    points = constellation.points
    rows = (points[:k] - points[k] for k in range(1, len(points)))
    shortest = min((steps[np.argmin(np.abs(steps))] for steps in rows), key=abs)
    numbers, w = (points - points[0]) / shortest, complex(ring_generator(ring))
    return bool(np.allclose(nearest_coordinates(numbers, ring) @ [1, w], numbers))


def note_if_off_ring(code: SpaceTimeCode, constellation: Constellation) -> None:
    """Tell the user where an algebraic code is used with points that it was not designed for."""
    if isinstance(code, ExactCode) and not is_on_ring(code.ring, constellation):
        note_and_warn(
            f"The points of {constellation.name} do not lie on the lattice {code.ring} of "
            f"{code.name}, so its minimum determinant is no longer guaranteed. The code is made "
            f"for {SUITED[code.ring]}."
        )
