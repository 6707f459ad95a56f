"""Layouts: what the lanes of a vector hold, and how frames get there and back.

A layout is a `NamedTuple` of tables with the methods that `Layout` lists, in one file with its builder.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Counts
from fastdecode_native.jit import inline
from fastdecode_native.propagation.lanes import Offsets, Values, first_lanes, int64, method
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.state import Graph, LaneState, Sizes
from fastdecode_native.vector import has_feature


class Places(NamedTuple):
    """What the schedule needs to know of any layout."""

    rows: int
    columns: int
    """These are in the layout's own units, as are the ranges that its methods take."""
    held: int
    """The columns that the state has room for. In a window, later ones take the seats of those that left."""
    stride: int
    """The distance from the beliefs of one column to those of the next."""
    slots: int
    span: int
    """The lanes of a slot."""
    pitch: int
    row_pitch: int
    """The distance from one slot to the next in `staging` and `results`, and in `syndromes`."""
    lead: int = 0
    """The number of known zeros before a frame's values in `staging`. More fill its slot up."""
    block: int = 1
    """The bits in a column, and the checks in a row, of one frame in a window."""
    vectors: int = 1
    """The graph's rows for one row of a window."""
    unwatched: int = 0
    """The last rows of a whole frame, whose checks need not hold."""


class Layout(Protocol):
    """Each method works on a set of slots, and on a range of rows or columns."""

    @property
    def graph(self) -> Graph: ...

    @property
    def places(self) -> Places: ...

    def load_bits(self, work: LaneState, slots: int, first: int, stop: int) -> None:
        """Start bits from the values in `staging`."""

    def load_checks(self, work: LaneState, slots: int, first: int, stop: int) -> None:
        """Start checks from the values of their bits and from `syndromes`."""

    def sweep(self, rule: Rule, work: LaneState, slots: int, first: int, stop: int) -> None:
        """Update each check once, at least in these slots."""

    def find_failing(self, work: LaneState, slots: int, counted: int, first: int, stop: int) -> int:
        """Return the slots that fail a check. For those in `counted`, add up such checks in `Slot.failed`."""

    def read(self, work: LaneState, plane: Values, slots: int, first: int, stop: int) -> None:
        """Bring columns of a plane to `results`."""


load_bits, load_checks, sweep = method("load_bits"), method("load_checks"), method("sweep")
find_failing, read = method("find_failing"), method("read")
write = method("write")
"""A layout that can hold a window also has the inverse of `read`, which takes `staging`."""


class Orders(NamedTuple):
    """The matrix's last rows and columns in the layout's order. Those before them keep their places."""

    rows: Offsets = np.empty(0, np.uint32)
    columns: Offsets = np.empty(0, np.uint32)
    depth: int = 0
    """If the order of the columns is that of an interleaver, which is a transposition, its depth."""

    @staticmethod
    def of(circulants: Any) -> "Orders":
        rows, columns = (
            _changed(order, circulants.size) for order in (circulants.row_order, circulants.column_order)
        )
        depth = len(columns) // circulants.size
        interleaved = depth and np.array_equal(columns.reshape(depth, -1).T.ravel(), np.sort(columns))
        return Orders(rows, columns, depth if interleaved else 0)


def _changed(order: Counts | None, size: int) -> Offsets:
    """An order from the first block in which it is not the natural one."""
    if order is None:
        return np.empty(0, np.uint32)
    return order[np.argmax(order != np.arange(len(order))) // size * size :].astype(np.uint32)


class LayoutPlan(NamedTuple):
    layout: Layout
    sizes: Sizes
    orders: Orders = Orders()


class Extent(NamedTuple):
    """The rows, columns and edges of a window's ring, in a layout's units.

    Each row, column and edge of the matrix has its seat at its own number modulo these, so a window moves by
    loading only what enters it.
    """

    rows: int
    columns: int
    edges: int


@inline
def seat(places: Places, column: int) -> int:
    """The index of the first belief of a column."""
    return int64(np.uint32(column) % np.uint32(places.held)) * places.stride


@inline
def slot_lanes(places: Places, slots: int, start: int, count: int) -> int:
    """In the vector from lane `start`, the set of the first `count` lanes of each of a set of slots."""
    if places.span == 1:
        return slots >> start
    lanes = 0
    while slots:
        first = trailing_zeros(slots) * places.span - start
        lanes |= first_lanes(first + count) & ~first_lanes(first)
        slots &= slots - 1
    return lanes


def widens(vectors: int) -> bool:
    """Whether so many vectors become half as many wide ones. That may waste up to a tenth of the lanes.

    It pays on processors that run AVX-512 at their full clock rate: those that also have VBMI2.
    """
    return has_feature("avx512vbmi2") and (vectors % 2 == 0 or vectors > 10)


def odd_lines(elements: int, dtype: Any) -> int:
    """Round up to an odd number of cache lines, so that columns so far apart use every set of the cache."""
    line = 64 // np.dtype(dtype).itemsize
    return (-(-elements // line) | 1) * line


def shares_with_previous(row_start: Any, columns: Any) -> Any:
    """Whether each row of a sparse matrix has a column that the row before it has too."""
    rows, width = np.arange(len(row_start) - 1).repeat(np.diff(row_start)), int(columns.max(initial=0)) + 1
    ones = rows * width + columns
    above, ones = ones - width, np.sort(ones)
    shares = np.zeros(len(row_start) - 1, np.bool_)
    shares[rows[ones[ones.searchsorted(above)] == above]] = True
    return shares
