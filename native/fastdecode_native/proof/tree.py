"""The nodes of a search: one in each busy lane of the dual bound, and a stack of waiting ones.

A node is its trail, the list of restrictions that lead to it from the whole problem. A child in a lane starts
from its parent's shares. One that had to wait starts from those of whichever lane takes it, which was
measured to cost 3% more sweeps, and saves copying them.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Indices
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.dual import FIXED, Dual, Scope, new_dual, new_scope, refix
from fastdecode_native.proof.lanes import LANES, Lanes, new_lanes, take_lanes
from fastdecode_native.proof.problem import Problem, as_int
from fastdecode_native.vector import get, put, splat

WHOLE = np.array([-1], np.int32)
"""As the roots: every bit matters, so prove the incumbent itself cheapest."""

TARGET, ROOTS, NEXT_ROOT, WAITING, BUSY, BINARY, BRANCHING, STUCK, RUNNING, WORK = range(10)
"""The fields of `Tree.state`. A node whose bound is above TARGET holds no cheaper solution. The bits from
BINARY on may be fractions. For STUCK rounds in a row, some node could not be split. A search is RUNNING while
it can be taken up again. WORK counts up, in the units of `sweep_work`."""

NO_CHOICE = -1
_MOST_WAITING, _STACK = 2**12, 2**20
"""A round adds up to 16 nodes to the stack, so this is room for a depth of 256. No such search would end."""


class Tree(NamedTuple):
    """A search that can be paused."""

    dual: Dual
    scope: Scope
    state: Counts
    roots: Indices
    """The bits in which a cheaper solution could first differ from the incumbent."""
    received: Bits
    """For each bit: the channel's hard decision. It matters only where bits may be fractions."""
    steps: Lanes
    fixed: Lanes
    """For each bit: FIXED if it is fixed at 0, and -FIXED if at 1. Then for each row: how many of its bits
    must be ones, and how many zeros, as in `sums`. A 0 restricts nothing."""
    multiplier: Lanes
    """For each row: that of the restriction on its sum."""
    leaning: Lanes
    """For each bit: a running mean of its rest. The bit is a fraction where that is near 0."""
    best: Counts
    """For each lane: the best bound of its node or of one above it."""
    choice: Counts
    """For each lane: the restrictions of its two children, side by side, or NO_CHOICE. Then comes scratch."""
    origin: Lanes
    """For each lane: the lane that it is about to copy."""
    trail: Counts
    """For each lane, a row."""
    depth: Counts
    stack: Counts
    """The trails of the waiting nodes."""
    waiting_start: Counts
    waiting_bound: Counts
    pattern: Bits


def new_tree(height: int, width: int, edges: int) -> Tree:
    """A workspace for problems of up to this size."""
    places = width + 2 * height
    return Tree(
        dual=new_dual(height, width, edges),
        scope=new_scope(),
        state=np.zeros(WORK + 1, np.int64),
        roots=np.zeros(width + 1, np.int32),
        received=np.zeros(width, np.uint8),
        steps=np.zeros(width, np.int16),
        fixed=new_lanes(places),
        multiplier=new_lanes(height),
        leaning=new_lanes(width),
        best=np.zeros(LANES, np.int64),
        choice=np.zeros(3 * LANES, np.int64),
        origin=new_lanes(1),
        trail=np.empty((LANES, places), np.int64),
        depth=np.zeros(LANES, np.int64),
        stack=np.empty(min(LANES * places**2, _STACK), np.int64),
        waiting_start=np.zeros(_MOST_WAITING + 1, np.int64),
        waiting_bound=np.empty(_MOST_WAITING, np.int64),
        pattern=np.zeros(width, np.uint8),
    )


def set_roots(tree: Tree, roots: Indices) -> None:
    """Set the roots of the searches to come."""
    tree.state[ROOTS], tree.roots[: len(roots)] = len(roots), roots


def tree_bound(tree: Tree) -> int:
    """The lowest bound of any node that is still open, in steps."""
    state = tree.state
    if state[NEXT_ROOT] < state[ROOTS]:
        return 0
    busy = tree.best[state[BUSY] >> np.arange(LANES) & 1 > 0]
    return int(tree.waiting_bound[: state[WAITING]].min(initial=busy.min(initial=state[TARGET] + 1)))


@inline
def restriction(place: int, value: int) -> int:
    """The entry of a trail that gives a place of `Tree.fixed` this value."""
    return as_int(place) << 16 | value & 0xFFFF


@subroutine
def restrict(tree: Tree, width: int, lane: int, entry: int) -> None:
    """Apply an entry of a trail to a lane."""
    place, value = entry >> 16, as_int(np.int16(entry))
    index = place * LANES + lane
    if place < width:
        refix(tree.dual, index, as_int(tree.steps[place]), as_int(tree.fixed[index]), value)
    tree.fixed[index] = value


@inline
def _extend(tree: Tree, width: int, lane: int, entry: int) -> None:
    restrict(tree, width, lane, entry)
    tree.trail[lane, tree.depth[lane]] = entry
    tree.depth[lane] += 1


@subroutine
def fill_lanes(error: Bits, tree: Tree) -> None:
    """Give the idle lanes a waiting node each, or else a root."""
    state, width = tree.state, len(error)
    for lane in range(LANES):
        if state[BUSY] >> lane & 1 or not (state[WAITING] or state[NEXT_ROOT] < state[ROOTS]):
            continue
        for level in range(tree.depth[lane]):
            restrict(tree, width, lane, tree.trail[lane, level] & ~0xFFFF)
        state[BUSY] |= 1 << lane
        tree.depth[lane] = tree.best[lane] = 0
        if state[WAITING]:
            state[WAITING] = node = state[WAITING] - 1
            tree.best[lane] = tree.waiting_bound[node]
            for index in range(tree.waiting_start[node], tree.waiting_start[node + 1]):
                _extend(tree, width, lane, tree.stack[index])
        else:
            root = tree.roots[state[NEXT_ROOT]]
            state[NEXT_ROOT] += 1
            for bit in range(root + 1):
                _extend(tree, width, lane, restriction(bit, -FIXED if error[bit] ^ (bit == root) else FIXED))


@subroutine
def _copy_lanes(vectors: Lanes, count: int, origins: Lanes) -> None:
    order = get(origins, 0, splat(0, origins))
    for index in range(count):
        put(vectors, index, take_lanes(get(vectors, index, order), order))


@subroutine
def split(problem: Problem, tree: Tree, lanes: int, may_wait: bool) -> int:
    """Split the nodes of these lanes as chosen, as far as there is room. Returns those that it split."""
    state, dual, origin, height, width = (
        tree.state,
        tree.dual,
        tree.origin,
        len(problem.syndrome),
        len(problem.cost),
    )
    parents = copies = idle = 0
    for lane in range(LANES):
        origin[lane] = lane
    for lane in range(LANES):
        depth, node = tree.depth[lane], state[WAITING]
        if not lanes >> lane & 1 or tree.choice[2 * lane] == NO_CHOICE or depth >= width + 2 * height:
            continue
        while state[BUSY] >> idle & 1:
            idle += 1
        if idle < LANES:
            origin[idle], tree.best[idle], dual.base[idle] = lane, tree.best[lane], dual.base[lane]
            state[BUSY], copies, tree.depth[idle] = state[BUSY] | 1 << idle, copies | 1 << idle, depth
            trail = tree.trail[idle]
        elif may_wait and node < _MOST_WAITING and tree.waiting_start[node] + depth < len(tree.stack):
            trail, state[WAITING] = tree.stack[tree.waiting_start[node] :], node + 1
            tree.waiting_start[node + 1] = tree.waiting_start[node] + depth + 1
            tree.waiting_bound[node] = tree.best[lane]
        else:
            break
        for level in range(depth):
            trail[level] = tree.trail[lane, level]
        trail[depth] = tree.choice[2 * lane + 1]
        parents |= 1 << lane
    if copies:
        sums = height * (state[BINARY] < width)
        for vectors, count in (
            (dual.rest, width),
            (dual.shares, len(problem.rows)),
            (dual.price, height),
            (tree.leaning, width),
            (tree.fixed, width + 2 * sums),
            (tree.multiplier, sums),
            (dual.limit, sums),
        ):
            _copy_lanes(vectors, count, origin)
    for lane in range(LANES):
        if (parents | copies) >> lane & 1:
            _extend(tree, width, lane, tree.choice[2 * origin[lane] + (copies >> lane & 1)])
    return parents
