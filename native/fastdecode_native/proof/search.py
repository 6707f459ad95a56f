"""Branch and bound for a solution cheaper than the incumbent, with a node in each lane of the dual bound.

A node is just its fixed bits. A lane keeps its shares from one node to the next, since a few more
sweeps cost less than copying them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode_native.arrays import Bits, Counts, Indices
from fastdecode_native.jit import favour_size, inline, subroutine
from fastdecode_native.proof.dual import Dual, Scope, ascend, new_dual, new_scope, split_costs
from fastdecode_native.proof.grid import Grid, quantise, target
from fastdecode_native.proof.lanes import LANES, LIMIT, ONE, Lanes, sweep_work
from fastdecode_native.proof.problem import Problem, at, offer
from fastdecode_native.vector import greater, lesser, load, magnitude, splat, store, where

PROVEN, IMPROVED, PAUSED, STALLED = range(4)
"""How `search` ends. STALLED: it may not branch, or has no room to, and the bound has stopped rising."""
WHOLE = np.array([-1], np.int32)
"""As the roots: every bit matters, so prove the incumbent itself cheapest."""

TARGET, ROOTS, NEXT_ROOT, WAITING, BUSY, BRANCHING, WORK = range(7)
"""The fields of `Tree.state`. A node whose bound is above TARGET holds no cheaper solution. WORK counts
up, in the units of `sweep_work`."""
_AGE, _BEST, _LAST, _PACE = range(4)

_STACK_BYTES = 1 << 23
_MOST_WAITING = 2048
_PATIENCE = ((48, 100), (4, 12), (10, 20), (2, 5))
"""Without branching, in a window, in a whole problem, and in a window with lanes to spare: a node gets so
many sweeps at least, and goes on while its pace would close it within so many more."""
_SETTLING = 3
"""The further sweeps that a node gets in a lane whose shares are another node's."""
_LATENESS = 600 << 16


class Tree(NamedTuple):
    """A search that can be paused: a node in each busy lane, and a stack of waiting ones."""

    dual: Dual
    scope: Scope
    state: Counts
    roots: Indices
    """The bits in which a cheaper solution could first differ from the incumbent."""
    steps: Lanes
    progress: Counts
    """For each lane: its node's age in sweeps, its best bound, its latest, and how fast that rises."""
    score: Lanes
    """For each lane: the score of the bit that it would branch on."""
    waiting: NDArray[np.int16]
    """For each waiting node: its fixed bits."""
    waiting_bound: Counts
    pattern: Bits
    failing: Bits


def new_tree(height: int, width: int, edges: int) -> Tree:
    """A workspace for problems of up to this size."""
    room = min(max(_STACK_BYTES // (2 * width + 1), 4 * LANES), _MOST_WAITING, LANES * (width + 1))
    return Tree(
        new_dual(height, width, edges),
        new_scope(),
        np.zeros(WORK + 1, np.int64),
        np.zeros(width + 1, np.int32),
        np.zeros(width, np.int16),
        np.zeros((LANES, _PACE + 1), np.int64),
        np.zeros(LANES, np.int16),
        np.empty((room, width), np.int16),
        np.empty(room, np.int64),
        np.zeros(width, np.uint8),
        np.zeros(height, np.uint8),
    )


def set_roots(tree: Tree, roots: Indices) -> None:
    """Set the roots of the searches to come."""
    tree.state[ROOTS], tree.roots[: len(roots)] = len(roots), roots


def tree_bound(tree: Tree) -> int:
    """The lowest bound of any node that is still open, in steps."""
    state = tree.state
    if state[NEXT_ROOT] < state[ROOTS]:
        return 0
    busy = tree.progress[state[BUSY] >> np.arange(LANES) & 1 > 0, _BEST]
    return int(tree.waiting_bound[: state[WAITING]].min(initial=busy.min(initial=state[TARGET] + 1)))


@subroutine
def start_search(problem: Problem, tree: Tree, integral: bool, branching: bool) -> Grid:
    """Start to look for a cheaper solution that first differs from the incumbent in one of the roots.

    Unless `integral`, later bits may be fractions: the search then neither branches on them nor
    rounds its bound up.
    """
    favour_size()
    grid, state, scope = quantise(problem, tree.steps), tree.state, tree.scope
    state[TARGET] = target(grid, integral)
    state[BRANCHING] = integral and branching
    state[NEXT_ROOT] = state[WAITING] = state[BUSY] = 0
    for lane in range(LANES):
        scope.first[lane], scope.bottom[lane] = 0, len(problem.syndrome)
        scope.root[lane] = tree.roots[lane % state[ROOTS]] if state[ROOTS] else -1
    split_costs(problem, tree.dual, tree.steps, scope)
    state[WORK] += sweep_work(problem)
    return grid


@inline
def _fill_lanes(error: Bits, tree: Tree) -> None:
    """Give the idle lanes a waiting node each, or else a root."""
    state, fixed = tree.state, tree.dual.fixed
    for lane in range(LANES):
        if state[BUSY] >> lane & 1:
            continue
        if state[WAITING]:
            state[WAITING] = node = state[WAITING] - 1
            tree.progress[lane, _BEST] = tree.waiting_bound[node]
            for bit in range(len(error)):
                fixed[bit * LANES + lane] = tree.waiting[node, bit]
        elif state[NEXT_ROOT] < state[ROOTS]:
            root, tree.progress[lane, _BEST] = tree.roots[state[NEXT_ROOT]], 0
            state[NEXT_ROOT] += 1
            for bit in range(len(error)):
                fixed[bit * LANES + lane] = (-LIMIT if error[bit] ^ (bit == root) else LIMIT) * (bit <= root)
        else:
            return
        tree.progress[lane, _AGE], tree.dual.momentum[lane] = -_SETTLING, 0
        state[BUSY] |= 1 << lane


@inline
def _prune(state: Counts, bounds: Counts, progress: Counts, whole: bool) -> int:
    """Close the nodes whose bound is high enough, and return the lanes of those that will not get there."""
    slow, idle = 0, -state[WAITING] - (state[ROOTS] - state[NEXT_ROOT])
    for lane in range(LANES):
        if bounds[lane] > state[TARGET]:
            state[BUSY] &= ~(1 << lane)
        idle += not state[BUSY] >> lane & 1
    for lane in range(LANES):
        if state[BUSY] >> lane & 1:
            bound, node = bounds[lane], progress[lane]
            node[_PACE] = (node[_PACE] + bound - node[_LAST]) >> 1 if node[_AGE] > 0 else bound - node[_LAST]
            node[_AGE] += 1
            node[_LAST], node[_BEST] = bound, max(bound, node[_BEST])
            kind = state[BRANCHING] * (2 if whole else 3 if idle > 0 else 1)
            youngest, horizon = _PATIENCE[kind]
            if node[_AGE] >= youngest and state[TARGET] - bound >= horizon * node[_PACE]:
                slow |= 1 << lane
                idle -= 1
    return slow


@inline
def _choose_bits(start: Indices, dual: Dual, lateness: int, best_score: Lanes) -> None:
    """Score the free bits that have edges, in place of their tension: undecided and much disputed is best."""
    best = lowest = splat(-ONE, best_score)
    for bit in range(len(start) - 1):
        certainty = lesser(magnitude(greater(load(dual.belief, bit * LANES), -1023)), 1023)
        score = (load(dual.tension, bit * LANES) >> 3) - (certainty << 1) - (bit * lateness >> 16)
        score = (
            where(load(dual.fixed, bit * LANES) == 0, score, lowest)
            if start[bit] < start[bit + 1]
            else lowest
        )
        store(dual.tension, bit * LANES, score)
        best = greater(best, score)
    store(best_score, 0, best)


@subroutine
def _offer_lane(problem: Problem, belief: Lanes, lane: int, pattern: Bits, failing: Bits) -> bool:
    """Offer the bits of negative belief in one lane, if they are a solution."""
    favour_size()
    for row in range(len(problem.syndrome)):
        failing[row] = problem.syndrome[row]
    for bit in range(len(pattern)):
        pattern[bit] = belief[bit * LANES + lane] < 0
        for edge in range(problem.start[bit], problem.start[bit + 1] * pattern[bit]):
            failing[problem.rows[edge]] ^= 1
    for row in range(len(problem.syndrome)):
        if failing[row]:
            return False
    return offer(problem, pattern)


@subroutine
def search(problem: Problem, tree: Tree, sweeps: int) -> int:
    """Go on for at most so many sweeps. After IMPROVED the incumbent is new: call `start_search` again."""
    favour_size()
    state, dual, width = tree.state, tree.dual, len(problem.cost)
    if state[TARGET] < 0 or not state[ROOTS]:  # no solution costs less than nothing
        return PROVEN
    whole = tree.roots[0] < 0
    for _ in range(sweeps):
        _fill_lanes(problem.error, tree)
        ascend(problem, dual)
        slow = _prune(state, dual.bound, tree.progress, whole)
        state[WORK] += sweep_work(problem)
        if not (state[BUSY] or state[WAITING] or state[NEXT_ROOT] < state[ROOTS]):
            return PROVEN
        if not slow:
            continue
        # In a window, early bits go first: they lie near the leaving ones, in rows with few other free bits.
        _choose_bits(problem.start, dual, 0 if whole else _LATENESS // width, tree.score)
        for lane in range(LANES):
            if not slow >> lane & 1:
                continue
            node, leaf, chosen = state[WAITING], tree.score[lane] == -ONE, 0
            while not leaf and at(dual.tension, chosen * LANES + lane) != tree.score[lane]:
                chosen += 1
            worth_a_look = leaf or not state[BRANCHING] or (dual.sweeps[0] + lane) % 8 == 0
            if worth_a_look and _offer_lane(problem, dual.belief, lane, tree.pattern[:width], tree.failing):
                return IMPROVED
            if leaf:  # all its bits are fixed, and they were no cheaper solution
                state[BUSY] ^= 1 << lane
                continue
            if not state[BRANCHING] or node == len(tree.waiting):
                return STALLED
            for bit in range(width):
                tree.waiting[node, bit] = dual.fixed[bit * LANES + lane]
            tree.waiting[node, chosen], dual.fixed[chosen * LANES + lane] = -LIMIT, LIMIT
            tree.waiting_bound[node], tree.progress[lane, _AGE] = tree.progress[lane, _BEST], 0
            state[WAITING] += 1
    return PAUSED
