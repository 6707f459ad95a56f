"""How frames lie in the lanes of vectors, and how they get there and back.

A lane holds one period. The beliefs of column `j` of all periods lie side by side, so one vector
operation updates the same check in consecutive periods, and an edge into an earlier period is the
same load a few lanes to the left. A long frame takes several vectors, called groups. Short frames
share one, each in its slot. A matrix with no period is a single one, so it gets a lane for each frame.

Frames arrive as signed values: negative for a received 1, and in int8 as the complement `~size`, so
that a size of zero keeps its sign. They leave as beliefs: negative where the received bit is wrong.
"""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Flags
from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation.generic import Offsets, Values, by_type, lanes_of, signs, tail
from fastdecode_native.propagation.min_sum import CERTAIN
from fastdecode_native.propagation.transpose import transpose
from fastdecode_native.vector import (
    WIDTH,
    greater,
    lane_bits,
    lane_mask,
    load,
    magnitude,
    splat,
    store,
    where,
)

NEXT, BUSY, ENDED, CLOCK = range(4)
"""`Tile.cursor`: the next frame, the sets of slots at work and waiting to be emptied, and the sweeps."""


class Graph(NamedTuple):
    """One period of a matrix, and the place of a frame in the lanes."""

    row_start: Offsets
    offsets: Offsets
    """For each edge, the index of its belief for the check in lane 0."""
    columns: int
    memory: int
    stride: int
    """From the beliefs of one column to those of the next."""
    span: int
    """The lanes of a frame: `memory` periods before its first row, and one for each period of rows."""
    slots: int
    lead: int
    """The number of known zeros before a frame's values. More fill its span up."""
    height: int
    """The number of checks of a frame."""
    watched: int
    """A frame is done when this many of its first checks hold."""
    cap: float
    """The largest message."""
    slope: int
    """Min-sum's normalisation; `slope * cap` must leave room for its offset in a byte."""


class Tile(NamedTuple):
    """The workspace of one thread."""

    belief: Values
    prior: Values
    transit: Values
    """Laid out like `belief`: values on their way in, and final beliefs on their way out."""
    arrivals: Values
    """The values of the frames, period after period."""
    departures: Values
    """Their final beliefs, period after period, each padded to whole vectors."""
    message: Values
    check: Values
    """For each group, row and lane: the cap, negated if the received bits fail; 0 where there is no check."""
    scratch: Values
    pinned: Flags
    """Whether each vector of lanes holds a certain bit."""
    awake: Flags
    """Whether each group takes part in the next sweep."""
    failing: Counts
    unrest: Counts
    """For each group, the lanes in which its last sweep met a contradiction."""
    frame: Counts
    born: Counts
    """For each slot, the clock when its frame came."""
    cursor: Counts


def aligned(size: int, dtype: Any) -> Values:
    """Zeros that start on a cache line."""
    raw = np.zeros(size * np.dtype(dtype).itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + len(raw) - 64].view(dtype)


def certain_value(dtype: Any) -> Any:
    """The value of a bit that is known to be 0."""
    return np.int8(CERTAIN) if dtype == np.int8 else np.float32(np.inf)


def new_tile(graph: Graph, dtype: Any) -> Tile:
    """A workspace for this graph. It takes about `WIDTH` bytes for each edge of each group."""
    lanes = WIDTH // np.dtype(dtype).itemsize
    groups, vectors = -(-(graph.span - graph.memory) // lanes), -(-graph.span // lanes)
    columns = -(-graph.columns // lanes) * lanes
    arrivals = aligned(vectors * lanes * graph.columns + lanes, dtype)
    arrivals[:] = certain_value(dtype)
    belief, prior, transit = (aligned(columns * graph.stride, dtype) for _ in range(3))
    return Tile(
        belief,
        prior,
        transit,
        arrivals,
        aligned(vectors * lanes * columns, dtype),
        aligned(groups * len(graph.offsets) * lanes, dtype),
        aligned(groups * (len(graph.row_start) - 1) * lanes, dtype),
        aligned(4 * int(np.diff(graph.row_start).max(initial=0)) * lanes, dtype),
        np.zeros(vectors, np.bool_),
        np.zeros(groups, np.bool_),
        np.zeros(groups, np.int64),
        np.zeros(groups, np.int64),
        np.zeros(graph.slots, np.int64),
        np.zeros(graph.slots, np.int64),
        np.zeros(4, np.int64),
    )


certain = by_type(int8=lambda values: CERTAIN, float32=lambda values: np.inf)
_unsigned = by_type(int8=lambda value: greater(value, value ^ -1), float32=lambda value: magnitude(value))


@inline
def first_lanes(count: int) -> int:
    """The set of the lanes below `count`, which may be out of range."""
    return (1 << min(max(count, 0), WIDTH)) - 1


@inline
def group_start(graph: Graph, tile: Tile, group: int) -> int:
    """A group's first lane. The last may overlap its neighbour, so as not to spill into the next column."""
    lanes = lanes_of(tile.belief)
    return min(group * lanes, graph.stride - lanes - graph.memory)


@inline
def own_lanes(graph: Graph, tile: Tile, group: int, periods: int) -> int:
    """The set of a group's lanes that hold its share of the first periods of rows."""
    lanes, start = lanes_of(tile.belief), group_start(graph, tile, group)
    return first_lanes(min(periods - start, lanes)) & ~first_lanes(group * lanes - start)


@inline
def in_slots(graph: Graph, lanes: int, slots: int) -> int:
    """The set `lanes` of the first slot, repeated in each of a set of slots."""
    if graph.span == 1:
        return slots * (lanes & 1)
    repeated = 0
    for slot in range(graph.slots):
        repeated |= (slots >> slot & 1) * lanes << slot * graph.span
    return repeated


@inline
def copy(source: Values, target: Values, count: int) -> None:
    lanes = lanes_of(source)
    if count < lanes:
        for i in range(count):
            target[i] = source[i]
        return
    for i in range(0, count - lanes, lanes):
        store(target, i, load(source, i))
    store(target, count - lanes, load(source, count - lanes))


@inline
def parity(graph: Graph, values: Values, row: int, start: Any) -> Any:
    """Negative in the lanes where an odd number of `start` and the row's values are."""
    total = signs(start)
    for edge in range(graph.row_start[row], graph.row_start[row + 1]):
        total ^= signs(load(values, graph.offsets[edge]))
    return total


@inline
def _start_checks(graph: Graph, tile: Tile, group: int, slots: int, fresh: Any) -> None:
    lanes, rows = lanes_of(tile.belief), len(graph.row_start) - 1
    values = tail(tile.transit, group_start(graph, tile, group))
    checks = tail(tile.check, group * rows * lanes)
    periods, rest = divmod(graph.height, max(rows, 1))
    cap = splat(graph.cap, values)
    early = where(lane_mask(in_slots(graph, own_lanes(graph, tile, group, periods + 1), slots), cap), cap, 0)
    late = where(lane_mask(in_slots(graph, own_lanes(graph, tile, group, periods), slots), cap), cap, 0)
    for row in range(rows):
        exists = early if row < rest else late
        check = where(parity(graph, values, row, cap) < 0, 0 - exists, exists)
        store(checks, row * lanes, where(fresh, check, load(checks, row * lanes)))


@kernel
def admit(graph: Graph, tile: Tile, slots: int) -> None:
    """Start on the frames that `arrivals` holds for a set of slots."""
    lanes = lanes_of(tile.belief)
    transpose(
        tile.arrivals, graph.columns, graph.slots * graph.span, graph.columns, tile.transit, graph.stride
    )
    zero = splat(0, tile.belief)
    fresh = lane_mask(in_slots(graph, first_lanes(graph.span), slots), zero)
    for group in range(len(tile.awake)):
        _start_checks(graph, tile, group, slots, fresh)
        tile.awake[group] = True
    if graph.slots == 1:
        for at in range(0, len(tile.message), lanes):
            store(tile.message, at, zero)
    else:
        for at in range(0, len(tile.message), lanes):
            store(tile.message, at, where(fresh, zero, load(tile.message, at)))
    for vector in range(len(tile.pinned)):
        largest = zero
        for at in range(vector * lanes, graph.columns * graph.stride, graph.stride):
            size = _unsigned(load(tile.transit, at))
            prior = where(fresh, size, load(tile.prior, at))
            store(tile.prior, at, prior)
            store(tile.belief, at, where(fresh, size, load(tile.belief, at)))
            largest = greater(largest, prior)
        used = first_lanes(graph.slots * graph.span - vector * lanes)
        tile.pinned[vector] = lane_bits(largest == CERTAIN) & used != 0


@inline
def hold(graph: Graph, tile: Tile, slots: int) -> None:
    """Keep the beliefs of a set of slots as final, while the other slots go on."""
    chosen = lane_mask(in_slots(graph, first_lanes(graph.span), slots), splat(0, tile.belief))
    for at in range(0, graph.columns * graph.stride, graph.stride):
        store(tile.transit, at, where(chosen, load(tile.belief, at), load(tile.transit, at)))


@inline
def _padded(graph: Graph, tile: Tile) -> int:
    return -(-graph.columns // lanes_of(tile.belief)) * lanes_of(tile.belief)


@inline
def depart(graph: Graph, tile: Tile, beliefs: Values) -> None:
    """Bring beliefs from the lanes to `departures`, for `collect`."""
    lanes = graph.slots * graph.span
    transpose(beliefs, graph.stride, graph.columns, lanes, tile.departures, _padded(graph, tile))


@inline
def collect(graph: Graph, tile: Tile, slot: int, out: Values) -> None:
    """Copy the beliefs of one slot's frame from `departures`."""
    lane = slot * graph.span + graph.lead // graph.columns
    for start in range(0, len(out), graph.columns):
        period = tail(tile.departures, lane * _padded(graph, tile))
        copy(period, tail(out, start), min(graph.columns, len(out) - start))
        lane += 1
