"""NumPy's .npy and .npz files, SciPy's sparse .npz, and writing a matrix in full. Nothing is unpickled."""

import io
import math
import warnings
from collections.abc import Collection, Mapping
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp
from numpy.lib import format as npy
from numpy.typing import NDArray

from fastdecode.formats.matrix import MOST_BYTES, Matrix, Unreadable, check_size, from_entries, owners

NPY_MAGIC = b"\x93NUMPY"
SAMPLES = "llr"
"""The usual name of a variable that holds samples."""


def read_npy_header(file: Any) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether it is in Fortran order, and the type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            narrow = npy.read_magic(file) == (1, 0)
            shape, fortran, dtype = (npy.read_array_header_1_0 if narrow else npy.read_array_header_2_0)(file)
    except Exception as error:  # NumPy evaluates the header as a literal, which can fail in many ways
        raise Unreadable(f"the .npy header is damaged ({str(error)[:60]!r})") from None
    if dtype.hasobject:
        raise Unreadable(
            "it holds pickled objects, which are never loaded; use scipy.sparse.save_npz or numbers"
        )
    if min(shape, default=0) < 0 or max(shape, default=0) >= 2**60 or not dtype.itemsize or dtype.shape:
        raise Unreadable(f"the .npy header is damaged (shape {shape}, dtype {dtype})")
    return shape, fortran, dtype


def read_npy(data: bytes) -> NDArray[Any]:
    file = io.BytesIO(data)
    shape, fortran, dtype = read_npy_header(file)
    count, room = math.prod(shape), len(data) - file.tell()
    if count * dtype.itemsize > room:
        raise Unreadable(f"the header states shape {shape} of {dtype}, but only {room} bytes follow")
    return np.frombuffer(data, dtype, count, file.tell()).reshape(shape, order="F" if fortran else "C")


def in_archive(members: dict[str, bytes]) -> dict[str, NDArray[Any]]:
    return {name[:-4]: read_npy(member) for name, member in members.items() if name.endswith(".npy")}


def read_npz(members: dict[str, bytes], variable: str | None, usual: str = "H") -> Any:
    """A SciPy sparse matrix, or one array of a NumPy archive."""
    arrays = in_archive(members)
    if {"format", "shape", "data"} <= set(arrays):
        return _sparse(arrays)
    return arrays[choose({name: array.shape for name, array in arrays.items()}, variable, usual)]


def choose(shapes: Mapping[str, Collection[int]], variable: str | None, usual: str = "H") -> str:
    """The variable that the caller named, or the one with the usual name, or the file's only candidate.

    For H, a matrix goes before a vector. Samples may be either.
    """
    if variable is not None:
        if variable not in shapes:
            raise Unreadable(f"it has no numeric variable {variable!r}, only {list(shapes)[:20]}")
        return variable
    if usual != SAMPLES:
        fitting = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    else:
        fitting = [name for name, shape in shapes.items() if math.prod(shape) > 1]
    names = fitting or list(shapes)
    if len(names) == 1 or usual in names:
        return usual if usual in names else names[0]
    if not names:
        raise Unreadable("it holds no numeric matrix")
    option = "variable=NAME (--variable NAME)" if usual != SAMPLES else "--input-variable NAME"
    raise Unreadable(f"it holds the matrices {names[:20]}; pick one with {option}")


def write_text(file: BinaryIO, matrix: Matrix, separator: str) -> None:
    H = _within_room(matrix.H, bytes_per_entry=2)
    blank = np.frombuffer((separator.join("0" * H.shape[1]) + "\n").encode(), np.uint8)
    for row in range(H.shape[0]):
        line = blank.copy()
        line[2 * H.indices[H.indptr[row] : H.indptr[row + 1]]] = ord("1")
        file.write(line.data)


def write_npy(file: BinaryIO, matrix: Matrix) -> None:
    np.save(file, _within_room(matrix.H, bytes_per_entry=1).toarray())


def write_npz(file: BinaryIO, matrix: Matrix) -> None:
    sp.save_npz(file, matrix.H)


def _within_room(H: Any, bytes_per_entry: int) -> Any:
    """Refuse to write a file too large to be read again."""
    height, width = H.shape
    if height * width * bytes_per_entry > MOST_BYTES - 1024:
        raise ValueError(f"a {height} x {width} matrix is too large to write in full; use a sparse format")
    return H


def _sparse(arrays: dict[str, NDArray[Any]]) -> Any:
    """SciPy's constructors trust their indices, so each layout is first reduced to checked entries."""

    def indices(name: str) -> NDArray[Any]:
        if name not in arrays or arrays[name].dtype.kind not in "iu":
            raise Unreadable(f"the sparse matrix has no integer array {name!r}")
        return arrays[name].ravel().astype(np.int64)

    layout, values = arrays["format"].tobytes().replace(b"\0", b"").decode("latin-1"), arrays["data"]
    if len(indices("shape")) != 2 or values.dtype.kind not in "biuf":
        raise Unreadable("the sparse array is not a matrix of real numbers")
    height, width = indices("shape").tolist()
    check_size(height, width)
    if layout == "coo":
        rows, columns = (
            np.array_split(indices("coords"), 2) if "coords" in arrays else map(indices, ("row", "col"))
        )
    elif layout in ("csr", "csc"):
        minor = indices("indices")
        major = owners(indices("indptr"), height if layout == "csr" else width, len(minor))
        rows, columns = (major, minor) if layout == "csr" else (minor, major)
    elif layout == "bsr" and values.ndim == 3 and values.size and len(indices("indices")) == len(values):
        count, tall, wide = values.shape
        block_rows = owners(indices("indptr"), height // tall, count)
        block, i, j = np.indices((len(block_rows), tall, wide)).reshape(3, -1)
        rows, columns = block_rows[block] * tall + i, indices("indices")[block] * wide + j
        values = values.ravel()
    elif layout == "dia" and values.ndim == 2 and len(indices("offsets")) == len(values):
        diagonal, columns = np.nonzero(values)
        rows = columns - indices("offsets")[diagonal]
        inside = (rows >= 0) & (rows < height) & (columns < width)
        rows, columns, values = rows[inside], columns[inside], values[diagonal, columns][inside]
    else:
        raise Unreadable(f"the sparse matrix of layout {layout[:20]!r} is damaged")
    if not rows.shape == columns.shape == values.shape:
        raise Unreadable("the indices and values of the sparse matrix differ in length")
    return from_entries(rows, columns, (height, width), values=values)
