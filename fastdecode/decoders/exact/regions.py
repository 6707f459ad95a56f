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
from fastdecode_native.proof.dual import FIXED, list_rows, new_dual, new_scope, pose_lanes, sweep
from fastdecode_native.proof.grid import quantise, target
from fastdecode_native.proof.lanes import sweep_work
from fastdecode_native.proof.problem import Problem, add_columns, offer
from fastdecode_native.proof.tuning import TUNED

_LONG_ROUND, _LEVEL = 128, 10
"""The bound has levelled off once a round of so many sweeps closes less than a tenth of its gap."""
_FAINTEST = 1 / 12
"""A stretch of rows is loose if it has this much of the slack of the loosest."""


class _Split(NamedTuple):
    """The costs and shares of the bound."""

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
    best, reach = 0.0, 1
    while True:
        cost, before, ascent = cost_of(problem), problem.error.copy(), _Ascent(problem)
        bound = ascent.climb(budget.part(0.5))
        if bound <= ascent.target and budget.open:
            split, incumbent = _split(problem, ascent), ascent.grid.incumbent
            regions = _loose_regions(split.slack, band_height * reach, _FAINTEST / reach**2)
            left = _close(problem, split, regions, incumbent - ascent.target - 1, closer, budget)
            bound = max(bound, incumbent - left)
        if bound > ascent.target:
            return cost
        best = max(best, bound_from(ascent.grid, cost, bound))
        if np.array_equal(problem.error, before):
            reach *= 2
        if not budget.open or 4 * band_height * reach > len(problem.syndrome):
            return best


class _Ascent:
    """The dual bound of a whole frame. It has one lane, so that a long frame's shares stay in the cache."""

    def __init__(self, problem: Problem) -> None:
        height, width = len(problem.syndrome), len(problem.cost)
        self._problem, self.steps = problem, np.empty(width, np.int16)
        self.grid = quantise(problem, self.steps)
        self.target = target(self.grid, True)
        self.dual, scope = new_dual(height, width, len(problem.rows), 1), new_scope(1)
        scope.bottom[:], scope.root[:] = height, -1
        list_rows(problem, self.dual, FIXED)
        pose_lanes(self.dual, self.steps, problem.error, scope, 0, width)

    def climb(self, budget: Budget) -> int:
        """Raise the bound until it is a proof or levels off, and return it."""
        before, sweeps = 0, TUNED.round_sweeps
        while True:
            left = sweeps
            while left:
                left = left - 1 if budget.open else min(left - 1, 2)
                sweep(self.dual, self._problem.syndrome, TUNED, left, 0)
                budget.spend(sweep_work(self._problem))
            bound = max(int(self.dual.bound[0]), 0)
            level = sweeps >= _LONG_ROUND and _LEVEL * (bound - before) <= self.target - bound
            if bound > self.target or level or not budget.open:
                return bound
            before, sweeps = bound, min(2 * sweeps, 4 * _LONG_ROUND)


def _split(problem: Problem, ascent: _Ascent) -> _Split:
    height, width, degrees = len(problem.syndrome), len(problem.cost), np.diff(problem.start)
    sign, bit_of, free = (
        1 - 2 * problem.error.astype(np.int64),
        np.repeat(np.arange(width), degrees),
        degrees > 0,
    )
    share = ascent.dual.shares[np.argsort(ascent.dual.bits, kind="stable")] * sign[bit_of]
    rest = ascent.steps * sign - _sums(bit_of, share, width)
    slack = _sums(problem.rows, np.maximum(-share, 0), height)
    slack -= ascent.dual.price * (_sums(problem.rows, share < 0, height) & 1)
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
        if not failing.any() and offer(problem, pattern):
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
