"""The public `transmit_file`."""

import contextlib
import functools
import zlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.notes import counted
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._files.arrays.recordings import recording_writer, written_path
from stbc._files.reference import Reference
from stbc._radio.modes import mode_for
from stbc._radio.parts import MAX_FILE, OVERHEAD, File, Part
from stbc._radio.transmitter import header_for, packet_samples
from stbc._tasks import lookup
from stbc._tasks.streaming import check_outputs

_USUAL_BYTES = 1500
_MAX_GAP = 10**6
_LEVEL, _PEAK = 0.2, 0.99  # the RMS of an antenna in its loudest slot, and the largest sample


def transmit_file(
    code: SpaceTimeCode | PathLike,
    constellation: Constellation | PathLike,
    data: PathLike,
    out: PathLike | Sequence[PathLike],
    *,
    rate: str | Fraction = "1/2",
    packet_bytes: int | None = None,
    gap: int = 400,
    short_guard: bool = False,
) -> int:
    """Cut a file into numbered packets, and write the samples that each antenna sends.

    Parameters
    ----------
    code, constellation, rate, short_guard
        As for `transmit`.
    data : path
        Any file, of less than 4 GB.
    out : path, or list of paths
        One file for all antennas, or one for each. The end of its name gives the format: raw
        samples such as .cfile or .cs16, SigMF, .npy, .npz, .mat, HDF5 or text. The RMS of the
        packets is 0.2, or less for a code whose antennas take turns. All samples lie within ±1.
    packet_bytes : int
        The length of a packet. It includes 23 bytes for the numbers and the CRC. The default is
        1,500, if a packet can hold that many.
    gap : int
        How many samples of silence come before and after each packet. Up to a million.

    Returns
    -------
    int
        The number of packets.

    Examples
    --------
    >>> np.arange(1000).tofile("numbers.bin")
    >>> stbc.radio.transmit_file("golden", "16qam", "numbers.bin", ["tx0.cfile", "tx1.cfile"])
    6
    """
    mode, source = mode_for(code, constellation, rate), Reference(Path(data))
    num_tx, most = mode.code.num_tx, mode.most_bytes(short_guard)
    length = min(_USUAL_BYTES, most) if packet_bytes is None else packet_bytes
    length = whole_number(length, argument("packet_bytes"), least=OVERHEAD + 1, most=most)
    silence = np.zeros((whole_number(gap, argument("gap"), least=0, most=_MAX_GAP), num_tx))
    targets = lookup.some(out, "file for the samples")
    if len(targets) not in (1, num_tx):
        raise InputError(
            f"{mode.code.name} has {counted(num_tx, 'antenna')}, so give one file for all of them "
            f"or one for each, and not {len(targets)}"
        )
    source.check("bytes", MAX_FILE)
    check_outputs([written_path(target)[0] for target in targets], [source])
    crc = functools.reduce(lambda crc, piece: zlib.crc32(piece, crc), _pieces(source, 2**20), 0)
    file = File(crc, source.path.stat().st_size, length - OVERHEAD)
    full, last = (
        header_for(OVERHEAD + size, mode, short_guard).duration + len(silence)
        for size in (file.part_size, file.size_of(file.num_parts))
    )
    total, each = len(silence) + full * (file.num_parts - 1) + last, num_tx // len(targets)
    # One level serves all packets. If it changed, the receiver would take that for fading.
    level = _LEVEL / np.sqrt(np.sum(np.abs(mode.code.dispersion) ** 2, axis=0).max() / 2)
    with contextlib.ExitStack() as files:
        writers = [files.enter_context(recording_writer(one, total, each)) for one in targets]
        for number, piece in enumerate(_pieces(source, file.part_size), 1):
            x = packet_samples(
                Part(file, number, piece).packed(), mode, number % 127 + 1, short_guard
            ).T
            x *= min(level, _PEAK / np.abs(x).max())
            block = np.concatenate([silence, x, silence] if number == 1 else [x, silence])
            for write, columns in zip(writers, np.hsplit(block, len(writers)), strict=True):
                write(columns)
    return file.num_parts


def _pieces(source: Reference, size: int) -> Iterator[bytes]:
    """There is always a first one."""
    with source.path.open("rb") as file:
        yield file.read(size)
        yield from iter(lambda: file.read(size), b"")
