"""What lets one kernel serve both types of values."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from fastdecode_native.vector import WIDTH, VectorType, call

Values: TypeAlias = NDArray[Any]
"""int8 for min-sum, float32 for sum-product."""
Offsets: TypeAlias = NDArray[np.uint32]
Run: TypeAlias = tuple[int, int]
"""A number of consecutive checks, none of which shares a bit with the next, and their one degree."""

_INLINE = {"forceinline": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def by_type(**versions: Callable[..., Any]) -> Callable[..., Any]:
    """An inlined step with a version for each element type of its first argument."""

    def step(*args: Any) -> Any:
        raise NotImplementedError("this step exists in compiled code only")

    overload(step, jit_options=_INLINE, strict=False)(lambda *args: versions[str(args[0].dtype)])
    return step


@intrinsic
def lanes_of(typing: Any, array: Any) -> Any:
    """The number of this array's elements in a vector, as a constant."""
    count = 8 * WIDTH // array.dtype.bitwidth
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def signs(typing: Any, vector: Any) -> Any:
    """The same bytes as signed integers, whose XOR is negative where an odd number of them are."""
    result = VectorType(types.Integer.from_bitwidth(vector.dtype.bitwidth), vector.count)
    return result(vector), lambda context, builder, _, args: builder.bitcast(
        args[0], context.get_value_type(result)
    )


@intrinsic
def tail(typing: Any, array: Any, start: Any) -> Any:
    """`array[start:]` of a flat array, without the cost of Python's rules for odd indices."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, args[1], builder.add(view.nitems, args[1].type(1)))
        view.data = builder.gep(view.data, [args[1]])
        view.nitems = builder.sub(view.nitems, args[1])
        view.shape = cgutils.pack_array(builder, [view.nitems])
        return view._getvalue()

    return array(array, types.intp), emit


@intrinsic
def opaque(typing: Any, vector: Any) -> Any:
    """The same vector, at no cost, but the optimiser no longer knows where it came from."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats = builder.bitcast(args[0], ir.VectorType(ir.FloatType(), WIDTH // 4))
        return builder.bitcast(call(builder, "arithmetic.fence.{}", floats.type, floats), args[0].type)

    return vector(vector), emit


@intrinsic
def count_ones(typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])
