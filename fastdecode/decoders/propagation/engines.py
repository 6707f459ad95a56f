"""Message passing on endless streams: in a window, or without one in long overlapping blocks."""

from functools import partial
from typing import Any

import numpy as np

from fastdecode import checks
from fastdecode.codes.band import band_of, ended
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.engine import Ending, Engine
from fastdecode.decoders.propagation import tuning
from fastdecode.decoders.propagation.escalation import Escalation, frame_decoder
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.plans import Plans, may_rest
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode.decoders.propagation.sliding import SlidingWindow, Troubles
from fastdecode.decoders.propagation.whole import Call, FrameKind, WholeFrames
from fastdecode_native.arrays import NO_SYNDROMES, Bits, Counts, Samples
from fastdecode_native.band import ENDLESS
from fastdecode_native.propagation.blocks import BlockLanes
from fastdecode_native.propagation.layouts.frames import frame_plan
from fastdecode_native.propagation.layouts.periods import Period, period_plan
from fastdecode_native.propagation.rings import NO_SOFT
from fastdecode_native.propagation.schedule import WINDOWS
from fastdecode_native.vector import WIDTH

_QUICK = 24
"""A block that needs more sweeps than this leaves the kernel's loop, which then saves too little."""


class PropagationEngine(Engine):
    def __init__(self, chain: ConvolutionalCode, method: Method) -> None:
        super().__init__()
        self._chain, self._method, self._names = chain, method, method.stats(windows=True)
        self._out = Outputs.empty(1, 0, len(self._names))
        self._ring: Samples | None = None
        """The ring that the kernel's arguments were made for. A stream replaces it to take wider LLRs."""

    @property
    def stats(self) -> dict[str, int]:
        return dict(zip(self._names, self._out.stats[0].tolist(), strict=True))


class SlidingEngine(PropagationEngine):
    """The frame decoder's window on one endless frame."""

    history = 0

    def __init__(self, chain: ConvolutionalCode, method: Method, window: int) -> None:
        super().__init__(chain, method)
        self._window, self._cancel = SlidingWindow(chain, method, window), Cancel()
        self._troubles: Troubles = {}
        self._lanes = lanes = self._window.lanes(self._window.plans.choose(1))
        lanes.take(0, 1, more=False)
        lanes.end_at(ENDLESS, ENDLESS)
        geometry, marks = lanes.geometry, lanes.geometry.marks
        tops = np.arange(0, geometry.period_rows, np.gcd(geometry.step, geometry.period_rows))
        self.delay = int(
            (
                marks["gate"][tops + geometry.window] - (marks["final"][tops] - geometry.lead) * lanes.block
            ).max()
        )

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        lanes = self._lanes
        if samples is not self._ring:
            given, out = (
                Inputs(checks.read_only(samples[None]), NO_SYNDROMES),
                self._out._replace(bits=decided[None]),
            )
            self._job, self._ring = self._window.job(lanes, given, out, NO_SOFT, reports=True), samples
        if ending != "open":
            lanes.end_at(self._height(received, ending), received)
        while self._window.run(lanes, self._job, received, self._troubles, self._cancel):
            self.damaged.append(lanes.damage)
        self.final = lanes.final

    def _height(self, received: int, ending: Ending) -> int:
        """A terminated stream has every check of its bits; any other, those that lie within them."""
        chain, geometry = self._chain, self._lanes.geometry
        periods, rest = divmod(received, chain.columns)
        if ending == "terminated":
            return (periods + chain.memory) * chain.rows
        within = int(geometry.marks["gate"][1 : geometry.period_rows + 1].searchsorted(rest, "right"))
        return periods * chain.rows + within * self._lanes.block


def _block_plans(H: Any, period: Period, periods: int, height: int, watched: int, method: Method) -> Plans:
    if method.in_order:
        return Plans(partial(frame_plan, H, method.rule.dtype, unwatched=int(height - watched)))
    return Plans(partial(period_plan, period, height, periods, method.rule.dtype, may_rest(method), watched))


class BlockEngine(PropagationEngine):
    """Decodes block after block. One that fails is reported, and passes nothing on as certain."""

    def __init__(self, chain: ConvolutionalCode, method: Method) -> None:
        super().__init__(chain, method)
        if (first := method.options.first_iterations) is not None:
            raise ValueError(f"first_iterations needs a window in a stream; set window too, got {first}")
        self._period = period = Period.of(chain.components).for_lanes()
        periods = -(-2 * tuning.BLOCK_OVERLAP * max(period.memory, 1) // WIDTH) * WIDTH
        stepped = periods - tuning.BLOCK_OVERLAP * period.memory
        self.history, self.delay, self._step = (
            count * period.columns for count in (period.memory, periods, stepped)
        )
        # The checks of the leaving bits must hold, and half of the rest: the last bits are too weak.
        watched = (stepped + period.memory + periods) * period.rows // 2
        self._kind = self._block(periods * period.rows, self.delay, watched, self._step)
        self._hard, limits = frame_decoder(self._kind, method), method.limits
        if limits.early_stop:
            limits = limits._replace(first=min(limits.first, _QUICK), patient=False)
        plan = self._hard.plans.choose(1)
        self._lanes = BlockLanes(plan, method.rule, limits, method.flooding, self.history + self.delay, 1)
        self._lanes.set_past(np.zeros(self.history, np.uint8))
        self._bits = np.empty(self.delay, np.uint8)
        self._doubt = 0
        """Blocks that start before this position have a past that left a failed block."""

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        if samples is not self._ring:
            scaling = self._kind.scaler.scaling(self._method, Inputs(samples, NO_SYNDROMES))
            self._easy = self._lanes.blocks(
                self._method.rule, scaling, self.history, self._step, self._out.stats[0]
            )
            self._ring, self._wrapped = samples, np.empty(self.delay, samples.dtype)
        while received - self.final >= self.delay:
            if self.final < self._doubt or not self._decode_easy(samples, decided, received):
                self._decode_hard(self._hard, samples, decided, self._step)
        if ending != "open" and (rest := received - self.final):
            height = ended(band_of(self._chain), rest, ending == "terminated").height
            self._decode_hard(
                frame_decoder(self._block(height, rest, height, rest), self._method), samples, decided, rest
            )

    def _block(self, height: int, size: int, watched: int, needed: int) -> FrameKind:
        """A block of `height` rows and `size` bits after its past."""
        period, past = self._period, self.history
        periods = max(-(-height // period.rows), -(-size // period.columns))
        H = period.repeated(periods)[: max(height, 1), : past + size]
        scaler = Scaler(self._chain, H, past + needed, H[period.memory * period.rows : height, past:])
        return FrameKind(H, watched, partial(_block_plans, H, period, periods, height, watched), scaler)

    def _decode_easy(self, ring: Samples, decided: Bits, received: int) -> bool:
        start = self.final % len(ring)
        if start + self.delay <= len(ring):
            done = self._easy(ring[start : start + received - self.final], decided[start:])
        else:
            np.concatenate([ring[start:], ring[: start + self.delay - len(ring)]], out=self._wrapped)
            done = self._easy(checks.read_only(self._wrapped), self._bits)
            _write(decided, self.final, self._bits[:done])
        self.final += done
        return done > 0

    def _decode_hard(
        self, decoder: Escalation | WholeFrames, ring: Samples, decided: Bits, count: int
    ) -> None:
        """Decode one block as a frame of LLRs, and decide `count` of its bits."""
        kind, past, hard = decoder.kind, self.history, ring.dtype == np.uint8
        places = np.arange(self.final - past, self.final - past + kind.H.shape[1])
        llr = ring.take(places % len(ring)).astype(np.promote_types(ring.dtype, np.float32), copy=False)
        llr = 1 - 2 * llr if hard else llr
        if self.final >= self._doubt:
            llr[:past] = np.where(
                decided.take(places[:past] % len(ring)) & (places[:past] >= 0), -np.inf, np.inf
            )
        given, out = (
            Inputs(checks.read_only(llr[None]), NO_SYNDROMES, hard),
            Outputs.empty(1, len(llr), len(self._names)),
        )
        decoder.run(Call(given, out, np.zeros(1), Cancel()), [np.arange(1)], 1)
        out.stats[0, WINDOWS], bits = 1, out.bits[0]
        self._out.stats[:] += out.stats
        self._report(kind.failed_checks(bits, given.syndromes[0]), count, len(llr) - past)
        _write(decided, self.final, bits[past : past + count])
        self._lanes.set_past(bits[count : count + past])
        self.final += count

    def _report(self, failed: Counts, count: int, size: int) -> None:
        """Note the stretches that failed checks touch, and whether the next block can rely on its past."""
        past, columns, last = self.history, self._period.columns, count == size
        if self.final < self._doubt:
            self.damaged.append((max(self.final - past, 0), self.final + min(past, count)))
        trusted, stop = True, self.final + size
        for start in (np.unique(failed // self._period.rows) * columns).tolist():
            if last or start < count + past:
                first = max(self.final + start - past, 0)
                self.damaged.append((min(first, stop - 1), min(self.final + start + columns, stop)))
                trusted &= start < count - past
        if not trusted:
            self._doubt = self.final + count + past


def _write(ring: Bits, position: int, bits: Bits) -> None:
    head = ring[position % len(ring) :][: len(bits)]
    head[:], ring[: len(bits) - len(head)] = bits[: len(head)], bits[len(head) :]
