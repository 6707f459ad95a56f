"""One thread's sliding window: its state, and what Python may do with it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Samples, Singles
from fastdecode_native.binding import Bound
from fastdecode_native.jit import kernel
from fastdecode_native.propagation.geometry import Geometry, rows_at
from fastdecode_native.propagation.lanes import Values, lanes_of, store_where
from fastdecode_native.propagation.layouts import Layout, LayoutPlan, read, write
from fastdecode_native.propagation.rings import Pieces, SampleRings, raw_samples
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.scale import Scaling
from fastdecode_native.propagation.schedule import RowRange, SweepLimits
from fastdecode_native.propagation.state import LaneState, new_state, widened
from fastdecode_native.propagation.window import Settling, SlidingJob, WindowCursor, slide, slot_mask


class StuckWindow(NamedTuple):
    """A window that has ended with failed checks, in single rows and columns of the strip."""

    slot: int
    frame: int
    rows: RowRange
    passed: int
    """The rows of the frame before the first of the strip."""
    left: int
    right: int


class SlidingLanes:
    def __init__(
        self,
        plan: LayoutPlan,
        geometry: Geometry,
        rule: Rule,
        limits: SweepLimits,
        settling: Settling,
        flooding: bool,
    ) -> None:
        self._layout, self._rule, self._limits, self._settling = plan.layout, rule, limits, settling
        self.geometry, self.block = geometry, plan.layout.places.block
        self._work = new_state(plan.sizes, rule, flooding=flooding, freezing=True)
        self._pieces, self._at = Pieces.new(plan.layout.places.pitch, plan.sizes.slots), WindowCursor.one()
        self._slide, self._read, self._restart = Bound(slide), Bound(_read), Bound(_restart)

    def job(
        self,
        frames: Samples,
        syndromes: Bits,
        out: Any,
        soft: Singles,
        scaling: Scaling,
        repairs: bool,
        reports: bool,
    ) -> SlidingJob:
        """`frames` is read-only, and `out` has the arrays `bits`, `valid`, `cost` and `stats`."""
        period = self.geometry.period_rows
        rings = SampleRings(*raw_samples(frames), syndromes, out.bits, soft, out.cost, scaling, self._pieces)
        together = len(frames) == 1 or self.block > 1 or not period or self.geometry.step % period != 0
        unsure = np.zeros(len(frames), np.bool_)
        return SlidingJob(
            rings, out.valid, unsure, out.stats, self._at, self._settling, together, repairs, reports
        )

    def take(self, first: int, stop: int, more: bool) -> None:
        """Make these frames the next to start."""
        self._work.cursor.next_frame, self._at.stop_frame, self._at.more = first, stop, more

    def end_at(self, rows: int, bits: int) -> None:
        """Give frames this size."""
        self._at.rows, self._at.width = rows // self.block, bits

    def slide(self, job: SlidingJob, received: int) -> int:
        """Go on for a while, and return one of the reasons in `window`."""
        return self._slide.call(
            self._layout, self._rule, self.geometry, self._work, job, self._limits, received
        )

    @property
    def final(self) -> int:
        return int(self._at["final"])

    @property
    def damage(self) -> tuple[int, int]:
        return int(self._at.damage_start), int(self._at.damage_stop)

    def stuck(self) -> Iterator[StuckWindow]:
        geometry, block, slots = self.geometry, self.block, int(self._at["stuck"])
        rows, marks = rows_at(geometry, int(self._at["top"])), geometry.marks
        columns = int(marks["oldest"][rows.top]) * block, int(marks["reach"][rows.bottom]) * block
        for index in range(slots.bit_length()):
            if slots >> index & 1:
                slot = self._work.slots[index]
                within = RowRange(*(int(min(row, slot["height"])) * block for row in rows))
                passed = int(slot["passed"]) * geometry.period_rows * block
                yield StuckWindow(index, int(slot["frame"]), within, passed, *columns)

    def contents(self, window: StuckWindow) -> tuple[Values, Values]:
        """Copies of a window's values and beliefs."""

        def plane(beliefs: bool) -> Values:
            self._read.call(self._layout, self._work, beliefs, *self._range(window))
            return self._work.results[window.slot * self._layout.places.pitch :][
                : window.right - window.left
            ].copy()

        return plane(False), plane(True)

    def restart(self, window: StuckWindow, beliefs: Values) -> None:
        """Give a window these beliefs, and forget all its messages. Its schedule must be the layered one."""
        self._work.staging[window.slot * self._layout.places.pitch :][: len(beliefs)] = beliefs
        self._restart.call(self._layout, self._work, *self._range(window))

    def _range(self, window: StuckWindow) -> tuple[int, int, int]:
        return 1 << window.slot, window.left // self.block, window.right // self.block


@kernel
def _read(layout: Layout, state: LaneState, beliefs: bool, slots: int, first: int, stop: int) -> None:
    work = widened(state)
    read(layout, work, work.planes.belief if beliefs else work.values, slots, first, stop)


@kernel
def _restart(layout: Layout, state: LaneState, slots: int, first: int, stop: int) -> None:
    work = widened(state)
    write(layout, work, work.planes.belief, slots, first, stop)
    mask, message = slot_mask(layout.places, work, slots), work.planes.message
    for at in range(0, len(message), lanes_of(message)):
        store_where(mask, message, at, 0)
