"""The public `from_algebra`."""

from collections.abc import Sequence

import numpy as np

from stbc._algebra.base import BaseNumber
from stbc._algebra.construction import base_ring
from stbc._algebra.local import global_order
from stbc._algebra.low_energy import low_energy
from stbc._algebra.order_code import Algebra, OrderCode, check_size
from stbc._algebra.orders import galois_generators, order_of
from stbc._algebra.parsing import as_number, parse_polynomial
from stbc._codes.linear import SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.checks import one_of
from stbc._common.errors import InputTypeError
from stbc._common.notes import warn


def from_algebra(
    polynomial: str | Sequence[int | str | BaseNumber],
    gamma: str | int | BaseNumber,
    base: str = "qam",
    order: str = "maximal",
    *,
    name: str | None = None,
) -> SpaceTimeCode:
    """Build a code from an order of any cyclic algebra. It needs the `algebra` extra.

    The code has full rate, and is usually not unitary. Its basis has the least energy that a seeded
    search finds. You get a warning if the algebra is not a division algebra.

    Parameters
    ----------
    polynomial : str or exact numbers
        It gives a cyclic extension of the base field, of degree 2, 3 or 4. It must be monic, with
        coefficients in Z[i] or Z[j]. Give text, or the coefficients from the constant term up.
    gamma : str
        Any number of that ring but 0. It and the coefficients may have a modulus up to 1,000.
    base : "qam" or "hex"
        The base field, Q(i) or Q(j).
    order : "maximal" or "natural"
        The natural order has the integers of the field in each layer. A maximal one is the densest.
    name : str
        The code's name in tables and plots.

    Examples
    --------
    >>> plus = stbc.from_algebra("x^2 - (2+i)", "i")
    >>> round(stbc.analyze(plus).normalised_min_det, 3)
    0.316
    """
    ring, order = base_ring(base, 0), one_of(order, argument("order"), ("maximal", "natural"))
    if isinstance(polynomial, str):
        coefficients = parse_polynomial(polynomial, ring)
    elif isinstance(polynomial, Sequence | np.ndarray):
        coefficients = [as_number(c, ring) for c in np.array(polynomial, object).tolist()]
    else:
        raise InputTypeError(f'give the polynomial as text, such as "x^2 - i", not {polynomial!r}')
    number = as_number(gamma, ring)
    check_size(coefficients, number)
    roots = np.roots(list(map(complex, coefficients[::-1]))).round(10)
    root = complex(max(roots, key=lambda z: (round(z.real, 6), z.imag)))
    algebra = Algebra(coefficients, galois_generators(coefficients)[0], root, number)
    basis, indices = order_of(algebra, is_maximal=order == "maximal")
    if (index := global_order(indices)) < algebra.degree:
        warn(
            f"This is not a division algebra: γ = {number} has the order {index} modulo norms, and "
            f"not {algebra.degree}. So some codewords are singular."
        )
    name = f"{order}{algebra.degree}-{'qam' if ring == 'Z[i]' else 'hex'}" if name is None else name
    return OrderCode(algebra, *low_energy(algebra, basis), name)
