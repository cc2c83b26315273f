"""Correlation between antennas, in the Kronecker model."""

import numpy as np
from numpy.typing import ArrayLike

from stbc._common.checks import finite_array
from stbc._common.fingerprint import fingerprint
from stbc._common.types import ComplexArray


class Correlation:
    """At each end, a matrix with unit diagonal, or a number r for the matrix of r^|a−c|."""

    def __init__(self, tx: ArrayLike, rx: ArrayLike) -> None:
        self.ends = {"tx": _checked(tx, "tx"), "rx": _checked(rx, "rx")}
        self.num_rx = len(self.ends["rx"]) if self.ends["rx"].ndim else None
        self.given = [end for end, value in self.ends.items() if value.any()]

    def text(self, end: str) -> str:
        """One end as a label shows it, such as "tx=0.5"."""
        value = self.ends[end]
        return f"{end}={fingerprint(value)[:6] if value.ndim else f'{value.real:g}'}"

    def applied(self, white: ComplexArray) -> ComplexArray:
        """Map (N, Nr, Nt) independent entries to correlated ones."""
        _, num_rx, num_tx = white.shape
        rx, tx = _root(self.ends["rx"], num_rx, "rx"), _root(self.ends["tx"], num_tx, "tx")
        return np.asarray(np.einsum("nbc,dc->nbd", np.einsum("ba,nac->nbc", rx, white), tx))


def _is_correlation_matrix(C: ComplexArray) -> bool:
    if C.ndim != 2 or C.size == 0 or C.shape != C.T.shape:
        return False
    hermitian = np.allclose(C, C.conj().T) and np.allclose(C.diagonal(), 1)
    return hermitian and bool(np.linalg.eigvalsh(C)[0] > -1e-9)


def _checked(value: ArrayLike, name: str) -> ComplexArray:
    given = finite_array(value, name).astype(np.complex128)
    valid = _is_correlation_matrix(given) if given.ndim else not given.imag and abs(given) <= 1
    if not valid:
        raise ValueError(
            f"the {name} correlation must be a number from -1 to 1, or a Hermitian positive "
            "semidefinite matrix with unit diagonal"
        )
    return given


def _root(correlation: ComplexArray, size: int, name: str) -> ComplexArray:
    """The Hermitian square root."""
    if correlation.ndim == 0:
        correlation = correlation ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    if len(correlation) != size:
        raise ValueError(f"the {name} correlation is for {len(correlation)} antennas, not {size}")
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray(vectors * np.sqrt(np.where(values > 1e-12, values, 0)) @ vectors.conj().T)
