"""A code with its exact data."""

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from stbc._algebra.base import BaseNumber, determinant_cost
from stbc._algebra.cyclic import AlgebraElement, CyclicAlgebra
from stbc._algebra.field import FieldElement, linear_combination
from stbc._codes.display import Rows, complex_cells
from stbc._codes.layered import layered_dispersion
from stbc._codes.linear import SpaceTimeCode, name_with_rate
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray
from stbc._display.tables import matrix_text


class AlgebraicCode(SpaceTimeCode):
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
