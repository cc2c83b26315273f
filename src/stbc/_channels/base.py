"""The type of every channel model."""

import abc
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stbc._channels.layout import Layout
from stbc._common.checks import real_number
from stbc._common.fingerprint import fingerprint
from stbc._common.types import ComplexArray


class Nature(NamedTuple):
    """What a channel says of itself, so that nothing else need ask for its class."""

    # These four allow shortcuts. So only a model of ours has them: a subclass may draw otherwise.
    is_rayleigh: bool = False
    k_factor: float | None = None  # if it is Rician. It is 0 for Rayleigh, and infinite for none
    has_fixed_gains: bool = False  # all of its matrices have the same singular values
    is_bands: bool = False
    needs_equal_ends: bool = False  # Nr must equal Nt
    is_unit_power: bool = False  # each of its matrices or grids has been scaled separately
    has_subcarriers_option: bool = False


class Channel(abc.ABC):
    """The base class of fading models. To write your own, define `sample`.

    Take all random numbers from the `rng` argument. Give the entries of H unit mean power, because
    the SNR is defined for that power.

    Attributes
    ----------
    num_rx : int or None
        The number of receive antennas, if the model fixes it.

    Examples
    --------
    >>> class Keyhole(stbc.Channel):
    ...     def sample(self, rng, count, num_rx, num_tx):
    ...         left = rng.standard_normal((count, num_rx, 2)).view(complex)
    ...         right = rng.standard_normal((count, 1, 2 * num_tx)).view(complex)
    ...         return left @ right / 2
    >>> Keyhole().label
    'keyhole'
    """

    num_rx: int | None = None

    @abc.abstractmethod
    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        """Draw independent channel matrices.

        Parameters
        ----------
        rng : numpy.random.Generator
        count : int
            The number of matrices.
        num_rx, num_tx : int
            Nr and Nt.

        Returns
        -------
        (count, Nr, Nt) complex

        Examples
        --------
        >>> stbc.Rayleigh().sample(np.random.default_rng(0), 10, 3, 2).shape
        (10, 3, 2)
        """

    def estimate(self, rng: np.random.Generator, H: ComplexArray, noise_var: float) -> ComplexArray:
        """The receiver's estimate of the channels. By default the receiver knows them exactly.

        Parameters
        ----------
        rng : numpy.random.Generator
        H : (count, Nr, Nt) complex
            The true channels.
        noise_var : float
            The variance of each complex noise sample.

        Returns
        -------
        (count, Nr, Nt) complex

        Examples
        --------
        >>> channel = stbc.Estimated(stbc.Rayleigh(), pilots=4)
        >>> error = channel.estimate(np.random.default_rng(0), np.zeros((9999, 2, 2)), 0.2)
        >>> round(float(np.var(error)), 2)
        0.05
        """
        return H

    def error_variance(self, noise_var: float) -> float:
        """The variance of each entry of the estimation error. Define it if you define `estimate`.

        In a coded link, the detector treats that error as more noise. It uses the noise variance
        `noise_var + Nt · error_variance(noise_var)`.

        Examples
        --------
        >>> stbc.Estimated(stbc.Rayleigh(), pilots=4).error_variance(noise_var=0.2)
        0.05
        """
        return 0.0

    @property
    def label(self) -> str:
        """Its name in tables and plots."""
        return type(self).__name__.lower()

    def identity(self, num_rx: int, num_tx: int) -> str:
        """Text that changes whenever the model does, so that results of two models are never mixed.

        By default it is a hash of the matrices that the model draws from a fixed seed.

        Examples
        --------
        >>> stbc.Rician(1).identity(2, 2) == stbc.Rician(2).identity(2, 2)
        False
        """
        rng = np.random.Generator(np.random.PCG64(0))
        H = np.asarray(self.sample(rng, max(16, 2**13 // (num_rx * num_tx)), num_rx, num_tx))
        return fingerprint(H, np.asarray(self.estimate(rng, H, 0.1)))

    # A built-in model fills in those below.

    def _nature(self) -> Nature:
        return Nature()

    def _former_selves(self) -> list["Channel"]:
        """Copies with the identities that earlier versions gave it."""
        return []

    def _stored_channels(self, layout: Layout) -> int:
        """How many matrices or grids it picks from. A model, which has no end of them, gives 0."""
        return 0

    def _remarks_on_antennas(self, layout: Layout) -> Iterator[str]:
        """What a user should know of it with these numbers of antennas."""
        yield from ()

    def _remarks_on_blocks(self, layout: Layout) -> Iterator[str]:
        """What a user should know of it in block fading."""
        yield from ()

    def _check_short_blocks(self, layout: Layout) -> None:  # noqa: B027 - most models allow them
        """Warn if a new draw for each part of a frame is probably not what the user means."""


def nature_of(channel: Channel) -> Nature:
    """Its answer, for the other packages."""
    return channel._nature()


def error_variance_of(channel: Channel, noise_var: float) -> float:
    """Checked, since it may be a user's. A subclass may also hold a plain number of that name."""
    stated = channel.error_variance
    variance = stated(noise_var) if callable(stated) else stated or 0.0
    return real_number(variance, f"the error_variance of {channel.label}", 0)
