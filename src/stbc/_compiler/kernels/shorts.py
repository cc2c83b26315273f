"""A second vector type for kernels: a 16-bit integer for each of SHORTS independent problems.

Sums and differences saturate. A whole number in place of a vector is copied to every lane.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from stbc._compiler.kernels.lanes import padded_rows

SHORTS = 16

Shorts: TypeAlias = Any
ShortArray: TypeAlias = NDArray[np.int16]

_VECTOR, _INT32 = ir.VectorType(ir.IntType(16), SHORTS), ir.IntType(32)


def short_zeros(count: int) -> ShortArray:
    """Aligned zeros of shape (count, SHORTS)."""
    memory = padded_rows(math.ceil(count * SHORTS / 4)).view(np.int16)
    return memory[: count * SHORTS].reshape(count, SHORTS)


class _ShortVector(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("shorts")


@register_model(_ShortVector)
class _ShortModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _ShortVector) -> None:
        super().__init__(manager, kind, _VECTOR)


_shorts = _ShortVector()


def _elementwise(kinds: tuple[Any, ...], emit: Callable[..., Any], result: Any = _shorts) -> Any:
    def widen(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if kind == _shorts:
            return value
        scalar = context.cast(builder, value, kind, types.int16)
        first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _INT32(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INT32, SHORTS)(None))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(widen(context, builder, *pair) for pair in pairs))

    return result(*kinds), generate


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a, b: _elementwise((a, b), emit))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{SHORTS}i16")
        return builder.call(function, [a, b])

    return emit


add, subtract = _binary(_llvm("sadd.sat")), _binary(_llvm("ssub.sat"))
excess = _binary(_llvm("usub.sat"))  # max(a − b, 0), where neither is negative
least, most = _binary(_llvm("smin")), _binary(_llvm("smax"))
shift_right = _binary(lambda builder, a, b: builder.ashr(a, b))
bit_and = _binary(lambda builder, a, b: builder.and_(a, b))
bit_or = _binary(lambda builder, a, b: builder.or_(a, b))
bit_xor = _binary(lambda builder, a, b: builder.xor(a, b))


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    """The number in every lane."""
    return _elementwise((value,), lambda builder, a: a)


@intrinsic
def if_equal(typing: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a equals b, and `no` in the others."""
    return _elementwise(
        (a, b, yes, no),
        lambda builder, a, b, *either: builder.select(builder.icmp_signed("==", a, b), *either),
    )


@intrinsic
def sign_bits(typing: Any, a: Any) -> Any:
    """An integer whose bit i says whether lane i is negative."""

    def emit(builder: Any, vector: Any) -> Any:
        signs = builder.icmp_signed("<", vector, _VECTOR(None))
        return builder.zext(builder.bitcast(signs, ir.IntType(SHORTS)), ir.IntType(64))

    return _elementwise((a,), emit, types.int64)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of an array from `short_zeros`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=2)

    return _shorts(array, row), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    """Replace such a row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=2)
        return context.get_dummy_value()

    return types.none(array, row, vector), generate
