"""Questions to SCIP about a posed problem, and what its answers prove."""

import math
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from fastdecode.budget import Budget
from fastdecode.scip.formulation import Formulation
from fastdecode.scip.running import run
from fastdecode_native.arrays import Bits, Doubles
from fastdecode_native.proof.problem import Problem

_SCALE = 1e5
"""What the reference cost becomes, so that SCIP's absolute tolerances are tiny beside it."""
_TOLERANCE = 1e-4
_ITERATION_WORK = 50
"""A simplex iteration, for each row, in the units of the native budgets."""
_ITERATIONS_A_NODE, _SET_UP_ITERATIONS = 20, 300


class Answer(NamedTuple):
    """What one solve established."""

    finished: bool
    """Whether `pattern` is optimal; with no pattern, that there is none to be found."""
    pattern: Bits | None
    """The best error pattern, rounded where bits are continuous."""
    lower_bound: float


class Question:
    """A problem that `formulation` holds, and an objective for it.

    `reference` is the cost of some solution, or the sum of all costs. Proofs hold to about 1e-9 of it.
    """

    def __init__(
        self,
        formulation: Formulation,
        problem: Problem,
        received: Bits,
        reference: float,
        integral: bool = True,
    ) -> None:
        self._formulation, self._problem, self._received = formulation, problem, received
        self._integral, self._checked = integral, np.diff(problem.start) > 0
        cost = np.where(self._checked, problem.cost, 0)
        self._weights, self._unit, whole_numbers = _weights(cost, reference, 2 if integral else 1e4)
        self._whole_numbers = whole_numbers and integral
        self._offset = float(self._weights @ received)

    def optimum(self, budget: Budget, warm: bool) -> Answer:
        """Solve the problem as it stands; if `warm`, from the incumbent."""
        model = self._prepared()
        if warm:
            word = self._received ^ self._problem.error
            halves = (self._formulation.matrix @ word - self._formulation.parity) // 2
            start = model.createSol()
            variables = self._formulation.variables + self._formulation.halves
            for variable, value in zip(variables, word.tolist() + halves.tolist(), strict=True):
                model.setSolVal(start, variable, value)
            model.addSol(start)
        return self._answer(budget, math.inf)

    def cheaper_elsewhere(self, budget: Budget, leaving: int) -> Answer:
        """Look only for a solution that beats the incumbent and differs from it in the first bits."""
        model, word = self._prepared(), self._received ^ self._problem.error
        variables = self._formulation.variables
        changes = [1 - variables[bit] if word[bit] else variables[bit] for bit in range(leaving)]
        differs = model.addCons(quicksum(c for bit, c in enumerate(changes) if self._checked[bit]) >= 1)
        margin = 0.5 if self._whole_numbers else _TOLERANCE
        answer = self._answer(budget, float(self._weights @ self._problem.error) - margin)
        model.freeTransform()
        model.delCons(differs)
        return answer

    def _prepared(self) -> Any:
        model = self._formulation.model
        model.freeTransform()
        slopes = (self._weights * (1 - 2.0 * self._received)).tolist()
        model.setObjective(quicksum(a * f for a, f in zip(slopes, self._formulation.variables, strict=True)))
        return model

    def _answer(self, budget: Budget, cutoff: float) -> Answer:
        formulation, model = self._formulation, self._formulation.model
        iteration_work = _ITERATION_WORK * (len(self._problem.syndrome) + 1)
        iterations = int(min(max(budget.work, 0) / iteration_work + _SET_UP_ITERATIONS, 2**31 - 1))
        if formulation.separator:
            formulation.separator.most_iterations = iterations
        model.setParams(
            {
                "limits/totalnodes": iterations // _ITERATIONS_A_NODE,
                "limits/time": min(max(budget.seconds, 0), model.infinity()),
                "lp/iterlim": max(iterations, 10 * len(self._problem.syndrome)),
            }
        )
        model.setObjlimit(min(cutoff - self._offset, model.infinity()))
        run(model, budget.check, formulation)
        finished, pattern = model.getStatus() in ("optimal", "infeasible"), None
        if model.getNSols() and model.getSolObjVal(best := model.getBestSol()) + self._offset < cutoff:
            word = np.array([model.getSolVal(best, f) > 0.5 for f in formulation.variables], np.uint8)
            pattern = (word ^ self._received) & self._checked
            if self._integral and np.any((formulation.matrix @ pattern + self._problem.syndrome) & 1):
                finished, pattern = False, None
        bound, spent = 0.0, 0
        if model.getStageName() in ("SOLVING", "SOLVED"):
            bound, spent = max(model.getDualbound() + self._offset - _TOLERANCE, 0), model.getNLPIterations()
        bound = math.ceil(bound) if self._whole_numbers else bound
        budget.spend((spent + _SET_UP_ITERATIONS) * iteration_work)
        return Answer(finished, pattern, bound * self._unit)


def _weights(cost: Doubles, reference: float, cap: float) -> tuple[Doubles, float, bool]:
    """Costs in a range that suits SCIP, the cost that 1 stands for, and whether they are whole numbers.

    A bit that costs `cap` times the reference is in no optimum, so it need not weigh more.
    """
    least = float(cost[cost > 0].min(initial=np.inf))
    if least == math.inf:
        return cost, 1.0, True
    reference = max(reference, least)
    cost = np.minimum(cost, cap * reference)
    if cost.max() <= _SCALE * least and not np.fmod(cost, least).any():
        return cost / least, least, True
    return cost / reference * _SCALE, reference / _SCALE, False
