"""A window that its batch left unproven gets all lanes, for better incumbents and branching in turn."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Indices
from fastdecode_native.jit import inline
from fastdecode_native.proof.batch import Batch
from fastdecode_native.proof.decimation import NO_SOLUTION, Candidates, decimate, new_candidates, read_lane
from fastdecode_native.proof.lanes import Lanes, sweep_work
from fastdecode_native.proof.min_sum import (
    GUESSES,
    NOWHERE,
    Guesser,
    begin,
    disturb_costs,
    new_guesser,
    propagate,
)
from fastdecode_native.proof.problem import HUGE, Problem, as_int, cut, new_problem, offer, pattern_cost
from fastdecode_native.proof.search import IMPROVED, PROVEN, STALLED, search, start_search
from fastdecode_native.proof.slab import FIRST_BIT, HEIGHT, ORDINARY, Slab, round_costs
from fastdecode_native.proof.tree import ROOTS, RUNNING, WORK, Tree, new_tree
from fastdecode_native.proof.window import HINTED, SIDE, STRETCH, TOP, Plan, Window


class Settler(NamedTuple):
    """The workspace for one hard window."""

    room: Problem
    steps: Lanes
    bottom: Indices
    min_sum: Guesser
    best: Candidates
    tree: Tree
    guessed: Counts
    """The stages of min-sum that the last window took."""


def new_settler(height: int, width: int, edges: int) -> Settler:
    """A workspace for windows of up to this size."""
    return Settler(
        new_problem(height, width, edges),
        np.zeros(width, np.int16),
        np.zeros(GUESSES, np.int32),
        new_guesser(height, width, edges),
        new_candidates(width),
        new_tree(height, width, edges),
        np.zeros(1, np.int64),
    )


@inline
def pose_window(
    plan: Plan, window: Window, slab: Slab, index: int, batch: Batch, lane: int, work: Settler
) -> Problem:
    """The problem of one lane of a batch, with its incumbent. Its roots and the hint go into the tree."""
    top, first, end, tree = index * plan.step, as_int(slab.first[index]), as_int(slab.end[index]), work.tree
    bottom = min(top + plan.window, slab.extent[HEIGHT])
    problem = cut(slab.room, top, bottom, first, end, as_int(0), work.room)
    read_lane(batch.best.flips[batch.first[lane] :], lane, problem.error)
    round_costs(problem.cost, slab.unit[index], slab.uniform[index], work.steps, work.best.price)
    tree.state[RUNNING] = False
    tree.state[ROOTS] = batch.first_root[lane + 1] - batch.first_root[lane]
    for root in range(tree.state[ROOTS]):
        tree.roots[root] = max(batch.roots[batch.first_root[lane] + root] - first, -1)
    for bit in range(end - first):
        place = slab.extent[FIRST_BIT] + first + bit
        tree.pattern[bit] = place < window.cursor[HINTED] and window.hint[place & (len(window.hint) - 1)]
        tree.received[bit] = slab.received[first + bit]
    return problem


@inline
def _guess(
    plan: Plan,
    window: Window,
    slab: Slab,
    index: int,
    problem: Problem,
    work: Settler,
    turn: int,
    stages: int,
) -> int:
    """Run min-sum on disturbed costs. Its cheapest solution replaces the hint. Returns that one's price."""
    best, height, pattern = work.best, len(problem.syndrome), work.tree.pattern[: len(problem.cost)]
    origin, cheapest = (index * plan.step, as_int(slab.first[index])), as_int(0)
    for lane in range(GUESSES):
        work.bottom[lane], best.cost[lane] = height, NO_SOLUTION
    seed = window.cursor[TOP] % STRETCH + 62 * turn
    disturb_costs(work.min_sum, work.steps, problem.error if turn else pattern, seed)
    # The carried messages may be what holds min-sum back, so every other turn does without.
    position = as_int(NOWHERE) if turn & 1 else slab.extent[FIRST_BIT] + origin[1]
    begin(problem, work.min_sum, work.bottom, window.carry, window.cursor[SIDE], position)
    for _ in range(stages):
        propagate(problem, work.min_sum, plan.tuning.offset)
        decimate(problem, work.min_sum, slab.pivots, origin, height, best)
    for lane in range(GUESSES):
        if best.cost[lane] < best.cost[cheapest]:
            cheapest = lane
    read_lane(best.flips, cheapest, pattern)
    work.guessed[0] += stages
    return best.cost[cheapest]


@inline
def settle(
    plan: Plan,
    window: Window,
    slab: Slab,
    index: int,
    problem: Problem,
    work: Settler,
    enough: int,
    limit: float,
) -> bool:
    """Work on a posed window until it is proven, or the search has done `limit` work, and say which.

    The batch's bounds prove an incumbent with the same leaving bits whose price is below `enough`.
    """
    tree, tuning, width = work.tree, plan.tuning, len(problem.cost)
    leaving, last = as_int(slab.first[index + 1] - slab.first[index]), index == slab.extent[ORDINARY]
    stop, pattern = tree.state[WORK] + limit, tree.pattern[:width]
    outcome, sweeps, turn, work.guessed[0] = IMPROVED, tuning.search_sweeps, as_int(0), 0
    while outcome != PROVEN:
        left = int(min((stop - tree.state[WORK]) / sweep_work(problem), sweeps))
        giving_up = left <= 0 or outcome == STALLED or not pattern_cost(problem.cost, problem.error) < HUGE
        stages = tuning.last_stages if giving_up else tuning.retry_stages + turn * tuning.more_stages
        price, same = _guess(plan, window, slab, index, problem, work, turn, stages), not turn
        for bit in range(0 if last else leaving):
            same &= pattern[bit] == problem.error[bit]
        if price != NO_SOLUTION and offer(problem, pattern):
            if same and price < enough:
                return True
            outcome, tree.state[RUNNING] = IMPROVED, False
        if giving_up:
            return False
        if outcome == IMPROVED:
            start_search(problem, tree, width if plan.integral or last else leaving, plan.branch)
        outcome, sweeps, turn = search(problem, tree, tuning, left), sweeps + sweeps // 2, turn + 1
    return True
