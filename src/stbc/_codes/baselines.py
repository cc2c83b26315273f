"""The full-rate codes that perfect codes are compared with."""

import cmath
import math

import numpy as np

from stbc._codes.layered import layered_dispersion
from stbc._codes.linear import SpaceTimeCode, from_formula
from stbc._codes.orthogonal import alamouti_block
from stbc._common.checks import real_number, whole_number
from stbc._common.types import ComplexArray

_ROOT7 = math.sqrt(7)


def damen(angle: float, name: str | None = None) -> SpaceTimeCode:
    """The 2×2 code of Damen, Tewfik and Belfiore, with φ = θ² = exp(i·angle).

    Its codeword is `X = [[s₁+φs₂, θ(s₃+φs₄)], [θ(s₃−φs₄), s₁−φs₂]] / √2`.

    Parameters
    ----------
    angle : float
        In radians. The best angle depends on the constellation and on the error rate. `damen-4`,
        `damen-16` and `damen-64` use 0.5, 0.521 and 0.651497.
    name : str
        Its name in tables and plots.

    Examples
    --------
    >>> stbc.damen(0.690735)
    <SpaceTimeCode 'damen(0.690735)': 2×2, 4 symbols>
    """
    phi = cmath.exp(1j * real_number(angle, "angle", -2 * math.pi, 2 * math.pi))
    generator = np.array([[1, phi], [1, -phi]]) / cmath.sqrt(2)
    dispersion = layered_dispersion(generator, gamma=1, phases=[1, cmath.exp(0.5j * angle)])
    return SpaceTimeCode(dispersion, name or f"damen({angle:g})")


def hopping(angle: float = math.radians(57.8), name: str | None = None) -> SpaceTimeCode:
    """Two streams with a rotation and a hopping phase, in the style of DVB-NGH and ATSC 3.0.

    Slot t of 8 sends `diag(1, exp(2πi·t/8)) @ [[cos ψ, sin ψ], [sin ψ, −cos ψ]] @ sₜ`. It is no
    standard's exact code. Its rank is 1, so only an outer code gains from the hopping.

    Parameters
    ----------
    angle : float
        ψ, in radians. The code `hopping` uses 57.8°, which is about 1.009.
    name : str
        Its name in tables and plots.

    Examples
    --------
    >>> stbc.hopping(0.8)
    <SpaceTimeCode 'hopping(0.8)': 2×8, 16 symbols>
    """
    psi = real_number(angle, "angle", -2 * math.pi, 2 * math.pi)
    rotation = np.array([[math.cos(psi), math.sin(psi)], [math.sin(psi), -math.cos(psi)]])
    phases = np.exp(2j * np.pi * np.outer([0, 1], np.arange(8)) / 8)
    return from_formula(
        lambda s: phases * (rotation @ s.reshape(8, 2).T), 16, name or f"hopping({angle:g})"
    )


def tast(n: int, angle: float, name: str | None = None) -> SpaceTimeCode:
    """The n×n threaded algebraic code, with φ = exp(i·angle) between its layers.

    Its codeword is `X[r, (r+l) % n] = exp(i·angle·l/n) · (M u_l)[r]`, where the layer `u_l` holds
    the symbols `l·n` to `l·n + n − 1`. For n = 3, M is the real circulant rotation of
    Q(2cos(2π/7)), and the code is for HEX. For n = 4, `M[r][k] = ζ₁₆^(k·5^r) / 2`, and it is for
    QAM. The layers are threaded in the style of El Gamal and Damen.

    Parameters
    ----------
    n : 3 or 4
        The number of antennas and of slots.
    angle : float
        In radians. `tast3` uses π/12, and `tast4` uses 0.5. The error rate depends strongly on the
        angle, so try several before you use this code as a baseline. Some angles, such as 0, lose
        full diversity.
    name : str
        Its name in tables and plots.

    Examples
    --------
    >>> stbc.tast(3, np.pi / 4)
    <SpaceTimeCode 'tast3(0.785398)': 3×3, 9 symbols>
    """
    n = whole_number(n, "n", least=3, most=4)
    angle = real_number(angle, "angle", -2 * math.pi, 2 * math.pi)
    name = name or f"tast{n}({angle:g})"
    if n == 4:
        return SpaceTimeCode(_threaded(_cyclotomic(order=16, power=5, n=4), angle), name)
    row = np.array([-1, 1, 1]) * 2 / _ROOT7 * np.sin(np.pi / 7 * np.array([1, 3, 2]))
    rotation = np.array([np.roll(row, -r) for r in range(3)], dtype=np.complex128)
    return SpaceTimeCode(_threaded(rotation, angle), name, "Z[j]")


def improved4() -> SpaceTimeCode:
    """Srinath and Rajan's 4×4 code over Q(i, ζ₅), which gives up shaping for determinant."""
    generator = _cyclotomic(order=5, power=2, n=4)
    return SpaceTimeCode(layered_dispersion(generator, gamma=1j), "improved4")


def improved6() -> SpaceTimeCode:
    """Srinath and Rajan's 6×6 code over Q(j, ζ₇), which gives up shaping for determinant."""
    gamma = -cmath.exp(2j * math.pi / 3)
    generator = _cyclotomic(order=7, power=3, n=6)
    return SpaceTimeCode(layered_dispersion(generator, gamma), "improved6", "Z[j]")


def silver() -> SpaceTimeCode:
    """The Silver code: two Alamouti blocks, one of them rotated."""
    rotation = np.array([[1 + 1j, -1 + 2j], [1 + 2j, 1 - 1j]]) / _ROOT7

    def codeword(s: ComplexArray) -> ComplexArray:
        second: ComplexArray = np.array([[1], [-1]]) * alamouti_block(*rotation @ s[2:])
        return alamouti_block(*s[:2]) + second

    return from_formula(codeword, 4, "silver")


def sezginer_sari() -> SpaceTimeCode:
    """The code of Sezginer and Sari: two weighted Alamouti blocks."""
    b = complex(1 - _ROOT7, 1 + _ROOT7) / 4

    def codeword(s: ComplexArray) -> ComplexArray:
        second: ComplexArray = np.array([b, -1j * b]) * alamouti_block(*s[2:])
        return alamouti_block(*s[:2]) + second

    return from_formula(codeword, 4, "sezginer-sari")


def srinath_rajan() -> SpaceTimeCode:
    """The code of Srinath and Rajan: two coordinate-interleaved designs."""
    w = cmath.exp(0.25j * math.pi)

    def codeword(s: ComplexArray) -> ComplexArray:
        x = cmath.exp(0.5j * math.atan(2)) * s
        z = x.real + 1j * x.imag[[1, 0, 3, 2]]
        return np.array([[z[0], w * z[2]], [w * z[3], z[1]]])

    return from_formula(codeword, 4, "srinath-rajan")


def wimax_c() -> SpaceTimeCode:
    """Matrix C of IEEE 802.16e, a form of the Golden code."""
    r = (math.sqrt(5) - 1) / 2

    def codeword(s: ComplexArray) -> ComplexArray:
        a, b, c, d = s
        return np.array([[a + 1j * r * d, r * b + c], [b - r * c, 1j * r * a + d]])

    return from_formula(codeword, 4, "wimax-c")


def _cyclotomic(order: int, power: int, n: int) -> ComplexArray:
    """The matrix of ζ^(k·power^l) / √n, for a primitive root of unity ζ of this order."""
    exponents = np.outer(power ** np.arange(n), np.arange(n)) % order
    return np.asarray(np.exp(2j * np.pi * exponents / order) / math.sqrt(n))


def _threaded(rotation: ComplexArray, angle: float) -> ComplexArray:
    n = len(rotation)
    phases = [cmath.exp(1j * angle * k / n) for k in range(n)]
    return layered_dispersion(rotation, gamma=1, phases=phases)
