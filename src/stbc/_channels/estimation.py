"""Imperfect knowledge of the channel."""

import re
from typing import Any, NamedTuple

import numpy as np

from stbc._channels.base import Channel, Nature, error_variance_of
from stbc._channels.noise import complex_normal
from stbc._common.arguments import argument
from stbc._common.checks import instance, real_number, whole_number
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.types import ComplexArray

_ESTIMATE = re.compile(r"(pilots|csi-error)=[-+.e0-9]+")


class Estimated(Channel):
    """A channel of which the receiver knows only an estimate, H + E.

    An uncoded link decodes as if the estimate were exact. A coded link treats the error E as more
    noise: see `Channel.error_variance`. Give either `pilots` or `error_var`.

    Parameters
    ----------
    channel : Channel
        The true channel.
    pilots : int
        The number of slots of orthogonal pilots, at least Nt. They have the same power as the data.
        E is the error of the least-squares estimate, whose entries have the variance `noise_var /
        pilots`. Eb/N0 does not count the energy of the pilots.
    error_var : float
        The variance of each entry of E, which is then the same at every SNR.

    Examples
    --------
    >>> stbc.Estimated(stbc.Rayleigh(), pilots=4).label
    'rayleigh pilots=4'
    """

    def __init__(
        self, channel: Channel, *, pilots: int | None = None, error_var: float | None = None
    ) -> None:
        self.channel = channel
        if (pilots is None) == (error_var is None):
            raise InputError("give either the number of pilots or the error variance, and not both")
        self.pilots, self.error_var = pilots, error_var

    def __setattr__(self, name: str, value: Any) -> None:
        """An argument may be changed later. `pilots` and `error_var` replace each other."""
        if name == "channel":
            instance(value, Channel, "channel", "for example stbc.Rayleigh()")
            self.num_rx = value.num_rx
        elif name == "pilots" and value is not None:
            value, self.error_var = whole_number(value, argument("pilots")), None
        elif name == "error_var" and value is not None:
            value, self.pilots = real_number(value, "error_var", 0, 1e6), None
        super().__setattr__(name, value)

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        self._check_pilots(num_tx)
        return self.channel.sample(rng, count, num_rx, num_tx)

    def _check_pilots(self, num_tx: int) -> None:
        if self.pilots is not None and self.pilots < num_tx:
            raise InputError(
                f"{num_tx} transmit antennas need at least {num_tx} pilots, not {self.pilots}"
            )

    def estimate(self, rng: np.random.Generator, H: ComplexArray, noise_var: float) -> ComplexArray:
        known = self.channel.estimate(rng, H, noise_var)
        return known + complex_normal(rng, H.shape, self._own_variance(noise_var))

    def error_variance(self, noise_var: float) -> float:
        return error_variance_of(self.channel, noise_var) + self._own_variance(noise_var)

    def _own_variance(self, noise_var: float) -> float:
        if self.pilots:
            return noise_var / self.pilots
        return self.error_var or 0.0

    @property
    def _knowledge(self) -> str:
        return f"pilots={self.pilots}" if self.pilots else f"csi-error={self.error_var or 0:g}"

    @property
    def label(self) -> str:
        return f"{self.channel.label} {self._knowledge}"

    def identity(self, num_rx: int, num_tx: int) -> str:
        # The draws alone are those of one noise variance, at which two kinds of estimate may agree.
        model, estimate = split_estimate(self.channel.identity(num_rx, num_tx))
        return f"{fingerprint(model, super().identity(num_rx, num_tx))}{estimate} {self._knowledge}"

    def _former_selves(self) -> list[Channel]:
        knowledge: dict[str, Any] = {"pilots": self.pilots, "error_var": self.error_var}
        return [Estimated(former, **knowledge) for former in self.channel._former_selves()]

    def _nature(self) -> Nature:
        """The shortcuts are for a receiver that knows its channel."""
        own = self.channel._nature()
        return own._replace(is_rayleigh=False, k_factor=None, has_fixed_gains=False, is_bands=False)


class Layers(NamedTuple):
    """A fading model, and the estimates of it from the outermost in."""

    model: Channel
    estimators: list[Estimated]


def layers_of(channel: Channel) -> Layers:
    """Take a channel apart."""
    estimators = []
    while isinstance(channel, Estimated):
        estimators.append(channel)
        channel = channel.channel
    return Layers(channel, estimators)


def split_estimate(text: str) -> tuple[str, str]:
    """A label or an identity, as the model's own and what `Estimated` has added.

    >>> split_estimate("rician:k=3 pilots=4")
    ('rician:k=3', ' pilots=4')
    """
    words = text.split(" ")
    kept = len(words)
    while kept > 1 and _ESTIMATE.fullmatch(words[kept - 1]):
        kept -= 1
    return " ".join(words[:kept]), "".join(f" {word}" for word in words[kept:])
