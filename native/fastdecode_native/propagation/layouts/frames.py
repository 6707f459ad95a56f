"""A lane for each frame. It suits any matrix, and needs batches to fill its lanes."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.jit import inline
from fastdecode_native.propagation.lanes import (
    Values,
    int64,
    lanes_for,
    lanes_of,
    mask_of,
    store_where,
    tail,
    transpose,
)
from fastdecode_native.propagation.layouts import (
    Extent,
    LayoutPlan,
    Orders,
    Places,
    odd_lines,
    seat,
    shares_with_previous,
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
from fastdecode_native.vector import load, splat, where


def frame_plan(
    H: Any, dtype: Any, ring: Extent | None = None, circulants: Any = None, unwatched: int = 0
) -> LayoutPlan:
    """With `circulants`, checks and bits are taken in the order of their blocks."""
    lanes, orders = lanes_for(dtype), Orders()
    if circulants is not None:
        given = circulants.row_order, circulants.column_order
        by_row, by_column = (slice(None) if order is None else order for order in given)
        H, orders = H[by_row][:, by_column].sorted_indices(), Orders.of(circulants)
    height, width = map(int, H.shape)
    rows, columns, edges = ring or (height, width, H.nnz + 1)
    degrees, offsets = np.diff(H.indptr), H.indices.astype(np.int64) % columns * lanes
    seats = np.arange(height) % rows, H.indptr[:-1] % edges
    graph = new_graph(degrees, shares_with_previous(H.indptr, H.indices), offsets, *seats)
    pitch, row_pitch = (odd_lines(length + 2 * lanes, dtype) for length in (columns, rows))
    sizes = Sizes(
        bits=(columns + lanes) * lanes,
        checks=rows * lanes,
        edges=(edges + int(degrees.max())) * lanes,  # a row's messages never wrap, but run past the end
        staging=pitch * lanes,
        syndromes=row_pitch * lanes,
        degree=int(degrees.max()),
        slots=lanes,
    )
    places = Places(height, width, columns, lanes, lanes, 1, pitch, row_pitch, unwatched=unwatched)
    return LayoutPlan(FrameLayout(graph, places), sizes, orders)


class FrameLayout(NamedTuple):
    """Rows and columns are those of the matrix."""

    graph: Graph
    places: Places

    def load_bits(self, work: LaneState, slots: int, first: int, stop: int) -> None:
        write(self, work, work.values, slots, first, stop)
        lanes, fresh = lanes_of(work.values), mask_of(slots, work.values)
        for start, _, count in _stretches(self.places, first, stop):
            start_bits(work.planes, work.values, fresh, start, start + count * lanes, lanes)

    def load_checks(self, work: LaneState, slots: int, first: int, stop: int) -> None:
        values, given = work.values, work.cursor.has_syndromes
        lanes, fresh, start = lanes_of(values), mask_of(slots, values), first
        if given:
            transpose(work.syndromes, self.places.row_pitch, lanes, stop - first, work.spare, lanes)
        while start < stop:
            having, end = _having(work, slots, start, stop)
            caps = where(mask_of(having, values) < 0, splat(work.cap, values), 0)
            for row in range(start, end):
                syndrome = load(work.spare, (row - first) * lanes) if given else caps
                start_row(self.graph, work.planes, values, row, fresh, caps, syndrome)
            start = end

    def sweep(self, rule: Rule, work: LaneState, slots: int, first: int, stop: int) -> None:
        update_rows(rule, self.graph, work.planes, work.scratch, first, stop)

    def find_failing(self, work: LaneState, slots: int, counted: int, first: int, stop: int) -> int:
        failing = 0
        for row in range(first, stop):
            failed = failed_lanes(self.graph, work.planes, row) & slots
            failing |= failed
            if failing == slots and not counted:
                break
            failed &= counted
            while failed:
                work.slots[trailing_zeros(failed)].failed += 1
                failed &= failed - 1
        return failing

    def read(self, work: LaneState, plane: Values, slots: int, first: int, stop: int) -> None:
        lanes = lanes_of(plane)
        for start, done, count in _stretches(self.places, first, stop):
            transpose(tail(plane, start), lanes, count, lanes, tail(work.results, done), self.places.pitch)

    def write(self, work: LaneState, plane: Values, slots: int, first: int, stop: int) -> None:
        lanes, fresh = lanes_of(plane), mask_of(slots, plane)
        transpose(work.staging, self.places.pitch, lanes, stop - first, work.spare, lanes)
        for start, done, count in _stretches(self.places, first, stop):
            source, target = tail(work.spare, done * lanes), tail(plane, start)
            for at in range(0, count * lanes, lanes):
                store_where(fresh, target, at, load(source, at))


@inline
def _stretches(places: Places, first: int, stop: int) -> tuple[tuple[int, int, int], tuple[int, int, int]]:
    """Some columns as the two stretches before and after the ring wraps: seat, columns before, and count."""
    start = seat(places, first)
    count = min(stop - first, places.held - start // places.stride)
    return (start, int64(0), count), (int64(0), count, stop - first - count)


@inline
def _having(work: LaneState, slots: int, row: int, stop: int) -> tuple[int, int]:
    """Those of some slots whose frames have this row, and the row at which the first of them ends."""
    having = 0
    while slots:
        height = work.slots[trailing_zeros(slots)].height
        if height > row:
            having, stop = having | slots & -slots, min(stop, height)
        slots &= slots - 1
    return having, stop
