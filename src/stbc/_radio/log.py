"""What is shown and kept of the packets of a recording, which may be too many to keep whole."""

from typing import NamedTuple

from stbc._common.notes import counted
from stbc._display.screens import Screen
from stbc._radio.bits import ends_in_crc
from stbc._radio.packet import Packet
from stbc._radio.parts import parse_part


class Lines:
    """It shows a line for each packet, and how far the search has come."""

    def __init__(self, screen: Screen, length: int) -> None:
        self._screen, self._length, self._has_header = screen, length, False

    def __call__(self, packet: Packet) -> None:
        if not self._has_header:
            self._write("start", "mode", "bytes", "SNR/dB", "offset", "result", style="bold")
            self._has_header = True
        result = "CRC ok" if packet.crc_ok else packet.reason or "CRC wrong, or there is none"
        if packet.is_aggregate and (frames := packet.frames):
            valid = f"{sum(map(ends_in_crc, frames))} of {counted(len(frames), 'frame')} valid"
            lengths = ", ".join(str(len(frame)) for frame in frames)
            result += f", {valid}, with {lengths} bytes"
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

    def __init__(self) -> None:
        self.marks: list[Mark] = []
        self.example: Packet | None = None

    def add(self, packet: Packet) -> None:
        """Note one more packet."""
        self.marks.append(Mark(packet.start, packet.snr_db, packet.frequency_offset, packet.crc_ok))
        if packet.H.size and (self.example is None or packet.crc_ok > self.example.crc_ok):
            self.example = packet

    def summary(self) -> str:
        """In one sentence."""
        valid = sum(mark.crc_ok for mark in self.marks)
        return f"Found {counted(len(self.marks), 'packet')}, {valid:,} with a valid CRC."
