"""Vectors of 16-bit integers with one problem in each of their 16 lanes."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from fastdecode_native.arrays import aligned
from fastdecode_native.jit import inline
from fastdecode_native.proof.problem import Problem
from fastdecode_native.vector import call, has_feature, shuffle

Lanes = NDArray[np.int16]
"""A flat array that holds one vector for each bit, edge or row."""

LANES = 16
ONE = 2**15 - 1
"""The largest fraction. They count in units of 2**-15."""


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


@intrinsic
def take_lanes(typing: Any, vector: Any, origins: Any) -> Any:
    """A vector whose lane `i` is lane `origins[i]` of this one.

    AVX2 shuffles the bytes of each half. LLVM does not find that either, and takes ten times as long.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        taken, order = args
        if vector.count == 16 and has_feature("avx2"):
            words, octets = order.type, ir.VectorType(ir.IntType(8), 32)
            places = builder.add(builder.mul(order, words([0x0202] * 16)), words([0x0100] * 16))
            halves = []
            for first in 0, 8:
                half = shuffle(builder, taken, taken, [*range(first, first + 8)] * 2)
                operands = builder.bitcast(half, octets), builder.bitcast(places, octets)
                halves.append(builder.bitcast(call(builder, "x86.avx2.pshuf.b", octets, *operands), words))
            return builder.select(builder.icmp_signed("<", order, words([8] * 16)), *halves)
        for lane in map(ir.IntType(32), range(vector.count)):
            value = builder.extract_element(args[0], builder.extract_element(order, lane))
            taken = builder.insert_element(taken, value, lane)
        return taken

    return vector(vector, origins), emit


@inline
def sweep_work(problem: Problem) -> int:
    """The work of one sweep. Budgets count in this unit, of a few nanoseconds.

    A call costs about as much as 64 edges, however small the problem.
    """
    return len(problem.rows) + len(problem.cost) + 64
