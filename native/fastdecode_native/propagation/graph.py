"""The Tanner graph in vectors, and the passes over its checks that all layouts share."""

from typing import NamedTuple

from fastdecode_native.jit import inline, subroutine
from fastdecode_native.propagation.generic import Offsets, Values, entry, lanes_of, signs, store_where, tail
from fastdecode_native.propagation.rules.rule import Rule, update_run
from fastdecode_native.propagation.values import size_of
from fastdecode_native.propagation.workspace import Planes, Workspace
from fastdecode_native.vector import Vector, lane_bits, load, splat, store, where


class Graph(NamedTuple):
    """A row is a vector of checks, one in each lane. An edge joins it to a vector of bits."""

    row_start: Offsets
    run_stop: Offsets
    """For each row, the end of its run: of rows of one degree, none of which shares a bit with the next."""
    offsets: Offsets
    """For each edge, the index of the belief in its first lane."""


@subroutine
def update_rows(rule: Rule, graph: Graph, planes: Planes, scratch: Values, first: int, stop: int) -> int:
    """Update these rows in order, and return the set of lanes in which one met a contradiction."""
    lanes, conflicts, row = lanes_of(scratch), signs(splat(0, scratch)), first
    while row < stop:
        edge, end = entry(graph.row_start, row), min(stop, entry(graph.run_stop, row))
        messages, checks = tail(planes.message, edge * lanes), tail(planes.check, row * lanes)
        run = Planes(planes.belief, planes.pending, planes.frozen, messages, checks)
        degree = graph.row_start[row + 1] - edge
        conflicts |= update_run(rule, run, tail(graph.offsets, edge), end - row, degree, scratch)
        row = end
    return lane_bits(conflicts < 0)


@inline
def _edges(graph: Graph, row: int) -> tuple[int, int]:
    starts = tail(graph.row_start, row)
    return entry(starts, 0), entry(starts, 1)


@inline
def failed_lanes(graph: Graph, planes: Planes, row: int) -> int:
    """The set of lanes in which the decided bits fail a row's check.

    Rows are too short for LLVM's unrolling to pay, so callers `favour_size`, and this takes edges in pairs.
    """
    check, (edge, stop) = load(planes.check, row * lanes_of(planes.check)), _edges(graph, row)
    odd = signs(check)
    if (stop - edge) & 1:
        odd ^= signs(load(planes.belief, tail(graph.offsets, edge)[0]))
        edge += 1
    while edge < stop:
        pair = tail(graph.offsets, edge)
        odd ^= signs(load(planes.belief, pair[0])) ^ signs(load(planes.belief, pair[1]))
        edge += 2
    return lane_bits((check != 0) & (odd < 0))


@inline
def start_row(
    graph: Graph, planes: Planes, values: Values, row: int, fresh: Vector, caps: Vector, syndrome: Vector
) -> None:
    """In the lanes of `fresh`, give a row no messages, and `caps` signed by what its bits must mend."""
    lanes, odd, (edge, stop) = lanes_of(values), signs(syndrome), _edges(graph, row)
    while edge < stop:
        odd ^= signs(load(values, tail(graph.offsets, edge)[0]))
        store_where(fresh, planes.message, edge * lanes, 0)
        edge += 1
    store_where(fresh, planes.check, row * lanes, where(odd < 0, 0 - caps, caps))


@inline
def _set_if_present(plane: Values | None, fresh: Vector, at: int, vector: Vector) -> None:
    if plane is not None:
        store_where(fresh, plane, at, vector)


@inline
def start_bits(work: Workspace, fresh: Vector, first: int, stop: int, step: int) -> None:
    """In the lanes of `fresh`, turn the values at these places into first beliefs."""
    for at in range(first, stop, step):
        size = size_of(load(work.values, at))
        store_where(fresh, work.belief, at, size)
        _set_if_present(work.pending, fresh, at, size)
        _set_if_present(work.frozen, fresh, at, splat(0, size))


@inline
def copy_vectors(source: Values | None, target: Values | None, first: int, stop: int) -> None:
    """Copy between two planes, if the schedule has both."""
    if source is not None and target is not None:
        for at in range(first, stop, lanes_of(source)):
            store(target, at, load(source, at))
