"""The loop of the window decoders. It settles easy windows itself, and hands the others to its caller."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits
from fastdecode_native.band import ENDLESS, Band, frontier
from fastdecode_native.jit import inline, kernel
from fastdecode_native.proof.dual import sweep_work
from fastdecode_native.proof.improve import Improver, improve, improve_work, patch
from fastdecode_native.proof.problem import Problem, pattern_cost, trimmed
from fastdecode_native.proof.search import PAUSED, PROVEN, WHOLE, WORK, Tree, plant, search
from fastdecode_native.proof.source import Source
from fastdecode_native.proof.window import (
    BOTTOM,
    FINAL,
    INTACT,
    PROVEN_HERE,
    PROVEN_WINDOWS,
    TOP,
    WINDOWS,
    Window,
    adopt,
    enter,
    load,
)

RESTING, STARVED, HARD, INFEASIBLE = range(4)
"""Why `slide` returned: it has done its share; it needs samples; the window at TOP needs its caller."""

WORK_PER_CALL = 10_000_000
_FIRST_SWEEPS, _MORE_SWEEPS, _LANES = np.array([8, 64, 2], np.int64)
"""As NumPy integers: Numba would compile a kernel once more for each plain constant that it is given."""


class Plan(NamedTuple):
    """The settings of a window decoder. All sizes count rows."""

    window: int
    step: int
    back: int
    """Commits stay open to a step back for this long."""
    integral: bool
    """Whether all bits of a window are binary, or only those that leave."""
    income: float
    """The credit that each window brings."""
    savings: float
    """The most credit that can be saved up."""
    warm_start: bool
    bound: bool
    """Whether to try the dual bound. If not, every window is HARD."""
    branch: bool


@inline
def question(band: Band, plan: Plan, window: Window) -> tuple[int, bool]:
    """How many bits leave the window, and whether the others are binary. From the last one all leave."""
    top = window.cursor[TOP]
    if window.cursor[BOTTOM] == band.height:
        return WHOLE, True
    return frontier(band, top + plan.step) - frontier(band, top), plan.integral


@kernel
def commit(band: Band, plan: Plan, window: Window, decided: Bits, proven: bool) -> None:
    """Slide one step on, and write out the bits that no step back can reach any more."""
    cursor, word = window.cursor, window.word
    last, proven = cursor[BOTTOM] == band.height, proven and cursor[TOP] >= cursor[INTACT]
    window.flags[cursor[TOP] & (len(window.flags) - 1)] |= PROVEN_HERE * proven
    window.credit[0] = min(window.credit[0] + plan.income, plan.savings)
    cursor[WINDOWS] += 1
    cursor[PROVEN_WINDOWS] += proven
    cursor[TOP] = ENDLESS if last else cursor[TOP] + plan.step
    final = band.width if last else frontier(band, cursor[TOP] - plan.back)
    for bit in range(cursor[FINAL], final):
        decided[bit % len(decided)] = word[bit & (len(word) - 1)]
    cursor[FINAL] = final


@inline
def _try_proof(
    band: Band, plan: Plan, window: Window, problem: Problem, tree: Tree, improver: Improver
) -> bool:
    """A few sweeps settle most windows. Of the rest, most only lack a better incumbent."""
    leaving, integral = question(band, plan, window)
    plant(problem, tree, leaving, integral, plan.branch)
    outcome = search(problem, tree, _FIRST_SWEEPS)
    if outcome == PROVEN:
        return True
    cost = pattern_cost(problem.cost, problem.error)
    if improve(problem, improver, window.cursor[TOP], _LANES, cost) < cost or outcome != PAUSED:
        plant(problem, tree, leaving, integral, plan.branch)
    tree.state[WORK] += improve_work(problem, _LANES)
    before = tree.state[WORK]
    outcome = search(problem, tree, int(min(window.credit[0] / sweep_work(problem), _MORE_SWEEPS)))
    window.credit[0] -= tree.state[WORK] - before
    return outcome == PROVEN


@kernel
def slide(
    band: Band,
    plan: Plan,
    window: Window,
    tree: Tree,
    improver: Improver,
    source: Source,
    decided: Bits,
    received: int,
    stop: int,
) -> int:
    """Decode the windows that begin before row `stop`, for a bounded amount of work.

    A stream's window waits for the bits of one more row: only then is it known not to be the last.
    """
    cursor, rest_at = window.cursor, tree.state[WORK] + WORK_PER_CALL
    while cursor[TOP] < stop and tree.state[WORK] < rest_at:
        top = cursor[TOP]
        bottom = min(top + plan.window, band.height)
        if band.height == ENDLESS and frontier(band, bottom + 1) > received:
            return STARVED
        enter(band, window, source, bottom)
        height, width = load(band, window, source, top)
        problem = trimmed(window.room, height, width)
        tree.state[WORK] += sweep_work(problem)
        if not (plan.warm_start and patch(problem, window.failing)):
            tree.state[WORK] += improve_work(problem, _LANES)
            if improve(problem, improver, top + 1, _LANES, np.inf) == np.inf:
                return INFEASIBLE
        proven = plan.bound and _try_proof(band, plan, window, problem, tree, improver)
        adopt(band, window, problem, top)
        if not proven and (not plan.bound or window.credit[0] > 8 * _MORE_SWEEPS * sweep_work(problem)):
            return HARD
        commit(band, plan, window, decided, proven)
    return RESTING
