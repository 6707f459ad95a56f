"""The windows that the kernels hand back: a longer native search, then SCIP."""

from typing import TYPE_CHECKING

from fastdecode.budget import Budget
from fastdecode.decoders.prover import NATIVE_SHARE, Prover, cost_of, in_range, resolves, worth_solver
from fastdecode.decoders.window.settings import WindowSettings
from fastdecode_native.band import Band
from fastdecode_native.proof.problem import Problem, offer
from fastdecode_native.proof.slider import Posed
from fastdecode_native.proof.tree import ROOTS, RUNNING, Tree

if TYPE_CHECKING:
    from fastdecode.scip.window_models import WindowModels


class HardWindows:
    """Settles the hard windows of one frame or stream, and keeps its SCIP models."""

    def __init__(self, band: Band, settings: WindowSettings) -> None:
        self._band, self._settings = band, settings
        self._models: WindowModels | None = None
        self.solver_calls = 0

    def settle(self, posed: Posed, tree: Tree, leaving: int, prover: Prover, budget: Budget) -> bool:
        """Improve the window's incumbent, and say whether its leaving bits are those of an optimum.

        From the last window of a frame, whose roots are WHOLE, all bits leave.
        """
        plan, whole = self._settings.plan, tree.state[ROOTS] == 1 and tree.roots[0] < 0
        integral, leaving = plan.integral or whole, len(posed.received) if whole else leaving
        binary = len(posed.received) if integral else leaving

        def attempt(problem: Problem) -> bool:
            if plan.bound:
                if whole and prover.improve(problem, 0, budget):
                    tree.state[RUNNING] = False
                proven = prover.resume(problem, tree, binary, budget.part(NATIVE_SHARE), plan.branch)
                tree.state[RUNNING] = False  # Another attempt has other costs.
                if proven or not worth_solver(problem, budget):
                    return proven
            return self._ask_solver(posed._replace(problem=problem), leaving, integral, budget)

        return in_range(posed.problem, attempt)[0]

    def _ask_solver(self, posed: Posed, leaving: int, integral: bool, budget: Budget) -> bool:
        from fastdecode.scip.solving import RESOLUTION, Question
        from fastdecode.scip.window_models import WindowModels

        settings, (problem, received, *origin) = self._settings, posed
        self._models = self._models or WindowModels(settings.model, self._band, settings.cuts)
        model = self._models.pose(problem, received, len(received) if integral else leaving, *origin)
        self.solver_calls += 1
        question = Question(model, problem, received, cost_of(problem), integral)
        if settings.ask and leaving < len(received):
            answer = question.cheaper_elsewhere(budget, leaving)
            if answer.pattern is None:
                return answer.finished and resolves(problem.cost[:leaving], RESOLUTION * cost_of(problem))
            if integral:
                offer(problem, answer.pattern)
        answer = question.optimum(budget, warm=integral and settings.warm_start)
        if answer.pattern is None:
            return False
        if integral:
            offer(problem, answer.pattern)
        elif answer.finished:  # only the leaving bits are committed; the others remain as a hint
            problem.error[:leaving] = answer.pattern[:leaving]
        return answer.finished and resolves(problem.cost[:leaving], RESOLUTION * answer.cost)
