"""Points that were rounded to single precision."""

import cmath
import math

import numpy as np

from stbc._common.notes import silenced
from stbc._common.precision import SINGLE
from stbc._constellations.constellation import Constellation

_UNITS = (1j, cmath.exp(2j * math.pi / 3))  # of the square and the hexagonal lattice
_EXACT = 1e-12


def unrounded(constellation: Constellation) -> Constellation:
    """The points on a lattice that these equal in single precision. Any others stay as they are.

    >>> exact = stbc.constellation("16qam").points
    >>> rounded = Constellation(exact.astype(np.complex64))
    >>> [bool(abs(c.points - exact).max() < 1e-14) for c in (rounded, unrounded(rounded))]
    [False, True]
    """
    points = constellation.points
    offsets = points - points[0]
    step = offsets[1 + np.argmin(np.abs(offsets[1:]))]
    for unit in _UNITS:
        numbers = offsets / step
        rows = np.round(numbers.imag / unit.imag)
        places = np.round(numbers.real - rows * unit.real) + rows * unit
        places -= places.mean()
        fitted = places * (np.vdot(places, points) / np.vdot(places, places))
        if _EXACT < np.abs(fitted - points).max() < SINGLE:
            with silenced():
                return Constellation(fitted, constellation.name)
    return constellation


def rounding_in(constellation: Constellation) -> float:
    """The relative error of its points: 0, unless they have only single precision."""
    return constellation._rounding if unrounded(constellation) is constellation else SINGLE
