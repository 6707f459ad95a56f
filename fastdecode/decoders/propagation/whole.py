"""One rule on whole frames: staging them, keeping the lanes full, and deciding."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from fastdecode.decoders.base import NO_SYNDROMES, Cancel, Inputs, Outputs
from fastdecode.decoders.propagation.layouts import Plans
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.plan import Plan
from fastdecode.decoders.propagation.pool import Pool
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode_native.arrays import Bits, Counts, Doubles
from fastdecode_native.binding import Bound
from fastdecode_native.propagation.batch import decide_frames, stage_frames
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.scale import Scaling
from fastdecode_native.propagation.whole import DONE, INDEX, MORE, UNSURE, VERDICT, WAITING, Queue, propagate
from fastdecode_native.propagation.workspace import Workspace, new_workspace

_QUEUE_BYTES = 1 << 18
"""Few enough values that they stay in the cache on their way through."""
_THINNED = 0.3
"""With a larger share of their inputs all but certain, checks act as if they had a far lower degree."""
Ended = Callable[[Counts, Values], None]
"""Gets the indices of some frames that have ended, and their beliefs."""


class Problem(NamedTuple):
    """What is decoded: a code's frames, or a stream's blocks."""

    H: Any
    watched: int
    """A frame is valid if this many of its first checks hold."""
    plans: Callable[[np.dtype[Any], bool], Plans]
    """For a type of values, and whether the schedule is flooding."""
    scaler: Scaler

    def failed_checks(self, bits: Bits, syndrome: Bits) -> Counts:
        parity = self.H @ bits & 1
        return np.flatnonzero((parity ^ syndrome if len(syndrome) else parity)[: self.watched])


class Call(NamedTuple):
    """One thread's view of a batch."""

    given: Inputs
    out: Outputs
    units: Doubles
    """Each frame's unit, or 0 until it is known."""
    cancel: Cancel


class _Kept(NamedTuple):
    """What a thread keeps between calls, for one layout."""

    work: Workspace
    queue: Queue
    propagate: Bound
    stagers: defaultdict[Any, Bound]
    """For each type of samples."""


def frames_per_task(n: int, dtype: np.dtype[Any]) -> int:
    return min(max(_QUEUE_BYTES // (n * dtype.itemsize), 1), 4096)


def new_queue(plan: Plan, n: int, dtype: np.dtype[Any], room: int) -> Queue:
    ended = room + plan.sizes.slots
    return Queue(
        np.empty((room, n), dtype),
        np.zeros(room, np.int64),
        NO_SYNDROMES,
        plan.orders,
        np.zeros(3, np.int64),
        np.empty((ended, n), dtype),
        np.zeros((ended, 4), np.int64),
    )


class WholeFrames:
    """Threads can share it."""

    def __init__(self, problem: Problem, method: Method) -> None:
        self.problem, self.method, self._limits = problem, method, method.limits
        self._room = frames_per_task(problem.H.shape[1], method.rule.dtype)
        self._pool: Pool[_Kept] = Pool()

    @cached_property
    def plans(self) -> Plans:
        return self.problem.plans(self.method.rule.dtype, self.method.flooding)

    @cached_property
    def scaling(self) -> Scaling:
        return self.problem.scaler.scaling(self.method)

    def run(
        self,
        call: Call,
        parts: Iterable[Counts],
        count: int,
        ended: Ended | None = None,
    ) -> None:
        """Decode the frames with these indices, at most `count` in all."""
        rule = self.method.rule
        uneven = self._pass(rule.native, call, parts, count, ended)
        if not uneven:
            return
        indices, scaler = np.concatenate(uneven), self.problem.scaler
        scaler.refine(call.given.frames, indices, call.units)
        if rule.for_uneven is None:
            self._pass(rule.native, call, [indices], len(indices), ended)
            return
        thinned = scaler.strong_shares(call.given.frames, indices, call.units) > _THINNED
        for (native, coarser), group in zip(
            rule.for_uneven, (indices[~thinned], indices[thinned]), strict=True
        ):
            if len(group):
                call.units[group] = call.units[group].clip(0, 1e307) * coarser
                self._pass(native, call, [group], len(group), ended)

    def _pass(
        self, rule: Rule, call: Call, parts: Iterable[Counts], count: int, ended: Ended | None
    ) -> list[Counts]:
        """Return the indices of the uneven frames, which are left out."""
        plan, uneven = self.plans.choose(count), []
        work, queue, advance, stagers = kept = self._pool.take(
            type(plan.layout), partial(self._workspace, plan)
        )
        if call.given.syndromes.shape[1]:
            queue = queue._replace(syndromes=call.given.syndromes)
        for indices in _pieces(parts, self._room):
            queue.counts[WAITING] = staged = self._stage(
                stagers[call.given.frames.dtype], call, indices, queue
            )
            if staged < len(indices):
                uneven.append(indices[call.units[indices] < 0])
            count -= len(indices)
            queue.counts[MORE] = more = count > 0 and len(indices) > 0
            while not advance.call(plan.layout, rule, work, queue, self._limits):
                call.cancel.check()
            self._decide(call, queue, ended)
            if not more:
                break
            call.cancel.check()
        self._pool.give_back(type(plan.layout), kept)
        return uneven

    def _workspace(self, plan: Plan) -> _Kept:
        dtype = self.method.rule.dtype
        work = new_workspace(plan.sizes, dtype, self.method.rule.cap, flooding=self.method.flooding)
        queue = new_queue(plan, self.problem.H.shape[1], dtype, self._room)
        return _Kept(work, queue, Bound(propagate), defaultdict(partial(Bound, stage_frames)))

    def _stage(self, stager: Bound, call: Call, indices: Counts, queue: Queue) -> int:
        given, units, method = call.given, call.units, self.method
        if given.hard and given.frames.dtype != np.uint8 and method.rule.probes:
            units[indices] = self.problem.scaler.bit_units(given, indices, method.crossover)
        return stager.call(
            given.frames, given.syndromes, indices, self.scaling, units, queue.values, queue.indices
        )

    def _decide(self, call: Call, queue: Queue, ended: Ended | None) -> None:
        outcomes, out = queue.outcomes[: queue.counts[DONE]], call.out
        queue.counts[DONE] = 0
        if decide_frames(
            call.given.frames, queue.beliefs, outcomes, out.bits, out.valid, out.cost, out.stats
        ):
            for frame in outcomes[outcomes[:, VERDICT] == UNSURE, INDEX]:
                self._make_sure(call, frame)
        if ended is not None:
            ended(outcomes[:, INDEX], queue.beliefs[: len(outcomes)])

    def _make_sure(self, call: Call, frame: int) -> None:
        """Give certain bits their received values back, and test the word itself."""
        samples, bits = call.given.frames[frame], call.out.bits[frame]
        if samples.dtype != np.uint8:
            np.copyto(bits, samples < 0, where=np.isinf(samples))
        record_word(self.problem, call, frame)


def _pieces(parts: Iterable[Counts], room: int) -> Iterator[Counts]:
    """Indices that fit in the queue, and at the end none, so that the lanes run empty."""
    for part in parts:
        for at in range(0, len(part), room):
            yield part[at : at + room]
    yield np.empty(0, np.int64)


def record_word(problem: Problem, call: Call, frame: int) -> None:
    """Set `valid` and `cost` from a frame's bits."""
    samples, bits = call.given.frames[frame], call.out.bits[frame]
    call.out.valid[frame] = not len(problem.failed_checks(bits, call.given.syndromes[frame]))
    if samples.dtype == np.uint8:
        call.out.cost[frame] = np.count_nonzero(bits != samples)
    else:
        with np.errstate(over="ignore"):
            call.out.cost[frame] = np.abs(samples[bits != (samples < 0)]).sum(dtype=np.float64)
