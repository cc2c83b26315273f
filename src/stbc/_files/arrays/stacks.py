"""Seeing a stored array as a stack of matrices: channels, or received codewords.

Axes are those that the user named, or else those that `usual_axes` finds. One reader serves both.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._channels.noise import MAX_RX
from stbc._common.errors import InputError
from stbc._common.notes import codeword_size, counted, note, warn
from stbc._files.arrays.axes import GRID, Labelled, label
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.usual_axes import FEW, ShapeError, channel_axes, likely_axes, sample_axes

CHANNEL_NAMES = ("H", "channel")
SAMPLE_NAMES = ("Y", "received", "X")
_SAMPLED = 4096  # matrices, from which plausibility is judged


@dataclass(frozen=True)
class Stack:
    """`read(start, stop)` gives matrices of `rows` × `columns`, along the first axis.

    `source` is the text that would ask for this very reading, and `doubts` says what makes it
    implausible.
    """

    source: str
    count: int
    rows: int
    columns: int
    read: Callable[[int, int], NDArray[Any]]
    doubts: tuple[str, ...] = ()
    run: int = 1  # for channels with a time axis, its length. Each matrix is then for one slot
    grid: tuple[tuple[str, int], ...] = ()  # with freq or symbol, the axes that `read` runs over
    array: Labelled | None = None  # of channels


def announce(stack: Stack, kind: str) -> None:
    """State how "channels" or "samples" were read, and warn if that is implausible."""
    if kind == "samples":
        noun, size = "codeword", codeword_size(stack.rows, stack.columns)
    else:
        noun, size = "channel", f"{stack.rows} receive × {stack.columns} transmit antennas"
    if stack.run > 1:
        size += ", one for each slot,"
    sizes = dict(stack.grid)
    axes = (("symbol", "symbols"), ("freq", "subcarriers"))
    if grid := " × ".join(f"{sizes[axis]:,} {word}" for axis, word in axes if axis in sizes):
        size += f", in grids of {grid},"
    note(f"Read {counted(stack.count, noun)} of {size} from {stack.source}")
    for doubt in stack.doubts:
        warn(doubt)


def channel_stack(
    stored: Stored, num_tx: int | None, num_rx: int | None = None, *, wider: bool = False
) -> Stack:
    """Channels, with these numbers of antennas where known.

    With `wider`, as for a simulation, they may have more, and may lie on a grid.
    """
    sizes = {"tx": num_tx, "rx": num_rx}
    text = stored.named_axes or channel_axes(stored, num_tx, num_rx, wider=wider)
    whole = _labelled(stored, text, sizes, "channels", num_tx, grid=wider)
    array = whole.without_grid()
    rows, columns = array.size("rx"), array.size("tx")
    unfit = not (num_tx or 1) <= columns <= MAX_RX
    is_as_known = num_tx in (None, columns) and num_rx in (None, rows)
    if rows > MAX_RX or unfit or not (wider or is_as_known):
        wanted = f"{num_rx or f'up to {MAX_RX}'} × {num_tx or 'Nt'}"
        raise ShapeError(
            stored,
            f"as {text} it has {rows} receive × {columns} transmit antennas, and not {wanted}",
            likely_axes(stored, "channels", num_tx, num_rx),
        )

    def read(start: int, stop: int) -> NDArray[Any]:
        return array.read(["n", "time"], ["rx", "tx"], start, stop)

    some = read(0, min(_SAMPLED, 2**20 // (rows * columns) + 1))
    doubts = _doubts(array, some, "channels", num_tx)
    run, source = array.size("time"), f"{stored.name}:{text}"
    running = tuple(part for axis in whole.parts for part in axis if part[0] in ("n", *GRID))
    grid = running if array.parts != whole.parts else ()
    return Stack(source, array.size("n") * run, rows, columns, read, doubts, run, grid, whole)


def sample_stack(stored: Stored, num_slots: int | None, num_rx: int | None) -> Stack:
    """Codewords, or with no code single slots. `num_rx` only decides between readings that fit."""
    text = stored.named_axes or sample_axes(stored, num_slots, num_rx)
    slots = num_slots or 1
    array = _labelled(stored, text, {"rx": num_rx, "time": num_slots}, "samples", num_slots)
    # Samples that `encode` wrote are those of transmit antennas.
    side = "tx" if array.size("tx") > 1 else "rx"
    antennas, length = array.size(side), array.size("n") * array.size("time")
    run = array.size("time") if "time" in array.names else length
    if run % slots or antennas > MAX_RX or antennas < array.size("rx") * array.size("tx"):
        raise ShapeError(
            stored,
            f"as {text} it has runs of {run:,} samples from {antennas:,} antennas, and not whole "
            f"codewords of {slots} slots from up to {MAX_RX} antennas. Is it truncated?",
            likely_axes(stored, "samples", slots, num_rx),
        )

    def read(start: int, stop: int) -> NDArray[Any]:
        block = array.read(["n", "time"], ["rx", "tx"], start * slots, stop * slots)
        return block.reshape(-1, slots, antennas).mT

    doubts = _doubts(array, read(0, 1), "samples", slots)
    return Stack(f"{stored.name}:{text}", length // slots, antennas, slots, read, doubts)


def side_by_side(stacks: Sequence[Stack]) -> Stack:
    """Recordings of one transmission, as the antennas of one receiver."""
    if len({stack.count for stack in stacks}) > 1:
        lengths = ", ".join(f"{s.source} has {s.count * s.columns:,}" for s in stacks)
        raise InputError(
            f"the antennas' recordings must have the same number of samples: {lengths}"
        )
    if len(stacks) == 1:
        return stacks[0]
    return Stack(
        " and ".join(stack.source for stack in stacks),
        stacks[0].count,
        sum(stack.rows for stack in stacks),
        stacks[0].columns,
        lambda start, stop: np.concatenate([stack.read(start, stop) for stack in stacks], axis=1),
        tuple(doubt for stack in stacks for doubt in stack.doubts),
    )


def _labelled(
    stored: Stored,
    text: str,
    sizes: dict[str, int | None],
    kind: str,
    columns: int | None,
    *,
    grid: bool = False,
) -> Labelled:
    try:
        return label(stored, text, sizes, grid=grid)
    except InputError as error:
        raise ShapeError(
            stored, str(error), likely_axes(stored, kind, columns, sizes["rx"])
        ) from None


def _doubts(array: Labelled, some: NDArray[Any], kind: str, columns: int | None) -> tuple[str, ...]:
    """What is implausible in a reading, judged from its first matrices."""
    stored, found = array.stored, []
    others = [
        text for text in likely_axes(stored, kind, columns, num_rx=None) if text != array.text
    ]
    if not stored.named_axes:
        for side, word in (("rx", "receive"), ("tx", "transmit")):
            if array.size(side) > FEW:
                found.append(f"{array.size(side)} {word} antennas are very many")
        is_square = array.size("rx") == array.size("tx") > 1
        is_guess = stored.form == "matlab" and not stored.long_end
        if is_square and is_guess and array.text == "n,rx,tx":
            found.append("with the channels first, MATLAB's toolboxes put tx before rx")
            others = ["n,tx,rx"]
    if kind == "channels" and not some.imag.any() and len(np.unique(some)) > 2:
        if (some.real >= 0).all():
            found.append("no entry has a phase or a sign, as if these were amplitudes")
        elif len(some) > 1:
            found.append("no entry has an imaginary part")
    if kind == "samples" and not stored.is_complex and "ri" not in array.names:
        found.append("no sample has an imaginary part")
    if not found:
        return ()
    example = others[0] if others else array.text
    return (
        f"{stored.name} may be misread as {array.text}: {', and '.join(found)}. You can name its "
        f"axes, as in {stored.name}:{example} (see `stbc inspect`)",
    )
