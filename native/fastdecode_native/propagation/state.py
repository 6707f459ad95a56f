"""The Tanner graph in vectors, the memory that one thread decodes in, and the steps on a single row."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from fastdecode_native.arrays import Counts, Record, Records, aligned
from fastdecode_native.jit import inline
from fastdecode_native.propagation.lanes import (
    Offsets,
    Values,
    certain_value,
    int64,
    lanes_for,
    lanes_of,
    signs,
    size_of,
    store_where,
    tail,
)
from fastdecode_native.vector import Vector, WideArray, lane_bits, load, where


class GraphRow(Record):
    """A vector of checks, one in each lane."""

    edge: np.uint32
    """The first of its edges in `Graph.offsets`."""
    degree: np.uint32
    run_stop: np.uint32
    """The end of its run: of rows of one degree whose state lies in a line, and of which none shares a bit
    with the next."""
    check: np.uint32
    message: np.uint32
    """The vectors at which its check and its first message lie. In a window they wrap round a ring."""


class Graph(NamedTuple):
    rows: Records
    offsets: Offsets
    """An edge joins a row to a vector of bits. This is the index of the belief in its first lane."""


def new_graph(degrees: Counts, starts_run: Any, offsets: Counts, checks: Counts, messages: Counts) -> Graph:
    """Besides the rows in `starts_run`, a run starts wherever the degree changes or the state wraps round."""
    if max(len(offsets), offsets.max(initial=0)) >= 2**32 - 2**16:
        raise ValueError(
            f"code must be smaller for message passing, got {len(offsets)} ones to update in turn"
        )
    breaks = (np.diff(degrees) != 0) | (np.diff(checks) != 1) | (np.diff(messages) != degrees[:-1])
    ends = np.flatnonzero(np.concatenate([[True], breaks | starts_run[1:], [True]]))
    rows = GraphRow.many(len(degrees), degree=degrees, check=checks, message=messages)
    rows["edge"], rows["run_stop"] = np.cumsum(degrees) - degrees, ends[1:].repeat(np.diff(ends))
    return Graph(rows, offsets.astype(np.uint32))


class Slot(Record):
    """The lanes of one frame, and how far its decoding has come."""

    frame: int
    height: int
    """The first row that the frame lacks."""
    passed: int
    """The periods by which a window's rows and columns lie later in the frame than in the graph."""
    age: int
    limit: int
    """The sweeps so far and the most sweeps, over the frame or at this position of its window."""
    checkpoint: int
    """The age at which its failed checks are next counted."""
    failed: int
    fewest: int
    """That count, and the lowest one before it."""
    gains: int
    """A bit for each of the last two counts that fell clearly."""


class Cursor(Record):
    busy: int
    ended: int
    failing: int
    """The sets of slots that hold a frame, whose sweeps have ended, and that still failed a check then."""
    next_frame: int
    has_syndromes: bool


class Group(Record):
    """A vector's worth of periods of a chain."""

    awake: int
    fails: int
    conflicts: int
    """The lanes in which its last sweep met a contradiction."""


class Sizes(NamedTuple):
    """The lengths of the arrays of a `LaneState`, in elements, as a layout asks for them."""

    bits: int
    checks: int
    edges: int
    staging: int
    syndromes: int
    degree: int
    slots: int
    groups: int = 0
    wide: bool = False


class Planes(NamedTuple):
    """The state of the bits, the edges and the checks, placed so that a graph's tables index it."""

    belief: Values
    pending: Any
    """Under the flooding schedule, the beliefs of the next sweep. Otherwise None."""
    frozen: Any
    """In a window, negative for the bits whose beliefs and messages must not change. Otherwise None."""
    message: Values
    check: Values
    """The cap on messages, negated if the received bits fail the check, and 0 where there is no check."""


class LaneState(NamedTuple):
    """Several frames at once, each in a slot. All arrays of bits are laid out as the beliefs are."""

    planes: Planes
    values: Values
    spare: Values
    staging: Values
    results: Values
    """Each slot's bits in their own order: values on their way in, and beliefs on their way out."""
    syndromes: Values
    """Each slot's syndrome on its way in, negative for a 1."""
    scratch: Values
    """Five vectors for each edge of a check, for the rule to use as it likes."""
    groups: Records
    slots: Records
    cursor: Cursor
    cap: float
    wide: bool | None
    """True or None, so that it is part of the type: whether `widened` doubles the vectors."""


def new_state(sizes: Sizes, rule: Any, *, flooding: bool = False, freezing: bool = False) -> LaneState:
    """Kernels compile apart for each width, and for each combination of the two switches."""

    def plane(size: int, wanted: bool = True) -> Any:
        return aligned(size, rule.dtype) if wanted else None

    bits = plane(sizes.bits), plane(sizes.bits, flooding), plane(sizes.bits, freezing)
    state = LaneState(
        Planes(*bits, plane(sizes.edges), plane(sizes.checks)),
        plane(sizes.bits),
        plane(max(sizes.bits, sizes.syndromes)),
        plane(sizes.staging),
        plane(sizes.staging),
        plane(sizes.syndromes),
        plane(5 * max(sizes.degree, 1) * lanes_for(rule.dtype, sizes.wide)),
        Group.many(sizes.groups),
        Slot.many(sizes.slots),
        Cursor.one(),
        float(rule.cap),
        sizes.wide or None,
    )
    state.staging[:] = certain_value(rule.dtype)
    return state


@intrinsic
def widened(typing: Any, work: Any) -> Any:
    """The state with the vectors that its layout was built for. Each kernel starts with this."""

    def wide(kind: Any) -> Any:
        if isinstance(kind, types.BaseNamedTuple):
            return types.NamedTuple([wide(member) for member in kind.types], kind.instance_class)
        numbers = isinstance(kind, types.Array) and isinstance(kind.dtype, types.Number)
        return WideArray(kind.dtype) if numbers else kind

    result = work if work.types[work.fields.index("wide")] == types.none else wide(work)
    return result(work), lambda context, builder, _, args: args[0]


@inline
def planes_from(planes: Planes, bit: int, edge: int, row: int) -> Planes:
    """The views that start at these elements."""
    belief, pending, frozen, message, check = planes
    return Planes(
        tail(belief, bit), tail(pending, bit), tail(frozen, bit), tail(message, edge), tail(check, row)
    )


@inline
def start_bits(planes: Planes, values: Values, fresh: Vector, first: int, stop: int, step: int) -> None:
    """In the lanes of `fresh`, turn the values at these places into first beliefs."""
    while first < stop:
        size = size_of(load(values, first))
        store_where(fresh, planes.belief, first, size)
        store_where(fresh, planes.pending, first, size)
        store_where(fresh, planes.frozen, first, 0)
        first += step


@inline
def start_row(
    graph: Graph, planes: Planes, values: Values, index: int, fresh: Vector, caps: Vector, syndrome: Vector
) -> None:
    """In the lanes of `fresh`, give a row no messages, and `caps` signed by what its bits must mend."""
    row, lanes, odd = graph.rows[np.uint64(index)], lanes_of(values), signs(syndrome)
    offsets, messages = tail(graph.offsets, row.edge), tail(planes.message, row.message * lanes)
    for k in range(int64(row.degree)):
        odd ^= signs(load(values, offsets[k]))
        store_where(fresh, messages, k * lanes, 0)
    store_where(fresh, planes.check, row.check * lanes, where(odd < 0, 0 - caps, caps))


@inline
def failed_lanes(graph: Graph, planes: Planes, index: int) -> int:
    """The set of lanes in which the decided bits fail a row's check.

    Rows are too short for LLVM's unrolling to pay, so this takes edges in pairs.
    """
    row, belief = graph.rows[np.uint64(index)], planes.belief
    check, offsets = load(planes.check, row.check * lanes_of(belief)), tail(graph.offsets, row.edge)
    odd, left = signs(check), int64(row.degree)
    if left & 1:
        left -= 1
        odd ^= signs(load(belief, tail(offsets, left)[0]))
    while left:
        left -= 2
        pair = tail(offsets, left)
        odd ^= signs(load(belief, pair[0])) ^ signs(load(belief, pair[1]))
    return lane_bits((check != 0) & (odd < 0))


@inline
def peelable_lanes(graph: Graph, planes: Planes, index: int) -> int:
    """The set of lanes in which a row's check has exactly one erased bit, which it can therefore fill."""
    row, once, twice = graph.rows[np.uint64(index)], 0, 0
    for edge in range(int64(row.edge), int64(row.edge + row.degree)):
        erased = lane_bits(load(planes.belief, graph.offsets[edge]) == 0)
        once, twice = once | erased, twice | once & erased
    return once & ~twice & lane_bits(load(planes.check, row.check * lanes_of(planes.check)) != 0)
