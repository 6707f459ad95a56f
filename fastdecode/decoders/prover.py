"""The native attack on a hard problem: branch and bound, better incumbents and enumeration, in turns."""

import itertools
import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from fastdecode.budget import Budget
from fastdecode_native.arrays import Counts, Doubles
from fastdecode_native.proof.exhaust import Enumeration, exhaust
from fastdecode_native.proof.grid import Grid
from fastdecode_native.proof.improve import MOST_ROWS, Improver, improve, improve_work, new_improver
from fastdecode_native.proof.lanes import LANES, sweep_work
from fastdecode_native.proof.problem import HUGE, Problem, pattern_cost
from fastdecode_native.proof.search import PROVEN, STALLED, search, start_search
from fastdecode_native.proof.slide import TURN_SWEEPS, WORK_PER_CALL
from fastdecode_native.proof.tree import RUNNING, TARGET, WHOLE, WORK, Tree, new_tree, set_roots, tree_bound
from fastdecode_native.proof.tuning import TUNED
from fastdecode_native.reencode import reduce_system

Outcome = TypeVar("Outcome")

NATIVE_SHARE = 0.8
"""Of a problem's budget. The rest is left for SCIP."""
_FIRST_SWEEPS = 24.0
"""A new search has a few rounds before the first try for a cheaper incumbent. Later turns grow."""
_TURN_WORK = 10_000
"""What a turn costs even where the kernels have nothing to do, so that no loop of turns is free."""
_MOST_ENUMERATED_ROWS = 512
_SUM_RESOLUTION = 2.0**-44
_SHRINK = 2.0**-100


def cost_of(problem: Problem) -> float:
    """The incumbent's cost."""
    return pattern_cost(problem.cost, problem.error)


def resolves(costs: Doubles, tolerance: float) -> bool:
    """Whether a method with this tolerance can tell each of these costs from nothing."""
    return bool(costs[costs > 0].min(initial=math.inf) > tolerance)


def summable(problem: Problem) -> tuple[Problem, float]:
    """The problem with its costs scaled so that no sum of them overflows, and the factor.

    It shares the incumbent. The smallest costs may be lost in it.
    """
    if problem.cost[problem.cost < math.inf].max(initial=0) < HUGE:
        return problem, 1.0
    return problem._replace(cost=problem.cost * _SHRINK), _SHRINK


def in_range(problem: Problem, solve: Callable[[Problem], Outcome]) -> tuple[Outcome, float]:
    """Call `solve` on a problem whose incumbent's cost cannot overflow. Returns its outcome and the scale.

    Scaled costs are of use only beside a huge incumbent. If that gives way, the true costs get a turn.
    """
    if cost_of(problem) >= HUGE:
        scaled, scale = summable(problem)
        outcome = solve(scaled)
        if scale == 1 or cost_of(problem) >= HUGE:
            return outcome, scale
    return solve(problem), 1.0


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
    """The workspaces for problems of up to one size, each built when first needed. It serves one thread."""

    def __init__(self, height: int, width: int, edges: int) -> None:
        self._size = height, width, edges
        self.lower_bound = 0.0
        """What the last `prove` of a whole problem established."""

    @cached_property
    def _tree(self) -> Tree:
        return new_tree(*self._size)

    @cached_property
    def _improver(self) -> Improver:
        return new_improver(*self._size)

    def find_solution(self, problem: Problem, budget: Budget) -> bool:
        """Give a problem a first incumbent, and say whether it has any solution."""
        return self.improve(summable(problem)[0], 0, budget, fresh=True)

    def improve(self, problem: Problem, seed: int, budget: Budget, fresh: bool = False) -> bool:
        """Try for a cheaper incumbent, and say whether there is a new one."""
        lanes = min(max(WORK_PER_CALL // improve_work(problem, 1), 1), LANES)
        budget.spend(improve_work(problem, lanes))
        return improve(problem, self._improver, seed, lanes, fresh)

    def rows_in_the_way(self, problem: Problem) -> Counts:
        """Rows without which the problem has a solution."""
        work, order = self._improver.reencoder, np.arange(len(problem.cost), dtype=np.int32)
        reduce_system(problem.start, problem.rows, problem.syndrome, problem.cost, order, work)
        blocked = np.unpackbits((work.syndrome & work.basis.open_rows).view(np.uint8), bitorder="little")
        return np.flatnonzero(blocked[: len(problem.syndrome)])

    def prove(self, problem: Problem, budget: Budget, slack: float = 0) -> bool:
        """Improve the incumbent until no solution is cheaper, or with `slack`, saves more than that."""
        tree = self._tree
        set_roots(tree, WHOLE)
        tree.state[RUNNING] = False
        return self.resume(problem, tree, len(problem.cost), budget, slack=slack)

    def resume(
        self, problem: Problem, tree: Tree, binary: int, budget: Budget, branch: bool = True, slack: float = 0
    ) -> bool:
        """Improve the incumbent until no cheaper solution first differs from it in one of the tree's roots.

        The bits from `binary` on may be fractions. A search that is running goes on where it was paused.
        """
        state, grid, cost = tree.state, None, cost_of(problem)
        self.lower_bound, sweeps = 0.0, max(_FIRST_SWEEPS, state[RUNNING] * TURN_SWEEPS / 2)
        for turn in itertools.count(1):
            before = state[WORK]
            if not state[RUNNING]:
                grid, cost = start_search(problem, tree, binary, branch), cost_of(problem)
                state[TARGET] -= int(slack / grid.unit * grid.steps)
            work = min(WORK_PER_CALL, max(budget.work, 0))
            outcome = search(problem, tree, TUNED, int(min(sweeps, work / sweep_work(problem) + 1)))
            budget.spend(state[WORK] - before + _TURN_WORK)
            if outcome == PROVEN:
                self.lower_bound = bound_from(grid, cost, state[TARGET] + 1) if grid and slack else cost
                return True
            if grid:
                self.lower_bound = max(self.lower_bound, bound_from(grid, cost, tree_bound(tree)))
            if not budget.open:
                break
            if branch and binary >= len(problem.cost) and self._enumerate(problem, budget):
                self.lower_bound = cost_of(problem)
                return True
            if len(problem.syndrome) <= MOST_ROWS and budget.open and self.improve(problem, turn, budget):
                state[RUNNING] = False
            if state[RUNNING] and outcome == STALLED:
                break
            sweeps = min(1.5 * sweeps, WORK_PER_CALL)
        return False

    def _enumerate(self, problem: Problem, budget: Budget) -> bool:
        """Run through all cheap patterns, if that takes no more than a few times the work done so far.

        It leaves the incumbent alone unless it gets to the end.
        """
        if len(problem.syndrome) > _MOST_ENUMERATED_ROWS:
            return False
        if not resolves(problem.cost, _SUM_RESOLUTION * cost_of(problem)):
            return False
        work, trial = self._improver.reencoder, problem._replace(error=problem.error.copy())
        order = np.argsort(problem.cost, kind="stable").astype(np.int32)
        order = order[np.diff(problem.start)[order] > 0]
        spares = reduce_system(problem.start, problem.rows, problem.syndrome, problem.cost, order, work)
        spare_cost = np.concatenate([[0], problem.cost[work.basis.spare_columns[:spares]], [np.inf]])
        allowed = min(budget.work, 30 * budget.spent + 1e6)
        if _log_patterns(spare_cost[1:-1], cost_of(problem)) > math.log(allowed):
            return False
        pivots = work.basis.pivot_column[: len(problem.syndrome)]
        with np.errstate(over="ignore"):
            least_pivots = np.append(0, np.cumsum(np.sort(problem.cost[pivots[pivots >= 0]])))
        walk = Enumeration(spare_cost, least_pivots, np.zeros(spares + 2, np.int32), trial.error.copy())
        depth, steps = 0, 1000
        while depth >= 0 and budget.open:
            depth = exhaust(trial, work, walk, depth, steps)
            budget.spend(steps)
            steps = min(4 * steps, WORK_PER_CALL)
        if depth < 0:
            problem.error[:] = trial.error
        return depth < 0


def _log_patterns(costs: Doubles, limit: float) -> float:
    """About how many subsets cost less than `limit`, as a logarithm: a tenth of Chernoff's bound."""
    slopes = np.array([0, 4, 6, 9, 13, 19, 28])
    shares = costs[costs < limit] / limit
    return float((slopes + np.log1p(np.exp(-np.outer(slopes, shares))).sum(axis=1)).min()) - math.log(10)
