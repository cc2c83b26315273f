"""Gaussian draws, and what a signal-to-noise ratio means."""

import math

import numpy as np
from numpy.typing import ArrayLike

from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import finite_array
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray, FloatArray
from stbc._constellations.constellation import Constellation

MAX_RX = 256
MAX_DB = 200
_LEAST_COMPILED = 2048  # Gaussians. Fewer are drawn as quickly by NumPy


def complex_normal(
    rng: np.random.Generator, shape: tuple[int, ...], variance: float = 1.0
) -> ComplexArray:
    """Independent CN(0, variance) entries."""
    size, scale = (*shape[:-1], 2 * shape[-1]), math.sqrt(variance / 2)
    if type(rng.bit_generator) is np.random.SFC64 and math.prod(size) >= _LEAST_COMPILED:
        return _from_sfc64(rng.bit_generator, size, scale).view(np.complex128)
    parts = rng.standard_normal(size)
    parts *= scale
    return parts.view(np.complex128)


def _from_sfc64(generator: np.random.SFC64, shape: tuple[int, ...], scale: float) -> FloatArray:
    """The very numbers that NumPy would give, from the kind of generator that simulations use."""
    from stbc._channels.kernels.ziggurat import HEIGHTS, LIMITS, WIDTHS, fill_gaussians

    out, state = np.empty(shape), generator.state
    fill_gaussians(state["state"]["state"], WIDTHS, LIMITS, HEIGHTS, scale, out.reshape(-1))
    generator.state = state
    return out


def decibels(value: ArrayLike, name: str) -> FloatArray:
    """An SNR or Eb/N0 in dB, checked."""
    array = finite_array(value, name, real=True).astype(np.float64)
    if array.size and np.abs(array).max() > MAX_DB:
        raise InputError(f"{name} is in dB, and must be from {-MAX_DB} to {MAX_DB}")
    return array


def entry_energies(code: SpaceTimeCode, constellation: Constellation) -> FloatArray:
    """(Nt, T): the mean energy of each entry of a codeword."""
    parts = np.stack([constellation.points.real, constellation.points.imag])
    covariance = parts @ parts.T / len(constellation)
    pairs = code.dispersion.reshape(-1, 2, code.num_tx, code.num_slots)
    return np.array(np.einsum("kpat,pq,kqat->at", pairs, covariance, pairs.conj()).real)


def noise_variance(code: SpaceTimeCode, constellation: Constellation, snr_db: float) -> float:
    """The noise variance that gives this mean SNR at each receive antenna.

    It is Nt / SNR, unless the code treats I and Q unequally and so does the constellation.
    """
    power = float(entry_energies(code, constellation).sum()) / code.num_slots
    if power < 1e-12:
        raise InputError(f"{code.name} sends nothing with {constellation.name}")
    return float(round(power, 10) / 10 ** (snr_db / 10))
