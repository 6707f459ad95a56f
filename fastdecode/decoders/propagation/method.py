"""The options of message passing, and the method that a decoder makes of them."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from fastdecode import checks
from fastdecode.decoders.propagation import tuning
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.rules.min_star import MinStar
from fastdecode_native.propagation.rules.min_sum import CorrectedMinSum, Correction
from fastdecode_native.propagation.rules.sum_product import SumProduct
from fastdecode_native.propagation.schedule import STATS, SweepLimits

ITERATIONS, MOST_ITERATIONS = 100, 10**9
DELAY_STATS = "doubtful", "out_of_budget"
REPAIR_STATS = "regions", "restarts", "reencodings"

Schedule = Literal["layered", "flooding"]


@dataclass
class SweepOptions:
    """What a user may choose, checked. A decoder has those that its signature lists."""

    iterations: int = ITERATIONS
    window: int | None = None
    step: int | None = None
    first_iterations: int | None = None
    schedule: Schedule = "layered"
    early_stop: bool = True
    crossover: float | None = None
    delay: int | None = None

    def __post_init__(self) -> None:
        self.iterations = checks.integer("iterations", self.iterations, 1, MOST_ITERATIONS)
        for name in "window", "step", "first_iterations", "delay":
            if getattr(self, name) is not None:
                most = MOST_ITERATIONS if name == "first_iterations" else checks.LARGEST_COUNT
                setattr(self, name, checks.integer(name, getattr(self, name), 1, most))
        checks.choice("schedule", self.schedule, ("layered", "flooding"))
        self.early_stop = checks.flag("early_stop", self.early_stop)
        if self.step is not None and self.window is None:
            raise ValueError(
                f"step needs a window to move; set window too, or leave step out, got {self.step}"
            )
        if self.step is not None and self.window is not None and self.step > self.window:
            raise ValueError(f"step must be at most the window, {self.window} rows, got {self.step}")
        if self.crossover is not None:
            self.crossover = checks.number("crossover", self.crossover)
            if not 0 < self.crossover < 0.5:
                raise ValueError(f"crossover must be above 0 and below 0.5, or None, got {self.crossover!r}")


class Method(NamedTuple):
    """A rule with its options, and how it is fed."""

    options: SweepOptions
    rule: Rule
    sure: float
    """The LLR that leaving bits must reach for a window to stop early."""
    probes: int = 0
    """The checks from which the crossover probability of hard decisions is estimated."""
    any_scale: bool = False
    """Whether the unit of the samples is found out. Otherwise LLRs are taken at their word."""
    careful: bool = True
    """Whether the unit of an uneven frame is found by peeling, and not taken from its weakest stretch."""
    for_uneven: tuple[tuple[Rule, float], ...] = ()
    """The rule and the factor on the unit for uneven frames with few strong bits, and for those with many."""
    automatic: bool = False
    """Whether stronger stages follow where the rule fails."""
    textbook: bool = False
    """Whether every sweep must update every row, and in the matrix's order where that matters."""

    @property
    def flooding(self) -> bool:
        return self.options.schedule == "flooding"

    @property
    def in_order(self) -> bool:
        """Whether a layout must keep the matrix's order of the rows."""
        return self.textbook and not self.flooding

    @property
    def limits(self) -> SweepLimits:
        given = self.options
        first = given.first_iterations or given.iterations
        return SweepLimits(first, given.iterations, given.early_stop, self.automatic)

    def stats(self, windows: bool) -> tuple[str, ...]:
        """The names of the counts. Kernels keep the first, and repairs the last."""
        if self.options.delay is not None:
            return STATS + DELAY_STATS + REPAIR_STATS
        return tuple(name for name in STATS if windows or name != "windows") + REPAIR_STATS * self.automatic


def min_sum(options: SweepOptions, H: Any) -> Method:
    """Min-sum for a matrix with these columns."""
    degrees, usual = H.getnnz(axis=0), tuning.MIN_SUM_STEPS
    low_rate = np.mean(degrees == 1) > 0.25 and np.mean(degrees == 2) < 0.1  # as in 5G below rate 1/2
    steps, caution = (tuning.LOW_RATE_STEPS, tuning.LOW_RATE_CAUTION) if low_rate else (usual, 1.0)
    rule, thinned = _corrected(tuning.MIN_SUM, steps), _corrected(tuning.MIN_SUM_THINNED, usual)
    return Method(
        options, rule, tuning.SURE_MIN_SUM, any_scale=True, for_uneven=((rule, caution), (thinned, 1.0))
    )


def min_star(options: SweepOptions) -> Method:
    return Method(
        options, MinStar(round(tuning.MIN_STAR_KNEE * MinStar(0).steps)), tuning.SURE_LLR, probes=512
    )


def sum_product(options: SweepOptions) -> Method:
    return Method(options, SumProduct(), tuning.SURE_LLR, probes=4096)


def _corrected(table: dict[int, Any], steps: float) -> CorrectedMinSum:
    """The table lists the degrees at which the correction changes. Below the first there is none."""
    rows = np.array([(0, 0, 0), *table.values()])[
        np.searchsorted(list(table), np.arange(max(table) + 1), "right")
    ]
    knee, slope, offset = np.rint(rows * (steps, 1, 16 * steps)).T
    return CorrectedMinSum(Correction.many(len(knee), knee=knee, slope=slope, offset=offset), steps)
