"""Counting the entries of an array that lie below a threshold, in vector lanes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from stbc._compiler.kernels.lanes import WIDTH

_FLOATS, _COUNTS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)


@intrinsic
def count_below(typing: Any, array: Any, vectors: Any, threshold: Any) -> Any:
    """How many of the first `vectors`·WIDTH floats of a contiguous array are below it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        data, limit = builder.bitcast(data, _FLOATS.as_pointer()), _FLOATS(ir.Undefined)
        for lane in range(WIDTH):
            limit = builder.insert_element(limit, values[2], ir.IntType(32)(lane))
        counts = cgutils.alloca_once_value(builder, _COUNTS(None))
        with cgutils.for_range(builder, values[1]) as loop:
            vector = builder.load(builder.gep(data, [loop.index]), align=8)
            is_below = builder.sext(builder.fcmp_ordered("<", vector, limit), _COUNTS)
            builder.store(builder.sub(builder.load(counts), is_below), counts)
        kind = ir.FunctionType(ir.IntType(64), [_COUNTS])
        name = f"llvm.vector.reduce.add.v{WIDTH}i64"
        total = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(total, [builder.load(counts)])

    return types.int64(array, types.int64, types.float64), generate
