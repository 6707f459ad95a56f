"""The search at a doubtful position, for the cheapest error pattern that satisfies the window's checks.

That is the optimum of the window's integer program. The search looks for it and does not prove it: legs of
restarts estimate the errors, and re-encoding turns each estimate into a pattern that satisfies the checks.
"""

import math
from typing import NamedTuple

import numpy as np

from fastdecode.decoders.delay import tuning
from fastdecode.decoders.delay.course import Course
from fastdecode_native.binding import Bound
from fastdecode_native.delay.search import Legs, Subproblem, run_leg
from fastdecode_native.propagation.layouts.frames import frame_plan
from fastdecode_native.propagation.restarts import WEIGHT_SHIFT, log_chance
from fastdecode_native.propagation.state import Sizes, new_state
from fastdecode_native.reencode import find_margins, new_reencoder, reencode
from fastdecode_native.vector import WIDTH


class Pattern(NamedTuple):
    """What is known of the cheapest pattern that a search found."""

    trusted: bool
    excess: float
    """The LLR by which it costs more than the last estimate, once that is charged for its failed checks."""
    legs: int
    noisiness: float


class Searcher:
    """One thread's search. The region goes into `part`, and so does the pattern that is found."""

    def __init__(self, course: Course) -> None:
        rule, (rows, columns, edges) = course.min_sum, course.region
        self.steps, self.part = rule.steps, Subproblem.new(course.region)
        self._reencoder = new_reencoder(rows, columns)
        plan = frame_plan(course.H, np.int8)
        work = new_state(
            Sizes(columns * WIDTH, rows * WIDTH, edges * WIDTH, 0, 0, plan.sizes.degree, 0),
            rule,
            freezing=True,
        )
        low, high = tuning.MEMORY_WEIGHTS
        shares = (np.random.PCG64(0).random_raw(2**15 + WIDTH) >> 11) / 2.0**53
        weights = np.rint((low + (high - low) * shares) * 2**WEIGHT_SHIFT).astype(np.int8)
        room = np.zeros(columns * WIDTH, np.int16), np.zeros(2 * WIDTH, np.int64)
        check_cost = round(tuning.CHECK_LLR * rule.steps)
        self._legs = Legs(plan.layout.graph, rule, work, weights, tuning.LEG_SWEEPS, check_cost, *room)
        self._budget = max(round(tuning.LEGS * min((tuning.LEG_ROWS + course.stairs.past) / rows, 1) ** 2), 1)
        self._head, self._redundancy = round(tuning.HEAD * course.span), course.redundancy
        self._run_leg = Bound(run_leg)

    def run(self) -> Pattern | None:
        """None if the bits that may be in error cannot satisfy the checks."""
        part, bounds, best = self.part, self.part.bounds, np.inf
        height, width = int(bounds["stop"] - bounds["first"]), int(bounds["end"] - bounds["oldest"])
        order, error = part.order[: bounds["free"]], part.error[:width]
        system = part.column_start, part.column_rows, part.syndrome[:height], part.cost, order
        for leg in range(self._budget + 1):
            if leg:
                self._run_leg.call(self._legs, part, leg)
            best = reencode(*system, tuning.PAIRS, best, error, self._reencoder)
            if best == np.inf:
                return None
            excess = (best - bounds["weight"]) / self.steps - tuning.MENDING_LLR * bounds["failed"]
            if excess <= tuning.TRUSTED_LLR:
                find_margins(part.cost, error, len(order), height, self._reencoder, part.margins[:width])
                return Pattern(True, excess, leg, self._noisiness(width))
        return Pattern(False, excess, leg, self._noisiness(width))

    def _noisiness(self, width: int) -> float:
        """The share of the checks by which pure noise would have one pattern whose head is as cheap.

        After a wrong decision, the free end of each window lets patterns follow a wrong codeword at little
        excess. Their heads then cost as much as noise does, and this is about 1.
        """
        first = int(self.part.bounds["anchor"] - self.part.bounds["oldest"])
        head = slice(first, min(first + self._head, width))
        values = self.part.values[head]
        heard = int(np.count_nonzero(values))
        patterns = log_chance(values, self.part.error[head], len(values) - heard)
        return patterns / math.log(2) / max(heard * self._redundancy, 1)
