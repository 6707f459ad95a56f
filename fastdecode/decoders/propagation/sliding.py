"""Message passing in a sliding window, for frames and for streams."""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import Cancel, Inputs, Outputs
from fastdecode.decoders.propagation import repair
from fastdecode.decoders.propagation.geometry import Windows
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.plan import Plan
from fastdecode.decoders.propagation.pool import Pool
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode_native.arrays import Bits, Counts, Doubles, Flags, Samples, Singles
from fastdecode_native.binding import Bound
from fastdecode_native.propagation import moving, tracking
from fastdecode_native.propagation import window as native
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.geometry import rows_at
from fastdecode_native.propagation.restarts import Region
from fastdecode_native.propagation.rings import Rings
from fastdecode_native.propagation.scale import Scaling
from fastdecode_native.propagation.workspace import (
    BELIEFS,
    FRAME,
    HEIGHT,
    NEXT,
    PASSED,
    VALUES,
    new_workspace,
)

REPAIRABLE_ROWS = 1024
"""Repairs do little for a higher window."""
_LEGS, _MOST_IN_A_ROW = 2, 2
"""The legs of restarts for a stuck window, and how many windows close together are repaired."""
_NO_SAMPLES = [checks.read_only(np.empty((1, 0), dtype)) for dtype in (np.uint8, np.float32, np.float64)]
NO_SOFT = np.empty((1, 0), np.float32)


class Results(NamedTuple):
    """Where the results go, one row a frame."""

    bits: Bits
    soft: Singles
    cost: Doubles
    valid: Flags
    stats: Counts


class SlidingWindow:
    """One method's window on one code. Threads can share it."""

    def __init__(self, code: Code | ConvolutionalCode, method: Method, window: int) -> None:
        self.method, self.windows = method, Windows(code, window, method.step, method.rule.dtype)
        strip = self.windows.strip
        first = strip.H[:window]
        probed = first[:, strip.lead :]
        self._scaler = Scaler(code, first, 0, probed, least_share=1 / 8)
        self._pool: Pool[Slider] = Pool()

    @cached_property
    def scaling(self) -> Scaling:
        return self._scaler.scaling(self.method)

    @cached_property
    def repairer(self) -> repair.Repairer:
        return repair.Repairer(self.windows.strip.H)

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
        plan, scaling = self.windows.plans.choose(len(given.frames)), self.scaling
        if given.hard and given.frames.dtype != np.uint8 and not self.method.any_scale:
            steps = scaling.levels.steps * self._scaler.bit_llr(self.method.crossover)
            scaling = scaling._replace(levels=scaling.levels._replace(steps=steps))
        slider = self._pool.take(type(plan.layout), partial(Slider, self, plan))
        results = Results(out.bits, soft, out.cost, out.valid, out.stats)
        job = slider.job(given.frames, given.syndromes, results, scaling, reports=False)
        slider.end_at(code.H.shape[0], code.n)
        for part in parts:
            slider.take(part.start, part.stop, more=part.stop < len(given.frames))
            slider.run(job, cancel)
        if slider.counts[native.MORE]:
            slider.take(0, 0, more=False)
            slider.run(job, cancel)
        slider.forget()
        self._pool.give_back(type(plan.layout), slider)
        for frame in np.flatnonzero(job.unsure):
            parity = code.syndrome(out.bits[frame])
            out.valid[frame] = not (parity ^ given.syndromes[frame] if given.syndromes.size else parity).any()


class Slider:
    """One thread's window: the kernel's state, and the operations on it."""

    def __init__(self, owner: SlidingWindow, plan: Plan) -> None:
        self._owner, self._layout, method = owner, plan.layout, owner.method
        self.block, slots = plan.layout.places.block, plan.sizes.slots
        self.geometry = owner.windows.geometry(self.block)
        self._work = new_workspace(
            plan.sizes, method.rule.dtype, method.rule.cap, flooding=method.flooding, freezing=True
        )
        self._slide = Bound(native.slide)
        self._reader, self._starter = Bound(moving.read), Bound(moving.start_afresh)
        self.counts = np.zeros(native.DAMAGE_STOP + 1, np.int64)
        self._stuck: dict[int, tuple[int, int, int]] = {}
        """For each slot: the frame and row of its last stuck window, and how many came in a run."""
        piece = plan.layout.places.pitch
        self._buffers: Any = (
            np.zeros((slots, tracking.GATHERED + 1)),
            np.zeros((slots, 2 * tracking.LEAST_PIECE)),
            np.zeros(piece),
            np.zeros(piece, np.uint8),
            np.zeros(piece, np.uint8),
        )

    def job(
        self, frames: Samples, syndromes: Bits, results: Results, scaling: Scaling, reports: bool
    ) -> native.Job:
        hard, singles, doubles = (frames if frames.dtype == none.dtype else none for none in _NO_SAMPLES)
        outputs = results.bits, results.soft, results.cost
        rings = Rings(hard, singles, doubles, syndromes, *outputs, scaling, *self._buffers)
        period = self.geometry.period_rows
        together = len(frames) == 1 or self.block > 1 or not period or self.geometry.step % period != 0
        unsure, repairs = np.zeros(len(frames), np.bool_), self._owner.method.automatic
        settled = self._owner.method.rule.settled * self._owner.method.rule.levels.steps
        return native.Job(
            rings, results.valid, unsure, results.stats, self.counts, together, repairs, reports, settled
        )

    def take(self, first: int, stop: int, more: bool) -> None:
        """Make these frames the next to start."""
        self._work.cursor[NEXT], self.counts[native.STOP], self.counts[native.MORE] = first, stop, more

    def end_at(self, rows: int, bits: int) -> None:
        """Give frames this size, and say that all their samples have arrived."""
        self.counts[native.ROWS], self.counts[native.WIDTH] = rows // self.block, bits
        self.counts[native.RECEIVED] = bits

    def forget(self) -> None:
        """Before other frames with the same numbers."""
        self._stuck.clear()

    def run(self, job: native.Job, cancel: Cancel) -> bool:
        """Slide until frames or samples run out, and return False; or until there is damage to report."""
        method = self._owner.method
        rule, limits = method.rule.native, method.limits
        while (
            reason := self._slide.call(self._layout, rule, self.geometry, self._work, job, limits)
        ) != native.WAITING:
            cancel.check()
            if reason == native.DAMAGE:
                return True
            if reason == native.REPAIR:
                stuck = int(self.counts[native.STUCK])
                for slot in range(stuck.bit_length()):
                    if stuck >> slot & 1:
                        self._repair(job, slot)
        return False

    def _repair(self, job: native.Job, slot: int) -> None:
        """Look for a word that satisfies a stuck window's checks, and decide the leaving bits by it."""
        geometry, block, state = self.geometry, self.block, self._work.slots[slot]
        rows = rows_at(geometry, self.counts[native.TOP])
        top, near, _, bottom = (int(min(row, state[HEIGHT])) * block for row in rows)
        start = top + int(state[PASSED]) * geometry.period_rows * block
        if not self._may_repair(slot, state[FRAME], start):
            return
        columns = int(geometry.oldest[rows.top]), int(geometry.reach[rows.bottom])
        values, beliefs = (self._read(which, slot, columns) for which in (VALUES, BELIEFS))
        first_rows = self._owner.windows.strip.first_rows[columns[0] * block : columns[1] * block]
        syndrome = np.zeros(bottom - top, np.uint8)
        if job.rings.syndromes.size:
            syndrome[:] = job.rings.syndromes[state[FRAME], start : start + bottom - top]
        repairer, rule = self._owner.repairer, self._owner.method.rule
        stuck, free = repairer.beliefs_from(beliefs, rule), first_rows >= top
        bits = repairer.values_from(values, rule), stuck, free
        if bottom - top > REPAIRABLE_ROWS:  # there, a word that fits only the first rows is too often wrong
            near = (near + bottom) // 2
        region = Region(top, near, bottom, columns[0] * block, *bits, syndrome)
        if repairer.solve(region, job.stats[state[FRAME]], _LEGS):
            leaving = np.where(stuck < 0, -1, 1) * int(job.settled)
            fresh = np.where(first_rows < top + geometry.step * block, leaving, np.maximum(values, ~values))
            self._start_afresh(slot, columns, np.where(free, fresh, beliefs))

    def _may_repair(self, slot: int, frame: int, row: int) -> bool:
        """After a wrong repair every window is stuck, and repairing those too would keep the errors going."""
        last_frame, last_row, run = self._stuck.get(slot, (-1, 0, 0))
        recent = last_frame == frame and row - last_row <= self.geometry.window * self.block
        self._stuck[slot] = frame, row, (run := run + 1 if recent else 1)
        return run <= _MOST_IN_A_ROW * max(self.geometry.height // self.geometry.step // 3, 1)

    def _read(self, which: int, slot: int, columns: tuple[int, int]) -> Values:
        self._reader.call(self._layout, self._work, which, slot, *columns)
        start = slot * self._layout.places.pitch
        return self._work.results[start : start + (columns[1] - columns[0]) * self.block].copy()

    def _start_afresh(self, slot: int, columns: tuple[int, int], beliefs: Values) -> None:
        self._work.staging[slot * self._layout.places.pitch :][: len(beliefs)] = beliefs
        self._starter.call(self._layout, self._work, slot, *columns)
