"""Cutting a file into numbered parts, one for each packet, and joining them again."""

import itertools
import math
import struct
import zlib
from collections.abc import Iterable
from typing import IO, NamedTuple

from stbc._common.errors import InputError
from stbc._radio.bits import CRC_BYTES, ends_in_crc, with_crc

MAX_FILE = 2**32 - 1  # bytes
_MARK = b"stbc\x01"  # with the version of this format
_LABEL = struct.Struct("<5sIIHI")  # the mark, the three numbers of `File`, and the part's number
OVERHEAD = _LABEL.size + CRC_BYTES
_MOST_LISTED = 30


class File(NamedTuple):
    """What each part says of the whole."""

    crc: int
    size: int
    part_size: int

    @property
    def num_parts(self) -> int:
        """An empty file has one too."""
        return max(math.ceil(self.size / self.part_size), 1)

    def size_of(self, number: int) -> int:
        """The bytes of the file in one part. Parts count from 1."""
        return min(self.part_size, self.size - (number - 1) * self.part_size)


class Part(NamedTuple):
    """The contents of one packet."""

    file: File
    number: int
    data: bytes

    def packed(self) -> bytes:
        """With its label before it, and the CRC after it."""
        return with_crc(_LABEL.pack(_MARK, *self.file, self.number) + self.data)


def parse_part(packet: bytes) -> Part | None:
    """None unless it is a part whose CRC is right, and whose sizes agree."""
    if len(packet) < OVERHEAD or not packet.startswith(_MARK) or not ends_in_crc(packet):
        return None
    _, *whole, number = _LABEL.unpack_from(packet)
    file, data = File(*whole), packet[_LABEL.size : -CRC_BYTES]
    is_sound = (
        file.part_size and 1 <= number <= file.num_parts and len(data) == file.size_of(number)
    )
    return Part(file, number, data) if is_sound else None


class Joiner:
    """It keeps the parts of each file in a scratch file, in any order, and each only once."""

    def __init__(self, scratch: IO[bytes] | None) -> None:
        self._scratch = scratch
        self.files: dict[File, dict[int, int]] = {}  # where in the scratch file each part is

    def add(self, part: Part) -> None:
        """With no scratch file, it only notes the number."""
        places = self.files.setdefault(part.file, {})
        if part.number not in places:
            places[part.number] = self._scratch.tell() if self._scratch else 0
            if self._scratch:
                self._scratch.write(part.data)

    def best_file(self) -> File:
        """The first whole one, or else the one of which least is missing."""
        return max(self.files, key=lambda file: len(self.files[file]) / file.num_parts)

    def missing(self, file: File) -> list[range]:
        """The numbers of its parts that have not come."""
        found = [0, *sorted(self.files[file]), file.num_parts + 1]
        return [range(a + 1, b) for a, b in itertools.pairwise(found) if b > a + 1]

    def write(self, file: File, out: IO[bytes]) -> None:
        """A missing part is left as zeros."""
        assert self._scratch is not None
        crc = 0
        for number, place in sorted(self.files[file].items()):
            self._scratch.seek(place)
            data = self._scratch.read(file.size_of(number))
            out.seek((number - 1) * file.part_size)
            out.write(data)
            crc = zlib.crc32(data, crc)
        out.truncate(file.size)
        if not self.missing(file) and crc != file.crc:
            raise InputError(
                "all parts have come, but the CRC of the whole file is wrong: send it again"
            )


def listed(ranges: Iterable[range]) -> str:
    """Numbers in words.

    >>> listed([range(1, 2), range(4, 9)])
    '1, 4 to 8'
    """
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in ranges]
    more = " and more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more
