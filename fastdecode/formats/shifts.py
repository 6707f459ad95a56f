"""Quasi-cyclic shift tables: -1 is a zero block, and `s` puts row k's one in column (k + s) mod Z."""

import math
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np

from fastdecode.codes.circulants import expand, find_circulants
from fastdecode.codes.tables import look_like_counts
from fastdecode.formats.matrix import Matrix, Table, Unreadable, check_size, refuse_cells
from fastdecode.formats.rows import Rows
from fastdecode_native.arrays import Counts

ASK_FOR_LIFT = "if it is a table of shifts, give the block size Z as lift=Z (--lift Z)"


def has_header(rows: Rows) -> bool:
    """Whether the first line is `columns rows Z` (or `rows columns Z`) and not a row of the table."""
    if len(rows) < 2 or len(rows[0]) != 3 or rows[0].min() < 1 or not rows.first(1).is_plain:
        return False
    sizes, width = rows[0][:2].tolist(), len(rows[1])
    if width != 3:
        return max(sizes) > 1 or width == 1
    return 3 in sizes and len(rows) - 1 - (sum(sizes) - 3) in (0, 1) and rows[0][2] > rows.values[3:].max()


def table_of(rows: Rows, lift: int | None) -> Table:
    """A table with its header, or with Z from the caller; a last line of 1 (sent) and 0 punctures."""
    if has_header(rows):
        (width, height, stated), line, rows = rows[0].tolist(), rows.lines[0], rows.after(1)
        if lift not in (None, stated):
            raise Unreadable(f"the header states Z = {stated}, but lift={lift} was given", line)
        cells, lift = rows.cells(), stated
        width, height = (height, width) if cells.shape[1] == height else (width, height)
        check_size(height * stated, width * stated, line=line)
        if cells.shape[:2] not in ((height, width), (height + 1, width)):
            found = f"{len(cells)} rows of {cells.shape[1]} follow"
            raise Unreadable(f"the header states {height} rows of {width} shifts, but {found}", line)
        cells[:height] = np.where(cells[:height] > 0, cells[:height] % stated, cells[:height])
    elif lift is None:
        raise Unreadable(f"there is no header 'columns rows Z'; {ASK_FOR_LIFT}", rows.lines[0])
    else:
        sized = rows.size_lines()
        rows = rows.after(sized)
        cells = rows.cells()
        height = len(cells) - (not sized and ends_in_puncture_line(cells, rows.lines, lift))
    sent, several = cells[height:, :, 0], (cells[height:, :, 1:] >= 0).any(axis=2)
    rule = "a puncture line holds 1 (sent) or 0 (punctured) for each block column"
    refuse_cells(sent, (sent != 0) & (sent != 1) | several, rows.lines[height:], rule)
    return checked(Table(cells[:height], lift, np.flatnonzero(sent == 0)), rows.lines)


def checked(table: Table, lines: Sequence[int] | None = None) -> Table:
    """The table, if its shifts are all below its block size and none stands twice in a cell."""
    cells, lift = np.sort(table.cells), table.lift or 1
    refuse_cells(cells[..., 0], cells[..., 0] < -1, lines, "a shift is -1, 0, 1, ...")
    hint = "standards differ in how they reduce shifts to a smaller Z, so reduce them first"
    refuse_cells(cells[..., -1], cells[..., -1] >= lift, lines, f"a shift must be below Z = {lift}", hint)
    for row, column, place in np.argwhere((np.diff(cells) == 0) & (cells[..., 1:] >= 0)):
        cause = f"the cell in column {column + 1} holds the shift {cells[row, column, place]} twice"
        raise Unreadable(cause, lines and lines[row])
    return table


def circulants(rows: Counts, columns: Counts, shifts: Counts, lift: int, blocks: Any) -> Any:
    """The matrix with these shifts in these blocks, if it is within the limits."""
    check_size(blocks[0] * lift, blocks[1] * lift, len(shifts) * lift)
    return expand(rows, columns, shifts, lift, blocks)


def write(file: BinaryIO, matrix: Matrix) -> None:
    """With the largest block size that fits the matrix and its punctured bits."""
    sent = ~np.isin(np.arange(matrix.H.shape[1]), matrix.punctured)
    common = math.gcd(*matrix.H.shape, *np.flatnonzero(np.diff(sent)) + 1)
    if (found := find_circulants(matrix.H, (common, common))) is None or len(found.missing):
        raise ValueError("format 'qc' needs shifted identity blocks, and this matrix has none; use 'alist'")
    height, width = (side // found.size for side in matrix.H.shape)
    check_size(height, width, height * width)
    cells = np.full((height, width), "-1", object)
    for row, column, shift in zip(found.block_rows, found.block_columns, found.shifts, strict=True):
        cells[row, column] = f"{cells[row, column]}+{shift}".removeprefix("-1+")
    file.write(f"{width} {height} {found.size}\n\n".encode())
    np.savetxt(file, cells, "%s")
    if not sent.all():
        file.write(b"\n")
        np.savetxt(file, sent[None, :: found.size], "%d")


def ends_in_puncture_line(cells: Counts, lines: list[int], lift: int | None = None) -> bool:
    """With no header, only a blank line tells one from shifts of 0 and 1. With `lift`, a doubt is refused."""
    last, gaps = cells[-1], np.diff(lines)
    if len(cells) < 2 or last.max() != 1 or last[:, 0].min() < 0 or (last[:, 1:] >= 0).any():
        return False
    if (apart := bool(gaps[-1] > gaps[:-1].max(initial=1))) or not lift or look_like_counts(cells, lift):
        return apart
    header = f"{cells.shape[1]} {{}} {lift}"
    raise Unreadable(
        f"this could be a puncture line or a row of shifts; settle it with the header "
        f"'{header.format(len(cells) - 1)}' for the first or '{header.format(len(cells))}' for the second",
        lines[-1],
    )
