"""The native attack on a hard problem: branch and bound, better incumbents and enumeration, in turns."""

import math

import numpy as np

from fastdecode.decoders.proof.budget import Budget
from fastdecode_native.arrays import Doubles
from fastdecode_native.proof import search as native
from fastdecode_native.proof.dual import LANES, sweep_work
from fastdecode_native.proof.exhaust import exhaust
from fastdecode_native.proof.grid import Grid
from fastdecode_native.proof.improve import improve, improve_work, new_improver
from fastdecode_native.proof.problem import Problem, pattern_cost
from fastdecode_native.reencode import reduce_system

WORK_PER_CALL = 10_000_000
"""So much work goes by between two looks at the clock and at Ctrl-C."""
_PATTERN_WORK = 2
_MOST_ENUMERATED_ROWS = 512


def cost_of(problem: Problem) -> float:
    """The incumbent's cost."""
    return pattern_cost(problem.cost, problem.error)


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
        self.improver = new_improver(height, width, edges)
        self.lower_bound = 0.0
        """What the last `prove` of a whole problem established."""

    def improve(self, problem: Problem, seed: int, best: float, budget: Budget) -> float:
        """Try for an incumbent below `best`, and return its cost. From infinity, any solution will do."""
        lanes = min(max(WORK_PER_CALL // improve_work.py_func(problem, 1), 1), LANES)
        budget.spend(improve_work.py_func(problem, lanes))
        return improve(problem, self.improver, seed, lanes, best)

    def prove(
        self, problem: Problem, leaving: int, integral: bool, budget: Budget, branch: bool = True
    ) -> bool:
        """Improve the incumbent until its first `leaving` bits are proven to be those of an optimum."""
        tree, sweeps, planted, turn = self.tree, 16.0, False, 0
        self.lower_bound = 0.0
        while True:
            if not planted:
                grid, cost = native.plant(problem, tree, leaving, integral, branch), cost_of(problem)
            work, before = min(WORK_PER_CALL, budget.work), tree.state[native.WORK]
            outcome = native.search(problem, tree, int(min(sweeps, work / sweep_work.py_func(problem) + 1)))
            budget.spend(tree.state[native.WORK] - before)
            if outcome == native.PROVEN:
                return True
            self.lower_bound = max(self.lower_bound, bound_from(grid, cost, native.tree_bound(tree)))
            if not budget.open:
                return False
            if integral and branch and self._enumerate(problem, budget):
                return True
            sweeps, turn = min(1.5 * sweeps, WORK_PER_CALL), turn + 1
            planted = self.improve(problem, turn, cost_of(problem), budget) == cost
            if planted and outcome == native.STALLED:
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
        allowed = min(budget.work, 8 * budget.spent + 1e6) / _PATTERN_WORK
        if _log_patterns(spare_cost[1:-1], cost_of(problem)) > math.log(allowed):
            return False
        path, depth, steps = np.zeros(spares + 2, np.int32), 0, 1000
        while depth >= 0 and budget.open:
            depth = exhaust(problem, work, spare_cost, path, depth, steps, pattern)
            budget.spend(steps * _PATTERN_WORK)
            steps = min(4 * steps, WORK_PER_CALL // _PATTERN_WORK)
        return depth < 0


def _log_patterns(costs: Doubles, limit: float) -> float:
    """About how many subsets cost less than `limit`, as a logarithm: a tenth of Chernoff's bound."""
    slopes = np.array([0, 4, 6, 9, 13, 19, 28])
    shares = costs[costs < limit] / limit
    return float((slopes + np.log1p(np.exp(-np.outer(slopes, shares))).sum(axis=1)).min()) - math.log(10)
