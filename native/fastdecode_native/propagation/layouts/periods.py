"""A lane for each period of a chain, so that one frame fills the lanes.

The beliefs of column `j` of all periods lie side by side, so one vector operation updates the same check
in consecutive periods, and an edge into an earlier period is the same load a few lanes to the left. The
checks of one vector of lanes are a group. Short frames lie side by side. A long frame is alone, and the
groups in which it has settled rest.

Only whole frames have this layout, so its methods pass over the ranges of rows and columns that they get.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.jit import inline, subroutine
from fastdecode_native.propagation.lanes import (
    Values,
    first_lanes,
    lanes_for,
    lanes_of,
    mask_of,
    side_of,
    tail,
    transpose,
)
from fastdecode_native.propagation.layouts import (
    LayoutPlan,
    Places,
    odd_lines,
    shares_with_previous,
    slot_lanes,
    widens,
)
from fastdecode_native.propagation.rules import Rule, update_rows
from fastdecode_native.propagation.state import (
    Graph,
    LaneState,
    Planes,
    Sizes,
    failed_lanes,
    new_graph,
    planes_from,
    start_bits,
    start_row,
)
from fastdecode_native.vector import WIDTH, count_ones, load, splat, where

_MOST_MEMORY = 4
"""The most lanes that a check reaches back, which is less than a vector of any type has."""
_MOST_SHARED_GROUPS = 4
"""Frames that lie side by side take at most so many vectors, so that their state stays in the cache."""


class Period(NamedTuple):
    """The rows of one lane. Their columns are those of `memory` earlier lanes, then the lane's own."""

    matrix: Any
    columns: int
    memory: int

    @staticmethod
    def of(components: Any) -> "Period":
        return Period(sp.hstack(components[::-1], "csr"), int(components[0].shape[1]), len(components) - 1)

    @property
    def rows(self) -> int:
        return int(self.matrix.shape[0])

    def is_staircase(self) -> bool:
        """Whether, row by row, each bit meets its checks in later lanes before those in earlier ones."""
        ones = self.matrix.tocoo()
        lane, column = np.divmod(ones.col, self.columns)
        order = np.lexsort((ones.row, column))
        return bool(np.all((np.diff(lane[order]) >= 0) | (np.diff(column[order]) > 0)))

    def repeated(self, count: int) -> Any:
        """The matrix of `count` lanes, with the columns of the `memory` lanes before them."""
        ones, shifts = self.matrix.tocoo(), np.arange(count)[:, None]
        places = (ones.row + shifts * self.rows).ravel(), (ones.col + shifts * self.columns).ravel()
        shape = count * self.rows, (count + self.memory) * self.columns
        return sp.csr_matrix((np.ones(count * ones.nnz, np.uint8), places), shape)

    def for_lanes(self) -> "Period":
        """This period, or several as one: the lanes of a vector update at once, so must not share a bit."""
        count = max(-(-WIDTH // self.columns), -(-self.memory // _MOST_MEMORY))
        while True:
            memory, columns = -(-self.memory // count), count * self.columns
            ones = self.repeated(count).tocoo()
            places = ones.col + (memory * count - self.memory) * self.columns
            if len(np.unique(ones.row.astype(np.int64) * columns + places % columns)) == ones.nnz:
                shape = ones.shape[0], (memory + 1) * columns
                return Period(sp.csr_matrix((ones.data, (ones.row, places)), shape), columns, memory)
            count = min(2 * count, self.memory + 1)


def _slots(period: Period, span: int, lanes: int) -> int:
    """How many frames lie side by side. They must fill a fifth more lanes than one alone, which can rest."""
    alone = max(1, lanes // span)
    most = _MOST_SHARED_GROUPS if span > 1 and period.is_staircase() else 1
    groups = max(range(1, most + 1), key=lambda groups: groups * lanes // span / groups)
    slots = min(groups * lanes // span, WIDTH)
    return slots if slots / groups > 1.2 * alone / -(-span // lanes) else alone


def period_plan(
    period: Period, height: int, periods: int, dtype: Any, rests: bool = True, watched: int | None = None
) -> LayoutPlan:
    """The layout of `height` rows in `periods` lanes.

    With `watched`, the rows that must hold, it is a stream's block, which is alone and brings its own past.
    """
    lanes, span, rows, columns = lanes_for(dtype), periods + period.memory, period.rows, period.columns
    block, matrix = watched is not None, period.matrix
    slots = 1 if block else _slots(period, span, lanes)
    wide = slots > 1 and widens(-(-(slots * span - period.memory) // lanes))
    lanes = lanes_for(dtype, wide)
    vectors, groups = -(-slots * span // lanes), -(-(slots * span - period.memory) // lanes)
    # An overlap keeps a narrow vector out of another cache line. A wide one does best to start on a line.
    last = (groups - 1) * lanes if wide else max(slots * span - period.memory - lanes, 0)
    stride = max(vectors, -(-(last + lanes + period.memory) // lanes)) * lanes
    stride = odd_lines(stride, dtype) if stride > 2 * lanes else stride
    lane, column = np.divmod(matrix.indices.astype(np.int64), columns)
    starts_run, seats = shares_with_previous(matrix.indptr, column), (np.arange(rows), matrix.indptr[:-1])
    graph = new_graph(np.diff(matrix.indptr), starts_run, column * stride + lane, *seats)
    lead = 0 if block else period.memory * columns
    places = Places(rows, columns, columns, stride, slots, span, span * columns, span * rows, lead)
    sizes = Sizes(
        bits=(columns + lanes) * stride,
        checks=groups * rows * lanes,
        edges=groups * matrix.nnz * lanes,
        staging=(vectors * columns + 2) * lanes + WIDTH,
        syndromes=((vectors + 1) * rows + lanes) * lanes,
        degree=int(np.diff(matrix.indptr).max()),
        slots=slots,
        groups=groups,
        wide=wide,
    )
    resting = rests and slots == 1 and groups > 1
    watched = height if watched is None else watched
    return LayoutPlan(PeriodLayout(graph, places, period.memory, height, watched, last, resting), sizes)


class PeriodLayout(NamedTuple):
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
    last: int
    """The first lane of the last group, which may overlap its neighbour."""
    resting: bool

    def load_bits(self, work: LaneState, slots: int, first: int, stop: int) -> None:
        places, values = self.places, work.values
        lanes, side, end = lanes_of(values), side_of(values), places.columns * places.stride
        for start in range(0, places.slots * places.span, side):
            if slot_lanes(places, slots, start, places.span) & first_lanes(side):
                periods = tail(work.staging, start * places.columns)
                transpose(periods, places.columns, side, places.columns, tail(values, start), places.stride)
        for start in range(0, places.slots * places.span, lanes):
            fresh = slot_lanes(places, slots, start, places.span) & first_lanes(lanes)
            if fresh:
                start_bits(work.planes, values, mask_of(fresh, values), start, end, places.stride)

    def load_checks(self, work: LaneState, slots: int, first: int, stop: int) -> None:
        lanes, rows, given = lanes_of(work.values), self.places.rows, work.cursor.has_syndromes
        periods, rest = self.height // rows, self.height % rows
        for group in range(len(work.groups)):
            start, planes, own = _group(self, work.planes, group)
            if not slot_lanes(self.places, slots, start, self.places.span - self.memory) & own:
                continue
            values, caps = tail(work.values, start), splat(work.cap, work.values)
            fresh = mask_of(slot_lanes(self.places, slots, start, self.places.span) & own, values)
            if given:
                transpose(tail(work.syndromes, start * rows), rows, lanes, rows, work.spare, lanes)
            for row in range(rows):
                if row == 0 or row == rest:  # the frame's last period may have only its first rows
                    present = slot_lanes(self.places, slots, start, periods + (row < rest))
                    caps = where(mask_of(present, values) < 0, caps, 0)
                syndrome = load(work.spare, row * lanes) if given else splat(0, values)
                start_row(self.graph, planes, values, row, fresh, caps, syndrome)
            work.groups[group].awake = 1

    def sweep(self, rule: Rule, work: LaneState, slots: int, first: int, stop: int) -> None:
        for group in range(len(work.groups) - 1, -1, -1):
            state, (start, planes, own) = work.groups[group], _group(self, work.planes, group)
            if not self.resting:
                state.awake = slot_lanes(self.places, slots, start, self.places.span - self.memory) & own
            if state.awake:
                conflicts = update_rows(rule, self.graph, planes, work.scratch, first, stop)
                state.conflicts = conflicts >> group * lanes_of(work.values) - start

    def find_failing(self, work: LaneState, slots: int, counted: int, first: int, stop: int) -> int:
        """Resting groups share bits with their neighbours, so they too are tested before a frame passes."""
        failing = 0
        for asleep in range(2):
            for group in range(0 if failing else len(work.groups)):
                state = work.groups[group]
                if (state.awake == 0) == asleep:
                    open_slots = slots if self.resting else slots & (counted | ~failing)
                    state.fails = _test_group(self, work, group, open_slots, counted)
                    failing |= state.fails
        if self.resting:
            _wake_near_failures(self, work)
        return failing

    def read(self, work: LaneState, plane: Values, slots: int, first: int, stop: int) -> None:
        places, half = self.places, side_of(plane) // 2
        for start in range(0, places.slots * places.span, half):
            if slot_lanes(places, slots, start, places.span) & first_lanes(half):
                periods = tail(work.results, start * places.columns)
                transpose(tail(plane, start), places.stride, places.columns, half, periods, places.columns)


@inline
def _group(layout: PeriodLayout, planes: Planes, group: int) -> tuple[int, Planes, int]:
    """A group's first lane, its planes, and the set of its lanes that the group before does not have too."""
    lanes = lanes_of(planes.belief)
    usual = group * lanes
    start, own = min(usual, layout.last), first_lanes(lanes)
    views = planes_from(planes, start, usual * len(layout.graph.offsets), usual * layout.places.rows)
    return start, views, own & ~first_lanes(usual - start)


@subroutine
def _test_group(layout: PeriodLayout, work: LaneState, group: int, slots: int, counted: int) -> int:
    places, (start, planes, watched) = layout.places, _group(layout, work.planes, group)
    periods, rest, failing = layout.watched // places.rows, layout.watched % places.rows, 0
    for row in range(places.rows):
        if row == 0 or row == rest:
            watched &= slot_lanes(places, slots, start, periods + (row < rest))
        if not watched:
            break
        failed = failed_lanes(layout.graph, planes, row) & watched
        while failed:
            slot = (start + trailing_zeros(failed)) // places.span
            own = slot_lanes(places, 1 << slot, start, places.span)
            if counted >> slot & 1:
                work.slots[slot].failed += count_ones(failed & own)
            else:
                watched &= ~own
            failing, failed = failing | 1 << slot, failed & ~own
    return failing


@inline
def _wake_near_failures(layout: PeriodLayout, work: LaneState) -> None:
    """Leave awake only the groups that fail a check, and those whose neighbour has trouble close to them."""
    lanes, groups = lanes_of(work.values), work.groups
    near = min(2 * layout.memory, lanes)
    for group in range(len(groups)):
        unwatched = layout.watched < min((group + 1) * lanes * layout.places.rows, layout.height)
        awake = groups[group].fails != 0 or unwatched
        if group > 0 and groups[group - 1].fails:
            awake |= groups[group - 1].conflicts >> lanes - near != 0
        if group + 1 < len(groups) and groups[group + 1].fails:
            awake |= groups[group + 1].conflicts & first_lanes(near) != 0
        groups[group].awake = awake
