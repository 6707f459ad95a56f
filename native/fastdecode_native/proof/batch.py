"""Up to 16 consecutive windows, proven together, one in each lane.

A lane sees the rows and bits of its own window only, and takes the bits that leave before it from a
guess. Its verdict counts once those bits are committed as guessed. The verdict is then a function of
that window alone, however the windows were batched:

- Its incumbent is the first of the cheapest among `_STAGES` decimations of one run of min-sum.
- It is proven if, within `_SWEEPS` sweeps, each root's bound rules out a solution cheaper than that.

The work stops as soon as all lanes are proven. That changes no verdict, since no later decimation
could be cheaper and have other leaving bits.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Indices
from fastdecode_native.jit import favour_size, inline, subroutine
from fastdecode_native.proof.decimation import (
    NO_SOLUTION,
    Candidates,
    Pivots,
    decimate,
    is_single_row,
    new_candidates,
)
from fastdecode_native.proof.dual import Dual, Scope, ascend, new_scope, split_costs
from fastdecode_native.proof.grid import TYPICAL
from fastdecode_native.proof.lanes import LANES, Lanes, sweep_work
from fastdecode_native.proof.min_sum import MinSum, begin, new_min_sum, propagate, set_costs
from fastdecode_native.proof.problem import PADDING, Problem, as_int, cut, new_problem
from fastdecode_native.proof.slab import FIRST_BIT, HEIGHT, ORDINARY, Slab, round_costs
from fastdecode_native.proof.window import Plan

_STAGES = 9
_SWEEPS = 32


class Batch(NamedTuple):
    """The windows of a batch, and the workspace to prove them. Rows and bits count from the first window."""

    room: Problem
    steps: Lanes
    first: Indices
    """For each lane: its window's first bit. Then comes the end of the last lane's leaving bits."""
    bottom: Indices
    roots: Indices
    """The leaving bits in which a solution could first differ from the incumbent."""
    owner: Indices
    """For each root: its lane."""
    bound: Counts
    """For each root: its best bound."""
    enough: Counts
    """For each lane: an incumbent with the guessed leaving bits is proven if its price is below this."""
    min_sum: MinSum
    best: Candidates
    retry: Candidates
    """For a window that is left unproven."""
    scope: Scope


def new_batch(height: int, width: int, edges: int) -> Batch:
    """A workspace for batches of up to this size."""
    return Batch(
        new_problem(height, width, edges),
        np.zeros(width, np.int16),
        np.zeros(LANES + 1, np.int32),
        np.zeros(LANES, np.int32),
        np.zeros(width, np.int32),
        np.zeros(width, np.int32),
        np.zeros(width, np.int64),
        np.zeros(LANES, np.int64),
        new_min_sum(height, width, edges),
        new_candidates(width),
        new_candidates(width),
        new_scope(),
    )


@inline
def most_windows(window: int, step: int) -> int:
    """The size of a batch. Every lane sweeps the rows of all, so they must lie close together."""
    return min(1 + max(window // 4, LANES) // step, LANES)


@inline
def _gather(plan: Plan, slab: Slab, index: int, roots: Indices, owner: Indices) -> tuple[int, int]:
    """Choose windows from `index` on that share a unit, and list their roots. Returns both numbers.

    A pivot is no root, since earlier bits settle it. If bits may be fractions, only a single row does so.
    """
    start, rows, count, total = slab.room.start, slab.room.rows, 0, 0
    for window in range(index, min(index + most_windows(plan.window, plan.step), slab.extent[ORDINARY])):
        if slab.unit[window] != slab.unit[index] or slab.uniform[window] != slab.uniform[index]:
            break
        bottom = window * plan.step + plan.window
        for bit in range(slab.first[window], slab.first[window + 1]):
            row = slab.pivots.row_of[bit]
            settled = row < bottom and (plan.integral or is_single_row(slab.pivots, row))
            if not settled and start[bit] < start[bit + 1] and rows[start[bit]] < bottom:
                roots[total], owner[total] = bit - slab.first[index], window - index
                total += 1
        count = window - index + 1
    extra = total % LANES
    if total > LANES and 0 < extra < LANES // 2 and owner[total - extra]:  # not worth a round of their own
        count = owner[total - extra]
        while total and owner[total - 1] >= count:
            total -= 1
    return max(count, 1), total


@subroutine
def pose_batch(plan: Plan, slab: Slab, index: int, batch: Batch) -> tuple[Problem, int, int]:
    """Give the lanes the windows from `index` on. Returns their problem, their number and that of the roots.

    The last window of a frame comes alone, and has no roots.
    """
    favour_size()
    count, roots = _gather(plan, slab, index, batch.roots, batch.owner)
    top, offset = index * plan.step, as_int(slab.first[index])
    for lane in range(LANES):
        batch.first[lane] = slab.first[index + min(lane, count)] - offset
        batch.bottom[lane] = min(min(lane, count - 1) * plan.step + plan.window, slab.extent[HEIGHT] - top)
    batch.first[count] = slab.first[index + count] - offset
    bottom, end = top + batch.bottom[count - 1], as_int(slab.end[index + count - 1])
    problem = cut(slab.room, top, bottom, offset, end, as_int(PADDING), batch.room)
    round_costs(problem.cost, slab.unit[index], slab.uniform[index], batch.steps, batch.best.price)
    set_costs(batch.min_sum, batch.steps, problem.error, batch.first, slab.extent[FIRST_BIT] + offset)
    return problem, count, roots


@subroutine
def prove_batch(
    problem: Problem,
    batch: Batch,
    dual: Dual,
    pivots: Pivots,
    origin: tuple[int, int],
    count: int,
    roots: int,
    whole_units: bool,
) -> tuple[int, int]:
    """Find the incumbents of `count` windows, and bound their roots, 16 a round.

    `origin` is the batch's first row and bit in the slab. With `whole_units`, a cheaper solution is so
    by a unit. Returns the number of leading lanes whose leaving bits are as guessed, and the work done.
    """
    favour_size()
    work, best, scope, slack = batch.min_sum, batch.best, batch.scope, TYPICAL if whole_units else 1
    for lane in range(LANES):
        best.cost[lane] = batch.enough[lane] = NO_SOLUTION
    for root in range(roots):
        batch.bound[root] = 0
    begin(problem, work, batch.bottom)
    stage, due, agreeing, start, sweeps, done = 0, True, 0, 0, 0, 1
    while due or start < roots:
        if due:
            for sweep in range(2):
                propagate(problem, work, sweep == 1)
            decimate(problem, work, pivots, origin, as_int(batch.bottom[0]), best)
            stage, done, agreeing = stage + 1, done + 2, count
            for lane in range(count - 1, -1, -1):
                differs = best.cost[lane] == NO_SOLUTION
                for bit in range(batch.first[lane], batch.first[lane + 1]):
                    differs |= best.flips[bit] >> lane & 1 != problem.error[bit]
                agreeing = lane if differs else agreeing
            due = agreeing < count and stage < _STAGES
            continue
        stop, unsettled = min(start + LANES, roots), False
        for root in range(start, stop):
            lane = batch.owner[root]
            unsettled |= lane < agreeing and batch.bound[root] + slack <= best.cost[lane]
        if unsettled and stage < _STAGES and (stage**2 < 2 * sweeps or sweeps == _SWEEPS):
            due = True
        elif unsettled and sweeps < _SWEEPS:
            if not sweeps:
                for lane in range(LANES):
                    root = min(start + lane, roots - 1)
                    scope.first[lane], scope.root[lane] = batch.first[batch.owner[root]], batch.roots[root]
                    scope.bottom[lane] = batch.bottom[batch.owner[root]]
                split_costs(problem, dual, batch.steps, scope)
            ascend(problem, dual)
            for root in range(start, stop):
                batch.bound[root] = max(batch.bound[root], dual.bound[root - start])
            sweeps, done = sweeps + 1, done + 1
        else:
            start, sweeps = stop, 0
    for root in range(roots):
        batch.enough[batch.owner[root]] = min(batch.enough[batch.owner[root]], batch.bound[root] + slack)
    return agreeing, done * sweep_work(problem)
