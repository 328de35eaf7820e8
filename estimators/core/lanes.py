"""Short vectors for compiled code: `LANES` neighbours in a row, which add and multiply as one number does.

Numba vectorises a plain loop by itself, but each such loop starts with checks and ends with a remainder. On
rows of a few dozen entries those cost as much as the arithmetic. LLVM maps these vectors to any processor.

Nothing checks bounds: `LANES` entries must follow the position given. Numba's cache sees changes to a
compiled function's own file only, so after a change here delete the `__pycache__` of those that use it.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from estimators.core.compiling import compiled
from estimators.core.forms import Array

LANES = 8
# Callers leave out an intrinsic's first parameter, which a type checker cannot know.
intrinsic: Any = extending.intrinsic
# No reordering of sums: code loaded from numba's cache would then round otherwise than code just compiled.
kernel = compiled("contract", inline=True)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    matrix = signature.args[0]
    assert matrix.layout == "C"
    array = context.make_array(matrix)(context, builder, values[0])
    entry = cgutils.get_item_pointer(context, builder, matrix, array, values[1:3])
    return builder.bitcast(entry, context.get_value_type(Lanes(matrix.dtype)).as_pointer())


def _spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The arguments as vectors like the result. A scalar fills all lanes, and never widens them."""
    lanes, first = signature.return_type, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    for kind, value in zip(signature.args, values, strict=True):
        if kind != lanes:
            empty = ir.Constant(context.get_value_type(lanes), None)
            one = builder.insert_element(
                empty, context.cast(builder, value, kind, lanes.dtype), ir.IntType(32)(0)
            )
            value = builder.shuffle_vector(one, empty, first)
        yield value


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + LANES]."""

    def emit(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=1)

    return Lanes(matrix.dtype)(matrix, types.intp, types.intp), emit


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    """matrix[row, column : column + LANES] = value."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=1)

    return types.void(matrix, types.intp, types.intp, Lanes(matrix.dtype)), emit


@intrinsic
def zeros(_: Any, matrix: Any) -> Any:
    """In the precision of `matrix`."""
    lanes = Lanes(matrix.dtype)
    return lanes(matrix), lambda context, *_: ir.Constant(context.get_value_type(lanes), None)


@intrinsic
def clip(_: Any, value: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, *call: Any) -> Any:
        value, low, high = _spread(context, builder, *call)
        value = builder.select(builder.fcmp_ordered("<", value, low), low, value)
        return builder.select(builder.fcmp_ordered(">", value, high), high, value)

    return value(value, low, high), emit


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes, taken by halves."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, positions = values[0], ir.VectorType(ir.IntType(32), LANES)
        for half in (4, 2, 1):
            partners = ir.Constant(positions, [lane ^ half for lane in range(LANES)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return value.dtype(value), emit


def _define(operation: Any, instruction: str) -> None:
    def result(left: Any, right: Any) -> Lanes | None:
        return next((kind for kind in (left, right) if isinstance(kind, Lanes)), None)

    def emit(context: Any, builder: Any, *call: Any) -> Any:
        return getattr(builder, instruction)(*_spread(context, builder, *call))

    type_callable(operation)(lambda _: result)
    for operands in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(operation, *operands)(emit)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


@kernel
def dot(left: Array, i: int, right: Array, j: int) -> float:
    """left[i] @ right[j]."""
    terms = zeros(left)
    for k in range(0, left.shape[1], LANES):
        terms += load(left, i, k) * load(right, j, k)
    return total(terms)


@kernel
def combination(weights: Array, i: int, count: int, rows: Array, k: int) -> Array:
    """weights[i, :count] @ rows[:count, k : k + LANES]."""
    combined = zeros(rows)
    for j in range(count):
        combined += weights[i, j] * load(rows, j, k)
    return combined


@compiled()
def padded(matrix: Array) -> Array:
    """A copy whose rows are whole vectors."""
    rows = np.zeros((len(matrix), -(-matrix.shape[1] // LANES) * LANES))
    for i in range(len(matrix)):
        for k in range(matrix.shape[1]):
            rows[i, k] = matrix[i, k]
    return rows
