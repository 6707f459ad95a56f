"""Branch and bound for a solution cheaper than the incumbent, with a node in each lane of the dual bound."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode_native.arrays import Bits, Counts, Indices
from fastdecode_native.jit import inline, kernel
from fastdecode_native.proof.dual import (
    FIXED,
    INFEASIBLE,
    LANES,
    Dual,
    Lanes,
    ascend,
    evaluate,
    new_dual,
    read_lane,
    solved_lanes,
    spread,
    sweep_work,
)
from fastdecode_native.proof.fraction import ONE
from fastdecode_native.proof.grid import Grid, quantise
from fastdecode_native.proof.problem import Problem, offer, pattern_cost
from fastdecode_native.vector import convert, greater, lesser, load, magnitude, splat, store, where

PROVEN, IMPROVED, PAUSED, STALLED = range(4)
"""How `search` ends. STALLED: it may not branch, or has no room to, and the bound has stopped rising."""
WHOLE = -1
"""As the number of leaving bits: every bit matters, so prove the incumbent itself cheapest."""

TARGET, LEAVING, NEXT_ROOT, WAITING, BUSY, BRANCHING, WORK = range(7)
"""The fields of `Tree.state`. A node whose bound is above TARGET holds no cheaper solution. WORK counts
up, in the units of `sweep_work`."""

_STACK_BYTES = 1 << 25
_MOST_WAITING = 2048
_FIRST_MOMENTUM, _MOMENTUM = int(0.3 * ONE), int(0.88 * ONE)
"""The first sweeps take long steps, which much momentum would carry too far."""
_PATIENCE = ((48, 100), (5, 8), (8, 20))
"""Without branching, in a window, and in a whole problem: a node gets so many sweeps at least, and
goes on while its pace would close it within so many more."""


class Tree(NamedTuple):
    """A search that can be paused: a node in each busy lane, and a stack of waiting ones."""

    dual: Dual
    state: Counts
    steps: Lanes
    age: Counts
    """For each lane: the sweeps since its node began."""
    best: Counts
    """For each lane: the best bound of its node."""
    pace: Counts
    """For each lane: how fast its bound has lately been rising."""
    last: Counts
    """For each lane: its latest bound."""
    choice: Indices
    """For each lane: the bit to branch on."""
    waiting: NDArray[np.int16]
    """For each waiting node: its fixed bits, then its parent's shares."""
    waiting_bound: Counts
    pattern: Bits


def new_tree(height: int, width: int, edges: int) -> Tree:
    """A workspace for problems of up to this size."""
    room = min(max(_STACK_BYTES // (2 * (width + edges + 1)), LANES), _MOST_WAITING, LANES * (width + 1))
    return Tree(
        new_dual(height, width, edges),
        np.zeros(WORK + 1, np.int64),
        np.zeros(width, np.int16),
        np.zeros(LANES, np.int64),
        np.zeros(LANES, np.int64),
        np.zeros(LANES, np.int64),
        np.zeros(LANES, np.int64),
        np.zeros(LANES, np.int32),
        np.empty((room, width + edges), np.int16),
        np.empty(room, np.int64),
        np.zeros(width, np.uint8),
    )


@kernel
def plant(problem: Problem, tree: Tree, leaving: int, integral: bool, branching: bool) -> Grid:
    """Start to ask for a cheaper solution that differs in the first `leaving` bits.

    Root `i` is that of the solutions which first differ in bit `i`. Unless `integral`, the other
    bits may be fractions: the search then neither branches on them nor rounds its bound up.
    """
    grid, state = quantise(problem, tree.steps), tree.state
    state[TARGET] = grid.incumbent - (grid.steps if integral and grid.exact else 1)
    state[LEAVING], state[BRANCHING] = leaving, integral and branching
    state[NEXT_ROOT] = state[WAITING] = state[BUSY] = 0
    spread(problem, tree.dual, tree.steps)
    tree.dual.momentum[:] = _FIRST_MOMENTUM
    return grid


@inline
def _begin_node(tree: Tree, lane: int, bound: int) -> None:
    tree.age[lane], tree.best[lane] = 0, bound
    tree.state[BUSY] |= 1 << lane


@inline
def _take_root(problem: Problem, tree: Tree, lane: int) -> None:
    state, fixed = tree.state, tree.dual.fixed
    root = state[NEXT_ROOT]
    state[NEXT_ROOT] += 1
    if state[LEAVING] != WHOLE:
        if problem.start[root] == problem.start[root + 1]:  # a bit in no check is best left alone
            return
        for bit in range(len(problem.cost)):
            flipped = problem.error[bit] ^ (bit == root)
            fixed[bit * LANES + lane] = (-FIXED if flipped else FIXED) if bit <= root else 0
    _begin_node(tree, lane, 0)


@inline
def _take_waiting(problem: Problem, tree: Tree, lane: int) -> None:
    dual, width = tree.dual, len(problem.cost)
    tree.state[WAITING] -= 1
    node = tree.waiting[tree.state[WAITING]]
    for bit in range(width):
        dual.fixed[bit * LANES + lane] = node[bit]
    for edge in range(len(problem.rows)):
        dual.share[edge * LANES + lane] = dual.previous[edge * LANES + lane] = node[width + edge]
    _begin_node(tree, lane, tree.waiting_bound[tree.state[WAITING]])


@inline
def _roots_left(state: Counts) -> bool:
    return state[NEXT_ROOT] < (1 if state[LEAVING] == WHOLE else state[LEAVING])


@inline
def _fill_lanes(problem: Problem, tree: Tree) -> None:
    state = tree.state
    for lane in range(LANES):
        if not state[BUSY] >> lane & 1 and state[WAITING]:
            _take_waiting(problem, tree, lane)
        while not state[BUSY] >> lane & 1 and _roots_left(state):
            _take_root(problem, tree, lane)


@inline
def _prune(tree: Tree) -> int:
    """Close the nodes whose bound is high enough, and return the lanes of those that will not get there."""
    state, slow = tree.state, 0
    youngest, horizon = _PATIENCE[state[BRANCHING] * (1 + (state[LEAVING] == WHOLE))]
    for lane in range(LANES):
        if state[BUSY] >> lane & 1:
            bound = tree.dual.bound[lane]
            if bound > state[TARGET]:
                state[BUSY] ^= 1 << lane
                continue
            rise = bound - tree.last[lane]
            tree.pace[lane] = (tree.pace[lane] + rise) >> 1 if tree.age[lane] > 1 else rise
            tree.age[lane] += 1
            tree.last[lane], tree.best[lane] = bound, max(bound, tree.best[lane])
            if tree.age[lane] >= youngest and state[TARGET] - bound >= horizon * tree.pace[lane]:
                slow |= 1 << lane
    return slow


@inline
def _choose_bits(problem: Problem, tree: Tree) -> None:
    """For each lane, a free bit that is undecided and much disputed, or -1 if none is free.

    In a window, early bits go first: they lie near the leaving ones, in rows with few other free bits.
    """
    dual, width = tree.dual, len(problem.cost)
    best = splat(-ONE, dual.cost)
    choice = convert(best, np.int32) | -1
    lateness = 0 if tree.state[LEAVING] == WHOLE else 1200 / width
    for bit in range(width):
        if problem.start[bit] < problem.start[bit + 1]:
            at = bit * LANES
            certainty = lesser(magnitude(greater(load(dual.belief, at), -2047)), 2047)
            score = (load(dual.tension, at) >> 3) - (certainty << 2) - int(bit * lateness)
            better = (score > best) & (load(dual.fixed, at) == 0)
            best, choice = where(better, score, best), where(better, bit, choice)
    store(tree.choice, 0, choice)


@inline
def _branch(problem: Problem, tree: Tree, lane: int) -> None:
    """Go on with the chosen bit at 1, and leave the node with it at 0 waiting."""
    dual, width, bit = tree.dual, len(problem.cost), tree.choice[lane]
    node = tree.waiting[tree.state[WAITING]]
    tree.waiting_bound[tree.state[WAITING]] = tree.best[lane]
    tree.state[WAITING] += 1
    for other in range(width):
        node[other] = dual.fixed[other * LANES + lane]
    for edge in range(len(problem.rows)):
        node[width + edge] = dual.share[edge * LANES + lane]
    node[bit] = FIXED
    dual.fixed[bit * LANES + lane] = -FIXED
    _begin_node(tree, lane, tree.best[lane])


@inline
def _found_cheaper(problem: Problem, tree: Tree, lanes: int) -> bool:
    solved = solved_lanes(problem, tree.dual) & lanes
    if not solved:
        return False
    best = before = pattern_cost(problem.cost, problem.error)
    for lane in range(LANES):
        if solved >> lane & 1:
            read_lane(problem, tree.dual, lane, tree.pattern)
            best = offer(problem, tree.pattern, best)
    return best < before


@kernel
def search(problem: Problem, tree: Tree, sweeps: int) -> int:
    """Go on for at most so many sweeps. After IMPROVED the incumbent is new, and needs a new `plant`."""
    state, dual = tree.state, tree.dual
    if state[TARGET] < 0:  # the incumbent costs nothing
        return PROVEN
    for _ in range(sweeps):
        _fill_lanes(problem, tree)
        evaluate(problem, dual)
        slow = _prune(tree)
        momentum = load(dual.momentum, 0)
        store(dual.momentum, 0, momentum + ((_MOMENTUM - momentum) >> 2))
        state[WORK] += sweep_work(problem)
        if not (state[BUSY] or state[WAITING] or _roots_left(state)):
            return PROVEN
        ascend(problem, dual)
        if not slow:
            continue
        if _found_cheaper(problem, tree, slow):
            return IMPROVED
        if not state[BRANCHING]:
            return STALLED
        _choose_bits(problem, tree)
        for lane in range(LANES):
            if slow >> lane & 1:
                if tree.choice[lane] < 0:  # all its bits are fixed, and they were no cheaper solution
                    state[BUSY] ^= 1 << lane
                elif state[WAITING] < len(tree.waiting):
                    _branch(problem, tree, lane)
                else:
                    return STALLED
    return PAUSED


@kernel
def tree_bound(tree: Tree) -> int:
    """The lowest bound of any node that is still open, in steps."""
    state = tree.state
    lowest = 0 if _roots_left(state) else INFEASIBLE
    for lane in range(LANES):
        if state[BUSY] >> lane & 1:
            lowest = min(lowest, tree.best[lane])
    for node in range(state[WAITING]):
        lowest = min(lowest, tree.waiting_bound[node])
    return lowest
