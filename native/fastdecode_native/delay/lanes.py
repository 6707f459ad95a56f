"""One thread's staircase: its state, and what Python may do with it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.binding import Bound
from fastdecode_native.delay import search
from fastdecode_native.delay.search import Subproblem
from fastdecode_native.delay.slide import DelayCursor, DelayJob, DelayLane, Patience, slide
from fastdecode_native.delay.staircase import Staircase
from fastdecode_native.propagation.layouts import LayoutPlan
from fastdecode_native.propagation.rings import NO_SOFT, Pieces, SampleRings, raw_samples
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.scale import Scaling
from fastdecode_native.propagation.state import new_state


class DelayLanes:
    """Up to `count` frames move along the staircase together. Columns are those of its strip."""

    def __init__(
        self, plan: LayoutPlan, stairs: Staircase, rule: Rule, patience: Patience, measured: int
    ) -> None:
        """The unit of the LLRs is measured on so many at a time."""
        self._layout, self._stairs, self._rule, self._patience = plan.layout, stairs, rule, patience
        self._work, self.count = new_state(plan.sizes, rule, freezing=True), plan.sizes.slots
        self._pieces = Pieces.new(plan.layout.places.pitch, self.count, measured)
        self._guesses = np.zeros_like(self._work.values)
        self._slide, self._first_doubt = Bound(slide), Bound(search.first_doubt)
        self._lift, self._guess, self._adopt = Bound(search.lift), Bound(search.guess), Bound(search.adopt)

    def begin(self, frames: Samples, syndromes: Bits, out: Any, scaling: Scaling, reports: bool) -> None:
        """Start these frames, which are read-only. `out` has the arrays `bits`, `cost` and `stats`."""
        self.at = DelayCursor.one()
        self.at["left"], self.at["busy"] = self._stairs.lead, (1 << len(frames)) - 1
        self._work.slots["frame"] = np.arange(self.count)
        self._pieces.estimates.fill(0)
        rings = SampleRings(
            *raw_samples(frames), syndromes, out.bits, NO_SOFT, out.cost, scaling, self._pieces
        )
        scratch = DelayLane.many(self.count), self._guesses, np.zeros(self.count, np.int64)
        self.job = DelayJob(rings, out.stats, self.at, *scratch, self._patience, reports)

    def go_on_with(self, frames: Samples) -> None:
        """Read the same samples from other rings, which may be of a wider type."""
        raw, width = raw_samples(frames)
        self.job = self.job._replace(rings=self.job.rings._replace(raw=raw, width=width))

    def slide(self, received: int) -> int:
        """Go on for a while, and return one of the reasons in `slide`."""
        return self._slide.call(self._layout, self._rule, self._stairs, self._work, self.job, received)

    def doubts(self) -> Iterator[tuple[int, int]]:
        """Each lane that is in doubt, with the first column that it is in doubt about."""
        lanes, self.at["doubtful"] = int(self.at["doubtful"]), 0
        while lanes:
            lane, lanes = (lanes & -lanes).bit_length() - 1, lanes & lanes - 1
            yield lane, self._first_doubt.call(self._layout.places, self._stairs, self._work, self.job, lane)

    def lift(self, lane: int, anchor: int, end: int, part: Subproblem) -> None:
        """Copy the columns from `anchor` to `end` and their rows."""
        part.bounds.anchor, part.bounds.end = anchor, end
        self._lift.call(self._layout, self._stairs, self._work, self.job, lane, part)

    def guess(self, lane: int, part: Subproblem, first: int, stop: int) -> None:
        self._guess.call(self._layout.places, self.job, lane, part, first, stop)

    def adopt(self, lane: int, part: Subproblem, pinned: int, hint: float) -> None:
        """`hint` is an LLR."""
        size = round(hint * self._rule.steps)
        self._adopt.call(self._layout, self._stairs, self._work, self.job, lane, part, pinned, size)

    def forget(self, lane: int) -> None:
        search.forget(self._work, lane)

    def watch(self, lane: int, watched: bool) -> None:
        """Have a lane's next position count as doubtful whatever its beliefs are, or no longer."""
        self.at["watched"] = int(self.at["watched"]) & ~(1 << lane) | int(watched) << lane

    def sweep_again(self, lane: int) -> None:
        self.job.lanes["age"][lane] = 0
        self.at["sweeping"] |= 1 << lane
