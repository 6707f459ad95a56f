"""`auto` on whole frames and on a stream's blocks: each stage takes the frames that the ones before left."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fastdecode.checks import read_only
from fastdecode.decoders.batches import Inputs
from fastdecode.decoders.propagation import tuning
from fastdecode.decoders.propagation.method import Method, min_star, sum_product
from fastdecode.decoders.propagation.plans import Plans
from fastdecode.decoders.propagation.repair import IMPLAUSIBLE, LONG, TINY, Repairer
from fastdecode.decoders.propagation.whole import NO_FRAMES, Call, FrameKind, WholeFrames
from fastdecode_native.arrays import Counts
from fastdecode_native.elimination import eliminate, new_basis
from fastdecode_native.propagation.lanes import Values
from fastdecode_native.propagation.restarts import log_chances
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.samples import stage_frame
from fastdecode_native.propagation.schedule import ITERATIONS, UNFINISHED

_STRICT_LENGTH, _UNLIKELY = 500, math.log(0.05)
"""From this length on, a word is refused at this level of `log_chance`, which noise all but never reaches."""
_FEW_SWEEPS = 20
"""Chance does not satisfy the checks of a long frame in so few sweeps."""


def frame_decoder(kind: FrameKind, method: Method) -> "Escalation | WholeFrames":
    return Escalation(kind, method) if method.automatic else WholeFrames(kind, method)


class Escalation:
    """Min-sum, min*, then repairs and sum-product, the quicker of the two first. Threads can share it."""

    def __init__(self, kind: FrameKind, method: Method) -> None:
        self.kind, height = kind, kind.H.shape[0]
        self.untested = math.inf if height <= TINY else _FEW_SWEEPS if height >= LONG else 0
        """A valid word that took at most so many sweeps needs no test against chance."""
        quick = replace(method.options, first_iterations=min(method.limits.first, tuning.FIRST_TRY))
        later = (
            each._replace(any_scale=True, automatic=True)
            for each in (min_star(quick), sum_product(method.options))
        )
        self.first, *self._later = [
            WholeFrames(kind, each) for each in (method._replace(options=quick, careful=False), *later)
        ]

    @property
    def plans(self) -> Plans:
        return self.first.plans

    def run(self, call: Call, parts: Iterable[Counts], count: int) -> None:
        """Decode the frames with these indices, at most `count` in all."""
        taken = [NO_FRAMES]

        def noted() -> Iterator[Counts]:
            for part in parts:
                taken.append(part)
                yield part

        self.first.run(call, noted(), count)
        self.go_on(call, np.concatenate(taken))

    def go_on(self, call: Call, indices: Counts) -> None:
        """Take over frames that the first stage has ended."""
        (second, last), indices = self._later, self._unsolved(call, indices)
        if len(indices) and not call.given.hard:
            indices = indices[[not self._decode_as_bits(call, frame) for frame in indices]]
        if not len(indices):
            return
        # Later stages estimate a crossover probability, and take care over uneven LLRs.
        call.units[indices], early, repair = 0, self._repairer.is_quick, partial(self._repair, call)
        second.run(call, [indices], len(indices), repair if early else None)
        indices = self._unsolved(call, indices)
        call.units[indices] = 0 if call.given.hard else _nearest_power_of_two(call.units[indices])
        last.run(call, [indices], len(indices), None if early else repair)
        self._unsolved(call, indices)

    def _decode_as_bits(self, call: Call, frame: int) -> bool:
        """LLRs of one size are hard decisions, and get the same answer. Say whether this frame is such."""
        llr, out = call.given.frames[frame], call.out
        if not 0 < abs(float(llr[0])) < math.inf or np.any(np.abs(llr) != np.abs(llr[:1])):
            return False
        part, out.stats[frame] = slice(frame, frame + 1), 0
        given = Inputs(read_only((llr < 0).view(np.uint8)[None]), call.given.syndromes[part], hard=True)
        self.run(Call(given, out.rows(part), np.zeros(1), call.cancel), [np.arange(1)], 1)
        self.kind.record(call, frame)
        return True

    def _repair(self, call: Call, frame: int, beliefs: Values, rule: Rule) -> None:
        given, out, repairer = call.given, call.out, self._repairer
        if out.valid[frame]:
            return
        values, stuck = np.empty(len(beliefs), np.int8), repairer.beliefs_from(beliefs, rule)
        stage_frame(given.frames[frame], values, repairer.rule, call.units[frame])
        if repairer.repair(
            values, stuck, given.syndromes[frame], self.kind.watched, out.stats[frame], call.cancel
        ):
            out.bits[frame], out.stats[frame, UNFINISHED] = (values ^ stuck) < 0, 0
            self.kind.record(call, frame)

    def _unsolved(self, call: Call, indices: Counts) -> Counts:
        """Refuse the words that chance explains, and return the frames that have none."""
        out, frames = call.out, call.given.frames
        tested = indices[
            out.valid[indices] & (out.stats[indices, ITERATIONS] > self.untested) & (out.cost[indices] > 0)
        ]
        if len(tested):
            chances = log_chances(frames, out.bits, tested, call.units, self._rank)
            for frame in tested[chances > (_UNLIKELY if frames.shape[1] >= _STRICT_LENGTH else IMPLAUSIBLE)]:
                out.bits[frame] = frames[frame] if frames.dtype == np.uint8 else frames[frame] < 0
                self.kind.record(call, frame)
        return indices[~out.valid[indices]]

    @cached_property
    def _repairer(self) -> Repairer:
        return Repairer(self.kind.H)

    @cached_property
    def _rank(self) -> int:
        """A large matrix is taken to have independent rows."""
        H = self.kind.H
        if H.shape[0] >= LONG:
            return int(np.count_nonzero(np.diff(H.indptr)))
        by_column, order = H.tocsc(), np.arange(H.shape[1], dtype=np.int32)
        return eliminate(by_column.indptr, by_column.indices, H.shape[0], order, new_basis(*H.shape))


def _nearest_power_of_two(units: Any) -> Any:
    """For true LLRs that is 1, and sum-product gets them as they are; a factor of 2 still changes nothing."""
    fractions, exponents = np.frexp(units)
    return np.ldexp(1.0, np.minimum(exponents - (fractions < 0.5**0.5), 1023))
