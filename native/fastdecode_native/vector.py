"""Explicit SIMD for kernels, as LLVM vectors, which compile to whatever the processor has.

A vector has an element type and a number of lanes. The operators `+ - * / & | ^ << >>` work lane by
lane, and integers wrap round. Comparisons give masks, which are vectors of booleans. Either operand
may be a scalar, which stands for itself in every lane. All of this works in compiled code only.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, overload, register_model, type_callable
from numba.np.arrayobj import populate_array

from fastdecode_native.jit import INLINED

Vector: TypeAlias = Any

WIDTH = 32
"""Bytes in a vector. It is the same on every processor, so results do not depend on the processor."""

WIDE = 2 * WIDTH
"""Bytes in the vectors of a `WideArray`. They serve only where the width changes no result."""

_INDEX = ir.IntType(32)


@functools.cache
def has_feature(name: str) -> bool:
    """Whether the processor that Numba compiles for has this extension, by LLVM's name for it."""
    return f"+{name}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


class VectorType(types.Type):
    """Numba's type for `count` lanes of `dtype`."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(name=f"vector({dtype} x {count})")

    @property
    def kind(self) -> str:
        """LLVM's letter for the lanes: float, signed or unsigned."""
        if isinstance(self.dtype, types.Float):
            return "f"
        return "s" if getattr(self.dtype, "signed", False) else "u"


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.count))


class WideArray(types.Array):
    """Numba's type for a flat array that is read in vectors of `WIDE` bytes."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"wide array({dtype})")


register_model(WideArray)(models.ArrayModel)


def vector_for(array: Any) -> VectorType:
    """The type of the vectors that are read from an array of this type."""
    width = WIDE if isinstance(array, WideArray) else WIDTH
    return VectorType(array.dtype, 8 * width // array.dtype.bitwidth)


def call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    """Emit a call to an LLVM intrinsic; `{}` in its name stands for the first argument's type."""
    lane, count = args[0].type.element, args[0].type.count
    name = name.format(f"v{count}{lane.intrinsic_name}")
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), args)


def shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    """Emit a vector of the given lanes of `a` followed by `b`."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    empty = ir.Constant(context.get_value_type(wanted), None)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), _INDEX(0))
    return shuffle(builder, first, first, [0] * wanted.count)


def _common(*operands: Any) -> Any:
    """The one vector type among these operands, if the others are scalars."""
    vectors = {operand for operand in operands if not isinstance(operand, types.Number | types.Boolean)}
    return next(iter(vectors)) if len(vectors) == 1 and isinstance(next(iter(vectors)), VectorType) else None


def _binary(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> Any:
    """Define `function(a, b)` on vectors through `emit(builder, kind, a, b)`."""

    @type_callable(function)
    def _(context: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            vector = _common(a, b)
            return VectorType(types.boolean, vector.count) if vector and gives_mask else vector

        return typer

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _common(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, vector.kind, *(_spread(context, builder, *pair, vector) for pair in pairs))

    for scalar in (VectorType, types.Number, types.Boolean):
        lower_builtin(function, VectorType, scalar)(lower)
        if scalar is not VectorType:
            lower_builtin(function, scalar, VectorType)(lower)
    return function


def _instruction(signed: str, unsigned: str, real: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: str, a: Any, b: Any) -> Any:
        if kind == "f":
            return getattr(builder, real)(a, b, flags=["contract"])
        return getattr(builder, signed if kind == "s" else unsigned)(a, b)

    return emit


def _comparison(relation: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: str, a: Any, b: Any) -> Any:
        compare = {"f": builder.fcmp_ordered, "s": builder.icmp_signed, "u": builder.icmp_unsigned}[kind]
        return compare(relation, a, b)

    return emit


for _name, _instructions in {
    "add": ("add", "add", "fadd"),
    "sub": ("sub", "sub", "fsub"),
    "mul": ("mul", "mul", "fmul"),
    "truediv": ("", "", "fdiv"),
    "and": ("and_", "and_", ""),
    "or": ("or_", "or_", ""),
    "xor": ("xor", "xor", ""),
    "lshift": ("shl", "shl", ""),
    "rshift": ("ashr", "lshr", ""),
}.items():
    for _form in (f"__{_name}__", f"__i{_name}__"):
        _binary(getattr(operator, _form), _instruction(*_instructions))

for _name, _relation in {"lt": "<", "le": "<=", "eq": "==", "ne": "!=", "ge": ">=", "gt": ">"}.items():
    _binary(getattr(operator, _name), _comparison(_relation), gives_mask=True)


def _function(emit: Callable[..., Any]) -> Callable[[Vector, Vector], Vector]:
    def function(a: Vector, b: Vector) -> Vector:
        raise NotImplementedError("vectors exist in compiled code only")

    return _binary(function, emit)


def _extreme(name: str, relation: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: str, a: Any, b: Any) -> Any:
        if kind == "f":
            return builder.select(builder.fcmp_ordered(relation, a, b), a, b)
        return call(builder, f"{kind}{name}.{{}}", a.type, a, b)

    return emit


def _saturating(name: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: str, a: Any, b: Any) -> Any:
        if kind == "f":
            return getattr(builder, f"f{name}")(a, b)
        return call(builder, f"{kind}{name}.sat.{{}}", a.type, a, b)

    return emit


lesser = _function(_extreme("min", "<"))
greater = _function(_extreme("max", ">"))
add_saturated = _function(_saturating("add"))
subtract_saturated = _function(_saturating("sub"))


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, vector: Any) -> Any:
    view = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for index in (offset, builder.add(offset, offset.type(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, index, view.nitems)
    return builder.bitcast(builder.gep(view.data, [offset]), context.get_value_type(vector).as_pointer())


def _loader(array: Any, vector: VectorType) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, array, args[0], args[1], vector)
        return builder.load(address, align=1, typ=context.get_value_type(vector))

    return emit


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """A vector of a contiguous array, from the element at flat index `offset`."""
    vector = vector_for(array)
    return vector(array, types.intp), _loader(array, vector)


@intrinsic(prefer_literal=True)
def load_lanes(typing: Any, array: Any, offset: Any, count: Any) -> Any:
    """As `load`, with a number of lanes that is a constant."""
    vector = VectorType(array.dtype, count.literal_value)
    return vector(array, types.intp, count), _loader(array, vector)


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector to a contiguous array of its element type, from flat index `offset`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, args[0], args[1], vector), align=1)

    return (types.void(array, types.intp, vector), emit) if vector.dtype == array.dtype else None


def get(array: Any, index: int, like: Any) -> Vector:
    """Vector `index` of a flat array. `like` is a vector with as many lanes, or a tuple of that length."""
    raise NotImplementedError("vectors exist in compiled code only")


def put(array: Any, index: int, vector: Vector) -> None:
    """Write vector `index` of a flat array."""
    raise NotImplementedError("vectors exist in compiled code only")


@overload(get, jit_options=INLINED, strict=False)
def _get(array: Any, index: Any, like: Any) -> Any:
    lanes = like.count
    return lambda array, index, like: load_lanes(array, index * lanes, lanes)


@overload(put, jit_options=INLINED, strict=False)
def _put(array: Any, index: Any, vector: Any) -> Any:
    lanes = vector.count
    return lambda array, index, vector: store(array, index * lanes, vector)


@intrinsic
def splat(typing: Any, value: Any, like: Any) -> Any:
    """A scalar in every lane of a vector like `like`, or like one loaded from the array `like`."""
    vector = _common(like) or vector_for(like)
    return vector(value, like), lambda context, builder, _, args: _spread(
        context, builder, args[0], value, vector
    )


@intrinsic
def magnitude(typing: Any, vector: Any) -> Any:
    """The absolute value. That of the lowest integer is right only when read as unsigned."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if vector.kind == "f":
            return call(builder, "fabs.{}", args[0].type, args[0])
        return call(builder, "abs.{}", args[0].type, args[0], cgutils.false_bit)

    return vector(vector), emit


@intrinsic
def count_ones(typing: Any, bits: Any) -> Any:
    """Of each lane of a vector, or of one integer, whose count is an int64."""
    if isinstance(bits, VectorType):
        return bits(bits), lambda context, builder, _, args: call(builder, "ctpop.{}", args[0].type, *args)
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def where(typing: Any, mask: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes of the mask and `otherwise` in the rest; one of the two may be a scalar."""
    vector = _common(then, otherwise)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args[1:], (then, otherwise), strict=True)
        return builder.select(args[0], *(_spread(context, builder, *pair, vector) for pair in pairs))

    return vector(mask, then, otherwise), emit


@intrinsic
def convert(typing: Any, vector: Any, dtype: Any) -> Any:
    """Each lane as a value of a NumPy scalar type. Floats round towards zero, and must fit."""
    result = VectorType(dtype.dtype, vector.count)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wider = result.dtype.bitwidth > getattr(vector.dtype, "bitwidth", 1)
        if vector.kind == "f" and result.kind == "f":
            name = "fpext" if wider else "fptrunc"
        elif "f" in (vector.kind, result.kind):
            name = f"fpto{result.kind}i" if vector.kind == "f" else f"{vector.kind}itofp"
        else:
            name = ("sext" if vector.kind == "s" else "zext") if wider else "trunc"
        return getattr(builder, name)(args[0], context.get_value_type(result))

    return result(vector, dtype), emit


@intrinsic
def reinterpret(typing: Any, vector: Any, dtype: Any) -> Any:
    """The same bytes as lanes of a NumPy scalar type."""
    result = VectorType(dtype.dtype, vector.count * vector.dtype.bitwidth // dtype.dtype.bitwidth)
    return result(vector, dtype), lambda context, builder, _, args: builder.bitcast(
        args[0], context.get_value_type(result)
    )


@intrinsic
def lane_bits(typing: Any, mask: Any) -> Any:
    """A mask as an integer, with lane `i` in bit `i`."""
    return types.int64(mask), lambda context, builder, _, args: builder.zext(
        builder.bitcast(args[0], ir.IntType(mask.count)), ir.IntType(64)
    )


@intrinsic
def lane_mask(typing: Any, bits: Any, like: Any) -> Any:
    """The inverse of `lane_bits`, with as many lanes as the vector `like`."""
    mask = VectorType(types.boolean, like.count)
    return mask(types.int64, like), lambda context, builder, _, args: builder.bitcast(
        builder.trunc(args[0], ir.IntType(like.count)), context.get_value_type(mask)
    )


@intrinsic
def lane_sum(typing: Any, vector: Any) -> Any:
    """The sum of the lanes, in their own type. Their number must be a power of two."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = args[0]
        while (half := total.type.count // 2) > 0:
            halves = (shuffle(builder, total, total, list(range(i, i + half))) for i in (0, half))
            total = (builder.fadd if vector.kind == "f" else builder.add)(*halves)
        return builder.extract_element(total, _INDEX(0))

    return vector.dtype(vector), emit


@intrinsic(prefer_literal=True)
def stack_array(typing: Any, size: Any, like: Any) -> Any:
    """An uninitialised local array with the elements and vectors of `like`; `size` is a constant.

    Where every index is known at compile time, as in an unrolled loop, it lives in registers.
    """
    result = like if isinstance(like, WideArray) else types.Array(like.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element, step = context.get_data_type(like.dtype), like.dtype.bitwidth // 8
        memory = cgutils.alloca_once(builder, ir.ArrayType(element, size.literal_value))
        memory.align = WIDE if isinstance(like, WideArray) else WIDTH
        array = context.make_array(result)(context, builder)
        shape, strides = ([context.get_constant(types.intp, value)] for value in (size.literal_value, step))
        data = builder.bitcast(memory, element.as_pointer())
        populate_array(array, data, shape, strides, strides[0], None)
        return array._getvalue()

    return result(size, like), emit
