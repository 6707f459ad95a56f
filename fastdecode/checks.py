"""Argument checks. Each error names the argument, the rule and the value."""

import functools
import math
import numbers
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")

LARGEST_COUNT = 2**53


def integer(name: str, value: Any, least: int = 0, most: int = LARGEST_COUNT) -> int:
    """A whole number within `[least, most]`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        too_large = isinstance(value, numbers.Integral) and int(value) > most
        rule = f"from {least} to {most}" if most < LARGEST_COUNT or too_large else f"of at least {least}"
        raise ValueError(f"{name} must be an integer {rule}, got {value!r}")
    return int(value)


def multiple(name: str, value: Any, unit: int, unit_name: str) -> int:
    """A positive multiple of `unit`."""
    count = integer(name, value, 1)
    if count % unit:
        near = " or ".join(str(unit * whole) for whole in (count // unit, count // unit + 1) if whole)
        raise ValueError(f"{name} must be a multiple of {unit_name}, {unit}, such as {near}, got {count}")
    return count


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite real number within `[least, most]`."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    plain = value.item() if isinstance(value, np.generic) else value
    if not (real and least <= plain <= most and -1e308 < plain < 1e308):
        rule = "" if (least, most) == (-math.inf, math.inf) else f" from {least:g} to {most:g}"
        raise ValueError(f"{name} must be a finite number{rule}, got {value!r}")
    return float(value)


def seconds(name: str, value: Any) -> float:
    """A time limit; None means no limit and becomes infinity."""
    if value is None:
        return math.inf
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise ValueError(f"{name} must be a positive number of seconds or None, got {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """True or False, and nothing that merely converts to one."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few names."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def instance(name: str, value: Any, kind: type[T], hint: str = "") -> T:
    """An object of the given class."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, got {type(value).__name__}{hint and '; '}{hint}")
    return value


def generator(name: str, value: Any) -> np.random.Generator:
    """A NumPy generator, or a new one from a seed."""
    try:
        return np.random.default_rng(value)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a numpy.random.Generator or an integer of at least 0, got {value!r}"
        ) from None


def integers(name: str, value: ArrayLike, least: int, most: int) -> NDArray[np.int64]:
    """Whole numbers within `[least, most]`, of any numeric type, as a new int64 array."""
    array = real_array(name, value)
    if array.dtype == np.bool_:
        raise ValueError(f"{name} must hold integers, got booleans")
    wide = array.astype(np.float64)
    wrong = (wide < least) | (wide > most) | (wide != np.floor(wide))
    _refuse_any(name, f"hold integers from {least} to {most}", array, wrong)
    return array.astype(np.int64)


def bits(name: str, value: ArrayLike) -> NDArray[np.uint8]:
    """Zeros and ones of any numeric type, as contiguous uint8. Copies only when it must."""
    array = real_array(name, np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value)
    if array.dtype == np.bool_:
        array = array.view(np.uint8)
    if array.size and not (array.dtype == np.uint8 and array.max() <= 1):
        _refuse_any(name, "hold only 0 and 1", array, (array != 0) & (array != 1))
    return np.asarray(array, np.uint8, order="C")


def bits_or_erasures(name: str, value: ArrayLike) -> NDArray[np.int8]:
    """Zeros, ones and -1 for an erasure, as int8."""
    array = real_array(name, value)
    _refuse_any(name, "hold only 0, 1 and -1 (erased)", array, (array != 0) & (array != 1) & (array != -1))
    return np.asarray(array, np.int8)


def llrs(name: str, value: ArrayLike, integers: bool = False) -> NDArray[Any]:
    """Real numbers other than NaN, as contiguous float32 or float64. Copies only when it must.

    With `integers`, those that fit in int8 or int16 by their type stay so narrow.
    """
    if isinstance(value, (bytes, bytearray)):
        raise ValueError(f"{name} must hold numbers, got raw bytes; read them with numpy.frombuffer")
    array = real_array(name, value)
    array = np.asarray(array, _llr_type(array.dtype, integers), order="C")
    array = array if array.flags.aligned else array.copy()
    if array.dtype.kind == "f" and array.size and math.isnan(np.maximum.reduce(array, None)):
        _refuse_any(name, "hold no NaN (use 0 for an unknown bit)", array, np.isnan(array))
    return array


@functools.cache
def _llr_type(dtype: np.dtype[Any], integers: bool) -> Any:
    narrow = [np.float32] if dtype.kind == "f" else [np.int8, np.int16] * integers
    return next((kind for kind in narrow if np.can_cast(dtype, kind)), np.float64)


def complexes(name: str, value: ArrayLike) -> NDArray[np.complex64]:
    """Finite complex numbers, as contiguous, read-only complex64. Copies only when it must."""
    with np.errstate(over="ignore"):
        array = np.require(_array(name, value, "biufc", "numbers"), np.complex64, ["C", "A"])
    if not np.isfinite(array.reshape(-1).view(np.float32)).all():
        _refuse_any(name, "hold finite numbers", array, ~np.isfinite(array))
    return read_only(array)


def last_axis(name: str, array: NDArray[Any], length: int) -> None:
    """One frame `(length,)` or a batch `(..., length)`."""
    if array.ndim == 0 or array.shape[-1] != length:
        raise ValueError(f"{name} must have shape ({length},) or (..., {length}), got {array.shape}")


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view that cannot be written, so that a kernel compiles once whatever the caller's array allows."""
    view = array.view()
    view.setflags(write=False)
    return view


def real_array(name: str, value: ArrayLike) -> NDArray[Any]:
    """A rectangular array of booleans, integers or floats."""
    return _array(name, value, "biuf", "real numbers")


def _array(name: str, value: Any, kinds: str, what: str) -> NDArray[Any]:
    if type(value) is not np.ndarray and np.ma.is_masked(value):
        raise ValueError(f"{name} must have no masked entries; fill them first, with 0 for an unknown LLR")
    try:
        array = value if type(value) is np.ndarray else _converted(value)
    except (TypeError, ValueError, RuntimeError, BufferError) as error:
        raise ValueError(f"{name} must be a rectangular array of {what}: {error}") from None
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} must hold {what}, got {type(value).__name__} of dtype {array.dtype}")
    return array


def _converted(value: Any) -> NDArray[Any]:
    """Lists, and the tensors of other libraries, through `__array__` or DLPack."""
    if getattr(value, "requires_grad", False):
        value = value.detach()
    if "float" in str(getattr(value, "dtype", "")) and hasattr(value, "float") and value.element_size() < 4:
        value = value.float()  # PyTorch's bfloat16 has no counterpart in NumPy
    if hasattr(value, "__dlpack__") and not hasattr(value, "__array__"):
        return np.from_dlpack(value)
    array = np.asarray(value)
    narrow_float = array.dtype.kind == "V" and np.can_cast(array.dtype, np.float32)  # JAX's bfloat16
    return array.astype(np.float32) if narrow_float else array


def _refuse_any(name: str, rule: str, array: NDArray[Any], wrong: NDArray[np.bool_]) -> None:
    if wrong.any():
        index = tuple(map(int, np.unravel_index(np.argmax(wrong), array.shape)))
        raise ValueError(
            f"{name} must {rule}, got {array[index]} at index {index[0] if len(index) == 1 else index}"
        )
