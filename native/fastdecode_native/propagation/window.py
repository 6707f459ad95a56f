"""The sliding-window decoder of Iyengar et al. and of Lentmaier, Prenda and Fettweis.

The window holds a fixed number of rows, and keeps all messages as it moves. A bit is decided when its first
row leaves: its belief and messages freeze, and the remaining checks go on reading them.

Where the step is a whole number of periods, every window is the same graph, so each lane moves on as soon as
it has settled, by shifting its own state. Otherwise the lanes move together, and those that have settled
wait, frozen.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Counts, Flags
from fastdecode_native.jit import favour_size, inline, kernel
from fastdecode_native.propagation.generic import first_lanes, lanes_of, tail
from fastdecode_native.propagation.geometry import Geometry, bottom_of, rows_at
from fastdecode_native.propagation.layouts.layout import Layout, find_failing, get, load_bits, load_checks
from fastdecode_native.propagation.moving import freeze, pause, resume, shift
from fastdecode_native.propagation.rings import Rings, give_out, take_in
from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.samples import stage_syndrome
from fastdecode_native.propagation.schedule import WORK_PER_CALL, Limits, begin, iterate, unfinished
from fastdecode_native.propagation.settling import settle
from fastdecode_native.propagation.values import certain
from fastdecode_native.propagation.workspace import (
    AGE,
    BASE_COLUMN,
    BASE_ROW,
    BELIEFS,
    BUSY,
    ENDED,
    FAILING,
    FRAME,
    HEIGHT,
    NEXT,
    PASSED,
    SYNDROMES,
    Workspace,
    widened,
)
from fastdecode_native.vector import count_ones

STOP, MORE, ROWS, WIDTH, RECEIVED, TOP, STARTING, ENTERING, STUCK, FINAL, DAMAGE_START, DAMAGE_STOP = range(
    12
)
"""`Job.counts`. The caller sets the first five: the end of the frames to take, whether more will come, and a
frame's rows, bits and bits so far. Then the window's first row; the sets of slots that wait for their first
rows, for their next rows, and for repair; and for one frame, the end of its decided bits and a stretch that
is damaged."""
SWEEPS, UNFINISHED, WINDOWS = range(3)
"""A row of `Job.stats`."""
PAUSED, WAITING, REPAIR, DAMAGE = range(4)
"""Why `slide` returned: to be called again, for more frames or samples, or as `Job` asks."""

_STARTED_TOGETHER = 4
"""Starting frames costs about a sweep however many there are, so so many slots must be free."""


class Job(NamedTuple):
    rings: Rings
    valid: Flags
    unsure: Flags
    """Whether `valid` must be found out from the bits."""
    stats: Counts
    counts: Counts
    together: bool
    repairs: bool
    """Whether to return when a window has ended with failed checks."""
    reports: bool
    """Whether to return when decided bits fail a check."""
    settled: float
    """The belief from which a leaving bit counts as settled."""


@inline
def _position(layout: Layout, geometry: Geometry, work: Workspace, slot: int, column: int) -> int:
    """The place in a slot's frame of a column of the graph."""
    return (column - geometry.lead + work.slots[slot, PASSED] * geometry.period_columns) * layout.places.block


@inline
def _enter(layout: Layout, geometry: Geometry, work: Workspace, job: Job, slots: int, first: int) -> None:
    """Bring in the rows from `first` to the end of the window, and the bits that they reach."""
    places, width, stop = layout.places, job.counts[WIDTH], bottom_of(geometry, job.counts[TOP])
    left, right = 0 if slots & job.counts[STARTING] else geometry.reach[first], geometry.reach[stop]
    count, padded, rest = (right - left) * places.block, 0, slots
    while rest:
        slot = trailing_zeros(rest)
        frame, passed = work.slots[slot, FRAME], work.slots[slot, PASSED] * geometry.period_rows
        start, staged = _position(layout, geometry, work, slot, left), tail(work.staging, slot * places.pitch)
        before = min(max(-start, 0), count)
        real = max(min(count, width - start) - before, 0)
        if real < count:
            staged[:count], padded = certain(staged), padded | 1 << slot
        if real:
            take_in(job.rings, frame, slot, start + before, real, tail(staged, before))
        work.slots[slot, HEIGHT] = job.counts[ROWS] - passed
        syndrome = job.rings.syndromes[frame][
            (first + passed) * places.block : (stop + passed) * places.block
        ]
        stage_syndrome(syndrome, layout.graph.offsets[:0], tail(work.syndromes, slot * places.row_pitch))
        rest &= rest - 1
    load_bits(layout, work, slots, left, right)
    load_checks(layout, work, slots, first, stop)
    while padded:
        slot = trailing_zeros(padded)
        for column in range(left, right):
            if not 0 <= _position(layout, geometry, work, slot, column) < width:
                freeze(places, work, 1 << slot, column)
        padded &= padded - 1


@inline
def _begin(layout: Layout, geometry: Geometry, work: Workspace, job: Job, limits: Limits) -> None:
    """Start the sweeps of the windows that have their new rows, unless nothing is left to decide."""
    counts, top = job.counts, job.counts[TOP]
    slots = counts[STARTING] | counts[ENTERING]
    while slots:
        slot = trailing_zeros(slots)
        begin(work, slot, limits.first if counts[STARTING] >> slot & 1 else limits.later)
        decided = _position(layout, geometry, work, slot, geometry.final[top])
        if decided >= counts[WIDTH] or top >= work.slots[slot, HEIGHT]:
            work.cursor[ENDED] |= 1 << slot
            work.cursor[FAILING] |= 1 << slot
        slots &= slots - 1
    counts[STARTING] = counts[ENTERING] = 0


@inline
def _leave(layout: Layout, geometry: Geometry, work: Workspace, job: Job) -> bool:
    """Decide the leaving bits of the slots that have ended, and move on. Say whether any failed a check."""
    places, cursor, counts, slots = layout.places, work.cursor, job.counts, work.cursor[ENDED]
    top, width = counts[TOP], counts[WIDTH]
    stop = min(top + geometry.step, places.rows)
    if job.together and slots & slots - 1:
        resume(work)
    for index in range(geometry.fresh_start[top], geometry.fresh_start[stop]):
        freeze(places, work, slots, geometry.fresh[index])
    failing = (
        find_failing(layout, work, slots & cursor[FAILING], 0, top, stop) if slots & cursor[FAILING] else 0
    )
    left, right, rest = geometry.final[top], geometry.final[stop], slots
    get(layout, work, work.belief, work.origins[BELIEFS], slots, left, right)
    while rest:
        slot = trailing_zeros(rest)
        frame, start = work.slots[slot, FRAME], _position(layout, geometry, work, slot, left)
        first, end = max(start, 0), min(_position(layout, geometry, work, slot, right), width)
        beliefs = tail(work.results, slot * places.pitch + first - start)
        if first < end and give_out(job.rings, frame, slot, first, end - first, beliefs):
            job.unsure[frame], failing = True, failing | 1 << slot
        if failing >> slot & 1:
            job.valid[frame] = False
            counts[DAMAGE_START] = max(_position(layout, geometry, work, slot, geometry.oldest[top]), 0)
            counts[DAMAGE_STOP] = min(_position(layout, geometry, work, slot, geometry.reach[stop]), width)
        job.stats[frame, SWEEPS] += work.slots[slot, AGE]
        job.stats[frame, UNFINISHED] |= unfinished(work, slot)
        job.stats[frame, WINDOWS] += work.slots[slot, AGE] > 0
        counts[FINAL] = max(end, 0)
        if end >= width and stop >= work.slots[slot, HEIGHT]:
            cursor[BUSY] &= ~(1 << slot)
        rest &= rest - 1
    cursor[ENDED], counts[ENTERING], counts[TOP] = 0, slots & cursor[BUSY], stop
    if not job.together or stop - cursor[BASE_ROW] >= geometry.slack:
        counts[TOP] = shift(layout.graph, places, geometry, work, slots, stop, bottom_of(geometry, top))
    return failing != 0


@inline
def _take_frames(layout: Layout, work: Workspace, job: Job) -> bool:
    """Give frames to the free slots if it is time to. Return False if the caller must first bring more."""
    cursor, counts = work.cursor, job.counts
    free = first_lanes(layout.places.slots) & ~cursor[BUSY]
    if cursor[BUSY] & ~counts[STARTING] and (job.together or count_ones(free) < _STARTED_TOGETHER):
        return True
    if not cursor[BUSY]:
        counts[TOP] = cursor[BASE_ROW] = cursor[BASE_COLUMN] = 0
    while free and cursor[NEXT] < counts[STOP]:
        slot = trailing_zeros(free)
        work.slots[slot, FRAME], work.slots[slot, PASSED], job.valid[cursor[NEXT]] = cursor[NEXT], 0, True
        job.rings.estimates[slot] = 0
        cursor[NEXT] += 1
        cursor[BUSY] |= 1 << slot
        counts[STARTING] |= 1 << slot
        free &= free - 1
    return cursor[BUSY] != 0 and not (free and counts[MORE])


@kernel
def slide(
    layout: Layout, rule: Rule, geometry: Geometry, workspace: Workspace, job: Job, limits: Limits
) -> int:
    """Slide windows along the frames, as far as their samples have arrived. Return why it stopped."""
    favour_size()
    work = widened(workspace)
    cursor, counts = work.cursor, job.counts
    cursor[SYNDROMES] = job.rings.syndromes.shape[1] > 0
    cost = (len(work.message) + len(work.check) + len(work.belief)) // lanes_of(work.belief) + 100
    for _ in range(WORK_PER_CALL // cost + 2):
        moves = cursor[ENDED] and (cursor[ENDED] == cursor[BUSY] or not job.together)
        if moves and _leave(layout, geometry, work, job) and job.reports:
            return DAMAGE
        if not _take_frames(layout, work, job):
            return WAITING
        top = counts[TOP]
        if counts[STARTING] | counts[ENTERING]:
            arrived = counts[RECEIVED] - work.slots[0, PASSED] * geometry.period_columns * layout.places.block
            if counts[RECEIVED] < counts[WIDTH] and arrived < geometry.gate[bottom_of(geometry, top)]:
                return WAITING
            for slots in counts[STARTING], counts[ENTERING]:
                if slots:
                    first = 0 if slots == counts[STARTING] else bottom_of(geometry, top - geometry.step)
                    _enter(layout, geometry, work, job, slots, first)
            _begin(layout, geometry, work, job, limits)
        sweeping = cursor[BUSY] & ~cursor[ENDED]
        if sweeping:
            iterate(layout, rule, work, sweeping, rows_at(geometry, top))
            ended = settle(layout, geometry, work, sweeping, top, job.settled, limits.patient)
            cursor[ENDED] |= ended
            if job.together and ended and ended != sweeping:
                pause(work, ended)
            counts[STUCK] = ended & cursor[FAILING]
            if job.repairs and counts[STUCK]:
                return REPAIR
    return PAUSED
