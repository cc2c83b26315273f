"""Parallel channels."""

import numpy as np

from stbc._channels.base import Nature
from stbc._channels.grid import MAX_SUBCARRIERS, GridChannel
from stbc._channels.noise import complex_normal
from stbc._common.checks import whole_number
from stbc._common.types import ComplexArray, IntArray


class Bands(GridChannel):
    """A grid of n subcarriers. Each has its own Rayleigh matrix, which is constant in time.

    Parameters
    ----------
    n : int
        The number of bands, up to 32,768.

    Examples
    --------
    >>> stbc.Bands(2).label
    'bands:n=2'
    """

    def __init__(self, n: int) -> None:
        self.subcarriers = whole_number(n, "the number of bands", most=MAX_SUBCARRIERS)

    @property
    def n(self) -> int:
        """The number of bands."""
        return self.subcarriers

    def sample_grid(
        self,
        rng: np.random.Generator,
        count: int,
        num_rx: int,
        num_tx: int,
        subcarrier: IntArray,
        symbol: IntArray,
    ) -> ComplexArray:
        used, which = np.unique(subcarrier, return_inverse=True)
        H = complex_normal(rng, (count, len(used), num_rx, num_tx))
        return H.take(which.reshape(np.shape(subcarrier)), axis=1)

    @property
    def label(self) -> str:
        return f"bands:n={self.subcarriers}" if type(self) is Bands else super().label

    def _nature(self) -> Nature:
        return Nature(is_bands=type(self) is Bands)
