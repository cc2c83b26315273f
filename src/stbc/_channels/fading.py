"""Statistical fading models. In each, the entries of H have unit mean power."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from stbc._channels.base import Channel, Nature
from stbc._channels.correlation import Correlation
from stbc._channels.layout import Layout
from stbc._channels.noise import complex_normal
from stbc._common.attributes import Fixed, Setting
from stbc._common.checks import finite_array, real_number
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray


class Rayleigh(Channel):
    """Rayleigh fading: the entries of H are independent complex Gaussians of unit variance.

    Examples
    --------
    >>> H = stbc.Rayleigh().sample(np.random.default_rng(0), 9999, 3, 2)
    >>> H.shape, round(float(np.mean(abs(H) ** 2)), 1)
    ((9999, 3, 2), 1.0)
    """

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        return complex_normal(rng, (count, num_rx, num_tx))

    def _nature(self) -> Nature:
        return Nature(is_rayleigh=True, k_factor=0.0) if type(self) is Rayleigh else Nature()


class NoFading(Channel):
    """A fixed channel, so that noise is the only cause of errors.

    H is the top left corner of a DFT matrix. With one antenna at each end it is 1. With N antennas
    at each end it is √N times a unitary matrix, so the antennas do not interfere.

    Examples
    --------
    >>> stbc.NoFading().sample(np.random.default_rng(0), 1, 2, 2)[0].real.round()
    array([[ 1.,  1.],
           [ 1., -1.]])
    """

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        turns = np.outer(np.arange(num_rx), np.arange(num_tx)) / max(num_rx, num_tx)
        return np.broadcast_to(np.exp(-2j * np.pi * turns), (count, num_rx, num_tx))

    @property
    def label(self) -> str:
        return "no-fading"

    def _nature(self) -> Nature:
        return Nature(k_factor=math.inf) if type(self) is NoFading else Nature()


class Rician(Channel):
    """Rician fading: a fixed line of sight plus Rayleigh fading, with a total mean power of 1.

    Parameters
    ----------
    k : float
        The K-factor: the power of the line of sight divided by that of the Rayleigh part. It is a
        ratio, and is not in dB.
    line_of_sight : (Nr, Nt) complex
        It is scaled to unit mean power. The default is all ones.

    Examples
    --------
    >>> H = stbc.Rician(k=4).sample(np.random.default_rng(0), 9999, 2, 2)
    >>> round(float(abs(H.mean()) ** 2), 1)  # k / (k + 1)
    0.8
    """

    k = Setting(lambda k, _: real_number(k, "the K-factor k", 0))
    line_of_sight = Fixed[ArrayLike]()

    def __init__(self, k: float, line_of_sight: ArrayLike | None = None) -> None:
        self.k = k
        self._direct: ComplexArray | None = None
        if line_of_sight is not None:
            direct = finite_array(line_of_sight, "line_of_sight").astype(np.complex128)
            if direct.ndim != 2 or not direct.any():
                raise InputError("line_of_sight must be a nonzero matrix of shape (Nr, Nt)")
            self._direct = direct / np.sqrt(np.mean(np.abs(direct) ** 2))
            self.num_rx = len(direct)

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        direct = np.ones((num_rx, num_tx)) if self._direct is None else self._direct
        if direct.shape != (num_rx, num_tx):
            raise InputError(
                f"line_of_sight has shape {direct.shape}, but (Nr, Nt) is {num_rx, num_tx}"
            )
        scattered = complex_normal(rng, (count, num_rx, num_tx), 1 / (self.k + 1))
        return scattered + math.sqrt(self.k / (self.k + 1)) * direct

    @property
    def label(self) -> str:
        return f"rician:k={self.k:g}"

    def _nature(self) -> Nature:
        return Nature(k_factor=self.k) if type(self) is Rician else Nature()


class Kronecker(Channel):
    """Correlated Rayleigh fading, with E[H[a, b] · conj(H[c, d])] = rx[a, c] · tx[b, d].

    Parameters
    ----------
    tx, rx : float or matrix
        The correlation at each end. Give an (Nt, Nt) or (Nr, Nr) matrix with unit diagonal, or a
        number r. Antennas that are d places apart then have the correlation rᵈ.

    Examples
    --------
    >>> H = stbc.Kronecker(tx=0.7).sample(np.random.default_rng(0), 9999, 2, 2)
    >>> round(float(np.mean(H[..., 0] * H[..., 1].conj()).real), 1)
    0.7
    """

    tx, rx = Fixed[ArrayLike](), Fixed[ArrayLike]()

    def __init__(self, tx: ArrayLike = 0.0, rx: ArrayLike = 0.0) -> None:
        self._correlation = Correlation(tx, rx)
        self.num_rx = self._correlation.num_rx

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        return self._correlation.applied(complex_normal(rng, (count, num_rx, num_tx)))

    @property
    def label(self) -> str:
        return f"kronecker:{self._correlation.text('tx')},{self._correlation.text('rx')}"

    def _remarks_on_antennas(self, layout: Layout) -> Iterator[str]:
        return self._correlation.unused_ends(layout)
