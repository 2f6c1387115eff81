"""Named arrays that reach a kernel as one pointer.

Numba unpacks a tuple array by array on every call, which would cost as much as a small batch.
"""

from dataclasses import dataclass, fields
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array


@dataclass(frozen=True, eq=False)
class Buffers:
    """Subclass it with a field per array: a C-ordered row or matrix, or a 0-d record."""

    def __post_init__(self) -> None:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        rows = [(array.ctypes.data, *array.shape, 1, 1)[:3] for array in arrays.values()]
        table = np.array(rows, dtype=np.intp)
        layout = tuple((name, array.dtype, array.ndim) for name, array in arrays.items())
        vars(self).update(_table=table, _address=table.ctypes.data, _numba_type_=_typed(layout))

    def __reduce__(self) -> Any:
        # A copy needs a table of its own, or it would point at the original's memory.
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


class _BuffersType(types.Type):
    def __init__(self, members: dict[str, Any]) -> None:
        self.members = members
        super().__init__(f"Buffers({', '.join(members)})")

    @property
    def key(self) -> Any:
        return tuple(self.members.items())


@cache
def _typed(layout: tuple[tuple[str, np.dtype, int], ...]) -> _BuffersType:
    members = {}
    for name, dtype, ndim in layout:
        item = numba.from_dtype(dtype)
        members[name] = types.Array(item, ndim, "C") if ndim else item
    return _BuffersType(members)


register_model(_BuffersType)(models.OpaqueModel)


@unbox(_BuffersType)
def _unbox(kind: _BuffersType, buffers: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(buffers, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Members(AttributeTemplate):
    key = _BuffersType

    def generic_resolve(self, kind: _BuffersType, name: str) -> Any:
        return kind.members.get(name)


@lower_getattr_generic(_BuffersType)
def _member(context: Any, builder: Any, kind: _BuffersType, pointer: Any, name: str) -> Any:
    word, member = context.get_value_type(types.intp), kind.members[name]
    table, row = builder.bitcast(pointer, word.as_pointer()), list(kind.members).index(name)
    address, *shape = (builder.load(builder.gep(table, [word(3 * row + k)])) for k in range(3))
    if isinstance(member, types.Record):
        return builder.inttoptr(address, context.get_value_type(member))
    array = context.make_array(member)(context, builder)
    size = word(context.get_abi_sizeof(context.get_data_type(member.dtype)))
    data = builder.inttoptr(address, array.data.type)
    strides = [builder.mul(shape[1], size), size][-member.ndim :]
    populate_array(array, data, shape[: member.ndim], strides, size, meminfo=None)
    return array._getvalue()
