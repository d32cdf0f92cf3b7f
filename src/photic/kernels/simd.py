"""Eight float64 values as one vector, and 64 comparisons as one word, for compiled code.

LLVM guards each short loop that it vectorises with checks that cost more than the loop.
Vectors support +, - and *, with each other and with a float on the left.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

# Its annotations describe the functions below, not how compiled code calls them.
intrinsic: Any = extending.intrinsic
LANES = 8
_MACHINE = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="PhoticVector")


_VECTOR = _Vector()


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _MACHINE)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(start, [values[1]]), _MACHINE.as_pointer())


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """The vector at a flat offset of a C-ordered float64 array. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _VECTOR(array, types.int64), generate


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, types.int64, _VECTOR), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A vector with one value in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _MACHINE(ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, values[0], _INDEX(lane))
        return vector

    return _VECTOR(types.float64), generate


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = values[0]
        for distance in (4, 2, 1):
            partners = ir.VectorType(_INDEX, LANES)([lane ^ distance for lane in range(LANES)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
        return builder.extract_element(total, _INDEX(0))

    return types.float64(_VECTOR), generate


@intrinsic
def within(_: Any, array: Any, offset: Any, centre: Any, limit: Any) -> Any:
    """Bit b says whether |array[offset + b] - centre| <= limit, for 64 values of an int16 array.

    The differences must fit in int16. Bounds are not checked.
    """
    shorts = ir.VectorType(ir.IntType(16), 64)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def everywhere(value: Any) -> Any:
            first = builder.insert_element(shorts(ir.Undefined), value, _INDEX(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, 64)([0] * 64))

        start = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(start, [values[1]]), shorts.as_pointer())
        difference = builder.sub(builder.load(address, align=2), everywhere(values[2]))
        negative = builder.icmp_signed("<", difference, shorts([0] * 64))
        distance = builder.select(negative, builder.sub(shorts([0] * 64), difference), difference)
        near = builder.icmp_signed("<=", distance, everywhere(values[3]))
        return builder.bitcast(near, ir.IntType(64))

    return types.uint64(array, types.int64, types.int16, types.int16), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=["contract"])

        return _VECTOR(_VECTOR, _VECTOR), generate

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares annotations
        if right != _VECTOR:
            return None
        if left == _VECTOR:
            return lambda left, right: apply(left, right)
        return lambda left, right: apply(spread(left), right)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
