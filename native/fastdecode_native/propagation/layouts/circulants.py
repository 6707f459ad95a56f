"""A lane for each row of a circulant, so that one frame of a quasi-cyclic code fills the lanes.

A row of this layout is a block row, and a column a block of bits. The block is followed by a mirror of its
first vector, so a shift is a load at an offset even where it wraps round the block's end. The rules work in
place, and after each block row the mirror and its original are brought into line.

A second circulant in one block works on a twin of the column, whose changes are added back. A one that a
circulant lacks reads a certain bit.
"""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Record, Records
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.propagation.lanes import (
    Values,
    certain,
    copy,
    first_lanes,
    lanes_for,
    lanes_of,
    mask_of,
    tail,
)
from fastdecode_native.propagation.layouts import (
    Extent,
    LayoutPlan,
    Orders,
    Places,
    odd_lines,
    seat,
    widens,
    write,
)
from fastdecode_native.propagation.rules import Rule, update_rows
from fastdecode_native.propagation.state import (
    Graph,
    LaneState,
    Sizes,
    failed_lanes,
    new_graph,
    start_bits,
    start_row,
)
from fastdecode_native.vector import add_saturated, count_ones, lane_mask, load, splat, store, where


class BlockRow(Record):
    first: int
    stop: int
    """The range of its circulants."""
    first_gap: int
    stop_gap: int
    irregular: bool
    """Whether it has twins or gaps."""


class Circulant(Record):
    seat: int
    wrapped: int
    """The set of the block's first bits that this circulant reaches in the mirror."""
    original: int
    """For a twin, the seat of the real column, and otherwise -1. The next column has its old state."""


class MissingOne(Record):
    """The elements of the beliefs and of the messages that belong to a gap in a circulant."""

    bit: int
    edge: int


def twins_of(found: Any) -> Any:
    """Whether each circulant shares its block with the one before."""
    return np.append(False, (np.diff(found.block_rows) == 0) & (np.diff(found.block_columns) == 0))


def circulant_plan(found: Any, shape: tuple[int, int], dtype: Any, ring: Extent | None = None) -> LayoutPlan:
    """The layout of the circulants that were found in a matrix of this shape."""
    wide = widens(-(-found.size // lanes_for(dtype)))
    lanes, size, twins = lanes_for(dtype, wide), found.size, twins_of(found)
    height, width, vectors = int(shape[0]) // size, int(shape[1]) // size, -(-size // lanes)
    stride, starts = odd_lines(size + lanes, dtype), found.block_rows.searchsorted(np.arange(height + 1))
    twins_so_far = np.append(0, np.cumsum(twins))
    earlier_twins = twins_so_far[:-1] - twins_so_far[starts[found.block_rows]]
    columns = np.where(twins, width + 2 * earlier_twins, found.block_columns)
    rows, held, edges = ring or (height, int(np.max(columns + 2 * twins, initial=width)), len(twins) + 1)
    seats = columns % held * stride

    block_row, vector = np.divmod(np.arange(height * vectors), vectors)
    degrees = np.diff(starts)[block_row]
    row = np.arange(len(degrees)).repeat(degrees)
    circulant = starts[block_row[row]] + np.arange(len(row)) - (np.cumsum(degrees) - degrees)[row]
    offsets = seats[circulant] + (found.shifts[circulant] + vector[row] * lanes) % size
    messages = starts[block_row] % edges * vectors + vector * degrees
    # The idle lanes of the last vector hold bits of the first, so two such vectors cannot form a run.
    starts_run = (vector == 0) | (vectors == 2 and size % lanes > 0)
    graph = new_graph(degrees, starts_run, offsets, block_row % rows * vectors + vector, messages)

    before_end = (size - found.shifts) % lanes
    wrapped = np.where(before_end > 0, np.minimum(lanes - before_end, found.shifts), 0)
    originals = np.where(twins, found.block_columns * stride, -1)
    circulants = Circulant.many(len(seats), seat=seats, wrapped=~(-1 << wrapped), original=originals)
    lacking, k = found.missing.T
    gap_row, place = (
        found.block_rows[lacking] * vectors + k // lanes,
        lacking - starts[found.block_rows[lacking]],
    )
    gaps = MissingOne.many(len(k), bit=offsets[graph.rows["edge"][gap_row] + place] + k % lanes)
    gaps["edge"] = (messages[gap_row] + place) * lanes + k % lanes
    gap_starts = found.block_rows[lacking].searchsorted(np.arange(height + 1))
    block_rows = BlockRow.many(height, first=starts[:-1], stop=starts[1:])
    block_rows["first_gap"], block_rows["stop_gap"] = gap_starts[:-1], gap_starts[1:]
    block_rows["irregular"] = np.diff(twins_so_far[starts]) + np.diff(gap_starts) > 0

    pitch, row_pitch, degree = held * size + 2 * lanes, rows * size + lanes, int(degrees.max())
    sizes = Sizes(
        bits=held * stride + lanes,
        checks=rows * vectors * lanes,
        edges=(edges + degree) * vectors * lanes,
        staging=pitch,
        syndromes=row_pitch,
        degree=degree,
        slots=1,
        wide=wide,
    )
    places = Places(height, width, held, stride, 1, 1, pitch, row_pitch, 0, size, vectors)
    return LayoutPlan(CirculantLayout(graph, places, block_rows, circulants, gaps), sizes, Orders.of(found))


class CirculantLayout(NamedTuple):
    graph: Graph
    places: Places
    block_rows: Records
    circulants: Records
    gaps: Records

    def load_bits(self, work: LaneState, slots: int, first: int, stop: int) -> None:
        write(self, work, work.values, slots, first, stop)
        lanes, every = lanes_of(work.values), mask_of(-1, work.values)
        for column in range(first, stop):
            start = seat(self.places, column)
            start_bits(work.planes, work.values, every, start, start + self.places.block + lanes, lanes)

    def load_checks(self, work: LaneState, slots: int, first: int, stop: int) -> None:
        values, places = work.values, self.places
        lanes, every, cap = lanes_of(values), mask_of(-1, values), splat(work.cap, values)
        for row in range(first, stop):
            size = places.block if row < work.slots[0].height else 0
            _open(self, work, values, row, 0)
            for vector in range(places.vectors):
                caps = syndrome = where(lane_mask(first_lanes(size - vector * lanes), cap), cap, 0)
                if work.cursor.has_syndromes:
                    syndrome = load(work.syndromes, (row - first) * places.block + vector * lanes)
                start_row(
                    self.graph, work.planes, values, row * places.vectors + vector, every, caps, syndrome
                )
            _refill(self, work, values, row, 0)

    def sweep(self, rule: Rule, work: LaneState, slots: int, first: int, stop: int) -> None:
        planes, vectors = work.planes, self.places.vectors
        for row in range(first, stop):
            _open(self, work, planes.belief, row, 0)
            _open(self, work, planes.pending, row, len(self.gaps))
            update_rows(rule, self.graph, planes, work.scratch, row * vectors, (row + 1) * vectors)
            _refill(self, work, planes.belief, row, 0)
            _refill(self, work, planes.pending, row, len(self.gaps))
            _close(self, planes.belief, planes.pending, row)

    def find_failing(self, work: LaneState, slots: int, counted: int, first: int, stop: int) -> int:
        vectors, failed = self.places.vectors, 0
        for row in range(first, stop):
            _open(self, work, work.planes.belief, row, 0)
            for vector in range(row * vectors, (row + 1) * vectors):
                failed += count_ones(failed_lanes(self.graph, work.planes, vector))
            _refill(self, work, work.planes.belief, row, 0)
            if failed and not counted:
                break
        work.slots[0].failed += failed
        return slots if failed else 0

    def read(self, work: LaneState, plane: Values, slots: int, first: int, stop: int) -> None:
        size = self.places.block
        for column in range(first, stop):
            copy(tail(plane, seat(self.places, column)), tail(work.results, (column - first) * size), size)

    def write(self, work: LaneState, plane: Values, slots: int, first: int, stop: int) -> None:
        size = self.places.block
        for column in range(first, stop):
            bits, staged = tail(plane, seat(self.places, column)), tail(work.staging, (column - first) * size)
            copy(staged, bits, size)
            store(bits, size, load(staged, 0))


@subroutine
def _open_irregular(
    layout: CirculantLayout, plane: Values, message: Values, row: BlockRow, kept: Values
) -> None:
    for circulant in layout.circulants[row.first : row.stop]:
        if circulant.original >= 0:
            for twin in circulant.seat, circulant.seat + layout.places.stride:
                copy(tail(plane, circulant.original), tail(plane, twin), layout.places.stride)
    for index in range(row.first_gap, row.stop_gap):
        gap = layout.gaps[index]
        kept[index], plane[gap.bit], message[gap.edge] = plane[gap.bit], certain(plane), 0


@inline
def _open(layout: CirculantLayout, work: LaneState, plane: Values | None, index: int, room: int) -> None:
    """Make a block row's twins, and put certain bits in its gaps. `spare[room:]` keeps the real ones."""
    row = layout.block_rows[np.uint64(index)]
    if plane is not None and row.irregular:
        _open_irregular(layout, plane, work.planes.message, row, tail(work.spare, room))


@inline
def _refill(layout: CirculantLayout, work: LaneState, plane: Values | None, index: int, room: int) -> None:
    """Put the real bits back in a block row's gaps."""
    row = layout.block_rows[np.uint64(index)]
    if plane is not None:
        for gap in range(row.first_gap, row.stop_gap):
            plane[layout.gaps[gap].bit] = work.spare[room + gap]


@inline
def _close(layout: CirculantLayout, plane: Values, pending: Values | None, index: int) -> None:
    """In the plane that a block row has changed, bring the mirrors into line and add back the twins."""
    if pending is not None:
        plane = pending
    row, size = layout.block_rows[np.uint64(index)], layout.places.block
    for at in range(row.first, row.stop):
        circulant = layout.circulants[np.uint64(at)]
        bits = tail(plane, circulant.seat)
        head = where(lane_mask(circulant.wrapped, load(bits, 0)), load(bits, size), load(bits, 0))
        store(bits, 0, head)
        store(bits, size, head)
        if circulant.original >= 0:
            real, before = tail(plane, circulant.original), tail(bits, layout.places.stride)
            for k in range(0, size + lanes_of(plane), lanes_of(plane)):
                new, old = load(bits, k), load(before, k)
                store(real, k, add_saturated(load(real, k), where(new == old, 0, new - old)))
