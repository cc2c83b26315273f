"""QAM, PAM and PSK point sets, in the order of their labels."""

import numpy as np

from stbc._common.types import ComplexArray, IntArray
from stbc._constellations.constellation import label_bits


def qam_points(bits_per_symbol: int) -> ComplexArray:
    """QAM on the odd integers, with the Gray labels of 3GPP TS 38.211.

    Even bits set I and odd bits set Q. Three bits give the paper's rectangular 8-QAM. A larger odd
    count gives a cross: the rectangle's outer columns are folded onto its top and bottom.
    """
    bits = label_bits(bits_per_symbol)
    real, imag = _gray_amplitudes(bits[:, 0::2]), _gray_amplitudes(bits[:, 1::2])
    if bits_per_symbol % 2 and bits_per_symbol >= 5:
        real, imag = _fold_into_cross(real, imag)
    return np.asarray(real + 1j * imag, dtype=np.complex128)


def pam_points(bits_per_symbol: int) -> ComplexArray:
    """The odd integers, labelled as one axis of QAM is."""
    return _gray_amplitudes(label_bits(bits_per_symbol)).astype(np.complex128)


def psk_points(bits_per_symbol: int) -> ComplexArray:
    """Gray-labelled points on the unit circle, anticlockwise from label 0 at 1."""
    position = np.arange(1 << bits_per_symbol)
    points = np.empty(position.size, dtype=np.complex128)
    points[position ^ (position >> 1)] = np.exp(2j * np.pi * position / position.size)
    return points


def _gray_amplitudes(bits: IntArray) -> IntArray:
    amplitude = np.zeros(len(bits), dtype=np.int64)
    for depth, column in enumerate(bits.T[::-1]):
        amplitude = (1 - 2 * column) * (2**depth - amplitude)
    return amplitude


def _fold_into_cross(real: IntArray, imag: IntArray) -> tuple[IntArray, IntArray]:
    quarter = (int(real.max()) + 1) // 4
    x, y = np.abs(real), np.abs(imag)
    outer, high = x > 3 * quarter, y > quarter
    folded_x = np.where(high, x - 2 * quarter, 4 * quarter - x)
    folded_y = np.where(high, 4 * quarter - y, y + 2 * quarter)
    return (
        np.where(outer, np.sign(real) * folded_x, real),
        np.where(outer, np.sign(imag) * folded_y, imag),
    )
