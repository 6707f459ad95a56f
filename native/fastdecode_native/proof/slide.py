"""The loop of the window decoders. It settles nearly all windows, and hands the others to its caller."""

from fastdecode_native.arrays import Bits
from fastdecode_native.band import Band
from fastdecode_native.jit import inline, kernel
from fastdecode_native.proof.batch import EFFORT, STAGE_SWEEPS, Batch, agrees, judge, pose_batch
from fastdecode_native.proof.decimation import NO_SOLUTION, read_lane
from fastdecode_native.proof.dual import retire
from fastdecode_native.proof.lanes import sweep_work
from fastdecode_native.proof.problem import Problem, as_int
from fastdecode_native.proof.settle import Settler, pose_window, settle
from fastdecode_native.proof.slab import COUNT, FIRST_BIT, ORDINARY, WIDTH, Slab
from fastdecode_native.proof.source import SampleRing
from fastdecode_native.proof.tree import WORK
from fastdecode_native.proof.window import (
    NEXT_CHECK,
    TOP,
    Plan,
    Window,
    adopt,
    allowance,
    charge,
    commit,
    in_haste,
    is_lost,
    note_course,
    on_course,
    remember,
    write_final,
)

RESTING, HARD, INFEASIBLE, OFF_COURSE, UNPROVEN = range(5)
"""Why `slide` returned: it has done its share, or the window at TOP needs its caller. A HARD window's
problem is then in the settler. An UNPROVEN one needs a settler, and `slide` was given none."""

WORK_PER_CALL = 10_000_000
"""So much work, a few hundredths of a second, goes by between two looks at the clock and at Ctrl-C."""
_FREE_SWEEPS = 32
"""For the last window of a frame. A batch rounds real costs too coarsely to prove a whole solution."""
TURN_SWEEPS = 1024
"""A turn in Python, with its re-encoding, costs about so many sweeps. A window gets one once its search has
cost as much, and never if it may not spend that."""


@inline
def _search_limit(problem: Problem, allowed: float, last: bool) -> float:
    """Small and whole problems are handed over soon, since the caller can enumerate their solutions."""
    sweeps = 2 * _FREE_SWEEPS + (0 if last else min(len(problem.syndrome) ** 2 // 8, TURN_SWEEPS))
    return min(allowed / 2, sweeps * sweep_work(problem))


@inline
def _settle_lane(
    plan: Plan, window: Window, slab: Slab, index: int, batch: Batch, lane: int, enough: int, settler: Settler
) -> tuple[bool, bool, bool]:
    """Work on an unproven window, and make its incumbent the guess unless it is handed over.

    Returns whether it is proven, whether it is handed over, and whether its leaving bits were as guessed.
    """
    problem, state = pose_window(plan, window, slab, index, batch, lane, settler), settler.tree.state
    first, last, guess = as_int(slab.first[index]), index == slab.extent[ORDINARY], slab.room.error
    allowed, sweep, before = allowance(plan, window.budget), sweep_work(problem), state[WORK]
    free = _FREE_SWEEPS * sweep * last
    hand_over = last or not plan.bound or allowed > TURN_SWEEPS * sweep
    limit = (_search_limit(problem, allowed, last) + free) * plan.bound if hand_over else allowed
    limit = min(limit, plan.patience + free)
    proven = settle(plan, window, slab, index, problem, settler, enough, limit)
    charge(window.budget, max(state[WORK] - before - free, 0))
    batch.state[EFFORT] += state[WORK] - before + settler.guessed[0] * STAGE_SWEEPS * sweep
    if not proven and hand_over:
        return False, True, False
    remember(window, problem.error, slab.extent[FIRST_BIT] + first)
    as_guessed = True
    for bit in range(slab.first[index + 1] - first):
        as_guessed &= problem.error[bit] == guess[first + bit]
    for bit in range(0 if as_guessed else len(problem.error)):
        guess[first + bit] = problem.error[bit]
    return proven, False, as_guessed


@kernel
def slide(
    band: Band,
    plan: Plan,
    window: Window,
    source: SampleRing,
    slab: Slab,
    batch: Batch,
    settler: Settler | None,
    decided: Bits,
) -> int:
    """Decode the windows of a slab, a batch at a time, for a bounded amount of work.

    Without a settler, Numba leaves out the search, which is half of the code.
    """
    cursor, state, guess, first_bit = window.cursor, batch.state, slab.room.error, slab.extent[FIRST_BIT]
    index, outcome, rest_at = as_int(0), RESTING, state[EFFORT] + WORK_PER_CALL
    while index < slab.extent[COUNT] and outcome == RESTING and state[EFFORT] < rest_at:
        problem, count = pose_batch(plan, window, slab, index, batch)
        for lane in range(count):
            first, stop, end = as_int(slab.first[index]), as_int(slab.first[index + 1]), slab.end[index]
            if plan.core and cursor[TOP] >= cursor[NEXT_CHECK] and not on_course(band, plan, window, source):
                outcome = OFF_COURSE
                break
            lost, bounded = is_lost(plan, window), plan.bound and not in_haste(plan, window)
            enough, as_guessed = judge(plan, window, slab, batch, problem, lane), agrees(slab, batch, lane)
            if batch.best.cost[lane] == NO_SOLUTION:
                outcome = INFEASIBLE
                break
            if not as_guessed or lane == count - 1:
                read_lane(batch.best.flips[batch.first[lane] :], lane, guess[first:end])
            if not as_guessed and bounded:  # Its roots were those of a wrong guess.
                break
            proven = batch.best.cost[lane] < enough
            astray = plan.bound and enough < (1 - plan.tuning.hopeless) * batch.best.cost[lane]
            if not (proven or (lost and astray and index < slab.extent[ORDINARY])):
                if settler is None:
                    outcome = UNPROVEN
                    break
                proven, hard, as_guessed = _settle_lane(
                    plan, window, slab, index, batch, lane, enough, settler
                )
                outcome = HARD if hard else outcome
            roots = as_int(batch.first_root[lane + 1] - batch.first_root[lane])
            if roots and bounded:
                note_course(plan, window, astray and not proven)
            if outcome == HARD:
                break
            adopt(window, slab.received[first:], guess[first:stop], first_bit + first)
            retire(slab.room, slab.dual, first, stop)
            commit(band.height, plan, window, roots, proven)
            index += 1
            if not as_guessed or state[EFFORT] > rest_at or is_lost(plan, window):
                break
    first = as_int(slab.first[index])
    adopt(window, slab.received[first:], guess[first : slab.extent[WIDTH]], first_bit + first)
    write_final(band, plan, window, decided)
    return outcome
