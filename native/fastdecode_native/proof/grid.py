"""Costs as small integers, rounded so that a bound on them is a bound on the true costs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.problem import Problem, pattern_cost

TYPICAL = 512
"""A typical bit costs about this many steps, and the incumbent's dearest up to twice as many. It is the
largest power of two at which the bound's 16 bits leave a check a price of four typical costs."""
MOST = 12 * TYPICAL - 1
"""No bit costs more steps than this, so that twice a cost and that of fixing the bit fit in 16 bits."""
_FINEST_GRAIN = 1 / (2 * TYPICAL)


class Grid(NamedTuple):
    """How the costs of a problem were rounded."""

    unit: float
    """Together with `steps`: a cost of `unit` is that many steps."""
    steps: int
    exact: bool
    """Whether all costs that matter are multiples of `unit`."""
    incumbent: int
    """The incumbent's cost in steps."""


@inline
def _grain(problem: Problem, top: float) -> float:
    """The greatest common divisor of the costs, or 0 if it is too fine to be of use.

    The remainder of two floats is exact. A bit that costs as much as the whole incumbent is in no
    cheaper solution, and does not count.
    """
    grain, total = top, pattern_cost(problem.cost, problem.error)
    for cost in problem.cost:
        if cost != grain and cost < total:
            while cost:
                grain, cost = cost, np.fmod(grain, cost)
                if grain < top * _FINEST_GRAIN:
                    return 0.0
    return grain


@subroutine
def quantise(problem: Problem, steps: NDArray[np.int16]) -> Grid:
    """Round the incumbent's bits up and all others down.

    Whatever a solution saves on the incumbent, it then saves at least as much in steps.
    """
    top = 0.0
    for bit in range(len(problem.cost)):
        if problem.error[bit]:
            top = max(top, problem.cost[bit])
    grain = _grain(problem, top) if top else 0.0
    unit, count = grain, int((TYPICAL if grain == top else 2 * TYPICAL) / (top / grain)) if grain else 1
    if not grain:
        unit = max(
            math.ldexp(1.0, math.frexp(top)[1]) / (2 * TYPICAL), 5e-324
        )  # a power of two divides exactly
    incumbent = 0
    for bit in range(len(problem.cost)):
        cost = problem.cost[bit]
        steps[bit] = int(min(cost / unit * count, MOST))
        if problem.error[bit]:
            steps[bit] += not grain and steps[bit] * unit < cost
            incumbent += steps[bit]
    return Grid(unit, count, grain > 0, incumbent)


@inline
def target(grid: Grid, integral: bool) -> int:
    """The most steps that a cheaper solution can cost. One with fractions need not save a whole unit."""
    return grid.incumbent - (grid.steps if integral and grid.exact else 1)
