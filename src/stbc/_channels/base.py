"""The type of every channel model."""

import abc

import numpy as np

from stbc._common.checks import real_number
from stbc._common.fingerprint import fingerprint
from stbc._common.types import ComplexArray


class Channel(abc.ABC):
    """A fading model. To write your own, define `sample`, and draw only from the `rng` it is given.

    The entries of H should have unit mean power, or the SNR will not be what it says.

    Attributes
    ----------
    num_rx : int or None
        The number of receive antennas, if the model has one of its own.

    Examples
    --------
    >>> class Keyhole(Channel):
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
        """(count, Nr, Nt) complex: one independent matrix for each codeword."""

    def estimate(self, rng: np.random.Generator, H: ComplexArray, noise_var: float) -> ComplexArray:
        """What the receiver takes the channels to be. By default it knows them exactly."""
        return H

    def error_variance(self, noise_var: float) -> float:
        """The variance of each entry of `estimate` − H. Define it if you define `estimate`.

        In a coded link the detector then counts that error as more noise: it takes the noise
        variance to be `noise_var + Nt · error_variance(noise_var)`.
        """
        return 0.0

    @property
    def label(self) -> str:
        """What tables and plots call it."""
        return type(self).__name__.lower()

    def identity(self, num_rx: int, num_tx: int) -> str:
        """Text that changes whenever the model does, so that results of two models never mix.

        By default it is a hash of what the model draws from a fixed seed.
        """
        rng = np.random.Generator(np.random.PCG64(0))
        H = np.asarray(self.sample(rng, max(16, 2**13 // (num_rx * num_tx)), num_rx, num_tx))
        return fingerprint(H, np.asarray(self.estimate(rng, H, 0.1)))


def error_variance_of(channel: Channel, noise_var: float) -> float:
    """Checked, since it may be a user's. A subclass may also hold a plain number of that name."""
    stated = channel.error_variance
    variance = stated(noise_var) if callable(stated) else stated or 0.0
    return real_number(variance, f"the error_variance of {channel.label}", 0)
