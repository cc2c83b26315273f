"""What the channel of every frame does: draw, estimate, and say what defines it."""

import abc
import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stbc._channels.base import Channel, error_variance_of
from stbc._channels.estimation import Estimated, layers_of, split_estimate
from stbc._channels.layout import Layout, Span
from stbc._common.arguments import argument
from stbc._common.checks import finite_array
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.notes import note_and_warn, warn
from stbc._common.types import ComplexArray

_PROBED_NOISE = (1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 1.0, 10.0, 1e3)


class Drawn(NamedTuple):
    """The channels of N trials: (N, words, Nr, Nt), or (N, words, T, Nr, Nt) with `per_slot`."""

    H: ComplexArray
    estimate: ComplexArray
    error_var: float  # of each entry of the estimate


class Identity(NamedTuple):
    """Texts that together change whenever the draws do."""

    model: str
    estimate: str  # how the estimate depends on the noise. It is empty for a known channel
    frames: tuple[str, ...] = ()  # what only whole frames show
    error_variance: str = ""  # where the LLRs allow for one
    starts: str = ""  # where a trial may start in a recording, if not only at its first symbol


class FrameChannel(abc.ABC):
    """A channel as the trials of one link meet it.

    Attributes
    ----------
    per_slot : bool
        Whether it changes within a codeword.
    span : Span
    """

    per_slot: bool
    span: Span

    def __init__(self, channel: Channel, layout: Layout) -> None:
        layout.check_size(per_slot=False)
        self.channel, self.layout = channel, layout
        self._model, self._estimators = layers_of(channel)
        for estimator in self._estimators:
            estimator._check_pilots(layout.num_tx)

    @abc.abstractmethod
    def draw(self, rng: np.random.Generator, count: int, noise_var: float) -> Drawn:
        """The channels of some trials."""

    def matrices(self, rng: np.random.Generator, count: int) -> ComplexArray:
        """(count, Nr, Nt): independent matrices, each as one slot would meet it."""
        shape = count, self.layout.num_rx, self.layout.num_tx
        return self._checked(self.channel.sample(rng, *shape), shape)

    @functools.cached_property
    def is_known(self) -> bool:
        """Whether the receiver knows the channel exactly."""
        H, estimates = self._probe_estimates()
        return all(np.array_equal(H, estimate) for estimate in estimates)

    @property
    def has_no_estimate(self) -> bool:
        """As `is_known`, but for certain. A user's estimate might be wrong only in rare cases."""
        return not overrides(self.channel, "estimate", Channel)

    def identity(self) -> Identity:
        """What defines its draws, apart from the layout."""
        model, estimate = split_estimate(
            self.channel.identity(self.layout.num_rx, self.layout.num_tx)
        )
        layers = [*self._estimators, self._model]
        has_own_estimate = any(overrides(one, "estimate", Channel, Estimated) for one in layers)
        if has_own_estimate and not self.is_known:
            estimate += fingerprint(*self._probe_estimates()[1])
        stated = ""
        if self.layout.is_coded and any(variances := self._probe_variances()):
            stated = " ".join(f"{variance:.12g}" for variance in variances)
        return Identity(model, estimate, self._frames_identity(), stated, self._starts_identity())

    def check(self) -> None:
        """Fail now if it cannot be drawn, and warn of what looks wrong."""
        self.layout.check_size(self.per_slot)
        count = max(64, 2**16 // (self.layout.num_rx * self.layout.num_tx))
        power = float(np.mean(np.abs(self.matrices(np.random.default_rng(0), count)) ** 2))
        if abs(power - 1) > 0.1 and not type(self._model).__module__.startswith("stbc."):
            note_and_warn(
                f"The channel {self._model.label} has a mean power near {power:.3g}, but the SNR "
                "assumes 1."
            )
        if self.layout.is_coded and not any(self._probe_variances()) and not self.is_known:
            warn(
                f"The receiver has only an estimate of {self.channel.label}, but its LLRs assume "
                "that the estimate is exact. That can cause many frame errors. Define "
                "error_variance in your channel."
            )
        if self.layout.blocks > 1 and self._blocks_fade_alike():
            bands = argument("channel", f"bands:n={self.layout.blocks}")
            note_and_warn(
                f"All {self.layout.blocks} blocks of a codeword meet one matrix of "
                f"{self._model.label}, which wastes them. For separate fading, give {bands}."
            )

    def _blocks_fade_alike(self) -> bool:
        return not self.per_slot

    def remarks(self) -> Iterator[str]:
        """What a user should know, such as that an option has no effect on this link."""
        return self._model._remarks_on_antennas(self.layout)

    def stored_channels(self) -> int:
        """How many channels it picks from, if they come from a file, and otherwise 0."""
        return self._model._stored_channels(self.layout)

    def _frames_identity(self) -> tuple[str, ...]:
        return ()

    def _starts_identity(self) -> str:
        return ""

    def _with_estimate(self, rng: np.random.Generator, H: ComplexArray, noise_var: float) -> Drawn:
        """Each matrix gets an estimate of its own."""
        matrices = H.reshape(-1, *H.shape[-2:])
        estimate = np.asarray(self.channel.estimate(rng, matrices, noise_var))
        if estimate.shape != matrices.shape:
            raise InputError(
                f"the channel's estimate must have shape {matrices.shape}, not {estimate.shape}"
            )
        variance = error_variance_of(self.channel, noise_var) if self.layout.is_coded else 0.0
        return Drawn(H, estimate.reshape(H.shape), variance)

    def _probe_estimates(self) -> tuple[ComplexArray, list[ComplexArray]]:
        rng = np.random.default_rng(0)
        H = self.matrices(rng, 64)
        probes = [self._with_estimate(rng, H.copy(), noise_var) for noise_var in _PROBED_NOISE]
        if not all(np.array_equal(probe.H, H) for probe in probes):
            raise InputError(
                f"the estimate of {self.channel.label} changes the H that it is given, which is "
                "the true channel. Return a new array instead"
            )
        return H, [probe.estimate for probe in probes]

    def _probe_variances(self) -> list[float]:
        return [error_variance_of(self.channel, noise_var) for noise_var in _PROBED_NOISE]

    def _checked(self, drawn: ArrayLike, shape: tuple[int, ...]) -> ComplexArray:
        """What the model gave, checked, since it may be a user's."""
        H = np.require(drawn, np.complex128, ["C", "A", "W"])
        if H.shape != shape:
            raise InputError(
                f"the channel {self.channel.label} must give shape {shape}, not {H.shape}"
            )
        if not np.isfinite(H.view(np.float64).sum()):
            finite_array(H, f"the channel {self.channel.label}: H")
        return H


def overrides(channel: Channel, method: str, *ours: type) -> bool:
    """Whether a channel's method is other than that of each of our classes."""
    function = getattr(getattr(channel, method), "__func__", None)
    return all(function is not getattr(kind, method) for kind in ours)
