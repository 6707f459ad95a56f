"""The layered schedule: sweeps over the checks, until each frame has settled."""

from typing import NamedTuple

from fastdecode_native.arrays import Counts, Flags
from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation import min_sum, sum_product
from fastdecode_native.propagation.generic import Values, by_type, lanes_of, signs, tail
from fastdecode_native.propagation.tile import (
    BUSY,
    CLOCK,
    ENDED,
    NEXT,
    Graph,
    Tile,
    admit,
    collect,
    copy,
    depart,
    first_lanes,
    group_start,
    hold,
    in_slots,
    own_lanes,
    parity,
)
from fastdecode_native.vector import lane_bits, load, splat, store, where

WORK_PER_CALL = 1 << 24
"""Edge updates, on whole vectors, after which a kernel returns so that Ctrl-C is seen."""

_update_row = by_type(int8=min_sum.update_row, float32=sum_product.update_row)


class Batch(NamedTuple):
    """Frames and their outcomes, one row a frame."""

    values: Values
    beliefs: Values
    """It may be `values` itself."""
    valid: Flags
    stats: Counts
    """The iterations are added to the first column."""


@kernel
def sweep(graph: Graph, tile: Tile, group: int) -> int:
    """Update each check of a group once, and return the lanes in which one met a contradiction."""
    lanes, rows = lanes_of(tile.belief), len(graph.row_start) - 1
    belief = tail(tile.belief, group_start(graph, tile, group))
    checks = tail(tile.check, group * rows * lanes)
    messages = tail(tile.message, group * len(graph.offsets) * lanes)
    unrest = signs(splat(0, belief))
    first = 0
    for row in range(rows):
        degree, check = graph.row_start[row + 1] - first, load(checks, row * lanes)
        message, offsets = tail(messages, first * lanes), tail(graph.offsets, first)
        unrest |= _update_row(belief, message, offsets, degree, check, tile.scratch, graph.slope)
        first += degree
    return lane_bits(unrest < 0) >> group * lanes - group_start(graph, tile, group)


def _pin_bytes(belief: Values, prior: Values, start: int, stop: int, stride: int) -> None:
    for at in range(start, stop, stride):
        store(belief, at, where(load(prior, at) == min_sum.CERTAIN, min_sum.CERTAIN, load(belief, at)))


_pin = by_type(int8=_pin_bytes, float32=lambda belief, prior, start, stop, stride: None)


@inline
def restore_certain(graph: Graph, tile: Tile) -> None:
    """Undo what the last sweep did to certain bits; int8 has no infinity that would resist it."""
    groups = len(tile.awake)
    for vector in range(len(tile.pinned)):
        if tile.pinned[vector] and (tile.awake[min(vector, groups - 1)] or tile.awake[max(vector - 1, 0)]):
            start = vector * lanes_of(tile.belief)
            _pin(tile.belief, tile.prior, start, graph.columns * graph.stride, graph.stride)


@kernel
def failing_lanes(graph: Graph, tile: Tile, group: int, slots: int) -> int:
    """Watched lanes of these slots with a failed check. A frame that fails has at least one."""
    lanes, rows = lanes_of(tile.belief), len(graph.row_start) - 1
    belief = tail(tile.belief, group_start(graph, tile, group))
    checks = tail(tile.check, group * rows * lanes)
    periods, rest = divmod(graph.watched, max(rows, 1))
    early = in_slots(graph, own_lanes(graph, tile, group, periods + (rest > 0)), slots)
    late = in_slots(graph, own_lanes(graph, tile, group, periods), slots)
    failed = 0
    for row in range(rows if late else rest):
        if failed == early or (failed and graph.slots == 1):
            break
        check = load(checks, row * lanes)
        odd = lane_bits(where(check == 0, 0, parity(graph, belief, row, check)) < 0)
        failed |= odd & (early if row < rest else late)
    return failed


@inline
def _frame_fails(graph: Graph, tile: Tile) -> bool:
    """Test a frame of several groups, and leave awake only those at or next to a failed check."""
    lanes, groups, fails = lanes_of(tile.belief), len(tile.awake), False
    for asleep in (False, True):
        # Sleeping groups share bits with their neighbours, so they too are tested before a frame passes.
        for group in range(0 if fails else groups):
            if tile.awake[group] != asleep:
                tile.failing[group] = failing_lanes(graph, tile, group, 1)
        for group in range(groups):
            fails |= tile.failing[group] != 0
    near = min(2 * graph.memory, lanes)
    for group in range(groups):
        unwatched = graph.watched < min((group + 1) * lanes * (len(graph.row_start) - 1), graph.height)
        awake = tile.failing[group] != 0 or unwatched
        if group > 0 and tile.failing[group - 1]:
            awake |= tile.unrest[group - 1] >> lanes - near != 0
        if group + 1 < groups and tile.failing[group + 1]:
            awake |= tile.unrest[group + 1] & first_lanes(near) != 0
        tile.awake[group] = awake
    return fails


@inline
def _failing_slots(graph: Graph, tile: Tile, slots: int) -> int:
    if graph.slots == 1:
        return int(_frame_fails(graph, tile))
    lanes, failing = failing_lanes(graph, tile, 0, slots), 0
    for slot in range(graph.slots):
        failing |= int(lanes >> slot * graph.span & first_lanes(graph.span) != 0) << slot
    return failing


@inline
def _change_frames(graph: Graph, tile: Tile, batch: Batch) -> None:
    """Empty the slots whose frames have ended, and give every free slot a new frame."""
    cursor, fresh = tile.cursor, 0
    if cursor[ENDED]:
        depart(graph, tile, tile.belief if graph.slots == 1 else tile.transit)
    for slot in range(graph.slots):
        if cursor[ENDED] >> slot & 1:
            collect(graph, tile, slot, batch.beliefs[tile.frame[slot]])
        if not cursor[BUSY] >> slot & 1 and cursor[NEXT] < len(batch.values):
            place = tail(tile.arrivals, slot * graph.span * graph.columns + graph.lead)
            copy(batch.values[cursor[NEXT]], place, batch.values.shape[1])
            tile.frame[slot], tile.born[slot] = cursor[NEXT], cursor[CLOCK]
            cursor[NEXT] += 1
            fresh |= 1 << slot
    if fresh:
        admit(graph, tile, fresh)
    cursor[BUSY] |= fresh
    cursor[ENDED] = 0


@kernel
def propagate(graph: Graph, tile: Tile, batch: Batch, iterations: int, resume: bool) -> bool:
    """Decode a batch. If that takes long, return False: the caller then calls again, with `resume`."""
    cursor, work, idle = tile.cursor, 0, 0
    if not resume:
        cursor[NEXT] = cursor[BUSY] = cursor[ENDED] = 0
    while work < WORK_PER_CALL:
        # A change costs about one sweep, so it waits until idle slots have wasted as much.
        if not cursor[BUSY] or (2 * idle >= graph.slots and cursor[NEXT] < len(batch.values)):
            _change_frames(graph, tile, batch)
            idle = 0
        if not cursor[BUSY]:
            return True
        for group in range(len(tile.awake)):
            if tile.awake[group]:
                tile.unrest[group] = sweep(graph, tile, group)
                work += len(graph.offsets) + len(graph.row_start) + graph.columns
        restore_certain(graph, tile)
        cursor[CLOCK] += 1
        failing, ended = _failing_slots(graph, tile, cursor[BUSY]), 0
        for slot in range(graph.slots):
            age, fails = cursor[CLOCK] - tile.born[slot], failing >> slot & 1
            if cursor[BUSY] >> slot & 1 and (age >= iterations or not fails):
                batch.valid[tile.frame[slot]] = not fails
                batch.stats[tile.frame[slot], 0] += age
                ended |= 1 << slot
            idle += (cursor[ENDED] | ended) >> slot & 1
        if ended and graph.slots > 1:
            hold(graph, tile, ended)
        cursor[BUSY] &= ~ended
        cursor[ENDED] |= ended
    return False
