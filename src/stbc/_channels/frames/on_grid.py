"""Frames on a grid of subcarriers and OFDM symbols."""

import copy
import functools
import math
from collections.abc import Iterator

import numpy as np

from stbc._channels.base import Channel
from stbc._channels.frames.base import Drawn, FrameChannel, overrides
from stbc._channels.grid import GridChannel, draw_by_group
from stbc._channels.layout import Layout, Places, Span
from stbc._channels.measured import Measured, mean_powers
from stbc._channels.tap_sums import TapSums
from stbc._channels.tdl import DEFAULTS, TDL
from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.notes import counted, note_and_warn
from stbc._common.types import ComplexArray, IntArray

_PROBED_ENTRIES = 2**16


class OnGrid(FrameChannel):
    """Any `GridChannel`. A codeword or a block whose slots fade alike has one estimate."""

    _model: GridChannel

    def __init__(self, channel: Channel, layout: Layout) -> None:
        super().__init__(channel, layout)
        self._places = layout.places(self._model.subcarriers)
        self._recorded_symbols = self._model._recorded_symbols(layout)
        self._selective, self._moving, self.per_slot = self._variation()
        self._subcarriers, self._symbols = (len(np.unique(axis)) for axis in self._places)  # used
        width = int(self._places.subcarrier.max()) + 1  # with the gaps between any blocks
        self.span = Span(
            frame_subcarriers=width if layout.is_coded and self._selective else 0,
            frame_symbols=self._symbols if layout.is_coded and self._moving else 0,
        )

    def draw(self, rng: np.random.Generator, count: int, noise_var: float) -> Drawn:
        H, alike = self._channels(rng, count), self._slots_alike
        if alike == 1:
            return self._with_estimate(rng, H, noise_var)
        _, estimate, variance = self._with_estimate(rng, H[:, :, ::alike].copy(), noise_var)
        return Drawn(H, estimate.repeat(alike, axis=2), variance)

    @functools.cached_property
    def _slots_alike(self) -> int:
        """Those of a block, if the channel changes only from one block to the next. Else 1."""
        each = self.layout.slots // self.layout.blocks
        if self.layout.blocks == 1 or not self.per_slot or self._model.per_slot or self._moving:
            return 1
        return each if self.layout.mapping == "time" else 1

    def matrices(self, rng: np.random.Generator, count: int) -> ComplexArray:
        def at(subcarrier: int, count: int) -> ComplexArray:
            place = Places(np.array([[subcarrier]]), np.array([[0]]))
            return self._sample(rng, count, place)[:, 0, 0]

        return draw_by_group(rng, rng.integers(self._model.subcarriers, size=count), at)

    def remarks(self) -> Iterator[str]:
        yield from super().remarks()
        if self.layout.mapping != "time" and self.layout.slots == 1:
            yield f"{argument('mapping')} has no effect on a code with one slot."
        elif self.layout.mapping != "time" and not (self._selective or self._moving):
            reason = "all slots have the same matrix"
            yield f"{argument('mapping')} has no effect on {self._model.label}: {reason}."

    def check(self) -> None:
        super().check()
        if self.layout.is_coded and abs((power := self._frame_power()) - 1) > 0.05:
            place = self._used_subcarriers(counted(self._subcarriers, "subcarrier"))
            if not self._starts_identity():
                place += f" and {counted(self._symbols, 'symbol')}"
            note_and_warn(
                f"A frame lies on {place} of {self._model.label}. The mean power there is near "
                f"{power:.3g}, but the SNR assumes 1."
            )

    def _blocks_fade_alike(self) -> bool:
        return not self._selective

    def _used_subcarriers(self, count: str) -> str:
        return f"the first {count}" if self.layout.blocks == 1 else count

    def _frame_power(self) -> float:
        """The mean power at the frame's places. It is 1 unless a probe shows otherwise."""
        powers = np.mean(np.abs(self._probe()) ** 2, axis=(1, 2, 3, 4))
        is_off = abs(powers.mean() - 1) > 4 * powers.std() / math.sqrt(len(powers))
        return float(powers.mean()) if is_off else 1.0

    def _channels(self, rng: np.random.Generator, count: int) -> ComplexArray:
        H = self._all_slots(rng, count)
        if self.per_slot:
            return H
        if _differ(H, H[:, :, :1]):
            raise InputError(
                f"the channel {self._model.label} changes within a codeword, but only in rare "
                "frames: set its attribute per_slot to True"
            )
        return np.ascontiguousarray(H[:, :, 0])

    def _all_slots(self, rng: np.random.Generator, count: int) -> ComplexArray:
        """(count, words, T, Nr, Nt). An uncoded word starts where any word of a frame may."""
        layout, subcarriers = self.layout, self._model.subcarriers
        if layout.is_coded:
            return self._sample(rng, count, self._places)
        width = subcarriers // layout.blocks
        step = 1 if layout.mapping == "time" else math.gcd(width, layout.slots // layout.blocks)
        return draw_by_group(
            rng,
            step * rng.integers(width // step, size=count),
            lambda start, count: self._sample(rng, count, layout.places(subcarriers, start)),
        )

    def _starts(self, places: Places) -> int:
        """At how many symbols of a recording such a trial can start. A model has only one start."""
        return max(self._recorded_symbols - int(places.symbol.max()), 1)

    def _starts_identity(self) -> str:
        return "any start" if self._starts(self._places) > 1 else ""

    def _sample(self, rng: np.random.Generator, count: int, places: Places) -> ComplexArray:
        if (starts := self._starts(places)) == 1:
            return self._sample_at(rng, count, places)
        return self._sample_from(rng, rng.integers(starts, size=count), places)

    def _sample_from(
        self, rng: np.random.Generator, starts: IntArray, places: Places
    ) -> ComplexArray:
        def at(start: int, count: int) -> ComplexArray:
            return self._sample_at(rng, count, Places(places.subcarrier, start + places.symbol))

        return draw_by_group(rng, starts, at)

    def _sample_at(self, rng: np.random.Generator, count: int, places: Places) -> ComplexArray:
        antennas = self.layout.num_rx, self.layout.num_tx
        H = self._model.sample_grid(rng, count, *antennas, *(axis.copy() for axis in places))
        return self._checked(H, (count, *places.subcarrier.shape, *antennas))

    def _probe(self) -> ComplexArray:
        """Some seeded trials."""
        entries = self.layout.entries(per_slot=True)
        count = max(_PROBED_ENTRIES // entries, min(64, 2**5 * _PROBED_ENTRIES // entries), 2)
        return self._all_slots(np.random.Generator(np.random.PCG64(0)), count)

    def _variation(self) -> tuple[bool, bool, bool]:
        """Whether it changes across subcarriers, in time, and within a codeword."""
        H = self._probe()
        per_slot = self.layout.slots > 1 and (self._model.per_slot or _differ(H, H[:, :, :1]))
        H = H.reshape(len(H), self._places.symbol.size, -1)
        subcarrier, symbol = (_first_alike(axis.ravel()) for axis in self._places)
        return _differ(H, H[:, symbol]), _differ(H, H[:, subcarrier]), bool(per_slot)

    def _frames_identity(self) -> tuple[str, ...]:
        at_first_symbol = copy.copy(self)  # `_starts_identity` adds the others
        at_first_symbol._recorded_symbols = 1
        return (fingerprint(self._model.subcarriers, self.per_slot, at_first_symbol._probe()),)


def _first_alike(numbers: IntArray) -> IntArray:
    """For each entry, the position of the first that has its value."""
    _, first, which = np.unique(numbers, return_index=True, return_inverse=True)
    return np.asarray(first[which])


def _differ(H: ComplexArray, other: ComplexArray) -> bool:
    """By more than rounding in single precision."""
    return bool(np.any(other != H) and np.abs(H - other).max() > 1e-6 * np.abs(H).max())


class OnMeasuredGrid(OnGrid):
    """Measured channels, of which every entry is known without a probe."""

    _model: Measured

    def check(self) -> None:
        super().check()
        self._probe()  # which refuses a frame that is longer than the measurements

    def matrices(self, rng: np.random.Generator, count: int) -> ComplexArray:
        return FrameChannel.matrices(self, rng, count)

    def _stored(self) -> tuple[ComplexArray, IntArray]:
        return self._model._as_used(self.layout.num_rx, self.layout.num_tx)

    def _frame_power(self) -> float:
        powers, (subcarrier, symbol) = mean_powers(*self._stored()), self._places
        starts = self._starts(self._places)
        sums = np.cumsum(np.pad(powers, [(1, 0), (0, 0)]), axis=0)
        over_starts = (sums[starts:] - sums[:-starts]) / starts
        return float(over_starts[symbol % len(over_starts), subcarrier].mean())

    def _sample_from(
        self, rng: np.random.Generator, starts: IntArray, places: Places
    ) -> ComplexArray:
        antennas = self.layout.num_rx, self.layout.num_tx
        return self._model._sample_from(rng, starts, *antennas, *places)

    def remarks(self) -> Iterator[str]:
        yield from super().remarks()
        used, model = self._subcarriers, self._model
        if self.layout.is_coded and self._selective and used < model.subcarriers:
            yield (
                f"A frame uses only {self._used_subcarriers(f'{used:,}')} of the "
                f"{model.subcarriers:,} subcarriers of {model.label}. The others have no effect."
            )

    def _variation(self) -> tuple[bool, bool, bool]:
        matrices, grid = self._stored()
        H, layout = matrices[grid], self.layout
        selective, moving = _differ(H, H[:, :, :1]), _differ(H, H[:, :1])
        wraps = layout.mapping == "time" or grid.shape[2] % layout.slots > 0
        changes = (selective and layout.crosses_subcarriers) or (moving and wraps)
        return selective, moving, layout.slots > 1 and changes

    def _channels(self, rng: np.random.Generator, count: int) -> ComplexArray:
        if self.per_slot:
            return self._all_slots(rng, count)
        if not self.layout.is_coded:
            return self._all_slots(rng, count)[:, :, 0]
        return self._sample(rng, count, Places(*(axis[:, 0] for axis in self._places)))

    def _frames_identity(self) -> tuple[str, ...]:
        return (fingerprint(self._stored()[1]),)


class OnTappedDelayLine(OnGrid):
    """A TDL channel. It is alike everywhere on the grid, so every trial starts at the corner."""

    _model: TDL

    def __init__(self, channel: Channel, layout: Layout) -> None:
        super().__init__(channel, layout)
        layout.check_size(self.per_slot)
        places = (axis if self.per_slot else axis[:, 0] for axis in self._places)
        self._sums: TapSums = self._model._tap_sums(*places)

    def matrices(self, rng: np.random.Generator, count: int) -> ComplexArray:
        return FrameChannel.matrices(self, rng, count)

    def remarks(self) -> Iterator[str]:
        yield from super().remarks()
        model, layout, subcarriers = self._model, self.layout, self._subcarriers
        across, along = self._selective and subcarriers > 1, self._moving and self._symbols > 1
        trial = "a frame" if layout.is_coded else "an uncoded codeword"
        if self._selective and not across:
            remark = (
                f"The delay of {model.label} has no effect where {trial} lies on one subcarrier."
            )
            if not layout.is_coded and layout.mapping == "time" and layout.slots > 1:
                spread, outer = argument("mapping", "frequency"), argument("fec", ...)
                remark += f" Give {spread}, or an outer code with {outer}."
            yield remark
        if self._moving and not along:
            yield f"The doppler of {model.label} has no effect where {trial} lies in one symbol."
        if model.spacing != DEFAULTS["spacing"] and not (across or along):
            yield f"The spacing of {model.label} has no effect where {trial} uses only one matrix."
        yield from model._correlation.unlike_the_standard(layout)
        if model.subcarriers != DEFAULTS["subcarriers"]:
            if layout.blocks > 1 and self._selective:
                return  # their number sets how far apart the blocks are
            if subcarriers < model.subcarriers and layout.is_coded:
                yield (
                    f"A frame uses only {subcarriers:,} of the {model.subcarriers:,} subcarriers "
                    f"of {model.label}. The others have no effect."
                )
            elif subcarriers < model.subcarriers or not (across or along):
                yield f"The number of subcarriers of {model.label} has no effect on this link."

    def _frame_power(self) -> float:
        return 1.0

    def _variation(self) -> tuple[bool, bool, bool]:
        selective, moving = bool(np.any(self._model.delays)), self._model.doppler > 0
        changes = moving or (selective and self.layout.crosses_subcarriers)
        return selective, moving, self.layout.slots > 1 and changes

    def _channels(self, rng: np.random.Generator, count: int) -> ComplexArray:
        return self._sums.draw(rng, count, self.layout.num_rx, self.layout.num_tx)

    def _frames_identity(self) -> tuple[str, ...]:
        """A TDL's own identity does not look at `estimate`, as that of any other channel does."""
        is_own = not self._estimators and overrides(self._model, "estimate", Channel)
        return ("own estimate",) if is_own else ()
