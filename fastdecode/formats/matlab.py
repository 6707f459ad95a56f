"""Numeric, logical and sparse matrices in MATLAB's MAT-files, versions 5 to 7.

`scipy.io.loadmat` trusts the type codes and sizes in a file, and a damaged one can crash the
interpreter. This reader checks each against the bytes that are there.
"""

import itertools
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode.formats.arrays import choose
from fastdecode.formats.matrix import Matrix, Unreadable, check_size, from_compressed
from fastdecode.formats.packing import check_bytes

_HEADER_BYTES = 128
_DESCRIPTION_BYTES = 4096
"""Enough for the flags, shape and name of a variable."""
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_SPARSE_CLASS, _NUMERIC_CLASSES = 5, range(5, 16)
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200


class _Element(NamedTuple):
    kind: int
    body: memoryview
    order: str

    def numbers(self) -> NDArray[Any]:
        dtype = np.dtype(self.order + _NUMBER_TYPES.get(self.kind, "u1"))
        if self.kind not in _NUMBER_TYPES or len(self.body) % dtype.itemsize:
            raise Unreadable(f"the MAT-file is damaged: {len(self.body)} bytes of data type {self.kind}")
        return np.frombuffer(self.body, dtype)

    def integers(self) -> NDArray[np.int64]:
        numbers = self.numbers()
        if numbers.dtype.kind == "f":
            raise Unreadable("the MAT-file is damaged: sizes and indices must be integers")
        return numbers.astype(np.int64)


def recognises(data: bytes) -> bool:
    return data[124:_HEADER_BYTES] in _BYTE_ORDERS


def read(data: bytes, variable: str | None, usual: str = "H") -> Any:
    """A dense array, or a checked sparse matrix. Only the chosen variable is unpacked."""
    shapes, elements = {}, {}
    for element in _elements(memoryview(data)[_HEADER_BYTES:], _BYTE_ORDERS[data[124:_HEADER_BYTES]]):
        parts = _parts(element, 3)
        flags = _flags(parts) if len(parts) == 3 else 0
        wanted = flags & 0xFF in _NUMERIC_CLASSES and not (flags & _COMPLEX_FLAG and usual == "H")
        if wanted and (name := bytes(parts[2].body).decode("latin-1")):
            shapes[name], elements[name] = parts[1].integers().tolist(), element
    name = choose(shapes, variable, usual)
    shape = shapes[name]
    if len(shape) != 2:
        raise Unreadable(f"expected a matrix, got an array of shape {tuple(shape[:8])}")
    if usual == "H" or min(shape) < 0:
        check_size(*shape)
    parts = _parts(elements[name], 6)
    if len(parts) < 4:
        raise Unreadable(f"the MAT-file is damaged: {name} has no values")
    if _flags(parts) & 0xFF == _SPARSE_CLASS:
        return _sparse(parts[3:], shape[0], shape[1], logical=bool(_flags(parts) & _LOGICAL_FLAG))
    halves = [part.numbers() for part in parts[3 : 5 if _flags(parts) & _COMPLEX_FLAG else 4]]
    if any(len(half) != shape[0] * shape[1] for half in halves):
        raise Unreadable(f"the MAT-file is damaged: {len(halves[0])} values for {shape[0]} x {shape[1]}")
    values = halves[0] if len(halves) == 1 else halves[0] + 1j * halves[1]
    return values.reshape(shape, order="F")


def write(file: BinaryIO, matrix: Matrix) -> None:
    """As the sparse logical `H` that MATLAB's LDPC functions take."""
    from scipy.io import savemat

    savemat(file, {"H": matrix.H.astype(np.bool_).tocsc()}, do_compression=True)


def _sparse(parts: list[_Element], height: int, width: int, logical: bool) -> Any:
    if len(parts) < 3:
        raise Unreadable("the MAT-file is damaged: a sparse matrix lacks its indices or values")
    rows = parts[0].integers()
    # MATLAB labels the values of a logical matrix as doubles, but writes a byte for each.
    one_byte_each = logical and len(parts[2].body) <= len(rows)
    values = np.frombuffer(parts[2].body, np.uint8) if one_byte_each else parts[2].numbers()
    return from_compressed(parts[1].integers(), rows, values, (height, width))


def _flags(parts: list[_Element]) -> int:
    return int(parts[0].integers()[:1].sum())


def _parts(variable: _Element, count: int) -> list[_Element]:
    """The first parts of a variable: its flags, shape and name, and then its arrays."""
    kind, body, order = variable
    if kind == _COMPRESSED:
        tag = _inflated(body, 8, 8)
        kind, size = struct.unpack(f"{order}II", tag)
        if count > 3:
            check_bytes(size, "the MAT-file unpacks to")
        body = memoryview(_inflated(body, 8 + size, _DESCRIPTION_BYTES if count <= 3 else None))[8:]
    return list(itertools.islice(_elements(body, order), count)) if kind == _MATRIX else []


def _inflated(packed: memoryview, size: int, most: int | None = None) -> bytes:
    """The first `size` bytes, or `most` if that is less. With no `most`, the checksum is tested too."""
    inflater = zlib.decompressobj()
    try:
        body = inflater.decompress(packed, size + 8 if most is None else min(size, most))
    except zlib.error as error:
        raise Unreadable(f"the MAT-file is damaged: {error}") from None
    if len(body) < min(size, most or size) or (most is None and not inflater.eof):
        raise Unreadable("the MAT-file is damaged: a compressed variable does not have its stated size")
    return body


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # up to four bytes share a word pair with their tag
            yield _Element(kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)], order)
            position += 8
            continue
        start = position + 8
        if start + size > len(data):
            raise Unreadable(
                f"the MAT-file is cut short: {size} bytes are stated, {len(data) - start} follow"
            )
        yield _Element(kind, data[start : start + size], order)
        position = start + size + (0 if kind == _COMPRESSED else -size % 8)
