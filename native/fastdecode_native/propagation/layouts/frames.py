"""A lane for each frame. It suits any matrix, and needs batches to fill its lanes."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Counts
from fastdecode_native.jit import favour_size, inline
from fastdecode_native.propagation.generic import Values, lanes_of, mask_of, store_where, tail
from fastdecode_native.propagation.graph import Graph, failed_lanes, start_bits, start_row, update_rows
from fastdecode_native.propagation.layouts.places import Places
from fastdecode_native.propagation.layouts.transpose import transpose
from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.values import size_of
from fastdecode_native.propagation.workspace import (
    BASE_COLUMN,
    BASE_ROW,
    FAILED,
    HEIGHT,
    SYNDROMES,
    Planes,
    Workspace,
    planes_at,
)
from fastdecode_native.vector import Vector, lesser, load, splat, where


class Frames(NamedTuple):
    """Rows and columns are those of the matrix."""

    graph: Graph
    places: Places


@inline
def _planes(layout: Frames, work: Workspace) -> Planes:
    lanes, row = lanes_of(work.belief), work.cursor[BASE_ROW]
    edge = np.int64(layout.graph.row_start[row])
    return planes_at(work, -work.cursor[BASE_COLUMN] * lanes, -edge * lanes, -row * lanes)


def sweep(layout: Frames, rule: Rule, work: Workspace, slots: int, first: int, stop: int) -> None:
    update_rows(rule, layout.graph, _planes(layout, work), work.scratch, first, stop)


def find_failing(layout: Frames, work: Workspace, slots: int, counted: int, first: int, stop: int) -> int:
    favour_size()
    planes, failing = _planes(layout, work), 0
    for row in range(first, stop):
        failed = failed_lanes(layout.graph, planes, row) & slots
        failing |= failed
        if failing == slots and not counted:
            break
        failed &= counted
        while failed:
            work.slots[trailing_zeros(failed), FAILED] += 1
            failed &= failed - 1
    return failing


@inline
def _put(layout: Frames, work: Workspace, plane: Values, slots: int, first: int, stop: int) -> None:
    lanes, fresh = lanes_of(plane), mask_of(slots, plane)
    transpose(work.staging, layout.places.pitch, lanes, stop - first, work.spare, lanes)
    target = tail(plane, (first - work.cursor[BASE_COLUMN]) * lanes)
    for at in range(0, (stop - first) * lanes, lanes):
        store_where(fresh, target, at, load(work.spare, at))


def put(
    layout: Frames, work: Workspace, plane: Values, origins: Counts, slots: int, first: int, stop: int
) -> None:
    _put(layout, work, plane, slots, first, stop)


def get(
    layout: Frames, work: Workspace, plane: Values, origins: Counts, slots: int, first: int, stop: int
) -> None:
    lanes = lanes_of(plane)
    source = tail(plane, (first - work.cursor[BASE_COLUMN]) * lanes)
    transpose(source, lanes, stop - first, lanes, work.results, layout.places.pitch)


def load_bits(layout: Frames, work: Workspace, slots: int, first: int, stop: int) -> None:
    lanes, base = lanes_of(work.belief), work.cursor[BASE_COLUMN]
    _put(layout, work, work.values, slots, first, stop)
    start_bits(work, mask_of(slots, work.belief), (first - base) * lanes, (stop - base) * lanes, lanes)


@inline
def _having(work: Workspace, slots: int, row: int, stop: int) -> tuple[int, int]:
    """Those of some slots whose frames have this row, and the row at which the first of them ends."""
    having = 0
    while slots:
        slot = trailing_zeros(slots)
        if work.slots[slot, HEIGHT] > row:
            having, stop = having | 1 << slot, min(stop, work.slots[slot, HEIGHT])
        slots &= slots - 1
    return having, stop


def load_checks(layout: Frames, work: Workspace, slots: int, first: int, stop: int) -> None:
    favour_size()
    lanes, planes, given = lanes_of(work.belief), _planes(layout, work), work.cursor[SYNDROMES]
    values, fresh = tail(work.values, -work.cursor[BASE_COLUMN] * lanes), mask_of(slots, work.belief)
    if given:
        transpose(work.syndromes, layout.places.row_pitch, lanes, stop - first, work.spare, lanes)
    start = first
    while start < stop:
        having, end = _having(work, slots, start, stop)
        caps = where(mask_of(having, values) < 0, splat(work.cap, values), 0)
        for row in range(start, end):
            syndrome = load(work.spare, (row - first) * lanes) if given else caps
            start_row(layout.graph, planes, values, row, fresh, caps, syndrome)
        start = end


def weakest(layout: Frames, work: Workspace, column: int, least: Vector) -> Vector:
    beliefs = load(work.belief, (column - work.cursor[BASE_COLUMN]) * lanes_of(work.belief))
    return lesser(least, size_of(beliefs))
