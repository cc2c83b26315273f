"""Channels drawn from a set of measurements."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from stbc._channels.base import Nature
from stbc._channels.grid import MAX_SUBCARRIERS, GridChannel
from stbc._channels.layout import Layout
from stbc._channels.screening import dead_antennas, uneven_powers
from stbc._common.arguments import argument
from stbc._common.attributes import Fixed
from stbc._common.checks import finite_array
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.notes import note, warn
from stbc._common.types import ComplexArray, FloatArray, IntArray

_WEAK = 0.01  # of the mean power
_MANY_ANTENNAS = 16
_USUAL_AXES = {2: "rx,tx", 3: "n,rx,tx", 4: "n,freq,rx,tx", 5: "n,symbol,freq,rx,tx"}


class Measured(GridChannel):
    """Channels picked at random from your own matrices, such as measured or ray-traced ones.

    If the array has an axis `freq` or `symbol`, a coded frame takes one entry of the axis `n`, and
    is placed on that entry's grid. It starts at a random symbol, anywhere that it fits. Without
    `symbol`, the grid is constant in time. If the array has neither axis, each codeword takes one
    matrix from the whole set. So does an uncoded codeword that is mapped in time.

    The whole set is scaled by one factor to unit mean power, so strong and weak channels keep their
    ratio. A link with fewer antennas uses the first rows and columns, which are scaled again. A
    confidence interval describes the error rate over this set, and not over the environment where
    it was measured.

    Parameters
    ----------
    matrices : complex array
        By default of shape (Nr, Nt), (N, Nr, Nt), (N, subcarriers, Nr, Nt) or (N, symbols,
        subcarriers, Nr, Nt).
    name : str
        Its name in tables and plots.
    axes : str
        For any other order, the name of each axis: `n` (which may be repeated), `freq`, `symbol`,
        `rx` and `tx`.
    unit_power : bool
        Scale each entry of `n` to unit mean power, and leave out those that are zero. This removes
        path loss and shadowing, but also part of the fading. A grid is scaled as a whole.

    Attributes
    ----------
    subcarriers : int
        The length of the axis `freq`. It is 0 if there is no grid.

    Examples
    --------
    >>> stbc.Measured(np.ones((10, 2, 2, 56)), axes="n,rx,tx,freq").subcarriers
    56
    """

    matrices, name, axes = Fixed[ArrayLike](), Fixed[str](), Fixed[str]()
    subcarriers = Fixed[int](is_kept=True)

    def __init__(
        self,
        matrices: ArrayLike,
        name: str = "measured",
        *,
        axes: str | None = None,
        unit_power: bool = False,
    ) -> None:
        given = finite_array(matrices, name).astype(np.complex128)
        self._name, self.unit_power = str(name), bool(unit_power)
        # `_grid` is (N, symbols, subcarriers), and holds each place's number among the matrices.
        self._matrices, self._grid, has_grid = _arranged(given, axes, self._name)
        self.num_rx = self._matrices.shape[1]
        self.subcarriers = self._grid.shape[2] if has_grid else 0
        self._used: dict[tuple[int, int, bool], tuple[ComplexArray, IntArray]] = {}

    def _as_used(self, num_rx: int, num_tx: int) -> tuple[ComplexArray, IntArray]:
        """The matrices as a link uses them, and (N, symbols, subcarriers) their numbers."""
        use = num_rx, num_tx, bool(self.unit_power)
        if use not in self._used:
            matrices, grid = self._scaled(self._corner(num_rx, num_tx))
            for remark in self._oddities(matrices, grid):
                warn(remark)
            self._used[use] = matrices, grid
        return self._used[use]

    def _corner(self, num_rx: int, num_tx: int) -> ComplexArray:
        _, rows, columns = self._matrices.shape
        if num_rx > rows or num_tx > columns:
            raise InputError(
                f"{self._name} holds channels of {rows} receive × {columns} transmit antennas, "
                f"too few for {num_rx} × {num_tx}"
            )
        if not (corner := self._matrices[:, :num_rx, :num_tx]).any():
            raise InputError(f"the channels in {self._name} are all zero")
        if (num_rx, num_tx) != (rows, columns):
            note(
                f"Using the first {num_rx} × {num_tx} of the {rows} × {columns} antennas in "
                f"{self._name}."
            )
        return corner

    def _scaled(self, corner: ComplexArray) -> tuple[ComplexArray, IntArray]:
        if not self.unit_power:
            if abs((amplitude := _amplitude(corner).item()) - 1) > 1e-6:
                note(f"Normalised {self._name} from a mean power of {amplitude**2:.4g} to 1.")
            return corner / amplitude, self._grid
        entries = corner[self._grid]
        entries = entries[entries.any(axis=(1, 2, 3, 4))]
        zeros = len(self._grid) - len(entries)
        kind = "grids" if self.subcarriers else "matrices"
        left_out = f", and left out {zeros:,} that are zero" if zeros else ""
        note(f"Scaled each of {len(entries):,} {kind} in {self._name} to unit power{left_out}.")
        matrices = (entries / _amplitude(entries, (1, 2, 3, 4))).reshape(-1, *corner.shape[1:])
        return matrices, np.arange(len(matrices)).reshape(entries.shape[:3])

    def _oddities(self, matrices: ComplexArray, grid: IntArray) -> list[str]:
        powers = np.abs(matrices) ** 2
        remarks = dead_antennas(self._name, powers.sum(axis=0))
        by_subcarrier = mean_powers(matrices, grid).mean(axis=0)
        if (weak := np.flatnonzero(by_subcarrier < _WEAK) + 1).size:
            remarks.append(
                f"{self._name} is over 20 dB below its mean power on {weak.size:,} of its "
                f"{len(by_subcarrier):,} subcarriers. The first is number {weak[0]:,}, counting "
                "from 1. If those are guard bands, remove them from the array: they cause an error "
                "floor."
            )
        others = powers.sum(axis=(1, 2))[grid[:, :, by_subcarrier >= _WEAK].ravel()]
        return remarks + uneven_powers(self._name, others, matrices[0].size, self.unit_power)

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        matrices = self._as_used(num_rx, num_tx)[0]
        return np.take(matrices, rng.integers(len(matrices), size=count), axis=0)

    def sample_grid(
        self,
        rng: np.random.Generator,
        count: int,
        num_rx: int,
        num_tx: int,
        subcarrier: IntArray,
        symbol: IntArray,
    ) -> ComplexArray:
        return self._sample_from(rng, np.zeros(count, np.int64), num_rx, num_tx, subcarrier, symbol)

    def _sample_from(
        self,
        rng: np.random.Generator,
        starts: IntArray,
        num_rx: int,
        num_tx: int,
        subcarrier: IntArray,
        symbol: IntArray,
    ) -> ComplexArray:
        """As `sample_grid`, with each frame later by its own number of symbols."""
        matrices, grid = self._as_used(num_rx, num_tx)
        entries, symbols, _ = grid.shape
        if symbols > 1 and (needed := int(np.max(symbol)) + 1) > symbols:
            raise InputError(
                f"a trial lasts {needed:,} OFDM symbols here, but {self._name} has only "
                f"{symbols:,}. Use a shorter frame. Or rename the axis `symbol` to `n`, which "
                "keeps the channel constant during a frame"
            )
        shape = (-1, *[1] * np.ndim(subcarrier))
        chosen = rng.integers(entries, size=len(starts)).reshape(shape)
        numbers = grid[chosen, (starts.reshape(shape) + symbol) % symbols, subcarrier]
        return np.asarray(np.take(matrices, numbers, axis=0))

    @property
    def label(self) -> str:
        return f"{self._name} unit-power" if self.unit_power else self._name

    def identity(self, num_rx: int, num_tx: int) -> str:
        return fingerprint(self._as_used(num_rx, num_tx)[0], super().identity(num_rx, num_tx))

    def _nature(self) -> Nature:
        return Nature(is_unit_power=bool(self.unit_power))

    def _stored_channels(self, layout: Layout) -> int:
        grid = self._as_used(layout.num_rx, layout.num_tx)[1]
        if layout.is_coded and self.subcarriers:  # a frame starts at subcarrier 0 of any symbol
            return len(grid) * self._recorded_symbols(layout)
        return grid.size

    def _recorded_symbols(self, layout: Layout) -> int:
        matrices, grid = self._as_used(layout.num_rx, layout.num_tx)
        return grid.shape[1] if np.any(matrices[grid] != matrices[grid[:, :1]]) else 1

    def _remarks_on_blocks(self, layout: Layout) -> Iterator[str]:
        if not self.subcarriers:
            return
        if layout.mapping != "time":
            yield f"{argument('mapping')} has no effect on a code with one slot."
        if layout.slots > 1 and self._grid.shape[1] > 1:
            yield (
                f"An uncoded codeword uses one matrix of {self.label} in all of its slots, so the "
                "axis symbol is treated like the axis n."
            )

    def _check_short_blocks(self, layout: Layout) -> None:
        if len(self._as_used(layout.num_rx, layout.num_tx)[1]) > 1:
            each = "codeword" if layout.coherence == 1 else "coherence time"
            warn(
                f"Each {each} of a frame takes a new random matrix from the whole file "
                f"({self.label}). So a frame gets more diversity than one measurement has. If an "
                "axis runs over subcarriers, name it freq, as in FILE:n,freq,rx,tx. For one "
                f"channel in each frame, give {argument('coherence', 'frame')}."
            )


def mean_powers(matrices: ComplexArray, grid: IntArray) -> FloatArray:
    """(symbols, subcarriers): the mean power at each place of the grid."""
    return np.asarray(np.mean(np.abs(matrices) ** 2, axis=(1, 2))[grid].mean(axis=0))


def _amplitude(values: ComplexArray, axes: tuple[int, ...] | None = None) -> FloatArray:
    """The root mean square, for values of any size."""
    peak = np.abs(values).max(axis=axes, keepdims=True)
    return np.asarray(peak * np.sqrt(np.mean(np.abs(values / peak) ** 2, axes, keepdims=True)))


def _arranged(
    given: ComplexArray, axes: str | None, name: str
) -> tuple[ComplexArray, IntArray, bool]:
    """The matrices in their stored order, their numbers on the grid, and whether there is one."""
    if given.size == 0 or (axes is None and given.ndim not in _USUAL_AXES):
        raise InputError(
            f"{name} must have shape (N, Nr, Nt), or axes that are named, not {given.shape}"
        )
    names = "".join(str(axes or _USUAL_AXES[given.ndim]).lower().split()).split(",")
    once = [axis for axis in names if axis != "n"]
    is_known = set(once) <= {"freq", "symbol", "rx", "tx"} and len(set(once)) == len(once)
    if len(names) != given.ndim or not is_known:
        raise InputError(
            f"{name} has shape {given.shape}, so axes must be {given.ndim} names from n, freq, "
            f"symbol, rx and tx, of which only n may be repeated, and not {axes!r}"
        )
    if axes is None and given.ndim > 3:
        reading = f"Read {name}, of shape {given.shape}, with the axes {','.join(names)}."
        if max(given.shape[-2:]) > _MANY_ANTENNAS:
            warn(f"{reading} That is very many antennas: name the axes with axes=.")
        else:
            note(reading)
    has_grid = "freq" in names or "symbol" in names
    for axis in ("symbol", "freq", "rx", "tx"):
        if axis not in names:
            given, names = given[..., None], [*names, axis]
    given = np.moveaxis(given, [names.index("rx"), names.index("tx")], [-2, -1])
    names = [axis for axis in names if axis not in ("rx", "tx")]
    grid: IntArray = np.arange(given[..., 0, 0].size).reshape(given.shape[:-2])
    grid = np.moveaxis(grid, [names.index("symbol"), names.index("freq")], [-2, -1])
    if grid.shape[-1] > MAX_SUBCARRIERS:
        raise InputError(
            f"{name} has {grid.shape[-1]:,} subcarriers, past the limit of {MAX_SUBCARRIERS:,}"
        )
    return given.reshape(-1, *given.shape[-2:]), grid.reshape(-1, *grid.shape[-2:]), has_grid
