"""How much a proof may cost."""

import math
import time
from collections.abc import Callable
from typing import Any

from fastdecode import checks

AS_WRITTEN = 100
"""Without shortcuts the solver does all the work, and budgets are this many times larger."""


def check_effort(effort: Any) -> float:
    """The factor on a decoder's budget of work, which may be infinite."""
    if isinstance(effort, float) and effort == math.inf:
        return math.inf
    return checks.number("effort", effort, 0)


class Budget:
    """Work, which is the same on every run, and perhaps a clock. A unit of work takes a few nanoseconds."""

    def __init__(
        self, work: float, seconds: float, check: Callable[[], None], parent: "Budget | None" = None
    ) -> None:
        self._work, self._deadline, self._parent = work, time.monotonic() + seconds, parent
        self.check = check
        """Raises once the call has been interrupted."""
        self.spent = 0.0

    @property
    def work(self) -> float:
        """The work that is left."""
        return self._work - self.spent

    @property
    def seconds(self) -> float:
        """The time that is left."""
        return self._deadline - time.monotonic()

    @property
    def open(self) -> bool:
        """Whether both work and time are left."""
        self.check()
        return self.work > 0 and self.seconds > 0

    def spend(self, work: float) -> None:
        """Charge work that was done."""
        self.spent += work
        if self._parent:
            self._parent.spend(work)

    def part(self, fraction: float) -> "Budget":
        """A fraction of what is left. What the part spends, this budget spends too."""
        return Budget(self.work * fraction, self.seconds * fraction, self.check, self)
