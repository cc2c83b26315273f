"""Spatial multiplexing, and the orthogonal designs. Rows are antennas and columns are slots."""

import numpy as np

from stbc._codes.linear import MAX_ANTENNAS, SpaceTimeCode, from_formula, tolerance_of
from stbc._common.checks import whole_number
from stbc._common.types import ComplexArray


def vblast(antennas: int) -> SpaceTimeCode:
    """One uncoded symbol from each antenna."""
    n = whole_number(antennas, "the N of vblast-N", most=MAX_ANTENNAS)
    return from_formula(lambda s: s[:, None], n, f"vblast-{n}")


def siso() -> SpaceTimeCode:
    """One antenna. With several at the receiver, its ML decoding is maximal-ratio combining."""
    return from_formula(lambda s: s[:, None], 1, "siso")


def alamouti_block(first: complex, second: complex) -> ComplexArray:
    """The 2×2 orthogonal design of two symbols."""
    return np.array([[first, -second.conjugate()], [second, first.conjugate()]])


def alamouti() -> SpaceTimeCode:
    """Alamouti's code."""
    return from_formula(lambda s: alamouti_block(*s), 2, "alamouti")


def lte_two_port(name: str) -> SpaceTimeCode:
    """Alamouti's code as LTE and 802.11n send it: the first antenna sends s₀ and s₁ unchanged.

    It is the transpose of `alamouti`, so the decoder of one cannot read the other.
    """
    return from_formula(lambda s: alamouti_block(*s).T, 2, name)


def three_quarter_rate(antennas: int) -> SpaceTimeCode:
    """Three symbols in four slots, from 3 or 4 antennas."""

    def codeword(s: ComplexArray) -> ComplexArray:
        a, b, c = s
        A, B, C = s.conj()
        slots = [[a, b, c, 0], [-B, A, 0, c], [C, 0, -A, b], [0, C, -B, -a]]
        return np.array(slots).T[:antennas]

    return from_formula(codeword, 3, f"ostbc{antennas}")


def half_rate(antennas: int) -> SpaceTimeCode:
    """Four symbols in eight slots, from 3 or 4 antennas: the real design, then its conjugate."""

    def codeword(s: ComplexArray) -> ComplexArray:
        a, b, c, d = s
        slots = np.array([[a, b, c, d], [-b, a, -d, c], [-c, d, a, -b], [-d, -c, b, a]])
        return np.concatenate([slots, slots.conj()]).T[:antennas]

    return from_formula(codeword, 4, f"ostbc{antennas}-half")


def is_orthogonal(code: SpaceTimeCode) -> bool:
    """Whether A·Bᴴ + B·Aᴴ is 0 for any two of its matrices, and A·Aᴴ one multiple of I for all."""
    A, energy = code.dispersion, np.eye(code.num_tx) / code.rate
    for k, matrix in enumerate(A):
        products = A[: k + 1] @ matrix.conj().T
        products[k] -= energy
        if np.abs(products + products.conj().mT).max() > tolerance_of(code, 1e-9):
            return False
    return True
