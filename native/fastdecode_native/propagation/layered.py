"""The layered schedule: sweeps over the checks, until each frame has settled."""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Counts, Flags
from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation import min_sum, sum_product
from fastdecode_native.propagation.generic import Values, by_type, count_ones, lanes_of, signs, tail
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
    restore_certain,
    row_lanes,
    run_of,
)
from fastdecode_native.vector import lane_bits, load, splat, where

WORK_PER_CALL = 1 << 24
"""Edge updates, on whole vectors, after which a kernel returns so that Ctrl-C is seen."""


_update_run = by_type(int8=min_sum.update_run, float32=sum_product.update_run)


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
    for index in range(len(graph.run_start) - 1):
        row, edge, run = run_of(graph, index)
        message, offsets, check = (
            tail(messages, edge * lanes),
            tail(graph.offsets, edge),
            tail(checks, row * lanes),
        )
        unrest |= _update_run(belief, message, offsets, check, run, tile.scratch, graph.slope)
    return lane_bits(unrest < 0) >> group * lanes - group_start(graph, tile, group)


@kernel
def failing_slots(graph: Graph, tile: Tile, group: int, slots: int) -> int:
    """Those of a set of slots that fail a watched check of this group."""
    lanes, rows = lanes_of(tile.belief), len(graph.row_start) - 1
    start = group_start(graph, tile, group)
    belief, checks = tail(tile.belief, start), tail(tile.check, group * rows * lanes)
    periods, rest = divmod(graph.watched, max(rows, 1))
    early = row_lanes(graph, tile, slots, group, periods + (rest > 0))
    late, failing = row_lanes(graph, tile, slots, group, periods), 0
    for row in range(rows):
        watched = early if row < rest else late
        if not watched:
            break
        check = load(checks, row * lanes)
        odd = signs(check)
        for edge in range(graph.row_start[row], graph.row_start[row + 1]):
            odd ^= signs(load(belief, graph.offsets[edge]))
        failed = lane_bits(where(check == 0, 0, odd) < 0) & watched
        if graph.span == 1:
            failing, early, late = failing | failed, early & ~failed, late & ~failed
            continue
        while failed:
            slot = (start + trailing_zeros(failed)) // graph.span
            others = ~first_lanes((slot + 1) * graph.span - start) | first_lanes(slot * graph.span - start)
            failing, failed, early, late = failing | 1 << slot, failed & others, early & others, late & others
    return failing


@inline
def _frame_fails(graph: Graph, tile: Tile) -> bool:
    """Test a frame of several groups, and leave awake only those at or next to a failed check."""
    lanes, groups, fails = lanes_of(tile.belief), len(tile.awake), False
    for asleep in (False, True):
        # Sleeping groups share bits with their neighbours, so they too are tested before a frame passes.
        for group in range(0 if fails else groups):
            if tile.awake[group] != asleep:
                tile.failing[group] = failing_slots(graph, tile, group, tile.cursor[BUSY])
        for group in range(groups):
            if tile.failing[group]:
                fails = True
                break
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
def _test(graph: Graph, tile: Tile, slots: int) -> int:
    """Those of a set of slots that fail a watched check."""
    if graph.slots == 1:
        return int(_frame_fails(graph, tile))
    failing = 0
    for group in range(len(tile.awake)):
        failing |= failing_slots(graph, tile, group, slots & ~failing)
    return failing


@inline
def _change_frames(graph: Graph, tile: Tile, batch: Batch, beliefs: Values) -> None:
    """Empty the slots whose frames have ended with these beliefs, and give every free slot a new frame."""
    cursor, busy = tile.cursor, tile.cursor[BUSY]
    depart(graph, tile, cursor[ENDED], beliefs)
    for slot in range(graph.slots):
        if cursor[ENDED] >> slot & 1:
            collect(graph, tile, slot, batch.beliefs[tile.frame[slot]])
        if not cursor[BUSY] >> slot & 1 and cursor[NEXT] < len(batch.values):
            place = tail(tile.arrivals, slot * graph.span * graph.columns + graph.lead)
            copy(batch.values[cursor[NEXT]], place, batch.values.shape[1])
            tile.frame[slot], tile.born[slot] = cursor[NEXT], cursor[CLOCK]
            cursor[NEXT] += 1
            cursor[BUSY] |= 1 << slot
    if cursor[BUSY] != busy:
        admit(graph, tile, cursor[BUSY] & ~busy)
    cursor[ENDED] = 0


@inline
def _iterate(graph: Graph, tile: Tile, batch: Batch, iterations: int) -> int:
    """Sweep once over the frames at work, and return the set of slots in which they have ended."""
    cursor, ended = tile.cursor, 0
    # From the last group back: see `Graph.slots`.
    for group in range(len(tile.awake) - 1, -1, -1):
        if graph.slots > 1:
            tile.awake[group] = row_lanes(graph, tile, cursor[BUSY], group, graph.span - graph.memory) != 0
        if tile.awake[group]:
            tile.unrest[group] = sweep(graph, tile, group)
    restore_certain(graph, tile)
    cursor[CLOCK] += 1
    failing = _test(graph, tile, cursor[BUSY])
    rest = cursor[BUSY]
    while rest:
        slot = trailing_zeros(rest)
        age, fails = cursor[CLOCK] - tile.born[slot], failing >> slot & 1
        if age >= iterations or not fails:
            batch.valid[tile.frame[slot]] = not fails
            batch.stats[tile.frame[slot], 0] += age
            ended |= 1 << slot
        rest &= rest - 1
    return ended


@kernel
def propagate(graph: Graph, tile: Tile, batch: Batch, iterations: int) -> bool:
    """Decode a batch. If that takes long, return False: the caller then calls again."""
    cursor, idle = tile.cursor, 0
    work = len(tile.awake) * (len(graph.offsets) + len(graph.row_start) + graph.columns + 100)
    for _ in range(WORK_PER_CALL // work + 2):
        held = cursor[ENDED]
        ended = _iterate(graph, tile, batch, iterations) if cursor[BUSY] else 0
        cursor[BUSY] &= ~ended
        cursor[ENDED] |= ended
        idle += count_ones(cursor[ENDED])
        # A change costs about a sweep of a group, so it waits until idle lanes have wasted half as much.
        wasted = 2 * idle * graph.span >= lanes_of(tile.belief) and cursor[NEXT] < len(batch.values)
        change = wasted or not cursor[BUSY]
        if held or not change:
            hold(graph, tile, ended)
        if change:
            _change_frames(graph, tile, batch, tile.transit if held else tile.belief)
            idle = 0
        if not cursor[BUSY]:
            cursor[NEXT] = 0
            return True
    return False
