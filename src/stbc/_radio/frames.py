"""The frames in the bytes of a packet. An aggregate has several (IEEE 802.11-2012, 8.6.1)."""

import numpy as np

from stbc._radio.bits import ends_in_crc
from stbc._radio.header import crc8

_DELIMITER = 4  # bytes: the length of the next frame, a CRC of that, and a signature
_SIGNATURE = 0x4E


def split_aggregate(data: bytes) -> tuple[list[bytes], bool]:
    """Its frames, and whether all delimiters are sound. A damaged one hides its frame."""
    frames, place, is_whole = [], 0, True
    while place + _DELIMITER <= len(data):
        length = _length_in(data[place : place + _DELIMITER])
        place += _DELIMITER
        is_whole = is_whole and length is not None
        if length:  # a delimiter with the length 0 only fills time
            frames.append(data[place : place + length])
            place += length + -length % _DELIMITER
    return frames, is_whole


def _length_in(delimiter: bytes) -> int | None:
    bits = np.unpackbits(np.frombuffer(delimiter, np.uint8), bitorder="little").tolist()
    is_sound = delimiter[3] == _SIGNATURE and bits[16:24] == crc8(bits[:16])
    return int.from_bytes(delimiter[:2], "little") >> 4 if is_sound else None


def has_valid_crcs(data: bytes, is_aggregate: bool) -> bool:
    """Whether it has frames, none is lost, and each ends in its CRC."""
    frames, is_whole = split_aggregate(data) if is_aggregate else ([data], True)
    return is_whole and bool(frames) and all(map(ends_in_crc, frames))
