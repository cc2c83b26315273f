"""What logic needs to know of a curve, so that it need not read labels, which are for people.

A run takes the facts from its setup, and `_files/results/rows.py` from the cells of a row.
"""

from typing import NamedTuple

NO_DETECTOR = "none"  # of a trellis code, which decodes whole frames, and of the limit


class Facts(NamedTuple):
    """They are the same for all points of a curve."""

    is_coded: bool
    is_codebook: bool
    model: str  # the name of the fading model
    estimate: str  # such as "pilots=4". It is empty if the receiver knows the channel
    is_rayleigh: bool  # and known to the receiver. A user's model may claim it, by that name
    k_factor: float | None  # of a `Rician` channel that the receiver knows
    has_subcarriers_option: bool
    is_bands: bool  # `Bands`, known to the receiver
    max_nodes: int | None
