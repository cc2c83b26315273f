"""Correlation between antennas, in the Kronecker model."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from stbc._channels.layout import Layout
from stbc._common.checks import finite_array, one_of
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.types import ComplexArray, IntArray

# TS 38.101-4, B.2.3.1, for the downlink: α at the base station, and β at the terminal.
LEVELS = {"low": (0.0, 0.0), "medium": (0.3, 0.9), "high": (0.9, 0.9)}


class Correlation:
    """At each end, a matrix with unit diagonal, or a number r for the matrix of r^|a−c|."""

    def __init__(self, tx: ArrayLike, rx: ArrayLike) -> None:
        self.ends = {"tx": _checked(tx, "tx"), "rx": _checked(rx, "rx")}
        self.num_rx = len(self.ends["rx"]) if self.ends["rx"].ndim else None
        self.given = [end for end, value in self.ends.items() if value.any()]

    def text(self, end: str) -> str:
        """One end as a label shows it, such as "tx=0.5"."""
        value = self.ends[end]
        return f"{end}={fingerprint(value)[:6]}" if value.ndim else f"{end}={value.real:g}"

    def options(self) -> list[str]:
        """What a label shows of it."""
        return [self.text(end) for end in self.given]

    def unused_ends(self, layout: Layout) -> Iterator[str]:
        """A remark for each end that was given a correlation, but has only one antenna."""
        for end, antennas in (("tx", layout.num_tx), ("rx", layout.num_rx)):
            if end in self.given and antennas == 1:
                yield f"{end}= has no effect on a link with one antenna at that end."

    def unlike_the_standard(self, layout: Layout) -> Iterator[str]:
        """A remark for each number that a user of a 3GPP model may have meant in its sense."""
        for end, antennas in (("tx", layout.num_tx), ("rx", layout.num_rx)):
            if end in self.given and self.ends[end].ndim == 0 and antennas == 4:
                yield (
                    f"{self.text(end)} is the correlation of neighbouring antennas. With four "
                    "antennas, that is not the α or β of TS 38.101-4. For the standard's levels, "
                    "give correlation=low, medium or high."
                )

    def applied(self, white: ComplexArray) -> ComplexArray:
        """Map (N, Nr, Nt) independent entries to correlated ones."""
        _, num_rx, num_tx = white.shape
        rx, tx = _root(self._matrix("rx", num_rx)), _root(self._matrix("tx", num_tx))
        return np.asarray(np.einsum("nbc,dc->nbd", np.einsum("ba,nac->nbc", rx, white), tx))

    def _matrix(self, end: str, size: int) -> ComplexArray:
        value = self.ends[end]
        if value.ndim == 0:
            return np.asarray(value ** _distances(size))
        if len(value) != size:
            raise InputError(f"the {end} correlation is for {len(value)} antennas, not {size}")
        return value


class StandardCorrelation(Correlation):
    """One of the `LEVELS`. Its α or β is the correlation of the two outermost antennas."""

    def __init__(self, level: str) -> None:
        self.level = one_of(level, "correlation", LEVELS)
        super().__init__(*LEVELS[self.level])

    def options(self) -> list[str]:
        return [f"correlation={self.level}"]

    def unused_ends(self, layout: Layout) -> Iterator[str]:
        yield from ()

    def unlike_the_standard(self, layout: Layout) -> Iterator[str]:
        yield from ()

    def _matrix(self, end: str, size: int) -> ComplexArray:
        if size not in (1, 2, 4):
            raise InputError(
                f"correlation={self.level} is defined for 1, 2 or 4 antennas at each end, but this "
                f"link has {size} at its {'transmitter' if end == 'tx' else 'receiver'}. Give "
                "tx= and rx= instead"
            )
        return np.asarray(self.ends[end] ** ((_distances(size) / max(size - 1, 1)) ** 2))


def _distances(size: int) -> IntArray:
    """How many places apart each two antennas are."""
    return np.abs(np.subtract.outer(np.arange(size), np.arange(size)))


def _is_correlation_matrix(C: ComplexArray) -> bool:
    if C.ndim != 2 or C.size == 0 or C.shape != C.T.shape:
        return False
    hermitian = np.allclose(C, C.conj().T) and np.allclose(C.diagonal(), 1)
    return hermitian and bool(np.linalg.eigvalsh(C)[0] > -1e-9)


def _checked(value: ArrayLike, name: str) -> ComplexArray:
    given = finite_array(value, name).astype(np.complex128)
    is_number = given.ndim == 0 and given.imag == 0 and abs(given) <= 1
    if not (is_number or _is_correlation_matrix(given)):
        raise InputError(
            f"the {name} correlation must be a number from -1 to 1, or a Hermitian positive "
            "semidefinite matrix with unit diagonal"
        )
    return given


def _root(correlation: ComplexArray) -> ComplexArray:
    """The Hermitian square root."""
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray(vectors * np.sqrt(np.where(values > 1e-12, values, 0)) @ vectors.conj().T)
