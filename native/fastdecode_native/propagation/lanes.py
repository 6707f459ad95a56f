"""What lets one kernel serve every rule, layout and type of values: dispatch, masks, copies, transposes.

A set of lanes, or of slots, is an integer that has bit `i` set for member `i`.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from fastdecode_native.jit import CALLED, INLINED, inline, subroutine
from fastdecode_native.vector import (
    WIDE,
    WIDTH,
    Vector,
    VectorType,
    _address,
    call,
    greater,
    lane_mask,
    load,
    magnitude,
    shuffle,
    splat,
    store,
    vector_for,
    where,
)

Values: TypeAlias = NDArray[Any]
"""An array of the type that a rule computes in."""
Offsets: TypeAlias = NDArray[np.uint32]
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Numba adds a signed and an unsigned integer as floats, and compiles a step anew for each literal."""


def _chosen(version_for: Callable[[Any], Callable[..., Any]], inlined: bool) -> Callable[..., Any]:
    def step(*args: Any) -> Any:
        raise NotImplementedError("this step exists in compiled code only")

    options = INLINED if inlined else CALLED
    overload(step, jit_options=options, strict=False)(lambda *args: version_for(args[0]))
    return step


def by_type(other: Any = None, **versions: Callable[..., Any]) -> Callable[..., Any]:
    """An inlined step with a version for some element types of its first argument, and one for any other."""
    return _chosen(lambda first: versions.get(str(first.dtype), other), True)


def method(name: str, inlined: bool = False) -> Callable[..., Any]:
    """A step that runs the method `name` of its first argument, a `NamedTuple`. Numba knows no methods."""
    return _chosen(lambda first: getattr(first.instance_class, name), inlined)


def lanes_for(dtype: Any, wide: bool = False) -> int:
    return (WIDE if wide else WIDTH) // np.dtype(dtype).itemsize


def certain_value(dtype: Any) -> Any:
    """The value of a bit that is known to be 0."""
    return np.inf if np.dtype(dtype).kind == "f" else int(np.iinfo(dtype).max)


def _constant(kind: Any, value: Any) -> Callable[..., Any]:
    return lambda context, *_: context.get_constant(kind, value)


@intrinsic
def certain(typing: Any, like: Any) -> Any:
    """`certain_value` for the elements of an array or a vector."""
    return like.dtype(like), _constant(like.dtype, certain_value(str(like.dtype)))


@intrinsic
def lanes_of(typing: Any, array: Any) -> Any:
    """The number of this array's elements in a vector, as a constant."""
    return types.intp(array), _constant(types.intp, vector_for(array).count)


@intrinsic
def side_of(typing: Any, array: Any) -> Any:
    """The number of rows that `transpose` takes at a time, as a constant. Wide arrays have no more."""
    return types.intp(array), _constant(types.intp, 8 * WIDTH // array.dtype.bitwidth)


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
def copy(typing: Any, source: Any, target: Any, count: Any) -> Any:
    """Copy the first `count` elements between flat arrays of one type that do not overlap."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        views = [context.make_array(signature.args[i])(context, builder, args[i]) for i in (1, 0)]
        for view in views if context.enable_boundscheck else ():
            cgutils.do_boundscheck(context, builder, args[2], builder.add(view.nitems, args[2].type(1)))
        cgutils.raw_memcpy(builder, views[0].data, views[1].data, args[2], source.dtype.bitwidth // 8)

    return (types.void(source, target, types.intp), emit) if source.dtype == target.dtype else None


@intrinsic
def opaque(typing: Any, vector: Any) -> Any:
    """The same vector, at no cost, but the optimiser no longer knows where it came from."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = ir.VectorType(ir.FloatType(), vector.count * vector.dtype.bitwidth // 32)
        floats = builder.bitcast(args[0], words)
        return builder.bitcast(call(builder, "arithmetic.fence.{}", words, floats), args[0].type)

    return vector(vector), emit


@inline
def first_lanes(count: int) -> int:
    """The set of the lanes below `count`, which may be out of range."""
    return 0 if count <= 0 else (1 << count) - 1 if count < 64 else -1


@inline
def mask_of(lanes: int, like: Values) -> Vector:
    """A vector that is negative in a set of lanes."""
    return opaque(where(lane_mask(lanes, splat(0, like)), signs(splat(0, like)) - 1, 0))


@inline
def store_where(mask: Vector, array: Values | None, at: int, vector: Any) -> None:
    """Write a vector or a scalar to the lanes in which `mask` is negative, unless there is no array."""
    if array is not None:
        store(array, at, where(mask < 0, vector, load(array, at)))


size_of = by_type(lambda value: greater(value, value ^ -1), float32=lambda value: magnitude(value))
"""The sizes of a vector of values."""
negated = by_type(lambda like, size: ~size, float32=lambda like, size: -size)
"""`negated(values, size)` is the value of a received 1 of this size."""


@intrinsic
def _transpose_block(
    typing: Any, source: Any, start: Any, step: Any, target: Any, target_start: Any, target_step: Any
) -> Any:
    """Turn a vector's worth of rows, each half a vector long, into half as many whole vectors.

    Every shuffle stays within a half, which is what SSE, AVX2 and NEON all do in one instruction.
    """
    whole = VectorType(source.dtype, 8 * WIDTH // source.dtype.bitwidth)
    count, half = whole.count, whole.count // 2
    part = VectorType(source.dtype, half)
    zipped = [
        [side + first + i + other for side in (0, half) for i in range(half // 2) for other in (0, count)]
        for first in (0, half // 2)
    ]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def address(argument: int, row: int, vector: VectorType) -> Any:
            array, first, stride = args[argument : argument + 3]
            offset = builder.add(first, builder.mul(stride, stride.type(row)))
            return _address(context, builder, signature.args[argument], array, offset, vector)

        kind = context.get_value_type(part)
        parts = [builder.load(address(0, row, part), align=1, typ=kind) for row in range(count)]
        rows = [shuffle(builder, parts[i], parts[half + i], list(range(count))) for i in range(half)]
        for _ in range(half.bit_length() - 1):
            pairs = zip(rows[: half // 2], rows[half // 2 :], strict=True)
            rows = [shuffle(builder, a, b, lanes) for a, b in pairs for lanes in zipped]
        for row, vector in enumerate(rows):
            builder.store(vector, address(3, row, whole), align=1)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), emit


@subroutine
def transpose(source: Values, step: int, rows: int, columns: int, target: Values, target_step: int) -> None:
    """Set `target[j * target_step + i] = source[i * step + j]`.

    `rows` is rounded up to whole sides and `columns` to half sides: both arrays need room for that.
    Rows go last to first, so that what spills past the end of a target row gets overwritten.
    """
    lanes = side_of(source)
    for row in range((rows - 1) // lanes * lanes, -1, -lanes):
        for column in range(0, columns, lanes // 2):
            _transpose_block(
                source, row * step + column, step, target, column * target_step + row, target_step
            )
