"""Multiplying 16-bit vectors by fractions, rounded to the nearest integer."""

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from fastdecode_native.vector import call

ONE = 2**15 - 1
"""The largest fraction. They count in units of 2**-15."""


@intrinsic
def times(typing: Any, vector: Any, fraction: Any) -> Any:
    """`(vector * fraction + 2**14) >> 15`, lane by lane.

    AVX2 has one instruction for it, which LLVM does not find by itself.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if vector.count == 16 and "+avx2" in context.codegen().magic_tuple()[2].split(","):
            return call(builder, "x86.avx2.pmul.hr.sw", args[0].type, *args)
        wide = ir.VectorType(ir.IntType(32), vector.count)
        product = builder.mul(*(builder.sext(arg, wide) for arg in args))
        rounded = builder.add(product, ir.Constant(wide, [2**14] * vector.count))
        return builder.trunc(builder.ashr(rounded, ir.Constant(wide, [15] * vector.count)), args[0].type)

    return vector(vector, fraction), emit
