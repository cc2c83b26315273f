"""A population: trials that all fail at one SNR, and the random moves that keep them failing."""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._common.types import IntArray
from stbc._results.tally import Events, joined
from stbc._simulation.estimators.splitting.box import IN_MEMORY, Box, Numbers, gaussians

# These are part of the results format: a change would alter the counts of a seed.
_SPREAD = 1.0  # a move's size varies by this many factors of e, either way
_JUMPS = 0.15  # the share of the moves that are larger still, so as to find other kinds of error


class Move(NamedTuple):
    """A proposal that replaces the numbers z of some draws by √(1 − β²)·z + β·fresh.

    That leaves Gaussians as they are. So if a trial takes it only when it then still fails, the
    trials remain a fair sample of those that fail (Cotter, Roberts, Stuart and White, 2013).
    """

    draws: tuple[int, ...]
    size: float | None = None  # the typical β. With none, the draws are new
    widths: NDArray[np.float32] | float = 1.0  # it multiplies β, for each number of the draw

    def proposal(self, rng: np.random.Generator, z: NDArray[np.float32]) -> NDArray[np.float32]:
        """For one of its draws."""
        fresh = gaussians(rng, *z.shape)
        if self.size is None:
            return fresh.astype(np.float32)
        is_jump = rng.random((len(z), 1)) < _JUMPS
        largest = _SPREAD - is_jump * np.log(min(self.size * np.min(self.widths), 1))
        beta = np.minimum(self.size * np.exp(rng.uniform(-_SPREAD, largest)) * self.widths, 1)
        fresh *= beta
        fresh += np.sqrt(1 - beta**2) * z
        return fresh.astype(np.float32)


class Population:
    """Each member is a row of Gaussians. There is room for `box.members` of them."""

    def __init__(self, box: Box) -> None:
        self._box, self.count = box, 0
        shape = box.members, sum(box.sizes)
        is_small = shape[0] * shape[1] <= IN_MEMORY
        self._rows = np.empty(shape, np.float32) if is_small else _RowsInFile(shape[1])

    def collect(self, rng: np.random.Generator, snr_db: float, trials: int) -> int:
        """Run fresh trials, and keep those that fail while there is room. Give how many fail."""
        failures = 0
        for part in self._box.batches(trials):
            numbers = self._box.fresh(rng, len(part))
            failed = self._box.run(numbers, snr_db).trials
            kept = failed[: self._box.members - self.count]
            self._append(np.hstack([array[kept] for array in numbers]))
            failures += len(failed)
        return failures

    def failures(self, snr_db: float, count: int | None = None) -> Events:
        """The members that fail at this SNR, of all or of the first `count`."""
        batches = self._batches(count or self.count)
        return joined((part[0], self._box.run(numbers, snr_db)) for part, numbers in batches)

    def copies(self, rng: np.random.Generator, parents: IntArray) -> "Population":
        """A full population in a random order, with about equally many copies of each parent."""
        new, count = Population(self._box), self._box.members
        places = (rng.permutation(count) + rng.random()) * len(parents) / count
        rows = parents[np.minimum(places.astype(np.int64), len(parents) - 1)]
        for part in self._box.batches(count):
            new._append(self._rows[rows[part]])
        return new

    def move(self, rng: np.random.Generator, moves: Sequence[Move], snr_db: float) -> float:
        """Propose each move to each member. Give the share of the proposals that were taken."""
        taken = 0
        for part, numbers in self._batches(self.count):
            for move in moves:
                proposed = list(numbers)
                for k in move.draws:
                    proposed[k] = move.proposal(rng, numbers[k])
                failed = self._box.run(proposed, snr_db).trials
                for k in move.draws:
                    numbers[k][failed] = proposed[k][failed]
                taken += len(failed)
            self._rows[part] = np.hstack(numbers)
        return taken / (self.count * len(moves))

    def root_mean_squares(self, draw: int) -> NDArray[np.float32]:
        """Of each number of a draw. It is 1 for a number that has no part in the errors."""
        squares = [np.square(numbers[draw]).sum(axis=0) for _, numbers in self._batches(self.count)]
        return np.asarray(np.sqrt(np.sum(squares, axis=0) / self.count))

    def _append(self, rows: NDArray[np.float32]) -> None:
        self._rows[np.arange(self.count, self.count + len(rows))] = rows
        self.count += len(rows)

    def _batches(self, count: int) -> Iterator[tuple[IntArray, Numbers]]:
        for part in self._box.batches(count):
            yield part, np.split(self._rows[part], np.cumsum(self._box.sizes)[:-1], axis=1)


class _RowsInFile:
    """As an array that is indexed by row numbers. A memory map would count as used memory."""

    def __init__(self, width: int) -> None:
        self._width, self._file = width, tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __getitem__(self, numbers: IntArray) -> NDArray[np.float32]:
        rows = np.empty((len(numbers), self._width), np.float32)
        for number, row in zip(numbers, rows, strict=True):
            self._file.seek(int(number) * row.nbytes)
            self._file.readinto(row.data)
        return rows

    def __setitem__(self, numbers: IntArray, rows: NDArray[np.float32]) -> None:
        for number, row in zip(numbers, rows, strict=True):
            self._file.seek(int(number) * row.nbytes)
            self._file.write(row.data)
