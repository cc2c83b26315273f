"""Which kind of frame suits a channel. For all else, a channel answers for itself: see `Nature`."""

from stbc._channels.base import Channel
from stbc._channels.estimation import Estimated, layers_of
from stbc._channels.frames.base import FrameChannel, overrides
from stbc._channels.frames.flat import BlockFading
from stbc._channels.frames.on_grid import OnGrid, OnMeasuredGrid, OnTappedDelayLine
from stbc._channels.grid import MAX_SUBCARRIERS, GridChannel
from stbc._channels.layout import Layout
from stbc._channels.measured import Measured
from stbc._channels.tdl import TDL
from stbc._common.checks import whole_number
from stbc._common.errors import InputError, InputTypeError


def has_grid(channel: Channel) -> bool:
    """Whether it lies on an OFDM grid, however well it is known."""
    model = layers_of(channel).model
    if isinstance(model, Measured) and not overrides(model, "sample_grid", Measured):
        return model.subcarriers > 0
    return isinstance(model, GridChannel)


def frame_channel(channel: Channel, layout: Layout) -> FrameChannel:
    """The channel as these trials meet it. Only a class of ours, as it stands, gets a shortcut."""
    if not has_grid(channel):
        return BlockFading(channel, layout)
    model, estimators = layers_of(channel)
    for layer in (*estimators, model):
        if overrides(layer, "sample", Estimated, GridChannel, TDL, Measured):
            raise InputError(
                f"{type(layer).__name__} overrides sample, but a channel on an OFDM grid is drawn "
                "by sample_grid, so that would be ignored. Override sample_grid instead"
            )
    name = type(model).__name__
    if not hasattr(model, "subcarriers"):
        raise InputTypeError(f"the channel {name} must set subcarriers, the width of its grid")
    whole_number(model.subcarriers, f"the subcarriers of {name}", most=MAX_SUBCARRIERS)
    if not overrides(model, "sample_grid", TDL):
        return OnTappedDelayLine(channel, layout)
    if overrides(model, "sample_grid", Measured):
        return OnGrid(channel, layout)
    if layout.is_coded or (layout.crosses_subcarriers and layout.slots > 1):
        return OnMeasuredGrid(channel, layout)
    return BlockFading(channel, layout)  # one matrix of the whole set for each codeword
