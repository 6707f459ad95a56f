"""A window that its batch left unproven gets all 16 lanes, for better incumbents and branching in turn."""

from fastdecode_native.jit import favour_size, subroutine
from fastdecode_native.proof.batch import Batch
from fastdecode_native.proof.decimation import NO_SOLUTION, Pivots, decimate, read_lane
from fastdecode_native.proof.lanes import LANES, sweep_work
from fastdecode_native.proof.min_sum import begin, disturb_costs, propagate
from fastdecode_native.proof.problem import HUGE, Problem, as_int, cut, offer, pattern_cost
from fastdecode_native.proof.search import IMPROVED, PROVEN, ROOTS, STALLED, WORK, Tree, search, start_search
from fastdecode_native.proof.slab import FIRST_BIT, HEIGHT, ORDINARY, Slab, round_costs
from fastdecode_native.proof.window import HINTED, Plan, Window

MIN_SUM_SWEEPS = 16
_LAST_CHANCE = 48
"""Sweeps of min-sum for a window that is not going to be proven here: its commit rests on them."""
_FIRST_SWEEPS = 40


@subroutine
def pose_window(
    plan: Plan, window: Window, slab: Slab, index: int, batch: Batch, lane: int, roots: int, tree: Tree
) -> Problem:
    """The problem of one lane of a batch, with its incumbent. Its roots and the hint go into the tree."""
    favour_size()
    top, first, end = index * plan.step, as_int(slab.first[index]), as_int(slab.end[index])
    bottom = min(top + plan.window, slab.extent[HEIGHT])
    problem = cut(slab.room, top, bottom, first, end, as_int(0), batch.room)
    read_lane(batch.best.flips[batch.first[lane] :], lane, problem.error)
    round_costs(problem.cost, slab.unit[index], slab.uniform[index], batch.steps, batch.retry.price)
    tree.state[ROOTS], tree.roots[0] = index == slab.extent[ORDINARY], -1
    for root in range(roots):
        if batch.owner[root] == lane:
            tree.roots[tree.state[ROOTS]] = batch.roots[root] - batch.first[lane]
            tree.state[ROOTS] += 1
    for bit in range(end - first):
        place = slab.extent[FIRST_BIT] + first + bit
        tree.pattern[bit] = place < window.cursor[HINTED] and window.hint[place & (len(window.hint) - 1)]
    return problem


@subroutine
def settle(
    plan: Plan,
    problem: Problem,
    batch: Batch,
    tree: Tree,
    pivots: Pivots,
    origin: tuple[int, int],
    seed: int,
    leaving: int,
    enough: int,
    limit: float,
) -> bool:
    """Work on a posed window until it is proven, or the search has done `limit` work, and say which.

    The batch's bounds prove an incumbent with the same `leaving` bits whose price is below `enough`.
    """
    favour_size()
    work, best, stop = batch.min_sum, batch.retry, tree.state[WORK] + limit
    height, width = len(problem.syndrome), len(problem.cost)
    pattern, outcome, sweeps, turn = tree.pattern[:width], IMPROVED, _FIRST_SWEEPS, 0
    while outcome != PROVEN:
        left = int(min((stop - tree.state[WORK]) / sweep_work(problem), sweeps))
        giving_up = left <= 0 or outcome == STALLED or not pattern_cost(problem.cost, problem.error) < HUGE
        for lane in range(LANES):
            batch.scope.bottom[lane], best.cost[lane] = height, NO_SOLUTION
        disturb_costs(work, batch.steps[:width], problem.error if turn else pattern, seed + 62 * turn)
        begin(problem, work, batch.scope.bottom)
        for sweep in range(1, (_LAST_CHANCE if giving_up else MIN_SUM_SWEEPS) + 1):
            propagate(problem, work, sweep % 2 == 0)
            if sweep % 8 == 0 or sweep == 12:
                decimate(problem, work, pivots, origin, height, best)
        cheapest, same = as_int(0), not turn
        for lane in range(LANES):
            if best.cost[lane] < best.cost[cheapest]:
                cheapest = lane
        read_lane(best.flips, cheapest, pattern)
        for bit in range(leaving):
            same &= pattern[bit] == problem.error[bit]
        if offer(problem, pattern):
            if same and best.cost[cheapest] < enough:
                return True
            outcome = IMPROVED
        if giving_up:
            return False
        if outcome == IMPROVED:
            start_search(problem, tree, plan.integral or tree.roots[0] < 0, plan.branch)
        outcome, sweeps, turn = search(problem, tree, left), min(sweeps + sweeps // 2, 4096), turn + 1
    return True
