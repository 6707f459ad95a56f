"""Closing the gap of a frame or a region: the native search first, then SCIP's branch and cut."""

import numpy as np

from fastdecode.budget import Budget
from fastdecode.decoders.prover import NATIVE_SHARE, Prover, cost_of, worth_solver
from fastdecode_native.proof.improve import MOST_ROWS
from fastdecode_native.proof.problem import Problem, offer

_NARROWING = 0.75


class Closer:
    """Each method may replace the problem's incumbent, and returns a lower bound: its cost, once proven."""

    def __init__(self, height: int, width: int, edges: int) -> None:
        self.prover = Prover(height, width, edges)
        self.solver_calls = 0

    def close(self, problem: Problem, budget: Budget) -> float:
        """Go straight for a proof."""
        self.prover.prove(problem, budget.part(NATIVE_SHARE))
        return self._finish(problem, self.prover.lower_bound, 0, budget)

    def narrow(self, problem: Problem, bound: float, tolerance: float, budget: Budget) -> float:
        """Raise `bound` in stages until it is within `tolerance`: a search that is cut off proves nothing.

        A stage that is too fine for the grid raises nothing, and the next one then goes all the way.
        """
        native = budget.part(NATIVE_SHARE)
        prover = Prover(len(problem.syndrome), len(problem.cost), len(problem.rows))
        stuck = False
        while (gap := cost_of(problem) - bound) > tolerance and native.open:
            last = stuck or gap <= 2 * tolerance + problem.cost.mean() / 4
            done = prover.prove(problem, native, slack=tolerance if last else _NARROWING * gap)
            stuck, bound = prover.lower_bound <= bound, max(bound, prover.lower_bound)
            if not done:
                break
            if last:
                return bound
        return self._finish(problem, bound, tolerance, budget)

    def _finish(self, problem: Problem, bound: float, tolerance: float, budget: Budget) -> float:
        cost = cost_of(problem)
        if (
            cost - bound <= tolerance
            or len(problem.syndrome) > MOST_ROWS
            or not worth_solver(problem, budget)
        ):
            return bound
        from fastdecode.scip.formulation import Formulation
        from fastdecode.scip.solving import Question

        self.solver_calls += 1
        model, zeros = Formulation(cuts=True), np.zeros_like(problem.error)
        model.pose(problem, zeros, len(zeros))
        answer = Question(model, problem, zeros, cost).optimum(budget, warm=True)
        if answer.pattern is None:
            return bound
        offer(problem, answer.pattern)
        cost = cost_of(problem)
        return cost if answer.finished else min(max(bound, answer.lower_bound), cost)
