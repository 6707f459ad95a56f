"""What the readers share: their options, their result, their error, and the size limits."""

import contextlib
import importlib.util
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

MOST_BYTES = 2**30
"""Of a file, and of each array in it once decompressed."""
MOST_SIDE = 2**24
"""Rows, and columns."""
MOST_ONES = 2**27


class Unreadable(ValueError):
    """What is wrong with a file, and in which line if it has lines."""

    def __init__(self, cause: str, line: Any = None) -> None:
        super().__init__(cause)
        self.line = line

    def located(self, file: object) -> str:
        return f"{file}{f', line {self.line}' if self.line else ''}: {self}"


class Matrix(NamedTuple):
    """A parity-check matrix and the columns that are not sent."""

    H: Any
    punctured: Any = ()
    doubt: str | None = None
    """A warning for the caller."""


class Table(NamedTuple):
    """Rows and columns of cells, whose numbers lie along a third axis that is filled up with -1."""

    cells: NDArray[np.int64]
    lift: int | None = None
    """The block size, if the file says that these are shifts."""
    punctured: Any = ()
    doubt: str | None = None


class NotBinary(Unreadable):
    """The `entries` of a sparse matrix hold other values too, which a caller may have a use for."""

    entries: Any


class Options(NamedTuple):
    """What the caller says of a file, where the file does not say it."""

    lift: int | None = None
    transpose: bool | None = None
    variable: str | None = None
    format: str | None = None
    n: int | None = None
    meaning: Literal["counts", "shifts", "powers", "partition"] | None = None
    """What the numbers are, if the caller wants a `Table`."""

    def refuse(self, kind: str, *unused: str, format: str | None = None) -> None:
        """Raise if one of these options is given for a file of this kind, or another format than its own."""
        if "lift" in unused and self.lift is not None and self.meaning != "counts":
            raise Unreadable(f"lift applies only to a table of shifts, and this is {kind}")
        if "variable" in unused and self.variable is not None:
            raise Unreadable("variable applies only to a file with names for its matrices, or with several")
        if format and self.format not in (None, format):
            raise Unreadable(f"format={self.format!r} was given, but this is {kind}")


def ask_for_format(format: str) -> str:
    return f'format="{format}" (--code-format {format})'


def require_extra(module: str, kind: str) -> None:
    """For the formats that take a library from the optional extra."""
    if importlib.util.find_spec(module) is None:
        raise Unreadable(f"this is {kind}, which takes {module}; run pip install 'fastdecode[files]'")


@contextlib.contextmanager
def naming(file: object) -> Iterator[None]:
    """Put the file and the line before the message of a reader's error."""
    try:
        yield
    except ValueError as error:
        cause = error if isinstance(error, Unreadable) else Unreadable(str(error))
        raise ValueError(cause.located(file)) from None


def check_size(rows: int, columns: int, ones: int = 0, line: Any = None) -> None:
    """Call before allocating anything of a size that the file states."""
    if not (1 <= rows <= MOST_SIDE and 1 <= columns <= MOST_SIDE):
        raise Unreadable(f"rows and columns must number 1 to {MOST_SIDE}, got {rows} x {columns}", line)
    if not 0 <= ones <= MOST_ONES:
        raise Unreadable(f"a matrix may hold up to {MOST_ONES} ones, got {ones}", line)


def from_entries(
    rows: NDArray[Any],
    columns: NDArray[Any],
    shape: tuple[int, int],
    lines: NDArray[Any] | None = None,
    first: int = 0,
    values: NDArray[Any] | None = None,
) -> Any:
    """The CSR matrix with ones at these places, which count from `first` and stand in these lines."""
    if values is not None:
        kept = values != 0
        rows, columns, values = rows[kept], columns[kept], values[kept]
        lines = None if lines is None else lines[kept]
    check_size(*shape, len(rows))
    for name, indices, size in (("row", rows, shape[0]), ("column", columns, shape[1])):
        outside = (indices < first) | (indices >= size + first)
        if outside.any():
            at = outside.argmax()
            cause = f"{name} {indices[at]} is outside {first} to {size + first - 1}"
            raise Unreadable(cause, None if lines is None else lines[at])
    H = sp.csr_matrix((np.ones(len(rows), np.bool_), (rows - first, columns - first)), shape)
    if H.nnz < len(rows):
        order = np.lexsort((columns, rows))
        at = order[1:][(np.diff(rows[order]) == 0) & (np.diff(columns[order]) == 0)].min()
        cause = f"the entry in row {rows[at]}, column {columns[at]} is given twice"
        raise Unreadable(cause, None if lines is None else lines[at])
    if values is not None and (values != 1).any():
        at = (values != 1).argmax()
        error = NotBinary(f"entries must be 0 or 1, got {values[at]}", None if lines is None else lines[at])
        error.entries = sp.coo_matrix((values.astype(np.float64), (rows - first, columns - first)), shape)
        raise error
    return H.astype(np.uint8)


def from_compressed(starts: NDArray[Any], rows: NDArray[Any], values: NDArray[Any], shape: Any) -> Any:
    """As `from_entries`, for compressed columns, which may have room to spare."""
    check_size(*shape)
    columns = owners(starts, shape[1], min(len(rows), len(values)))
    return from_entries(rows[: len(columns)].astype(np.int64), columns, shape, values=values[: len(columns)])


def owners(starts: NDArray[Any], count: int, entries: int) -> NDArray[Any]:
    """For each entry of a compressed sparse matrix, the row or column that it belongs to."""
    starts = starts.astype(np.int64)
    if len(starts) != count + 1 or starts[0] != 0 or starts[-1] > entries or (starts[1:] < starts[:-1]).any():
        raise Unreadable("the index pointers of the sparse matrix are damaged")
    return np.repeat(np.arange(count), np.diff(starts))


def from_dense(table: NDArray[Any], lines: Sequence[int] | None = None) -> Any:
    """The CSR matrix of a table of zeros and ones, whose rows stand in these lines."""
    check_size(len(table), table.shape[1], int(np.count_nonzero(table)))
    refuse_cells(table, (table != 0) & (table != 1), lines, "entries must be 0 or 1")
    return sp.csr_matrix(table != 0, dtype=np.uint8)


def refuse_cells(
    table: NDArray[Any], wrong: NDArray[np.bool_], lines: Sequence[int] | None, rule: str, hint: str = ""
) -> None:
    """Name the first cell of a table that breaks a rule."""
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), table.shape[1])
        place = f"row {row + 1}, column {column + 1}" if lines is None else f"column {column + 1}"
        cause = f"{rule}, got {table[row, column]} in {place}{hint and '; '}{hint}"
        raise Unreadable(cause, None if lines is None else lines[row])
