"""Turning a constellation into coordinates that a tree search can step through."""

import itertools

import numpy as np

from stbc._common.types import BitArray, ComplexArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.model.kernels.tables import Alphabet

_TOLERANCE = 1e-11
_MOST_KNOWN = 16
_known: dict[bytes, tuple[Alphabet, ComplexArray]] = {}  # by their points


def alphabet_of(constellation: Constellation) -> tuple[Alphabet, ComplexArray]:
    """The alphabet, and the complex number that each of its axes multiplies."""
    key = constellation.points.tobytes()
    if (found := _known.get(key)) is None:
        if len(_known) >= _MOST_KNOWN:
            _known.clear()
        found = _known[key] = _find_alphabet(constellation)
    return found


def _find_alphabet(constellation: Constellation) -> tuple[Alphabet, ComplexArray]:
    points, labels = constellation.points, constellation.labels.copy()
    found = []
    for basis in _lattice_bases(constellation):
        if alphabet := _lattice(_coordinates(points, basis), labels):
            found.append((alphabet, basis))
    if found:
        return min(found, key=lambda pair: pair[0].lookup.size)
    direction = points[np.argmax(np.abs(points))] / np.abs(points).max()
    on_line = np.abs((points / direction).imag).max() < _TOLERANCE
    basis = np.array([direction] if on_line else [1, 1j]) * complex(constellation.min_distance)
    return _scattered(_coordinates(points, basis), labels), basis


def complex_alphabet(constellation: Constellation) -> tuple[Alphabet, ComplexArray]:
    """The same with real and imaginary parts as the axes, even for points on a line."""
    basis = np.array([1, 1j])
    return _scattered(_coordinates(constellation.points, basis), constellation.labels.copy()), basis


def planar_alphabet(constellation: Constellation) -> tuple[Alphabet, ComplexArray]:
    """As `alphabet_of`, but evenly spaced points on a line become one row of a square lattice."""
    alphabet, basis = alphabet_of(constellation)
    if alphabet.axes == 2:
        return alphabet, basis
    square = basis * np.array([1, 1j])
    row = _lattice(_coordinates(constellation.points, square), alphabet.labels)
    return (alphabet, basis) if row is None else (row, square)


def _lattice_bases(constellation: Constellation) -> list[ComplexArray]:
    """Bases worth trying: the steps from the most central point to its nearest neighbours."""
    points = constellation.points
    steps = points - points[np.argmin(np.abs(points))]
    steps = steps[np.argsort(np.abs(steps).round(9), kind="stable")[1:7]]
    if np.abs((points / steps[0]).imag).max() < _TOLERANCE:
        return [steps[:1]]
    return [
        np.array(pair)
        for pair in itertools.combinations(steps, 2)
        if abs(np.sin(np.angle(pair[0] / pair[1]))) > 0.5
    ]


def _coordinates(points: ComplexArray, basis: ComplexArray) -> FloatArray:
    if len(basis) == 1:
        return np.array((points / basis[0]).real[:, None])
    solved = np.linalg.solve([basis.real, basis.imag], [points.real, points.imag])
    return np.array(solved.T, dtype=np.float64, order="C")


def _lattice(t: FloatArray, labels: BitArray) -> Alphabet | None:
    """The alphabet of points on a lattice with no gap in any row or column, if they are such."""
    x = t - t.min(axis=0)
    is_off_lattice = np.abs(x - x.round()).max() > _TOLERANCE * x.max()
    is_sparse = np.prod(x.max(axis=0) + 1) > 4 * len(t)
    if is_off_lattice or is_sparse:
        return None
    positions, axes = x.round().astype(np.int64), t.shape[1]
    sizes = positions.max(axis=0) + 1
    index = np.full(sizes, -1)
    index[tuple(positions.T)] = np.arange(len(t))
    rows = np.zeros((axes, sizes.max(), 2))
    for axis in range(axes):
        for position, line in enumerate(np.moveaxis(index, axis, 0)):
            present = np.flatnonzero(line >= 0)
            if present.size == 0 or present.size != np.ptp(present) + 1:
                return None
            rows[axis, position] = present[[0, -1]]
    box = index.size == len(t)
    bit_axes = _bit_axes(labels[index]) if box else np.full(labels.shape[1], -1)
    return Alphabet(
        axes=axes,
        box=box,
        values=None,
        spans=np.array([(0.0, size - 1.0) for size in sizes]),
        rows=None if np.all(bit_axes >= 0) else rows,
        stride=int(sizes[1]) if axes == 2 else 0,
        lookup=index.ravel(),
        points=t,
        labels=labels,
        bit_axes=bit_axes,
    )


def _bit_axes(grid: BitArray) -> IntArray:
    """For each bit of a box's labels, the one axis that it depends on, or −1."""
    steps = [np.diff(grid, axis=axis).reshape(-1, grid.shape[-1]) for axis in range(grid.ndim - 1)]
    varies = np.array([step.any(axis=0) for step in steps])
    return np.where(varies.sum(axis=0) == 1, varies.argmax(axis=0), -1)


def _scattered(t: FloatArray, labels: BitArray) -> Alphabet:
    """The alphabet of any points: each axis's distinct values, then the points that share each."""
    x, axes = t - t.min(axis=0), t.shape[1]
    values: list[float] = []
    index: list[int] = []
    spans, rows = np.zeros((axes, 2)), np.zeros((axes, 4 * len(t), 2))
    for axis in range(axes):
        order = np.argsort(x[:, axis])
        lines = np.split(order, np.flatnonzero(np.diff(x[order, axis]) > _TOLERANCE) + 1)
        start = len(values)
        spans[axis] = start, start + len(lines) - 1
        values += [x[line[0], axis] for line in lines]
        if axes == 1:
            index += [line[0] for line in lines]
            continue
        index += [-1] * len(lines)  # one coordinate does not name a point
        for position, line in enumerate(lines, start):
            members = line[np.argsort(x[line, 1 - axis])]
            rows[axis, position] = len(values), len(values) + len(members) - 1
            values += list(x[members, 1 - axis])
            index += list(members)
    return Alphabet(
        axes=axes,
        box=False,
        values=np.array([*values, 0.0]),  # a search looks one place past the last
        spans=spans,
        rows=rows,
        stride=0,
        lookup=np.array(index, dtype=np.int64),
        points=t,
        labels=labels,
        bit_axes=np.full(labels.shape[1], -1),
    )
