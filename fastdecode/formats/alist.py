"""MacKay's alist format: the sizes, the degrees, each column's rows, then each row's columns."""

import contextlib
import itertools
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fastdecode.formats.indices import read_lists
from fastdecode.formats.matrix import Matrix, Unreadable, check_size, from_entries
from fastdecode.formats.rows import Rows


def read(rows: Rows) -> Matrix:
    """With its lines of degrees or without them."""
    try:
        return _with_degrees(rows)
    except Unreadable:
        if not (matrices := _without_degrees(rows)):
            raise
    if len(matrices) > 1:
        raise Unreadable(
            "this could be the largest degrees or the first list; add the degrees", rows.lines[1]
        )
    return matrices[0]


def refuse_non_binary(rows: Rows) -> None:
    """Such an alist states its field after its sizes, and puts a value after each index."""
    if len(rows) < 4 or len(rows[0]) != 3:
        return
    width, height, order = rows[0].tolist()
    if (
        len(rows) - 1 in (width, width + 1, height, height + 1)
        and len(np.unique(np.diff(rows.starts)[1:])) == 1
    ):
        return  # the header of a table of shifts
    for at in (1, 2):
        if (len(rows[at]), len(rows[at + 1])) == (width, height) and rows[at].sum() == rows[at + 1].sum():
            cause = f"this is the alist of a code over GF({order}), with a value for each entry"
            raise Unreadable(f"{cause}; fastdecode takes binary codes only", rows.lines[0])


def _without_degrees(rows: Rows) -> list[Matrix]:
    """Each way to read the sizes, perhaps the largest degrees, and then a line for each list."""
    if len(rows) < 2 or len(rows[0]) != 2 or rows[0].min() < 1:
        return []
    width, height = rows[0].tolist()
    matrices = []
    for heading in (1, 2) if len(rows[1]) == 2 else (1,):
        lists = rows.after(heading)
        with contextlib.suppress(Unreadable):
            if len(lists) in (width, width + height):
                H = read_lists(lists.first(width), height).T.tocsr()
            elif len(lists) == height:
                H = read_lists(lists, width)
            else:
                continue
            if len(lists) == width + height and (read_lists(lists.after(width), width) != H).nnz:
                continue
            degrees = H.getnnz(0), H.getnnz(1)
            if (
                [side.max() for side in degrees] == rows[1].tolist()
                if heading == 2
                else all(map(np.all, degrees))
            ):
                matrices.append(Matrix(H))
    return matrices


def _with_degrees(rows: Rows) -> Matrix:
    """Lists are cut by their degrees, not by lines, so padding and line breaks do not matter."""
    values, lines = rows.values, rows.line_of_each_value()
    if len(values) < 4:
        raise Unreadable("an alist starts with its two sizes and its two largest degrees", lines[-1])
    width, height = values[:2].tolist()
    check_size(height, width, line=lines[0])
    start = 4 + width + height
    if len(values) < start:
        cause = f"{width} columns and {height} rows need {start - 4} degrees, but the file ends before them"
        raise Unreadable(cause, lines[0])
    column_degrees, row_degrees = values[4 : 4 + width], values[4 + width : start]
    _check_degrees(rows, column_degrees, row_degrees, lines[4:start])

    ones = int(column_degrees.sum())
    listed, first = _listed(values[start:], values[2:4], column_degrees, row_degrees)
    entries, entry_lines = values[start + listed], lines[start + listed]
    if len(entries) == 4 * ones > 0:
        cause = "each index has a value after it, as in the alist of a non-binary code"
        raise Unreadable(f"{cause}; fastdecode takes binary codes only", entry_lines[0])
    if len(entries) not in (ones, 2 * ones):
        raise _miscount(values[4:start], width, entry_lines, lines[-1])
    owners = np.repeat(first + np.arange(width), column_degrees)
    H = from_entries(entries[:ones], owners, (height, width), entry_lines, first)

    if len(entries) > ones:
        owners = np.repeat(first + np.arange(height), row_degrees)
        by_row = from_entries(owners, entries[ones:], (height, width), entry_lines[ones:], first)
        if (extra := (by_row > H).tocoo()).nnz:
            row, column = extra.row[0] + first, extra.col[0] + first
            cause = f"row {row} lists column {column}, but that column does not list the row"
            raise Unreadable(cause, entry_lines[ones + np.searchsorted(owners, row)])
    elif (wrong := np.flatnonzero(np.diff(H.indptr) != row_degrees)).size:
        row = wrong[0]
        cause = f"row {row + first} has degree {row_degrees[row]}, but {H[row].nnz} columns list it"
        raise Unreadable(cause, lines[4 + width + row])
    return Matrix(H)


def write(file: BinaryIO, matrix: Matrix) -> None:
    """Lists are padded with zeros, as MacKay's own programs expect."""
    sides = [matrix.H.T.tocsr().tolil().rows, matrix.H.tolil().rows]
    degrees = [[len(entries) for entries in side] for side in sides]
    lines = [matrix.H.shape[::-1], [max(side) for side in degrees], *degrees]
    lists = (
        [entry + 1 for entry in entries] + [0] * (largest - len(entries))
        for side, largest in zip(sides, lines[1], strict=True)
        for entries in side
    )
    file.writelines(f"{' '.join(map(str, numbers))}\n".encode() for numbers in itertools.chain(lines, lists))


def _listed(
    values: NDArray[Any], largest: NDArray[Any], by_column: NDArray[Any], by_row: NDArray[Any]
) -> tuple[NDArray[np.intp], int]:
    """Which values are indices and not padding, and whether they count from 0 or from 1."""
    ones = int(by_column.sum())
    positive, places = np.flatnonzero(values > 0), np.flatnonzero(values >= 0)
    if len(positive) in (ones, 2 * ones):
        return positive, 1
    degrees = np.concatenate([by_column, by_row])
    room = np.repeat(largest.astype(np.int64), [len(by_column), len(by_row)])
    for count in (len(by_column), len(degrees)):  # padded with zeros, so only the degrees tell an index 0
        if room[:count].sum() == len(places) == len(values) and (degrees <= room).all():
            padding = (room - degrees)[:count]
            skipped = np.repeat(np.cumsum(padding) - padding, degrees[:count])
            places = np.arange(len(skipped)) + skipped
    from_zero = len(places) in (ones, 2 * ones) and np.count_nonzero(values[places]) == len(positive)
    if from_zero and values[places[:ones]].max(initial=0) < len(by_row):
        return places, 0
    return np.flatnonzero(values), 1


def _check_degrees(rows: Rows, by_column: NDArray[Any], by_row: NDArray[Any], lines: NDArray[Any]) -> None:
    width, height = len(by_column), len(by_row)
    degrees = np.concatenate([by_column, by_row])
    wrong = (degrees < 0) | (degrees > np.repeat([height, width], [width, height]))
    if not wrong.any() and by_column.sum() == by_row.sum():
        return check_size(height, width, int(by_column.sum()), lines[0])
    if len(rows) > 3 and (len(rows[2]), len(rows[3])) != (width, height):
        cause = f"the header states {width} and {height} degrees, but got {len(rows[2])} and {len(rows[3])}"
        raise Unreadable(cause, rows.lines[2 + (len(rows[2]) == width)])
    if wrong.any():
        cause = f"degree {degrees[wrong.argmax()]} cannot occur in {height} rows and {width} columns"
        raise Unreadable(cause, lines[wrong.argmax()])
    cause = f"the column degrees add up to {by_column.sum()}, but the row degrees to {by_row.sum()}"
    raise Unreadable(cause, lines[-1])


def _miscount(degrees: NDArray[Any], width: int, entry_lines: NDArray[Any], last_line: int) -> Unreadable:
    """Find the line to blame, taking each list to have a line of its own."""
    lines, counts = np.unique(entry_lines, return_counts=True)
    owners = np.flatnonzero(degrees)
    names = [f"column {i + 1}" if i < width else f"row {i - width + 1}" for i in owners[: len(lines) + 1]]
    for name, degree, count, line in zip(names, degrees[owners], counts, lines, strict=False):
        if count != degree:
            cause = f"{name} has degree {degree}, but lists {count} (indices count from 1; 0 is padding)"
            return Unreadable(cause, line)
    if len(lines) > len(owners):
        return Unreadable("there are numbers after the last row's list", lines[len(owners)])
    return Unreadable(f"the file ends before the list of {names[-1]}", last_line)
