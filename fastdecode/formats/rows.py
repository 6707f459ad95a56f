"""Lines of whole numbers, which is what most files of matrices come down to."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastdecode.formats.matrix import Unreadable, check_size, refuse_cells


@dataclass(frozen=True)
class Rows:
    """The lines of a file that hold numbers: row `i` is `values[starts[i]:starts[i + 1]]`."""

    values: NDArray[np.int32]
    starts: NDArray[np.int64]
    lines: list[int]
    """Each row's line number in the file, or 0."""
    further_shifts: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """For each shift of a cell after its first: the cell's index in `values`, and the shift."""
    open_ended: bool = False
    """Whether every line ends with a separator, and no heading tells if an empty column follows it."""

    @staticmethod
    def of(table: Any) -> "Rows":
        """The rows of an array of whole numbers, dense or sparse."""
        check_size(table.shape[0], table.shape[1], table.shape[0] * table.shape[1])
        table = table.toarray() if hasattr(table, "toarray") else table
        wrong = ~(np.abs(table.astype(np.float64)) < 2**31) | (table != np.floor(table))
        refuse_cells(table, wrong, None, "expected whole numbers")
        starts = np.arange(len(table) + 1) * table.shape[1]
        return Rows(table.astype(np.int32).ravel(), starts, [0] * len(table))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: int) -> NDArray[np.int32]:
        return self.values[self.starts[row] : self.starts[row + 1]]

    def after(self, count: int) -> "Rows":
        """All but the first rows."""
        start = self.starts[count]
        further = self.further_shifts[self.further_shifts[:, 0] >= start] - (start, 0)
        return Rows(self.values[start:], self.starts[count:] - start, self.lines[count:], further)

    def first(self, count: int) -> "Rows":
        end = self.starts[count]
        further = self.further_shifts[self.further_shifts[:, 0] < end]
        return Rows(self.values[:end], self.starts[: count + 1], self.lines[:count], further)

    def size_lines(self) -> int:
        """How many lines at the top state the two sides of the table below, and perhaps its ones or k."""
        widths = np.diff(self.starts)
        count = int((widths == widths[-1]).argmax())
        stated, body = self.values[: self.starts[count]], self.values[self.starts[count] :]
        if len(stated) not in (2, 3) or stated.max() < 2 or (widths[count:] != widths[-1]).any():
            return 0
        sides = sorted([len(self) - count, int(widths[-1])])
        third_fits = len(stated) == 2 or stated[2] in (np.count_nonzero(body), sides[1] - sides[0])
        if third_fits and sorted(stated[:2]) == sides:
            return count
        if len(stated) == 2 and widths[-1] > 2 and (body.min(), body.max()) == (0, 1):
            cause = f"the size is stated as {stated[0]} and {stated[1]}, but {len(self) - count} rows"
            raise Unreadable(f"{cause} of {widths[-1]} follow", self.lines[0])
        return 0

    def is_numbered(self) -> bool:
        """Whether the first row counts the columns, from 0 or from 1."""
        return len(self) > 1 and len(self[0]) > 2 and self[0][0] in (0, 1) and (np.diff(self[0]) == 1).all()

    @property
    def is_plain(self) -> bool:
        """Whether each cell holds one number."""
        return not len(self.further_shifts)

    def cells(self) -> NDArray[np.int64]:
        """The rectangle with a third axis for the numbers of a cell, filled up with -1."""
        table, (owners, further) = self.table(), self.further_shifts.T
        places = 1 + np.arange(len(owners)) - owners.searchsorted(owners)
        depth = 1 + int(places.max(initial=0))
        check_size(len(table), table.shape[1], table.size * depth)
        cells = np.full((table.size, depth), -1)
        cells[:, 0], cells[owners, places] = table.ravel(), further
        return cells.reshape(*table.shape, depth)

    def row_of_each_value(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def line_of_each_value(self) -> NDArray[Any]:
        return np.repeat(np.array(self.lines, np.int32), np.diff(self.starts))

    def table(self, width: int | None = None) -> NDArray[np.int32]:
        """The rows as a rectangle, of the width that most of them have unless one is given."""
        widths = np.diff(self.starts)
        width = width or int(widths[np.bincount(widths)[widths].argmax()])
        if (widths != width).any():
            row = int((widths != width).argmax())
            raise Unreadable(f"expected {width} numbers in each row, got {widths[row]}", self.lines[row])
        return self.values.reshape(-1, width)
