"""How the codewords of a code lie on one of Sionna's resource grids."""

from typing import Any

import numpy as np
import torch
from sionna.phy import ofdm

from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import instance
from stbc._common.errors import InputError
from stbc._common.types import BoolArray, IntArray


class Placement:
    """The slots of a codeword are consecutive data elements, in the order of Sionna's mapper.

    A code of several blocks cuts the effective subcarriers into as many bands, one for each block.

    Attributes
    ----------
    words : int
        The codewords that each transmitter sends on one grid.
    places : (num_transmitters, words · T) int
        The data elements of each transmitter, as numbers among the effective elements, in the order
        of its slots.
    """

    def __init__(self, code: SpaceTimeCode, grid: Any) -> None:
        instance(grid, ofdm.ResourceGrid, "resource_grid", "get one from sionna.phy.ofdm")
        if grid.num_streams_per_tx != code.num_tx:
            raise InputError(
                f"{code.name} has {code.num_tx} transmit antennas, and needs one stream for each. "
                f"Build the resource grid with num_streams_per_tx={code.num_tx}, and not "
                f"{grid.num_streams_per_tx}"
            )
        self.words, spare = divmod(grid.num_data_symbols, code.num_slots)
        if spare or not self.words:
            raise InputError(
                f"the resource grid has {grid.num_data_symbols:,} data elements, but {code.name} "
                f"needs a positive multiple of its {code.num_slots} slots. Change the number of "
                "subcarriers, OFDM symbols or pilots"
            )
        is_pilot = grid.pilot_pattern.mask.numpy(force=True) != 0
        if (is_pilot != is_pilot[:, :1]).any():
            raise InputError(
                "the antennas of a transmitter send each slot of a codeword together, so their "
                "streams must have the same pilot mask"
            )
        self.num_transmitters = grid.num_tx
        self.num_ofdm_symbols = grid.num_ofdm_symbols
        self.fft_size = grid.fft_size
        self.subcarriers = torch.as_tensor(grid.effective_subcarrier_ind, dtype=torch.int64)
        self.places = np.array([self._places(code, ~mask[0]) for mask in is_pilot])

    def _places(self, code: SpaceTimeCode, is_data: BoolArray) -> IntArray:
        width, blocks, places = is_data.shape[-1], code.num_blocks, np.flatnonzero(is_data)
        bands = places % width * blocks // width
        if width % blocks or np.ptp(np.bincount(bands, minlength=blocks)):
            raise InputError(
                f"{code.name} needs {blocks} bands with equally many subcarriers and data "
                f"elements, but this grid has {width:,} effective subcarriers, or uneven pilots"
            )
        by_band = places[np.argsort(bands, kind="stable")].reshape(blocks, self.words, -1)
        return by_band.swapaxes(0, 1).ravel()
