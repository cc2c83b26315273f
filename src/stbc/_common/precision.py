"""Numbers that were stored in single precision, and so hold an equation only to six digits."""

import numpy as np

from stbc._common.types import ComplexArray

SINGLE = 2e-6  # the relative error that a short calculation in single precision may leave


def rounding_of(values: ComplexArray) -> float:
    """`SINGLE` if the values were rounded to single precision, and otherwise 0.

    The values show it, whatever their type is now. Short numbers such as 1 and 0.5 are exact.

    >>> rounding_of(np.array([0.1j], np.complex64)), rounding_of(np.array([0.1j, 1, 0.5]))
    (2e-06, 0.0)
    """
    parts = np.ascontiguousarray(values, np.complex128).reshape(-1).view(np.uint64)
    bits = int(np.bitwise_or.reduce(parts))
    # A double has 29 more binary digits than a single, and 42 more than a short number.
    return SINGLE if bits % 2**29 == 0 and bits % 2**42 else 0.0
