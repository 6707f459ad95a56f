"""Check rules: the messages that a check sends, from those that it gets.

A rule is a `NamedTuple` of its constants, in a file of its own, with the members that `Rule` lists. Its class
selects the code that is compiled, so nothing else in this package needs to know of it.
"""

from typing import Any, Protocol

import numpy as np

from fastdecode_native.arrays import Samples
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.propagation.lanes import Offsets, Values, int64, lanes_of, method, signs, tail
from fastdecode_native.propagation.state import Graph, Planes, planes_from
from fastdecode_native.vector import Vector, lane_bits, load, splat, store, subtract_saturated, where


class Rule(Protocol):
    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of its values, beliefs and messages."""

    @property
    def steps(self) -> float:
        """The value of an LLR of 1."""

    @property
    def cap(self) -> float:
        """The largest message."""

    def quantise(self, llr: Samples, values: Values, unit: float) -> None:
        """Fill `values` from LLRs, of which one of size `unit` counts as 1."""

    def update_run(self, planes: Planes, offsets: Offsets, rows: int, degree: int, scratch: Values) -> Vector:
        """Update the first `rows` checks, which are a run, in every lane, and `send` their messages.

        No message exceeds the size of its check's entry in `planes.check`, so a lane that has no check sends
        exactly 0. The result is negative in the lanes where the inputs contradicted a check.
        """

    def add(self, belief: Vector, old: Vector, others: Vector, message: Vector) -> tuple[Vector, Vector]:
        """The belief once `message` has replaced `old`, and what the edge records of it, both saturated.

        `others` is the belief less the old message.
        """


quantise, update_run, _add = method("quantise"), method("update_run", True), method("add", True)


@subroutine
def update_rows(rule: Rule, graph: Graph, planes: Planes, scratch: Values, first: int, stop: int) -> int:
    """Update these rows in order, and return the set of lanes in which one met a contradiction."""
    lanes, conflicts = lanes_of(scratch), signs(splat(0, scratch))
    while first < stop:
        row = graph.rows[np.uint64(first)]
        end = stop if stop < row.run_stop else int64(row.run_stop)
        run, offsets = (
            planes_from(planes, 0, row.message * lanes, row.check * lanes),
            tail(graph.offsets, row.edge),
        )
        conflicts |= update_run(rule, run, offsets, end - first, int64(row.degree), scratch)
        first = end
    return lane_bits(conflicts < 0)


@inline
def signed(size: Vector, sign: Vector) -> Vector:
    return where(sign < 0, 0 - size, size)


@inline
def _send(
    rule: Rule,
    belief: Values,
    pending: Any,
    frozen: Any,
    at: int,
    others: Vector,
    message: Vector,
    edge: Values,
) -> None:
    """The planes come one by one, since Numba drops the branches for None only where it is an argument."""
    old = load(edge, 0)
    if pending is not None:
        belief, others = pending, subtract_saturated(load(pending, at), old)
    before = load(belief, at)
    total, record = _add(rule, before, old, others, message)
    if frozen is not None:
        kept = load(frozen, at) < 0
        total, record = where(kept, before, total), where(kept, old, record)
    store(belief, at, total)
    store(edge, 0, record)


@inline
def send(rule: Rule, planes: Planes, at: int, others: Vector, message: Vector, edge: Values) -> None:
    """Under either schedule, put `message` in place of the first vector of `edge`, for the bit at `at`."""
    _send(rule, planes.belief, planes.pending, planes.frozen, at, others, message, edge)
