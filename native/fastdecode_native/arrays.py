"""The arrays that kernels take: names for their types, aligned memory, and records with named fields."""

from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bits: TypeAlias = NDArray[np.uint8]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.int32]
Counts: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]
Singles: TypeAlias = NDArray[np.float32]
Doubles: TypeAlias = NDArray[np.float64]
Samples: TypeAlias = NDArray[Any]
"""What a channel delivered: uint8 bits, or float32 or float64 LLRs. Message passing takes integers too."""
Records: TypeAlias = Any
"""An array of one kind of `Record`."""

NO_SYNDROMES: Bits = np.empty((1, 0), np.uint8)
"""The syndromes of one frame that is to be a codeword. It is read-only, as any others would be."""
NO_SYNDROMES.setflags(write=False)


def aligned(size: int, dtype: Any) -> NDArray[Any]:
    """Zeros that start on a cache line."""
    raw = np.zeros(size * np.dtype(dtype).itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + len(raw) - 64].view(dtype)


class _Fields(np.record):  # type: ignore[misc]
    """Each call of a kernel looks up attributes of its records, which `np.record` would do in Python."""

    __getattribute__ = np.void.__getattribute__

    def __getattr__(self, name: str) -> Any:
        return np.record.__getattribute__(self, name)


class Record:
    """Describes a NumPy record, with a field for each annotation. Kernels change its fields in place.

    Python reaches a field as an attribute too, or several times faster as `record["field"]`.
    """

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        fields = [(name, np.int64 if kind is int else kind) for name, kind in cls.__annotations__.items()]
        cls.dtype = np.dtype((_Fields, np.dtype(fields, align=True)))

    @classmethod
    def many(cls, count: int, **fields: Any) -> Records:
        """An array of records. The fields that are not given are zero."""
        records = np.zeros(count, cls.dtype)
        for name, values in fields.items():
            records[name] = values
        return records

    @classmethod
    def one(cls) -> Any:
        return cls.many(1)[0]

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...
