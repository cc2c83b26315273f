"""Moving rows of an array into the lanes of vectors, and back."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from stbc._compiler.kernels.lanes import WIDTH

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


def _open(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[list[Any], Any, Any]:
    """A pointer to each lane's row, the length of a row, and a pointer to the vectors."""
    table, rows, vectors = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(kinds, values, strict=True)
    )
    length = builder.extract_value(table.shape, 1)
    numbers = (builder.load(builder.gep(rows.data, [length.type(k)])) for k in range(WIDTH))
    starts = [builder.gep(table.data, [builder.mul(number, length)]) for number in numbers]
    return starts, length, builder.bitcast(vectors.data, _VECTOR.as_pointer())


@intrinsic
def to_lanes(typing: Any, table: Any, rows: Any, vectors: Any) -> Any:
    """Copy row `rows[i]` of a contiguous float table into lane i of an array of vectors."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        starts, length, target = _open(context, builder, signature.args, values)
        with cgutils.for_range(builder, length) as loop:
            vector = _VECTOR(ir.Undefined)
            for lane, start in enumerate(starts):
                number = builder.load(builder.gep(start, [loop.index]))
                vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
            builder.store(vector, builder.gep(target, [loop.index]), align=8)
        return context.get_dummy_value()

    return types.none(table, rows, vectors), generate


@intrinsic
def from_lanes(typing: Any, table: Any, rows: Any, vectors: Any) -> Any:
    """The reverse of `to_lanes`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        starts, length, source = _open(context, builder, signature.args, values)
        with cgutils.for_range(builder, length) as loop:
            vector = builder.load(builder.gep(source, [loop.index]), align=8)
            for lane, start in enumerate(starts):
                number = builder.extract_element(vector, ir.IntType(32)(lane))
                builder.store(number, builder.gep(start, [loop.index]))
        return context.get_dummy_value()

    return types.none(table, rows, vectors), generate
