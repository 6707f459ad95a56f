"""Changes to a sliding window's state other than sweeps: freezing, shifting and starting afresh."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.jit import inline, kernel, subroutine
from fastdecode_native.propagation.generic import Values, lanes_of, mask_of, store_where, tail
from fastdecode_native.propagation.geometry import Geometry
from fastdecode_native.propagation.graph import Graph
from fastdecode_native.propagation.layouts.layout import Layout, get, put
from fastdecode_native.propagation.layouts.places import Places
from fastdecode_native.propagation.workspace import (
    BASE_COLUMN,
    BASE_ROW,
    BELIEFS,
    PASSED,
    PENDING,
    VALUES,
    Workspace,
    widened,
)
from fastdecode_native.vector import Vector, load, store, where

_DECIDED, _PAUSED = -1, -2


@inline
def _mask(places: Places, work: Workspace, slots: int) -> Vector:
    return mask_of(slots if places.slots > 1 else -1, work.belief)


@inline
def freeze(places: Places, work: Workspace, slots: int, column: int) -> None:
    start, mask = (column - work.cursor[BASE_COLUMN]) * places.stride, _mask(places, work, slots)
    for at in range(start, start + places.stride, lanes_of(work.belief)):
        store_where(mask, work.frozen, at, _DECIDED)


@inline
def pause(work: Workspace, slots: int) -> None:
    """Freeze all bits of some lanes until `resume`."""
    frozen, mask = work.frozen, mask_of(slots, work.belief)
    for at in range(0, len(frozen), lanes_of(frozen)):
        store_where(mask, frozen, at, where(load(frozen, at) == 0, _PAUSED, load(frozen, at)))


@inline
def resume(work: Workspace) -> None:
    frozen = work.frozen
    for at in range(0, len(frozen), lanes_of(frozen)):
        store(frozen, at, where(load(frozen, at) == _PAUSED, 0, load(frozen, at)))


@inline
def _move(array: Values | None, mask: Vector, start: int, stop: int) -> None:
    """Bring `array[start:stop]` to the front."""
    if array is not None:
        source = tail(array, start)
        for at in range(0, stop - start, lanes_of(array)):
            store_where(mask, array, at, load(source, at))


@subroutine
def shift(
    graph: Graph, places: Places, geometry: Geometry, work: Workspace, slots: int, top: int, bottom: int
) -> int:
    """Keep only the rows from `top` to `bottom`, and return the new number of `top`."""
    base_row, base_column, lanes = work.cursor[BASE_ROW], work.cursor[BASE_COLUMN], lanes_of(work.belief)
    mask, periods = _mask(places, work, slots), top // geometry.period_rows if geometry.period_rows else 0
    if geometry.period_rows:
        row, column = periods * geometry.period_rows, periods * geometry.period_columns
    else:
        row, column = work.cursor[BASE_ROW], work.cursor[BASE_COLUMN] = top, geometry.oldest[top]
    first, stop = column - base_column, geometry.reach[bottom] - base_column
    for plane in work.belief, work.values, work.frozen:
        _move(plane, mask, first * places.stride, stop * places.stride)
    _move(work.pending, mask, first * places.stride, stop * places.stride)
    for origins in work.origins:
        for kept in range(first, min(stop, len(origins))):
            origins[kept - first] = origins[kept]
    base_row, row, bottom = base_row * places.vectors, row * places.vectors, bottom * places.vectors
    base_edge = np.int64(graph.row_start[base_row])
    _move(work.check, mask, (row - base_row) * lanes, (bottom - base_row) * lanes)
    edges = (graph.row_start[row] - base_edge) * lanes, (graph.row_start[bottom] - base_edge) * lanes
    _move(work.message, mask, edges[0], edges[1])
    while slots:
        work.slots[trailing_zeros(slots), PASSED] += periods
        slots &= slots - 1
    return top - periods * geometry.period_rows


@kernel
def read(layout: Layout, workspace: Workspace, which: int, slot: int, first: int, stop: int) -> None:
    """Bring a slot's `BELIEFS` or `VALUES` of some columns to `results`."""
    work = widened(workspace)
    plane = work.values if which == VALUES else work.belief
    get(layout, work, plane, work.origins[which], 1 << slot, first, stop)


@inline
def _put(
    layout: Layout, work: Workspace, plane: Values | None, which: int, slot: int, columns: tuple[int, int]
) -> None:
    if plane is not None:
        put(layout, work, plane, work.origins[which], 1 << slot, columns[0], columns[1])


@kernel
def start_afresh(layout: Layout, workspace: Workspace, slot: int, first: int, stop: int) -> None:
    """Give some columns of a slot the beliefs in `staging`, and forget all its messages."""
    work = widened(workspace)
    _put(layout, work, work.belief, BELIEFS, slot, (first, stop))
    _put(layout, work, work.pending, PENDING, slot, (first, stop))
    mask = _mask(layout.places, work, 1 << slot)
    for at in range(0, len(work.message), lanes_of(work.message)):
        store_where(mask, work.message, at, 0)
