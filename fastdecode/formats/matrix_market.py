"""The Matrix Market exchange format."""

from typing import Any, BinaryIO

import numpy as np

from fastdecode.formats.matrix import Matrix, Unreadable, check_size, from_entries
from fastdecode.formats.text import read_rows

BANNER = "%%matrixmarket"


def read(text: str) -> Matrix:
    """Coordinate or array layout; pattern, integer or real entries; general or symmetric."""
    match text.lstrip().partition("\n")[0].lower().split():
        case [
            "%%matrixmarket",
            "matrix",
            "coordinate" | "array" as layout,
            "pattern" | "integer" | "unsigned-integer" | "real" | "double" as field,
            "general" | "symmetric" as symmetry,
        ]:
            rows = read_rows(text)
        case _:
            raise Unreadable("expected the Matrix Market banner of a general or symmetric real matrix", 1)
    sizes, line = rows[0].tolist(), rows.lines[0]
    if len(sizes) != (3 if layout == "coordinate" else 2):
        raise Unreadable(f"expected rows, columns{' and entries' * (layout == 'coordinate')}", line)
    height, width = sizes[:2]
    check_size(height, width, line=line)
    if symmetry == "symmetric" and height != width:
        raise Unreadable(f"a symmetric matrix must be square, got {height} x {width}", line)
    full = height * width if symmetry == "general" else height * (height + 1) // 2
    count = sizes[2] if layout == "coordinate" else full
    if len(rows) - 1 != count:
        raise Unreadable(f"the header states {count} entries, but {len(rows) - 1} follow", line)

    table = rows.after(1).table(1 if layout == "array" else 2 if field == "pattern" else 3)
    values = np.ones(count, np.int32) if table.shape[1] == 2 else table[:, -1]
    if layout == "coordinate":
        i, j = table[:, 0], table[:, 1]
    else:
        stored = np.ones((width, height), np.bool_)
        j, i = np.argwhere(stored if symmetry == "general" else np.triu(stored)).T.astype(np.int32) + 1
    lines: Any = np.array(rows.lines[1:])
    if symmetry == "symmetric":
        (i, j, values), lines = np.unique(np.hstack([[i, j, values], [j, i, values]]), axis=1), None
    return Matrix(from_entries(i, j, (height, width), lines, 1, values))


def write(file: BinaryIO, matrix: Matrix) -> None:
    entries = matrix.H.tocoo()
    file.write(b"%%MatrixMarket matrix coordinate pattern general\n")
    file.write(f"{entries.shape[0]} {entries.shape[1]} {entries.nnz}\n".encode())
    np.savetxt(file, np.column_stack([entries.row, entries.col]) + 1, "%d")
