"""Raw samples with no header, as GNU Radio and software radios write them."""

import bisect
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._files.arrays.stored import Index, Stored, mapped

# The endings of names that say the type, which is given in SigMF's words.
SUFFIXES = {
    **dict.fromkeys((".cfile", ".cf32", ".fc32"), "cf32_le"),
    **dict.fromkeys((".cf64", ".fc64"), "cf64_le"),
    **dict.fromkeys((".cs16", ".sc16", ".ci16"), "ci16_le"),
    **dict.fromkeys((".cs8", ".sc8", ".ci8"), "ci8"),
    ".cu8": "cu8",
    ".sc16q11": "sc16q11",  # a bladeRF's 12 bits, for which SigMF has no word
}
_DATATYPE = re.compile(r"(?P<field>[cr])(?P<number>f32|f64|[iu](?:8|16|32))(?P<order>_le|_be)?")


class Datatype(NamedTuple):
    """The type of one sample."""

    dtype: np.dtype[Any]
    parts: int
    full_scale: int

    @property
    def size(self) -> int:
        """In bytes."""
        return self.parts * self.dtype.itemsize


def datatype(text: str) -> Datatype | None:
    """The type that a name such as `ci16_le` or `sc16` gives, if it gives one."""
    if text == "sc16q11":
        return Datatype(np.dtype("<i2"), parts=2, full_scale=2048)
    if not (match := _DATATYPE.fullmatch(SUFFIXES.get(f".{text}", text))):
        return None
    byte_order = ">" if match["order"] == "_be" else "<"
    letter, bits = match["number"][0], int(match["number"][1:])
    dtype = np.dtype(f"{byte_order}{letter}{bits // 8}")
    full_scale = 1 if letter == "f" else 2 ** (bits - 1)
    return Datatype(dtype, 2 if match["field"] == "c" else 1, full_scale)


def open_raw(path: Path, name: str, text: str) -> Stored:
    """One antenna's samples."""
    if (kind := datatype(text)) is None:
        raise InputError(f"{text!r} is not a type of raw samples, such as cf32, cf64, ci16 or cu8")
    length, spare = divmod(path.stat().st_size, kind.size)
    cut = f"{path} is truncated, or is not {text}: it ends inside a sample" if spare else ""
    column = samples(name, lambda: (path, 0), kind, channels=1, runs=[(0, 0)], length=length)

    def read(index: Index) -> NDArray[Any]:
        return column.read((*index, slice(None)))[:, 0]

    return Stored(name, "recording", (length,), read, column.is_complex, cut=cut)


def as_bytes(block: NDArray[Any], kind: Datatype) -> bytes:
    """Complex samples within ±1, as `samples` reads them."""
    values = np.ascontiguousarray(block, np.complex128).view(np.float64)
    if kind.dtype.kind != "f":
        full_scale = kind.full_scale
        values = np.clip(np.rint(values * full_scale), -full_scale, full_scale - 1)
        values += full_scale if kind.dtype.kind == "u" else 0
    return values.astype(kind.dtype).tobytes()


def samples(
    name: str,
    locate: Callable[[], tuple[Path, int]],
    kind: Datatype,
    channels: int,
    runs: Sequence[tuple[int, int]],
    length: int,
) -> Stored:
    """(time, channel) samples. Integers are scaled so that full scale is 1.

    Each of the `runs` of samples that lie end to end is its first sample and its offset in bytes.
    """
    dtype, starts = kind.dtype, [*(start for start, _ in runs), length]
    if (full_scale := kind.full_scale) > 1:
        note(
            f"Divided the integer samples of {name} by {full_scale:,}. A channel H has that scale."
        )

    def read(index: Index) -> NDArray[Any]:
        start, stop, _ = index[0].indices(length)
        path, offset = locate()
        pieces = []
        for k in range(bisect.bisect_right(starts, start) - 1, bisect.bisect_left(starts, stop)):
            if count := starts[k + 1] - starts[k]:
                run = mapped(path, dtype, (count, channels, kind.parts), offset + runs[k][1])
                pieces.append(run((slice(max(start - starts[k], 0), stop - starts[k]), index[1])))
        with np.errstate(invalid="ignore"):  # NaN is refused by whoever asked
            values = np.concatenate(pieces).astype(np.float64) / full_scale
        if dtype.kind == "u":  # whose zero is in the middle of the range
            values -= 1
        return (values.view(np.complex128) if kind.parts == 2 else values)[..., 0]

    return Stored(name, "recording", (length, channels), read, kind.parts == 2, order="first")
