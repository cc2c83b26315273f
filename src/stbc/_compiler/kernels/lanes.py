"""A vector type for kernels: one float for each of WIDTH independent problems.

Arithmetic on it reads like arithmetic on floats, and compiles to the processor's vector
instructions whatever their size. That does not depend on an optimiser's guess, as a vectorised
loop would. An array whose last axis has length WIDTH is viewed as an array of vectors by `lanes`.

In single precision a vector has twice as many lanes. A kernel gets its precision from the type of
its arrays, so one source serves both if it uses `splat_like` and `lane_count`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, ir_utils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numba.np.arrayobj import populate_array

from stbc._common.types import FloatArray

WIDTH = 8

Lanes: TypeAlias = Any
LaneArray: TypeAlias = Any

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_STACK_VECTORS = 16
_INT32 = ir.IntType(32)


def lane_zeros(*shape: int) -> FloatArray:
    """Zeros of shape (*shape, WIDTH), aligned so that no vector straddles two cache lines."""
    return padded_rows(*shape, WIDTH)


def padded_rows(*shape: int, allocate: Callable[[int], FloatArray] = np.zeros) -> FloatArray:
    """An aligned array whose last axis is padded to whole vectors, for `blocks` to view."""
    shape = (*shape[:-1], -(-shape[-1] // WIDTH) * WIDTH)
    memory = allocate(math.prod(shape) + 8)
    start = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[start : start + math.prod(shape)].reshape(shape)


class _Vector(types.Type):  # type: ignore[misc]
    """Floats of one precision, or with `is_mask` the results of comparing them."""

    def __init__(self, dtype: Any, is_mask: bool = False) -> None:
        super().__init__(f"{'mask' if is_mask else 'lanes'}_{dtype}")
        self.number, count = dtype, WIDTH * 64 // dtype.bitwidth
        element = ir.DoubleType() if dtype == types.float64 else ir.FloatType()
        self.llvm = ir.VectorType(ir.IntType(1) if is_mask else element, count)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, kind.llvm)


_lanes = _Vector(types.float64)


def vector_of(kind: Any) -> _Vector:
    """The type of vector with the precision of a vector, a mask, or an array."""
    while not isinstance(kind, types.Float):
        kind = kind.number if isinstance(kind, _Vector) else kind.dtype
    return _Vector(kind)


def _widen(context: Any, builder: Any, kind: Any, value: Any, vector: _Vector) -> Any:
    """A vector as it is, and a scalar copied to every lane."""
    if isinstance(kind, _Vector):
        return value
    scalar = context.cast(builder, value, kind, vector.number)
    first = builder.insert_element(vector.llvm(ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, vector.llvm.count)(None))


def _elementwise(kinds: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """The result has the precision of the vectors among the arguments."""
    result = next((vector_of(kind) for kind in kinds if isinstance(kind, _Vector)), _lanes)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, vector = zip(signature.args, values, strict=True), vector_of(signature.return_type)
        return emit(builder, *(_widen(context, builder, *pair, vector) for pair in pairs))

    return result(*kinds), generate


def _define(function: Any, emit: Callable[..., Any], is_mask: bool = False) -> None:
    """Give a binary operator its meaning when either side is a vector."""

    @type_callable(function)
    def typing(context: Any) -> Any:
        def result(left: Any, right: Any) -> _Vector | None:
            numbers = {kind.number for kind in (left, right) if isinstance(kind, _Vector)}
            return _Vector(numbers.pop(), is_mask) if len(numbers) == 1 else None

        return result

    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *kinds)(_elementwise((), emit)[1])


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _keep_first_if(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _llvm(name: str, *flags: str) -> Callable[..., Any]:
    def emit(builder: Any, *arguments: Any) -> Any:
        vector = arguments[0].type
        kind = ir.FunctionType(vector, [vector] * len(arguments))
        full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.call(function, arguments, fastmath=flags)

    return emit


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "gt": ">", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_symbol), is_mask=True)


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """The scalar in every lane."""
    return _elementwise((value,), lambda builder, a: a)


@intrinsic
def splat_like(typing: Any, like: Any, value: Any) -> Any:
    """The same, with the precision of a vector or an array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _widen(context, builder, signature.args[1], values[1], signature.return_type)

    return vector_of(like)(like, value), generate


@intrinsic
def lane_count(typing: Any, like: Any) -> Any:
    """The lanes of a vector with the precision of a vector or an array, as a constant."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_constant(types.intp, vector_of(like).llvm.count)

    return types.intp(like), generate


@intrinsic
def on_stack(typing: Any, like: Any) -> Any:
    """16 vectors that are not yet set. If all indices are constants, they stay in registers."""
    result = types.Array(vector_of(like), 1, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(ir.ArrayType(result.dtype.llvm, _STACK_VECTORS))
        length = context.get_constant(types.intp, _STACK_VECTORS)
        return array_at(context, builder, result, data, [length])

    return result(like), generate


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a comparison holds, and `no` in the others."""
    return _elementwise((mask, yes, no), lambda builder, *values: builder.select(*values))


@intrinsic
def larger(typing: Any, a: Any, b: Any) -> Any:
    """The larger in each lane, and `b` if either is NaN."""
    return _elementwise((a, b), _keep_first_if(">"))


@intrinsic
def smaller(typing: Any, a: Any, b: Any) -> Any:
    """The smaller in each lane, and `b` if either is NaN."""
    return _elementwise((a, b), _keep_first_if("<"))


@intrinsic
def lesser(typing: Any, a: Any, b: Any) -> Any:
    """The smaller where neither is NaN. Unlike `smaller`, it never becomes a slow masked store."""
    return _elementwise((a, b), _llvm("minnum", "nnan", "nsz"))


@intrinsic
def magnitude(typing: Any, a: Any) -> Any:
    """The absolute value of each lane."""
    return _elementwise((a,), _llvm("fabs"))


@intrinsic
def rounded(typing: Any, a: Any) -> Any:
    """The nearest integer to each lane."""
    return _elementwise((a,), _llvm("rint"))


@intrinsic
def rounded_down(typing: Any, a: Any) -> Any:
    """The largest integer that is not above each lane."""
    return _elementwise((a,), _llvm("floor"))


@intrinsic
def square_root(typing: Any, a: Any) -> Any:
    """The square root of each lane, and NaN where it is negative."""
    return _elementwise((a,), _llvm("sqrt"))


@intrinsic
def lane_bits(typing: Any, mask: Any) -> Any:
    """An integer whose bit i says whether a comparison holds in lane i."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.llvm.count)), ir.IntType(64))

    return types.uint64(mask), generate


@intrinsic
def all_lanes(typing: Any, mask: Any) -> Any:
    """Whether a comparison holds in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(mask.llvm.count))
        return builder.icmp_signed("==", bits, bits.type(-1))

    return types.boolean(mask), generate


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """Emit a contiguous array of this Numba type and shape, at a pointer."""
    element = context.get_data_type(kind.dtype)
    strides = [context.get_constant(types.intp, context.get_abi_sizeof(element))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.bitcast(data, element.as_pointer())
    populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@intrinsic
def lanes(typing: Any, array: Any) -> Any:
    """View a contiguous float array of shape (..., WIDTH) as an array of vectors."""
    result = types.Array(vector_of(array), array.ndim - 1, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        shape = cgutils.unpack_tuple(builder, source.shape)[:-1]
        return array_at(context, builder, result, source.data, shape)

    return result(array), generate


@intrinsic
def first_lanes(typing: Any, array: Any, count: Any) -> Any:
    """View the start of an array as so many vectors. Unlike a slice, a constant stays constant."""
    result = types.Array(vector_of(array), 1, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return array_at(context, builder, result, data, [values[1]])

    return result(array, types.intp), generate


@intrinsic
def blocks(typing: Any, array: Any) -> Any:
    """View each row of an array from `padded_rows` as a row of vectors."""
    result = types.Array(_lanes, array.ndim, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        *shape, length = cgutils.unpack_tuple(builder, source.shape)
        count = builder.udiv(length, length.type(WIDTH))
        return array_at(context, builder, result, source.data, [*shape, count])

    return result(array), generate


def _view_is_an_alias(view: str, arguments: Any, aliases: Any, argument_aliases: Any) -> None:
    ir_utils._add_alias(view, arguments[0].name, aliases, argument_aliases)


# Without this, Numba may take a store through a view for dead code.
for _name in ("lanes", "first_lanes", "blocks"):
    ir_utils.alias_func_extensions[_name, __name__] = _view_is_an_alias


@intrinsic
def gather(typing: Any, array: Any, places: Any, offset: Any) -> Any:
    """Let each lane read its own element of an array of vectors, at flat index place + offset."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        shift = context.cast(builder, values[2], offset, types.intp)
        base = builder.bitcast(builder.gep(data, [shift]), ir.DoubleType().as_pointer())
        whole = builder.fptosi(values[1], ir.VectorType(_INT32, WIDTH))
        result = _FLOATS(ir.Undefined)
        for lane in map(_INT32, range(WIDTH)):
            index = builder.add(
                builder.mul(builder.extract_element(whole, lane), _INT32(WIDTH)), lane
            )
            result = builder.insert_element(result, builder.load(builder.gep(base, [index])), lane)
        return result

    return _lanes(array, places, offset), generate
