"""A bound for a long coupled frame, which searches only where the dual bound is loose.

The dual bound falls short of the incumbent by a sum of slacks, one for each check and each bit.
Where they cluster, the checks of a region are solved together as one integer program, while all
other checks keep their shares. That is the same kind of bound with larger pieces, so it stays valid.
All costs here are in the steps of the frame's grid, and count from the incumbent.
"""

from typing import NamedTuple

import numpy as np

from fastdecode.budget import Budget
from fastdecode.decoders.exact.closer import Closer
from fastdecode.decoders.prover import bound_from, cost_of
from fastdecode_native.arrays import Counts, Flags
from fastdecode_native.proof.dual import LANES, Lanes, ascend, evaluate, sweep_work
from fastdecode_native.proof.fraction import ONE
from fastdecode_native.proof.problem import Problem, add_columns, offer
from fastdecode_native.proof.search import TARGET, WHOLE, Tree, plant

_CLIMBING = (ONE * (1 - np.geomspace(0.4, 0.08, LANES))).astype(np.int16)
_SETTLING = (ONE * np.linspace(0, 0.6, LANES)).astype(np.int16)
"""Momenta, another in each lane, since there is one problem for all. Low ones let rounding noise die down."""
_STRETCH = 32
_FAINTEST = 1 / 12
"""A stretch of rows is loose if it has this much of the slack of the loosest."""


class _Split(NamedTuple):
    """The costs and shares of the best lane."""

    bit_of: Counts
    """For each edge: its bit."""
    share: Counts
    rest: Counts
    """For each bit: the part of its cost that no check has."""
    free: Flags
    """For each bit: whether any solution can change it."""
    slack: Counts
    """For each row: its own slack, and that of the bits whose first row it is."""


def bound_by_regions(problem: Problem, closer: Closer, band_height: int, budget: Budget) -> float:
    """A lower bound; the incumbent's cost, if that is proven. The incumbent may improve."""
    tree, best, reach = closer.prover.tree, 0.0, 1
    while True:
        grid, cost = plant(problem, tree, WHOLE, True, True), cost_of(problem)
        target = int(tree.state[TARGET])
        steps = _ascend(problem, tree, _CLIMBING, budget.part(0.5))
        if steps <= target and budget.open:
            steps = max(steps, _ascend(problem, tree, _SETTLING, budget.part(0.5)))
        if steps <= target and budget.open:
            split = _split(problem, tree)
            regions = _loose_regions(split.slack, band_height * reach, _FAINTEST / reach**2)
            left = _close(problem, split, regions, grid.incumbent - target - 1, closer, budget)
            steps = max(steps, grid.incumbent - left)
        if steps > target:
            return cost
        best = max(best, bound_from(grid, cost, steps))
        if cost_of(problem) == cost:
            reach *= 2
        if not budget.open or 4 * band_height * reach > len(problem.syndrome):
            return best


def _ascend(problem: Problem, tree: Tree, momenta: Lanes, budget: Budget) -> int:
    """Raise the bound until it is a proof or levels off, and return it."""
    dual, target, bounds = tree.dual, int(tree.state[TARGET]), []
    dual.momentum[:] = momenta
    while True:
        evaluate(problem, dual)
        budget.spend(sweep_work(problem))
        bounds.append(bound := int(dual.bound.max()))
        level = len(bounds) > _STRETCH and 200 * (bound - bounds[-_STRETCH]) < target - bound
        if bound > target or level or not budget.open:
            return bound
        ascend(problem, dual)


def _split(problem: Problem, tree: Tree) -> _Split:
    dual, height, width = tree.dual, len(problem.syndrome), len(problem.cost)
    lane, sign, degrees = dual.bound.argmax(), 1 - 2 * problem.error.astype(np.int64), np.diff(problem.start)
    bit_of = np.repeat(np.arange(width), degrees)
    share = dual.share[lane::LANES][: len(bit_of)] * sign[bit_of]
    free = (dual.fixed[lane::LANES][:width] == 0) & (degrees > 0)
    rest = tree.steps[:width] * sign - _sums(bit_of, share, width)
    smallest = np.full(height, ONE)
    np.minimum.at(smallest, problem.rows, np.abs(share))
    slack = _sums(problem.rows, np.maximum(-share, 0), height)
    slack -= smallest * (_sums(problem.rows, share < 0, height) & 1)
    slack += _sums(problem.rows[problem.start[:-1][free]], np.maximum(-rest[free], 0), height)
    return _Split(bit_of, share, rest, free, slack)


def _sums(index: np.ndarray, values: np.ndarray, count: int) -> Counts:
    return np.bincount(index, values, count).astype(np.int64)


def _loose_regions(slack: Counts, margin: int, faintest: float) -> list[slice]:
    """The rows around the clusters of slack, in stretches at least `margin` apart: no bit is in two."""
    running = np.cumsum(np.pad(slack, (margin + 1, margin)))
    nearby = running[2 * margin + 1 :] - running[: len(slack)]
    floor = np.quantile(nearby, 0.25)  # rounding leaves a little slack everywhere
    loose = np.flatnonzero(nearby >= floor + faintest * (nearby.max() - floor))
    clusters = np.split(loose, np.flatnonzero(np.diff(loose) > margin) + 1)
    return sorted((slice(rows[0], rows[-1] + 1) for rows in clusters), key=lambda rows: slack[rows].sum())


def _close(
    problem: Problem, split: _Split, regions: list[slice], allowance: int, closer: Closer, budget: Budget
) -> int:
    """Work on the regions in turn, and return the slack that is left in all. `allowance` would be a proof."""
    total = int(split.slack.sum())
    outside = total - sum(int(split.slack[rows].sum()) for rows in regions)
    tolerance = max(allowance - outside, allowance // 4) // len(regions)
    for done, rows in enumerate(regions):
        part, bits = _region(problem, split, rows)
        before, cost, slack = part.error.copy(), cost_of(part), int(split.slack[rows].sum())
        bound = closer.narrow(part, cost - slack, tolerance, budget.part(1 / (len(regions) - done)))
        total -= max(slack - int(np.ceil(cost - bound)), 0)
        pattern, failing = problem.error.copy(), problem.syndrome.copy()
        pattern[bits] ^= before ^ part.error
        add_columns(problem, pattern, failing)
        if not failing.any() and offer(problem, pattern, whole := cost_of(problem)) < whole:
            break  # the split was made for the old incumbent
    return total


def _region(problem: Problem, split: _Split, rows: slice) -> tuple[Problem, Counts]:
    """The integer program of these rows, and its bits. Each costs all that no other check has of it."""
    inside = (problem.rows >= rows.start) & (problem.rows < rows.stop) & split.free[split.bit_of]
    bits, own, degrees = np.unique(split.bit_of[inside], return_inverse=True, return_counts=True)
    signed = split.rest[bits] + _sums(own, split.share[inside], len(bits))
    part = Problem(
        np.append(0, np.cumsum(degrees)).astype(np.int32),
        (problem.rows[inside] - rows.start).astype(np.int32),
        np.zeros(rows.stop - rows.start, np.uint8),
        np.abs(signed).astype(np.float64),
        (signed < 0).view(np.uint8),
    )
    add_columns(part, part.error, part.syndrome)
    return part, bits
