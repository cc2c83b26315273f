"""A constellation of either library, as one of ours."""

import contextlib
from typing import Any

import numpy as np
from sionna.phy import mapping

from stbc._codes.linear import SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.notes import silenced
from stbc._common.types import ComplexArray
from stbc._constellations import named
from stbc._constellations.constellation import Constellation
from stbc._tasks import lookup

_ROUNDING = 1e-6  # of points in single precision


class Points:
    """The points that are sent are `scale * constellation.points + mean`.

    Ours always have zero mean and unit energy. Sionna's custom points need not, and they change
    while they are trained.
    """

    def __init__(self, given: Any) -> None:
        self._theirs = given if isinstance(given, mapping.Constellation) else None
        self._seen: ComplexArray | None = None
        self.scale, self.mean = 1.0, 0j
        if self._theirs is None:
            self.constellation = lookup.constellation(given)
        self.refresh()

    def mean_codeword(self, code: SpaceTimeCode) -> ComplexArray:
        """(Nt, T): what the mean of the points adds to every codeword."""
        return code.encode(np.full(code.num_symbols, self.mean))

    def refresh(self) -> None:
        """Take Sionna's points again, if they have changed."""
        if self._theirs is None:
            return
        points = self._theirs().numpy(force=True).astype(np.complex128)
        if self._seen is None or not np.array_equal(points, self._seen):
            with silenced():
                self.constellation = _named_if_equal(Constellation(points))
            self._seen, self.mean, self.scale = points, complex(points.mean()), float(points.std())
            if abs(self.mean) + abs(self.scale - 1) < _ROUNDING:
                self.scale, self.mean = 1.0, 0j


def _named_if_equal(rounded: Constellation) -> Constellation:
    """The named constellation with these points, if any. Rounding would hide its lattice."""
    for name in (f"{len(rounded)}qam", f"{len(rounded)}pam", "bpsk"):
        with contextlib.suppress(InputError):
            own = named.constellation(name)
            if len(own) == len(rounded) and np.abs(own.points - rounded.points).max() < _ROUNDING:
                return own
    return rounded
