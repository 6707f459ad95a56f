"""Matrix transposition in vector registers."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from fastdecode_native.jit import subroutine
from fastdecode_native.propagation.generic import Values
from fastdecode_native.vector import WIDTH, VectorType, _address, shuffle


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


@intrinsic
def side_of(typing: Any, array: Any) -> Any:
    """The rows that `transpose` takes at a time, as a constant. Wide arrays have no more."""
    count = 8 * WIDTH // array.dtype.bitwidth
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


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
