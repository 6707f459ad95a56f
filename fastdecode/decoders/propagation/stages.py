"""`AutoDecoder` on whole frames: each stage takes the frames that those before it could not decode."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fastdecode.decoders.propagation.layouts import Plans
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.repair import IMPLAUSIBLE, Repairer
from fastdecode.decoders.propagation.rules import MIN_STAR, SUM_PRODUCT
from fastdecode.decoders.propagation.whole import Call, Problem, WholeFrames, record_word
from fastdecode_native.arrays import Counts
from fastdecode_native.elimination import eliminate, new_basis
from fastdecode_native.propagation.batch import stage_frames
from fastdecode_native.propagation.chance import log_chances
from fastdecode_native.propagation.generic import Values

_NONE = np.empty(0, np.int64)
_FIRST_TRY = 32
"""The limit on sweeps, where a stronger rule follows."""
_LONG, _UNLIKELY = 500, math.log(0.05)
"""From this length on, a word is refused at this level of `log_chance`, which noise all but never reaches."""
_MANY_CHECKS, _FEW_SWEEPS = 1024, 20
"""Chance does not satisfy so many checks in so few sweeps, so such a word needs no test."""


class Stages:
    """Min-sum, min*, then repairs and sum-product, the quicker of the two first. Threads can share it."""

    def __init__(self, problem: Problem, method: Method) -> None:
        self.problem, limit = problem, method.limits.first
        self._untested = _FEW_SWEEPS if problem.H.shape[0] >= _MANY_CHECKS else 0
        quick = replace(method, first_iterations=min(limit, _FIRST_TRY))
        self._stages = (
            WholeFrames(problem, replace(quick, careful=False)),
            WholeFrames(problem, replace(quick, rule=MIN_STAR)),
            WholeFrames(problem, replace(method, rule=SUM_PRODUCT)),
        )

    @property
    def plans(self) -> Plans:
        """Those of the first stage."""
        return self._stages[0].plans

    def run(self, call: Call, parts: Iterable[Counts], count: int) -> None:
        """Decode the frames with these indices, at most `count` in all."""
        taken = [_NONE]

        def noted() -> Iterator[Counts]:
            for part in parts:
                taken.append(part)
                yield part

        min_sum, min_star, sum_product = self._stages
        min_sum.run(call, noted(), count)
        if len(call.units) == 1 and call.out.valid.item() and call.out.stats.item(0) <= self._untested:
            return  # the usual end of one frame a call, without the cost of arrays
        indices = self._unsolved(call, np.concatenate(taken))
        if not len(indices):
            return
        # Later stages estimate a crossover probability, and take care over uneven LLRs.
        call.units[indices], early = 0, self._repairer.is_quick
        min_star.run(call, [indices], len(indices), partial(self._repair, min_star, call) if early else None)
        indices = self._unsolved(call, indices)
        if len(indices):
            call.units[indices] = 0 if call.given.hard else _nearest_power_of_two(call.units[indices])
            late = None if early else partial(self._repair, sum_product, call)
            sum_product.run(call, [indices], len(indices), late)
            self._unsolved(call, indices)

    def _repair(self, stage: WholeFrames, call: Call, indices: Counts, beliefs: Values) -> None:
        given, out, scaling = call.given, call.out, stage.scaling._replace(levels=self._repairer.rule.levels)
        for place in np.flatnonzero(~out.valid[indices]):
            frame, values = indices[place], np.empty((1, given.frames.shape[1]), np.int8)
            stage_frames(
                given.frames,
                given.syndromes,
                np.array([frame]),
                scaling,
                call.units,
                values,
                np.empty(1, np.int64),
            )
            stuck = self._repairer.beliefs_from(beliefs[place], stage.method.rule)
            word, stats = (values[0], stuck, given.syndromes[frame]), out.stats[frame]
            if self._repairer.repair(*word, self.problem.watched, stats, call.cancel):
                out.bits[frame], out.stats[frame, 1] = (values[0] ^ stuck) < 0, 0
                record_word(self.problem, call, frame)

    def _unsolved(self, call: Call, indices: Counts) -> Counts:
        """Refuse the words that chance explains, and return the frames that have none."""
        out, n = call.out, self.problem.H.shape[1]
        valid = out.valid[indices]
        quick = out.stats[indices, 0] <= self._untested
        if (valid & quick).all():
            return indices[:0]
        tested = indices[valid & ~quick & (out.cost[indices] > 0)]
        if len(tested):
            chances = np.empty(len(tested))
            log_chances(
                call.given.frames, out.bits, tested, call.units, self._rank, np.empty(n, np.int8), chances
            )
            for frame in tested[chances > (_UNLIKELY if n >= _LONG else IMPLAUSIBLE)]:
                samples = call.given.frames[frame]
                out.bits[frame] = samples if samples.dtype == np.uint8 else samples < 0
                record_word(self.problem, call, frame)
        return indices[~out.valid[indices]]

    @cached_property
    def _repairer(self) -> Repairer:
        return Repairer(self.problem.H)

    @cached_property
    def _rank(self) -> int:
        """A large matrix is taken to have independent rows."""
        H = self.problem.H
        if H.shape[0] >= _MANY_CHECKS:
            return int(np.count_nonzero(np.diff(H.indptr)))
        by_column, order = H.tocsc(), np.arange(H.shape[1], dtype=np.int32)
        return eliminate(by_column.indptr, by_column.indices, H.shape[0], order, new_basis(*H.shape))


def _nearest_power_of_two(units: Any) -> Any:
    """For true LLRs that is 1, and sum-product gets them as they are; a factor of 2 still changes nothing."""
    fractions, exponents = np.frexp(units)
    return np.ldexp(1.0, np.minimum(exponents - (fractions < 0.5**0.5), 1023))
