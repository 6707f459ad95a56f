"""The native attack on a hard problem: branch and bound, better incumbents and enumeration, in turns."""

import itertools
import math
from functools import cached_property

import numpy as np

from fastdecode.budget import Budget
from fastdecode_native.arrays import Doubles
from fastdecode_native.proof import search as native
from fastdecode_native.proof.dual import LANES, sweep_work
from fastdecode_native.proof.exhaust import Enumeration, exhaust
from fastdecode_native.proof.grid import Grid
from fastdecode_native.proof.improve import MOST_ROWS, Improver, improve, improve_work, new_improver
from fastdecode_native.proof.problem import Problem, pattern_cost
from fastdecode_native.reencode import reduce_system

WORK_PER_CALL = 10_000_000
"""So much work goes by between two looks at the clock and at Ctrl-C."""
NATIVE_SHARE = 0.8
"""Of a problem's budget. The rest is left for SCIP."""
_MOST_ENUMERATED_ROWS = 512


def cost_of(problem: Problem) -> float:
    """The incumbent's cost."""
    return pattern_cost(problem.cost, problem.error)


def worth_solver(problem: Problem, budget: Budget) -> bool:
    """Whether enough is left for SCIP to get past its first linear program."""
    return budget.open and budget.work >= 100 * len(problem.syndrome) * (len(problem.syndrome) + 50)


def bound_from(grid: Grid, cost: float, steps: int) -> float:
    """What a bound in steps proves, where `cost` is that of the incumbent which the grid was made for."""
    missing = max(grid.incumbent - steps, 0)
    gap = (missing // grid.steps if grid.exact else missing) * grid.unit
    rounding = 0 if grid.exact and grid.unit.is_integer() and cost < 2**53 else 1e-12 * cost
    return max(cost - gap - rounding, 0.0)


class Prover:
    """The workspaces for problems of up to one size. It serves one thread."""

    def __init__(self, height: int, width: int, edges: int) -> None:
        self.tree = native.new_tree(height, width, edges)
        self._size = height, width, edges
        self.lower_bound = 0.0
        """What the last `prove` of a whole problem established."""

    @cached_property
    def improver(self) -> Improver:
        """Built on demand: its memory grows with the square of the height."""
        return new_improver(*self._size)

    def improve(self, problem: Problem, seed: int, best: float, budget: Budget) -> float:
        """Try for an incumbent below `best`, and return its cost. From infinity, any solution will do."""
        lanes = min(max(WORK_PER_CALL // improve_work(problem, 1), 1), LANES)
        budget.spend(improve_work(problem, lanes))
        return improve(problem, self.improver, seed, lanes, best)

    def prove(
        self,
        problem: Problem,
        leaving: int,
        integral: bool,
        budget: Budget,
        branch: bool = True,
        slack: float = 0,
    ) -> bool:
        """Improve the incumbent until its first `leaving` bits are proven to be those of an optimum.

        With `slack`, prove only that no solution saves more than that.
        """
        tree, state, sweeps, planted = self.tree, self.tree.state, 16.0, False
        self.lower_bound = 0.0
        for turn in itertools.count(1):
            if not planted:
                grid, cost = native.plant(problem, tree, leaving, integral, branch), cost_of(problem)
                state[native.TARGET] -= int(slack / grid.unit * grid.steps)
            work, before = min(WORK_PER_CALL, max(budget.work, 0)), state[native.WORK]
            outcome = native.search(problem, tree, int(min(sweeps, work / sweep_work(problem) + 1)))
            budget.spend(state[native.WORK] - before)
            if outcome == native.PROVEN:
                self.lower_bound = bound_from(grid, cost, state[native.TARGET] + 1) if slack else cost
                return True
            self.lower_bound = max(self.lower_bound, bound_from(grid, cost, native.tree_bound(tree)))
            if not budget.open:
                break
            if integral and branch and self._enumerate(problem, budget):
                self.lower_bound = cost_of(problem)
                return True
            if len(problem.syndrome) <= MOST_ROWS and budget.open:
                self.improve(problem, turn, cost_of(problem), budget)
            sweeps, planted = min(1.5 * sweeps, WORK_PER_CALL), cost_of(problem) == cost
            if planted and outcome == native.STALLED:
                break
        return False

    def _enumerate(self, problem: Problem, budget: Budget) -> bool:
        """Run through all cheap patterns, if that takes no more than a few times the work done so far."""
        if len(problem.syndrome) > _MOST_ENUMERATED_ROWS:
            return False
        work, pattern = self.improver.reencoder, self.improver.pattern[: len(problem.cost)]
        order = np.argsort(problem.cost, kind="stable").astype(np.int32)
        order = order[np.diff(problem.start)[order] > 0]
        spares = reduce_system(problem.start, problem.rows, problem.syndrome, problem.cost, order, work)
        spare_cost = np.concatenate([[0], problem.cost[work.basis.spare_columns[:spares]], [np.inf]])
        allowed = min(budget.work, 30 * budget.spent + 1e6)
        if _log_patterns(spare_cost[1:-1], cost_of(problem)) > math.log(allowed):
            return False
        pivots = work.basis.pivot_column[: len(problem.syndrome)]
        least_pivots = np.append(0, np.cumsum(np.sort(problem.cost[pivots[pivots >= 0]])))
        walk = Enumeration(spare_cost, least_pivots, np.zeros(spares + 2, np.int32), pattern)
        depth, steps = 0, 1000
        while depth >= 0 and budget.open:
            depth = exhaust(problem, work, walk, depth, steps)
            budget.spend(steps)
            steps = min(4 * steps, WORK_PER_CALL)
        return depth < 0


def _log_patterns(costs: Doubles, limit: float) -> float:
    """About how many subsets cost less than `limit`, as a logarithm: a tenth of Chernoff's bound."""
    slopes = np.array([0, 4, 6, 9, 13, 19, 28])
    shares = costs[costs < limit] / limit
    return float((slopes + np.log1p(np.exp(-np.outer(slopes, shares))).sum(axis=1)).min()) - math.log(10)
