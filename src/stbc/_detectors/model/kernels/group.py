"""Filling the lanes with the next codewords."""

from typing import NamedTuple

import numpy as np

from stbc._common.types import FloatArray, IntArray
from stbc._compiler.jit import step
from stbc._compiler.kernels.lanes import lane_count
from stbc._compiler.kernels.transposing import to_lanes
from stbc._detectors.model.kernels.normal import form_gram, form_matched
from stbc._detectors.model.kernels.scratch import Work
from stbc._detectors.model.kernels.tables import Model


class Samples(NamedTuple):
    """Part of a batch, as real numbers."""

    received: FloatArray  # (N, 2·Nr·T)
    channels: FloatArray  # (C, 2·Nr·Nt)
    channel_of: IntArray  # (N,): the row of `channels` for each codeword
    items: IntArray  # the codewords to work on
    shared: bool  # whether the items come in long runs with one channel


@step
def load_group(model: Model, samples: Samples, start: int, work: Work) -> tuple[int, bool]:
    """Compute G and b for the items from `start`. Spare lanes repeat the last of them.

    Returns how many were taken, and whether they have the channel of the group before, in which
    case all that depends on it alone is still in `work`.
    """
    items, channel_of, width = samples.items, samples.channel_of, lane_count(work.scale)
    count, same_channel = min(width, len(items) - start), False
    if samples.shared:
        channel = channel_of[items[start]]
        while channel_of[items[start + count - 1]] != channel:
            count -= 1
        same_channel = start > 0 and channel_of[items[start - 1]] == channel
    for lane in range(width):
        work.items[lane] = item = items[np.uint64(start + min(lane, count - 1))]
        work.channels[lane] = channel_of[np.uint64(item)]
    to_lanes(samples.received, work.items, work.received)
    if not same_channel:
        to_lanes(samples.channels, work.channels, work.channel)
        form_gram(model, work)
    form_matched(model, work)
    return count, same_channel
