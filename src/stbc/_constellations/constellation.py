"""A labelled set of complex points."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from stbc._common.checks import binary_array, finite_array
from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._common.precision import rounding_of
from stbc._common.types import BitArray, BoolArray, ComplexArray, IntArray

MAX_POINTS = 4096
_SAME_POINT = 1e-9
_BLOCK = 2**16  # distances at a time


class Constellation:
    """A set of 2^m complex points, shifted to zero mean and scaled to unit mean energy.

    Parameters
    ----------
    points : (2^m,) complex
        From 2 to 4,096 distinct points. `points[i]` carries the label `i`, whose most significant
        bit is sent first.
    name : str
        Its name in tables and plots.

    Examples
    --------
    >>> stbc.Constellation([3, -3]).modulate([0, 1, 1])
    array([ 1.+0.j, -1.+0.j, -1.+0.j])
    """

    def __init__(self, points: ArrayLike, name: str = "custom") -> None:
        given = finite_array(points, "points").astype(np.complex128)
        if given.ndim != 1:
            raise InputError(f"points must be one-dimensional, not of shape {given.shape}")
        if not 2 <= given.size <= MAX_POINTS or given.size.bit_count() != 1:
            raise InputError(
                f"a constellation needs 2, 4, 8, … or {MAX_POINTS:,} points, not {given.size:,}"
            )
        self.name, self._rounding = str(name), rounding_of(given)
        self._points = standardise(given)
        self._points.flags.writeable = False
        self._min_distance = _min_distance(self._points)
        if self._min_distance < _SAME_POINT:
            raise InputError("a constellation's points must be distinct, but two of them coincide")
        if not np.allclose(self._points, given, rtol=0, atol=max(1e-9, self._rounding)):
            note(f"Shifted and scaled the points of {self.name} to zero mean and unit mean energy.")

    @property
    def points(self) -> ComplexArray:
        """(2^m,) complex: the point of each label."""
        return self._points

    @property
    def bits_per_symbol(self) -> int:
        """m, the number of bits in a label."""
        return self._points.size.bit_length() - 1

    @property
    def min_distance(self) -> float:
        """The smallest distance between two points."""
        return self._min_distance

    @functools.cached_property
    def labels(self) -> BitArray:
        """(2^m, m) uint8: the bits of each point."""
        labels = label_bits(self.bits_per_symbol).astype(np.uint8)
        labels.flags.writeable = False
        return labels

    def modulate(self, bits: ArrayLike) -> ComplexArray:
        """Map bits to points.

        Parameters
        ----------
        bits : (..., K·m) zeros and ones

        Returns
        -------
        (..., K) complex

        Examples
        --------
        >>> stbc.constellation("4qam").modulate([0, 0, 1, 0]).round(3)
        array([ 0.707+0.707j, -0.707+0.707j])
        """
        given = binary_array(bits, "bits")
        m = self.bits_per_symbol
        if given.ndim == 0 or given.shape[-1] % m:
            raise InputError(
                f"the last axis of bits must be a multiple of {m} for {self.name}, "
                f"but its shape is {given.shape}"
            )
        grouped = given.reshape(*given.shape[:-1], given.shape[-1] // m, m)
        return np.take(self._points, packed_labels(grouped))

    def nearest(self, values: ArrayLike) -> IntArray:
        """Find the label of the nearest point to each complex value. The shape is kept.

        Examples
        --------
        >>> stbc.Constellation([1, -1]).nearest([[0.2 + 1j, -3]])
        array([[0, 1]])
        """
        given = finite_array(values, "values")
        flat = np.array(given, np.complex128, order="C").reshape(-1, 1).view(np.float64)
        axes = np.stack([self._points.real, self._points.imag])
        labels = np.empty(len(flat), np.int64)
        step = _BLOCK // len(self)
        for start in range(0, len(flat), step):
            scores = flat[start : start + step] @ axes - np.abs(self._points) ** 2 / 2
            labels[start : start + step] = scores.argmax(axis=1)
        return labels.reshape(given.shape)

    def __len__(self) -> int:
        return self._points.size

    def __repr__(self) -> str:
        return f"<Constellation {self.name!r}: {len(self)} points>"


def standardise(points: ComplexArray) -> ComplexArray:
    """The points at zero mean and unit mean energy."""
    centred: ComplexArray = points - points.mean()
    if not centred.any():
        return centred
    centred /= np.abs(centred).max()
    return centred / float(np.sqrt(np.mean(np.abs(centred) ** 2)))


def _min_distance(points: ComplexArray) -> float:
    return min(float(np.abs(points[:i] - points[i]).min()) for i in range(1, points.size))


def label_bits(m: int) -> IntArray:
    """(2^m, m): the bits of each label, the leading one first."""
    return (np.arange(1 << m)[:, None] >> np.arange(m)[::-1]) & 1


def packed_labels(bits: BitArray | BoolArray) -> IntArray:
    """Map (..., m) bits, the leading one first, to (...) labels."""
    labels = bits[..., 0].astype(np.min_scalar_type(2 ** bits.shape[-1] - 1))
    for place in range(1, bits.shape[-1]):
        labels = labels + labels + bits[..., place]
    return labels.astype(np.int64)
