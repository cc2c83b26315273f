"""The public `inspect`."""

import numpy as np

from stbc._channels.grid import MAX_SUBCARRIERS
from stbc._channels.noise import MAX_RX
from stbc._channels.screening import dead_antennas, uneven_powers
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray, PathLike
from stbc._files.arrays.axes import GRID, Labelled
from stbc._files.arrays.opening import listed_variables, open_array
from stbc._files.arrays.stacks import (
    CHANNEL_NAMES,
    SAMPLE_NAMES,
    Stack,
    channel_stack,
    sample_stack,
)
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.usual_axes import ShapeError
from stbc._files.arrays.variables import Variable
from stbc._files.reference import Reference
from stbc._tasks import lookup
from stbc._tasks.inspection import Inspection, Reading
from stbc._tasks.summaries import summary_of

_MEASURED_ENTRIES = 2**20


def inspect(
    path: PathLike, code: SpaceTimeCode | PathLike | None = None, rx: int | None = None
) -> Inspection:
    """Show what a file holds, and how it would be read as channels or as received samples.

    Parameters
    ----------
    path : path
        As `FILE[:NAME][:AXES]`.
    code : SpaceTimeCode or str
        The code that you will use the file with. Its size may decide the order of the axes.
    rx : int
        The number of receive antennas, for the same purpose.

    Returns
    -------
    Inspection

    Examples
    --------
    >>> np.save("room.npy", stbc.Rayleigh().sample(np.random.default_rng(0), 100, 3, 2))
    >>> stbc.inspect("room.npy").readings[0].source
    'room.npy:n,rx,tx'
    """
    reference = Reference.parse(path)
    known = None if code is None else lookup.code(code)
    rx = None if rx is None else whole_number(rx, argument("rx"), most=MAX_RX)
    reference.check()
    if summary := summary_of(reference):
        return Inspection(
            path=str(path), variables={reference.path.name: summary}, readings=[], problems=[]
        )
    with listed_variables(reference, deep=True) as listed:
        variables = {variable.name: variable.description for variable in listed}
    readings, problems = [], []
    try:
        with open_array(reference, CHANNEL_NAMES + SAMPLE_NAMES) as stored:
            name = reference.path.name
            variables = variables or {name: Variable(name, stored).description}
            for kind in _likely_kinds(stored):
                try:
                    readings.append(_reading(stored, kind, known, rx))
                except InputError as error:
                    if stored.axes and isinstance(error, ShapeError):
                        raise
                    problems.append(f"As {kind}: {error}")
    except InputError as error:
        if reference.options or not variables:  # what was asked for is wrong, or nothing is there
            raise
        problems.append(str(error))
    return Inspection(
        path=str(reference.path), variables=variables, readings=readings, problems=problems
    )


def _likely_kinds(stored: Stored) -> list[str]:
    name = stored.name.replace("/", ".").replace(":", ".").rpartition(".")[2]
    axes = stored.axes or ""
    if (
        any(word in axes for word in ("tx", *GRID))
        or "tx" in (stored.columns or "")
        or name in CHANNEL_NAMES
    ):
        return ["channels"]
    if "time" in axes or stored.form == "recording" or name.upper() in map(str.upper, SAMPLE_NAMES):
        return ["samples"]
    return ["channels", "samples"] if len(stored.shape) <= 2 else ["channels"]


def _reading(
    stored: Stored, kind: str, code: SpaceTimeCode | Codebook | None, rx: int | None
) -> Reading:
    if kind == "channels":
        stack = channel_stack(stored, code.num_tx if code else None, rx, wider=True)
    else:
        stack = sample_stack(stored, code.num_slots if code else None, rx)
    return _measured(stack, kind)


def _measured(stack: Stack, kind: str) -> Reading:
    count = min(stack.count, _MEASURED_ENTRIES // (stack.rows * stack.columns) + 1)
    block = stack.read(0, count).astype(np.complex128)
    powers = np.abs(block).clip(max=1e150) ** 2
    block = block / max(np.abs(block).max(), 1e-300)
    is_channel = kind == "channels"
    unit = 1 if is_channel else stack.columns
    remarks, zeros = _screened(stack, is_channel)
    return Reading(
        kind=kind,
        source=stack.source,
        count=stack.count * unit,
        measured=count * unit,
        rx=stack.rows,
        tx=stack.columns if is_channel else None,
        mean_power=float(powers.mean()),
        rx_powers=powers.mean(axis=(0, 2)).tolist(),
        tx_powers=powers.mean(axis=(0, 1)).tolist() if is_channel else [],
        rx_correlation=_correlation(block),
        tx_correlation=_correlation(block.mT) if is_channel else None,
        condition_numbers=_condition_numbers(block) if is_channel else None,
        warnings=[*stack.doubts, *remarks],
        zero_matrices=zeros,
        subcarriers=dict(stack.grid).get("freq"),
        symbols=dict(stack.grid).get("symbol"),
        freq_correlation=_correlation_along(stack.array, "freq"),
        symbol_correlation=_correlation_along(stack.array, "symbol"),
    )


def _condition_numbers(H: ComplexArray) -> list[float]:
    """Their median, their 90th percentile and the largest."""
    values = np.linalg.svd(H, compute_uv=False)
    ratios = np.full(len(H), np.inf)
    np.divide(values[:, 0], values[:, -1], ratios, where=values[:, -1] > 1e-15 * values[:, 0])
    return [float(ratio) for ratio in np.sort(ratios)[[len(H) // 2, len(H) * 9 // 10, -1]]]


def _screened(stack: Stack, is_channel: bool) -> tuple[list[str], int]:
    """Remarks on all that a simulation could hold, and the number of channels that are zero."""
    entries = stack.rows * stack.columns
    step, name = _MEASURED_ENTRIES // entries + 1, stack.source
    pairs, matrices = np.zeros((stack.rows, stack.columns)), []
    most = lookup.MAX_MEASURED // entries if is_channel else step
    for start in range(0, min(stack.count, most), step):
        powers = np.abs(stack.read(start, start + step).astype(np.complex128)).clip(max=1e150) ** 2
        pairs += powers.sum(axis=0)
        matrices.append(powers.sum(axis=(1, 2)))
    if not is_channel:
        return dead_antennas(name, pairs, has_tx=False), 0
    each = np.concatenate(matrices)
    return dead_antennas(name, pairs) + uneven_powers(name, each, entries), int(np.sum(each == 0))


def _correlation_along(array: Labelled | None, axis: str) -> dict[int, float]:
    """By the distance on that axis, from the first entries of the others."""
    if array is None or not 1 < (length := array.size(axis)) <= MAX_SUBCARRIERS:
        return {}
    others = [name for name in ("n", *GRID, "time", "rx", "tx") if name != axis]
    rows = array.read(others, [axis], 0, _MEASURED_ENTRIES // length).astype(np.complex128)
    rows /= max(np.abs(rows).max(), 1e-300)
    found = {}
    for distance in (2**power for power in range((length - 1).bit_length())):
        near, far = rows[:, :-distance], rows[:, distance:]
        scale = max(float(np.linalg.norm(near) * np.linalg.norm(far)), 1e-300)
        found[distance] = float(abs(np.vdot(near, far))) / scale
    return found


def _correlation(matrices: ComplexArray) -> float | None:
    """The largest between two rows, without taking out their means."""
    rows = matrices.swapaxes(0, 1).reshape(matrices.shape[1], -1)
    if not 1 < len(rows) <= MAX_RX:
        return None
    rows = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    return float(np.abs(np.tril(rows @ rows.conj().T, -1)).max())
