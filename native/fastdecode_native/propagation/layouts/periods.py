"""A lane for each period of a chain, so that one frame fills the lanes.

The beliefs of column `j` of all periods lie side by side, so one vector operation updates the same check
in consecutive periods, and an edge into an earlier period is the same load a few lanes to the left. The
checks of one vector of lanes are a group. Short frames lie side by side. A long frame is alone, and the
groups in which it has settled rest.

Only whole frames have this layout, so its functions pass over the ranges of rows and columns that they get.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Counts
from fastdecode_native.jit import favour_size, inline, subroutine
from fastdecode_native.propagation.generic import Values, first_lanes, lanes_of, mask_of, tail
from fastdecode_native.propagation.graph import Graph, failed_lanes, start_bits, start_row, update_rows
from fastdecode_native.propagation.layouts.places import Places, slot_lanes
from fastdecode_native.propagation.layouts.transpose import side_of, transpose
from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.workspace import FAILED, SYNDROMES, Planes, Workspace, planes_at
from fastdecode_native.vector import count_ones, load, splat, where

_AWAKE, _FAILS, _CONFLICTS = range(3)
"""`Workspace.groups`: whether each takes part in the next sweep, whether it has a failed check, and the
lanes in which its last sweep met a contradiction."""


class Periods(NamedTuple):
    """The graph is one period. A slot has `memory` lanes before its first row, then one for each period."""

    graph: Graph
    places: Places
    """Frames share several groups only if each bit meets its checks of later periods first, as on a
    staircase. Sweeping from the last group back then gives one outcome wherever a frame lies."""
    memory: int
    height: int
    """The number of checks of a frame."""
    watched: int
    """A frame is done when this many of its first checks hold."""
    resting: bool
    last: int
    """The first lane of the last group, which may overlap its neighbour."""


@inline
def _group_start(layout: Periods, work: Workspace, group: int) -> int:
    return min(group * lanes_of(work.belief), layout.last)


@inline
def _planes(layout: Periods, work: Workspace, group: int) -> Planes:
    start = group * lanes_of(work.belief)
    edges, rows = len(layout.graph.offsets), layout.places.rows
    return planes_at(work, _group_start(layout, work, group), start * edges, start * rows)


@inline
def _row_lanes(layout: Periods, work: Workspace, slots: int, group: int, periods: int) -> int:
    """The set of a group's lanes that hold its share of the first periods of rows of these slots."""
    lanes, start = lanes_of(work.belief), _group_start(layout, work, group)
    own = first_lanes(lanes) & ~first_lanes(group * lanes - start)
    return slot_lanes(layout.places, slots, start, periods) & own if periods else 0


def sweep(layout: Periods, rule: Rule, work: Workspace, slots: int, first: int, stop: int) -> None:
    for group in range(work.groups.shape[1] - 1, -1, -1):
        if not layout.resting:
            work.groups[_AWAKE, group] = _row_lanes(
                layout, work, slots, group, layout.places.span - layout.memory
            )
        if work.groups[_AWAKE, group]:
            conflicts = update_rows(
                rule, layout.graph, _planes(layout, work, group), work.scratch, first, stop
            )
            overlap = group * lanes_of(work.belief) - _group_start(layout, work, group)
            work.groups[_CONFLICTS, group] = conflicts >> overlap


@subroutine
def _test_group(layout: Periods, work: Workspace, group: int, slots: int, counted: int) -> int:
    favour_size()
    span, start, planes = layout.places.span, _group_start(layout, work, group), _planes(layout, work, group)
    periods, rest = divmod(layout.watched, layout.places.rows)
    watched = _row_lanes(layout, work, slots, group, periods + (rest > 0))
    late, failing = _row_lanes(layout, work, slots, group, periods), 0
    for row in range(layout.places.rows):
        if row == rest:
            watched &= late
        if not watched:
            break
        failed = failed_lanes(layout.graph, planes, row) & watched
        while failed:
            slot = (start + trailing_zeros(failed)) // span
            own = first_lanes((slot + 1) * span - start) & ~first_lanes(slot * span - start)
            if counted >> slot & 1:
                work.slots[slot, FAILED] += count_ones(failed & own)
            else:
                watched &= ~own
            failing, failed = failing | 1 << slot, failed & ~own
    return failing


@inline
def _test_alone(layout: Periods, work: Workspace, slots: int, counted: int) -> int:
    """Test a frame of several groups, and leave awake only those at or next to a failed check."""
    lanes, groups, count, failing = lanes_of(work.belief), work.groups, work.groups.shape[1], 0
    for asleep in range(2):
        # Resting groups share bits with their neighbours, so they too are tested before a frame passes.
        for group in range(0 if failing else count):
            if groups[_AWAKE, group] != asleep:
                groups[_FAILS, group] = _test_group(layout, work, group, slots, counted)
                failing |= groups[_FAILS, group]
    near = min(2 * layout.memory, lanes)
    for group in range(count):
        unwatched = layout.watched < min((group + 1) * lanes * layout.places.rows, layout.height)
        awake = groups[_FAILS, group] != 0 or unwatched
        if group > 0 and groups[_FAILS, group - 1]:
            awake |= groups[_CONFLICTS, group - 1] >> lanes - near != 0
        if group + 1 < count and groups[_FAILS, group + 1]:
            awake |= groups[_CONFLICTS, group + 1] & first_lanes(near) != 0
        groups[_AWAKE, group] = awake
    return failing


def find_failing(layout: Periods, work: Workspace, slots: int, counted: int, first: int, stop: int) -> int:
    if layout.resting:
        return _test_alone(layout, work, slots, counted)
    failing = 0
    for group in range(work.groups.shape[1]):
        failing |= _test_group(layout, work, group, slots & (counted | ~failing), counted)
    return failing


def get(
    layout: Periods, work: Workspace, plane: Values, origins: Counts, slots: int, first: int, stop: int
) -> None:
    places, half = layout.places, side_of(plane) // 2
    for start in range(0, places.slots * places.span, half):
        if slot_lanes(places, slots, start, places.span) & first_lanes(half):
            periods = tail(work.results, start * places.columns)
            transpose(tail(plane, start), places.stride, places.columns, half, periods, places.columns)


def load_bits(layout: Periods, work: Workspace, slots: int, first: int, stop: int) -> None:
    places, lanes, side = layout.places, lanes_of(work.belief), side_of(work.belief)
    for start in range(0, places.slots * places.span, side):
        if slot_lanes(places, slots, start, places.span) & first_lanes(side):
            periods = tail(work.staging, start * places.columns)
            transpose(periods, places.columns, side, places.columns, tail(work.values, start), places.stride)
    for start in range(0, places.slots * places.span, lanes):
        fresh = slot_lanes(places, slots, start, places.span) & first_lanes(lanes)
        if fresh:
            start_bits(
                work, mask_of(fresh, work.belief), start, places.columns * places.stride, places.stride
            )


def load_checks(layout: Periods, work: Workspace, slots: int, first: int, stop: int) -> None:
    favour_size()
    lanes, rows, given = lanes_of(work.belief), layout.places.rows, work.cursor[SYNDROMES]
    periods, rest = divmod(layout.height, rows)
    for group in range(work.groups.shape[1]):
        if not _row_lanes(layout, work, slots, group, layout.places.span - layout.memory):
            continue
        start, planes = _group_start(layout, work, group), _planes(layout, work, group)
        values, caps = tail(work.values, start), splat(work.cap, work.values)
        fresh = mask_of(_row_lanes(layout, work, slots, group, layout.places.span), values)
        early = where(
            mask_of(_row_lanes(layout, work, slots, group, periods + (rest > 0)), values) < 0, caps, 0
        )
        late = where(mask_of(_row_lanes(layout, work, slots, group, periods), values) < 0, caps, 0)
        if given:
            transpose(tail(work.syndromes, start * rows), rows, lanes, rows, work.spare, lanes)
        for row in range(rows):
            syndrome = load(work.spare, row * lanes) if given else caps
            start_row(layout.graph, planes, values, row, fresh, early if row < rest else late, syndrome)
        work.groups[_AWAKE, group] = 1
