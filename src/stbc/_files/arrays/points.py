"""Reading the points of a constellation."""

import math
from typing import Any

from numpy.typing import NDArray

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._files.arrays.axes import label
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.usual_axes import ShapeError


def read_points(stored: Stored) -> NDArray[Any]:
    """A vector, or two columns of real and imaginary parts, or what the named axes give."""
    shape, size = stored.shape, math.prod(stored.shape)
    stored.is_complex = bool(stored.is_complex and stored.whole(size).imag.any())
    every, readings = ",".join(["n"] * len(shape)), []
    if not stored.is_complex and len(shape) == 2:
        readings = [text for text, k in (("n,ri", 1), ("ri,n", 0)) if shape[k] == 2]
    readings.append(every)
    if stored.named_axes:
        text = stored.named_axes
    elif size in shape:
        text = every
    elif "n,ri" in readings:
        text = "n,ri"
        note(f"Read the two columns of {stored.name} as real and imaginary parts.")
    else:
        raise ShapeError(stored, "points are a vector", readings)
    try:
        array = label(stored, text, {})
        if array.size("n") * array.size("ri") != size:
            raise InputError("the axes of points are n and ri")
    except InputError as error:
        raise ShapeError(stored, str(error), readings) from None
    return array.read(["n"], [], 0, size)
