"""A lane for each row of a circulant, so that one frame of a quasi-cyclic code fills the lanes.

A row of this layout is a block row, and a column a block of `size` bits. A column's buffer is twice as long
as its block, and holds bit `k` at `k` or at `k + size`: the valid stretch starts at the column's origin.
Before a block row is updated, each of its columns gets the shift of its circulant as origin, by copying what
is missing at one end. Then the row's bits lie in a line, and the rules work on them in place.

A second circulant in one block works on a twin of the column, whose changes are added back. A one that a
circulant lacks reads a certain bit.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts
from fastdecode_native.jit import favour_size, inline, subroutine
from fastdecode_native.propagation.generic import (
    Values,
    copy,
    first_lanes,
    lanes_of,
    mask_of,
    tail,
)
from fastdecode_native.propagation.graph import Graph, failed_lanes, start_bits, start_row, update_rows
from fastdecode_native.propagation.layouts.places import Places
from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.values import certain, size_of
from fastdecode_native.propagation.workspace import (
    BASE_COLUMN,
    BASE_ROW,
    BELIEFS,
    FAILED,
    HEIGHT,
    PENDING,
    SYNDROMES,
    VALUES,
    Planes,
    Workspace,
    planes_at,
)
from fastdecode_native.vector import Vector, add_saturated, count_ones, lesser, load, splat, store, where

COLUMN, SHIFT, TWIN_OF = range(3)
"""A row of `Circulants.blocks`. `TWIN_OF` is the real column, or -1. After a twin lies its old state."""
BIT, EDGE = range(2)
"""A row of `Circulants.missing`: the elements of the beliefs and of the messages."""


class Circulants(NamedTuple):
    graph: Graph
    places: Places
    block_start: Counts
    blocks: Counts
    """The circulants of each block row."""
    missing_start: Counts
    missing: Counts
    """The ones that each block row lacks."""
    plain: bool
    """Whether there are neither twins nor missing ones."""


@inline
def _start(layout: Circulants, work: Workspace, column: int) -> int:
    """Of a column's buffer, which has a vector's room before it, and two after it."""
    return (column - work.cursor[BASE_COLUMN]) * layout.places.stride + lanes_of(work.belief)


@inline
def _turn(
    layout: Circulants, work: Workspace, plane: Values, origins: Counts, column: int, shift: int
) -> None:
    bits, lanes, size = tail(plane, _start(layout, work, column)), lanes_of(plane), layout.places.block
    index = np.uint64(column - work.cursor[BASE_COLUMN])
    origin, origins[index] = origins[index], shift
    if origin < shift:
        while origin < shift:
            store(bits, origin + size, load(bits, origin))
            origin += lanes
    else:
        before = tail(bits, -lanes)
        while origin > shift:
            store(before, origin, load(before, origin + size))
            origin -= lanes


@subroutine
def _open_rare(
    layout: Circulants, work: Workspace, plane: Values, origins: Counts, row: int, kept: Values
) -> None:
    for block in range(layout.block_start[row], layout.block_start[row + 1]):
        twin, real = layout.blocks[block, COLUMN], layout.blocks[block, TWIN_OF]
        if real >= 0:
            origin = origins[twin] = origins[real]
            source = tail(plane, _start(layout, work, real) + origin)
            for column in range(twin, twin + 2):
                copy(source, tail(plane, _start(layout, work, column) + origin), layout.places.block)
            _turn(layout, work, plane, origins, twin, layout.blocks[block, SHIFT])
    for one in range(layout.missing_start[row], layout.missing_start[row + 1]):
        kept[one - layout.missing_start[row]] = plane[layout.missing[one, BIT]]
        plane[layout.missing[one, BIT]], work.message[layout.missing[one, EDGE]] = certain(plane), 0


@subroutine
def _close_rare(
    layout: Circulants, work: Workspace, plane: Values, origins: Counts, row: int, kept: Values
) -> None:
    for one in range(layout.missing_start[row], layout.missing_start[row + 1]):
        plane[layout.missing[one, BIT]] = kept[one - layout.missing_start[row]]
    for block in range(layout.block_start[row], layout.block_start[row + 1]):
        twin, real = layout.blocks[block, COLUMN], layout.blocks[block, TWIN_OF]
        if real >= 0:
            _turn(layout, work, plane, origins, twin, origins[real])
            bits, changed = tail(plane, _start(layout, work, real)), tail(plane, _start(layout, work, twin))
            before = tail(plane, _start(layout, work, twin + 1))
            for at in range(origins[real], origins[real] + layout.places.block, lanes_of(plane)):
                new, old = load(changed, at), load(before, at)
                store(bits, at, add_saturated(load(bits, at), where(new == old, 0, new - old)))


@inline
def _open(layout: Circulants, work: Workspace, plane: Values | None, which: int, row: int) -> None:
    """Line up the bits of a block row."""
    if plane is not None:
        origins = work.origins[which]
        for block in range(layout.block_start[row], layout.block_start[row + 1]):
            if layout.blocks[block, TWIN_OF] < 0:
                _turn(layout, work, plane, origins, layout.blocks[block, COLUMN], layout.blocks[block, SHIFT])
        if not layout.plain:
            _open_rare(layout, work, plane, origins, row, tail(work.spare, which * len(layout.missing)))


@inline
def _close(layout: Circulants, work: Workspace, plane: Values | None, which: int, row: int) -> None:
    if plane is not None and not layout.plain:
        _close_rare(
            layout, work, plane, work.origins[which], row, tail(work.spare, which * len(layout.missing))
        )


@inline
def _planes(layout: Circulants, work: Workspace) -> Planes:
    lanes, row = lanes_of(work.belief), work.cursor[BASE_ROW] * layout.places.vectors
    edge = np.int64(layout.graph.row_start[row])
    return planes_at(work, -work.cursor[BASE_COLUMN] * layout.places.stride, -edge * lanes, -row * lanes)


def sweep(layout: Circulants, rule: Rule, work: Workspace, slots: int, first: int, stop: int) -> None:
    favour_size()
    planes, vectors = _planes(layout, work), layout.places.vectors
    for row in range(first, stop):
        _open(layout, work, work.belief, BELIEFS, row)
        _open(layout, work, work.pending, PENDING, row)
        update_rows(rule, layout.graph, planes, work.scratch, row * vectors, (row + 1) * vectors)
        _close(layout, work, work.belief, BELIEFS, row)
        _close(layout, work, work.pending, PENDING, row)


def find_failing(layout: Circulants, work: Workspace, slots: int, counted: int, first: int, stop: int) -> int:
    favour_size()
    planes, vectors, failed = _planes(layout, work), layout.places.vectors, 0
    for row in range(first, stop):
        _open(layout, work, work.belief, BELIEFS, row)
        for vector in range(row * vectors, (row + 1) * vectors):
            failed += count_ones(failed_lanes(layout.graph, planes, vector))
        _close(layout, work, work.belief, BELIEFS, row)
        if failed and not counted:
            break
    work.slots[0, FAILED] += failed
    return slots if failed else 0


@inline
def _put(layout: Circulants, work: Workspace, plane: Values, origins: Counts, first: int, stop: int) -> None:
    size = layout.places.block
    for column in range(first, stop):
        copy(tail(work.staging, (column - first) * size), tail(plane, _start(layout, work, column)), size)
        origins[column - work.cursor[BASE_COLUMN]] = 0


def put(
    layout: Circulants, work: Workspace, plane: Values, origins: Counts, slots: int, first: int, stop: int
) -> None:
    _put(layout, work, plane, origins, first, stop)


def get(
    layout: Circulants, work: Workspace, plane: Values, origins: Counts, slots: int, first: int, stop: int
) -> None:
    size = layout.places.block
    for column in range(first, stop):
        _turn(layout, work, plane, origins, column, 0)
        copy(tail(plane, _start(layout, work, column)), tail(work.results, (column - first) * size), size)


def load_bits(layout: Circulants, work: Workspace, slots: int, first: int, stop: int) -> None:
    lanes, base, every = lanes_of(work.belief), work.cursor[BASE_COLUMN], mask_of(-1, work.belief)
    _put(layout, work, work.values, work.origins[VALUES], first, stop)
    for column in range(first - base, stop - base):
        start = column * layout.places.stride + lanes
        start_bits(work, every, start, start + layout.places.block, lanes)
        _thaw(work.frozen, start - lanes, start - lanes + layout.places.stride)
        work.origins[BELIEFS, column] = work.origins[PENDING, column] = 0


@inline
def _thaw(frozen: Values | None, first: int, stop: int) -> None:
    """All of a column's buffer is frozen or none, so `frozen` need not turn."""
    if frozen is not None:
        for at in range(first, stop, lanes_of(frozen)):
            store(frozen, at, splat(0, frozen))


def load_checks(layout: Circulants, work: Workspace, slots: int, first: int, stop: int) -> None:
    favour_size()
    lanes, planes, places = lanes_of(work.belief), _planes(layout, work), layout.places
    values, every = tail(work.values, -work.cursor[BASE_COLUMN] * places.stride), mask_of(-1, work.belief)
    for row in range(first, stop):
        _open(layout, work, work.values, VALUES, row)
        size = places.block if row < work.slots[0, HEIGHT] else 0
        for vector in range(places.vectors):
            present = mask_of(first_lanes(size - vector * lanes), values)
            caps = syndrome = where(present < 0, splat(work.cap, values), 0)
            if work.cursor[SYNDROMES]:
                syndrome = load(work.syndromes, (row - first) * places.block + vector * lanes)
            start_row(layout.graph, planes, values, row * places.vectors + vector, every, caps, syndrome)
        _close(layout, work, work.values, VALUES, row)


def weakest(layout: Circulants, work: Workspace, column: int, least: Vector) -> Vector:
    start = _start(layout, work, column) + work.origins[BELIEFS, column - work.cursor[BASE_COLUMN]]
    for at in range(0, layout.places.block, lanes_of(work.belief)):
        present = mask_of(first_lanes(layout.places.block - at), work.belief)
        least = where(present < 0, lesser(least, size_of(load(work.belief, start + at))), least)
    return least
