"""Decoding whole frames: a slot takes the next frame as soon as its last has ended.

Frames pass through three kernels, of which only the small first and last depend on the type of the samples.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import (
    NO_SYNDROMES,
    Bits,
    Counts,
    Doubles,
    Flags,
    Record,
    Records,
    Samples,
    aligned,
)
from fastdecode_native.binding import Bound
from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation.lanes import (
    Values,
    copy,
    first_lanes,
    int64,
    lanes_of,
    mask_of,
    store_where,
    tail,
    transpose,
)
from fastdecode_native.propagation.layouts import (
    Layout,
    LayoutPlan,
    Orders,
    load_bits,
    load_checks,
    read,
    slot_lanes,
)
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.samples import any_negative, decide, stage, stage_syndrome
from fastdecode_native.propagation.scale import Scaling, measure
from fastdecode_native.propagation.schedule import (
    ITERATIONS,
    UNFINISHED,
    RowRange,
    SweepLimits,
    begin,
    iterate,
    judge,
    sweeps_per_call,
    unfinished,
)
from fastdecode_native.propagation.state import LaneState, new_state, widened
from fastdecode_native.vector import WIDTH, count_ones, load


class Outcome(Record):
    frame: int
    sweeps: int
    unfinished: int
    valid: bool
    unsure: bool
    """Whether a known bit was changed, which integers cannot rule out. The word must then be tested."""


class Backlog(Record):
    waiting: int
    done: int
    """The frames that are staged, and the outcomes that have not been taken."""
    more: bool
    """Whether more frames will come."""


class FrameQueue(NamedTuple):
    """Frames on their way in and out. The last two arrays have room for all that wait and all in slots."""

    n: int
    orders: Orders
    backlog: Backlog
    values: Values
    frames: Counts
    """The number of each waiting frame in its batch."""
    beliefs: Values
    outcomes: Records


class FrameLanes:
    """One thread's state for whole frames in one layout."""

    def __init__(
        self, plan: LayoutPlan, rule: Rule, limits: SweepLimits, flooding: bool, n: int, room: int
    ) -> None:
        # A transposition reads and writes a little beyond its matrix.
        spill = (
            WIDTH * (len(plan.orders.columns) // plan.orders.depth + plan.orders.depth + 1)
            if plan.orders.depth
            else 0
        )
        width, ended = -(-(n + spill + WIDTH) // 64) * 64, room + plan.sizes.slots
        values, beliefs = (
            aligned(count * width, rule.dtype).reshape(count, width) for count in (room, ended)
        )
        frames, outcomes = np.zeros(room, np.int64), Outcome.many(ended)
        self._queue = FrameQueue(n, plan.orders, Backlog.one(), values, frames, beliefs, outcomes)
        sizes = plan.sizes._replace(staging=plan.sizes.staging + spill)
        self._layout, self._limits, self._work = (
            plan.layout,
            limits,
            new_state(sizes, rule, flooding=flooding),
        )
        self._propagate, self._uneven = Bound(propagate), np.zeros(room, np.int64)
        self._alone = (
            np.arange(1),
            np.zeros(1),
            np.zeros(1, np.bool_),
            np.zeros(1),
            np.zeros((1, 2), np.int64),
        )
        self._stagers: dict[Any, Bound] = defaultdict(partial(Bound, _stage_frames))
        self._deciders: dict[Any, Bound] = defaultdict(partial(Bound, _decide_frames))

    def take(
        self, rule: Rule, scaling: Scaling, given: Any, indices: Counts, units: Doubles, more: bool
    ) -> list[int]:
        """Queue these frames, finding each unit that is 0. Return the uneven ones, which are left out."""
        frames, uneven = given.frames, self._uneven
        stager = self._stagers[frames.dtype]
        count = stager.call(rule, scaling, frames, given.syndromes, indices, units, self._queue, uneven, more)
        return uneven[:count].tolist() if count else []

    def decode(self, rule: Rule, given: Any, out: Any, check: Callable[[], None]) -> tuple[int, bool]:
        """Decode until more frames are needed. Return how many ended, and whether any of those is unsure."""
        queue, frames = self._queue, given.frames
        while not self._propagate.call(self._layout, rule, self._work, queue, given.syndromes, self._limits):
            check()
        return self._deciders[frames.dtype].call(frames, queue, out.bits, out.valid, out.cost, out.stats)

    def decode_alone(self, rule: Rule, scaling: Scaling, frame: Samples) -> tuple[Any, ...] | None:
        """`take` and `decode` in the fewest steps, for a read-only row of samples with no syndrome.

        Return its bits, validity, cost, unit and first two stats; or None if it is uneven or unsure.
        """
        queue, (first, units, valid, cost, stats) = self._queue, self._alone
        bits = np.empty(frame.shape, np.uint8)
        units[0] = stats[0, ITERATIONS] = 0
        if self._stagers[frame.dtype].call(
            rule, scaling, frame, NO_SYNDROMES, first, units, queue, self._uneven, False
        ):
            return None
        while not self._propagate.call(self._layout, rule, self._work, queue, NO_SYNDROMES, self._limits):
            pass
        if self._deciders[frame.dtype].call(frame, queue, bits, valid, cost, stats)[1]:
            return None
        return bits[0], valid.item(), cost.item(), units.item(), stats.tolist()[0]

    def ended(self, count: int) -> tuple[Records, Values]:
        """The outcomes and the beliefs of the frames that ended in the last call of `decode`."""
        return self._queue.outcomes[:count], self._queue.beliefs[:count, : self._queue.n]


@kernel
def _stage_frames(
    rule: Rule,
    scaling: Scaling,
    frames: Samples,
    syndromes: Bits,
    indices: Counts,
    units: Doubles,
    queue: FrameQueue,
    uneven: Counts,
    more: bool,
) -> int:
    staged = 0
    for place in range(len(indices)):
        frame = indices[place]
        if not units[frame]:
            found = measure(frames[frame], syndromes[frame], scaling)
            units[frame] = found.unit or 1.0
            if found.uneven:
                uneven[place - staged] = frame
                continue
        stage(frames[frame], queue.values[staged], rule, units[frame])
        queue.frames[staged] = frame
        staged += 1
    queue.backlog.waiting, queue.backlog.more = staged, more
    return len(indices) - staged


@kernel
def _decide_frames(
    frames: Samples, queue: FrameQueue, bits: Bits, valid: Flags, cost: Doubles, stats: Counts
) -> tuple[int, bool]:
    done, unsure = queue.backlog.done, False
    for place in range(done):
        outcome = queue.outcomes[place]
        frame = outcome.frame
        cost[frame] = decide(frames[frame], queue.beliefs[place], bits[frame])
        outcome.unsure |= cost[frame] == math.inf
        valid[frame], unsure = outcome.valid, unsure | outcome.unsure
        stats[frame, ITERATIONS] += outcome.sweeps
        stats[frame, UNFINISHED] = outcome.unfinished
    queue.backlog.done = 0
    return done, unsure


@inline
def _reorder(orders: Orders, source: Values, target: Values, n: int, inwards: int) -> None:
    """Copy a frame from the matrix's order of the columns into the layout's, or back."""
    order, natural = orders.columns, n - len(orders.columns)
    copy(source, target, natural)
    source, target = tail(source, natural), tail(target, natural)
    if orders.depth:
        width = orders.depth if inwards else len(order) // orders.depth
        transpose(source, width, len(order) // width, width, target, len(order) // width)
    elif inwards:
        for i in range(len(order)):
            target[i] = source[order[i]]
    else:
        for i in range(len(order)):
            target[order[i]] = source[i]


@inline
def _load(layout: Layout, work: LaneState, queue: FrameQueue, syndromes: Bits, limit: int) -> None:
    """Give waiting frames to the free slots."""
    places, cursor = layout.places, work.cursor
    free = rest = first_lanes(places.slots) & ~cursor.busy
    cursor.has_syndromes = syndromes.shape[1] > 0
    while rest and cursor.next_frame < queue.backlog.waiting:
        index = trailing_zeros(rest)
        slot, staged = work.slots[index], tail(work.staging, index * places.pitch + places.lead)
        slot.frame, slot.height = queue.frames[cursor.next_frame], places.rows
        _reorder(queue.orders, queue.values[cursor.next_frame], staged, queue.n, int64(1))
        if cursor.has_syndromes:
            stage_syndrome(
                syndromes[slot.frame], queue.orders.rows, tail(work.syndromes, index * places.row_pitch)
            )
        begin(slot, limit)
        cursor.next_frame += 1
        rest &= rest - 1
    if free != rest:
        load_bits(layout, work, free ^ rest, int64(0), places.columns)
        load_checks(layout, work, free ^ rest, int64(0), places.rows)
        cursor.busy |= free ^ rest


@inline
def _hold(layout: Layout, work: LaneState, slots: int) -> None:
    """Keep the beliefs of some slots in `spare`, while the other slots go on."""
    places, belief = layout.places, work.planes.belief
    for start in range(0, places.slots * places.span, lanes_of(belief)):
        chosen = slot_lanes(places, slots, start, places.span) & first_lanes(lanes_of(belief))
        if chosen:
            mask = mask_of(chosen, belief)
            for at in range(start, places.columns * places.stride, places.stride):
                store_where(mask, work.spare, at, load(belief, at))


@inline
def _unload(layout: Layout, work: LaneState, queue: FrameQueue, plane: Values) -> None:
    """Hand over the frames that have ended, whose beliefs are in `plane`."""
    places, slots, n = layout.places, work.cursor.ended, queue.n
    read(layout, work, plane, slots, int64(0), places.columns)
    while slots:
        index = trailing_zeros(slots)
        slot, padded = work.slots[index], tail(work.results, index * places.pitch)
        outcome = queue.outcomes[queue.backlog.done]
        _reorder(queue.orders, tail(padded, places.lead), queue.beliefs[queue.backlog.done], n, int64(0))
        outcome.frame, outcome.sweeps, outcome.unfinished = slot.frame, slot.age, unfinished(work, index)
        outcome.valid = work.cursor.failing >> index & 1 == 0
        after = places.pitch - places.lead - n if places.span > 1 else 0
        outcome.unsure = any_negative(padded, places.lead) or any_negative(
            tail(padded, places.lead + n), after
        )
        queue.backlog.done += 1
        slots &= slots - 1
    work.cursor.ended = 0


@kernel
def propagate(
    layout: Layout, rule: Rule, state: LaneState, queue: FrameQueue, syndromes: Bits, limits: SweepLimits
) -> bool:
    """Decode the waiting frames. Return True once all have ended, or if more will come, once a slot is free.

    If that takes long, return False: the caller then calls again.
    """
    work = widened(state)
    places, cursor, backlog, idle = layout.places, work.cursor, queue.backlog, 0
    rows = RowRange(0, places.rows - places.unwatched, places.rows - places.unwatched, places.rows)
    for _ in range(sweeps_per_call(work)):
        held = cursor.ended
        if not held:
            _load(layout, work, queue, syndromes, limits.first)
            if not cursor.busy or (backlog.more and cursor.busy != first_lanes(places.slots)):
                cursor.next_frame = backlog.waiting = 0
                return True
        iterate(layout, rule, work, cursor.busy, rows)
        ended = judge(layout, work, cursor.busy, rows, int64(0), limits)
        cursor.busy &= ~ended
        cursor.ended |= ended
        idle += count_ones(cursor.ended)
        # A change of frames costs about a sweep, so it waits until idle lanes have wasted half as much.
        wanted = backlog.more or cursor.next_frame < backlog.waiting
        change = not cursor.busy or (wanted and 2 * idle * places.span >= lanes_of(work.values))
        if ended and (held or not change):
            _hold(layout, work, ended)
        if change:
            _unload(layout, work, queue, work.spare if held else work.planes.belief)
            idle = 0
    return False
