"""What is shown and kept of the packets of a recording, which may be too many to keep whole."""

from typing import NamedTuple

import numpy as np

from stbc._common.notes import counted, note, warn
from stbc._common.types import PathLike
from stbc._display.screens import Screen
from stbc._files.arrays.saved_channels import save_channels
from stbc._radio.packet import Packet
from stbc._radio.parts import parse_part
from stbc._tasks.lookup import MAX_MEASURED


class Lines:
    """It shows a line for each packet, and how far the search has come."""

    def __init__(self, screen: Screen, length: int) -> None:
        self._screen, self._length, self._has_header = screen, length, False

    def __call__(self, packet: Packet) -> None:
        if not self._has_header:
            self._write("start", "mode", "bytes", "SNR/dB", "offset", "result", style="bold")
            self._has_header = True
        result = "CRC ok" if packet.crc_ok else packet.reason or "CRC wrong, or there is none"
        if part := parse_part(packet.data):
            result += f", part {part.number}/{part.file.num_parts}"
        numbers = str(packet.length), f"{packet.snr_db:.1f}", f"{packet.frequency_offset:+.6f}"
        style = "" if packet.crc_ok else "yellow"
        self._write(str(packet.start), packet.mode, *numbers, result, style=style)

    def searched(self, done: int) -> None:
        """Show the number of samples."""
        self._screen.show_state("", f"Searched {done:,} of {self._length:,} samples")

    def _write(self, *cells: str, style: str) -> None:
        self._screen.write("{:>9}  {:<26} {:>5} {:>6} {:>10}  {}".format(*cells), style)


class Mark(NamedTuple):
    """One packet in a plot."""

    start: int
    snr_db: float
    frequency_offset: float
    crc_ok: bool


class Log:
    """`example` is the first packet with a valid CRC, or else the first with a channel."""

    def __init__(self, keeps_channels: bool) -> None:
        self.marks: list[Mark] = []
        self.example: Packet | None = None
        self._channels: dict[tuple[int, ...], bytearray] = {}  # by their shape
        self._room = MAX_MEASURED if keeps_channels else 0

    def add(self, packet: Packet) -> None:
        """A channel is kept even if its packet is lost. Else the bad channels would be missing."""
        self.marks.append(Mark(packet.start, packet.snr_db, packet.frequency_offset, packet.crc_ok))
        if not packet.H.size:
            return
        if self.example is None or packet.crc_ok > self.example.crc_ok:
            self.example = packet
        self._room -= packet.H.size
        if self._room >= 0:
            kept = self._channels.setdefault(packet.H.shape, bytearray())
            kept += packet.H.astype(np.complex64).tobytes()

    def summary(self) -> str:
        """In one sentence."""
        valid = sum(mark.crc_ok for mark in self.marks)
        return f"Found {counted(len(self.marks), 'packet')}, {valid:,} with a valid CRC."

    def save_channels(self, path: PathLike, num_tx: int | None) -> None:
        """Those with so many transmit antennas, or else with the most usual number."""
        stacks = [np.frombuffer(H, np.complex64).reshape(-1, *s) for s, H in self._channels.items()]
        if not stacks:
            raise ValueError(f"{path} is not written, because no packet has a whole training field")
        H = max(stacks, key=lambda stack: (stack.shape[-1] == num_tx, len(stack)))
        save_channels(path, H)
        size = f"{H.shape[2]} receive × {H.shape[3]} transmit antennas"
        note(f"Saved the channels of {counted(len(H), 'packet')}, with {size}, in {path}.")
        if len(stacks) > 1:
            warn(f"{path} leaves out the packets that have another number of transmit antennas.")
        if self._room < 0:
            warn(
                f"{path} has only the first packets, because its limit is {MAX_MEASURED:,} entries."
            )
