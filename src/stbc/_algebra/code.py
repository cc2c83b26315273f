"""A code with its exact data."""

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from stbc._algebra.base import BaseNumber, determinant_cost, units
from stbc._algebra.cyclic import AlgebraElement, CyclicAlgebra
from stbc._algebra.field import FieldElement, linear_combination
from stbc._codes.display import Rows, complex_cells
from stbc._codes.layered import layered_dispersion
from stbc._codes.linear import (
    MAX_SLOTS,
    SUITED,
    SpaceTimeCode,
    in_blocks,
    name_with_rate,
    past_the_limit,
)
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray
from stbc._display.tables import matrix_text


class ExactCode(SpaceTimeCode):
    """A code with exact data, from which `certify` can prove a bound on its determinant."""


class AlgebraicCode(ExactCode):
    """A space-time code from a cyclic algebra. Each layer is a combination of the elements `basis`.

    Such a code need not be perfect. `stbc.certify` decides that.

    Attributes
    ----------
    algebra : CyclicAlgebra
    basis : n FieldElements
        ν₀ to νₙ₋₁.
    generator : (n, n) complex
        R[l, k] = σˡ(ν_k) / √c.
    gamma : complex
    layers : int
        How many of the n layers it uses. This is also its rate, in symbols per channel use.
    normaliser : Fraction
        c, the mean of Tr |ν_k|².
    power_scale : Fraction
        The factor on the power that gives E‖X‖² = n². It is 1 with all layers and |γ| = 1.

    Examples
    --------
    >>> code = stbc.code("golden")
    >>> code.basis, code.normaliser
    ((1+i - iθ, -i + θ), Fraction(5, 1))
    """

    def __init__(
        self,
        algebra: CyclicAlgebra,
        basis: Sequence[FieldElement],
        name: str = "custom",
        *,
        layers: int | None = None,
    ) -> None:
        self.algebra = algebra
        self.basis = tuple(map(algebra.field, basis))
        if len(basis) != algebra.degree or not any(self.basis):
            raise InputError(f"the basis must have {algebra.degree} elements, not all zero")
        lengths = [(x * x.conjugate()).trace().a for x in self.basis]
        self.normaliser = sum(lengths, Fraction(0)) / len(basis)
        images = [[complex(image) for image in x.conjugates()] for x in self.basis]
        self.generator: ComplexArray = np.array(images).T / cmath.sqrt(self.normaliser)
        self.generator.flags.writeable = False
        self.gamma = complex(algebra.gamma)
        n = algebra.degree
        self.layers = n if layers is None else whole_number(layers, "the rate", most=n)
        share_with_gamma = Fraction(self.layers - 1, 2 * n)  # layer l has γ in l of its n entries
        mean_power = 1 + share_with_gamma * (algebra.gamma.norm() - 1)
        self.power_scale = Fraction(n, self.layers) / mean_power
        matrices = layered_dispersion(self.generator, self.gamma)[: 2 * n * self.layers]
        super().__init__(matrices * math.sqrt(n / self.layers), name, algebra.field.ring)

    def with_rate(self, layers: int) -> "AlgebraicCode":
        name = name_with_rate(self.name, whole_number(layers, "the rate", most=self.layers))
        return AlgebraicCode(self.algebra, self.basis, name, layers=layers)

    def with_blocks(self, blocks: int) -> SpaceTimeCode:
        return (
            self if whole_number(blocks, "the number of blocks") == 1 else BlockCode(self, blocks)
        )

    def element(self, symbols: Sequence[Sequence[int]]) -> AlgebraElement:
        """The element whose matrix, divided by √c, is the codeword of some integer symbols.

        The codeword that `encode` gives is √`power_scale` times that.

        Parameters
        ----------
        symbols : K pairs (a, b)
            Each stands for a + b·i, or for a + b·j.

        Examples
        --------
        >>> stbc.code("golden").element([(1, 0), (0, 0), (0, 0), (0, 0)]).reduced_norm()
        2+i
        """
        if len(symbols) != self.num_symbols:
            raise InputError(f"expected {self.num_symbols} pairs (a, b), not {len(symbols)}")
        numbers, n = [BaseNumber(self.ring, a, b) for a, b in symbols], self.num_tx
        starts = range(0, len(numbers), n)
        return self.algebra([linear_combination(numbers[k : k + n], self.basis) for k in starts])

    def _definition(self) -> Rows:
        field, gamma, n = self.algebra.field, self.algebra.gamma, self.num_tx
        gamma_text = str(gamma)
        if (cost := determinant_cost(gamma, n)) > 1:
            gamma_text += f", which divides the bound on δ by {cost:,}"
        rows: Rows = [
            ("Field", f"{field} and θ ≈ {field.root:.6f}"),
            ("σ(θ)", field.theta.sigma()),
            ("γ", gamma_text),
            ("Basis", "\n".join(f"ν{k} = {element}" for k, element in enumerate(self.basis))),
        ]
        if self.layers < n:
            rows.append(("Layers", f"the first {self.layers}, times √({self.power_scale})"))
        elif self.power_scale != 1:
            rows.append(("Scale", f"√({self.power_scale}), for unit power"))
        rows.append(("R", f"R[l, k] = σˡ(νk) / √{self.normaliser}"))
        rows.append(("", matrix_text(complex_cells(self.generator))))
        return rows


class BlockCode(ExactCode):
    """Block b is a codeword of `single` in which γ is z_b, a conjugate of ζ_4B or of ζ_3B.

    Symbol k of that codeword is Σ s[k·B + j]·z_bʲ / √B. If the γ of a HEX code has an even order,
    it becomes −z_b, since z_b alone has an odd one.

    Attributes
    ----------
    sign : int
        That 1 or −1.
    """

    def __init__(self, single: AlgebraicCode, blocks: int) -> None:
        n, B, gamma = single.num_tx, int(blocks), single.algebra.gamma
        prime, order = (2, 4) if single.ring == "Z[i]" else (3, 3)
        name = f"{single.name}-blocks{B}"
        if gamma not in units(single.ring):
            raise InputError(f"blocks need a root of unity as γ, but {single.name} has {gamma}")
        if n * B > MAX_SLOTS:
            raise past_the_limit(name)
        if prime**B % B:
            raise InputError(
                f"for {SUITED[single.ring]}, the number of blocks is a power of {prime}, not {B}"
            )
        self.single, self.sign = single, -1 if prime == 3 and gamma**3 == -1 else 1
        parts = []
        for z in np.exp(2j * np.pi * (1 + order * np.arange(B)) / (order * B)):
            own = layered_dispersion(single.generator, self.sign * z)[: 2 * n * single.layers : 2]
            parts.append(np.einsum("kat,j,p->kjpat", own, z ** np.arange(B), [1, 1j]))
        matrices = np.concatenate(parts, axis=-1).reshape(-1, n, n * B)
        super().__init__(matrices * math.sqrt(single.power_scale / B), name, single.ring)
        in_blocks(self, B)

    def with_rate(self, layers: int) -> "BlockCode":
        return BlockCode(self.single.with_rate(layers), self.num_blocks)

    def _definition(self) -> Rows:
        order = (4 if self.ring == "Z[i]" else 3) * self.num_blocks
        gamma = f"{'−' * (self.sign < 0)}z, where z runs over the conjugates of exp(2πi/{order})"
        return [(key, gamma if key == "γ" else text) for key, text in self.single._definition()]
