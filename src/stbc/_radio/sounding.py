"""Collecting the channels of a recording for `simulate`.

One false channel among a hundred can set the error rate. So doubtful ones are left out, and a
warning says so. But a packet whose data are lost keeps its channel, or the fades would be missing.
"""

import collections
from dataclasses import dataclass, field

import numpy as np

from stbc._common.errors import InputError
from stbc._common.notes import counted, note, warn
from stbc._common.types import FloatArray, PathLike
from stbc._files.arrays.saved_channels import save_channels
from stbc._radio.modes import Mode, mode_arguments
from stbc._radio.packet import Packet
from stbc._tasks.lookup import MAX_MEASURED

_UNEQUAL_NOISE = 3.0  # dB


@dataclass
class _Stack:
    """Packets with the same antennas. As plain bytes, very many of them fit into the memory."""

    shape: tuple[int, ...]
    count: int = 0
    channels: bytearray = field(default_factory=bytearray)
    noise_vars: bytearray = field(default_factory=bytearray)
    modes: set[int] = field(default_factory=set)

    def add(self, packet: Packet) -> None:
        self.count += 1
        self.channels += packet.H.astype(np.complex64).tobytes()
        self.noise_vars += packet.noise_var.tobytes()
        self.modes.add(packet.mcs)


class Sounding:
    """If the receiver was told a mode, packets of other modes are taken to be other people's."""

    def __init__(self, told: Mode | None) -> None:
        self._told, self._room = told, MAX_MEASURED
        self._stacks: dict[tuple[int, ...], _Stack] = {}  # by Nt, and by the silent antennas
        self._left_out = collections.Counter[str]()  # by the reason

    def add(self, packet: Packet) -> None:
        """Keep its channel, or note why not."""
        num_tx, told = packet.H.shape[2], self._told
        if told and (packet.mcs != told.mcs or num_tx not in (0, told.code.num_tx)):
            self._left_out[f"of another mode than {told}"] += 1
        elif not num_tx:
            self._left_out["with a training field that is damaged, cut off or unknown"] += 1
        elif packet.H.size > self._room:
            self._left_out[f"beyond its limit of {MAX_MEASURED:,} entries"] += 1
        else:
            self._room -= packet.H.size
            antennas = num_tx, *np.flatnonzero(packet.noise_var == 0).tolist()
            self._stacks.setdefault(antennas, _Stack(packet.H.shape)).add(packet)

    def save(self, path: PathLike) -> None:
        """Write those with the most usual antennas."""
        if not self._stacks:
            raise InputError(f"{path} is not written, because it would leave out {self._others()}")
        *others, kept = sorted(self._stacks.values(), key=lambda stack: stack.count)
        for other in others:
            if other.shape == kept.shape:
                self._left_out["in which a receive antenna stopped or began to work"] += other.count
            else:
                self._left_out["with another number of transmit antennas"] += other.count
        save_channels(path, np.frombuffer(kept.channels, np.complex64).reshape(-1, *kept.shape))
        size = f"{kept.shape[1]} receive × {kept.shape[2]} transmit antennas"
        note(f"Saved the channels of {counted(kept.count, 'packet')}, with {size}, in {path}.")
        if self._left_out:
            warn(f"{path} leaves out {self._others()}.")
        if len(kept.modes) > 1:
            warn(
                f"{path} mixes packets of {len(kept.modes)} modes, which may come from different "
                f"transmitters. To keep one mode, give {mode_arguments()}."
            )
        _warn_of_noise(path, np.median(np.frombuffer(kept.noise_vars).reshape(kept.count, -1), 0))

    def _others(self) -> str:
        reasons = self._left_out.items()
        return ", and ".join(f"{counted(count, 'packet')} {why}" for why, count in reasons)


def _warn_of_noise(path: PathLike, noise_var: FloatArray) -> None:
    """It is not corrected, because at a high SNR the noise is mostly distortion of the signal."""
    if not noise_var.all():
        silent = ", ".join(f"rx{k}" for k in np.flatnonzero(noise_var == 0))
        warn(f"The channel of {silent} in {path} is 0, because nothing was received there.")
        return
    levels = 10 * np.log10(noise_var / noise_var.min())
    if levels.max() > _UNEQUAL_NOISE:
        warn(
            f"The noise at rx{levels.argmax()} is {levels.max():.0f} dB above that at "
            f"rx{levels.argmin()}, but `simulate` gives all antennas equal noise. If the receivers "
            f"have unequal gains, error rates on {path} will be wrong: make them equal."
        )
