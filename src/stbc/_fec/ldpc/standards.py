"""The quasi-cyclic codes of 5G NR and of 802.11n."""

import functools
import math
from fractions import Fraction
from importlib import resources

import numpy as np

from stbc._common.errors import InputError
from stbc._fec.base import MAX_FRAME

NR_MOST_BITS = {1: 8448, 2: 3840}  # in one code block, by base graph
NR_HIGHEST_RATE = 0.95  # of a transport block. Its CRC and rounding can take a code block higher
WIFI_LENGTHS = (648, 1296, 1944)
WIFI_RATES = tuple(map(Fraction, ("1/2", "2/3", "3/4", "5/6")))
_LIFTING_SETS = (2, 3, 5, 7, 9, 11, 13, 15)  # each has these times the powers of 2, up to 384
_CORE_ROWS = 4
_STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}  # of each redundancy version, in blocks of Z

_Prototype = list[list[tuple[int, ...]]]  # for each row, its blocks as a column and then shifts


@functools.cache
def _prototypes() -> dict[str, _Prototype]:
    tables: dict[str, _Prototype] = {}
    text = resources.files(__package__).joinpath("prototypes.txt").read_text("ascii")
    for line in text.splitlines():
        if line.startswith("["):
            rows = tables[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            rows.append([tuple(map(int, block.split(","))) for block in line.split()])
    return tables


def _lift(rows: _Prototype, z: int, which: int = 0) -> list[list[int]]:
    """A block with shift s puts the one of its row r in its column (r + s) mod Z."""
    checks = []
    for row in rows:
        columns, shifts = np.array(row)[:, [0, 1 + which]].T
        checks += (columns * z + (np.arange(z)[:, None] + shifts) % z).tolist()
    return checks


def wifi_checks(n: int, rate: Fraction) -> list[list[int]]:
    """The checks of an 802.11n code."""
    if n not in WIFI_LENGTHS or rate not in WIFI_RATES:
        raise InputError(
            f"802.11n has no LDPC code of n={n} and rate={rate}: n is 648, 1296 or 1944, and the "
            "rate is 1/2, 2/3, 3/4 or 5/6"
        )
    return _lift(_prototypes()[f"wifi {n} {rate}"], n // 24)


def nr_checks(k: int, n: int, graph: int, version: int) -> tuple[list[list[int]], int, list[int]]:
    """The checks of a 5G code, its number of variables, and the variable of each coded bit.

    This is TS 38.212, 5.3.2 and 5.4.2.1, with an unlimited buffer. Filler bits are known, and a
    check after the last parity bit that is sent says nothing, so both are left out.
    """
    used = _information_columns(k, graph)
    z, which = min(
        (first << power, which)
        for which, first in enumerate(_LIFTING_SETS)
        for power in range(8)
        if k <= used * (first << power) and first << power <= 384
    )
    rows, padded = _prototypes()[f"nr {graph}"], (22 if graph == 1 else 10) * z
    buffer = np.arange(min(2 * z, k), k + len(rows) * z)
    start = (2 + _STARTS[graph][version]) * z  # among the bits with the fillers
    start = min(start, k) + max(start - padded, 0)
    sent = np.resize(np.roll(buffer, buffer[0] - start), n)
    parities = max(int(sent.max()) + 1 - k, _CORE_ROWS * z)
    checks = [
        [v if v < k else v - padded + k for v in check if not k <= v < padded]
        for check in _lift(rows[: math.ceil(parities / z)], z, which)[:parities]
    ]
    return checks, k + parities, sent.tolist()


def _information_columns(k: int, graph: int) -> int:
    """K_b of TS 38.212, 5.2.2."""
    if graph == 1:
        return 22
    for above, columns in ((640, 10), (560, 9), (192, 8)):
        if k > above:
            return columns
    return 6


def usual_base_graph(k: int, n: int) -> int:
    """The rule of TS 38.212, 7.2.2, with k as the payload and k/n as the target rate."""
    return 2 if k <= 292 or (k <= 3824 and k <= 0.67 * n) or 4 * k <= n else 1


def check_nr_sizes(k: int, n: int, graph: int, is_chosen: bool) -> None:
    """Raise an InputError unless one code block of that base graph has these sizes."""
    if n > MAX_FRAME:
        raise InputError(f"n={n:,} is past the limit of {MAX_FRAME:,} coded bits in a frame")
    if k >= n:
        raise InputError(too_high_a_rate(k, n))
    if k > NR_MOST_BITS[1]:
        raise InputError(f"one code block of 5G NR holds up to k={NR_MOST_BITS[1]}, and not k={k}")
    if k > (most := NR_MOST_BITS[graph]):
        where = "with bg=2" if is_chosen else "at a rate of 1/4 or less"
        raise InputError(f"one code block of 5G NR holds up to k={most} {where}, and not k={k}")


def too_high_a_rate(k: int, n: int) -> str:
    """The message for sizes that cannot be decoded."""
    return (
        f"5G NR has rates up to {NR_HIGHEST_RATE}, or a little more with the CRC. k={k} and n={n} "
        f"give {k / n:.3g}, which cannot be decoded even without noise"
    )
