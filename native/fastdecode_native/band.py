"""A parity-check matrix as window decoders see it: one period, repeated down the diagonal."""

from typing import NamedTuple

from fastdecode_native.arrays import Counts
from fastdecode_native.jit import inline

ENDLESS = 2**62
"""The height and width of a stream that has not ended."""


class Band(NamedTuple):
    """One period of a matrix, by rows and by columns. A matrix with no period is a single one.

    Row `t * rows + i` has ones at `t * columns + row_columns[row_start[i]:row_start[i + 1]]`, and
    column `t * columns + j` at `t * rows + column_rows[column_start[j]:column_start[j + 1]]`. Both
    lists ascend. Entries outside `height` x `width` do not exist.
    """

    rows: int
    columns: int
    height: int
    width: int
    row_start: Counts
    row_columns: Counts
    column_start: Counts
    column_rows: Counts
    reach: Counts
    """For each row of the period, the first column beyond it and beyond all rows above it."""
    periodic: bool = False
    """Whether it comes from a chain, even if it is cut to one period."""


@inline
def frontier(band: Band, row: int) -> int:
    """The number of bits that are final once the rows before `row` have left the window.

    The window of rows `[a, b)` decides the bits `[frontier(a), frontier(b))`.
    """
    if row <= 0:
        return 0
    if row >= band.height:
        return band.width
    period, last = divmod(row - 1, band.rows)
    return min(period * band.columns + band.reach[last], band.width)


@inline
def row_span(band: Band, row: int) -> tuple[int, int, int]:
    """A row's slice of `row_columns`, and the offset that turns its entries into columns."""
    period, i = divmod(row, band.rows)
    return band.row_start[i], band.row_start[i + 1], period * band.columns


@inline
def column_span(band: Band, column: int) -> tuple[int, int, int]:
    """A column's slice of `column_rows`, and the offset that turns its entries into rows."""
    period, j = divmod(column, band.columns)
    return band.column_start[j], band.column_start[j + 1], period * band.rows
