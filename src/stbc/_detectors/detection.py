"""A detector's decisions."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from stbc._common.types import BitArray, BoolArray, ComplexArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation, packed_labels

LARGEST_LLR = 1e300


@dataclass(frozen=True, eq=False)
class Detection:
    """A detector's decisions, as `decode` returns them.

    Attributes
    ----------
    indices : (..., K) int
        The label of each symbol, which is its index in `constellation.points`.
    nodes : (...,) int
        The work done on each codeword: the number of candidates whose metric was computed.
    is_ml : (...,) bool
        Whether the decision is proven to be a maximum-likelihood codeword.

    Examples
    --------
    >>> detector = stbc.SphereDecoder(stbc.code("siso"), stbc.constellation("4qam"))
    >>> found = detector.decode([[-1 + 1j]], [[1]])
    >>> found.indices, found.bits
    (array([2]), array([1, 0], dtype=uint8))
    """

    indices: IntArray
    nodes: IntArray
    is_ml: BoolArray
    constellation: Constellation = field(repr=False)

    @functools.cached_property
    def symbols(self) -> ComplexArray:
        """(..., K) complex: the decided constellation points."""
        return np.take(self.constellation.points, self.indices)

    @functools.cached_property
    def bits(self) -> BitArray:
        """(..., K·m) uint8: the decided bits, symbol by symbol."""
        bits = np.take(self.constellation.labels, self.indices, axis=0)
        return bits.reshape(*bits.shape[:-2], math.prod(bits.shape[-2:]))


def labels_of(llr: FloatArray, constellation: Constellation) -> IntArray:
    """The (N, K) labels whose bits are the signs of (N, K·m) LLRs."""
    bits = (np.asarray(llr) < 0).reshape(len(llr), -1, constellation.bits_per_symbol)
    return packed_labels(bits)
