"""What lets one kernel serve every rule and layout, and both types of values."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from fastdecode_native.jit import CALLED, INLINED, inline
from fastdecode_native.vector import (
    Vector,
    VectorType,
    call,
    lane_mask,
    load,
    splat,
    store,
    vector_for,
    where,
)

Values: TypeAlias = NDArray[Any]
"""int8 for min-sum, int16 for min*, float32 for sum-product."""
Offsets: TypeAlias = NDArray[np.uint32]


def _chosen(version_for: Callable[[Any], Callable[..., Any]], inlined: bool) -> Callable[..., Any]:
    def step(*args: Any) -> Any:
        raise NotImplementedError("this step exists in compiled code only")

    options = INLINED if inlined else CALLED
    overload(step, jit_options=options, strict=False)(lambda *args: version_for(args[0]))
    return step


def by_type(**versions: Callable[..., Any]) -> Callable[..., Any]:
    """An inlined step with a version for each element type of its first argument."""
    return _chosen(lambda first: versions[str(first.dtype)], True)


def by_class(inlined: bool = False, **versions: Callable[..., Any]) -> Callable[..., Any]:
    """A step with a version for each class of its first argument, a `NamedTuple`."""
    return _chosen(lambda first: versions[first.instance_class.__name__], inlined)


@intrinsic
def lanes_of(typing: Any, array: Any) -> Any:
    """The number of this array's elements in a vector, as a constant."""
    count = vector_for(array).count
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def signs(typing: Any, vector: Any) -> Any:
    """The same bytes as signed integers, whose XOR is negative where an odd number of them are."""
    result = VectorType(types.Integer.from_bitwidth(vector.dtype.bitwidth), vector.count)
    return result(vector), lambda context, builder, _, args: builder.bitcast(
        args[0], context.get_value_type(result)
    )


@intrinsic
def unsigned(typing: Any, vector: Any) -> Any:
    """The same integers, without a sign."""
    result = VectorType(types.Integer.from_bitwidth(vector.dtype.bitwidth, signed=False), vector.count)
    return result(vector), lambda context, builder, _, args: args[0]


@intrinsic
def tail(typing: Any, array: Any, start: Any) -> Any:
    """The flat array whose index 0 is `start` of this one. That may be negative; None stays None."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if array == types.none:
            return args[0]
        view = context.make_array(array)(context, builder, args[0])
        view.data = builder.gep(view.data, [args[1]])
        rest = builder.sub(view.nitems, args[1])
        view.nitems = builder.select(builder.icmp_signed("<", rest, rest.type(0)), rest.type(0), rest)
        view.shape = cgutils.pack_array(builder, [view.nitems])
        return view._getvalue()

    return array(array, types.intp), emit


@intrinsic
def opaque(typing: Any, vector: Any) -> Any:
    """The same vector, at no cost, but the optimiser no longer knows where it came from."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats = builder.bitcast(
            args[0], ir.VectorType(ir.FloatType(), vector.count * vector.dtype.bitwidth // 32)
        )
        return builder.bitcast(call(builder, "arithmetic.fence.{}", floats.type, floats), args[0].type)

    return vector(vector), emit


@inline
def entry(table: Offsets, index: int) -> Any:
    """With a sign, so that it can be negated or mixed with other integers."""
    return np.int64(table[index])


@inline
def first_lanes(count: int) -> int:
    """The set of the lanes below `count`, which may be out of range. Lane `i` is bit `i` of a set."""
    return (1 << max(count, 0)) - 1 if count < 64 else -1


@inline
def mask_of(lanes: int, like: Values) -> Vector:
    """A vector that is negative in a set of lanes."""
    return opaque(where(lane_mask(lanes, splat(0, like)), signs(splat(0, like)) - 1, 0))


@inline
def store_where(mask: Vector, array: Values, at: int, vector: Any) -> None:
    """Write a vector or a scalar to the lanes in which `mask` is negative."""
    store(array, at, where(mask < 0, vector, load(array, at)))


@inline
def copy(source: Values, target: Values, count: int) -> None:
    """Copy exactly `count` elements between arrays that do not overlap."""
    lanes = lanes_of(source)
    if count < lanes:
        while count > 0:
            count -= 1
            target[count] = source[count]
        return
    for i in range(0, count - lanes, lanes):
        store(target, i, load(source, i))
    store(target, count - lanes, load(source, count - lanes))
