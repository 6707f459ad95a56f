"""The loop of the window decoders. It settles nearly all windows, and hands the others to its caller."""

from fastdecode_native.arrays import Bits
from fastdecode_native.band import Band
from fastdecode_native.jit import favour_size, inline, kernel
from fastdecode_native.proof.batch import Batch, pose_batch, prove_batch
from fastdecode_native.proof.decimation import NO_SOLUTION, read_lane
from fastdecode_native.proof.lanes import sweep_work
from fastdecode_native.proof.problem import Problem, as_int
from fastdecode_native.proof.search import WORK, Tree
from fastdecode_native.proof.settle import MIN_SUM_SWEEPS, pose_window, settle
from fastdecode_native.proof.slab import COUNT, FIRST_BIT, ORDINARY, WIDTH, Slab
from fastdecode_native.proof.source import Source
from fastdecode_native.proof.window import (
    NEXT_CHECK,
    TOP,
    Plan,
    Window,
    adopt,
    allowance,
    charge,
    commit,
    on_course,
    remember,
    write_final,
)

RESTING, HARD, INFEASIBLE, OFF_COURSE = range(4)
"""Why `slide` returned: it has done its share, or the window at TOP needs its caller. A HARD window's
problem is then in `batch.room`, and its roots are in the tree."""

WORK_PER_CALL = 10_000_000
_FREE_SWEEPS = 32
"""For the last window of a frame, which no batch tries to prove."""
_WORTH_HANDING_OVER = 512
"""A window that may not spend so many sweeps is committed unproven."""


@inline
def _search_limit(plan: Plan, problem: Problem, allowed: float, last: bool) -> float:
    """Small and whole problems are handed over soon, since the caller can enumerate their solutions."""
    sweeps = 2 * _FREE_SWEEPS + (0 if last else len(problem.syndrome) ** 2 // 8)
    return min(allowed / 2, plan.patience, sweeps * sweep_work(problem))


@inline
def _keep(room: Problem, first: int, stop: int) -> None:
    """Make these bits of the guess a part of the past."""
    for bit in range(first, stop):
        for edge in range(room.start[bit], room.start[bit + 1] * room.error[bit]):
            room.syndrome[room.rows[edge]] ^= 1


@kernel
def slide(
    band: Band,
    plan: Plan,
    window: Window,
    source: Source,
    slab: Slab,
    batch: Batch,
    tree: Tree,
    decided: Bits,
) -> int:
    """Decode the windows of a slab, a batch at a time, for a bounded amount of work."""
    favour_size()
    cursor, state, guess, first_bit = window.cursor, tree.state, slab.room.error, slab.extent[FIRST_BIT]
    index, outcome, rest_at = as_int(0), RESTING, state[WORK] + WORK_PER_CALL
    while index < slab.extent[COUNT] and outcome == RESTING and state[WORK] < rest_at:
        last, origin = index == slab.extent[ORDINARY], (index * plan.step, as_int(slab.first[index]))
        bounded, whole_units = plan.bound and not last, plan.integral and slab.uniform[index] > 0
        problem, count, roots = pose_batch(plan, slab, index, batch)
        agreeing, work = prove_batch(
            problem, batch, tree.dual, slab.pivots, origin, count, roots * bounded, whole_units
        )
        state[WORK] += work
        for lane in range(count):
            first, stop, end = as_int(slab.first[index]), slab.first[index + 1], slab.end[index]
            if plan.core and cursor[TOP] >= cursor[NEXT_CHECK] and not on_course(band, plan, window, source):
                outcome = OFF_COURSE
                break
            if batch.best.cost[lane] == NO_SOLUTION:
                outcome = INFEASIBLE
                break
            if lane == agreeing or lane == count - 1:
                read_lane(batch.best.flips[batch.first[lane] :], lane, guess[first:end])
            if lane == agreeing and bounded:  # its roots were those of a wrong guess
                break
            enough, as_guessed = batch.enough[lane] * bounded, lane < agreeing
            proven = batch.best.cost[lane] < enough
            if not proven:
                problem = pose_window(plan, window, slab, index, batch, lane, roots, tree)
                allowed, sweep, before = allowance(plan, window.budget), sweep_work(problem), state[WORK]
                free, place = _FREE_SWEEPS * sweep * last, (index * plan.step, first)
                limit = (_search_limit(plan, problem, allowed, last) + free) * plan.bound
                proven = settle(
                    plan,
                    problem,
                    batch,
                    tree,
                    slab.pivots,
                    place,
                    cursor[TOP] & 511,
                    stop - first,
                    enough,
                    limit,
                )
                charge(window.budget, max(state[WORK] - before - free, 0))
                state[WORK] += MIN_SUM_SWEEPS * sweep
                if not proven and (not bounded or allowed > _WORTH_HANDING_OVER * sweep):
                    outcome = HARD
                    break
                remember(window, problem.error, first_bit + first)
                for bit in range(stop - first):
                    as_guessed &= problem.error[bit] == guess[first + bit]
                for bit in range(0 if as_guessed else end - first):
                    guess[first + bit] = problem.error[bit]
            adopt(window, slab.received[first:], guess[first:stop], first_bit + first)
            _keep(slab.room, first, stop)
            commit(band.height, plan, window, proven)
            index += 1
            if not as_guessed or state[WORK] > rest_at:
                break
    first = as_int(slab.first[index])
    adopt(window, slab.received[first:], guess[first : slab.extent[WIDTH]], first_bit + first)
    write_final(band, plan, window, decided)
    return outcome
