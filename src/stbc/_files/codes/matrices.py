"""The axes of an array of dispersion matrices or of codewords."""

from collections.abc import Callable

from stbc._common.errors import InputError
from stbc._files.arrays.axes import Labelled, label
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.usual_axes import ShapeError

_AXES = {"first": "n,tx,time", "last": "tx,time,n"}


def code_matrices(stored: Stored, usual_order: Callable[[], str]) -> Labelled:
    """The function says at which end the matrices are counted, if nothing else does."""
    text = stored.named_axes or _AXES[stored.long_end or usual_order()]
    try:
        array = label(stored, text, {})
    except InputError as error:
        raise code_shape_error(stored, str(error)) from None
    if array.size("rx") > 1:
        raise code_shape_error(stored, "a code has no receive antennas")
    return array


def code_shape_error(stored: Stored, fault: str) -> ShapeError:
    """With the axes that might be meant."""
    if (rank := len(stored.shape)) < 3:
        return ShapeError(stored, fault, ["n,tx", "tx,n"] if rank == 2 else ["n"])
    has_parts = rank > 3 and stored.shape[-1] == 2 and not stored.is_complex
    parts = ["ri"] if has_parts else []
    many = ["n"] * (rank - 2 - len(parts))
    readings = [[*many, "tx", "time", *parts], ["tx", "time", *many, *parts]]
    return ShapeError(stored, fault, [",".join(names) for names in readings])
