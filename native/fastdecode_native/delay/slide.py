"""Message passing along a staircase, with a lane for each frame, until the leaving bits are in no doubt.

Unlike in the textbook window, a decided bit does not freeze. Its remaining checks may still correct its
belief, so a wrong decision does not spread. A lane whose sweeps end in doubt is handed to the caller.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Counts, Record, Records
from fastdecode_native.delay.staircase import Staircase
from fastdecode_native.jit import inline, kernel, subroutine
from fastdecode_native.propagation.lanes import Values, certain, size_of, tail
from fastdecode_native.propagation.layouts import Layout, Places, load_bits, load_checks, read, seat, sweep
from fastdecode_native.propagation.rings import SampleRings, give_out, take_in
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.samples import stage_syndrome
from fastdecode_native.propagation.schedule import ITERATIONS, UNFINISHED, WINDOWS, sweeps_per_call
from fastdecode_native.propagation.state import LaneState
from fastdecode_native.propagation.window import replace_frozen
from fastdecode_native.vector import convert, lane_bits, load, magnitude, splat, store, where

PAUSED, WAITING, IN_DOUBT, DAMAGED, DONE = range(5)
"""Why `slide` returned: to be called again, for samples, for a search, to report, or at the frames' end."""

_KNOWN, _RESTING = -1, -2
"""The two reasons for which a bit is frozen."""


class Patience(NamedTuple):
    """The sweeps at one position."""

    least: int
    trial: int
    """A lane in doubt goes on for so many sweeps at a time, as long as each run strengthens its beliefs."""
    most: int


class DelayCursor(Record):
    left: int
    right: int
    """The strip's first undecided column, and the end of those that have entered."""
    passed: int
    """The periods by which the window lies later in its frames than in the strip."""
    rows: int
    width: int
    """The rows and the bits of a frame."""
    busy: int
    sweeping: int
    resting: int
    doubtful: int
    watched: int
    """Sets of lanes: with a frame, with sweeps to come, frozen, in need of a search, and due one."""
    entered: bool
    final: int
    damage_start: int
    damage_stop: int


class DelayLane(Record):
    age: int
    """Its sweeps since the window moved, or since a search changed its state."""
    strength: int
    """The sum of the sizes of its beliefs when that was last taken."""


class DelayJob(NamedTuple):
    rings: SampleRings
    stats: Counts
    at: DelayCursor
    lanes: Records
    guesses: Values
    """A plane of bits: a belief to decide a leaving bit by in place of its own, or 0."""
    strengths: Counts
    patience: Patience
    reports: bool
    """Whether to return when the decided bits of the first frame fail a check."""


@inline
def position(stairs: Staircase, at: DelayCursor, column: int) -> int:
    """The place in its frame of a column of the strip."""
    return column - stairs.lead + at.passed * stairs.period_columns


@inline
def rows_before(stairs: Staircase, at: DelayCursor, column: int) -> int:
    """The strip's rows that lie before a column, and that the frames have."""
    return min(stairs.complete[column], at.rows - at.passed * stairs.period_rows)


@inline
def leaving_end(stairs: Staircase, at: DelayCursor) -> int:
    return at.left + min(stairs.step, at.width - position(stairs, at, at.left))


@subroutine
def _enter(layout: Layout, rule: Rule, stairs: Staircase, work: LaneState, job: DelayJob) -> None:
    """Bring in the bits up to the delay, and the rows that they complete. Bits outside a frame are zeros."""
    places, at, left = layout.places, job.at, job.at.right
    right = min(at.left + stairs.delay, len(stairs.sure))
    first, stop = rows_before(stairs, at, left) if left else 0, rows_before(stairs, at, right)
    start, count, passed = position(stairs, at, left), right - left, at.passed * stairs.period_rows
    before = min(max(-start, 0), count)
    real, rest = max(min(count, at.width - start) - before, 0), at.busy
    while rest:
        lane = trailing_zeros(rest)
        slot, staged = work.slots[lane], tail(work.staging, lane * places.pitch)
        for i in range(count if real < count else 0):
            staged[i] = certain(staged)
        if real:
            take_in(job.rings, rule, slot.frame, lane, start + before, real, tail(staged, before))
        if work.cursor.has_syndromes:
            syndrome = job.rings.syndromes[slot.frame][first + passed : stop + passed]
            stage_syndrome(syndrome, layout.graph.offsets[:0], tail(work.syndromes, lane * places.row_pitch))
        # The first bits get as many sweeps as later ones get on their way through the window.
        slot.height, job.lanes[lane].age = (
            stop,
            0 if left else -job.patience.least * (stairs.delay // stairs.step - 1),
        )
        rest &= rest - 1
    load_bits(layout, work, at.busy, left, right)
    load_checks(layout, work, at.busy, first, stop)
    for column in range(left, right):
        values = load(work.values, seat(places, column))
        known = where(size_of(values) == certain(values), _KNOWN, splat(0, values))
        store(work.planes.frozen, seat(places, column), known)
    at.right, at.sweeping, at.entered = right, at.busy, True


@inline
def _rest(work: LaneState, at: DelayCursor, lanes: int) -> None:
    """Freeze exactly these lanes, so that a frame's result does not depend on the others' sweeps."""
    for changed, old, new in ((at.resting & ~lanes, _RESTING, 0), (lanes & ~at.resting, 0, _RESTING)):
        if changed:
            replace_frozen(work.planes.frozen, changed, old, new)
    at.resting = lanes


@inline
def weak_lanes(places: Places, work: LaneState, job: DelayJob, column: int, least: int) -> int:
    """The lanes that have no guess for a leaving bit, and a belief smaller than this."""
    size = size_of(load(work.planes.belief, seat(places, column)))
    return lane_bits((size < least) & (load(job.guesses, seat(places, column)) == 0))


@inline
def _measure_strengths(places: Places, work: LaneState, job: DelayJob) -> None:
    total = convert(splat(0, work.values), np.int64)
    for column in range(job.at.left, job.at.right):
        total += magnitude(convert(load(work.planes.belief, seat(places, column)), np.int64))
    store(job.strengths, 0, total)


@inline
def _judge(places: Places, stairs: Staircase, work: LaneState, job: DelayJob) -> None:
    """Count a sweep, and end the sweeps of the lanes that are sure, or stuck, or at their limit."""
    at, patience, weak = job.at, job.patience, job.at.watched
    unsettled = 0
    for column in range(at.left, leaving_end(stairs, at)):
        weak |= weak_lanes(places, work, job, column, stairs.sure[column])
        unsettled |= weak_lanes(places, work, job, column, stairs.settled)
    rest, measured = at.sweeping, False
    while rest:
        index, own = trailing_zeros(rest), rest & -rest
        lane, frame = job.lanes[index], work.slots[index].frame
        lane.age += 1
        job.stats[frame, ITERATIONS] += 1
        extra = lane.age - patience.least
        if extra >= 0 and not (weak | unsettled) & own:
            at.sweeping &= ~own
        elif extra >= 0 and (extra % patience.trial == 0 or lane.age >= patience.most):
            if not measured:
                _measure_strengths(places, work, job)
            gains = extra == 0 or job.strengths[index] > lane.strength
            lane.strength, measured = job.strengths[index], True
            if lane.age >= patience.most or not gains:
                job.stats[frame, UNFINISHED] |= gains
                at.sweeping &= ~own
                at.doubtful |= weak & own
        rest &= rest - 1


@inline
def _find_damage(stairs: Staircase, job: DelayJob, first: int, stop: int) -> bool:
    """Note the stretch of the first frame whose decided bits fail some of these rows."""
    at, ring = job.at, job.rings.bits[0]
    at.damage_start, at.damage_stop = at.width, 0
    for row in range(first, stop):
        odd, low, high = 0, at.width, 0
        for edge in range(stairs.row_start[row], stairs.row_start[row + 1]):
            place = position(stairs, at, stairs.row_columns[edge])
            if 0 <= place < at.width:
                odd, low, high = odd ^ ring[place % len(ring)], min(low, place), place + 1
        if odd:
            at.damage_start, at.damage_stop = min(at.damage_start, low), max(at.damage_stop, high)
    return at.damage_stop > 0


@subroutine
def _leave(layout: Layout, rule: Rule, stairs: Staircase, work: LaneState, job: DelayJob) -> bool:
    """Decide the leaving bits and move on. Say whether there is damage to report."""
    at, left, end = job.at, job.at.left, leaving_end(stairs, job.at)
    start, rest = position(stairs, at, left), at.busy
    for column in range(left, end):
        place = seat(layout.places, column)
        guess = load(job.guesses, place)
        store(work.spare, place, where(guess != 0, guess, load(work.planes.belief, place)))
        store(job.guesses, place, splat(0, guess))
    read(layout, work, work.spare, at.busy, left, end)
    while rest:
        lane = trailing_zeros(rest)
        frame, beliefs = work.slots[lane].frame, tail(work.results, lane * layout.places.pitch)
        give_out(job.rings, rule.steps, frame, lane, start, end - left, beliefs)
        job.stats[frame, WINDOWS] += 1
        rest &= rest - 1
    at.final, at.entered = start + end - left, False
    rows = (
        rows_before(stairs, at, left),
        rows_before(stairs, at, end if at.final < at.width else len(stairs.sure)),
    )
    damaged = job.reports and _find_damage(stairs, job, *rows)
    at.left = end
    if stairs.lap and end - stairs.past - stairs.lead >= stairs.lap * stairs.period_columns:
        at.passed += stairs.lap
        at.left -= stairs.lap * stairs.period_columns
        at.right -= stairs.lap * stairs.period_columns
    return damaged


@kernel
def slide(
    layout: Layout, rule: Rule, stairs: Staircase, work: LaneState, job: DelayJob, received: int
) -> int:
    """Slide along the frames, as far as `received` samples allow. Return why it stopped."""
    at = job.at
    work.cursor.has_syndromes = job.rings.syndromes.shape[1] > 0
    for _ in range(sweeps_per_call(work)):
        if at.final >= at.width:
            return DONE
        if not at.entered:
            if received < min(at.final + stairs.delay, at.width):
                return WAITING
            _rest(work, at, 0)
            _enter(layout, rule, stairs, work, job)
        if at.sweeping:
            _rest(work, at, at.busy & ~at.sweeping)
            first, stop = rows_before(stairs, at, at.left), rows_before(stairs, at, at.right)
            sweep(layout, rule, work, at.sweeping, first, stop)
            _judge(layout.places, stairs, work, job)
        elif at.doubtful:
            return IN_DOUBT
        elif _leave(layout, rule, stairs, work, job):
            return DAMAGED
    return PAUSED
