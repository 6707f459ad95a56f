"""Message passing in a sliding window, for frames and for streams."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.propagation import tuning
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.plans import WindowPlans
from fastdecode.decoders.propagation.repair import LONG, Repairer
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode_native.arrays import Singles
from fastdecode_native.propagation.layouts import LayoutPlan
from fastdecode_native.propagation.restarts import StuckRegion
from fastdecode_native.propagation.rings import NO_SOFT
from fastdecode_native.propagation.slider import SlidingLanes, StuckWindow
from fastdecode_native.propagation.window import DAMAGED, STUCK, WAITING, Settling, SlidingJob

Troubles = dict[int, tuple[int, int, int]]
"""For each slot: the frame and the row of its last stuck window, and how many came in a run."""


class SlidingWindow:
    """One method's window on one code. Threads can share it."""

    def __init__(self, code: Code | ConvolutionalCode, method: Method, window: int) -> None:
        self.method, self._windows = method, WindowPlans(code, window, method.options.step, method.rule.dtype)
        self.plans, strip = self._windows.plans, self._windows.strip
        # A first window has few checks, and must not make the channel look far better than it is.
        self._scaler = Scaler(code, strip.H[:window], 0, strip.H[:window, strip.lead :], least_share=1 / 8)
        self._settling = Settling(method.sure * method.rule.steps, tuning.SURE_FADE)

    def lanes(self, plan: LayoutPlan) -> SlidingLanes:
        method, geometry = self.method, self._windows.geometries[plan.layout.places.block]
        return SlidingLanes(plan, geometry, method.rule, method.limits, self._settling, method.flooding)

    def job(
        self, lanes: SlidingLanes, given: Inputs, out: Outputs, soft: Singles, reports: bool
    ) -> SlidingJob:
        method = self.method
        scaling = self._scaler.scaling(method, given._replace(hard=given.hard and not method.any_scale))
        return lanes.job(given.frames, given.syndromes, out, soft, scaling, method.automatic, reports)

    def decode(
        self,
        code: Code,
        given: Inputs,
        out: Outputs,
        parts: Iterable[slice],
        cancel: Cancel,
        soft: Singles = NO_SOFT,
    ) -> None:
        """Decode one thread's parts of a batch."""
        count, more = len(given.frames), False
        lanes = self.plans.borrow(count, self.lanes)
        job = self.job(lanes, given, out, soft, reports=False)
        troubles: Troubles = {}
        lanes.end_at(code.H.shape[0], code.n)
        for part in parts:
            lanes.take(part.start, part.stop, more := part.stop < count)
            self.run(lanes, job, code.n, troubles, cancel)
        if more:  # other threads took the rest, so the lanes must still run empty
            lanes.take(0, 0, more=False)
            self.run(lanes, job, code.n, troubles, cancel)
        self.plans.give_back(count, lanes)
        for frame in np.flatnonzero(job.unsure):
            parity = code.syndrome(out.bits[frame])
            out.valid[frame] = not (parity ^ given.syndromes[frame] if given.syndromes.size else parity).any()

    def run(
        self, lanes: SlidingLanes, job: SlidingJob, received: int, troubles: Troubles, cancel: Cancel
    ) -> bool:
        """Slide until frames or samples run out, and return False; or until there is damage to report."""
        while (reason := lanes.slide(job, received)) not in (WAITING, DAMAGED):
            cancel.check()
            for window in lanes.stuck() if reason == STUCK else ():
                if self._may_repair(window, troubles):
                    self._repair(lanes, job, window)
        return reason == DAMAGED

    def _may_repair(self, window: StuckWindow, troubles: Troubles) -> bool:
        """Allow only a few repairs close together. Several steps may find the same bits stuck."""
        geometry, row = self._windows.geometries[1], window.passed + window.rows.top
        frame, last_row, run = troubles.get(window.slot, (-1, 0, 0))
        run = run + 1 if frame == window.frame and row - last_row <= geometry.window else 1
        troubles[window.slot] = window.frame, row, run
        return run <= tuning.REPAIRS_IN_A_ROW * max(geometry.height // geometry.step // 3, 1)

    def _repair(self, lanes: SlidingLanes, job: SlidingJob, window: StuckWindow) -> None:
        """Look for a word that satisfies a stuck window's checks, and decide the leaving bits by it."""
        (top, near, _, bottom), repairer, rule = window.rows, self._repairer, self.method.rule
        values, beliefs = lanes.contents(window)
        first_rows, syndrome = (
            self._windows.strip.first_rows[window.left : window.right],
            np.zeros(bottom - top, np.uint8),
        )
        if job.rings.syndromes.size:
            syndrome[:] = job.rings.syndromes[window.frame, window.passed + top : window.passed + bottom]
        stuck, free = repairer.beliefs_from(beliefs, rule), first_rows >= top
        if bottom - top > LONG:  # there, a word that fits only the first rows is too often wrong
            near = (near + bottom) // 2
        region = StuckRegion(
            top, near, bottom, window.left, repairer.values_from(values, rule), stuck, free, syndrome
        )
        if repairer.solve(region, job.stats[window.frame], tuning.WINDOW_LEGS):
            leaving = first_rows < top + self._windows.geometries[1].step
            sure = np.where(stuck < 0, -1, 1) * int(self._settling.sure)
            lanes.restart(
                window, np.where(free, np.where(leaving, sure, np.maximum(values, ~values)), beliefs)
            )

    @cached_property
    def _repairer(self) -> Repairer:
        return Repairer(self._windows.strip.H)
