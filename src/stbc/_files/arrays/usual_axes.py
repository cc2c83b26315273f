"""The axes of an array that came without any, where convention and its sizes leave one reading."""

import itertools
from collections.abc import Iterator, Sequence

from stbc._channels.noise import MAX_RX
from stbc._common.errors import InputError
from stbc._files.arrays.stored import Stored

FEW = 16  # a longer axis is taken to count matrices or time, and not antennas
_MOST_SUGGESTED = 4
_COLUMN_AXIS = {"channels": "tx", "samples": "time"}
_SIONNA = "n,n,rx,n,tx,n,n"  # its OFDM channels


class ShapeError(InputError):
    """A refusal of a shape, with the text to type for the readings that would fit."""

    def __init__(self, stored: Stored, fault: str, readings: Sequence[str]) -> None:
        texts = [f"{stored.name}:{text}" for text in readings]
        if not fault.endswith("?"):
            fault = fault.removesuffix(".") + "."
        grid = ", with freq for subcarriers" if any("freq" in text for text in readings) else ""
        super().__init__(
            f"cannot read {stored.name}, of shape {stored.shape}: {fault} Name its axes from n, "
            f"rx, tx, time and ri{grid}, as in {' or '.join(texts)} (see `stbc inspect`)"
        )


def channel_axes(stored: Stored, num_tx: int | None, num_rx: int | None, *, wider: bool) -> str:
    """For one matrix, a three-dimensional array, or a table with some rows to each channel."""
    if len(stored.shape) == 3:
        # With `wider`, a number of receive antennas picks the first of them, and says nothing here.
        return _three_axes(stored, "channels", None if wider else num_rx, num_tx, wider=wider)
    if len(stored.shape) > 3:
        fault = "with more than three axes, nothing says which are the antennas"
        texts = likely_axes(stored, "channels", num_tx, num_rx)
        if wider:
            texts = [*filter(None, map(_on_grid, texts[:2])), *texts]
        raise ShapeError(stored, fault, texts)
    return _table_axes(stored, num_tx, num_rx)


def _table_axes(stored: Stored, num_tx: int | None, num_rx: int | None) -> str:
    """For channels in an array with one or two axes."""
    if stored.columns and "+" in stored.columns:
        return f"n,{stored.columns}"
    if stored.columns == "rx" and num_tx:
        return "n+tx,rx"
    if len(stored.shape) == 1 and (num_tx, num_rx) == (1, 1):
        return "n"
    is_vector = len(stored.shape) == 1
    length, width = (1, *stored.shape) if is_vector else stored.shape
    columns = num_tx or width
    if num_rx:
        rows = num_rx
    elif width == columns and length <= FEW:
        rows = length
    else:
        rows = max(1, width // columns)
    if width == columns and num_rx is None and length > FEW and columns > 1:
        fault = "nothing says how many rows make one channel. Give the number of receive antennas"
    elif width == columns and not length % rows and rows <= MAX_RX:
        if is_vector:
            return "tx"
        return "rx,tx" if length == rows else f"n+rx={rows},tx"
    elif width == rows * columns and rows <= MAX_RX and stored.columns != "tx":
        return f"rx={rows}+tx" if is_vector else f"n,rx={rows}+tx"
    else:
        fault = f"H should be Nr × Nt = {num_rx or 'Nr'} × {columns}"
        if length == columns:
            fault += ". It looks transposed"
    raise ShapeError(stored, fault, likely_axes(stored, "channels", num_tx, num_rx))


def _on_grid(text: str) -> str | None:
    """The same reading, if the last of several axes n were the subcarriers."""
    if text == _SIONNA:
        return text.removesuffix("n,n") + "symbol,freq"
    names = text.split(",")
    places = [k for k, name in enumerate(names) if name == "n"]
    if len(places) < 2:
        return None
    names[places[-1]] = "freq"
    return ",".join(names)


def sample_axes(stored: Stored, num_slots: int | None, num_rx: int | None) -> str:
    """For a three-dimensional array of codewords, or a recording of time by antennas."""
    shape, order = stored.shape, stored.long_end
    if len(shape) == 3:
        settled = num_rx in shape[:2] and shape[1] == shape[2] == num_slots
        return _three_axes(stored, "samples", num_rx if settled else None, num_slots)
    if len(shape) == 1:
        return "time"
    if len(shape) == 2:
        rows, columns = shape
        if order or stored.columns:
            return "rx,time" if order == "last" else "time,rx"
        if rows != columns and num_rx in shape:
            return "rx,time" if rows == num_rx else "time,rx"
        if (rows > FEW) != (columns > FEW):
            return "rx,time" if columns > rows else "time,rx"
        if columns == num_slots and stored.form != "text":
            return "rx,time"  # one codeword, as in Y = HX + W
    fault = "its sizes do not show which axis is time, and which is the antennas"
    raise ShapeError(stored, fault, likely_axes(stored, "samples", num_slots, num_rx))


def _three_axes(
    stored: Stored, kind: str, rows: int | None, columns: int | None, *, wider: bool = False
) -> str:
    """N × rows × columns as in NumPy, or rows × columns × N as in MATLAB."""
    a, b, c = stored.shape
    last, order = _COLUMN_AXIS[kind], stored.long_end
    as_numpy, as_matlab = f"n,rx,{last}", f"rx,{last},n"
    sizes = {}  # the rows and the columns of a matrix, in each reading that is possible
    if order != "last":
        sizes[as_numpy] = b, c
    if order != "first":
        sizes[as_matlab] = a, b
    fitting = [t for t, (r, k) in sizes.items() if columns in (None, k) and rows in (None, r)]
    # Spare antennas are left unused, unless the array would also fit transposed.
    fits_transposed = any(r == columns for r, k in sizes.values() if k <= FEW or order)
    if not fitting and wider and columns and not fits_transposed:
        fitting = [t for t, (r, k) in sizes.items() if columns < k <= FEW]
    fitting = [text for text in fitting if sizes[text][0] <= MAX_RX]
    if len(fitting) == 2 and (a > FEW) != (c > FEW):
        return as_numpy if a > FEW else as_matlab
    if len(fitting) == 1 or (fitting and stored.form == "numpy"):
        return fitting[0]
    if fitting:
        raise ShapeError(stored, "its sizes do not show the order of its axes", fitting)
    wanted = f"{rows or 'Nr'} × {columns or 'Nt'}"
    fault = f"it is neither N × {wanted} nor {wanted} × N"
    raise ShapeError(stored, fault, likely_axes(stored, kind, columns, rows))


def likely_axes(stored: Stored, kind: str, columns: int | None, num_rx: int | None) -> list[str]:
    """Some likely texts for its axes, to show to a user. `columns` is Nt, or for samples T."""
    shape, last = stored.shape, _COLUMN_AXIS[kind]
    ranked = sorted(_namings(stored, last, columns, num_rx))
    fewest = min((misfits for misfits, _, _ in ranked), default=0)
    texts = [text for misfits, _, text in ranked if misfits == fewest]
    if kind == "channels" and len(shape) <= 2:
        texts = _likely_table_axes(stored, columns, num_rx) + (texts if max(shape) <= FEW else [])
    if kind == "channels" and len(shape) == _SIONNA.count(",") + 1:
        texts.insert(0, _SIONNA)
    if kind == "samples" and len(shape) <= 2 and not stored.is_complex and not shape[-1] % 2:
        texts.insert(0, "time,rx+ri" if len(shape) == 2 else "time+ri")
    fallback = ",".join(["n"] * (len(shape) - 1) + [last])
    return list(dict.fromkeys(texts))[:_MOST_SUGGESTED] or [fallback]


def _likely_table_axes(stored: Stored, num_tx: int | None, num_rx: int | None) -> list[str]:
    """For channels that are stacked, or flattened along a row or a column."""
    size, texts = num_tx or 2, []
    if len(stored.shape) == 1:
        return [f"n+rx={num_rx or 1}+tx={size}"]
    length, width = stored.shape
    if not stored.is_complex and not width % (2 * size) and width <= 2 * FEW**2:
        texts.append(f"n,rx+tx={size}+ri")
    if width == size and length > 1:
        least_factor = next((rows for rows in range(2, FEW) if not length % rows), 1)
        texts.append(f"n+rx={num_rx or least_factor},tx")
    if length < width and not length % size:
        texts.append(f"rx+tx={size},n")
    if not width % size:
        texts += [f"n,rx+tx={size}", f"n,tx={size}+rx"]
    return texts


def _namings(
    stored: Stored, last: str, columns: int | None, num_rx: int | None
) -> Iterator[tuple[int, int, str]]:
    """Ways to place the axes, each after how many sizes are odd in it, and how unusual it is."""
    shape = stored.shape
    may_be_parts = len(shape) > 2 and not stored.is_complex
    parts = [k for k in (len(shape) - 1, 0) if shape[k] == 2 and may_be_parts]
    for ri in [*parts, None]:
        for r, k in itertools.permutations(set(range(len(shape))) - {ri}, 2):
            if last == "time":
                fits = not shape[k] % (columns or 1)
                has_odd_columns = shape[k] == 1
            else:
                fits = (columns or 1) <= shape[k] <= max(FEW, columns or 1)
                has_odd_columns = shape[k] != columns if columns else shape[k] == 1
            if not fits or shape[r] > MAX_RX:
                continue
            has_odd_rows = shape[r] != num_rx if num_rx else not 1 < shape[r] <= FEW
            ignores_parts = ri is None and bool(parts) and len(shape) > 3
            misfits = sum([has_odd_columns, has_odd_rows, ignores_parts])
            unusual = k - r if r < k else r - k + 1  # the columns usually follow the rows at once
            if 0 in (r, k) and len(shape) > 3:
                unusual += 4
            names = {r: "rx", k: last, ri: "ri"}
            yield misfits, unusual, ",".join(names.get(i, "n") for i in range(len(shape)))
