"""One frame's way through the exact decoder: a first codeword, then a proof or a better one."""

import math
from typing import Any, NamedTuple

import numpy as np

from fastdecode.budget import Budget
from fastdecode.codes.code import Code
from fastdecode.decoders.exact.closer import Closer
from fastdecode.decoders.exact.regions import bound_by_regions
from fastdecode.decoders.prover import cost_of
from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.proof.improve import MOST_ROWS
from fastdecode_native.proof.problem import Problem, add_columns, keep_summable, offer

_LONG_BANDS = 6
"""A frame that is this many times as tall as its band is worth cutting into regions."""
_LONG_ROWS = 512


class Verdict(NamedTuple):
    """The outcome for one frame."""

    word: Bits
    valid: bool
    optimal: bool
    lower_bound: float
    solver_calls: int


class FrameSolver:
    """Solves frames of one code, one after another, on one thread."""

    def __init__(self, code: Code, columns: Any, band_height: int) -> None:
        self._code, self._band_height = code, band_height
        self._start, self._rows = columns.indptr.astype(np.int32), columns.indices.astype(np.int32)
        self._closer = Closer(code.H.shape[0], code.n, len(self._rows))

    def solve(self, samples: Samples, guesses: list[Bits], budget: Budget) -> Verdict:
        """Start from the best of the guesses; the first of them is the answer if no codeword is found."""
        problem, received, scale = self._pose(samples)
        cost = math.inf
        for guess in guesses:
            cost = self._try(problem, received, guess, cost)
        if cost == math.inf and not self._find_codeword(problem, received, guesses[0], budget):
            return Verdict(np.where(problem.cost < np.inf, guesses[0], received), False, False, 0.0, 0)
        closer, bound = self._closer, 0.0
        closer.solver_calls = 0
        if len(problem.syndrome) > max(_LONG_BANDS * self._band_height, _LONG_ROWS):
            bound = bound_by_regions(problem, closer, self._band_height, budget)
        if bound < cost_of(problem) and (budget.open or not bound):
            bound = max(bound, closer.close(problem, budget))
        optimal = bound >= cost_of(problem)
        return Verdict(received ^ problem.error, True, optimal, bound / scale, closer.solver_calls)

    def solve_as_written(self, samples: Samples, budget: Budget) -> Verdict:
        """The paper's model on SCIP, with no start and no help."""
        from fastdecode.scip.formulation import Formulation
        from fastdecode.scip.solving import Question

        problem, received, scale = self._pose(samples)
        model = Formulation(cuts=False)
        model.pose(problem, received, len(received))
        reference, cost, calls = float(problem.cost[problem.cost < np.inf].sum()), math.inf, 0
        while True:
            answer = Question(model, problem, received, reference).optimum(budget, warm=False)
            calls += 1
            if answer.pattern is not None:
                cost = offer(problem, answer.pattern, cost)
            if not (answer.finished and cost < 1e-3 * reference):
                break
            reference = cost  # SCIP's tolerances were too coarse for so cheap a word
        if cost == math.inf and not self._find_codeword(problem, received, received, budget):
            return Verdict(received, False, False, 0.0, calls)
        optimal = answer.finished and answer.pattern is not None
        bound = min(answer.lower_bound, cost_of(problem))
        return Verdict(received ^ problem.error, True, optimal, bound / scale, calls)

    def _pose(self, samples: Samples) -> tuple[Problem, Bits, float]:
        """The frame's problem, its hard decisions, and the factor that its costs were scaled by."""
        if samples.dtype == np.uint8:
            received, cost = samples.copy(), np.ones(len(samples))
        else:
            received, cost = (samples < 0).view(np.uint8), np.abs(samples, dtype=np.float64)
        syndrome = np.zeros(self._code.H.shape[0], np.uint8)
        problem = Problem(self._start, self._rows, syndrome, cost, np.zeros(len(cost), np.uint8))
        add_columns(problem, received, syndrome)
        if cost.max() == np.inf:
            degrees = np.diff(self._start)
            start = np.append(0, np.cumsum(degrees * (cost < np.inf))).astype(np.int32)
            problem = problem._replace(start=start, rows=self._rows[np.repeat(cost < np.inf, degrees)])
        return problem, received, keep_summable(cost)

    def _try(self, problem: Problem, received: Bits, word: Bits, best: float) -> float:
        """Offer a word, without its flips of bits that have no edges, if that satisfies every check."""
        pattern = (word ^ received) & (problem.start[1:] > problem.start[:-1])
        failing = problem.syndrome.copy()
        add_columns(problem, pattern, failing)
        return best if failing.any() else offer(problem, pattern, best)

    def _find_codeword(self, problem: Problem, received: Bits, guess: Bits, budget: Budget) -> bool:
        if len(problem.syndrome) <= MOST_ROWS:
            return self._closer.prover.improve(problem, 0, math.inf, budget) < math.inf
        code = self._code
        return self._try(problem, received, code.encode(code.extract(guess)), math.inf) < math.inf
