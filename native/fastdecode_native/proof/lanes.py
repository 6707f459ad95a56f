"""Vectors of 16-bit integers with one problem in each of their 16 lanes, and what all sweeps do with them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from fastdecode_native.arrays import Bits, Indices, aligned
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.problem import Problem
from fastdecode_native.vector import (
    Vector,
    call,
    get,
    greater,
    has_feature,
    lesser,
    put,
    splat,
    stack_array,
    where,
)

Lanes = NDArray[np.int16]
"""A flat array that holds one vector for each bit, edge or row."""

LANES = 16
ONE = 2**15 - 1
"""The largest fraction. They count in units of 2**-15."""
LIMIT = 4800
"""The price of breaking a check. Putting a price on it only lowers a bound, and keeps sums in 16 bits."""


def new_lanes(count: int, lanes: int = LANES) -> Lanes:
    """`count` vectors of zeros, none of which straddles a cache line."""
    return aligned(count * lanes, np.int16)


@intrinsic
def times(typing: Any, vector: Any, fraction: Any) -> Any:
    """`(vector * fraction + 2**14) >> 15`, lane by lane.

    AVX2 has one instruction for it, which LLVM does not find by itself.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if vector.count == 16 and has_feature("avx2"):
            return call(builder, "x86.avx2.pmul.hr.sw", args[0].type, *args)
        wide = ir.VectorType(ir.IntType(32), vector.count)
        product = builder.mul(*(builder.sext(arg, wide) for arg in args))
        rounded = builder.add(product, ir.Constant(wide, [2**14] * vector.count))
        return builder.trunc(builder.ashr(rounded, ir.Constant(wide, [15] * vector.count)), args[0].type)

    return vector(vector, fraction), emit


def unrolled(step: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `step(degree, scratch, ...)`, which loops over a bit's edges, once for each small degree.

    `scratch` holds two vectors an edge. Those copies keep it in registers, and take half the time.
    """
    step = inline(step)

    @inline
    def by_degree(degree: int, scratch: Lanes, *args: Any) -> Any:
        local = stack_array(160, scratch)
        if degree == 5:
            return step(5, local, *args)
        if degree == 4:
            return step(4, local, *args)
        if degree == 3:
            return step(3, local, *args)
        if degree == 2:
            return step(2, local, *args)
        if degree == 1:
            return step(1, local, *args)
        return step(degree, scratch, *args)

    return by_degree


@inline
def combine(a: Vector, b: Vector) -> Vector:
    """The cost of odd over even parity for two bits, from that of each: the min-sum rule."""
    return greater(lesser(a, b), 0 - greater(a, b))


@inline
def sweep_work(problem: Problem) -> int:
    """The work of one sweep. Budgets count in this unit, of a few nanoseconds."""
    return len(problem.rows) + len(problem.cost) + 64


@subroutine
def set_parities(syndrome: Bits, bottom: Indices, parity: Lanes, like: Vector) -> None:
    """Give each row the cost of odd over even parity: 0 in the lanes whose problem ends above it.

    `bottom` ascends.
    """
    bottoms, common = get(bottom, 0, like), bottom[0]
    for row in range(len(syndrome)):
        price = splat(LIMIT - 2 * LIMIT * syndrome[row], like)
        put(parity, row, price if row < common else where(bottoms > row, price, 0))
