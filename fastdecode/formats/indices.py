"""A matrix as the places of its ones: index pairs, triplets, or a list of columns for each row."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastdecode.formats.matrix import Matrix, Unreadable, check_size, from_entries
from fastdecode.formats.rows import Rows
from fastdecode.formats.text import read_rows, without_comments

PCHK_MAGIC = b"\x80P\0\0"

_LABEL = re.compile(r"^([ \t]*\d+):", re.MULTILINE)


def read_entries(rows: Rows, width: int) -> Matrix:
    """Lines of `row column`, or of `row column value`. They count from 0 if there is a 0, and else from 1."""
    if len(rows) == width < len(rows[0]):  # the indices run across, as numpy.nonzero gives them
        rows = Rows.of(rows.table().T)
    sizes = _stated_sizes(rows, width)
    rows = rows.after(1) if sizes else rows
    table = rows.table(width)
    first = int(table[:, :2].min() != 0)
    height, length = (table[:, :2].max(axis=0).astype(np.int64) + 1 - first).tolist()
    if sizes:
        height, length = sorted(sizes, reverse=height > length)
    values, lines = table[:, 2] if width == 3 else None, np.array(rows.lines)
    return Matrix(from_entries(table[:, 0], table[:, 1], (height, length), lines, first, values))


def read_lists(rows: Rows, length: int | None = None) -> Any:
    """The CSR matrix whose rows, of this length if it is known, have their ones at the listed places.

    A list may start with its own count, and may be padded with 0 if it counts from 1, or with -1.
    """
    listed = rows.values != -1
    counts = rows.values[rows.starts[:-1]]
    if len(rows) > 2 and (counts == np.diff(rows.starts) - 1).all() and counts.min() > 0:
        listed[rows.starts[:-1]] = False
    first = _first_index(rows, length)
    listed &= (rows.values != 0) | (first == 0)
    places, owners = rows.values[listed], rows.row_of_each_value()[listed]
    shape = len(rows), length or int(places.max(initial=first)) + 1 - first
    return from_entries(owners + first, places, shape, rows.line_of_each_value()[listed], first)


def is_printout(text: str) -> bool:
    """Whether the first line that starts with a number is like `0: 2 5 6`, as Neal's programs print."""
    first = re.search(r"^[ \t]*\d+(:?)", text, re.MULTILINE)
    return bool(first and first[1] and "[" not in text and _LABEL.match(text.rstrip().rpartition("\n")[2]))


def read_printout(text: str) -> Matrix:
    """Columns count from where the rows do. The last column that is listed is taken to be the last of H."""
    rows = read_rows(_LABEL.sub(r"\1 ", without_comments(text)))
    labels, first = rows.values[rows.starts[:-1]], int(rows.values[0] == 1)
    if (wrong := np.flatnonzero(labels != first + np.arange(len(rows)))).size:
        raise Unreadable(f"expected row {first + wrong[0]}, got {labels[wrong[0]]}", rows.lines[wrong[0]])
    listed = np.ones(len(rows.values), np.bool_)
    listed[rows.starts[:-1]] = False
    columns, lines = rows.values[listed], rows.line_of_each_value()[listed]
    shape = len(rows), int(columns.max(initial=0)) + 1 - first
    return Matrix(from_entries(rows.row_of_each_value()[listed] + first, columns, shape, lines, first))


def read_pchk(data: bytes) -> Matrix:
    """Neal's 32-bit integers: the mark, the sizes, each row's negated number before its columns, and 0."""
    words = np.frombuffer(data, "<i4", len(data) // 4)
    if len(data) % 4 or len(words) < 4 or words[-1] != 0:
        raise Unreadable("the .pchk file is cut short: it does not end with 0")
    height, width = words[1:3].tolist()
    body = words[3:-1]
    starts_row = body < 0
    check_size(height, width, len(body) - int(starts_row.sum()))
    if len(body) and not starts_row[0]:
        raise Unreadable("the .pchk file is damaged: a column comes before the first row")
    rows = -body[starts_row].astype(np.int64)[np.cumsum(starts_row) - 1]
    return Matrix(from_entries(rows[~starts_row], body[~starts_row], (height, width), first=1))


def _first_index(rows: Rows, length: int | None) -> int:
    """0 or 1. A 0 is padding if the lines are equally long, and hold their zeros at the end."""
    values, widths = rows.values, np.diff(rows.starts)
    if (values != 0).all() or values.max() == length:
        return 1
    if (widths != widths[0]).any() or values.min() < 0:
        return 0
    table = rows.table()
    zeros = table == 0
    if zeros[:, 0].any() or (zeros[:, :-1] & ~zeros[:, 1:]).any():
        return 0
    return int(zeros[:, :-1].any() or not (length or (np.diff(table) < 0).all()))


def _stated_sizes(rows: Rows, width: int) -> list[int] | None:
    """The sizes in the first line, if that is `rows columns` or `rows columns count` and not an entry."""
    top = rows[0].tolist()
    if len(rows) < 3 or len(top) not in (2, 3):
        return None
    table = rows.after(1).table(width)
    if len(top) == 3 and (width == 2 or top[2] > 1):
        if top[2] != len(table):
            raise Unreadable(
                f"the first line states {top[2]} entries, but {len(table)} follow", rows.lines[0]
            )
        return top[:2]
    if len(top) != width:
        return top
    spans = table[:, :2].max(axis=0).astype(np.int64) + (table[:, :2].min() == 0)
    if width == 3 or sorted(top) != sorted(spans.tolist()) or _is_sorted(-rows.table().astype(np.int64)):
        return None
    if _is_sorted(table) or table.min() == 0 or top != spans.tolist() or (table == top).all(axis=1).any():
        return top
    cause = (
        f"this line could be the size of the matrix or its last one; write '{top[0]} {top[1]} {len(table)}'"
    )
    raise Unreadable(f"{cause} for the size, or move the line down", rows.lines[0])


def _is_sorted(table: NDArray[Any]) -> bool:
    return bool((table[1:] >= table[:-1]).all(axis=0).any())
