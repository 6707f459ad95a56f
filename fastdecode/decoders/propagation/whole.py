"""One rule on whole frames: staging them, keeping the lanes full, and deciding."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.plans import Plans
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode_native.arrays import Bits, Counts, Doubles
from fastdecode_native.propagation.lanes import Values
from fastdecode_native.propagation.layouts import LayoutPlan
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.whole import FrameLanes

NO_FRAMES = np.empty(0, np.int64)
_QUEUE_BYTES = 1 << 18
"""So few values stay in the cache on their way through."""

Ended = Callable[[int, Values, Rule], None]
"""It gets the index of a frame that has ended, its beliefs, and the rule in whose steps they are."""


class FrameKind(NamedTuple):
    """What is decoded: a code's frames, or a stream's blocks."""

    H: Any
    watched: int
    """A frame is valid if this many of its first checks hold."""
    plans: Callable[[Method], Plans]
    scaler: Scaler

    def failed_checks(self, bits: Bits, syndrome: Bits) -> Counts:
        parity = self.H @ bits & 1
        return np.flatnonzero((parity ^ syndrome if len(syndrome) else parity)[: self.watched])

    def record(self, call: "Call", frame: int) -> None:
        """Give certain bits their received values back, and set `valid` and `cost` from a frame's bits."""
        samples, bits = call.given.frames[frame], call.out.bits[frame]
        llr = 1 - 2.0 * samples if samples.dtype == np.uint8 else samples.astype(np.float64)
        np.copyto(bits, llr < 0, where=np.isinf(llr))
        call.out.valid[frame] = not len(self.failed_checks(bits, call.given.syndromes[frame]))
        with np.errstate(over="ignore"):
            call.out.cost[frame] = np.abs(llr[bits != (llr < 0)]).sum()


class Call(NamedTuple):
    """One thread's view of a batch."""

    given: Inputs
    out: Outputs
    units: Doubles
    """Each frame's unit, or 0 until it is known."""
    cancel: Cancel


def frames_per_task(n: int, dtype: np.dtype[Any]) -> int:
    return min(max(_QUEUE_BYTES // (n * dtype.itemsize), 1), 4096)


class WholeFrames:
    """Decodes frames of one kind by one method. Threads can share it."""

    def __init__(self, kind: FrameKind, method: Method) -> None:
        self.kind, self.method, self._room = kind, method, frames_per_task(kind.H.shape[1], method.rule.dtype)

    @cached_property
    def plans(self) -> Plans:
        return self.kind.plans(self.method)

    def run(self, call: Call, parts: Iterable[Counts], count: int, ended: Ended | None = None) -> None:
        """Decode the frames with these indices, at most `count` in all. Uneven ones get a second pass."""
        uneven = self._pass(self.method.rule, call, parts, count, ended)
        if uneven:
            variants = self.method.for_uneven or ((self.method.rule, 1.0),) * 2
            groups: tuple[list[int], ...] = [], []
            for frame in uneven:
                unit, thinned = self.kind.scaler.refine(call.given.frames[frame], float(call.units[frame]))
                call.units[frame] = min(unit * variants[thinned][1], 1.7e308)
                groups[thinned].append(frame)
            for (rule, _), group in zip(variants, groups, strict=True):
                self._pass(rule, call, [np.array(group, np.int64)], len(group), ended)

    def decode_alone(self, given: Inputs) -> tuple[Any, ...] | None:
        """As `FrameLanes.decode_alone`."""
        lanes, method = self.plans.borrow(1, self._lanes), self.method
        found = lanes.decode_alone(method.rule, self.kind.scaler.scaling(method, given), given.frames)
        self.plans.give_back(1, lanes)
        return found

    def _pass(
        self, rule: Rule, call: Call, parts: Iterable[Counts], count: int, ended: Ended | None
    ) -> list[int]:
        """Return the indices of the uneven frames, which are left out."""
        if not count:
            return []
        lanes, scaling = (
            self.plans.borrow(count, self._lanes),
            self.kind.scaler.scaling(self.method, call.given),
        )
        uneven, left = [], count
        for part in parts:
            for at in range(0, len(part), self._room):
                indices = part[at : at + self._room]
                left -= len(indices)
                uneven += lanes.take(rule, scaling, call.given, indices, call.units, left > 0)
                self._decode(lanes, rule, call, ended)
        if left:  # other threads took the rest, so the lanes must still run empty
            lanes.take(rule, scaling, call.given, NO_FRAMES, call.units, False)
            self._decode(lanes, rule, call, ended)
        self.plans.give_back(count, lanes)
        return uneven

    def _lanes(self, plan: LayoutPlan) -> FrameLanes:
        method = self.method
        return FrameLanes(
            plan, method.rule, method.limits, method.flooding, int(self.kind.H.shape[1]), self._room
        )

    def _decode(self, lanes: FrameLanes, rule: Rule, call: Call, ended: Ended | None) -> None:
        done, unsure = lanes.decode(rule, call.given, call.out, call.cancel.check)
        if unsure or ended:
            for outcome, beliefs in zip(*lanes.ended(done), strict=True):
                if outcome["unsure"]:
                    self.kind.record(call, outcome["frame"])
                if ended:
                    ended(outcome["frame"], beliefs, rule)
        call.cancel.check()
