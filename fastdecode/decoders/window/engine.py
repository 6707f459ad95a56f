"""The window decoder's engine: kernels slide the window, and hand back what they cannot settle."""

import math
from collections.abc import Callable

import numpy as np

from fastdecode.budget import Budget
from fastdecode.codes.band import band_height, ended, frontiers, longest_look_back, widest_window
from fastdecode.decoders.engine import Ending, Engine
from fastdecode.decoders.prover import Prover
from fastdecode.decoders.window.hard import HardWindows
from fastdecode.decoders.window.settings import Settings
from fastdecode_native.arrays import Bits, Counts, Samples
from fastdecode_native.band import ENDLESS, Band
from fastdecode_native.proof import slide as native
from fastdecode_native.proof.problem import Problem, trimmed
from fastdecode_native.proof.search import WORK
from fastdecode_native.proof.source import Source, source_of
from fastdecode_native.proof.window import (
    DROPPED,
    FINAL,
    INTACT,
    PROVEN_HERE,
    PROVEN_WINDOWS,
    TOP,
    WINDOWS,
    adopt,
    load,
    new_window,
)

STATS = ("windows", "proven", "solver_calls", "step_backs")
_CREDIT_SHARE = 1 / 8
"""What one window may take of the credit: hard windows come in runs."""


class WindowEngine(Engine):
    """Decodes one frame or one stream. `reopened` is how many rows before the window a problem may span."""

    history = 0

    def __init__(
        self,
        band: Band,
        settings: Settings,
        check: Callable[[], None] = lambda: None,
        progress: Callable[[int, int], object] | None = None,
        reopened: int = 0,
    ) -> None:
        self._band, self._settings, self._plan = band, settings, settings.plan
        self._check, self._progress = check, progress
        plan = self._plan
        self.delay = widest_window(band, plan.window + plan.back + 1)
        height = min(plan.window + max(plan.back, reopened) + plan.step, band.height)
        width = min(widest_window(band, height) + band.columns, band.width)
        edges = min(width * _largest_gap(band.column_start), height * _largest_gap(band.row_start))
        self._window = new_window(height, width, edges, longest_look_back(band))
        self._prover = Prover(height, width, edges)
        self._band_height = band_height(band)
        self.restart()

    def restart(self) -> None:
        """Forget all about the last frame, so that the next decodes as if it were alone."""
        super().__init__()
        self._window.cursor[:] = 0
        self._window.credit[0] = self._plan.savings
        self._hard = HardWindows(self._band, self._settings, self._prover)
        self._step_backs = 0

    @property
    def stats(self) -> dict[str, int]:
        windows, proven = self._window.cursor[[WINDOWS, PROVEN_WINDOWS]].tolist()
        return dict(zip(STATS, (windows, proven, self._hard.solver_calls, self._step_backs), strict=True))

    @property
    def work(self) -> int:
        """The work of the kernels so far."""
        return int(self._prover.tree.state[WORK])

    @property
    def solved_whole(self) -> bool:
        """Whether one window held the whole frame, and was proven."""
        return bool(self._window.cursor[WINDOWS] == self._window.cursor[PROVEN_WINDOWS] == 1)

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        source = source_of(samples)
        if ending != "open" and self._band.height == ENDLESS:
            self._slide(source, decided, received)
            self._band = ended(self._band, received, ending == "terminated")
        self._slide(source, decided, received)
        self.final = int(self._window.cursor[FINAL])

    def _slide(self, source: Source, decided: Bits, received: int) -> None:
        self._slide_to(ENDLESS, source, decided, received)

    def _slide_to(self, stop: int, source: Source, decided: Bits, received: int) -> bool:
        """Decode the windows before row `stop`; False if the samples ran out first."""
        band, window, prover = self._band, self._window, self._prover
        while window.cursor[TOP] < stop:
            self._check()
            outcome = native.slide(
                band, self._plan, window, prover.tree, prover.improver, source, decided, received, stop
            )
            if outcome == native.STARVED:
                return False
            if outcome == native.HARD:
                native.commit(band, self._plan, window, decided, self._settle(source))
            elif outcome == native.INFEASIBLE:
                self._step_back(source)
            if self._progress:
                self._progress(int(window.cursor[FINAL]), band.width)
        return True

    def _settle(self, source: Source) -> bool:
        window, top = self._window, int(self._window.cursor[TOP])
        problem = self._load(source, top)
        leaving, integral = native.question(self._band, self._plan, window)
        leaving = int(leaving)
        budget = Budget(window.credit[0] * _CREDIT_SHARE, self._settings.seconds, self._check)
        received = window.received[: len(problem.cost)]
        proven = self._hard.settle(problem, received, (top, self._frontier(top)), leaving, integral, budget)
        window.credit[0] = max(window.credit[0] - budget.spent, 0)
        adopt(self._band, window, problem, top)
        return proven

    def _step_back(self, source: Source) -> None:
        """Reopen the last commits. If there is no solution even so, give up the rows that are in the way."""
        window, top = self._window, int(self._window.cursor[TOP])
        start = max(top - self._plan.back, 0)
        self._step_backs += 1
        problem = self._load(source, start)
        if self._solve_afresh(problem) < math.inf:
            self._rewrite(problem, start)
            return
        problem = self._load(source, top)
        self._solve_afresh(problem)
        work = self._prover.improver.reencoder
        blocked = np.unpackbits((work.syndrome & work.basis.open_rows).view(np.uint8), bitorder="little")
        for row in (top + np.flatnonzero(blocked[: len(problem.syndrome)])).tolist():
            window.flags[row % len(window.flags)] |= DROPPED
            window.cursor[INTACT] = max(window.cursor[INTACT], row + 1)
            self.damaged.append((self._frontier(row - self._band_height), self._frontier(row + 1)))

    def _solve_afresh(self, problem: Problem) -> float:
        return self._prover.improve(problem, 0, math.inf, Budget(math.inf, math.inf, self._check))

    def _rewrite(self, problem: Problem, start: int) -> None:
        """Adopt a solution that begins at row `start`. The commits that it overrules lose their proofs."""
        window = self._window
        changed = adopt(self._band, window, problem, start)
        rows = np.arange(max(start - self._plan.step + 1, 0), window.cursor[TOP])
        rows = rows[frontiers(self._band, rows + self._plan.step) > changed] % len(window.flags)
        window.cursor[PROVEN_WINDOWS] -= np.count_nonzero(window.flags[rows] & PROVEN_HERE)
        window.flags[rows] &= ~np.uint8(PROVEN_HERE)

    def _load(self, source: Source, top: int) -> Problem:
        return trimmed(self._window.room, *load(self._band, self._window, source, top))

    def _frontier(self, row: int) -> int:
        return int(frontiers(self._band, np.array(row)))


def _largest_gap(start: Counts) -> int:
    return int(np.diff(start).max(initial=0))
