"""The windows that the slide loop hands back: a longer native search, then SCIP."""

from typing import TYPE_CHECKING

from fastdecode.budget import Budget
from fastdecode.decoders.prover import NATIVE_SHARE, Prover, cost_of, worth_solver
from fastdecode.decoders.window.settings import Settings
from fastdecode_native.arrays import Bits
from fastdecode_native.band import Band
from fastdecode_native.proof.problem import Problem, offer
from fastdecode_native.proof.search import WHOLE

if TYPE_CHECKING:
    from fastdecode.scip.window_models import WindowModels


class HardWindows:
    """Settles the hard windows of one frame or stream, and keeps its SCIP models."""

    def __init__(self, band: Band, settings: Settings, prover: Prover) -> None:
        self._band, self._settings, self._prover = band, settings, prover
        self._models: WindowModels | None = None
        self.solver_calls = 0

    def settle(
        self,
        problem: Problem,
        received: Bits,
        origin: tuple[int, int],
        leaving: int,
        integral: bool,
        budget: Budget,
    ) -> bool:
        """Leave the best pattern in `problem.error`; say whether its leaving bits are those of an optimum.

        `origin` is the window's first row and first bit.
        """
        settings, plan = self._settings, self._settings.plan
        if plan.bound:
            if self._prover.prove(problem, leaving, integral, budget.part(NATIVE_SHARE), plan.branch):
                return True
            if not worth_solver(problem, budget):
                return False

        from fastdecode.scip.solving import Question
        from fastdecode.scip.window_models import WindowModels

        self._models = self._models or WindowModels(settings.model, self._band, settings.cuts)
        model = self._models.pose(problem, received, len(received) if integral else leaving, *origin)
        self.solver_calls += 1
        question = Question(model, problem, received, cost_of(problem), integral)
        if settings.ask and leaving != WHOLE:
            answer = question.cheaper_elsewhere(budget, leaving)
            if answer.pattern is None:
                return answer.finished
            if integral:
                offer(problem, answer.pattern, cost_of(problem))
        answer = question.optimum(budget, warm=integral and plan.warm_start)
        if answer.pattern is None:
            return False
        if integral:
            offer(problem, answer.pattern, cost_of(problem))
        elif answer.finished:  # the next window's incumbent is mended to fit
            problem.error[:leaving] = answer.pattern[:leaving]
        return answer.finished
