"""How frames lie in the lanes of vectors, and how they get there and back.

A lane holds one period. The beliefs of column `j` of all periods lie side by side, so one vector
operation updates the same check in consecutive periods, and an edge into an earlier period is the
same load a few lanes to the left. The checks of one vector of lanes are a group. Frames lie side by
side, each in its slot, so that few lanes stay empty. A matrix with no period is a single one, so it
gets a lane for each frame.

Frames arrive as signed values: negative for a received 1, and in int8 as the complement `~size`, so
that a size of zero keeps its sign. They leave as beliefs: negative where the received bit is wrong.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Counts, Flags
from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation.generic import Offsets, Run, Values, by_type, lanes_of, opaque, signs, tail
from fastdecode_native.propagation.min_sum import CERTAIN
from fastdecode_native.propagation.transpose import transpose
from fastdecode_native.vector import (
    WIDTH,
    Vector,
    greater,
    lane_bits,
    lane_mask,
    lesser,
    load,
    magnitude,
    splat,
    store,
    where,
)

SOME, ALL = range(2)
NEXT, BUSY, ENDED, CLOCK = range(4)
"""`Tile.cursor`: the next frame, the sets of slots at work and waiting to be emptied, and the sweeps."""


class Graph(NamedTuple):
    """One period of a matrix, and the place of a frame in the lanes."""

    row_start: Offsets
    run_start: Offsets
    """The first row of each `Run`, and the number of rows."""
    offsets: Offsets
    """For each edge, the index of its belief for the check in lane 0."""
    columns: int
    memory: int
    stride: int
    """From the beliefs of one column to those of the next."""
    span: int
    """The lanes of a frame: `memory` periods before its first row, and one for each period of rows."""
    slots: int
    """Frames share several groups only if each bit meets its checks of later periods first, as on a
    staircase. Sweeping from the last group back then gives one outcome wherever a frame lies."""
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
    certain: Counts
    """For each vector of lanes, the sets of those in which some bits are certain, and all are."""
    awake: Flags
    """Whether each group takes part in the next sweep."""
    failing: Counts
    """For each group of a frame that is alone, whether it has a failed check."""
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
    used = graph.slots * graph.span
    groups, vectors = -(-(used - graph.memory) // lanes), -(-used // lanes)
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
        np.zeros((vectors, 2), np.int64),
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
    """A group's first lane. The last overlaps its neighbour, so as not to reach into another cache line."""
    lanes = lanes_of(tile.belief)
    return min(group * lanes, max(graph.slots * graph.span - graph.memory - lanes, 0))


@inline
def slot_lanes(graph: Graph, tile: Tile, slots: int, start: int, count: int) -> int:
    """In the vector from lane `start`, the set of the first `count` lanes of each of a set of slots."""
    if graph.span == 1:
        return slots >> start if count else 0
    lanes = 0
    while slots:
        first = trailing_zeros(slots) * graph.span - start
        lanes |= first_lanes(first + count) & ~first_lanes(first)
        slots &= slots - 1
    return lanes & first_lanes(lanes_of(tile.belief))


@inline
def row_lanes(graph: Graph, tile: Tile, slots: int, group: int, periods: int) -> int:
    """The set of a group's lanes that hold its share of the first periods of rows of these slots."""
    start = group_start(graph, tile, group)
    return slot_lanes(graph, tile, slots, start, periods) & ~first_lanes(
        group * lanes_of(tile.belief) - start
    )


@inline
def copy(source: Values, target: Values, count: int) -> None:
    lanes = lanes_of(source)
    if count < lanes:
        while count:
            count -= 1
            target[count] = source[count]
        return
    for i in range(0, count - lanes, lanes):
        store(target, i, load(source, i))
    store(target, count - lanes, load(source, count - lanes))


@inline
def _mask(lanes: int, like: Values) -> Vector:
    return opaque(where(lane_mask(lanes, splat(0, like)), signs(splat(0, like)) - 1, 0))


@inline
def _start_checks(graph: Graph, tile: Tile, group: int, slots: int) -> None:
    """Give a group's checks in these slots their syndrome bits, and no messages."""
    lanes, rows = lanes_of(tile.belief), len(graph.row_start) - 1
    values = tail(tile.transit, group_start(graph, tile, group))
    checks = tail(tile.check, group * rows * lanes)
    periods, rest = divmod(graph.height, max(rows, 1))
    cap = splat(graph.cap, values)
    fresh = _mask(row_lanes(graph, tile, slots, group, graph.span), values)
    early = where(_mask(row_lanes(graph, tile, slots, group, periods + (rest > 0)), values) < 0, cap, 0)
    late = where(_mask(row_lanes(graph, tile, slots, group, periods), values) < 0, cap, 0)
    messages = tail(tile.message, group * len(graph.offsets) * lanes)
    for row in range(rows):
        odd, exists = signs(cap), early if row < rest else late
        for edge in range(graph.row_start[row], graph.row_start[row + 1]):
            odd ^= signs(load(values, graph.offsets[edge]))
            store(messages, edge * lanes, where(fresh < 0, 0, load(messages, edge * lanes)))
        check = where(odd < 0, 0 - exists, exists)
        store(checks, row * lanes, where(fresh < 0, check, load(checks, row * lanes)))


@inline
def _start_bits(graph: Graph, tile: Tile, vector: int, lanes: int) -> None:
    """Give the bits in a set of lanes of one vector their priors and first beliefs."""
    fresh, largest, least = _mask(lanes, tile.belief), splat(0, tile.belief), splat(CERTAIN, tile.belief)
    for at in range(vector * lanes_of(tile.belief), graph.columns * graph.stride, graph.stride):
        size = _unsigned(load(tile.transit, at))
        store(tile.prior, at, where(fresh < 0, size, load(tile.prior, at)))
        store(tile.belief, at, where(fresh < 0, size, load(tile.belief, at)))
        largest, least = greater(largest, size), lesser(least, size)
    tile.certain[vector, SOME] = tile.certain[vector, SOME] & ~lanes | lane_bits(largest == CERTAIN) & lanes
    tile.certain[vector, ALL] = tile.certain[vector, ALL] & ~lanes | lane_bits(least == CERTAIN) & lanes


@kernel
def admit(graph: Graph, tile: Tile, slots: int) -> None:
    """Start on the frames that `arrivals` holds for a set of slots."""
    lanes = lanes_of(tile.belief)
    for vector in range(len(tile.certain)):
        start = vector * lanes
        fresh = slot_lanes(graph, tile, slots, start, graph.span)
        if fresh:
            periods = tail(tile.arrivals, start * graph.columns)
            transpose(periods, graph.columns, lanes, graph.columns, tail(tile.transit, start), graph.stride)
            _start_bits(graph, tile, vector, fresh)
    for group in range(len(tile.awake)):
        if row_lanes(graph, tile, slots, group, graph.span - graph.memory):
            _start_checks(graph, tile, group, slots)
            tile.awake[group] = True


@inline
def run_of(graph: Graph, index: int) -> tuple[Any, Any, Run]:
    """A run's first row, its first edge, and the run."""
    row = np.int64(graph.run_start[index])
    edge = np.int64(graph.row_start[row])
    return row, edge, (graph.run_start[index + 1] - row, graph.row_start[row + 1] - edge)


def _pin_bytes(belief: Values, graph: Graph, tile: Tile, vector: int) -> None:
    places = range(vector * WIDTH, graph.columns * graph.stride, graph.stride)
    if tile.certain[vector, SOME] != tile.certain[vector, ALL]:
        for at in places:
            store(belief, at, where(load(tile.prior, at) == CERTAIN, CERTAIN, load(belief, at)))
    elif tile.certain[vector, ALL]:
        floor = _mask(tile.certain[vector, ALL], belief) ^ ~CERTAIN
        for at in places:
            store(belief, at, greater(load(belief, at), floor))


_pin = by_type(int8=_pin_bytes, float32=lambda belief, graph, tile, vector: None)


@inline
def restore_certain(graph: Graph, tile: Tile) -> None:
    """Undo what the last sweep did to certain bits; int8 has no infinity that would resist it."""
    last = len(tile.awake) - 1
    for vector in range(len(tile.certain)):
        if (
            tile.awake[max(vector - 1, 0)]
            or tile.awake[min(vector, last)]
            or tile.awake[min(vector + 1, last)]
        ):
            _pin(tile.belief, graph, tile, vector)


@inline
def hold(graph: Graph, tile: Tile, slots: int) -> None:
    """Keep the beliefs of a set of slots in `transit`, while the other slots go on."""
    for start in range(0, graph.slots * graph.span, lanes_of(tile.belief)):
        lanes = slot_lanes(graph, tile, slots, start, graph.span)
        if lanes:
            chosen = _mask(lanes, tile.belief)
            for at in range(start, graph.columns * graph.stride, graph.stride):
                store(tile.transit, at, where(chosen < 0, load(tile.belief, at), load(tile.transit, at)))


@inline
def _padded(graph: Graph, tile: Tile) -> int:
    return -(-graph.columns // lanes_of(tile.belief)) * lanes_of(tile.belief)


@inline
def depart(graph: Graph, tile: Tile, slots: int, beliefs: Values) -> None:
    """Bring the beliefs of a set of slots from the lanes to `departures`, for `collect`."""
    half, step = lanes_of(beliefs) // 2, _padded(graph, tile)
    for start in range(0, graph.slots * graph.span, half):
        if slot_lanes(graph, tile, slots, start, graph.span) & first_lanes(half):
            periods = tail(tile.departures, start * step)
            transpose(tail(beliefs, start), graph.stride, graph.columns, half, periods, step)


@inline
def collect(graph: Graph, tile: Tile, slot: int, out: Values) -> None:
    """Copy the beliefs of one slot's frame from `departures`."""
    lane = slot * graph.span + (graph.memory if graph.lead else 0)
    for start in range(0, len(out), graph.columns):
        period = tail(tile.departures, lane * _padded(graph, tile))
        copy(period, tail(out, start), min(graph.columns, len(out) - start))
        lane += 1
