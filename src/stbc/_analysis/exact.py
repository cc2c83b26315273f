"""Exact error rates of orthogonal designs, of which a single antenna is the simplest."""

import math

import numpy as np
from numpy.typing import ArrayLike

from stbc._channels.base import Channel, nature_of
from stbc._channels.fading import Rayleigh
from stbc._channels.noise import MAX_RX, decibels, noise_variance
from stbc._codes.linear import SpaceTimeCode, check_one_block
from stbc._codes.orthogonal import is_orthogonal
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.types import FloatArray
from stbc._constellations.constellation import Constellation
from stbc._constellations.rounding import unrounded

MAX_K_FACTOR = 1e4


def exact_error_rate(
    code: SpaceTimeCode,
    constellation: Constellation,
    snr_db: ArrayLike,
    num_rx: int | None = None,
    *,
    channel: Channel | None = None,
    y: str = "cer",
) -> FloatArray:
    """The rate in Gaussian noise, averaged over ‖H‖²."""
    from stbc._analysis.gaussian import GaussianRates

    if y not in ("cer", "ber", "ser"):
        raise InputError(f"y must be 'cer', 'ber' or 'ser', not {y!r}")
    snrs = decibels(snr_db, "snr_db")
    rx = whole_number(code.num_tx if num_rx is None else num_rx, "num_rx", most=MAX_RX)
    paths = code.num_tx * rx
    if not is_orthogonal(code):
        raise InputError(f"{code.name} is not an orthogonal design")
    check_one_block(code, "an exact error rate")
    k_factor = _k_factor(Rayleigh() if channel is None else channel)
    given_snr = GaussianRates(unrounded(constellation), bits=y == "ber")
    rates = []
    for snr in snrs.flat:
        mean = paths / code.rate / noise_variance(code, constellation, snr)
        gains, chances = _fading(paths, k_factor, mean)
        rate = given_snr(mean * gains)
        if y == "cer":  # 1 − (1 − ser)^K
            rate = -np.expm1(code.num_symbols * np.log1p(-rate))
        rates.append(chances @ rate)
    return np.reshape(rates, snrs.shape)


def _k_factor(channel: Channel) -> float:
    k_factor = nature_of(channel).k_factor
    if k_factor is not None and (k_factor <= MAX_K_FACTOR or k_factor == math.inf):
        return k_factor
    raise InputError(
        f"its channel is {channel.label}. It must be known exactly, and be Rayleigh, Rician up to "
        f"k={MAX_K_FACTOR:g} or without fading"
    )


def _fading(paths: int, k_factor: float, mean_snr: float) -> tuple[FloatArray, FloatArray]:
    """Values of ‖H‖² over its mean, and their chances by the trapezoidal rule in its logarithm."""
    from scipy import stats

    if k_factor == math.inf:
        return np.ones(1), np.ones(1)
    scale = 2 * paths * (1 + k_factor)
    deepest = -math.log1p(mean_snr) - 5 - 30 / paths
    gains = np.exp(np.arange(deepest, math.log(3 + 40 / paths), min(0.1, 0.5 / math.sqrt(scale))))
    law = stats.ncx2(2 * paths, 2 * paths * k_factor) if k_factor else stats.chi2(2 * paths)
    chances = np.exp(law.logpdf(scale * gains)) * gains
    return gains, chances / chances.sum()
