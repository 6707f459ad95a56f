"""The steps of a search: lift a region out of its lane, run a leg, put a solution back.

A region's unknown is its error pattern: the bits that differ from the received ones, or, before the bits that
are solved again, from their beliefs. All its values are therefore sizes.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles, Flags, Indices, Record
from fastdecode_native.delay.slide import DelayJob, leaving_end, rows_before, weak_lanes
from fastdecode_native.delay.staircase import Staircase
from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation.lanes import Values, certain, lanes_of, mask_of, size_of, store_where
from fastdecode_native.propagation.layouts import Extent, Layout, Places, seat
from fastdecode_native.propagation.restarts import StuckRegion, begin_region, remember
from fastdecode_native.propagation.rules import update_rows
from fastdecode_native.propagation.rules.min_sum import CERTAIN, CorrectedMinSum
from fastdecode_native.propagation.state import Graph, LaneState, failed_lanes
from fastdecode_native.vector import WIDTH, convert, load, load_lanes, splat, store, where


class RegionBounds(Record):
    """Where a region lies in the strip."""

    first: int
    stop: int
    """Its rows."""
    oldest: int
    anchor: int
    end: int
    """Its first column, the first that is solved again, and the end."""
    free: int
    """The number of its bits that may be in error."""
    weight: int
    failed: int
    """The cost of the last estimate of its errors, and the checks that this estimate fails."""


class Subproblem(NamedTuple):
    """Room for one region, whose rows and columns count from its first."""

    bounds: RegionBounds
    values: Values
    is_free: Flags
    cost: Doubles
    syndrome: Bits
    column_start: Indices
    column_rows: Indices
    beliefs: Values
    """Those of the last estimate, in 16 bits."""
    order: Indices
    """The free columns, from the likeliest error on."""
    tally: Indices
    error: Bits
    margins: Doubles
    """For each bit of `error`, the least known extra cost of a pattern that differs in it."""

    @staticmethod
    def new(extent: Extent) -> "Subproblem":
        rows, columns, edges = extent
        return Subproblem(
            RegionBounds.one(),
            np.zeros(columns, np.int8),
            np.zeros(columns, np.bool_),
            np.zeros(columns),
            np.zeros(rows, np.uint8),
            np.zeros(columns + 2, np.int32),
            np.zeros(edges, np.int32),
            np.zeros(columns, np.int16),
            np.zeros(columns, np.int32),
            np.zeros(2 * (CERTAIN + 1) * _SUMMED + 2, np.int32),
            np.zeros(columns, np.uint8),
            np.zeros(columns),
        )


_SUMMED = 4
"""The last sweeps of a leg whose beliefs are summed, since stuck ones oscillate."""


@kernel
def first_doubt(places: Places, stairs: Staircase, work: LaneState, job: DelayJob, lane: int) -> int:
    """The first leaving column that a lane is in doubt about. A watched one doubts all after its guesses."""
    weak, after = leaving_end(stairs, job.at) - 1, job.at.left
    for column in range(job.at.left, weak + 1):
        if weak_lanes(places, work, job, column, stairs.sure[column]) >> lane & 1:
            weak = min(weak, column)
        if job.guesses[seat(places, column) + lane]:
            after = column + 1
    return min(weak, after) if job.at.watched >> lane & 1 else weak


@inline
def _sort(part: Subproblem) -> None:
    """Order the free columns by their beliefs, by counting."""
    tally, middle, columns = part.tally, len(part.tally) // 2, part.bounds.end - part.bounds.oldest
    for key in range(len(tally)):
        tally[key] = 0
    for column in range(columns):
        tally[middle + part.beliefs[column] + 1] += part.is_free[column]
    for key in range(1, len(tally)):
        tally[key] += tally[key - 1]
    for column in range(columns):
        if part.is_free[column]:
            part.order[tally[middle + part.beliefs[column]]] = column
            tally[middle + part.beliefs[column]] += 1
    part.bounds.free = tally[-1]


@inline
def _index_columns(stairs: Staircase, part: Subproblem) -> None:
    bounds, start = part.bounds, part.column_start
    for column in range(bounds.end - bounds.oldest + 2):
        start[column] = 0
    for edge in range(stairs.row_start[bounds.first], stairs.row_start[bounds.stop]):
        start[stairs.row_columns[edge] - bounds.oldest + 2] += 1
    for column in range(bounds.end - bounds.oldest):
        start[column + 2] += start[column + 1]
    for row in range(bounds.first, bounds.stop):
        for edge in range(stairs.row_start[row], stairs.row_start[row + 1]):
            following = stairs.row_columns[edge] - bounds.oldest + 1
            part.column_rows[start[following]] = row - bounds.first
            start[following] += 1


@kernel
def lift(
    layout: Layout,
    stairs: Staircase,
    work: LaneState,
    job: DelayJob,
    lane: int,
    part: Subproblem,
) -> None:
    """Fill in the region between `anchor` and `end` of its bounds, with the lane's beliefs as the estimate.

    An earlier bit is fixed, unless its belief is far from sure.
    """
    bounds, planes, lanes = part.bounds, work.planes, lanes_of(work.values)
    bounds.first, bounds.stop = (
        rows_before(stairs, job.at, bounds.anchor),
        rows_before(stairs, job.at, bounds.end),
    )
    bounds.oldest, bounds.weight, bounds.failed = min(stairs.oldest[bounds.first], bounds.anchor), 0, 0
    for column in range(bounds.oldest, bounds.end):
        at, own = seat(layout.places, column) + lane, column - bounds.oldest
        belief, size = np.int64(planes.belief[at]), np.int64(max(work.values[at], ~work.values[at]))
        free = size < certain(work.values)
        if column < bounds.anchor:
            belief = size = abs(belief)
            free &= 4 * size < stairs.sure[column]
        part.values[own] = min(size, CERTAIN - 1) if free else CERTAIN
        part.is_free[own], part.cost[own], part.error[own] = free, part.values[own], 0
        part.beliefs[own] = min(max(belief, -CERTAIN), CERTAIN)
        bounds.weight += part.values[own] if belief < 0 else 0
    for row in range(bounds.first, bounds.stop):
        received = estimated = planes.check[layout.graph.rows[row].check * lanes + lane] < 0
        for edge in range(stairs.row_start[row], stairs.row_start[row + 1]):
            column = stairs.row_columns[edge]
            wrong = planes.belief[seat(layout.places, column) + lane] < 0
            received, estimated = received ^ (wrong & (column < bounds.anchor)), estimated ^ wrong
        part.syndrome[row - bounds.first] = received
        bounds.failed += estimated
    _index_columns(stairs, part)
    _sort(part)


class Legs(NamedTuple):
    """What the legs of restarts work with. Their graph is the whole strip's, with no ring."""

    graph: Graph
    rule: CorrectedMinSum
    work: LaneState
    weights: Values
    sweeps: int
    check_cost: int
    """What a failed check adds to a lane's energy."""
    smoothed: Values
    totals: Counts
    """Each lane's cost, and then each lane's failed checks."""


@kernel
def run_leg(legs: Legs, part: Subproblem, leg: int) -> None:
    """Decode the region afresh in every lane, and take the lane of the least energy as the estimate."""
    bounds, work, smoothed = part.bounds, legs.work, legs.smoothed
    columns, beliefs = bounds.end - bounds.oldest, legs.work.planes.belief
    values = part.values[:columns]
    rows = bounds.first, bounds.stop, bounds.stop
    planes = begin_region(
        legs.graph, work, StuckRegion(*rows, bounds.oldest, values, values, part.is_free, part.syndrome)
    )
    start = 0
    while start < columns and not part.is_free[start]:
        start += 1
    for age in range(legs.sweeps):
        remember(work, start, columns, legs.weights, leg, age == 0)
        update_rows(legs.rule, legs.graph, planes, work.scratch, bounds.first, bounds.stop)
        summed = age - max(legs.sweeps - _SUMMED, 0)
        for at in range(start * WIDTH, columns * WIDTH if summed >= 0 else 0, WIDTH):
            belief = convert(load(beliefs, at), np.int16)
            store(smoothed, at, belief + load_lanes(smoothed, at, WIDTH) if summed else belief)
    cost = failed = convert(splat(0, beliefs), np.int32)
    for at in range(start * WIDTH, columns * WIDTH, WIDTH):
        cost += convert(where(load(beliefs, at) < 0, size_of(load(work.values, at)), 0), np.int32)
    for row in range(bounds.first, bounds.stop):
        failed -= convert(mask_of(failed_lanes(legs.graph, planes, row), beliefs), np.int32)
    store(legs.totals, 0, convert(cost, np.int64))
    store(legs.totals, WIDTH, convert(failed, np.int64))
    best, least = 0, np.inf
    for lane in range(WIDTH):
        energy = legs.totals[lane] + legs.check_cost * legs.totals[WIDTH + lane]
        if energy < least:
            best, least = lane, energy
    bounds.weight, bounds.failed = legs.totals[best], legs.totals[WIDTH + best]
    for column in range(start, columns):
        part.beliefs[column] = smoothed[column * WIDTH + best]
    _sort(part)


@kernel
def guess(places: Places, job: DelayJob, lane: int, part: Subproblem, first: int, stop: int) -> None:
    """Have these leaving columns decided by the region's error pattern."""
    for column in range(first, stop):
        job.guesses[seat(places, column) + lane] = -1 if part.error[column - part.bounds.oldest] else 1


@kernel
def adopt(
    layout: Layout,
    stairs: Staircase,
    work: LaneState,
    job: DelayJob,
    lane: int,
    part: Subproblem,
    pinned: int,
    hint: int,
) -> None:
    """Go on from the region's error pattern: all but certain of it before `pinned`, and led towards it after.

    There each check sends `hint` in its favour. With no messages, decoding would run into the same trap.
    A bit that an equally cheap pattern has otherwise gets neither.
    """
    bounds, planes, lanes = part.bounds, work.planes, lanes_of(work.values)
    strong, right = certain(work.values) - 1, rows_before(stairs, job.at, job.at.right)
    for column in range(bounds.anchor, bounds.end):
        at, own = seat(layout.places, column) + lane, column - bounds.oldest
        planes.belief[at] = max(work.values[at], ~work.values[at])
        if column < pinned and part.is_free[own] and part.margins[own] > 0:
            planes.belief[at] = -strong if part.error[own] else strong
    row = bounds.first
    while row < right and stairs.oldest[row] < bounds.end:
        messages = np.int64(layout.graph.rows[row].message) - stairs.row_start[row]
        for edge in range(stairs.row_start[row], stairs.row_start[row + 1]):
            column = stairs.row_columns[edge]
            at, own = seat(layout.places, column) + lane, column - bounds.oldest
            if bounds.anchor <= column < bounds.end and part.is_free[own]:
                before = np.int64(planes.belief[at])
                lead = 0 if part.margins[own] <= 0 else -hint if part.error[own] else hint
                planes.belief[at] = min(max(before + lead, -strong), strong)
                planes.message[(messages + edge) * lanes + lane] = planes.belief[at] - before
        row += 1


@kernel
def forget(work: LaneState, lane: int) -> None:
    """Leave a lane nothing but its samples, of the decided bits too."""
    planes, mask, lanes = work.planes, mask_of(1 << lane, work.values), lanes_of(work.values)
    for at in range(0, len(work.values), lanes):
        store_where(mask, planes.belief, at, size_of(load(work.values, at)))
    for at in range(0, len(planes.message), lanes):
        store_where(mask, planes.message, at, 0)
