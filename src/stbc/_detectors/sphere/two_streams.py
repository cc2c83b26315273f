"""Two plain streams of square QAM, whose LLRs have a kernel of their own."""

import math

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import FloatArray
from stbc._compiler.kernels.lanes import lane_zeros
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Chunk
from stbc._detectors.problem import as_single
from stbc._detectors.sphere.kernels.two_streams import (
    MOST_LEVELS,
    Streams,
    two_stream_llrs,
)
from stbc._detectors.sphere.listing import soft_task

_PLAIN = np.kron(np.eye(2), [[1], [1j]])[..., None]
_SAME = 1e-14


class TwoStreams:
    """It stands in for a `WordListing`, where there are no priors."""

    def __init__(self, streams: Streams) -> None:
        self._streams = streams

    def in_single_precision(self) -> "TwoStreams":
        """A copy for samples of that precision."""
        return TwoStreams(as_single(self._streams))

    def llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> bool:
        """As `WordListing.llrs`. Samples of extreme size give NaN here in double precision too."""
        count, num_rx, _ = chunk.Y.shape
        memory = lane_zeros(6 * num_rx).view(llr.dtype)
        out = llr
        if count < (width := memory.shape[1]):
            chunk, out = chunk.some(np.arange(width) % count), np.resize(llr, (width, llr.shape[1]))
        Y, H = (a.reshape(len(out), -1).view(llr.dtype) for a in (chunk.Y, chunk.own_channels()))
        antennas = (None,) * num_rx if num_rx == 2 else num_rx  # the usual number is a constant
        soft = soft_task(chunk, clip, out)
        is_sure = two_stream_llrs(self._streams, antennas, Y, H, memory, soft)
        if out is not llr:
            llr[:] = out[:count]
        return is_sure


def streams_of(code: SpaceTimeCode, constellation: Constellation) -> TwoStreams | None:
    """None unless X is the two symbols, and each bit of a label follows from one axis alone."""
    levels, labels = math.isqrt(len(constellation)), constellation.labels
    is_plain = code.dispersion.shape == _PLAIN.shape and abs(code.dispersion - _PLAIN).max() < _SAME
    if not is_plain or levels**2 != len(constellation) or levels > MOST_LEVELS:
        return None
    spacing = float(np.ptp(constellation.points.real)) / (levels - 1) or 1.0
    axes = np.stack([constellation.points.real, constellation.points.imag]) / spacing
    grid, values, places = np.arange(levels) - (levels - 1) / 2, [], []
    for axis in axes:
        # A bit belongs to this axis if flipping it alone moves the first point along the axis.
        own = np.flatnonzero(np.abs(axis[2 ** np.arange(labels.shape[1])[::-1]] - axis[0]) > 0.5)
        along = axis[~np.delete(labels, own, axis=1).any(axis=1)]
        if len(along) != levels or np.abs(np.sort(along) - grid).max() > _SAME:
            return None
        if np.abs(along[labels[:, own] @ 2 ** np.arange(len(own))[::-1]] - axis).max() > _SAME:
            return None
        values.append(np.round(2 * along) / 2)
        places.append(own)
    bits = (None,) * len(places[0])
    return TwoStreams(Streams(bits, spacing, np.array(values), np.array(places, np.uint64)))
