"""The window decoder's engine: kernels slide the window, and hand back what they cannot settle."""

import math
from collections.abc import Callable
from functools import cached_property

from fastdecode.budget import Budget
from fastdecode.codes.band import band_height, ended, widest_window
from fastdecode.decoders.engine import Ending, Engine
from fastdecode.decoders.prover import Prover
from fastdecode.decoders.window.hard import HardWindows
from fastdecode.decoders.window.settings import WindowSettings
from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.band import ENDLESS, Band
from fastdecode_native.proof.problem import Problem
from fastdecode_native.proof.slide import HARD, INFEASIBLE, OFF_COURSE
from fastdecode_native.proof.slider import Footprint, Slider, Workspace
from fastdecode_native.proof.source import SampleRing, source_of
from fastdecode_native.proof.tree import ROOTS

STATS = ("windows", "proven", "solver_calls", "step_backs")


class WindowEngine(Engine):
    """Decodes one frame or one stream. Engines that take turns on one thread may share a workspace."""

    history = 0

    def __init__(
        self,
        band: Band,
        settings: WindowSettings,
        footprint: Footprint,
        check: Callable[[], None] = lambda: None,
        workspace: Workspace | None = None,
    ) -> None:
        super().__init__()
        self.settings, self.footprint, self._check = settings, footprint, check
        self.slider = Slider(band, settings.plan, footprint, workspace or Workspace(footprint))
        self._hard = HardWindows(band, settings)
        self._step_backs, self._hard_work = 0, 0.0

    @cached_property
    def delay(self) -> int:  # type: ignore[override]
        plan = self.settings.plan
        return widest_window(self.slider.band, plan.window + plan.back + 1)

    @property
    def stats(self) -> dict[str, int]:
        return dict(zip(STATS, (*self.slider.counts, self._hard.solver_calls, self._step_backs), strict=True))

    @property
    def work(self) -> float:
        """The work so far, if the workspace is this engine's own."""
        return self.slider.work + self._hard_work

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        source, slider = source_of(samples), self.slider
        self.slide(source, decided, received)
        if ending != "open" and slider.band.height == ENDLESS:
            slider.band = ended(slider.band, received, ending == "terminated")
            self.slide(source, decided, received)
        self.final = slider.final

    def slide(
        self,
        source: SampleRing,
        decided: Bits,
        received: int,
        stop: int = ENDLESS,
        progress: Callable[[int, int], object] | None = None,
    ) -> None:
        """Decode the windows that begin before row `stop`, as far as the samples go."""
        slider = self.slider
        while slider.top < stop and (outcome := slider.slide(source, decided, received, stop)) is not None:
            self._check()
            if outcome == HARD:
                self._settle(source, decided)
            elif outcome == INFEASIBLE:
                self._step_back(source)
            elif outcome == OFF_COURSE:
                self._recover(source)
            if progress:
                progress(slider.final, slider.band.width)

    def take_over(self, other: "WindowEngine") -> bool:
        """Go on from the end of an engine that began here, if it did exactly what this one would have done.

        A step back may have changed the past that it was given, and SCIP's models remember their own.
        """
        if other._step_backs or (other._hard.solver_calls and self._hard.solver_calls):
            return False
        if not self.slider.take_over(other.slider):
            return False
        if other._hard.solver_calls:
            self._hard = other._hard
        return True

    @cached_property
    def _prover(self) -> Prover:
        return Prover(*self.footprint.reopened)

    def _settle(self, source: SampleRing, decided: Bits) -> None:
        slider = self.slider
        posed, tree = slider.hard_window(source)
        leaving = slider.frontier(posed.top + slider.plan.step) - posed.first_bit
        budget = Budget(slider.allowance, self.settings.seconds, self._check)
        proven = self._hard.settle(posed, tree, leaving, self._prover, budget)
        self._hard_work += budget.spent
        slider.commit(posed, int(tree.state[ROOTS]), proven, budget.spent, decided)

    def _step_back(self, source: SampleRing) -> None:
        """Reopen the last commits. If there is no solution even so, give up the rows that are in the way."""
        slider, top = self.slider, self.slider.top
        self._step_backs += 1
        if slider.plan.back:
            posed = slider.pose(source, max(top - slider.plan.back, 0))
            if self._solve_afresh(posed.problem):
                slider.rewrite(posed)
                return
        rows = top + self._prover.rows_in_the_way(slider.pose(source, top).problem)
        slider.give_up(rows)
        height = band_height(slider.band)
        self.damaged += [(slider.frontier(row - height), slider.frontier(row + 1)) for row in rows.tolist()]

    def _recover(self, source: SampleRing) -> None:
        """Only a plan that checks its course calls for this."""
        raise NotImplementedError

    def _solve_afresh(self, problem: Problem) -> bool:
        budget = Budget(math.inf, math.inf, self._check)
        solved = self._prover.find_solution(problem, budget)
        self._hard_work += budget.spent
        return solved
