"""Where a sliding window lies: the strip of the matrix that it moves along, and its tables for each row."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode_native.arrays import Counts, Record, Records
from fastdecode_native.jit import inline
from fastdecode_native.propagation.layouts import Extent
from fastdecode_native.propagation.layouts.periods import Period
from fastdecode_native.propagation.schedule import RowRange

_NOWHERE = 2**40


class RowMarks(Record):
    """What lies before a row of the strip."""

    reach: int
    """The end of the columns that the rows before it need."""
    gate: int
    """The samples that a stream needs for those rows."""
    final: int
    """The first column that is not decided once they have left."""
    needed: int
    """The end of the rows that hold the decided bits."""
    oldest: int
    """The first column that is still in use."""
    fresh: int
    """The place in `Geometry.fresh` of the columns whose first row it is."""


class Geometry(NamedTuple):
    window: int
    step: int
    period_rows: int
    period_columns: int
    lap: int
    """The periods after which the ring's seats repeat. These three are 0 if there is no period."""
    lead: int
    """The strip's columns before those of the period of its first row."""
    height: int
    """The most rows from a bit's first check to its last."""
    marks: Records
    """One for each row, and one for the end."""
    fresh: Counts
    """The columns in the order of their first rows."""


@inline
def bottom_of(geometry: Geometry, top: int) -> int:
    return min(top + geometry.window, len(geometry.marks) - 1)


@inline
def rows_at(geometry: Geometry, top: int) -> RowRange:
    """The checks of the leaving bits must hold. The last rows cannot, since their bits are in too few."""
    bottom = bottom_of(geometry, top)
    leaving = min(top + geometry.step, bottom)
    near = max(min(geometry.marks[leaving].needed, bottom - geometry.height // 2), leaving)
    return RowRange(top, near, max(near, bottom - geometry.height), bottom)


def first_and_last_rows(H: Any) -> tuple[Counts, Counts]:
    """Of each column. For an empty one, both lie far beyond the end."""
    by_column = H.tocsc().sorted_indices()
    used, (first, last) = np.flatnonzero(np.diff(by_column.indptr)), np.full((2, H.shape[1]), _NOWHERE)
    first[used] = by_column.indices[by_column.indptr[used]]
    last[used] = by_column.indices[by_column.indptr[used + 1] - 1]
    return first, last


class Strip(NamedTuple):
    """What a window slides along: a whole matrix, or some periods of a chain after `lead` earlier columns."""

    H: Any
    first_rows: Counts
    """For each column; negative where it lies in an earlier period, and beyond the end for an empty one."""
    last_rows: Counts
    period_rows: int = 0
    period_columns: int = 0
    lap: int = 0
    lead: int = 0

    @staticmethod
    def of_matrix(H: Any) -> "Strip":
        return Strip(H, *first_and_last_rows(H))

    @staticmethod
    def of_chain(components: Any, window: int, step: int) -> "Strip":
        """It has enough periods for a window that starts anywhere in the ring's first lap, and a step."""
        period = Period.of(components)
        rows, columns, memory = period.rows, period.columns, period.memory
        lap = -(-window // rows) + memory + 1
        count = lap + -(-(window + step) // rows) + 1
        starts = np.arange(-memory, count)[:, None] * rows
        first, last = ((starts + ends).ravel() for ends in first_and_last_rows(sp.vstack(components)))
        return Strip(period.repeated(count), first, last, rows, columns, lap, memory * columns)

    @property
    def height(self) -> int:
        """The most rows from a bit's first check to its last."""
        return int((self.last_rows - self.first_rows).max(initial=0)) + 1

    def in_blocks(self, found: Any) -> "Strip":
        """The same strip with a row and a column for each block of its circulants."""
        size = found.size
        ones = np.ones(len(found.shifts), np.uint8), (found.block_rows, found.block_columns)
        H = sp.csr_matrix(ones, (self.H.shape[0] // size, self.H.shape[1] // size))
        rows = self.first_rows[::size] // size, self.last_rows[::size] // size
        return Strip(
            H, *rows, self.period_rows // size, self.period_columns // size, self.lap, self.lead // size
        )

    def staircase_step(self) -> int:
        """The usual rows between two corners of the staircase: places where no bit lies on both sides.

        Where the band has no such corners, it is the rows after which its edge usually moves.
        """
        reach = self._reach()
        steps = np.diff(np.flatnonzero((self._final(reach) == reach)[:-1] & (np.diff(reach) > 0)))
        if not len(steps) or np.median(steps) > self.height:
            steps = np.diff(np.flatnonzero(np.diff(reach)))
        return int(np.sort(steps)[len(steps) // 2]) if len(steps) else 1

    def geometry(self, window: int, step: int, height: int, block: int = 1) -> Geometry:
        """The tables of a window, for a strip whose rows and columns stand for `block` checks and bits."""
        reach, rows, ones = self._reach(), np.arange(self.H.shape[0] + 1), self.H.tocoo()
        marks = RowMarks.many(len(rows), reach=reach, final=self._final(reach), needed=rows)
        marks["oldest"] = np.minimum(_from_each_row_on(ones.row, ones.col, reach), marks["final"])
        earlier = np.flatnonzero(self.first_rows < rows[-1])
        np.maximum.at(
            marks["needed"], np.maximum(self.first_rows[earlier] + 1, 0), self.last_rows[earlier] + 1
        )
        marks["needed"], marks["gate"] = np.maximum.accumulate(marks["needed"]), (reach - self.lead) * block
        if self.period_rows:  # a row counts only once its period has begun, since the stream may end before
            begun = (rows - 1) // self.period_rows * self.period_columns * block + 1
            marks["gate"] = np.maximum(marks["gate"], begun)
        fresh = earlier[self.first_rows[earlier] >= 0]
        fresh = fresh[np.argsort(self.first_rows[fresh], kind="stable")]
        marks["fresh"] = self.first_rows[fresh].searchsorted(rows)
        return Geometry(
            window, step, self.period_rows, self.period_columns, self.lap, self.lead, height, marks, fresh
        )

    def ring(self, geometry: Geometry) -> Extent:
        """It holds any window. On a chain it is whole periods, so that the same tables serve every lap."""
        starts = self.H.indptr
        if self.lap:
            rows = self.lap * self.period_rows
            return Extent(rows, self.lap * self.period_columns, max(int(starts[rows]), 1))
        tops = np.arange(self.H.shape[0])
        bottoms = np.minimum(tops + geometry.window, len(tops))
        columns = geometry.marks["reach"][bottoms] - geometry.marks["oldest"][tops] * (tops > 0)
        return Extent(
            geometry.window, max(int(columns.max()), 1), int((starts[bottoms] - starts[tops]).max()) + 1
        )

    def _reach(self) -> Counts:
        H = self.H.sorted_indices()
        used, reach = np.flatnonzero(np.diff(H.indptr)), np.zeros(H.shape[0] + 1, np.int64)
        reach[used + 1] = H.indices[H.indptr[used + 1] - 1] + 1
        if self.period_rows:
            reach = np.maximum(
                reach, self.lead + np.arange(len(reach)) // self.period_rows * self.period_columns
            )
        reach[-1] = H.shape[1]
        return np.maximum.accumulate(reach)

    def _final(self, reach: Counts) -> Counts:
        columns = np.flatnonzero((self.first_rows >= 0) & (self.first_rows < 2**32))
        return _from_each_row_on(np.minimum(self.first_rows[columns], len(reach) - 1), columns, reach)


def _from_each_row_on(rows: Counts, columns: Counts, reach: Counts) -> Counts:
    """For each row, the least of the columns that belong to it or to a later one, and at most its reach."""
    least = reach.copy()
    np.minimum.at(least, rows, columns)
    return np.minimum.accumulate(least[::-1])[::-1].copy()
