"""Taking the priors out of a posteriori LLRs."""

import numpy as np
from numpy.typing import ArrayLike

from stbc._codes.linear import SpaceTimeCode
from stbc._common.notes import warn
from stbc._common.types import FloatArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Chunk

_MODERATE = 1e6  # a prior up to this size leaves ten digits of what is added to it
_CERTAIN = 1000.0  # exp(−1000) is 0 in double precision


def moderated_prior(code: SpaceTimeCode, constellation: Constellation, chunk: Chunk) -> FloatArray:
    """The priors, with none larger than it needs to be. Next to 1e30, an LLR would be rounded away.

    A prior that is above the metric of every codeword settles its bit, whatever its size. So the
    limit changes no extrinsic LLR.
    """
    assert chunk.prior is not None
    assert chunk.noise_var is not None
    if np.abs(chunk.prior).max() <= _MODERATE:
        return chunk.prior
    longest = (
        np.linalg.norm(code.dispersion, axis=(1, 2)).sum() * np.abs(constellation.points).max()
    )
    with np.errstate(over="ignore"):
        gains = np.linalg.norm(chunk.H, axis=(1, 2))[chunk.channel_of]
        metrics = (np.linalg.norm(chunk.Y, axis=(1, 2)) + gains * longest) ** 2 / chunk.noise_var
    limits = np.maximum(metrics + _CERTAIN, _MODERATE)[:, None]
    prior = np.clip(chunk.prior, -limits, limits)
    prior.flags.writeable = False
    return prior


def warn_if_prior_is_clipped(prior: ArrayLike, clip: float) -> None:
    """Subtracting such a prior from the clipped LLR leaves nothing, or even the wrong sign."""
    if np.abs(np.asarray(prior, np.float64)).max(initial=0) >= clip:
        warn(
            f"Some priors are as large as clip={clip:g}, which limits the LLRs including their "
            "priors. If you subtract the priors from them, you get zeros or wrong signs. For the "
            "LLRs without the priors, give extrinsic=True."
        )
