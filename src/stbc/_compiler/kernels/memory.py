"""Named arrays that are cut from one block of memory, as a table describes them.

A *table* is a class whose attributes are `vectors(...)` or `given()`. The size of the block and the
place of each array both follow from it. `b = a` in a table gives the memory of `a` a second name,
which costs nothing. Unlike slicing and reshaping, cutting leaves constant sizes known to the
compiler, and lets it see what overlaps.
"""

import math
from dataclasses import dataclass
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

from stbc._common.types import FloatArray
from stbc._compiler.kernels.lanes import array_at, vector_of


@dataclass(eq=False)
class _Entry:
    axes: tuple[str | int, ...]  # none, for an array that is given


def vectors(*axes: str | int) -> FloatArray:
    """A float array of shape (*axes, WIDTH). Each axis is a number, or the name of a size."""
    return cast(FloatArray, _Entry(axes))


def given() -> Any:
    """An array that is not in the block. It is the field of the same name in `others`."""
    return _Entry(())


def _entries(table: type) -> dict[_Entry, str]:
    """Each array once, in the order of the table, with its first name."""
    names: dict[_Entry, str] = {}
    for name, value in vars(table).items():
        if isinstance(value, _Entry):
            names.setdefault(value, name)
    return names


def vectors_in(table: type, sizes: Any) -> int:
    """How much of the block a table takes, for a named tuple of sizes."""
    return sum(
        math.prod(getattr(sizes, axis) if isinstance(axis, str) else axis for axis in entry.axes)
        for entry in _entries(table)
        if entry.axes
    )


def cutter(table: type) -> Any:
    """A compiled function that cuts a table's arrays from `memory[start:]`.

    It returns them as an instance of the table, and the place where they end.
    """

    @intrinsic
    def cut(typing: Any, memory: Any, start: Any, sizes: Any, others: Any) -> Any:
        members = [
            types.Array(memory.dtype, len(entry.axes) + 1, "C")
            if entry.axes
            else others[others.fields.index(name)]
            for entry, name in _entries(table).items()
        ]
        kind = _Arrays(table, members, memory.dtype)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            def length_of(axis: str | int) -> Any:
                if isinstance(axis, str):
                    return builder.extract_value(values[2], sizes.fields.index(axis))
                return context.get_constant(types.intp, axis)

            block, place = context.make_array(memory)(context, builder, values[0]).data, values[1]
            arrays, width = (
                context.get_constant_undef(kind),
                length_of(vector_of(memory).llvm.count),
            )
            for number, (entry, name) in enumerate(_entries(table).items()):
                if entry.axes:
                    shape, count = [length_of(axis) for axis in entry.axes], length_of(1)
                    data = builder.gep(block, [builder.mul(place, width)], inbounds=True)
                    array = array_at(context, builder, members[number], data, [*shape, width])
                    for length in shape:
                        count = builder.mul(count, length, flags=["nsw"])
                    place = builder.add(place, count, flags=["nsw"])
                else:
                    array = builder.extract_value(values[3], others.fields.index(name))
                arrays = builder.insert_value(arrays, array, number)
            return context.make_tuple(builder, signature.return_type, [arrays, place])

        return types.Tuple([kind, types.intp])(memory, types.intp, sizes, others), generate

    return cut


class _Arrays(types.Type):  # type: ignore[misc]
    """Numba's type for an instance of a table."""

    def __init__(self, table: type, members: list[Any], number: Any) -> None:
        super().__init__(f"{table.__module__}.{table.__name__}.{number}")
        self.table, self.members = table, members

    def number_of(self, name: str) -> int:
        return list(_entries(self.table)).index(getattr(self.table, name))


@register_model(_Arrays)
class _ArraysModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Arrays) -> None:
        members = [manager.lookup(member).get_value_type() for member in kind.members]
        super().__init__(manager, kind, ir.LiteralStructType(members))


@infer_getattr
class _ArraysAttributes(AttributeTemplate):  # type: ignore[misc]
    key = _Arrays

    def generic_resolve(self, kind: _Arrays, name: str) -> Any:
        return kind.members[kind.number_of(name)]


@lower_getattr_generic(_Arrays)
def _read_array(context: Any, builder: Any, kind: _Arrays, arrays: Any, name: str) -> Any:
    return builder.extract_value(arrays, kind.number_of(name))
