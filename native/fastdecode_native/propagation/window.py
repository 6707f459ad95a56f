"""The sliding-window decoder of Iyengar et al. and of Lentmaier, Prenda and Fettweis.

The window holds a fixed number of rows, and keeps all messages as it moves. A bit is decided when its first
row leaves: its belief and messages freeze, and the remaining checks go on reading them.

The state lies in a ring, so a move touches only the rows and bits that enter and leave. The lanes move
together, and those that have settled wait, frozen. In a batch whose step is whole periods, every window is
the same graph, so a lane need not wait: it moves on alone, by copying its own state back to the ring's start.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Counts, Flags, Record
from fastdecode_native.jit import inline, kernel, subroutine
from fastdecode_native.propagation.geometry import Geometry, bottom_of, rows_at
from fastdecode_native.propagation.lanes import (
    Values,
    certain,
    first_lanes,
    int64,
    lanes_of,
    mask_of,
    size_of,
    store_where,
    tail,
)
from fastdecode_native.propagation.layouts import (
    Layout,
    Places,
    find_failing,
    load_bits,
    load_checks,
    read,
    seat,
)
from fastdecode_native.propagation.rings import SampleRings, give_out, take_in
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.samples import stage_syndrome
from fastdecode_native.propagation.schedule import (
    ITERATIONS,
    UNFINISHED,
    WINDOWS,
    SweepLimits,
    begin,
    iterate,
    judge,
    sweeps_per_call,
    unfinished,
)
from fastdecode_native.propagation.state import Graph, LaneState, peelable_lanes, widened
from fastdecode_native.vector import Vector, count_ones, lane_bits, lesser, load, splat, store, where

PAUSED, WAITING, STUCK, DAMAGED = range(4)
"""Why `slide` returned: to be called again, for more frames or samples, or as `SlidingJob` asks."""

_DECIDED, _RESTING = -1, -2
"""The two reasons for which a bit is frozen."""
_STARTED_TOGETHER = 4
"""Starting frames costs about a sweep however many there are, so it waits until so many slots are free."""


class WindowCursor(Record):
    stop_frame: int
    more: bool
    """The end of the frames to take, and whether more will come."""
    rows: int
    width: int
    """The rows and the bits of a frame."""
    top: int
    starting: int
    entering: int
    stuck: int
    """The sets of slots that wait for their first rows, for their next rows, and for repair."""
    final: int
    damage_start: int
    damage_stop: int
    """For a single frame, the end of its decided bits, and a stretch that is damaged."""


class Settling(NamedTuple):
    """The leaving bits must have a belief of `sure * fade / (fade + sweeps)` for a window to stop early."""

    sure: float
    fade: float


class SlidingJob(NamedTuple):
    rings: SampleRings
    valid: Flags
    unsure: Flags
    """Whether `valid` must be found out from the bits."""
    stats: Counts
    at: WindowCursor
    settling: Settling
    together: bool
    repairs: bool
    """Whether to return when a window has ended with failed checks."""
    reports: bool
    """Whether to return when decided bits fail a check."""


@inline
def slot_mask(places: Places, work: LaneState, slots: int) -> Vector:
    return mask_of(slots if places.slots > 1 else -1, work.values)


@inline
def _slots_of(places: Places, lanes: int) -> int:
    return lanes if places.slots > 1 else int64(lanes != 0)


@inline
def _position(places: Places, geometry: Geometry, passed: int, column: int) -> int:
    """The place in its frame of a column of the strip."""
    return (column - geometry.lead + passed * geometry.period_columns) * places.block


@inline
def _freeze(places: Places, work: LaneState, slots: int, column: int) -> None:
    start, mask = seat(places, column), slot_mask(places, work, slots)
    for at in range(start, start + places.stride, lanes_of(work.values)):
        store_where(mask, work.planes.frozen, at, _DECIDED)


@subroutine
def replace_frozen(frozen: Values, slots: int, old: int, new: int) -> None:
    mask = mask_of(slots, frozen)
    for at in range(0, len(frozen), lanes_of(frozen)):
        store(frozen, at, where((mask < 0) & (load(frozen, at) == old), new, load(frozen, at)))


@subroutine
def _move(array: Values | None, slots: int, start: int, stop: int) -> None:
    """In the lanes of these slots, bring the vectors from `start` to `stop` to the front."""
    if array is not None:
        lanes, mask = lanes_of(array), mask_of(slots, array)
        source = tail(array, start * lanes)
        for at in range(0, (stop - start) * lanes, lanes):
            store_where(mask, array, at, load(source, at))


@inline
def _rewind(graph: Graph, geometry: Geometry, work: LaneState, slots: int) -> None:
    """Bring the state of lanes that move on alone, each of them a frame, back by a step."""
    planes, step, bottom = work.planes, geometry.step, geometry.window
    first, stop = step // geometry.period_rows * geometry.period_columns, geometry.marks[bottom].reach
    _move(planes.belief, slots, first, stop)
    _move(planes.pending, slots, first, stop)
    _move(planes.frozen, slots, first, stop)
    _move(work.values, slots, first, stop)
    _move(planes.check, slots, step, bottom)
    _move(planes.message, slots, int64(graph.rows[step].edge), int64(graph.rows[bottom].edge))


@subroutine
def _enter(
    layout: Layout, rule: Rule, geometry: Geometry, work: LaneState, job: SlidingJob, slots: int, limit: int
) -> None:
    """Bring in the window's new rows and the bits that they reach, and start its sweeps."""
    places, at, marks, cursor = layout.places, job.at, geometry.marks, work.cursor
    first = 0 if slots == at.starting else bottom_of(geometry, at.top - geometry.step)
    stop = bottom_of(geometry, at.top)
    left, right = 0 if slots == at.starting else marks[first].reach, marks[stop].reach
    count, padded, rest = (right - left) * places.block, 0, slots
    while rest:
        index = trailing_zeros(rest)
        slot, staged = work.slots[index], tail(work.staging, index * places.pitch)
        start, passed = _position(places, geometry, slot.passed, left), slot.passed * geometry.period_rows
        before = min(max(-start, 0), count)
        real = max(min(count, at.width - start) - before, 0)
        for i in range(count if real < count else 0):
            staged[i], padded = certain(staged), padded | 1 << index
        if real:
            take_in(job.rings, rule, slot.frame, index, start + before, real, tail(staged, before))
        syndrome = job.rings.syndromes[slot.frame][
            (first + passed) * places.block : (stop + passed) * places.block
        ]
        stage_syndrome(syndrome, layout.graph.offsets[:0], tail(work.syndromes, index * places.row_pitch))
        slot.height = at.rows - passed
        begin(slot, limit)
        if _position(places, geometry, slot.passed, marks[at.top].final) >= at.width or at.top >= slot.height:
            cursor.ended |= 1 << index  # nothing is left to decide, but the last checks must be tested
            cursor.failing |= 1 << index
        rest &= rest - 1
    load_bits(layout, work, slots, left, right)
    load_checks(layout, work, slots, first, stop)
    while padded:
        for column in range(left, right):
            if (
                not 0
                <= _position(places, geometry, work.slots[trailing_zeros(padded)].passed, column)
                < at.width
            ):
                _freeze(places, work, padded & -padded, column)
        padded &= padded - 1


@inline
def _settle(
    layout: Layout, geometry: Geometry, work: LaneState, job: SlidingJob, slots: int, limits: SweepLimits
) -> int:
    """As `judge`, but an early stop also needs sure leaving bits, and no erasure that a sweep would fill.

    The checks of a weak bit may hold only because later bits are wrong too. A window whose leaving rows hold,
    with no weak bit, does not count as failing.
    """
    places, belief, settling, rows = (
        layout.places,
        work.planes.belief,
        job.settling,
        rows_at(geometry, job.at.top),
    )
    leaving, least = min(rows.top + geometry.step, rows.bottom), splat(certain(belief), belief)
    for fresh in range(geometry.marks[rows.top].fresh, geometry.marks[leaving].fresh):
        start = seat(places, geometry.fresh[fresh])
        for at in range(start, start + places.block, lanes_of(belief)):  # any lanes past a block mirror it
            least = lesser(least, size_of(load(belief, at)))
    present = first_lanes(places.block) if places.slots == 1 else -1
    restless, firm, erased, rest = 0, 0, 0, slots
    while rest:
        index, own = trailing_zeros(rest), rest & -rest
        age, estimate = work.slots[index].age, job.rings.pieces.estimates[index]
        sure = settling.sure * settling.fade / (settling.fade + age)
        restless |= own & _slots_of(places, lane_bits(least < sure) & present)
        firm |= own & ~_slots_of(places, lane_bits(least < settling.sure / 3) & present)
        erased |= own if estimate.erased and not estimate.graded else 0
        rest &= rest - 1
    row = rows.bottom * places.vectors
    while erased & ~restless and row > rows.top * places.vectors:
        row -= 1
        restless |= erased & _slots_of(places, peelable_lanes(layout.graph, work.planes, row))
    ended = judge(layout, work, slots, rows, restless, limits)
    firm &= ended & work.cursor.failing
    if firm:
        work.cursor.failing &= ~firm | find_failing(layout, work, firm, int64(0), rows.top, leaving)
    return ended


@inline
def _leave(layout: Layout, rule: Rule, geometry: Geometry, work: LaneState, job: SlidingJob) -> bool:
    """Decide the leaving bits of the slots that have ended, and move on. Say whether any failed a check."""
    places, cursor, at, slots = layout.places, work.cursor, job.at, work.cursor.ended
    stop = min(at.top + geometry.step, places.rows)
    old, new, failing, rest = geometry.marks[at.top], geometry.marks[stop], slots & cursor.failing, slots
    if job.together and slots & slots - 1:
        replace_frozen(work.planes.frozen, slots, int64(_RESTING), int64(0))
    for fresh in range(old.fresh, new.fresh):
        _freeze(places, work, slots, geometry.fresh[fresh])
    if failing:
        failing = find_failing(layout, work, failing, int64(0), at.top, stop)
    read(layout, work, work.planes.belief, slots, old.final, new.final)
    periods = geometry.step // geometry.period_rows if not job.together else 0
    if job.together and stop >= geometry.lap * geometry.period_rows:
        periods = geometry.lap
    while rest:
        index = trailing_zeros(rest)
        slot = work.slots[index]
        frame, start = slot.frame, _position(places, geometry, slot.passed, old.final)
        first, end = max(start, 0), min(_position(places, geometry, slot.passed, new.final), at.width)
        beliefs = tail(work.results, index * places.pitch + first - start)
        if first < end and give_out(job.rings, rule.steps, frame, index, first, end - first, beliefs):
            job.unsure[frame], failing = True, failing | 1 << index
        if failing >> index & 1:
            job.valid[frame] = False
            at.damage_start = max(_position(places, geometry, slot.passed, old.oldest), 0)
            at.damage_stop = min(_position(places, geometry, slot.passed, new.reach), at.width)
        job.stats[frame, ITERATIONS] += slot.age
        job.stats[frame, UNFINISHED] |= unfinished(work, index)
        job.stats[frame, WINDOWS] += slot.age > 0
        if end >= at.width and stop >= slot.height:
            cursor.busy &= ~(1 << index)
        at.final, slot.passed = max(end, 0), slot.passed + periods
        rest &= rest - 1
    if not job.together:
        _rewind(layout.graph, geometry, work, slots)
    cursor.ended, at.entering, at.top = 0, slots & cursor.busy, stop - periods * geometry.period_rows
    return failing != 0


@inline
def _take_frames(places: Places, work: LaneState, job: SlidingJob) -> bool:
    """Give frames to the free slots if it is time to. Return False if the caller must first bring more."""
    cursor, at = work.cursor, job.at
    free = first_lanes(places.slots) & ~cursor.busy
    if cursor.busy & ~at.starting and (job.together or count_ones(free) < _STARTED_TOGETHER):
        return True
    if not cursor.busy:
        at.top = 0
    while free and cursor.next_frame < at.stop_frame:
        slot, estimate = work.slots[trailing_zeros(free)], job.rings.pieces.estimates[trailing_zeros(free)]
        slot.frame, slot.passed, job.valid[cursor.next_frame] = cursor.next_frame, 0, True
        estimate.unit, estimate.average, estimate.passed, estimate.gathered = 0, 0, 0, 0
        estimate.erased = estimate.graded = False
        cursor.next_frame += 1
        cursor.busy |= free & -free
        at.starting |= free & -free
        free &= free - 1
    return cursor.busy != 0 and not (free != 0 and at.more)


@kernel
def slide(
    layout: Layout,
    rule: Rule,
    geometry: Geometry,
    state: LaneState,
    job: SlidingJob,
    limits: SweepLimits,
    received: int,
) -> int:
    """Slide windows along the frames, as far as `received` samples allow. Return why it stopped."""
    work = widened(state)
    places, cursor, at = layout.places, work.cursor, job.at
    cursor.has_syndromes = job.rings.syndromes.shape[1] > 0
    for _ in range(sweeps_per_call(work)):
        moves = cursor.ended != 0 and (cursor.ended == cursor.busy or not job.together)
        if moves and _leave(layout, rule, geometry, work, job) and job.reports:
            return DAMAGED
        if not _take_frames(places, work, job):
            return WAITING
        while at.starting | at.entering:
            arrived = received - work.slots[0].passed * geometry.period_columns * places.block
            if received < at.width and arrived < geometry.marks[bottom_of(geometry, at.top)].gate:
                return WAITING
            slots = at.starting or at.entering
            _enter(layout, rule, geometry, work, job, slots, limits.first if at.starting else limits.later)
            at.starting, at.entering = 0, at.entering & ~slots
        sweeping = cursor.busy & ~cursor.ended
        if sweeping:
            iterate(layout, rule, work, sweeping, rows_at(geometry, at.top))
            ended = _settle(layout, geometry, work, job, sweeping, limits)
            cursor.ended |= ended
            if job.together and ended and ended != sweeping:
                replace_frozen(work.planes.frozen, ended, int64(0), int64(_RESTING))
            at.stuck = ended & cursor.failing
            if job.repairs and at.stuck:
                return STUCK
    return PAUSED
