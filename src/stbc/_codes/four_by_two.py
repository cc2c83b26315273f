"""Codes of two symbols per channel use for four transmit antennas, to be received with two."""

import cmath
import math

import numpy as np

from stbc._codes.linear import SpaceTimeCode, from_formula
from stbc._codes.orthogonal import alamouti_block
from stbc._common.types import ComplexArray


def srinath_rajan_4x2() -> SpaceTimeCode:
    """Two coordinate-interleaved designs. Given one, each symbol of the other is decided alone."""
    w = cmath.exp(0.25j * math.pi)

    def codeword(s: ComplexArray) -> ComplexArray:
        x = cmath.exp(0.5j * math.atan(2)) * s
        t = x.real + 1j * x.imag[[2, 3, 0, 1, 6, 7, 4, 5]]
        first, second, third, fourth = (alamouti_block(*pair) for pair in t.reshape(4, 2))
        return np.block([[first, w * third], [w * fourth, second]])

    return from_formula(codeword, 8, "srinath-rajan-4x2")


def djabba() -> SpaceTimeCode:
    """The double ABBA code of Hottinen and Tirkkonen: four Alamouti blocks, mixed by a rotation."""
    c = 0.8881
    d = math.sqrt(1 - c * c)

    def codeword(s: ComplexArray) -> ComplexArray:
        P, Q, U, V = (alamouti_block(*pair) for pair in s.reshape(4, 2))
        return np.block([[c * P + d * U, c * Q + d * V], [1j * (d * Q - c * V), d * P - c * U]])

    return from_formula(codeword, 8, "djabba")


def mimo3d(golden: SpaceTimeCode) -> SpaceTimeCode:
    """Two Golden codewords in an Alamouti block, for two sites with two antennas each."""

    def codeword(s: ComplexArray) -> ComplexArray:
        first, second = golden.encode(s.reshape(2, 4))
        return np.block([[first, -second.conj()], [second, first.conj()]])

    return from_formula(codeword, 8, "mimo3d")


def double_alamouti() -> SpaceTimeCode:
    """Two Alamouti blocks at once, on two pairs of antennas."""
    return from_formula(
        lambda s: np.vstack([alamouti_block(*s[:2]), alamouti_block(*s[2:])]), 4, "double-alamouti"
    )
