"""Decoding whole frames: a slot takes the next frame as soon as its last has ended."""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Bits, Counts
from fastdecode_native.jit import favour_size, inline, kernel
from fastdecode_native.propagation.generic import (
    Offsets,
    Values,
    copy,
    first_lanes,
    lanes_of,
    mask_of,
    store_where,
    tail,
)
from fastdecode_native.propagation.layouts.layout import Layout, get, load_bits, load_checks
from fastdecode_native.propagation.layouts.places import slot_lanes
from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.samples import any_negative, stage_syndrome
from fastdecode_native.propagation.schedule import (
    WORK_PER_CALL,
    Limits,
    Rows,
    begin,
    iterate,
    judge,
    unfinished,
)
from fastdecode_native.propagation.workspace import (
    AGE,
    BELIEFS,
    BUSY,
    ENDED,
    FAILING,
    FRAME,
    HEIGHT,
    NEXT,
    SYNDROMES,
    Workspace,
    widened,
)
from fastdecode_native.vector import count_ones, load

INDEX, VERDICT, SWEEPS, UNFINISHED = range(4)
"""A row of `Queue.outcomes`."""
INVALID, VALID, UNSURE = range(3)
"""Verdicts. A frame is unsure if it changed a known zero beyond its ends, which int8 cannot make infinite."""
WAITING, DONE, MORE = range(3)
"""`Queue.counts`: the frames staged, the outcomes not yet taken, and whether more frames will come."""


class Orders(NamedTuple):
    """The matrix's last rows and columns in the layout's order. Those before them keep their places."""

    rows: Offsets
    columns: Offsets


class Queue(NamedTuple):
    """Frames on their way in and out. The last two arrays have room for all that wait and all in slots."""

    values: Values
    indices: Counts
    """Each frame's row in `syndromes`, and the name of its outcome."""
    syndromes: Bits
    orders: Orders
    counts: Counts
    beliefs: Values
    outcomes: Counts


@inline
def _load(layout: Layout, work: Workspace, queue: Queue, limit: int) -> None:
    """Give waiting frames to the free slots."""
    places, cursor, order, fresh = layout.places, work.cursor, queue.orders.columns, 0
    natural = queue.values.shape[1] - len(order)
    cursor[SYNDROMES] = queue.syndromes.shape[1] > 0
    free = first_lanes(places.slots) & ~cursor[BUSY]
    while free and cursor[NEXT] < queue.counts[WAITING]:
        slot, values, index = trailing_zeros(free), queue.values[cursor[NEXT]], queue.indices[cursor[NEXT]]
        staged = tail(work.staging, slot * places.pitch + places.lead)
        copy(values, staged, natural)
        ordered = tail(staged, natural)
        for i in range(len(order)):
            ordered[i] = values[order[i]]
        if cursor[SYNDROMES]:
            stage_syndrome(
                queue.syndromes[index], queue.orders.rows, tail(work.syndromes, slot * places.row_pitch)
            )
        work.slots[slot, FRAME], work.slots[slot, HEIGHT] = index, places.rows
        begin(work, slot, limit)
        cursor[NEXT] += 1
        fresh, free = fresh | 1 << slot, free & free - 1
    if fresh:
        load_bits(layout, work, fresh, 0, places.columns)
        load_checks(layout, work, fresh, 0, places.rows)
        cursor[BUSY] |= fresh


@inline
def _hold(layout: Layout, work: Workspace, slots: int) -> None:
    """Keep the beliefs of some slots in `spare`, while the other slots go on."""
    places, lanes = layout.places, lanes_of(work.belief)
    for start in range(0, places.slots * places.span, lanes):
        chosen = slot_lanes(places, slots, start, places.span) & first_lanes(lanes)
        if chosen:
            mask = mask_of(chosen, work.belief)
            for at in range(start, places.columns * places.stride, places.stride):
                store_where(mask, work.spare, at, load(work.belief, at))


@inline
def _unload(layout: Layout, work: Workspace, queue: Queue, plane: Values) -> None:
    """Hand over the frames that have ended, whose beliefs are in `plane`."""
    places, order, slots, n = layout.places, queue.orders.columns, work.cursor[ENDED], queue.values.shape[1]
    get(layout, work, plane, work.origins[BELIEFS], slots, 0, places.columns)
    while slots:
        slot = trailing_zeros(slots)
        beliefs, outcome = queue.beliefs[queue.counts[DONE]], queue.outcomes[queue.counts[DONE]]
        padded = tail(work.results, slot * places.pitch)
        copy(tail(padded, places.lead), beliefs, n - len(order))
        ordered = tail(padded, places.lead + n - len(order))
        for i in range(len(order)):
            beliefs[order[i]] = ordered[i]
        outcome[INDEX], outcome[SWEEPS] = work.slots[slot, FRAME], work.slots[slot, AGE]
        outcome[VERDICT] = INVALID if work.cursor[FAILING] >> slot & 1 else VALID
        outcome[UNFINISHED] = unfinished(work, slot)
        after = places.pitch - places.lead - n if places.span > 1 else 0
        if any_negative(padded, places.lead) or any_negative(tail(padded, places.lead + n), after):
            outcome[VERDICT] = UNSURE
        queue.counts[DONE] += 1
        slots &= slots - 1
    work.cursor[ENDED] = 0


@kernel
def propagate(layout: Layout, rule: Rule, workspace: Workspace, queue: Queue, limits: Limits) -> bool:
    """Decode the waiting frames. Return True once all have ended, or if more will come, once a slot is free.

    If that takes long, return False: the caller then calls again.
    """
    favour_size()
    work = widened(workspace)
    places, cursor, counts, idle = layout.places, work.cursor, queue.counts, 0
    lanes, rows = lanes_of(work.belief), Rows(0, places.rows, places.rows, places.rows)
    cost = (len(work.message) + len(work.check) + len(work.belief)) // lanes + 100
    for _ in range(WORK_PER_CALL // cost + 2):
        if not cursor[ENDED]:
            _load(layout, work, queue, limits.first)
            if not cursor[BUSY] or (counts[MORE] and cursor[BUSY] != first_lanes(places.slots)):
                cursor[NEXT] = counts[WAITING] = 0
                return True
        held = cursor[ENDED]
        iterate(layout, rule, work, cursor[BUSY], rows)
        ended = judge(layout, work, cursor[BUSY], rows, 0, limits.patient)
        cursor[BUSY] &= ~ended
        cursor[ENDED] |= ended
        idle += count_ones(cursor[ENDED])
        # A change of frames costs about a sweep, so it waits until idle lanes have wasted half as much.
        wanted = counts[MORE] or cursor[NEXT] < counts[WAITING]
        change = not cursor[BUSY] or (2 * idle * places.span >= lanes and wanted != 0)
        if held or not change:
            _hold(layout, work, ended)
        if change:
            _unload(layout, work, queue, work.spare if held else work.belief)
            idle = 0
    return False
