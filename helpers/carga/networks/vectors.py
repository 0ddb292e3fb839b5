"""A row of `LANES` numbers that compiled code adds, multiplies and compares as one.

numba has no such type, and its loops over short rows are several times slower. Each lane is rounded
as a plain float would be, on any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from carga._common import Floats

LANES = 16
#: Callers leave out an intrinsic's first argument, which numba's type hints do not know.
_intrinsic: Any = intrinsic
_IR_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def zero_rows(count: int) -> Floats:
    """Return `count` rows of zeros that start on a 64-byte boundary, where they load fastest."""
    memory = np.zeros(count * LANES + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * LANES].reshape(count, LANES)


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(f"Vector{LANES}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _IR_VECTOR)


_VECTOR = _Vector()


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    place = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return cgutils.gep(builder, builder.bitcast(matrix.data, _IR_VECTOR.as_pointer()), place)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _VECTOR:
        return value
    number, vector = context.cast(builder, value, kind, types.float64), _IR_VECTOR(None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


@_intrinsic
def load(_: Any, matrix: Any, place: Any) -> Any:
    """Return a row of a C-ordered float matrix with `LANES` columns. Nothing checks its shape."""
    return _VECTOR(matrix, place), lambda *call: call[1].load(_row(*call), align=8)


@_intrinsic
def store(_: Any, matrix: Any, place: Any, vector: Any) -> Any:
    """Overwrite a row of such a matrix."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=8)

    return types.void(matrix, place, vector), generate


def _define(function: Callable[..., Any], build: Callable[[Any, Any, Any], Any]) -> None:
    """Let `function` take two vectors, or a vector and a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return build(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    @_intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _VECTOR(a, b), generate

    @overload(function)
    def choose(a: Any, b: Any):  # type: ignore[no-untyped-def]
        def call(a: Any, b: Any):  # type: ignore[no-untyped-def]
            return apply(a, b)

        return call if _VECTOR in (a, b) else None


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
_define(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))
