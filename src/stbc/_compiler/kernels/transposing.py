"""Moving rows of an array into the lanes of vectors, and back.

Numbers move in *pieces* of 128 bits. Every processor can load such a piece into part of a vector,
and can shuffle within the pieces of a vector in one instruction.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from stbc._compiler.kernels.lanes import vector_of

_PIECES = 4  # in a vector
_INT32 = ir.IntType(32)


class _Mover:
    """Emits the code for `table[rows[lane], column]` and `vectors[column][lane]`."""

    def __init__(self, context: Any, builder: Any, kinds: Any, values: Any) -> None:
        table, vectors = (context.make_array(kinds[k])(context, builder, values[k]) for k in (0, 2))
        self.builder, self.vector = builder, vector_of(kinds[0]).llvm
        length = builder.extract_value(table.shape, 1)
        lanes = [length.type(lane) for lane in range(self.vector.count)]
        if isinstance(kinds[1], types.Array):
            rows = context.make_array(kinds[1])(context, builder, values[1]).data
            first, numbers = table.data, [builder.load(builder.gep(rows, [k])) for k in lanes]
        else:  # the compiler may know the number of vectors, and then it knows every offset
            length, numbers = vectors.nitems, lanes
            first = builder.gep(table.data, [builder.mul(values[1], length)])
        self.rows = [builder.gep(first, [builder.mul(row, length)]) for row in numbers]
        self.length = length
        self.each = self.vector.count // _PIECES  # the numbers in a piece
        self.whole = builder.and_(length, length.type(-self.each))  # columns, in whole pieces
        self._vectors = builder.bitcast(vectors.data, self.vector.as_pointer())

    def columns(self, start: Any, stop: Any, step: int) -> Any:
        return cgutils.for_range_slice(self.builder, start, stop, self.length.type(step))

    def vector_at(self, column: Any, offset: int = 0) -> Any:
        return self.builder.gep(self._vectors, [self.builder.add(column, column.type(offset))])

    def piece_at(self, lane: int, column: Any) -> Any:
        kind = ir.VectorType(self.vector.element, self.each).as_pointer()
        return self.builder.bitcast(self.builder.gep(self.rows[lane], [column]), kind)

    def shuffled(self, first: Any, second: Any, places: Any) -> Any:
        chosen = ir.VectorType(_INT32, len(places))(list(places))
        return self.builder.shuffle_vector(first, second, chosen)

    def joined(self, parts: list[Any]) -> Any:
        if len(parts) == 1:
            return parts[0]
        first, second = self.joined(parts[: len(parts) // 2]), self.joined(parts[len(parts) // 2 :])
        return self.shuffled(first, second, range(2 * first.type.count))

    def transposed(self, vectors: list[Any]) -> list[Any]:
        """Number c of each piece of vector k changes places with number k in vector c."""
        count, half = self.vector.count, self.each // 2
        lower = [k - k % self.each + k % self.each // 2 + k % 2 * count for k in range(count)]
        for _ in range(self.each.bit_length() - 1):
            vectors = [
                self.shuffled(first, second, [place + shift for place in lower])
                for first, second in zip(vectors[:half], vectors[half:], strict=True)
                for shift in (0, half)
            ]
        return vectors


@intrinsic
def to_lanes(typing: Any, table: Any, rows: Any, vectors: Any) -> Any:
    """Copy row `rows[i]` of a contiguous float table into lane i of an array of vectors.

    If `rows` is a number, they are the rows from there on, and each fills all the vectors.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mover = _Mover(context, builder, signature.args, values)
        with mover.columns(mover.length.type(0), mover.whole, mover.each) as (column, _):
            lanes = range(mover.vector.count)
            pieces = [builder.load(mover.piece_at(lane, column), align=4) for lane in lanes]
            loaded = [mover.joined(pieces[k :: mover.each]) for k in range(mover.each)]
            for offset, vector in enumerate(mover.transposed(loaded)):
                builder.store(vector, mover.vector_at(column, offset), align=8)
        with mover.columns(mover.whole, mover.length, 1) as (column, _):
            vector = mover.vector(ir.Undefined)
            for lane, row in enumerate(mover.rows):
                number = builder.load(builder.gep(row, [column]))
                vector = builder.insert_element(vector, number, _INT32(lane))
            builder.store(vector, mover.vector_at(column), align=8)
        return context.get_dummy_value()

    return types.none(table, rows, vectors), generate


@intrinsic
def from_lanes(typing: Any, table: Any, rows: Any, vectors: Any) -> Any:
    """The reverse of `to_lanes`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mover = _Mover(context, builder, signature.args, values)
        with mover.columns(mover.length.type(0), mover.whole, mover.each) as (column, _):
            loaded = [builder.load(mover.vector_at(column, k), align=8) for k in range(mover.each)]
            by_row = mover.transposed(loaded)
            for lane in range(mover.vector.count):
                vector, first = by_row[lane % mover.each], lane - lane % mover.each
                piece = mover.shuffled(vector, vector, range(first, first + mover.each))
                builder.store(piece, mover.piece_at(lane, column), align=4)
        with mover.columns(mover.whole, mover.length, 1) as (column, _):
            vector = builder.load(mover.vector_at(column), align=8)
            for lane, row in enumerate(mover.rows):
                number = builder.extract_element(vector, _INT32(lane))
                builder.store(number, builder.gep(row, [column]))
        return context.get_dummy_value()

    return types.none(table, rows, vectors), generate
