"""A complete search for small connected sets of bits that leave few checks odd.

A set grows from a root. Each step takes an odd check and one of its free bits, and looks first at the sets
with that bit and then, with the bit barred, at those without it. So no set is met twice. A codeword leaves
no check odd. An absorbing set leaves a few odd, but fewer than half of those of each of its bits.

A branch ends when its odd checks cannot be made even with the weight that is left. A bit that lies in c odd
checks mends at most c, so each odd check costs at least 1/c for the best of its free bits.
"""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Flags, Indices
from fastdecode_native.jit import inline, kernel

WEIGHTLESS, BARRED = 1 << 28, 1 << 29
"""Offsets in `GrowthTree.cover`, above any degree. A punctured bit gains the first. A barred bit loses
the second, and a member loses it twice."""
_WHOLE = 720720
"""The cost of one bit. The numbers up to 16 divide it, and other shares are rounded down."""
_EDGE_WORK, _STEP_WORK = 3, 30
"""About the nanoseconds that an edge and a step take."""
_DEAD, _AGAIN = -1, -2
"""In place of a check or a bit: the branch has ended, or bits were barred and its bound is out of date."""


class Adjacency(NamedTuple):
    """A Tanner graph, in uint32 so that an index needs no test of its sign."""

    bit_start: Any
    bit_checks: Any
    check_start: Any
    check_bits: Any


class Sought(NamedTuple):
    weight: int
    """The most members, not counting the weightless ones."""
    unsatisfied: int
    """The most odd checks. With 0 the search is for codewords that hold no smaller one."""
    mending: int
    """The most odd checks that one unit of weight can make even."""
    mended_freely: int
    """The most that the weightless bits can."""


CURSOR = np.dtype(
    [
        (name, np.int64)
        for name in ("root", "steps", "members", "weight", "odd", "found", "work", "cut_short")
    ],
    align=True,
)
"""The orbit in turn; the lengths of `trail` and `members`; the members' weight; the lengths of `odd` and
`found`; the work so far; and whether a set outgrew `members`, so that the search is not complete."""


class GrowthTree(NamedTuple):
    """The state of a search."""

    cursor: Any
    cover: Indices
    """For each bit, the number of its checks that are odd, with the offsets."""
    trail: Any
    """The bits that were made members or barred, in that order."""
    members: Any
    odd: Any
    """The odd checks, in no order."""
    place: Indices
    """Each check's place in `odd`, or -1."""
    closed: Any
    """Scratch for the odd checks that have no free bit."""
    stuck: Indices
    """Scratch, zero between steps: how many of each bit's checks are closed."""
    found: Indices
    """A row for each set: its number of odd checks, then its members from the root on, then -1."""


def new_tree(checks: int, weightless: Flags, barred: Flags, most_members: int, most_found: int) -> GrowthTree:
    """The state before the first root, with a flag of each kind for each bit."""
    bits = len(weightless)
    return GrowthTree(
        np.zeros(1, CURSOR),
        (weightless * WEIGHTLESS - barred * BARRED).astype(np.int32),
        np.zeros(bits, np.uint32),
        np.zeros(most_members, np.uint32),
        np.zeros(checks, np.uint32),
        np.full(checks, -1, np.int32),
        np.zeros(checks, np.uint32),
        np.zeros(bits, np.int32),
        np.zeros((most_found, most_members + 1), np.int32),
    )


@inline
def _weight(cover: Any) -> int:
    return 0 if cover & WEIGHTLESS else 1


@inline
def _odd_checks(cover: Any) -> int:
    return cover & (WEIGHTLESS - 1)


@inline
def _degree(graph: Adjacency, bit: Any) -> Any:
    return np.int64(graph.bit_start[bit + np.uint32(1)]) - np.int64(graph.bit_start[bit])


@inline
def _edges(start: Any, node: Any) -> range:
    return range(np.uint64(start[node]), np.uint64(start[node + np.uint32(1)]))


@inline
def _flip(graph: Adjacency, tree: GrowthTree, at: Any, bit: Any) -> None:
    """Change the parity of the bit's checks."""
    odd, work = at.odd, 0
    for edge in _edges(graph.bit_start, bit):
        check = graph.bit_checks[edge]
        place = tree.place[check]
        if place < 0:
            tree.odd[np.uint64(odd)], tree.place[check], change = check, odd, 1
        else:
            last = tree.odd[np.uint64(odd - 1)]
            tree.odd[np.uint32(place)], tree.place[last] = last, place
            tree.place[check], change = -1, -1
        odd += change
        for other in _edges(graph.check_start, check):
            tree.cover[graph.check_bits[other]] += change
            work += 1
    at.odd = odd
    at.work += _EDGE_WORK * work


@inline
def _bar(tree: GrowthTree, at: Any, bit: Any) -> None:
    tree.cover[bit] -= BARRED
    tree.trail[np.uint64(at.steps)] = bit
    at.steps += 1


@inline
def _is_absorbing(graph: Adjacency, tree: GrowthTree, at: Any) -> bool:
    absorbing = at.odd > 0
    for bit in tree.members[: at.members]:
        absorbing &= 2 * _odd_checks(tree.cover[bit]) < _degree(graph, bit)
    return absorbing


@inline
def _add(graph: Adjacency, goal: Sought, tree: GrowthTree, at: Any, bit: Any) -> None:
    """Make the bit a member, and note the set if it is one of those that are sought."""
    at.weight += _weight(tree.cover[bit])
    _bar(tree, at, bit)
    tree.cover[bit] -= BARRED
    tree.members[at.members] = bit
    at.members += 1
    _flip(graph, tree, at, bit)
    if at.odd <= goal.unsatisfied and (goal.unsatisfied == 0 or _is_absorbing(graph, tree, at)):
        tree.found[at.found, 0] = at.odd
        for index in range(len(tree.members)):
            tree.found[at.found, index + 1] = np.int32(tree.members[index]) if index < at.members else -1
        at.found += 1


@inline
def _retreat(graph: Adjacency, tree: GrowthTree, at: Any) -> None:
    """Free the bits that were barred since the last member came, and bar that member."""
    at.members -= 1
    member = tree.members[at.members]
    while tree.trail[np.uint64(at.steps - 1)] != member:
        at.steps -= 1
        tree.cover[tree.trail[np.uint64(at.steps)]] += BARRED
    tree.cover[member] += BARRED
    at.weight -= _weight(tree.cover[member])
    _flip(graph, tree, at, member)


@inline
def _cannot_absorb(graph: Adjacency, tree: GrowthTree, closed: int) -> bool:
    """Whether half of some member's checks will stay odd."""
    hopeless = False
    for change in (1, -1):  # the second pass clears the counts again
        for check in tree.closed[:closed]:
            for edge in _edges(graph.check_start, check):
                bit = graph.check_bits[edge]
                if tree.cover[bit] < -BARRED:
                    tree.stuck[bit] += change
                    hopeless |= 2 * tree.stuck[bit] >= _degree(graph, bit)
    return hopeless


@inline
def _open_check(graph: Adjacency, tree: GrowthTree, at: Any) -> Any:
    """Any check of a member that has a free bit. Through it a set can grow, though no odd check is open."""
    for member in tree.members[: at.members]:
        for edge in _edges(graph.bit_start, member):
            for other in _edges(graph.check_start, graph.bit_checks[edge]):
                at.work += _EDGE_WORK
                if tree.cover[graph.check_bits[other]] >= 0:
                    return np.int64(graph.bit_checks[edge])
    return _DEAD


@inline
def _next_check(graph: Adjacency, goal: Sought, tree: GrowthTree, at: Any) -> Any:
    """The check to branch on, unless the bound rules out every larger set.

    It holds the free bit that lies in most odd checks, since barring that bit raises the bound most. Of such
    checks it has the fewest free bits. On Tanner's code this halves the work of going by free bits alone.
    """
    if at.weight == goal.weight and not goal.mended_freely:
        return _DEAD
    chosen, first = _DEAD, 0
    cost = dear = closed = work = 0
    for check in tree.odd[: at.odd]:
        best = free = 0
        for edge in _edges(graph.check_start, check):
            cover = tree.cover[graph.check_bits[edge]]
            best = max(best, cover)
            free += cover > 0
            work += 1
        if not free:
            tree.closed[closed] = check
            closed += 1
            continue
        cost += int(np.int64(np.uint32(_WHOLE) // np.uint32(best)))
        dear += best == 1
        rank = free - best * BARRED
        if rank < first:
            chosen, first = int(np.int64(check)), rank
    at.work += _EDGE_WORK * work
    # The checks that may still stay odd are taken to be the dearest. Any but a whole costs at most a half.
    spare = goal.unsatisfied - closed
    if spare < 0 or cost - (spare + min(spare, dear)) * (_WHOLE // 2) > (goal.weight - at.weight) * _WHOLE:
        return _DEAD
    if closed and _cannot_absorb(graph, tree, closed):
        return _DEAD
    if chosen == _DEAD and goal.unsatisfied:
        return _open_check(graph, tree, at)
    return chosen


@inline
def _next_bit(graph: Adjacency, goal: Sought, tree: GrowthTree, at: Any, check: Any) -> Any:
    """The check's free bit that lies in most odd checks. Those that would leave too many odd are barred."""
    chosen, best = _AGAIN, -1
    for edge in _edges(graph.check_start, check):
        bit = graph.check_bits[edge]
        cover = tree.cover[bit]
        if cover >= 0:
            left = goal.weight - at.weight - _weight(cover)
            odd = at.odd + _degree(graph, bit) - 2 * _odd_checks(cover)
            if left < 0 or odd > goal.unsatisfied + goal.mended_freely + goal.mending * left:
                _bar(tree, at, bit)
            elif cover > best:
                chosen, best = int(np.int64(bit)), cover
    return chosen


@kernel
def grow(graph: Adjacency, goal: Sought, orbits: Counts, tree: GrowthTree, work: int) -> None:
    """Search on until the cursor has reached this `work`, `found` is full, or all `orbits` are done.

    The first bit of each orbit is a root in turn, and the whole orbit is barred after it.
    """
    at = tree.cursor[0]
    while at.root < len(orbits) and at.work < work and at.found < len(tree.found):
        at.work += _STEP_WORK
        bit = orbits[at.root, 0]
        if at.members:
            check = _next_check(graph, goal, tree, at)
            bit = _DEAD if check == _DEAD else _next_bit(graph, goal, tree, at, np.uint32(check))
        if bit >= 0 and at.members == len(tree.members):
            at.cut_short, bit = 1, _DEAD
        if bit >= 0:
            _add(graph, goal, tree, at, np.uint32(bit))
        elif bit == _DEAD:
            _retreat(graph, tree, at)
            if not at.members:
                for turned in orbits[at.root, 1:]:
                    tree.cover[turned] -= BARRED
                at.root, at.steps = at.root + 1, 0
