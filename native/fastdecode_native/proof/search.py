"""Branch and bound for a solution cheaper than the incumbent, with a node in each lane of the dual bound.

The search goes in rounds of a few sweeps. After each, every open node is split, and some again until no
lane is idle. Waiting for a node's bound to level off was measured to be slower.
"""

from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.branching import choose_bits, choose_sums, track
from fastdecode_native.proof.dual import FIXED, SHORT_ROUND, list_rows, overshoot, pose_lanes, sweep
from fastdecode_native.proof.grid import Grid, quantise, target
from fastdecode_native.proof.lanes import LANES, sweep_work
from fastdecode_native.proof.problem import Problem, as_int, offer
from fastdecode_native.proof.sums import balance
from fastdecode_native.proof.tree import (
    BINARY,
    BRANCHING,
    BUSY,
    NEXT_ROOT,
    ROOTS,
    RUNNING,
    STUCK,
    TARGET,
    WAITING,
    WORK,
    Tree,
    fill_lanes,
    split,
)
from fastdecode_native.proof.tuning import ProofTuning
from fastdecode_native.vector import get, lane_bits, put, splat

PROVEN, IMPROVED, PAUSED, STALLED = range(4)
"""How `search` ends. STALLED: a node cannot be split, and its bound has stopped short."""

_MOST_STUCK = 16
"""On the paper's code, a bound gains little after so many rounds."""


@subroutine
def start_search(problem: Problem, tree: Tree, binary: int, branching: bool) -> Grid:
    """Start to look for a cheaper solution that first differs from the incumbent in one of the roots.

    The bits from `binary` on may be fractions. If there are any, the search does not round its bound up.
    """
    grid, state, scope = quantise(problem, tree.steps), tree.state, tree.scope
    height, width, zero = len(problem.syndrome), len(problem.cost), splat(0, tree.fixed)
    state[TARGET], state[BINARY], state[BRANCHING] = target(grid, binary >= width), binary, branching
    state[NEXT_ROOT] = state[WAITING] = state[BUSY] = state[STUCK] = 0
    for lane in range(LANES):
        scope.first[lane], scope.bottom[lane], scope.root[lane], tree.depth[lane] = 0, height, -1, 0
    for vectors, count in (tree.fixed, width + 2 * height), (tree.leaning, width), (tree.multiplier, height):
        for index in range(count):
            put(vectors, index, zero)
    list_rows(problem, tree.dual, as_int(FIXED))
    pose_lanes(tree.dual, tree.steps, problem.error, scope, as_int(0), width)
    state[RUNNING], state[WORK] = True, state[WORK] + sweep_work(problem)
    return grid


@subroutine
def _offer_lanes(problem: Problem, tree: Tree) -> bool:
    """Offer the bits whose rest is negative, in each busy lane where they are a solution."""
    dual, pattern = tree.dual, tree.pattern[: len(problem.cost)]
    lanes, improved = tree.state[BUSY], False
    for row in range(len(problem.syndrome) - 1, -1, -1):
        parity = splat(0 - problem.syndrome[row], dual.rest)
        for edge in range(dual.row_first[row], dual.row_stop[row]):
            parity ^= get(dual.rest, as_int(dual.bits[edge]), parity)
        lanes &= lane_bits(parity >= 0)
        if not lanes:
            return False
    for lane in range(LANES):
        if lanes >> lane & 1:
            for bit in range(len(pattern)):
                pattern[bit] = dual.rest[bit * LANES + lane] < 0
            improved |= offer(problem, pattern)
    return improved


@subroutine
def bound_lanes(problem: Problem, tree: Tree, tuning: ProofTuning, sweeps: int) -> None:
    """Make a round of sweeps, and put each lane's bound in `dual.bound`."""
    dual, zero = tree.dual, splat(0, tree.fixed)
    of_sums = get(dual.bound, 0, zero) & 0
    for left in range(sweeps - 1, -1, -1):
        if tree.state[BINARY] < len(problem.cost):
            of_sums = balance(problem, tree, overshoot(dual, tuning, left))
        sweep(dual, problem.syndrome, tuning, left, tuning.friction * (sweeps < SHORT_ROUND))
        if left == sweeps - 1:
            track(tree, len(problem.cost))
    put(dual.bound, 0, get(dual.bound, 0, zero) + of_sums)


@inline
def _branch(problem: Problem, tree: Tree, tuning: ProofTuning) -> None:
    """Split every open node, and go on splitting until all lanes are busy."""
    state, first, parents = tree.state, True, as_int(0)
    while first or (state[BUSY] + 1 < 1 << LANES and parents):
        if state[BUSY]:
            leaves = choose_bits(problem, tree, tuning)
            state[BUSY] &= ~(leaves * first)  # They have been offered, and were no cheaper solution.
            if state[BINARY] < len(problem.cost):
                choose_sums(problem, tree, tuning)
        lanes = state[BUSY]
        parents = split(problem, tree, lanes * state[BRANCHING], first)
        if first:
            state[STUCK] = (state[STUCK] + 1) * (parents != lanes)
        fill_lanes(problem.error, tree)
        first, state[WORK] = False, state[WORK] + sweep_work(problem)


@subroutine
def search(problem: Problem, tree: Tree, tuning: ProofTuning, sweeps: int) -> int:
    """Go on for about so many sweeps. After IMPROVED the incumbent is new: call `start_search` again."""
    state, dual = tree.state, tree.dual
    if state[TARGET] < 0 or not state[ROOTS]:  # No solution costs less than nothing.
        return PROVEN
    length = tuning.round_sweeps if tree.roots[0] >= 0 else tuning.whole_sweeps
    length = length if state[BINARY] >= len(problem.cost) else tuning.sum_sweeps
    fill_lanes(problem.error, tree)
    for _ in range(0, sweeps, length):
        bound_lanes(problem, tree, tuning, length)
        state[WORK] += length * sweep_work(problem)
        for lane in range(LANES):
            tree.best[lane] = max(tree.best[lane], dual.bound[lane])
            state[BUSY] &= ~((dual.bound[lane] > state[TARGET]) << lane)
        if _offer_lanes(problem, tree):
            state[RUNNING] = False
            return IMPROVED
        _branch(problem, tree, tuning)
        if not state[BUSY]:
            return PROVEN
        if state[STUCK] > _MOST_STUCK:
            return STALLED
    return PAUSED
