"""Up to 32 consecutive windows, worked on together, one in each lane.

A lane sees the rows and bits of its own window only, and takes the bits that leave before it from a
guess. Its verdict counts once those bits are committed as guessed.

Windows come in relays. All windows of a relay start min-sum from the messages that the last window of
the relay before had after its first stage. Where a relay ends follows from the windows up to there, and
no batch crosses that end. A verdict is thus a function of its window and those before, however they
were batched:

- Its incumbent is the first of the cheapest among the decimations of all stages of min-sum.
- It is proven if, within the batch's sweeps, each root's bound rules out a solution cheaper than that.

A stage or a sweep is made only when the window whose turn it is needs one. That changes no verdict:
once a window is proven, no later decimation could be cheaper and have other leaving bits.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Indices
from fastdecode_native.jit import inline
from fastdecode_native.proof.decimation import (
    NO_SOLUTION,
    Candidates,
    decimate,
    is_single_row,
    new_candidates,
)
from fastdecode_native.proof.dual import SHORT_ROUND, SWEEPS, Scope, ascend, new_scope, pose_lanes
from fastdecode_native.proof.grid import TYPICAL
from fastdecode_native.proof.lanes import LANES, Lanes, sweep_work
from fastdecode_native.proof.min_sum import (
    GUESSES,
    Guesser,
    begin,
    hand_on,
    new_guesser,
    propagate,
    set_costs,
)
from fastdecode_native.proof.problem import PADDING, Problem, as_int, cut, new_problem
from fastdecode_native.proof.slab import FIRST_BIT, HEIGHT, ORDINARY, Slab, round_costs
from fastdecode_native.proof.window import (
    RELAY_ROOTS,
    RELAY_UNIT,
    RELAY_WINDOWS,
    SIDE,
    STRETCH,
    WINDOWS,
    Plan,
    Window,
    in_haste,
    is_lost,
)

_INDEX, _COUNT, _STAGE, _BOUNDED, _BOUNDING, EFFORT = range(6)
"""The fields of `Batch.state`: its first window in the slab, and their number; the stages of min-sum so far;
the roots `[_BOUNDED, _BOUNDING)`, which the lanes of the bound hold; and a running count of work."""
STAGE_SWEEPS = 3
"""A stage of min-sum with its decimation takes as long as so many sweeps of the bound."""


class Batch(NamedTuple):
    """The windows of a batch, and the workspace to prove them."""

    room: Problem
    """The problem of min-sum, whose rows and bits count from the first window."""
    first: Indices
    """For each lane: its window's first bit in that problem."""
    bottom: Indices
    steps: Lanes
    """For each bit of the slab."""
    roots: Indices
    """The leaving bits of the slab in which a solution could first differ from the incumbent."""
    owner: Indices
    """For each root: its window in the slab."""
    first_root: Indices
    """For each lane. Then comes the number of roots."""
    bound: Counts
    """For each root: its best bound."""
    state: Counts
    min_sum: Guesser
    best: Candidates
    scope: Scope


def new_batch(height: int, width: int, edges: int, slab_width: int) -> Batch:
    """A workspace for batches of up to this size."""
    return Batch(
        new_problem(height, width, edges),
        np.zeros(GUESSES, np.int32),
        np.zeros(GUESSES, np.int32),
        np.zeros(slab_width, np.int16),
        np.zeros(2 * width + 1, np.int32),
        np.zeros(2 * width + 1, np.int32),
        np.zeros(GUESSES + 1, np.int32),
        np.zeros(width + 1, np.int64),
        np.zeros(EFFORT + 1, np.int64),
        new_guesser(height, width, edges),
        new_candidates(width),
        new_scope(),
    )


def relay_size(window: int, step: int, roots_a_row: float) -> tuple[int, int]:
    """The most windows and roots of a relay.

    Every lane sweeps the rows of all, so the windows must lie close together. Their roots should fill
    the lanes of the bound a whole number of times.
    """
    windows = min(1 + max(window // 4, GUESSES) // step, GUESSES)
    return windows, LANES * max(round(windows * step * roots_a_row / LANES), 1)


@inline
def _gather(plan: Plan, window: Window, slab: Slab, index: int, batch: Batch) -> int:
    """Choose windows from `index` on that share a relay and a unit, list their roots, and count them.

    A pivot is no root, since earlier bits settle it. If bits may be fractions, only a single row does so.
    The last window of a frame comes alone, and its one root of -1 stands for all its bits.
    """
    start, rows, cursor, total, count = slab.room.start, slab.room.rows, window.cursor, 0, 0
    batch.first_root[1], batch.roots[0], batch.owner[0] = 1, -1, index
    for own in range(index, min(index + STRETCH - cursor[WINDOWS] % STRETCH, slab.extent[ORDINARY])):
        bottom = own * plan.step + plan.window
        for bit in range(slab.first[own], slab.first[own + 1]):
            row = slab.pivots.row_of[bit]
            settled = row < bottom and (plan.integral or is_single_row(slab.pivots, row))
            if not settled and start[bit] < start[bit + 1] and rows[start[bit]] < bottom:
                batch.roots[total], batch.owner[total] = bit, own
                total += 1
        before = cursor[RELAY_WINDOWS] + count
        if before and (before == plan.relay_windows or cursor[RELAY_ROOTS] + total > plan.relay_roots):
            if count:
                break
            cursor[SIDE], cursor[RELAY_WINDOWS], cursor[RELAY_ROOTS] = 1 - cursor[SIDE], 0, 0
        if own == index and not cursor[RELAY_WINDOWS]:
            cursor[RELAY_UNIT] = 0 if slab.uniform[own] else np.float64(slab.unit[own]).view(np.int64)
        unit = as_int(cursor[RELAY_UNIT]).view(np.float64)
        if not slab.uniform[own] and unit / 2 <= slab.unit[own] <= unit * 2:
            slab.unit[own] = unit  # A wavering median would otherwise end batch after batch.
        if slab.unit[own] != slab.unit[index] or slab.uniform[own] != slab.uniform[index]:
            break
        count += 1
        batch.first_root[count] = total
        if is_lost(plan, window):
            break
    return max(count, 1)


@inline
def pose_batch(plan: Plan, window: Window, slab: Slab, index: int, batch: Batch) -> tuple[Problem, int]:
    """Give the lanes the windows from `index` on. Returns the problem of min-sum, and their number."""
    count, state = _gather(plan, window, slab, index, batch), batch.state
    state[_INDEX], state[_COUNT], state[_STAGE], state[_BOUNDING] = index, count, 0, 0
    top, offset, end = index * plan.step, as_int(slab.first[index]), as_int(slab.end[index + count - 1])
    for lane in range(GUESSES):
        own = min(lane, count - 1)
        batch.first[lane] = slab.first[index + own] - offset
        batch.bottom[lane] = min(own * plan.step + plan.window, slab.extent[HEIGHT] - top)
        batch.best.cost[lane] = NO_SOLUTION
    problem = cut(slab.room, top, top + batch.bottom[count - 1], offset, end, as_int(PADDING), batch.room)
    steps, position = batch.steps[offset:], slab.extent[FIRST_BIT] + offset
    round_costs(problem.cost, slab.unit[index], slab.uniform[index], steps, batch.best.price)
    set_costs(batch.min_sum, steps, problem.error, batch.first, position)
    begin(problem, batch.min_sum, batch.bottom, window.carry, window.cursor[SIDE], position)
    return problem, count


@inline
def agrees(slab: Slab, batch: Batch, lane: int) -> bool:
    """Whether a lane has an incumbent, and its leaving bits are as guessed."""
    index = batch.state[_INDEX]
    offset, same = slab.first[index], batch.best.cost[lane] != NO_SOLUTION
    for bit in range(
        slab.first[index + lane], slab.first[index + lane + 1] * (index != slab.extent[ORDINARY])
    ):
        same &= batch.best.flips[bit - offset] >> lane & 1 == slab.room.error[bit]
    return same


@inline
def judge(plan: Plan, window: Window, slab: Slab, batch: Batch, problem: Problem, lane: int) -> int:
    """Work on the window whose turn it is. An incumbent that `agrees` is proven if it costs less."""
    state, scope, dual, tuning, best = batch.state, batch.scope, slab.dual, plan.tuning, batch.best
    stages, bound = (1, False) if in_haste(plan, window) else (tuning.stages, plan.bound)
    index, count, enough = state[_INDEX], state[_COUNT], NO_SOLUTION if bound else 0
    whole_units = slab.uniform[index] and (plan.integral or index == slab.extent[ORDINARY])
    slack, root = TYPICAL if whole_units else 1, as_int(batch.first_root[lane])
    stop = batch.first_root[lane + 1] if bound else root
    while True:
        agreed, sweeps = agrees(slab, batch, lane), dual.extent[SWEEPS] * (root < state[_BOUNDING])
        spent = sweeps >= tuning.batch_sweeps
        if agreed and root < stop and sweeps and batch.bound[root] + slack > best.cost[lane]:
            enough, root = min(enough, batch.bound[root] + slack), root + 1
        elif state[_STAGE] < stages and (
            not (agreed and bound) or (root < stop and (spent or sweeps > 2 * state[_STAGE] ** 2))
        ):
            origin = index * plan.step, as_int(slab.first[index])
            propagate(problem, batch.min_sum, tuning.offset)
            if not state[_STAGE]:
                side, position = 1 - window.cursor[SIDE], slab.extent[FIRST_BIT] + origin[1]
                hand_on(
                    problem,
                    batch.min_sum,
                    count - 1,
                    as_int(batch.bottom[count - 1]),
                    window.carry,
                    side,
                    position,
                )
            decimate(problem, batch.min_sum, slab.pivots, origin, as_int(batch.bottom[0]), best)
            state[_STAGE] += 1
            state[EFFORT] += STAGE_SWEEPS * sweep_work(problem)
        elif not agreed or root == stop:
            return enough
        elif spent:
            enough, root = min(enough, batch.bound[root] + slack), root + 1
        else:
            if not sweeps:
                state[_BOUNDED], state[_BOUNDING] = root, min(root + LANES, batch.first_root[count])
                for place in range(LANES):
                    held = min(root + place, state[_BOUNDING] - 1)
                    own, batch.bound[held] = batch.owner[held], 0
                    scope.first[place], scope.root[place] = slab.first[own], batch.roots[held]
                    scope.bottom[place] = index * plan.step + batch.bottom[own - index]
                end = as_int(slab.end[batch.owner[state[_BOUNDING] - 1]])
                pose_lanes(dual, batch.steps, slab.room.error, scope, (index + lane) * plan.step, end)
            sweeps = as_int(1) if sweeps < tuning.plain_sweeps else min(as_int(sweeps), SHORT_ROUND)
            ascend(dual, slab.room.syndrome, tuning, sweeps)
            for held in range(state[_BOUNDED], state[_BOUNDING]):
                batch.bound[held] = max(batch.bound[held], dual.bound[held - state[_BOUNDED]])
            state[EFFORT] += sweeps * sweep_work(problem)
