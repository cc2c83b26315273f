"""The type of every channel on an OFDM grid."""

import abc
from collections.abc import Callable, Iterator

import numpy as np

from stbc._channels.base import Channel
from stbc._channels.layout import Layout
from stbc._common.types import ComplexArray, IntArray

MAX_SUBCARRIERS = 2**15


class GridChannel(Channel):
    """The base class of OFDM channels, which have a matrix for each subcarrier and OFDM symbol.

    To write your own, set `subcarriers` and define `sample_grid`. Take all random numbers from the
    `rng` argument, and give the entries unit mean power. Do not override `sample`. A simulation
    draws everything from `sample_grid`, so it refuses a class that does.

    A coded frame starts at subcarrier 0 of symbol 0. An uncoded codeword starts at a random
    subcarrier of symbol 0. So if your model holds a long recording, draw the start in it yourself,
    or subclass `Measured`.

    Attributes
    ----------
    subcarriers : int
        The width of the grid, up to 32,768.
    per_slot : bool
        A simulation looks at some seeded frames to learn whether the channel changes within a
        codeword. Set this to True if your channel does so only in rare frames.

    Examples
    --------
    >>> class TwoRays(stbc.GridChannel):
    ...     subcarriers = 24
    ...     def sample_grid(self, rng, count, num_rx, num_tx, subcarrier, symbol):
    ...         rays = rng.normal(0, 0.5, (2, count, num_rx, num_tx, 2)) @ [1, 1j]
    ...         phases = np.stack([np.ones(subcarrier.shape), np.exp(-2j * np.pi * subcarrier / 8)])
    ...         return np.einsum("knrt,k...->n...rt", rays, phases)
    >>> TwoRays().sample(np.random.default_rng(0), 5, 2, 2).shape
    (5, 2, 2)
    """

    subcarriers: int
    per_slot: bool = False

    @abc.abstractmethod
    def sample_grid(
        self,
        rng: np.random.Generator,
        count: int,
        num_rx: int,
        num_tx: int,
        subcarrier: IntArray,
        symbol: IntArray,
    ) -> ComplexArray:
        """Draw the channels of independent frames, at given places of the grid.

        Parameters
        ----------
        rng : numpy.random.Generator
        count : int
            The number of frames.
        num_rx, num_tx : int
            Nr and Nt.
        subcarrier, symbol : int arrays of one shape
            The subcarrier and the OFDM symbol of each place, counting from 0.

        Returns
        -------
        (count, *subcarrier.shape, Nr, Nt) complex

        Examples
        --------
        >>> subcarrier, symbol = np.indices((64, 14))
        >>> stbc.TDL("c").sample_grid(np.random.default_rng(0), 5, 2, 2, subcarrier, symbol).shape
        (5, 64, 14, 2, 2)
        """

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        """Draw (count, Nr, Nt) independent matrices, each from a random subcarrier.

        Examples
        --------
        >>> stbc.TDL("c").sample(np.random.default_rng(0), 5, 3, 2).shape
        (5, 3, 2)
        """

        def at(subcarrier: int, count: int) -> ComplexArray:
            place = np.array([subcarrier]), np.array([0])
            return np.asarray(self.sample_grid(rng, count, num_rx, num_tx, *place))[:, 0]

        return draw_by_group(rng, rng.integers(self.subcarriers, size=count), at)

    def _recorded_symbols(self, layout: Layout) -> int:
        """The OFDM symbols in each of its recordings, or 1 if it is a model or does not change."""
        return 1


class GroupedDraws:
    """A generator that holds its own numbers for each trial, and so must know whose turn it is."""

    def each_group(self, groups: IntArray, values: IntArray) -> Iterator[int]:
        """For each value in turn, select the trials in that group, and give their number."""
        raise NotImplementedError


def draw_by_group(
    rng: np.random.Generator, groups: IntArray, draw: Callable[[int, int], ComplexArray]
) -> ComplexArray:
    """One draw for each entry of `groups`, from one call `draw(group, count)` for each group."""
    values, sizes = np.unique(groups, return_counts=True)
    counts = rng.each_group(groups, values) if isinstance(rng, GroupedDraws) else sizes
    drawn = [draw(int(group), int(count)) for group, count in zip(values, counts, strict=True)]
    ranks = np.argsort(np.argsort(groups, kind="stable"))  # each entry's place among the draws
    return np.concatenate(drawn or [draw(0, 0)])[ranks]
